use super::script::{check, one_way, table};

const DIAMOND: &str = "br i1 %c, label %yes, label %no
    yes: %x = add i8 %a, 1; ret i8 %x
    no: ret i8 2";

#[test]
fn a_theorem_needs_every_path() {
    check(
        DIAMOND,
        &[
            "effects; split B; take A 0; effects; return; take A 1; return",
            "effects; split A; take B 0; effects; return; take B 1; return",
            "finish => Unfinished",
            "effects; split B; take A 0; effects; return; finish => Unfinished",
        ],
    );
}

#[test]
fn run() {
    table(&[
        ("br label %next; next: ret i8 0", "effects; run B A; return"),
        ("ret i8 0", "effects; run B => AtEvent(Before)"),
        ("call void @show(i8 0); ret i8 0", "effects; run B => AtEvent(Before)"),
        ("call void @show(i8 0); ret i8 0", "effects; run A => AtEvent(After)"),
        ("<unreachable|ret i8 0>", "effects; run B; absurd"),
        ("<ret i8 0|unreachable>", "effects; run A => AtEvent(After)"),
        (
            "%t = trunc i8 %a to i1; br i1 %t, label %x, label %x; x: ret i8 0",
            "effects; doubts (not B.a.poison); run B; knows (not B.a.poison); doubts B.t => ok",
        ),
    ]);
}

#[test]
fn take_and_split() {
    check(
        DIAMOND,
        &[
            "effects; take B 0 => EdgeNotImplied(Before)",
            "effects; take A 1 => EdgeNotImplied(After)",
            "effects; split B; take A 1 => EdgeNotImplied(After)",
            "effects; split B; take A 2 => NotAtBranch(After)",
            "split B => NotAtBranch(Before)",
            "take A 0 => NotAtBranch(After)",
            "effects; split B; effects; split B => NotAtBranch(Before)",
            // The second arm has nothing of the first.
            "effects; split B; take A 0; effects; return; knows (not B.c); take A 0 => EdgeNotImplied(After)",
            "effects; split B; take A 0; effects; return; order B.x 0 => Unknown(B.x)",
        ],
    );
    check(
        "switch i8 %n, label %rest [ i8 1, label %odd i8 2, label %even i8 3, label %odd ]
        odd: ret i8 1; even: ret i8 2; rest: ret i8 0",
        &[
            "effects; split B; knows (or (eq B.n 1) (eq B.n 3)); doubts (eq B.n 1) (eq B.n 3);
                take A 0; return; knows (eq B.n 2); take A 1; return;
                knows (not (eq B.n 1)) (not (eq B.n 2)) (not (eq B.n 3)); take A 2; return",
            "effects; split B; take A 0; return; take A 1; return; finish => Unfinished",
            "effects; split B; take A 2 => EdgeNotImplied(After)",
        ],
    );
}

#[test]
fn after_may_be_undefined_only_where_before_is() {
    one_way("<%x = udiv i8 1, %n|>; ret i8 0", "effects; return", "MayBeUndefined");
    let (divide, show) = ("%x = udiv i8 1, %n", "call void @show(i8 0)");
    table(&[
        (&format!("{divide}; ret i8 0"), "effects A; effects B; return"),
        // The callee may never return, so BEFORE's later division excuses nothing.
        (
            &format!("<|{divide}>; {show}; <{divide}|>; ret i8 0"),
            "effects; event => MayBeUndefined",
        ),
        (&format!("<{divide}|>; {show}; <|{divide}>; ret i8 0"), "effects; event; effects; return"),
        (
            &format!(
                "<|{divide}>; br i1 %c, label %yes, label %no; yes: <{divide}|>; ret i8 0; no: ret i8 0"
            ),
            "effects; split B; take A 0; effects; return; take A 1; return => MayBeUndefined",
        ),
    ]);
    check(
        "%t = trunc i8 %a to i1; <ret i8 0|br i1 %t, label %x, label %x; x: ret i8 0>",
        &["effects; split A; return => MayBeUndefined"],
    );
    check(
        "<ret i8 0|br i1 undef, label %x, label %x; x: ret i8 0>",
        &["effects; take A 1; return => MayBeUndefined"],
    );
}

