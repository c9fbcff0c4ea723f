use super::float::{Outcome, evaluate};
use super::{Ending, Halt, Run, Value, integer, run};
use optcert_checker::ir::{Binary, Flags, Width};
use optcert_checker::read::{Program, Source};

/// Runs the first function of a program.
fn outcome(file: &str, text: &str, arguments: &[u128]) -> Run {
    let program = Program::read(Source::decode(file.as_ref(), text.into()).unwrap()).unwrap();
    let function = program.module().unwrap().definitions[0].body.as_ref().unwrap();
    let arguments: Vec<_> = arguments.iter().map(|&bits| Value::Int(bits)).collect();
    run(&program, function, &arguments, 100_000)
}

/// What the run returns, or why it does not.
fn ending(file: &str, text: &str, arguments: &[u128]) -> String {
    let Run { ending, place, .. } = outcome(file, text, arguments);
    match ending {
        Ending::Returned(values) => {
            values.iter().map(|&(value, ty)| value.show(ty)).collect::<Vec<_>>().join(" ")
        }
        Ending::Halted(Halt::Undefined(why)) => format!("line {}: {why}", place.line),
        other => format!("{other:?}"),
    }
}

#[test]
fn flags_agree_with_checked_arithmetic_on_every_pair_of_bytes() {
    let none = Flags::default();
    let (nuw, nsw) = (Flags { nuw: true, ..none }, Flags { nsw: true, ..none });
    let exact = Flags { exact: true, ..none };
    for (a, b) in (0..=255u8).flat_map(|a| (0..=255u8).map(move |b| (a, b))) {
        let (x, y) = (a as i8, b as i8);
        let signed = |result: Option<i8>| result.map(|result| result as u8);
        let power = 2i32.checked_pow(b.into()).filter(|_| b < 8);
        for (op, flags, expected) in [
            (Binary::Add, nuw, a.checked_add(b)),
            (Binary::Sub, nuw, a.checked_sub(b)),
            (Binary::Mul, nuw, a.checked_mul(b)),
            (Binary::Add, nsw, signed(x.checked_add(y))),
            (Binary::Sub, nsw, signed(x.checked_sub(y))),
            (Binary::Mul, nsw, signed(x.checked_mul(y))),
            (Binary::Shl, nuw, power.and_then(|p| u8::try_from(p * i32::from(a)).ok())),
            (Binary::Shl, nsw, signed(power.and_then(|p| i8::try_from(p * i32::from(x)).ok()))),
            (Binary::AShr, none, signed(x.checked_shr(b.into()))),
            (Binary::LShr, exact, power.filter(|p| i32::from(a) % p == 0).map(|_| a >> b)),
        ] {
            let found = integer::binary(op, flags, Width::BYTE, a.into(), b.into());
            assert_eq!(found, Ok(expected.map(u128::from)), "{op:?} {flags:?} {a} {b}");
        }
        let quotient = integer::binary(Binary::SDiv, none, Width::BYTE, a.into(), b.into());
        assert_eq!(quotient.ok(), signed(x.checked_div(y)).map(|q| Some(q.into())));
    }
}

#[test]
fn floats_round_once_and_saturate() {
    let double = |value: f64| u128::from(value.to_bits());
    let single = |value: f32| u128::from(value.to_bits());
    let odd = (1 << 60) + (1 << 36) + 1;
    for (name, operands, expected) in [
        ("fadd.f32", vec![single(-0.0), single(0.0)], Outcome::Bits(0)),
        ("fdiv.f64", vec![0, 0], Outcome::Nan(0x7ff8 << 48)),
        ("fone.f64", vec![double(f64::NAN), 0], Outcome::Bits(0)),
        ("sitofp.i64.f32", vec![odd], Outcome::Bits(single(odd as f32))),
        ("fptosi.f64.i8", vec![double(-128.9)], Outcome::Bits(0x80)),
        ("fptosi.f64.i8", vec![double(128.0)], Outcome::Saturated(0x7f)),
        ("fptoui.f32.i8", vec![single(-0.9)], Outcome::Bits(0)),
        ("fptoui.f32.i8", vec![single(-1.0)], Outcome::Saturated(0)),
    ] {
        assert_eq!(evaluate(name, &operands), Some(expected), "{name}");
    }
    assert_eq!(evaluate("fadd.f80", &[0, 0]), None);
}

