use super::script::{check, run, sides, table};
use crate::kernel::{TextId, World};

#[test]
fn a_global_may_only_gain_alignment() {
    let using = |global: &str| {
        format!("@v = {global}; define i8 @f() {{ %x = load i8, ptr @v; ret i8 %x }}")
    };
    check(
        &using("global i8 0, align <1|4>"),
        &["knows (eq (trunc:2 (base @v)) 0:2); effects; return"],
    );
    check(&using("global i8 0, align 2"), &["doubts (eq (trunc:2 (base @v)) 0:2) => ok"]);
    for global in [
        "global i8 0, align <4|1>",
        "external global i8, align <1|4>",
        "global i8 <0|1>",
        "global i8 <0|1>, align <1|4>",
        "<global|constant> i8 0",
        "global <i8|i16> 0",
    ] {
        check(&using(global), &["=> GlobalChanged(v)"]);
    }
}

#[test]
fn globals_are_linked_by_name() {
    table(&[
        ("<%y = load i8, ptr @table|>; %x = load i8, ptr @g; ret i8 %x", "effects; return"),
        (
            "@u = global i8 0; @v = global i8 0; define ptr @f() { ret ptr <@u|@v> }",
            "return => NotRefined",
        ),
        // An alias may be any other global, and a weak symbol may be null.
        (
            "@u = global i8 0; @v = alias i8, ptr @u
            define i8 @f() { store i8 1, ptr @u; store i8 2, ptr @v; %x = load i8, ptr @u; ret i8 %x }",
            "effects B; doubts (eq B.x 1) => ok",
        ),
        ("@v = extern_weak global i8; define void @f() { <|%x = load i8, ptr @v>; ret void }", "effects; return => MayBeUndefined"),
        ("define void @f() { %x = load i8, ptr @f; ret void }", "doubts (eq (end @f) (base @f)) => ok"),
    ]);
}

#[test]
fn partners_have_one_size_and_after_is_no_less_aligned() {
    let two = "%s = alloca [2 x i8]; %t = alloca [2 x i8]; ret i8 0";
    table(&[
        (two, "pair 0 1; pair 1 0; escape 0; escape 1; effects; return"),
        (two, "pair 0 0; pair 0 1; => LocalsDiffer"),
        (two, "pair 2 0; => LocalsDiffer"),
        (two, "pair 0 0; escape 1 => LocalsDiffer"),
        (two, "pair 0 0; escape 2 => LocalsDiffer"),
        ("%s = alloca [<2|3> x i8]; ret i8 0", "pair 0 0; => LocalsDiffer"),
        ("%s = alloca [<3|2> x i8]; ret i8 0", "pair 0 0; => LocalsDiffer"),
        ("%s = alloca [2 x i8], align <4|2>; ret i8 0", "pair 0 0; => LocalsDiffer"),
        (
            "%s = alloca [2 x i8], align <2|4>; ret i8 0",
            "pair 0 0; knows (eq (trunc:2 (base &0)) 0:2) => ok",
        ),
        ("%s = alloca [2 x i8]; ret i8 0", "knows (eq (end &0) (add (base &0) 2w)) => ok"),
    ]);
}

#[test]
fn an_object_fills_less_than_half_the_address_space() {
    let mut sides = sides("%s = alloca [2 x i8]; ret i8 0");
    sides[1].locals[0].size = (1 << 63) - 1;
    run(&sides, "=> ok");
    sides[1].locals[0].size = 1 << 63;
    run(&sides, "=> ObjectTooLarge");
}

#[test]
fn a_function_has_no_exact_size() {
    let mut sides = sides("define ptr @f() { ret ptr @f }");
    sides.iter_mut().for_each(|side| std::sync::Arc::make_mut(&mut side.globals[0]).exact = true);
    run(&sides, "doubts (eq (end @f) (base @f)) => ok");
}

/// Certificates refer to them by number.
#[test]
fn the_names_are_those_of_globals_opaque_operations_and_pure_calls() {
    let sides = sides("call void @show(i8 0); %x = sitofp i8 %a to float; ret i8 0");
    let texts = World::link(sides.each_ref(), &[]).unwrap().texts;
    assert_eq!(
        texts,
        [("show".into(), TextId(0)), ("sitofp.i8.f32".into(), TextId(1))].into_iter().collect()
    );
}
