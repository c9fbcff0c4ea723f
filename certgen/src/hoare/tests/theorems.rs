//! Each transformation, in both directions and in several contexts.

use super::program;
use crate::hoare::{explain, prove};
use optcert_checker::hoare::{Step, check};

const CONTEXTS: [&str; 4] = [
    "@",
    "u := f(u); @ w := g(w, x);",
    "if c(w) then w := 1; else u := f(u); @ end;",
    "while c(w) do if d(u) then @ end; w := f(w); end;",
];

fn certified(temporaries: &str, left: &str, right: &str) {
    for context in CONTEXTS {
        let pair =
            [left, right].map(|text| format!("{temporaries} {}", context.replace('@', text)));
        for (a, b) in [(&pair[0], &pair[1]), (&pair[1], &pair[0])] {
            let (before, after) = (program(a), program(b));
            let derivation =
                prove(&before, &after).unwrap_or_else(|why| panic!("{}\n{a}\n{b}", why.reason));
            check(&before, &after, &derivation).unwrap_or_else(|why| panic!("{why}\n{a}\n{b}"));
        }
    }
}

#[test]
fn theorem_1() {
    certified("temp t;", "y := f(x) + f(x);", "t := f(x); y := t + t;");
    certified("temp t;", "y := f(x); x := g(f(x));", "t := f(x); y := t; x := g(t);");
    certified(
        "temp t;",
        "while y < a / b do if p(a / b) then y := y + a / b; end; end;",
        "t := a / b; while y < t do if p(t) then y := y + t; end; end;",
    );
}

#[test]
fn theorem_2() {
    let (a, b) = ("while p(a) do a := f(a, r); end;", "while p(b) do b := f(b, r); end;");
    let c = "if q(r) then c := 1; else c := f(c); end;";
    certified("", &format!("{a} {b} {c}"), &format!("{c} {b} {a}"));
    certified(
        "",
        "while p(i) do i := i + 1; k := f(k); end;",
        "while p(i) do k := f(k); i := i + 1; end;",
    );
}

#[test]
fn theorem_3() {
    let guarded = |b: &str| {
        let right = format!("if i < n then {b} while i < n do s := g(s, k); i := i + 1; end; end;");
        certified("", &format!("while i < n do {b} s := g(s, k); i := i + 1; end;"), &right);
    };
    guarded("k := f(r);");
    guarded("m := f(r); k := g(m, m);");
    guarded("if q(r) then k := 1; end;");
    guarded("while q(r) do k := 1; end;");
    certified(
        "temp k;",
        "while p(i) do k := f(r); i := i + k; end;",
        "k := f(r); while p(i) do i := i + k; end;",
    );
}

#[test]
fn a_hoisted_loop_needs_the_rule() {
    let before = program("while p(i) do i := f(i); while q(r) do k := 1; end; end;");
    let after =
        program("if p(i) then while q(r) do k := 1; end; while p(i) do i := f(i); end; end;");
    let text = explain(&before, &after, &prove(&before, &after).unwrap()).unwrap();
    assert!(text.contains("theorem 3"), "{text}");
}

#[test]
fn theorem_4() {
    let a = "while q(a) do a := f(a); end; b := g(a);";
    certified(
        "",
        &format!("{a} if p(v) then x := a; else y := b; end;"),
        &format!("if p(v) then {a} x := a; else {a} y := b; end;"),
    );
    certified(
        "",
        "x := x * 3 + v; if x < 0 then a := x; else b := x; end;",
        "if x * 3 + v < 0 then x := x * 3 + v; a := x; else x := x * 3 + v; b := x; end;",
    );
}

#[test]
fn theorem_5() {
    let (a, b) = ("while r(a) do a := f(a); end;", "while r(b) do b := g(b); end;");
    certified(
        "",
        &format!("if p(x) and q(y) then {a} else {b} end;"),
        &format!("if not p(x) then {b} else if q(y) then {a} else {b} end; end;"),
    );
    certified(
        "",
        &format!("if p(x) or q(y) then {a} else {b} end;"),
        &format!("if p(x) then {a} else if q(y) then {a} else {b} end; end;"),
    );
}

#[test]
fn theorem_6a() {
    let equal = [
        ("(a + b) ** 2", "a * a + 2 * a * b + b * b"),
        ("a * 8", "a << 3"),
        ("a / 1", "a"),
        ("a ** 0", "1"),
        ("a * 0x8000000000000000 * 2", "0"),
        ("f(a - b) & c", "c & f(-b + a)"),
        ("a % (7 / 2)", "a % 3"),
    ];
    for (f, g) in equal {
        certified("", &format!("x := h({f});"), &format!("x := h({g});"));
    }
}

#[test]
fn theorem_6b() {
    let equivalent = [
        ("not (p(x) and q(y))", "not q(y) or not p(x)"),
        ("x <= y", "x < y or y == x"),
        ("x != y", "x < y or x > y"),
        ("x + 1 == y", "y - x == 1"),
        ("x <= 4", "x < 5"),
        ("x > 0", "x >= 1"),
        ("x < 3 and x < 9", "x < 3"),
        ("x == 0 and y < x", "x == 0 and y < 0"),
    ];
    for (p, q) in equivalent {
        certified(
            "",
            &format!("if {p} then x := f(x); end;"),
            &format!("if {q} then x := f(x); end;"),
        );
        certified(
            "",
            &format!("while {p} do x := f(x); end;"),
            &format!("while {q} do x := f(x); end;"),
        );
    }
}

