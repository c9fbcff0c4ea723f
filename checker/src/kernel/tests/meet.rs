use super::script::{check, run, sides, table};
use crate::ir::{Call, Effect, Exit, Function, Operand, Type, Width};

#[test]
fn the_sides_start_alike() {
    table(&[
        ("define void @f(<i8|i16> %a) { ret void }", "=> SignatureChanged"),
        ("define void @f(i8 <|zeroext> %a) { ret void }", "=> SignatureChanged"),
        ("define void @f() <|nounwind> { ret void }", "=> PromiseGained(nounwind)"),
        ("define void @f() <nounwind|> { ret void }", "return"),
        ("ret i8 <%a|%b>", "effects; return => NotRefined"),
        (
            "ret i8 0",
            "knows (not B.a.undef); doubts (not B.a.poison) (eq B.p.object B.q.object) => ok",
        ),
        (
            "ret i8 0",
            "knows (eq B.memory A.memory) (eq B.heap A.heap); doubts (eq B.memory B.heap) => ok",
        ),
        (
            "%s = alloca [2 x i8]; ret i8 0",
            "knows (not (eq B.p.object &0)) (not B.&0.poison) => ok",
        ),
        // Inputs are shared by name, and are not poison.
        (
            "func f() { <z = y + 1|skip>; return x }",
            "knows (not B.x.poison); effects; run B A; effects; return",
        ),
        ("func f() { return <x|y> }", "effects; run B A; return => NotRefined"),
        ("func f() { var x: <int|ptr>; y = x; return 0 }", "=> SignatureChanged"),
    ]);
    let changes: [fn(&mut Function); 3] = [
        |function| function.pointer_width = Width::W32,
        |function| function.variables[function.parameters[0].index()].ty = Type::Ptr,
        |function| _ = function.parameters.pop(),
    ];
    for change in changes {
        let mut sides = sides("ret i8 0");
        change(&mut sides[1]);
        run(&sides, "=> SignatureChanged");
    }
}

#[test]
fn after_is_not_the_first_to_call_a_function_speculatable() {
    let rounds =
        "declare float @llvm.canonicalize.f32(float) memory(none) nounwind willreturn speculatable
        define void @f() { <|%x = call float @llvm.canonicalize.f32(float 1.0)>; ret void }";
    table(&[
        ("<|%x = call i8 @total(i8 1)>; ret i8 0", "=> PromiseGained(speculatable)"),
        ("%x = call i8 @total(i8 1); <|%y = call i8 @total(i8 2)>; ret i8 0", "effects; return"),
        (
            "declare i8 @other(i8) memory(none) nounwind willreturn speculatable
            define void @f() { %x = call i8 <@total|@other>(i8 1); ret void }",
            "=> PromiseGained(speculatable)",
        ),
        (rounds, "effects; return"),
    ]);
}

#[test]
fn events_are_the_same_and_show_the_same() {
    let call = "%x = call i8 @work(ptr %p)";
    table(&[
        (&format!("{call}; ret i8 %x"), "effects; event; return"),
        (&format!("<{call}|>; ret i8 0"), "effects; event => EventsDiffer"),
        (&format!("<|{call}>; ret i8 0"), "effects; event => EventsDiffer"),
        (&format!("<{call}|>; ret i8 0"), "effects; return => EventsDiffer"),
        (&format!("<|{call}>; ret i8 0"), "effects; return => EventsDiffer"),
        ("%x = call i8 @hash(i8 0); ret i8 0", "run B B A A; event => EventsDiffer"),
        ("call <|fastcc> void %p(); ret i8 0", "effects; event => EventsDiffer"),
        ("call void <%p|%q>(); ret i8 0", "effects; event => MayBeUndefined"),
        ("%x = call i8 <@look|@work>(ptr %p); ret i8 0", "effects; event => NotRefined"),
        ("call void @show(i8 <%a|%b>); ret i8 0", "effects; event => NotRefined"),
        (
            "call void @show(i8 0) <|nounwind>; ret i8 0",
            "effects; event => PromiseGained(nounwind)",
        ),
        ("call void @show(i8 0) <nounwind|>; ret i8 0", "effects; event; return"),
        (
            &format!("<store i8 1, ptr @g|>; {call}; store i8 1, ptr @g; ret i8 0"),
            "effects; event => NotRefined",
        ),
        ("%x = load volatile <i8|i16>, ptr %p; ret i8 0", "effects; event => EventsDiffer"),
        ("call void @show(i8 <poison|1>); ret i8 0", "effects; event; return"),
        ("call void @show(i8 <1|poison>); ret i8 0", "effects; event => NotRefined"),
    ]);
}

fn last_call(function: &mut Function) -> &mut Call {
    let Some(Effect::Call(call)) =
        function.blocks[0].instructions.last_mut().map(|it| &mut it.effect)
    else {
        panic!("no call")
    };
    call
}

/// The reader puts all of this into the signature or the promises as well.
#[test]
fn events_have_the_same_shape() {
    let changes: [fn(&mut Call); 4] = [
        |call| call.results.clear(),
        |call| _ = call.arguments.pop(),
        |call| call.arguments[1] = Operand::Int(Width::W64, 0),
        |call| call.kind = crate::ir::CallKind::Event { writes: false },
    ];
    for change in changes {
        let mut sides = sides("%x = call i8 @work(ptr null); ret i8 0");
        change(last_call(&mut sides[1]));
        run(&sides, "effects; event => EventsDiffer");
    }
}

