use super::program;
use crate::hoare::{optimise, print};
use optcert_checker::hoare::check;

#[track_caller]
fn gives(pass: &str, before: &str, after: &str) {
    let before = program(before);
    let optimised = optimise(&before, &[pass.parse().unwrap()]);
    assert_eq!(optimised.skipped, []);
    assert_eq!(print::program(&optimised.program), print::program(&program(after)));
    check(&before, &optimised.program, &optimised.derivation).unwrap();
}

#[test]
fn cse() {
    gives(
        "cse",
        "t1 := g(f(x), a); z := g(f(x), a) + f(x); x := h(f(x)); y := f(x);",
        "temp t2, t3; t3 := f(x); t2 := g(t3, a); t1 := t2; z := t2 + t3; x := h(t3); y := f(x);",
    );
}

#[test]
fn interchange() {
    gives(
        "interchange",
        "while p(i) do i := i + m; k := f(r); m := f(r); end;",
        "while p(i) do k := f(r); i := i + m; m := f(r); end;",
    );
}

#[test]
fn hoist() {
    gives(
        "hoist",
        "while i < n do k := f(r); m := m + 1; i := i + k * 2; end;",
        "temp t1; if i < n then k := f(r); t1 := k * 2; while i < n do m := m + 1; i := i + t1; end; end;",
    );
    gives(
        "hoist",
        "temp k; while i < n do k := f(r); i := i + k; end;",
        "temp k; k := f(r); while i < n do i := i + k; end;",
    );
}

#[test]
fn factor() {
    gives(
        "factor",
        "if p(f(x)) then a := 1; x := f(x); x := 0; b := 1; else a := 1; x := f(x); x := 0; end;",
        "a := 1; x := f(x); if p(x) then x := 0; b := 1; else x := 0; end;",
    );
}

#[test]
fn short_circuit() {
    gives(
        "short-circuit",
        "if p(x) or q(x) and r(x) then a := 1; end;",
        "if p(x) then a := 1; else if q(x) then if r(x) then a := 1; end; end; end;",
    );
}

#[test]
fn fold() {
    gives(
        "fold",
        "if not (a != 0) and true then x := a + b ** 2; a := x; y := a * (3 - 2); end;",
        "if a == 0 then x := b * b; a := x; y := a; end;",
    );
}

#[test]
fn strength() {
    gives(
        "strength",
        "while i < n do s := g(i * 4, s * 4); i := i + 2; end;",
        "temp t1; t1 := i * 4; while i < n do s := g(t1, s * 4); i := i + 2; t1 := t1 + 8; end;",
    );
}

#[test]
fn share() {
    gives(
        "share",
        "temp t, u, v; t := f(a); v := f(t); x := g(t, v); u := f(b); y := u;",
        "temp t, v; t := f(a); v := f(t); x := g(t, v); t := f(b); y := t;",
    );
}