#[test]
fn the_order_of_values() {
    for (coarse, fine) in
        [("poison", "undef"), ("undef", "7"), ("poison", "%a"), ("undef", "%n"), ("%x", "%y")]
    {
        let sums = "%x = add nsw i8 %n, 1; %y = add i8 %n, 1";
        one_way(&format!("{sums}; ret i8 <{coarse}|{fine}>"), "effects; return", "NotRefined");
    }
    table(&[
        ("ret i8 <undef|%a>", "effects; return => NotRefined"),
        ("ret i8 <0|undef>", "effects; return => NotRefined"),
        ("ret i8 <0|poison>", "effects; return => NotRefined"),
        ("ret i8 <1|2>", "effects; return => NotRefined"),
        // The address is the same, and the object is not.
        (
            "define ptr @f(ptr %p) { %i = ptrtoint ptr %p to i64; %x = inttoptr i64 %i to ptr; ret ptr <%p|%x> }",
            "effects; knows (eq B.p A.x); return => NotRefined",
        ),
    ]);
}

#[test]
fn the_proof_chooses_for_before_alone() {
    check(
        "%x = freeze i8 poison; ret i8 %x",
        &[
            "effects A; choose A.x; effects B; return",
            "effects; return => NotRefined",
            "choose 1:16; effects; knows (eq B.x 0) => ok",
        ],
    );
    table(&[
        ("%x = freeze i8 poison; ret i8 <%x|7>", "choose 7; effects; return"),
        (
            "%x = freeze i8 poison; ret i8 <7|%x>",
            "choose 7; effects A; effects B; return => NotRefined",
        ),
        ("%x = freeze i8 poison; ret i8 <0|%x>", "effects; return => NotRefined"),
        ("%x = freeze i8 1; ret i8 <%x|7>", "choose 7; effects; return => NotRefined"),
        (
            "%x = freeze i8 undef; %y = freeze i8 undef; ret i8 0",
            "choose 1; choose 2; effects; knows (eq B.x 1) (eq B.y 2); doubts (eq A.x A.y) => ok",
        ),
    ]);
}

#[test]
fn order() {
    check(
        "%s = alloca [2 x i8]; %x = add nsw i8 %n, 1; %y = add i8 %n, 1; %r = getelementptr i8, ptr %s, i8 %a; ret i8 0",
        &[
            "effects; order B.x B.y; knows (not B.x.poison); return",
            "effects; order A.y A.x null A.x.poison; doubts (not A.y.poison); return",
            "effects; order B.y B.x null B.x.poison => NotAdmitted(B.y)",
            "effects; order A.x A.y => NotAdmitted(A.x)",
            "effects; order B.y B.n => NotAdmitted(B.y)",
            "effects; order A.y 0 null false true => ok",
            "effects; order B.y 0 null false true => NotAdmitted(B.y)",
            "order B.x 0 => Unknown(B.x)",
            "order A.nothing 0 => Unknown(nothing)",
            "order A.&9 A.memory => Unknown(nothing)",
            "effects; order A.y 0:16 null true => IllSorted",
            "effects; order A.y 0 0 true => IllSorted",
            // A memory is never poison as a whole, nor is a local `undef`.
            "order A.memory A.memory => ok",
            "order A.memory A.heap => NotAdmitted(A.memory)",
            "order A.memory A.memory null true => IllSorted",
            "order A.&0 A.&0 null true => ok",
            "order A.&0 A.&0 null false true => IllSorted",
            "order B.&0 B.&0 null true => NotAdmitted(B.&0)",
            "pair 0 0; escape 0; order A.&0 true => ok",
            "pair 0 0; escape 0; order A.&0 true null true => IllSorted",
            "pair 0 0; order A.&0 true => IllSorted",
            // Only its own term denotes a private local.
            "pair 0 0; effects; order A.r A.r &0 true => ok",
            "pair 0 0; effects; order A.r A.r null true => Private(After, LocalId(0))",
            "pair 0 0; effects; escape 0; order A.r A.r null true => ok",
        ],
    );
}

