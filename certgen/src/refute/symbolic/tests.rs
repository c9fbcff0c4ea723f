//! Each pair differs only for inputs that neither random numbers nor the programs' constants give.

use crate::driver::{Options, prove};
use optcert_checker::check::Sides;
use optcert_checker::read::Source;
use optcert_checker::verdict::Verdict;

/// The counterexample to the program with `right` changed to `wrong`.
#[track_caller]
fn refuted(extension: &str, program: &str, [right, wrong]: [&str; 2]) -> String {
    assert!(program.contains(right));
    let source =
        |text: &str| Source::decode(format!("f.{extension}").as_ref(), text.into()).unwrap();
    let sides = Sides::read(source(program), Some(source(&program.replace(right, wrong)))).unwrap();
    let (_, mut report) = prove(&sides, "f.cert".as_ref(), Options::default()).unwrap();
    match report.functions.remove(0).verdict {
        Verdict::Refuted { reason, .. } => reason,
        other => panic!("{other:?}"),
    }
}

/// The `x` for which `x * 3 + 7` is `0x12345678`, in 32 bits.
const X: &str = "1533462395";

#[test]
fn one_guard_and_two() {
    let one =
        "func f(x) {\n a = x * 3\n a = a + 7\n if a != 305419896 goto L\n return 1\nL: return 0 }";
    assert!(refuted("tac", one, ["return 1", "return 2"]).contains(&format!("x = i32 {X}")));
    let two = one
        .replace("f(x)", "f(x, y)")
        .replace(" return 1", " b = y * 5\n b = b ^ x\n if b != 195948557 goto L\n return 1");
    assert!(refuted("tac", &two, ["return 1", "return 2"]).contains(&format!("x = i32 {X}")));
}

#[test]
fn registers_and_flat_memory() {
    let program = "r[1]=M[r[0]+8]*3+7;\nIC=r[1]?305419896;\nPC=IC!=0,L1;\nr[2]=11;\nL1:\nPC=RT;";
    assert!(refuted("rtl", program, ["=11", "=12"]).contains(X));
}

#[test]
fn structured_programs() {
    let program = "i := 0; while i < 2 do x := x * 3 + 7; i := i + 1 end;
        if x == 2748779092 then if y * 5 - x == 1234568 then z := 11 end end";
    assert!(refuted("while", program, [":= 11", ":= 12"]).contains("x = i64 305419896"));
}

const GUARDED: &str = "
@g = global i32 0
declare i32 @next()
declare void @emit(i32)
define i32 @f(i32 %n, ptr %p) {
entry:
  SOURCE
  %a = mul i32 %x, 3
  %b = add i32 %a, 7
  %hit = icmp eq i32 %b, 305419896
  br i1 %hit, label %rare, label %done
rare:
  store i32 11, ptr %p
  call void @emit(i32 21)
  %d = udiv i32 %n, 31
  br label %done
done:
  %r = phi i32 [ 41, %rare ], [ 0, %entry ]
  ret i32 %r
}";

#[test]
fn every_source_of_input() {
    for source in [
        "%x = add i32 %n, 0",
        "%x = load i32, ptr @g",
        "%q = getelementptr inbounds i32, ptr %p, i64 -5\n %x = load i32, ptr %q",
        "%q = getelementptr i8, ptr %p, i64 16\n %s = load ptr, ptr %q\n %x = load i32, ptr %s",
        "%q = getelementptr inbounds i32, ptr %p, i32 %n\n %x = load i32, ptr %q",
        "call i32 @next()\n %x = call i32 @next()",
    ] {
        let found = refuted("ll", &GUARDED.replace("SOURCE", source), ["[ 41,", "[ 42,"]);
        assert!(found.contains(X), "{source}: {found}");
    }
}

#[test]
fn every_way_to_part() {
    let program = GUARDED.replace("SOURCE", "%x = add i32 %n, 0");
    for (change, what) in [
        (["i32 11", "i32 12"], "memory"),
        (["i32 21", "i32 22"], "argument"),
        (["call void @emit(i32 21)", ""], "AFTER:  returns"),
        (["%n, 31", "%n, 0"], "undefined"),
        (["[ 41,", "[ poison,"], "poison"),
    ] {
        let found = refuted("ll", &program, change);
        assert!(found.contains(X) && found.contains(what), "{found}");
    }
}
