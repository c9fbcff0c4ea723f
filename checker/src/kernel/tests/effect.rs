use super::script::{Session, check, one_way, run, sides, table};
use crate::ir::{Effect, LocalId};
use crate::kernel::{Fault, Simulation};

/// `%g1` to `%g4` point into `@g`, which has four bytes. `%s` is a local of two.
const POINTERS: &str = "%s = alloca [2 x i8], align 2
    %g1 = getelementptr i8, ptr @g, i64 1; %g2 = getelementptr i8, ptr @g, i64 2
    %g4 = getelementptr i8, ptr @g, i64 4; %bad = getelementptr inbounds i8, ptr @g, i64 9
    %back = getelementptr i8, ptr %bad, i64 -9";

const START: &str = "call void @llvm.lifetime.start.p0(i64 2, ptr %s)";
const END: &str = "call void @llvm.lifetime.end.p0(i64 2, ptr %s)";

fn copy(kind: &str, to: &str, from: &str, length: &str) -> String {
    format!("call void @llvm.{kind}.p0.p0.i64(ptr {to}, ptr {from}, i64 {length}, i1 false)")
}

fn fill(to: &str, byte: &str, length: &str) -> String {
    format!("call void @llvm.memset.p0.i64(ptr {to}, i8 {byte}, i64 {length}, i1 false)")
}

/// Undefined code is a contradiction in BEFORE, and in AFTER a debt that cannot be paid.
fn undefined(code: &str, expected: bool) {
    println!("{code}");
    let sides = sides(&format!("{POINTERS}; {code}; ret i8 0"));
    for escaped in [false, true] {
        let simulation = Simulation::new(sides.each_ref(), &[(LocalId(0), LocalId(0))]);
        let mut session = Session::new(simulation.unwrap());
        // Both sides have `noundef` parameters.
        let steps = ["escape 0", "run B B", "effects A"];
        steps[usize::from(!escaped)..].iter().for_each(|step| session.step(step).unwrap());
        assert_eq!(session.simulation.paid().err(), expected.then_some(Fault::MayBeUndefined));
        session.step("effects B").unwrap();
        assert_eq!(session.step("absurd").err(), (!expected).then_some(Fault::NoContradiction));
    }
}

#[test]
fn an_access_is_defined_aligned_inside_and_permitted() {
    for (code, expected) in [
        ("%x = load i32, ptr @g", false),
        ("%x = load i16, ptr %g2", false),
        ("%x = load i16, ptr %g1, align 1", false),
        ("%x = load i16, ptr %g1, align 2", true),
        ("%x = load i8, ptr %g2, align 4", true),
        ("%x = load i32, ptr %g2, align 1", true),
        ("%x = load i8, ptr %g4", true),
        ("%x = load i8, ptr %back", true),
        ("%x = load i8, ptr null", true),
        ("%x = load i8, ptr undef", true),
        ("%x = load i8, ptr @table", false),
        ("%x = load i32, ptr %s, align 1", true),
        ("%x = load ptr, ptr @g, align 1", true),
        ("store i32 poison, ptr @g", false),
        ("store i16 0, ptr %g1, align 2", true),
        ("store i32 0, ptr %g1, align 1", true),
        ("store i8 0, ptr %back", true),
        ("store i8 0, ptr @table", true),
        ("store i8 0, ptr %s", false),
        (&format!("{END}; store i8 0, ptr %s"), true),
        (&format!("{END}; %x = load i8, ptr %s"), false),
        ("%x = load { i8, i16 }, ptr @g", false),
        ("%x = load { i16, i8 }, ptr %g1, align 1", true),
        ("%x = load { i8, i8 }, ptr @table", false),
        ("call void @llvm.assume(i1 true)", false),
        ("call void @llvm.assume(i1 false)", true),
        ("%t = or i1 poison, true; call void @llvm.assume(i1 %t)", true),
        ("%x = call i8 @hash(i8 noundef undef)", true),
    ] {
        undefined(code, expected);
    }
}

#[test]
fn a_copy_or_a_fill_of_nothing_needs_nothing() {
    for (code, expected) in [
        (fill("@g", "poison", "4"), false),
        (fill("@g", "0", "5"), true),
        (fill("@table", "0", "1"), true),
        (fill("@table", "0", "0"), false),
        (fill("null", "0", "0"), false),
        (fill("@g", "0", "undef"), true),
        (copy("memcpy", "@g", "%g2", "2"), false),
        (copy("memcpy", "@g", "@table", "2"), false),
        (copy("memcpy", "@g", "@g", "2"), false),
        (copy("memcpy", "@g", "%g1", "2"), true),
        (copy("memcpy", "%g1", "@g", "2"), true),
        (copy("memmove", "@g", "%g1", "2"), false),
        (copy("memmove", "@g", "@table", "3"), true),
        (copy("memmove", "%g2", "@g", "3"), true),
        (copy("memmove", "@table", "@g", "1"), true),
        (copy("memcpy", "null", "poison", "0"), false),
        (copy("memmove", "@g", "@g", "poison"), true),
    ] {
        undefined(&code, expected);
    }
}

