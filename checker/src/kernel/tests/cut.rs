use super::script::{check, run, sides, table};

/// Counts up to `%n`.
const COUNT: &str = "br label %head
    head: %i = phi i8 [0, %entry], [%j, %head]; %j = add i8 %i, 1
    %t = icmp eq i8 %j, %n; br i1 %t, label %done, label %head
    done: ret i8 %i";

const TO_HEAD: &str = "effects; run B A; cut head head";
const ROUND: &str = "effects; split B; take A 0; return; take A 1";

#[test]
fn an_invariant_must_hold_on_the_way_in_and_round() {
    let class = "class s B.i A.i";
    check(
        COUNT,
        &[
            &format!("{TO_HEAD}; {class}; jump 0; doubts (eq B.i 0); {ROUND}; jump 0"),
            &format!("{TO_HEAD}; {class}; jump 0; finish => Unfinished"),
            &format!("{TO_HEAD}; {class}; assert (eq s 1); jump 0 => InvariantBroken"),
            &format!(
                "{TO_HEAD}; {class}; assert (eq s 0); jump 0; knows (eq A.i 0); {ROUND}; jump 0 => InvariantBroken"
            ),
            &format!("{TO_HEAD}; bind B.i 1; jump 0 => NotAdmitted(B.i)"),
            &format!(
                "{TO_HEAD}; bind B.i 0; bind A.i 0; jump 0; {ROUND}; jump 0 => NotAdmitted(B.i)"
            ),
            // The body read the value that it inherited, and then the loop assigned the cell.
            &format!("{TO_HEAD}; jump 0; {ROUND}; jump 0 => NotAdmitted(B.i)"),
            &format!(
                "{TO_HEAD}; class s B.i; jump 0; effects; split B; take A 0 => EdgeNotImplied(After)"
            ),
            &format!("{TO_HEAD}; forget B.i; jump 0; run B => Unknown(B.i)"),
            // The invariant is not a fact before the jump.
            &format!("{TO_HEAD}; assert B.c; doubts B.c; jump 0 => InvariantBroken"),
        ],
    );
    check(
        "br label %head
        head: %i = phi i8 [0, %entry], [<1|2>, %head]; br label %head",
        &[&format!("{TO_HEAD}; {class}; jump 0; run B A; jump 0 => NotAdmitted(A.i)")],
    );
}

#[test]
fn a_cut_point_is_a_place_in_each_side() {
    check(
        COUNT,
        &[
            "cut nowhere head => NoSuchCut",
            "cut head nowhere => NoSuchCut",
            "cut head+2 head+2 => ok",
            "cut head+3 head => NoSuchCut",
            "cut head head+3 => NoSuchCut",
            "jump 0 => NoSuchCut",
            "cut entry entry; jump 1 => NoSuchCut",
            "effects; cut head head; run B; jump 0 => NotAtCut",
            "effects; cut head head; run A; jump 0 => NotAtCut",
            "effects; run B A; cut head head; run B; jump 0 => NotAtCut",
        ],
    );
}

#[test]
fn an_invariant_is_well_sorted_and_fixed_by_its_first_use() {
    let program = "br i1 %c, label %join, label %join; join: ret i8 0";
    for claim in ["symbol s B.a", "bind B.a 0", "forget B.a", "assert true", "measure 0"] {
        check(
            program,
            &[
                &format!("{claim} => OutOfPlace"),
                &format!("effects; cut join join; split B; take A 0; {claim} => ok"),
                &format!(
                    "effects; cut join join; split B; take A 0; jump 0; {claim} => OutOfPlace"
                ),
                // No jump reaches this body.
                &format!(
                    "cut join join; effects; split B; take A 0; return; take A 1; return; {claim} => OutOfPlace"
                ),
            ],
        );
    }
    check(
        program,
        &[
            "cut entry entry; assert B.a => IllSorted",
            "cut entry entry; symbol s B.a 0:16; jump 0 => IllSorted",
            "cut entry entry; symbol s B.nothing 0; jump 0 => Unknown(nothing)",
            "cut entry entry; bind A.nothing 0; jump 0 => Unknown(nothing)",
            "cut entry entry; bind A.a 0:16 null true; jump 0 => IllSorted",
        ],
    );
}

