//! Each operation against LLVM's language reference, for all operands of a few bits.

use super::model::{Datum, Model};
use super::script::{Session, check, function, one_way, table};
use crate::ir::{Effect, Flags, Function, Op};
use crate::kernel::{Simulation, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Undefined,
    Poison,
    Is(i64),
}
use Outcome::*;

/// What AFTER makes of `%x`, and of the arguments `%a` and `%b`, in a function of one block.
struct Meaning {
    terms: Terms,
    model: Model,
    /// The bits and the poison of `%a`, `%b` and `%x`.
    parts: Vec<Term>,
    needs: Vec<Term>,
}

impl Meaning {
    fn of(function: &Function) -> Self {
        let mut session = Session::new(Simulation::new([function; 2], &[]).unwrap());
        session.step("effects A").unwrap();
        let parts = session.terms("A.a A.a.poison A.b A.b.poison A.x A.x.poison");
        let Simulation { terms, state, .. } = session.simulation;
        Self { model: Model::new(&terms, 0), terms, parts, needs: state.path.owed }
    }

    /// An operand is its bits, and whether it is poison.
    fn at(&mut self, operands: [(i64, bool); 2]) -> Outcome {
        let values = operands.into_iter().flat_map(|(bits, poison)| [bits as u128, poison.into()]);
        for (&symbol, value) in self.parts.iter().zip(values) {
            self.model.set(symbol, Datum::Bits(value & self.terms.width(symbol).mask()));
        }
        if !self.needs.iter().all(|&need| self.model.holds(&self.terms, need)) {
            Undefined
        } else if self.model.holds(&self.terms, self.parts[5]) {
            Poison
        } else {
            Is(self.model.bits(&self.terms, self.parts[4]) as i64)
        }
    }
}

fn nibbles(instruction: &str) -> Meaning {
    Meaning::of(&function(&format!(
        "define void @f(i4 %a, i4 %b) {{ %x = {instruction}; ret void }}"
    )))
}

fn signed(n: i64) -> i64 {
    if n < 8 { n } else { n - 16 }
}

/// `None` is poison.
fn binary(op: &str, a: Option<i64>, b: Option<i64>) -> Outcome {
    let (name, has) = (op.split(' ').next().unwrap(), |flag| op.contains(flag));
    let divides = has("div") || has("rem");
    if divides
        && (b.is_none_or(|b| b == 0)
            || op.starts_with('s') && b == Some(15) && a.is_none_or(|a| a == 8))
    {
        return Undefined;
    }
    let (Some(a), Some(b)) = (a, b) else { return Poison };
    let exact = |a: i64, b: i64, by: i64| match name {
        "add" => (a + b, 0),
        "sub" => (a - b, 0),
        "mul" => (a * b, 0),
        "shl" => (a << by, 0),
        "lshr" | "ashr" => (a >> by, a % (1 << by)),
        "udiv" | "sdiv" => (a / b, a % b),
        "urem" | "srem" => (a % b, 0),
        "and" => (a & b, 0),
        "or" => (a | b, a & b),
        _ => (a ^ b, 0),
    };
    let (unsigned, as_signed) = (exact(a, b, b), exact(signed(a), signed(b), b));
    let (result, lost) =
        if ["sdiv", "srem", "ashr"].contains(&name) { as_signed } else { unsigned };
    let poison = has("sh") && b >= 4
        || has("nuw") && !(0..16).contains(&unsigned.0)
        || has("nsw") && !(-8..8).contains(&as_signed.0)
        || (has("exact") || has("disjoint")) && lost != 0;
    if poison { Poison } else { Is(result & 15) }
}

/// Each value, and poison over bits that would be harmless.
fn operands() -> impl Iterator<Item = (i64, bool)> + Clone {
    (0..16).map(|bits| (bits, false)).chain([(1, true)])
}

fn plain((bits, poison): (i64, bool)) -> Option<i64> {
    (!poison).then_some(bits)
}