#[test]
fn theorem_6c_and_its_extensions() {
    let under = [
        ("if a == 0 then @ end;", "x := a + b;", "x := b;"),
        ("if a != b then skip; else @ end;", "x := f(a);", "x := f(b);"),
        ("if f(a) == 2 and p(b) then @ end;", "x := b * f(a);", "x := b + b;"),
        ("if a + b == c then @ end;", "x := g(c - a);", "x := g(b);"),
        ("if a <= b then if b <= a then @ end; end;", "x := a - b;", "x := 0;"),
        (
            "if a == b then while p(y) do y := f(y); end; if b == 3 then @ end; end;",
            "x := a;",
            "x := 3;",
        ),
        (
            "if p(a) then y := f(y); @ end;",
            "if p(a) and q(y) then x := 1; end;",
            "if q(y) then x := 1; end;",
        ),
        (
            "if a < b then @ end;",
            "if a != b and q(y) then x := 1; end;",
            "if q(y) then x := 1; end;",
        ),
        ("if a < b and b < c then @ end;", "if a < c then x := 1; else x := 2; end;", "x := 1;"),
        (
            "if a == 1 then @ end;",
            "while y < a do y := y + a; end;",
            "while y < 1 do y := y + 1; end;",
        ),
        ("while a == 0 do @ a := f(x); end;", "x := x + a;", "skip;"),
    ];
    for (context, left, right) in under {
        certified("", &context.replace('@', left), &context.replace('@', right));
    }
}

#[test]
fn strength_reduction() {
    let reduced = |product: &str, start: &str, step: &str, updates: &str| {
        certified(
            "temp j, m;",
            &format!("i := 0; while i < n do s := g(s, {product}); i := i + {step}; end;"),
            &format!(
                "i := 0; {start} while i < n do s := g(s, j); {updates} i := i + {step}; end;"
            ),
        );
    };
    reduced("i * 4", "j := 0;", "1", "j := j + 4;");
    reduced("b + i * k", "j := b;", "d", "j := j + k * d;");
    reduced("i * i", "j := 0;", "1", "j := j + 2 * i + 1;");
    reduced("i * i", "j := 0; m := 1;", "1", "j := j + m; m := m + 2;");
    certified(
        "temp j;",
        "while p(s) do if q(s) then i := i - 3; end; s := g(s, 5 * i); end;",
        "j := 5 * i; while p(s) do if q(s) then i := i - 3; j := j - 15; end; s := g(s, j); end;",
    );
}

#[test]
fn sharing() {
    certified(
        "temp t, v;",
        "t := a; while p(t) do t := f(t); end; x := t; v := b; while p(v) do v := f(v); end; y := v;",
        "t := a; while p(t) do t := f(t); end; x := t; t := b; while p(t) do t := f(t); end; y := t;",
    );
    // Neither side can be reordered until the lives of t have their own names.
    certified(
        "temp t;",
        "t := a; while p(t) do t := f(t); end; x := t; t := b; while q(t) do t := g(t); end; y := t;",
        "t := b; while q(t) do t := g(t); end; y := t; t := a; while p(t) do t := f(t); end; x := t;",
    );
}

#[test]
fn changes_that_the_note_does_not_list() {
    certified("", "x := 1; if p(a) then y := 1; end; x := 2;", "if p(a) then y := 1; end; x := 2;");
    certified("", "a := 6; if a > 2 then b := a * 7; else b := 0; end;", "a := 6; b := 42;");
    certified(
        "",
        "if p(a) then x := 1; y := f(x); else x := 2; y := f(x); end;",
        "if p(a) then x := 1; else x := 2; end; y := f(x);",
    );
    certified(
        "",
        "if p(a) then x := 1; end; if p(a) then y := 1; end;",
        "if p(a) then x := 1; y := 1; end;",
    );
    certified("temp t;", "t := a; a := b; b := t;", "a := a + b; b := a - b; a := a - b;");
}

#[test]
fn depth_costs_no_power() {
    let nest = |core: &str| {
        let open: String =
            (0..95).map(|n| format!("i{n} := 0; while i{n} < r do if p(i{n}) then ")).collect();
        let close: String = (0..95).rev().map(|n| format!("end; i{n} := i{n} + 1; end;")).collect();
        program(&format!("temp t; {open}{core}{close}"))
    };
    optcert_checker::check::with_large_stack(|| {
        let (before, after) = (nest("x := f(x) + f(x);"), nest("t := f(x); x := t + t;"));
        check(&before, &after, &prove(&before, &after).unwrap()).unwrap();
    });
}

#[test]
fn unchanged_statements_are_passed_by_hypothesis() {
    let same = "while p(a) do if q(a) then a := f(a); end; end;";
    let derivation =
        prove(&program(&format!("{same} x := a + a;")), &program(&format!("{same} x := 2 * a;")));
    assert_eq!(
        derivation.unwrap().last,
        [Step::Hypothesis { length: 1 }, Step::A2 { equal: Vec::new() }]
    );
}

#[test]
fn triples_are_shown_in_jones_notation() {
    let before = program(
        "while i < n do s := g(s, i * 4); i := i + 1; end; if p(s) then a := 1; end; b := f(n);",
    );
    let after = program(
        "temp j; j := i * 4; while i < n do s := g(s, j); i := i + 1; j := j + 4; end;
         if not p(s) then b := f(n); else b := f(n); a := 1; end;",
    );
    insta::assert_snapshot!(explain(&before, &after, &prove(&before, &after).unwrap()).unwrap());
}