#[test]
fn a_symbol_stands_for_one_part_of_a_cell() {
    check(
        "%s = alloca [2 x i8]; %r = getelementptr i8, ptr %s, i8 1; ret i8 %a",
        &[
            "cut entry entry; symbol x B.a; symbol y B.a.poison; bind B.a x null y; bind A.a x null y;
                jump 0; effects; return",
            "cut entry entry; class x B.a A.a; jump 0 => NotAdmitted(A.a)",
            "cut entry entry; symbol y B.b.poison; bind A.a A.a null y; jump 0 => NotAdmitted(A.a)",
            "cut entry entry; symbol o B.p.object; bind A.p A.p o A.p.poison; jump 0 => ok",
            "effects; cut entry+3 entry+3; symbol o B.r.object; jump 0 => Private(Before, LocalId(0))",
            "pair 0 0; effects; escape 0; cut entry+3 entry+3; symbol o B.r.object; jump 0 => ok",
            // Nor may a binding hide a private local behind a symbol that happens to be null.
            "effects; cut entry+3 entry+3; symbol o A.a.object; bind A.r A.r o true; jump 0 => Private(After, LocalId(0))",
        ],
    );
}

#[test]
fn a_body_has_only_what_held_at_the_declaration() {
    let arms =
        "effects; cut join join; split B; take A 0; effects; run B A; jump 0; take A 1; jump 0";
    check(
        "%t = icmp eq i8 %n, 3; call void @llvm.assume(i1 %t); br i1 %c, label %yes, label %join
        yes: store i8 1, ptr %p; br label %join
        join: %x = phi i8 [1, %yes], [2, %entry]; ret i8 %x",
        &[
            &format!("{arms}; knows B.t; doubts B.c (not B.c) => ok"),
            &format!("{arms}; order B.memory B.heap => Unknown(B.memory)"),
            &format!("{arms}; return => Unknown(B.x)"),
            "effects; cut join join; class m B.memory A.memory; split B; take A 0; effects; run B A;
                class s B.x A.x; jump 0; take A 1; jump 0; return",
            "effects; cut join join; bind B.x 1; split B; take A 0; effects; run B A; jump 0;
                take A 1; jump 0 => NotAdmitted(B.x)",
        ],
    );
    // A cell that the proof has forgotten, or has reordered, still counts as assigned.
    check(
        "func f(a) { x = 0; head: x = x + 1; goto head }",
        &[
            "effects; run B A; effects; run B A; cut head head; jump 0; order A.x 0:32 null true; effects; run B A; jump 0 => NotAdmitted(B.x)",
            "effects; run B A; effects; run B A; cut head head; class s A.x; jump 0; cut head+1 head+1; effects; jump 0;
                run B A; jump 1 => NotAdmitted(B.x)",
            "effects; run B A; effects; run B A; cut head head; class s B.x; jump 0; cut head head; forget A.x; jump 0;
                run B B; jump 1 => NotAdmitted(A.x)",
        ],
    );
    // What the body assigned before it read, the way round need not keep.
    check(
        "func f(a) { head: x = a + 1; goto head }",
        &["effects; run B A; cut head head; jump 0; effects; run B A; jump 0"],
    );
}

#[test]
fn an_escape_is_an_assignment() {
    check(
        "%s = alloca [2 x i8]; br label %head; head: br label %head",
        &[
            &format!("pair 0 0; {TO_HEAD}; escape 0; jump 0; escape 0 => Unknown(B.&0)"),
            &format!(
                "pair 0 0; {TO_HEAD}; class m B.memory A.memory; class l B.lives A.lives; jump 0;
                escape 0; run B A; jump 0 => NotAdmitted(B.&0)"
            ),
        ],
    );
}