#[test]
fn a_callee_may_change_what_it_may_write() {
    let around = |call: &str| {
        format!("%x = load i8, ptr %p; %r = call i8 {call}; %y = load i8, ptr %p; ret i8 <%y|%x>")
    };
    table(&[
        (&around("@work(ptr null)"), "effects; event; effects; return => NotRefined"),
        (&around("@look(ptr null)"), "effects; event; effects; return"),
        (&around("@work(ptr null) <memory(read)|>"), "effects; event; effects; return"),
        // It may free the object, too.
        (
            "%x = load i8, ptr %p; call void @show(i8 0); <|%y = load i8, ptr %p>; ret i8 0",
            "effects; event; effects; return => MayBeUndefined",
        ),
        (
            "%x = call i8 @look(ptr %p); %y = call i8 @look(ptr %p); ret i8 <%x|%y>",
            "effects; event; event; return => NotRefined",
        ),
        (
            "%s = alloca [2 x i8]; %x = call ptr @work(); ret i8 0",
            "effects; event; knows (not B.x.undef); doubts (not B.x.poison) (not (eq B.x.object &0)) => ok",
        ),
    ]);
}

#[test]
fn a_local_escapes_before_it_is_shown() {
    let shown = "%s = alloca [2 x i8]; store i8 <1|VALUE>, ptr %s; %r = call i8 @work(ptr %s); %x = load i8, ptr %s; ret i8 %x";
    check(
        &shown.replace("VALUE", "1"),
        &[
            "pair 0 0; effects; escape 0; escape 0; event; effects; doubts (eq B.x 1); return",
            "pair 0 0; effects; event => Private(Before, LocalId(0))",
            "effects; escape 0 => LocalsDiffer",
        ],
    );
    table(&[
        (&shown.replace("VALUE", "2"), "pair 0 0; effects; escape 0; event => NotRefined"),
        (
            &shown.replace("VALUE", "1").replace("@work(ptr %s)", "@work(ptr %p)"),
            "effects; event; effects; knows (eq B.x 1); return",
        ),
        (
            "%s = alloca [2 x i8]; %r = call i8 @work(ptr <poison|%s>); ret i8 0",
            "effects; event => Private(After, LocalId(0))",
        ),
        (
            "define ptr @f() { %s = alloca [2 x i8]; ret ptr %s }",
            "pair 0 0; return => Private(Before, LocalId(0))",
        ),
        // The callee can tell whether the local is alive.
        (
            "%s = alloca [2 x i8]; <store i16 poison, ptr %s, align 1|call void @llvm.lifetime.end.p0(i64 2, ptr %s)>; %r = call i8 @work(ptr %s); ret i8 0",
            "pair 0 0; effects; escape 0; knows (eq B.memory A.memory); event => NotRefined",
        ),
    ]);
}

#[test]
fn a_call_becomes_a_tail_call_only_while_no_local_has_escaped() {
    check(
        "%s = alloca [2 x i8]; %t = alloca [2 x i8]; <|tail> call void @show(i8 0); ret i8 0",
        &[
            "effects; event; return",
            "pair 1 1; effects; escape 1; event => PromiseGained(tail)",
            "effects; cut entry+2 entry+2; forget A.&1; jump 0; event => PromiseGained(tail)",
        ],
    );
    check(
        "<|tail> call void @show(i8 0) <|nounwind>; ret i8 0",
        &["effects; event => PromiseGained(nounwind)"],
    );
}

#[test]
fn a_return_shows_the_results_and_all_memory_but_the_locals() {
    let second = "define { i8, i8 } @f() { ret { i8, i8 } { i8 1, i8 <2|3> } }";
    let locals = "%s = alloca [2 x i8]; %t = alloca [2 x i8]; store i8 <1|2>, ptr %t; ret i8 0";
    table(&[
        (second, "return => NotRefined"),
        ("store i8 <1|2>, ptr %p; ret i8 0", "effects; return => NotRefined"),
        ("<store i8 1, ptr @g|>; ret i8 0", "effects; return => NotRefined"),
        ("<|store i8 1, ptr @g>; ret i8 0", "effects; return => NotRefined"),
        (locals, "effects; return"),
        (locals, "pair 1 1; escape 1; effects; return"),
    ]);
    for side in 0..2 {
        let mut sides = sides("ret i8 0");
        sides[side].blocks[0].exit = Exit::Return(vec![Operand::Int(Width::BYTE, 0); 5]);
        run(&sides, "effects; return => NotRefined");
    }
    let mut sides = sides("ret i8 poison");
    sides[1].blocks[0].exit = Exit::Return(vec![Operand::Int(Width::W16, 0)]);
    run(&sides, "effects; return => NotRefined");
}

#[test]
fn a_return_excuses_the_shared_bytes_of_escaped_locals_alone() {
    let spoil = "let spoilt (write A.memory &0 (base &0) (pack 0 true));
        axiom Peel (within spoilt A.memory (nowhere)) (also (nowhere) &0 (base &0) 1w);
        order A.memory spoilt; effects; return";
    check(
        "%s = alloca [2 x i8]; ret i8 0",
        &[&format!("pair 0 0; escape 0; {spoil}"), &format!("pair 0 0; {spoil} => NotRefined")],
    );
}
