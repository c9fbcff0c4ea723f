//! Wrong pairs: what the search says, and that the interpreter tells them apart.

use super::program;
use crate::hoare::{prove, refute};

#[track_caller]
fn wrong(before: &str, after: &str, reason: &str) {
    let (before, after) = (program(before), program(after));
    let said = prove(&before, &after).unwrap_err().reason;
    assert!(said.contains(reason), "{said}");
    assert!(refute([&before, &after], ["a".as_ref(), "b".as_ref()]).is_some());
}

#[test]
fn theorem_1() {
    wrong("y := f(x) + f(x);", "t := f(x); y := t + t;", "theorem 1 needs `temp t;`");
    wrong(
        "y := f(x); x := y; z := f(x);",
        "temp t; t := f(x); y := t; x := y; z := t;",
        "theorem 1 does not apply: V[f] ∩ L[A] = ∅ fails for `x`",
    );
}

#[test]
fn theorem_2() {
    wrong("a := 1; a := 2;", "a := 2; a := 1;", "L[A] ∩ L[B] = ∅ fails for `a`");
    wrong(
        "a := f(r); b := a;",
        "b := a; a := f(r);",
        "theorem 2 does not apply with line 1 as B: L[A] ∩ R[B] = ∅ fails for `a`",
    );
    wrong("a := b; b := f(r);", "b := f(r); a := b;", "L[B] ∩ R[A] = ∅ fails for `b`");
}

#[test]
fn theorem_3() {
    let guarded = |b: &str, a: &str, reason| {
        let after = format!("if i < n then {b} while i < n do {a} end; end;");
        wrong(&format!("while i < n do {b} {a} end;"), &after, reason);
    };
    guarded(
        "k := k + 1;",
        "i := i + 1;",
        "theorem 3 does not apply: L[B] ∩ R[B] = ∅ fails for `k`",
    );
    guarded("k := f(i);", "i := i + 1;", "L[A] ∩ R[B] = ∅ fails for `i`");
    guarded("k := 0;", "k := k + 1; i := i + 1;", "L[A] ∩ L[B] = ∅ fails for `k`");
    guarded("n := 0;", "i := i + 1;", "L[B] ∩ V[p] = ∅ fails for `n`");
    wrong(
        "while i < n do k := f(r); i := i + 1; end;",
        "k := f(r); while i < n do i := i + 1; end;",
        "the loop may not run at all, and `k` is observed",
    );
}

#[test]
fn theorem_4() {
    wrong(
        "if p(v) then v := f(v); a := 1; else v := f(v); a := 2; end;",
        "v := f(v); if p(v) then a := 1; else a := 2; end;",
        "theorem 4a does not apply: L[A] ∩ V[p] = ∅ fails for `v`",
    );
}

#[test]
fn theorem_6() {
    let unequal = "`x` is not shown to end with the same value";
    wrong("x := a * 2 / 2;", "x := a;", unequal);
    wrong("x := a / 2;", "x := a >> 1;", unequal);
    wrong("if a < b then x := 1; end;", "if a - b < 0 then x := 1; end;", "`x`");
    wrong("if a < a + 1 then x := 1; else x := 0; end;", "x := 1;", "`x`");
    wrong("if a == 0 then a := b; x := a; end;", "if a == 0 then a := b; x := 0; end;", "`x`");
}

#[test]
fn strength_reduction() {
    wrong(
        "while i < n do s := g(s, i * 4); i := i + 1; end;",
        "temp j; j := i * 4; while i < n do s := g(s, j); i := i + 1; j := j + 5; end;",
        "no invariant relates",
    );
}

#[test]
fn sharing() {
    wrong(
        "temp t, u; t := f(a); u := f(b); x := g(t, u);",
        "temp t; t := f(a); t := f(b); x := g(t, t);",
        "theorem 8 does not apply: the lives of `t` and `u` overlap",
    );
}

#[test]
fn termination() {
    wrong(
        "while p(a) do skip; end;",
        "skip;",
        "a loop of BEFORE has no counterpart, and it may not end",
    );
    wrong(
        "temp t; x := 1;",
        "x := 1; while t != 0 do t := f(t); end;",
        "a loop of AFTER has no counterpart",
    );
    wrong(
        "while i < n do i := i + 1; end;",
        "while i <= n do i := i + 1; end;",
        "tests of the two loops",
    );
}

#[test]
fn a_counterexample_is_small_and_complete() {
    let before = program("i := 0;\nwhile i < n do\n  s := s + i;\n  i := i + 1;\nend;");
    let after = program(
        "i := 0;\nwhile i < n do\n  if i != 1000 then s := s + i; end;\n  i := i + 1;\nend;",
    );
    let found = refute([&before, &after], ["a.while".as_ref(), "b.while".as_ref()]).unwrap();
    let expected = "the final values of s differ\ninput:  i = i64 0\ninput:  n = i64 1001\ninput:  s = i64 0\n\
                    BEFORE: ends with s = 500500 (a.while:3:3)\nAFTER:  ends with s = 499500 (b.while:3:21)";
    assert_eq!(found.to_string(), expected);
}

#[test]
fn a_long_run_is_not_taken_for_an_endless_one() {
    let before = program("temp t; t := 0; while t < 100000000 do t := t + 1; end;");
    assert!(refute([&before, &program("skip;")], ["a".as_ref(), "b".as_ref()]).is_none());
}