#[test]
fn an_access_through_an_unknown_pointer() {
    let (inside, alive) = ("(covers B.p.object B.p 2w)", "(alive B.heap B.p.object)");
    let writable = "(not (constant B.p.object)) (not (poisoned (read B.lives B.p.object 0w 1w)))";
    let any_lives = "cut entry entry; class l B.lives A.lives; jump 0";
    let aligned = "(not B.p.poison) (eq (trunc:1 B.p) false)";
    table(&[
        (
            "%x = load i16, ptr %p; ret i8 0",
            &format!(
                "{any_lives}; effects; knows {inside} {alive} {aligned}; doubts {writable} => ok"
            ),
        ),
        (
            "store i16 0, ptr %p; ret i8 0",
            &format!("{any_lives}; effects; knows {inside} {alive} {aligned} {writable} => ok"),
        ),
        (
            "%x = load i16, ptr %p; ret i8 0",
            "effects; doubts (eq (trunc:2 B.p) 0:2) (covers B.p.object B.p 3w) => ok",
        ),
        // The store of a volatile access is not checked.
        (
            "store volatile i16 0, ptr %p; ret i8 0",
            &format!(
                "{any_lives}; effects; event; effects; knows {aligned} {writable}; doubts {inside} {alive} => ok"
            ),
        ),
        // Loads of a constant read its initialiser, so not even this store may change it.
        ("store volatile i8 0, ptr @table; ret i8 0", "effects; event; effects; absurd"),
        (
            "define void @f(ptr dereferenceable(2) %p) { entry: ret void }",
            &format!("{any_lives}; effects; knows {inside} {alive}; doubts {writable} => ok"),
        ),
    ]);
    one_way("%x = load i16, ptr %p, align <2|1>; ret i8 0", "effects; return", "MayBeUndefined");
    one_way("<%x = load i8, ptr %p|>; ret i8 0", "effects; return", "MayBeUndefined");
}

#[test]
fn a_load_gives_what_was_written() {
    let load = "%x = load i8, ptr %g1; ret i8 0";
    for (code, knows) in [
        ("store i16 258, ptr @g".into(), "(eq B.x 1) (not B.x.poison) (not B.x.undef)"),
        ("store i8 %a, ptr %g1".into(), "(eq B.x B.a) (eq B.x.poison B.a.poison)"),
        ("store i8 1, ptr %g1; store i8 2, ptr %s".into(), "(eq B.x 1)"),
        (fill("@g", "7", "2"), "(eq B.x 7)"),
        (fill("@g", "poison", "4"), "B.x.poison"),
        (copy("memcpy", "@g", "@table", "2"), "(eq B.x 6)"),
        (format!("store i16 2313, ptr %s; {}", copy("memmove", "@g", "%s", "2")), "(eq B.x 9)"),
    ] {
        check(
            &format!("{POINTERS}; {code}; {load}"),
            &[&format!("effects B; knows {knows} => ok")],
        );
    }
    table(&[
        ("%x = load i8, ptr @g; ret i8 0", "effects; doubts (eq B.x 0) (not B.x.poison) => ok"),
        ("%x = load i8, ptr @table; ret i8 <%x|5>", "effects; return"),
        (
            "store i8 1, ptr %p; store i8 2, ptr %q; %x = load i8, ptr %p; ret i8 <%x|1>",
            "effects; return => NotRefined",
        ),
        (
            "store i8 undef, ptr @g; %x = load i8, ptr @g; ret i8 0",
            "choose 3; effects; knows (eq B.x 3); doubts (eq A.x 0) => ok",
        ),
        (
            &format!("{}; %x = load i8, ptr @g; ret i8 0", fill("@g", "undef", "1")),
            "choose 3; effects; knows (eq B.x 3) => ok",
        ),
        (
            "store ptr %q, ptr %p; %x = load ptr, ptr %p; %y = load i64, ptr %p; ret i8 0",
            "effects; knows (eq B.x B.q) (eq B.x.object B.q.object) (eq B.x.poison B.q.poison) (eq B.y.object null) => ok",
        ),
    ]);
}

#[test]
fn a_pointer_to_a_private_local_stays_in_variables() {
    for code in ["store ptr %s, ptr %p", "%x = call i8 @peek(ptr %s)"] {
        check(
            &format!("%s = alloca [2 x i8]; {code}; ret i8 0"),
            &[
                "pair 0 0; effects => Private(Before, LocalId(0))",
                "pair 0 0; escape 0; effects; return",
            ],
        );
    }
    // A local whose cell was forgotten is neither private nor escaped.
    for code in ["%x = load i8, ptr %s", START, END] {
        let script = "cut entry entry; forget B.&0; jump 0; effects B => Unknown(B.&0)";
        check(&format!("%s = alloca [2 x i8]; {code}; ret i8 0"), &[script]);
    }
    // One side cannot reach a local that only the other has.
    check(
        "%s = alloca [2 x i8]; %x = load i8, ptr %p; ret i8 0",
        &["order A.p A.p &0 true; effects A => LocalsDiffer"],
    );
}