fn binary_operators(names: &[&str], flags: &[&str]) {
    for op in names.iter().flat_map(|name| flags.iter().map(move |flag| format!("{name} {flag}"))) {
        let mut general = nibbles(&format!("{op} i4 %a, %b"));
        for b in operands() {
            // Constant shifts, factors and divisors have rules of their own.
            let special = !b.1 && (op.contains("sh") || op.contains("div"));
            let mut constant = special.then(|| nibbles(&format!("{op} i4 %a, {}", signed(b.0))));
            for a in operands() {
                for meaning in [&mut general].into_iter().chain(&mut constant) {
                    assert_eq!(
                        meaning.at([a, b]),
                        binary(&op, plain(a), plain(b)),
                        "{op} {a:?} {b:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn operators_that_wrap() {
    binary_operators(&["add", "sub", "mul", "shl"], &["", "nuw", "nsw", "nuw nsw"]);
}

#[test]
fn operators_that_lose_bits() {
    binary_operators(&["udiv", "sdiv", "lshr", "ashr"], &["", "exact"]);
    binary_operators(&["urem", "srem", "and", "xor"], &[""]);
    binary_operators(&["or"], &["", "disjoint"]);
}

/// For all defined operands. A poison `%a` gives poison, and so does `%b` if it is mentioned.
fn strict(instruction: &str, expected: impl Fn(i64, i64) -> Option<i64>) {
    let mut meaning = nibbles(instruction);
    let seconds = operands().take(if instruction.contains("%b") { 17 } else { 1 });
    for (a, b) in seconds.flat_map(|b| operands().map(move |a| (a, b))) {
        let expected = plain(a).zip(plain(b)).and_then(|(a, b)| expected(a, b));
        assert_eq!(meaning.at([a, b]), expected.map_or(Poison, Is), "{instruction}: {a:?} {b:?}");
    }
}

#[test]
fn comparisons() {
    for name in ["eq", "ne", "ult", "ule", "ugt", "uge", "slt", "sle", "sgt", "sge"] {
        strict(&format!("icmp {name} i4 %a, %b"), |a, b| {
            let order = if name.starts_with('s') { signed(a).cmp(&signed(b)) } else { a.cmp(&b) };
            Some(i64::from(match &name[name.len() - 2..] {
                "eq" => order.is_eq(),
                "ne" => order.is_ne(),
                "lt" => order.is_lt(),
                "le" => order.is_le(),
                "gt" => order.is_gt(),
                _ => order.is_ge(),
            }))
        });
    }
    strict("icmp samesign ult i4 %a, %b", |a, b| (a / 8 == b / 8).then_some((a < b).into()));
}

#[test]
fn casts_counts_and_overflows() {
    strict("zext i4 %a to i8", |a, _| Some(a));
    strict("zext nneg i4 %a to i8", |a, _| (a < 8).then_some(a));
    strict("sext i4 %a to i8", |a, _| Some(signed(a) & 255));
    strict("trunc i4 %a to i2", |a, _| Some(a & 3));
    strict("trunc nuw i4 %a to i2", |a, _| (a < 4).then_some(a));
    strict("trunc nsw i4 %a to i2", |a, _| (-2..2).contains(&signed(a)).then_some(a & 3));
    strict("trunc nuw nsw i4 %a to i2", |a, _| (a < 2).then_some(a));
    strict("call i4 @llvm.ctpop.i4(i4 %a)", |a, _| Some(a.count_ones().into()));
    strict("call i4 @llvm.cttz.i4(i4 %a, i1 true)", |a, _| {
        (a != 0).then_some(a.trailing_zeros().into())
    });
    let overflows = "%y = call { i4, i1 } @llvm.ssub.with.overflow.i4(i4 %a, i4 %b)";
    let mut meaning = Meaning::of(&function(&format!(
        "define void @f(i4 %a, i4 %b) {{ {overflows}; %z = extractvalue {{ i4, i1 }} %y, 1; %x = zext i1 %z to i4; ret void }}"
    )));
    let rows = [[(0, false), (8, false)], [(8, false), (0, false)], [(0, false), (0, true)]];
    assert_eq!(rows.map(|row| meaning.at(row)), [Is(1), Is(0), Poison]);
}

#[test]
fn offsets() {
    let text = r#"target datalayout = "p:16:16"
        define void @f(ptr %a, i16 %b) { %x = getelementptr i8, ptr %a, i16 %b; ret void }"#;
    for (inbounds, nuw, nsw) in (0..8).map(|n| (n & 1 > 0, n & 2 > 0, n & 4 > 0)) {
        let mut function = function(text);
        let Effect::Assign(_, Op::Offset(flags, ..)) =
            &mut function.blocks[0].instructions[0].effect
        else {
            panic!("no offset")
        };
        *flags = Flags { inbounds, nuw, nsw, ..Flags::default() };
        let mut meaning = Meaning::of(&function);
        let object = meaning.terms.symbols().iter().copied();
        let object =
            object.max_by_key(|&it| matches!(meaning.terms.op(it), crate::kernel::Op::Outer(_)));
        meaning.model.set(object.unwrap(), Datum::Object(1));
        meaning.model.extents[1] = (4, 8);
        for address in [0, 3, 4, 8, 9, 0x7fff, 0xffff] {
            for step in [-0x8000, -5, -4, -1, 0, 1, 4, 5, 0x7fff] {
                let outside =
                    [address, (address + step) & 0xffff].iter().any(|at| !(4..=8).contains(at));
                let poison = inbounds && step != 0 && outside
                    || nuw && address + (step & 0xffff) > 0xffff
                    || nsw && !(0..=0xffff).contains(&(address + step));
                let expected = if poison { Poison } else { Is((address + step) & 0xffff) };
                let outcome = meaning.at([(address, false), (step, false)]);
                assert_eq!(outcome, expected, "{inbounds} {nuw} {nsw}: {address} + {step}");
            }
        }
        assert_eq!([true, false].map(|it| meaning.at([(4, it), (0, !it)])), [Poison; 2]);
    }
}

#[test]
fn divisions_by_powers_of_two_are_shifts() {
    table(&[
        ("%x = <udiv i8 %a, 4|lshr i8 %a, 2>; ret i8 %x", "effects; return"),
        ("%x = <sdiv exact i8 %a, 4|ashr exact i8 %a, 2>; ret i8 %x", "effects; return"),
        ("%x = <sdiv i8 %a, 4|ashr i8 %a, 2>; ret i8 %x", "effects; return => NotRefined"),
        ("%x = <mul nsw i8 %a, 64|shl nsw i8 %a, 6>; ret i8 %x", "effects; return"),
        (
            "%x = lshr exact i8 %n, 2; ret i8 0",
            "effects; knows (eq B.x.poison (or B.n.poison (not (eq (trunc:2 B.n) 0:2)))) => ok",
        ),
    ]);
}

#[test]
fn undef_is_settled_at_each_use() {
    for code in [
        "add i8 undef, 0",
        "add i8 0, undef",
        "udiv i8 undef, 1",
        "zext i4 undef to i8",
        "call i8 @llvm.ctpop.i8(i8 undef)",
        "select i1 undef, i8 1, i8 0",
        "ptrtoint ptr undef to i8",
        "icmp ne i8 undef, 0; %x = zext i1 %y to i8",
        "icmp ne i8 0, undef; %x = zext i1 %y to i8",
        "inttoptr i64 undef to ptr; %x = ptrtoint ptr %y to i8",
        "getelementptr i8, ptr null, i64 undef; %x = ptrtoint ptr %y to i8",
        "getelementptr i8, ptr undef, i64 256; %x = ptrtoint ptr %y to i8",
    ] {
        let name = if code.contains("%y") { "%y" } else { "%x" };
        let script = "effects; knows (eq B.x 0) (not A.x.undef); doubts (eq A.x 0) => ok";
        check(&format!("{name} = {code}; ret i8 0"), &[script]);
    }
    table(&[
        ("%x = sub i8 undef, undef; ret i8 <0|%x>", "effects; return => NotRefined"),
        ("%x = select i1 true, i8 undef, i8 1; ret i8 0", "effects; knows B.x.undef => ok"),
        ("<|%x = udiv i8 1, undef>; ret i8 0", "effects; return => MayBeUndefined"),
        ("%x = freeze ptr undef; ret i8 0", "effects; knows (eq B.x.object null) => ok"),
    ]);
}

/// `undef` refines to a pointer into any object, so what is chosen for it must lie below them all.
#[test]
fn a_freely_chosen_pointer_does_not_have_the_null_object() {
    let script = "effects A; choose A.x; effects B; return";
    let function = |code: &str| format!("define ptr @f() {{ {code}; ret ptr %x }}");
    check(&function("%x = freeze ptr undef"), &[script]);
    let from_null =
        "<%i = freeze i64 undef; %x = getelementptr i8, ptr null, i64 %i|%x = freeze ptr undef>";
    check(&function(from_null), &[&format!("{script} => NotRefined")]);
}

#[test]
fn select_and_freeze() {
    table(&[
        ("%x = select i1 true, i8 1, i8 poison; ret i8 <1|%x>", "effects; return"),
        ("%x = select i1 false, i8 poison, i8 1; ret i8 <1|%x>", "effects; return"),
        ("%x = select i1 poison, i8 1, i8 1; ret i8 0", "effects; knows B.x.poison => ok"),
        ("%x = select i1 false, i8 1, i8 poison; ret i8 0", "effects; knows B.x.poison => ok"),
        (
            "%x = select i1 %c, ptr %p, ptr %q; ret i8 0",
            "effects; knows (eq B.x.object (ite B.c B.p.object B.q.object)) => ok",
        ),
        (
            "%x = freeze i8 %a; ret i8 0",
            "choose 7; effects; knows (not B.x.poison) (eq B.x (ite B.a.poison 7 B.a)) => ok",
        ),
        (
            "%x = freeze ptr %p; ret i8 0",
            "choose 0w; effects; knows (eq B.x.object (ite B.p.poison null B.p.object)) => ok",
        ),
        ("%x = freeze i8 %a; ret i8 <%x|%a>", "effects; return => NotRefined"),
    ]);
    let select = "define i1 @f(i1 noundef %a, i1 %b) { %x = <and i1 %a, %b|select i1 %a, i1 %b, i1 false>; ret i1 %x }";
    one_way(select, "effects; return", "NotRefined");
}

#[test]
fn an_operation_does_not_hide_a_private_local() {
    for (code, hides) in [
        ("ptrtoint ptr %s to i64", true),
        ("select i1 %c, ptr %s, ptr %p", true),
        ("select i1 %c, ptr %p, ptr %s", true),
        ("freeze ptr %moved", true),
        ("select i1 %c, ptr %s, ptr %moved", false),
        ("freeze ptr %s", false),
        ("icmp eq ptr %s, %p", false),
    ] {
        let outcome = if hides { "Private(Before, LocalId(0))" } else { "ok" };
        check(
            &format!(
                "%s = alloca [2 x i8]; %moved = getelementptr i8, ptr %s, i8 %a; %x = {code}; ret i8 0"
            ),
            &[&format!("effects => {outcome}"), "pair 0 0; escape 0; effects; return"],
        );
    }
}

#[test]
fn pointers_and_addresses() {
    check(
        "%i = ptrtoint ptr %p to i64; %x = inttoptr i64 %i to ptr; %y = getelementptr i8, ptr %p, i64 1; ret i8 0",
        &["effects; knows (eq B.i B.p) (eq B.i.object null) (eq B.x.object (exposed B.p)) (eq B.y.object B.p.object)
            (eq B.i.poison B.p.poison) (eq B.x.poison B.p.poison) => ok"],
    );
}

#[test]
fn an_opaque_operation_is_a_function_of_its_operands() {
    let floats = |code: &str| {
        format!("define float @f(float %a, float %b, float %c) {{ %x = {code}; ret float %x }}")
    };
    let differs = "effects; return => NotRefined";
    let fused = |operands| floats(&format!("call float @llvm.fma.f32({operands})"));
    table(&[
        (&floats("fadd float <%a, %b|%b, %a>"), "effects; return"),
        (&floats("fsub float <%a, %b|%b, %a>"), "effects; doubts (eq B.x A.x) => ok"),
        (&floats("fadd float %a, <1.0|2.0>"), differs),
        (&floats("fsub float <1.0|2.0>, %a"), differs),
        (&floats("<fadd|fmul> float %a, %b"), differs),
        (&fused("float 1.0, <float 2.0, float 3.0|float 3.0, float 2.0>"), differs),
        (
            &floats("fadd float %a, %b"),
            "effects; knows (eq B.x.poison (or B.a.poison B.b.poison)) => ok",
        ),
        (
            "define void @f(float %a) { %x = fptosi float %a to i8; ret void }",
            "effects; knows (or (not B.a.poison) B.x.poison) => ok",
        ),
        (&floats("fadd float undef, 1.0"), differs),
        (
            "define void @f() { %x = fptosi float 1.0 to i1; ret void }",
            "effects; doubts (not B.x.poison) (eq B.x B.x.poison) => ok",
        ),
    ]);
}

/// No reader makes one today.
#[test]
fn no_opaque_operation_gives_a_pointer() {
    let mut sides = super::script::sides("%x = freeze ptr %p; ret i8 0");
    for instruction in sides.iter_mut().flat_map(|side| &mut side.blocks[0].instructions) {
        if let Effect::Assign(_, op) = &mut instruction.effect
            && let Op::Freeze(operand) = *op
        {
            let (name, operands) = ("strip".into(), vec![operand]);
            *op = Op::Opaque(Box::new(crate::ir::Opaque {
                name,
                operands,
                commutative: false,
                may_poison: false,
            }));
        }
    }
    super::script::run(&sides, "effects => IllSorted");
}

#[test]
fn the_moves_of_an_edge_are_parallel() {
    check(
        "br label %head; head: %x = phi i8 [1, %entry], [%y, %head]; %y = phi i8 [2, %entry], [%x, %head]; br label %head",
        &["effects; run B B; knows (eq B.x 2) (eq B.y 1) => ok"],
    );
}

#[test]
fn a_cast_heeds_only_its_own_flags() {
    let mut function = function("define void @f(i4 %a, i4 %b) { %x = sext i4 %a to i8; ret void }");
    let Effect::Assign(_, Op::Cast(_, flags, _)) = &mut function.blocks[0].instructions[0].effect
    else {
        panic!("no cast")
    };
    *flags = Flags { nuw: true, nsw: true, nneg: true, ..Flags::default() };
    assert_eq!(Meaning::of(&function).at([(15, false), (0, false)]), Is(255));
}