#[test]
fn the_order_of_memories() {
    let (poison, one) = ("(pack 0 true)", "(pack 1 false)");
    let region = "(also (nowhere) @g (base @g) 1w)";
    let [coarse, fine] = [poison, one].map(|byte| format!("(write start @g (base @g) {byte})"));
    let peel = format!(
        "let start B.memory; effects; axiom Peel (within {coarse} {fine} (nowhere)) {region}"
    );
    check(
        "store i8 <poison|1>, ptr @g; ret i8 0",
        &[&format!("{peel}; return"), &format!("{peel}; order B.memory {fine}; return")],
    );
    check(
        "store i8 <1|poison>, ptr @g; ret i8 0",
        &[
            &format!("{peel}; return => NotRefined"),
            &format!("{peel}; order B.memory {coarse} => NotAdmitted(B.memory)"),
        ],
    );
}

#[test]
fn have_and_absurd() {
    check(
        "%t = icmp eq i8 %n, 3; call void @llvm.assume(i1 %t); ret i8 <%n|3>",
        &[
            "effects; return",
            "effects; absurd => NoContradiction",
            "effects; have (ult B.n 5); absurd => NoContradiction",
            "effects; have B.c; knows (not B.c) => ok",
            "effects; have B.n => IllSorted",
            "effects; doubts 1 B.n (ult B.n 5); have (ult B.n 5); congruence (ult B.n 5) B.n 3; absurd;
                knows (ult B.n 5); return",
            // The supposition goes with its goal, and an inner goal does not close the outer.
            "effects; have (or B.c B.t); absurd; doubts (not B.c) B.c; absurd => NoContradiction",
            "effects; have B.c; have B.t; absurd; absurd => NoContradiction",
            "effects; have B.t; absurd; finish => Unfinished",
        ],
    );
}

#[test]
fn rules_about_the_programs_need_a_path_and_no_open_goal() {
    let rules = ["run B", "take B 0", "split B", "event", "return", "escape 0", "order B.a B.a"];
    for rule in rules.into_iter().chain(["cut entry entry", "jump 0"]) {
        check(
            "%s = alloca [2 x i8]; ret i8 0",
            &[
                &format!("pair 0 0; effects; have true; {rule} => OutOfPlace"),
                &format!("pair 0 0; effects; return; {rule} => OutOfPlace"),
            ],
        );
    }
    check("unreachable", &["effects; run B; absurd; absurd => OutOfPlace"]);
}

#[test]
fn congruence_and_recall() {
    check(
        "%t = icmp eq i8 %a, %b; %u = or i1 %t, %c; call void @llvm.assume(i1 %u)
        br i1 %c, label %yes, label %no; yes: unreachable; no: ret i8 0",
        &[
            "effects; congruence (udiv B.a 3) B.a B.b => NotEqual",
            "effects; congruence (udiv B.a 3) B.a B.a B.a B.b => NotEqual",
            "effects; congruence B.a B.a B.c => NotEqual",
            "effects; split B; run B; absurd; doubts B.t; recall B.u; knows B.t;
                doubts (eq (udiv B.a 3) (udiv B.b 3)); congruence (udiv B.a 3) B.a B.b;
                knows (eq (udiv B.a 3) (udiv B.b 3)); doubts (eq (urem B.a 3) (urem B.b 3)) => ok",
        ],
    );
}

#[test]
fn a_choice_that_is_not_used_ends_with_its_path() {
    check(
        "br i1 %c, label %yes, label %no; yes: ret i8 0; no: %x = freeze i8 undef; ret i8 0",
        &["effects; split B; take A 0; choose 7; return; effects B; knows (eq B.x 0) => ok"],
    );
}