#[test]
fn a_debt_is_paid_at_a_jump_unless_the_body_inherits_it() {
    let divide = "%x = udiv i8 1, %n";
    check(
        &format!("<|{divide}>; br label %next; next: <{divide}|>; ret i8 0"),
        &[
            "effects; cut next next; run B A; jump 0; effects; return",
            "cut next next; effects; run B A; jump 0 => MayBeUndefined",
        ],
    );
    table(&[
        (
            &format!("<|{divide}>; br label %next; next: ret i8 0"),
            "effects; cut next next; run B A; jump 0; return => MayBeUndefined",
        ),
        (
            &format!("<|{divide}>; br label %head; head: br label %head"),
            "effects; cut head head; run B A; jump 0; run B A; jump 0 => MayBeUndefined",
        ),
    ]);
}

/// An endless loop. `, !progress` after it makes it undefined.
const SPIN: &str = "br label %head; head: br label %head";

#[test]
fn a_cycle_keeps_termination() {
    let bound = ", !progress";
    for (before, after, steps, outcome) in [
        ("", "", "run B A;", "ok"),
        ("", "", "", "NoProgress"),
        ("", "", "run B;", "NoProgress"),
        ("", "", "run A;", "NoProgress"),
        ("", bound, "run B A;", "NoProgress"),
        (bound, "", "run B A;", "ok"),
        (bound, bound, "run B A;", "ok"),
        (bound, "", "run B;", "ok"),
        (bound, "", "run A;", "NoProgress"),
        (bound, "", "", "NoProgress"),
    ] {
        let script = format!("{TO_HEAD}; jump 0; {steps} jump 0 => {outcome}");
        check(&format!("{SPIN}<{before}|{after}>"), &[&script]);
    }
    // An event is progress.
    check(
        "br label %head; head: call void @show(i8 0); br label %head<|, !progress>",
        &[&format!(
            "{TO_HEAD}; class m B.memory A.memory; class h B.heap A.heap; jump 0; event; run B A; jump 0"
        )],
    );
}

#[test]
fn only_a_loop_that_must_progress_may_be_removed() {
    let program = |mark| {
        format!("br label %head; head: <br i1 %c, label %head, label %done{mark}; done:|> ret i8 0")
    };
    let script = format!("{TO_HEAD}; jump 0; split B; jump 0");
    check(&program(", !progress"), &[&format!("{script}; return")]);
    check(&program(""), &[&format!("{script} => NoProgress")]);
    check(
        "br label %head; head: <|br i1 %c, label %head, label %done, !progress; done:> ret i8 0",
        &[&format!("{TO_HEAD}; jump 0; split A; jump 0 => NoProgress")],
    );
}

#[test]
fn steps_count_through_inner_cut_points() {
    let inner = format!("{TO_HEAD}; jump 0; cut head head");
    check(
        SPIN,
        &[
            &format!("{inner}; run B A; jump 0; jump 1"),
            &format!("{inner}; run B; jump 0; run A; jump 1"),
            &format!("{inner}; jump 0; run B A; jump 1"),
            &format!("{inner}; jump 0; jump 1 => NoProgress"),
            &format!("{inner}; run B; jump 0; jump 1 => NoProgress"),
            // Steps on the way in are not steps of the inner cycle.
            &format!("{inner}; run B A; jump 0; jump 0 => NoProgress"),
            &format!("{inner}; run A; jump 0; run B; jump 0 => NoProgress"),
            // Nor are the steps of a body those of a later cut point beside it.
            &format!("{TO_HEAD}; cut head head; jump 0; run B A; jump 1; jump 0 => NoProgress"),
            &format!(
                "{TO_HEAD}; cut head head; jump 0; run A; jump 1; run B; jump 0 => NoProgress"
            ),
        ],
    );
    check(
        &format!("{SPIN}, !progress"),
        &[&format!("{TO_HEAD}; cut head head; jump 0; run B A; jump 1; jump 0 => NoProgress")],
    );
}

