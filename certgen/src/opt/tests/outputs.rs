//! What each pass makes of the papers' examples, and of the corners of both languages.

use super::*;
use Pass::*;

/// The text after `passes`, all of whose steps must have been proved.
fn after(name: &str, text: &str, passes: &[Pass]) -> String {
    let before = source(name, text);
    let expected = passes.iter().fold(before.clone(), |source, &pass| apply(&source, pass));
    let optimised = certify(&before, passes);
    assert_eq!(optimised.skipped, [], "{}", expected.text);
    assert_eq!(optimised.text, expected.text);
    optimised.text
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

#[test]
fn llvm_keeps_what_the_passes_do_not_understand() {
    let text = r#"%pair = type { i32, float }
declare void @"use it"(float, ptr)

define i32 @f(ptr %0, i32 %"n 1") {
  %2 = alloca float, align 4 ; promoted
  %kept = alloca i32, align 4
  store float 1.000000e+00, ptr %2, align 4
  store volatile i32 0, ptr %kept, align 4
  %3 = getelementptr inbounds %pair, ptr %0, i32 0, i32 0
  %4 = load i32, ptr %3, align 4, !range !0
  %5 = load i32, ptr %0, align 4, !range !0
  %6 = mul nsw i32 %5, 8
  %7 = icmp ult i32 3, 4
  br i1 %7, label %8, label %11, !prof !1
8:
  switch i32 %"n 1", label %12 [
    i32 -1, label %9
    i32 2, label %12
  ]
9:
  %10 = sitofp i32 %4 to float
  store float %10, ptr %2, align 4
  br label %12
11:
  br label %12
12:
  %13 = load float, ptr %2, align 4
  call void @"use it"(float %13, ptr %kept)
  ret i32 %6
}

!0 = !{i32 0, i32 100}
!1 = !{!"branch_weights", i32 1, i32 2}
"#;
    insta::assert_snapshot!(after("in.ll", text, default_passes(Language::Llvm)));
}

#[test]
fn llvm_invokes_stay_last_and_landing_pads_first() {
    let text = "declare i32 @g(i32)
declare i32 @personality(...)

define i32 @f(i32 noundef %a, i32 noundef %b) personality ptr @personality {
entry:
  %first = invoke i32 @g(i32 %a)
          to label %loop unwind label %cleanup
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  %product = mul i32 %a, %b
  %next = add i32 %i, %first
  %again = invoke i32 @g(i32 %product)
          to label %latch unwind label %cleanup
latch:
  %done = icmp eq i32 %again, %next
  br i1 %done, label %exit, label %loop
cleanup:
  %how = phi i32 [ 0, %entry ], [ %next, %loop ]
  %pad = landingpad { ptr, i32 }
          cleanup
  %ignored = call i32 @g(i32 %how)
  resume { ptr, i32 } %pad
exit:
  ret i32 %i
}
";
    insta::assert_snapshot!(after("in.ll", text, &[Hoisting, OutOfSsa]));
}

#[test]
fn llvm_debug_records_follow_a_value_and_do_not_keep_it() {
    let text = r#"define i32 @f(i32 %a) {
  %dead = mul i32 %a, %a
    #dbg_value(i32 %dead, !1, !DIExpression(), !2)
  %five = add i32 2, 3, !dbg !2
    #dbg_value(i32 %five, !1, !DIExpression(), !2)
  %sum = add i32 %a, %five, !dbg !2
  ret i32 %sum
}
!0 = distinct !DISubprogram(name: "f")
!1 = !DILocalVariable(name: "v", scope: !0)
!2 = !DILocation(line: 1, scope: !0)
"#;
    let output = after("in.ll", text, &[ConstantPropagation, DeadCode]);
    assert!(output.contains("#dbg_value(i32 poison, !1,") && !output.contains("mul"), "{output}");
    assert!(output.contains("#dbg_value(i32 5, !1,"), "{output}");
    assert!(output.contains("%sum = add i32 %a, 5, !dbg !2"), "{output}");
}

#[test]
fn a_function_that_cannot_be_rewritten_is_left_as_it_is() {
    let text = "@to = global ptr blockaddress(@f, %next)
define i32 @f() {
  br label %next
next:
  %x = add i32 1, 2
  ret i32 %x
}
";
    let optimised = certify(&source("in.ll", text), &[ConstantFolding]);
    assert_eq!(optimised.text, text);
    let note = "fold left f as it was (unknown): the address of one of its blocks is taken";
    assert_eq!(optimised.skipped[0].to_string(), note);
}

#[test]
fn an_own_pass_that_is_wrong_or_breaks_changes_nothing() {
    use optcert_checker::ir::Exit;
    let before = source("in.tac", "func f(a) { x = a + 1; x = x * 3; return x }");
    let wrong = |f: &mut Function| f.blocks[1].instructions.truncate(1);
    let invalid = |f: &mut Function| {
        f.blocks[1].exit = Exit::Return(vec![optcert_checker::ir::Operand::Null])
    };
    let panics = |_: &mut Function| panic!("on purpose");
    let stages = [
        Stage::Own("wrong", &wrong),
        Stage::Own("invalid", &invalid),
        Stage::Own("panics", &panics),
    ];
    let optimised = optimise(&before, &stages, Options::default()).unwrap();
    assert_eq!(optimised.text, before.text);
    let [wrong, invalid, panics] = &optimised.skipped[..] else {
        panic!("{:?}", optimised.skipped)
    };
    assert_eq!(wrong.verdict.word(), "refuted");
    assert!(invalid.to_string().ends_with("not valid: expected int, found ptr"), "{invalid}");
    assert!(panics.to_string().ends_with("on purpose"), "{panics}");
}

#[test]
fn a_builder_says_what_is_missing() {
    let failure = Builder::new("f").finish().unwrap_err();
    assert_eq!(
        failure.to_string(),
        "cannot build f: the block entry has no exit that .tac can say"
    );
}