#[test]
fn lifetimes() {
    let program =
        |code: &str| format!("%s = alloca [2 x i8]; {code}; %x = load i8, ptr %s; ret i8 %x");
    let store = "store i8 1, ptr %s";
    for escape in ["", "pair 0 0; escape 0;"] {
        for (code, claim) in [
            (String::new(), "knows (not B.x.poison) (eq B.x.poison A.x.poison); doubts (eq B.x 0)"),
            (format!("{store}; {END}"), "knows B.x.poison"),
            (format!("%y = load i8, ptr %s; {START}"), "knows B.y.poison (not B.x.poison)"),
            (format!("{START}; {store}; {START}"), "knows (not B.x.poison); doubts (eq B.x 1)"),
            (format!("{START}; {END}; {START}; {store}"), "knows (eq B.x 1)"),
            (format!("{START}; %y = load i8, ptr %s; {START}"), "doubts (eq A.x A.y)"),
        ] {
            check(&program(&code), &[&format!("{escape} effects; {claim} => ok")]);
        }
    }
    table(&[
        (&program(""), "pair 0 0; effects; return"),
        (&program(START), "pair 0 0; effects; return => NotRefined"),
        (&program(START), "choose B.memory; effects; knows (eq B.&0 (junk B.memory)) => ok"),
        (&program(&format!("{store}; <{END}|>")), "effects; return"),
        (&program(&format!("{store}; <|{END}>")), "effects; return => NotRefined"),
        (
            &program(&format!("{END}; %r = call i8 @work(ptr %s)")),
            "pair 0 0; escape 0; effects; event => ok",
        ),
    ]);
}

#[test]
fn a_pure_call_is_a_function_of_what_it_may_read() {
    let twice = |first: &str, between: &str, second: &str| {
        format!("%x = call i8 {first}; {between}; %y = call i8 {second}; ret i8 <%y|%x>")
    };
    let (store, differs) = ("store i8 1, ptr @g", "effects; return => NotRefined");
    let same_address = "%i = ptrtoint ptr %p to i64; %r = inttoptr i64 %i to ptr";
    table(&[
        (&twice("@hash(i8 %a)", store, "@hash(i8 %a)"), "effects; return"),
        (&twice("@hash(i8 %a)", "", "@hash(i8 %b)"), differs),
        (&twice("@hash(i8 0)", "", "@hash(i8 poison)"), differs),
        (&twice("@hash(i8 0)", "", "@total(i8 0)"), differs),
        (&twice("@hash(i8 0)", "", "@hash(i8 zeroext 0)"), differs),
        (&twice("@peek(ptr %p)", "", "@peek(ptr %p)"), "effects; return"),
        (&twice("@peek(ptr %p)", store, "@peek(ptr %p)"), differs),
        (&twice("@peek(ptr %p)", same_address, "@peek(ptr %r)"), differs),
        ("%x = call i8 @hash(i8 undef); ret i8 0", "choose 1; effects; doubts (eq B.x A.x) => ok"),
        (
            "%x = call i8 @total(i8 0); ret i8 0",
            "effects; doubts (not B.x.poison) B.x.poison => ok",
        ),
        (
            "%x = call { i1, i1 } @hash() memory(none) nounwind willreturn; ret i8 0",
            "effects; doubts (eq B.x#0 B.x#1) (eq B.x#0 B.x#0.poison) (eq B.x#1 B.x#0.poison) => ok",
        ),
        // It can tell whether an object has been freed.
        (
            "%x = call i8 @peek(ptr %p); ret i8 0",
            "cut entry entry; class h A.heap; jump 0; effects; doubts (eq B.x A.x) => ok",
        ),
    ]);
}

#[test]
fn a_pure_call_may_be_undefined_and_may_break_a_promise() {
    one_way("<%x = call i8 @hash(i8 %a)|>; ret i8 0", "effects; return", "MayBeUndefined");
    one_way("%x = call i8 @hash(i8 %a) <nosync|>; ret i8 %x", "effects; return", "MayBeUndefined");
    check("%x = <|tail> call i8 @hash(i8 %a); ret i8 %x", &["effects; return"]);
    // Even one that promises nothing.
    let mut sides = sides("<|%x = call i8 @hash(i8 %a)>; ret i8 0");
    let Effect::Call(call) = &mut sides[1].blocks[0].instructions[2].effect else { panic!() };
    call.promises.clear();
    run(&sides, "effects; return => MayBeUndefined");
}

#[test]
fn only_a_writable_global_may_be_read_unchecked() {
    for (pointer, allowed) in [("@g", true), ("@table", false), ("%s", false), ("%p", false)] {
        let mut sides =
            sides(&format!("%s = alloca [2 x i8]; %x = load i8, ptr {pointer}; ret i8 0"));
        for instruction in &mut sides[0].blocks[0].instructions {
            if let Effect::Load(_, from) = &mut instruction.effect {
                from.checked = false;
            }
        }
        let mut session = Session::new(Simulation::new(sides.each_ref(), &[]).unwrap());
        let expected = if allowed { Ok(()) } else { Err(Fault::IllSorted) };
        assert_eq!(session.step("effects B"), expected, "{pointer}");
    }
}
