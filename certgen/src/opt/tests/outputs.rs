//! What each pass makes of the papers' examples, and of the corners of both languages.

use super::*;
use Pass::*;

/// The text after `passes`.
fn after(name: &str, text: &str, passes: &[Pass]) -> String {
    let before = source(name, text);
    let expected = passes.iter().fold(before.clone(), |source, &pass| apply(&source, pass));
    expected.text
}

macro_rules! case {
    ($name:literal) => {
        include_str!(concat!("../../../../tests/cases/tac/right/", $name, ".before.tac"))
    };
}

#[test]
fn the_papers_examples() {
    let cases: [(&str, &[Pass]); 7] = [
        (case!("constants-propagated"), &[ConstantPropagation]),
        (case!("common-through-a-move"), &[CommonSubexpressions]),
        (case!("dead-cycle"), &[DeadCode]),
        (case!("into-ssa"), &[IntoSsa]),
        (case!("constants-folded"), &[ConstantFolding]),
        (case!("lazy-code-motion"), &[LazyCodeMotion, CopyPropagation, DeadCode]),
        (case!("strength-reduced"), &[StrengthReduction]),
    ];
    insta::assert_snapshot!(cases.map(|(text, passes)| after("in.tac", text, passes)).join("\n"));
}

#[test]
fn erasing_undoes_decorating() {
    let text = "func f(n) {\nL0: x = 0\nL1: x = x + n\n    n = n - 1\n    if n > 0 goto L1\nL2: return x\n}";
    assert_eq!(after("in.tac", text, &[IntoSsa, OutOfSsa]), text);
}

#[test]
fn erasing_keeps_swapped_and_overwritten_values_apart() {
    let text = "func f(a, b, n) {
        L0: skip
        L1: x = phi(L0: a, L1: y); y = phi(L0: b, L1: x); i = phi(L0: 0, L1: j)
            j = i + 1
            if j < n goto L1
        L2: r = x + i
            return r }";
    insta::assert_snapshot!(after("in.tac", text, &[OutOfSsa]));
}

#[test]
fn constants_reach_addresses_callees_and_switches_but_floats_are_not_computed() {
    let text = "global g[32] # a table
func f(i, v: float) -> float {
    var u: float
    p = &g + 8; k = 4; h = 0.5; minus = -h; sum = h + h; byte = int8s(200); q = &f
    float64[p + k] = minus
    int32[p + i - 4] = byte
    w = i %u k
    u = call *q(w, sum)
    switch k [4: A, 5: B] default B
A:  zero = 0; never = i / zero
    return v
B:  return h
}
# The end.";
    insta::assert_snapshot!(after("in.tac", text, &[ConstantPropagation, DeadCode, Straightening]));
}

#[test]
fn loads_are_reused_until_a_store_and_equal_registers_outlive_their_expression() {
    let text = "func f(p: ptr, a, b) {
        x = int32[p]; y = int32[p]; int32[p + 4] = y; z = int32[p]
        s = a + b; t = a + b; u = t * z; b = 0; v = s * z; w = a + b
        call use(u, v, w) }";
    insta::assert_snapshot!(after("in.tac", text, &[CommonSubexpressions]));
}

#[test]
fn loops_without_ssa() {
    let text = "func f(a, b, n) {
        L0: i = 0; j = 0; s = 0
        L1: if i >= n goto L3
        L2: t = a * b; s = s + t; t = a / b; s = s + t; i = i + 1; j = j + 1
            if j < 0 goto L3
            goto L1
        L3: r = s + j
            return r }";
    insta::assert_snapshot!(after("in.tac", text, &[ValueTrees, Hoisting]));
}