#[test]
fn tac_means_what_the_manual_says() {
    for (body, expected) in [
        ("x = 1 << 33; return x", "2"),
        ("n = 33; x = -8 >> n; y = -8 >>u 30; x = x + y; return x", "-1"),
        ("x = -7 / 2; y = -7 % 2; x = x * y; return x", "3"),
        ("x = 1 / z; return x", "line 2: division by zero"),
        ("x = int8s(200); y = int16u(-1); x = x + y; return x", "65479"),
        ("x = single(0.1); y = x == 0.1; z = nan != nan; y = y + z; return y", "1"),
        ("x = floatu(-1); x = -x; x = abs(x); x = x / 65536.0; y = int(x); return y", "65535"),
        ("int32[&g + 4] = 0x1ff; x = int8s[&g + 4]; y = int8u[&g + 5]; x = x - y; return x", "-2"),
        ("x = int32[&g + 5]; return x", "line 2: an access lies outside its object"),
        ("addr[&g] = &stack; p = addr[&g]; float32[p] = 2.5; x = int16u[p + 2]; return x", "16416"),
        ("p = &g + 6; q = p - 2; x = q - &g; return x", "4"),
        ("switch -1 [1: A, -1: B] default A; A: return 1; B: return 2", "2"),
        ("p = &fact; x = call *p(5); return x", "120"),
        (
            "p = call leak(); x = int8u[p]; return x",
            "line 2: an access to no object, or to a freed one",
        ),
        ("A: skip; B: x = phi(A: 1, B: y); y = phi(A: 2, B: x); if x < y goto B; return y", "1"),
        ("L: x = 1 - x; goto L", "Halted(Endless)"),
        ("L: x = x + 1; goto L", "Halted(OutOfFuel)"),
        ("call exit(3)", "Exited(3)"),
        (
            "p = call malloc(4); call free(p); call free(p)",
            "line 2: free gets a pointer that malloc did not give",
        ),
    ] {
        let text = format!(
            "global g[8]; func f() {{ stack 4\n{body}\n}}
            func leak() -> ptr {{ stack 1; return &stack }}
            func fact(n) {{ if n goto L; return 1; L: m = n - 1; m = call fact(m); m = m * n; return m }}"
        );
        let text = text.replace("stack 4\n", "stack 4; var p: ptr\n");
        assert_eq!(ending("a.tac", &text, &[]), expected, "{body}");
    }
}

#[test]
fn rtl_means_what_the_manual_says() {
    for (body, expected) in [
        ("r[0]=1; r[1]=2;\nr[0]=r[1]; r[1]=r[0];", "2 1"),
        ("r[0]=1; r[0]=2; r[1]=0,3;", "2 0"),
        ("IC=0x80000000?1;\nr[0]=IC<0; r[1]=IC;", "1 -1"),
        ("IC=5; r[1]=IC;\nr[0]=IC>0,7;", "7 0"),
        ("r[0]=0,M[1]/0; r[1]=4;\nM[2]=0,1;\nM[M[3]]=0,1; r[1]=r[1]+1;", "0 5"),
        ("r[0]=M[2];", "line 2: an access is misaligned"),
        ("M[-4]=7;\nM[-4]=8; r[0]=M[-4];\nr[1]=1,M[-4];", "7 8"),
        ("r[0]=HI[0x1234]; r[1]=LO[0x1234];", "4096 564"),
        ("r[0]=5~&3; r[1]=5~|3;", "-2 -8"),
        ("PC=r[0]==0,L; r[0]=1;\nr[1]=1;\nL:", "1 0"),
        ("PC=1,A; PC=1,B;\nA:\nr[0]=1;\nB:\nr[1]=1;", "0 1"),
        ("r[2]=B;\nPC=r[2];\nA:\nr[0]=1;\nB:\nr[1]=1;", "0 1"),
    ] {
        let found = ending("a.rtl", &format!("live r[0], r[1]\n{body}"), &[]);
        let expected =
            if expected.starts_with("line") { expected.into() } else { format!("{expected} 0 0") };
        assert_eq!(found, expected, "{body}");
    }
}

#[test]
fn even_a_volatile_store_to_a_constant_is_undefined() {
    let text = "define void @f() { store volatile i8 1, ptr @c\nret void }\n@c = constant i8 0";
    assert_eq!(ending("a.ll", text, &[]), "line 1: a write to a constant or to a dead object");
}