#[test]
fn a_join_has_the_least_progress_of_its_ways_in() {
    // A split of AFTER makes two ways into an inner cut point, in which BEFORE may do as it likes.
    let forked = "br label %head; head: br i1 %c, label %head, label %head";
    let inner = format!("{TO_HEAD}; jump 0; cut head head");
    check(
        &format!("{forked}<, !progress|>"),
        &[
            &format!("{inner}; split A; take B 0; jump 0; take B 1; jump 0; jump 1"),
            &format!("{inner}; split A; take B 0; jump 0; jump 0; jump 1 => NoProgress"),
            &format!("{inner}; split A; jump 0; take B 1; jump 0; jump 1 => NoProgress"),
        ],
    );
    check(
        forked,
        &[
            &format!("{inner}; split B; take A 0; jump 0; take A 1; jump 0; jump 1"),
            &format!("{inner}; split B; take A 0; jump 0; jump 0; jump 1 => NoProgress"),
            &format!("{inner}; split B; jump 0; take A 1; jump 0; jump 1 => NoProgress"),
        ],
    );
    // BEFORE is free to go round for ever on one of its two edges.
    for free in 0..2 {
        let mut sides = sides(&format!("{forked}, !progress"));
        sides[0].blocks[1].exit.edges_mut()[free].must_progress = false;
        run(&sides, &format!("{inner}; split B; jump 0; jump 0; jump 1 => NoProgress"));
    }
}

#[test]
fn a_measure_lets_one_side_wait() {
    let down = "br label %head
        head: <%i = phi i1 [%c, %entry], [false, %head]; br i1 %i, label %head, label %done; done:|> ret i8 0";
    let start = format!("{TO_HEAD}; class s B.i");
    check(
        down,
        &[
            &format!("{start}; measure s; jump 0; split B; jump 0; return"),
            &format!("{start}; measure (not s); jump 0; split B; jump 0 => NoProgress"),
            &format!("{start}; measure B.c; jump 0; split B; jump 0 => NoProgress"),
            &format!("{start}; measure s; jump 0; jump 0 => NoProgress"),
            &format!("{start}; measure null; jump 0; split B; jump 0 => NoProgress"),
            &format!("{start}; jump 0; split B; jump 0 => NoProgress"),
        ],
    );
    // Where there is a measure it must fall, even if both sides move.
    check(SPIN, &[&format!("{TO_HEAD}; measure 1; jump 0; run B A; jump 0 => NoProgress")]);
}

/// The inner loop makes one trip by a free edge, and all the other edges must progress. So BEFORE
/// may run for ever, though the path from the inner cut point to the outer one has no free step.
#[test]
fn a_cycle_around_a_measure_allows_for_the_free_steps_inside() {
    let mut sides = sides(
        "br label %head
        head: <br label %inner
            inner: %i = phi i1 [true, %head], [false, %inner]; br i1 %i, label %inner, label %head, !progress|ret i8 0>",
    );
    for block in &mut sides[0].blocks {
        block.exit.edges_mut().iter_mut().for_each(|edge| edge.must_progress = true);
    }
    let script = format!(
        "{TO_HEAD}; jump 0; run B; cut inner head; class s B.i; measure s; jump 0; split B; jump 0; jump 1"
    );
    run(&sides, &script);
    sides[0].blocks[2].exit.edges_mut()[0].must_progress = false;
    run(&sides, &format!("{script} => NoProgress"));
}

#[test]
fn only_a_measure_makes_a_cut_point_count_as_free() {
    let script = format!("{TO_HEAD}; jump 0; cut head head; jump 0; run B; jump 1");
    check(&format!("{SPIN}, !progress"), &[&script]);
}

#[test]
fn a_body_keeps_what_only_a_path_that_returned_has_assigned() {
    check(
        "br i1 %c, label %yes, label %no; yes: store i8 1, ptr %p; ret i8 0; no: ret i8 0",
        &["effects; cut no no; split B; take A 0; effects; return; take A 1; jump 0; return"],
    );
}
