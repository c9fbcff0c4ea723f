//! For each rule a derivation that it accepts, and one that breaks each of its conditions.

use crate::hoare::VariableSet::*;
use crate::hoare::*;
use Side::{After, Before};

fn replay(before: &str, after: &str, steps: &[Step]) -> Result<(), Rejection> {
    let derivation = Derivation { through: Vec::new(), last: steps.to_vec() };
    check(&read(before).unwrap(), &read(after).unwrap(), &derivation).map(drop)
}

#[track_caller]
fn accepts(before: &str, after: &str, steps: &[Step]) {
    assert_eq!(replay(before, after, steps), Ok(()));
}

#[track_caller]
fn rejects(before: &str, after: &str, steps: &[Step], rule: &str, fault: Fault) {
    let rejection = replay(before, after, steps).unwrap_err();
    assert_eq!((rejection.rule, rejection.fault), (rule, fault));
}

/// In a claim `x` is BEFORE's variable, `X` is AFTER's, and `x3` is BEFORE's symbol of time 3.
fn claim(text: &str) -> Claim {
    let Kind::While(test, _) = read(&format!("while {text} do end")).unwrap().body[0].kind.clone()
    else {
        unreachable!()
    };
    test.map(&mut |value| {
        value.substitute(&mut |name| {
            let side = if name.starts_with(char::is_uppercase) { After } else { Before };
            let slot = Slot { side, name: name[..1].to_lowercase().into() };
            let old = |time| Leaf::Old(Symbol { time: Time(time), slot: slot.clone() });
            Expr::Variable(name[1..].parse().map_or(Leaf::Now(slot.clone()), old))
        })
    })
}

fn initial(name: &str) -> Term {
    Expr::Variable(Symbol { time: Time(0), slot: Slot { side: Before, name: name.into() } })
}

fn using(time: u32) -> Hint {
    Hint::Use(Time(time))
}

fn rewrite(time: u32) -> Hint {
    Hint::Rewrite(Time(time))
}

fn a2(equal: &[Hint]) -> Step {
    Step::A2 { equal: equal.to_vec() }
}

fn r1(text: &str, reason: &[Hint]) -> Step {
    Step::R1 { claim: claim(text), reason: reason.to_vec() }
}

fn arm(side: Side, holds: bool, time: u32) -> Step {
    Step::Arm { side, holds, reason: vec![using(time)] }
}

fn premise(steps: &[Step], reasons: &[&[Hint]]) -> Premise {
    Premise {
        steps: steps.to_vec(),
        reasons: reasons.iter().map(|reason| reason.to_vec()).collect(),
    }
}

fn differs(name: &str) -> Fault {
    Fault::ValuesDiffer(name.into())
}

const FLOYD: [Step; 2] = [Step::Floyd { side: Before }, Step::Floyd { side: After }];

#[test]
fn a1() {
    let step = [Step::A1 { side: After }];
    accepts("", "skip", &step);
    rejects("", "x := 1", &step, "A1", Fault::Expected(After, "`skip`"));
    rejects("skip", "", &step, "A1", Fault::Expected(After, "`skip`"));
}

#[test]
fn a2_needs_two_assignments_of_one_value() {
    accepts("x := a + a", "x := 2 * a", &[a2(&[])]);
    rejects("x := a + a", "x := 3 * a", &[a2(&[])], "A2", Fault::NotImplied);
    rejects("skip", "x := 1", &[a2(&[])], "A2", Fault::Expected(Before, "an assignment"));
    rejects("x := 1", "y := 1", &[a2(&[])], "R1", differs("x"));
}

#[test]
fn floyd_keeps_the_old_value_apart() {
    let steps = [FLOYD[1].clone(), a2(&[rewrite(1)])];
    accepts("temp t; x := t + 1", "t := t + 1; x := t", &steps);
    rejects("temp t; x := t", "t := t + 1; x := t", &steps, "A2", Fault::NotImplied);
    rejects("x := t + 1", "t := t + 1; x := t", &steps, "R1", differs("t"));
    rejects("", "skip", &FLOYD[1..], "Floyd", Fault::Expected(After, "an assignment"));
}

#[test]
fn a3_needs_both_cases() {
    let (before, after) =
        ("if p(a) then x := 1 else x := 2 end", "if not p(a) then x := 2 else x := 1 end");
    let case =
        |holds: bool| premise(&[arm(Before, holds, 1), arm(After, !holds, 1), a2(&[])], &[&[]]);
    let a3 = |post: &str, lengths, fails| {
        [Step::A3 {
            test: claim("p(a)"),
            lengths,
            post: vec![claim(post)],
            holds: case(true),
            fails,
        }]
    };
    let right = a3("X == x", [1, 1], case(false));
    accepts(before, after, &right);
    rejects(before, &after.replace("x := 2", "x := 3"), &right, "A2", Fault::NotImplied);
    rejects(before, after, &a3("X == x", [1, 1], case(true)), "Arm", Fault::NotImplied);
    rejects(before, after, &a3("X == x", [2, 1], case(false)), "A3", Fault::TooFewStatements);
    rejects(
        before,
        after,
        &a3("X == x", [1, 1], premise(&[], &[&[]])),
        "A5",
        Fault::StatementsLeft(Before),
    );
    rejects(
        before,
        after,
        &a3("X == x", [1, 1], premise(&case(false).steps, &[])),
        "A3",
        Fault::ReasonCount,
    );
    rejects(before, after, &a3("X == a", [1, 1], case(false)), "A3", Fault::NotImplied);
    rejects(
        before,
        after,
        &a3("X == x2", [1, 1], case(false)),
        "A3",
        Fault::FutureSymbol("x".into()),
    );
    // What the arms change is forgotten, and what held in one of them does not hold after.
    rejects(before, after, &a3("true", [1, 1], case(false)), "R1", differs("x"));
    rejects(before, after, &[right[0].clone(), r1("p(a)", &[using(1)])], "R1", Fault::NotImplied);
    rejects(
        before,
        after,
        &[right[0].clone(), r1("x == 2", &[using(2)])],
        "R1",
        Fault::NoSuchFact(Time(2)),
    );
}

#[test]
fn arm_and_exit_need_a_known_test() {
    accepts("if 1 < 2 then x := 1 end", "x := 1", &[arm(Before, true, 0), a2(&[])]);
    rejects("if a < 2 then x := 1 end", "", &[arm(Before, false, 0)], "Arm", Fault::NotImplied);
    rejects(
        "while true do end",
        "",
        &[arm(Before, true, 0)],
        "Arm",
        Fault::Expected(Before, "a conditional"),
    );
    let exit = [Step::Exit { side: Before, reason: Vec::new() }];
    accepts("while a < a do x := 1 end", "", &exit);
    rejects("while p(a) do end", "", &exit, "Exit", Fault::NotImplied);
    rejects("if false then end", "", &exit, "Exit", Fault::Expected(Before, "a loop"));
}

#[test]
fn a4_needs_an_invariant_and_tests_that_agree() {
    let a4 = |invariant: &[&str], lemmas: &[&str], steps: &[Step]| {
        let reasons = vec![Vec::new(); invariant.len()];
        [Step::A4 {
            invariant: invariant.iter().map(|text| claim(text)).collect(),
            entry: reasons.clone(),
            lemmas: lemmas.iter().map(|text| (claim(text), Vec::new())).collect(),
            agree: Vec::new(),
            body: Premise { steps: steps.to_vec(), reasons },
        }]
    };
    let (before, after) = ("while i < n do i := i + 1 end", "while not i >= n do i := 1 + i end");
    let right = a4(&["I == i"], &[], &[a2(&[])]);
    accepts(before, after, &right);
    accepts(before, after, &[right[0].clone(), r1("n <= i", &[using(2)])]);
    rejects(before, "while i <= n do i := i + 1 end", &right, "A4", Fault::NotImplied);
    rejects(before, "if i < n then i := i + 1 end", &right, "A4", Fault::Expected(After, "a loop"));
    // Not true on entry; not kept by a trip; too weak for the tests; a false lemma.
    let after_a_step = [&FLOYD[1..], &right[..]].concat();
    rejects(before, &format!("i := 0; {after}"), &after_a_step, "A4", Fault::NotImplied);
    rejects(before, after, &a4(&["I == i", "i == i0"], &[], &[a2(&[])]), "A4", Fault::NotImplied);
    rejects(before, after, &a4(&[], &[], &FLOYD), "A4", Fault::NotImplied);
    rejects(before, after, &a4(&["I == i"], &["i == 0"], &[a2(&[])]), "A4", Fault::NotImplied);
    rejects(
        before,
        after,
        &a4(&["I == i1"], &[], &[a2(&[])]),
        "A4",
        Fault::FutureSymbol("i".into()),
    );
}

#[test]
fn a5_covers_every_statement() {
    rejects("x := 1", "x := 1; while true do end", &[a2(&[])], "A5", Fault::StatementsLeft(After));
}

#[test]
fn r1_uses_only_the_facts_that_it_has() {
    let steps =
        |claim: &str, reason: &[Hint]| [FLOYD[0].clone(), FLOYD[1].clone(), r1(claim, reason)];
    let (before, after) = ("x := f(a)", "x := f(a + 0)");
    accepts(before, after, &steps("X == x", &[rewrite(1), rewrite(2)]));
    rejects(before, after, &steps("X == x", &[rewrite(1)]), "R1", Fault::NotImplied);
    rejects(before, after, &steps("X == x", &[rewrite(3)]), "R1", Fault::NoSuchFact(Time(3)));
    rejects(before, after, &steps("X == x", &[rewrite(0)]), "R1", Fault::NotAnEquation(Time(0)));
    rejects(before, after, &steps("x3 == x3", &[]), "R1", Fault::FutureSymbol("x".into()));
    rejects(before, after, &steps("true", &vec![using(0); 401]), "R1", Fault::TooLarge);
}

#[test]
fn r1_knows_words_and_not_integers() {
    let valid = [
        "(a + b) ** 2 == a * a + b * b + (a * b << 1)",
        "a * 0x100000000 * 0x100000000 == 0",
        "a + 1 != a",
        "(a & f(b - b)) == (f(0) & a / 1)",
        "0x7fffffffffffffff + 1 < 0",
        "not a == b or b - a == 0",
        "a <= b or a > b",
        "p(a) and q(a) or not p(a) or not q(a)",
    ];
    valid.iter().for_each(|text| accepts("", "", &[r1(text, &[])]));
    let invalid = [
        "a < a + 1",
        "not a < b or a - b < 0",
        "a * 2 / 2 == a",
        "a / a == 1",
        "a - b == b - a",
        "a % b == b % a",
        "a << b == b << a",
        "not 2 * a == 0 or a == 0",
        "f(a) == f(a, a)",
        "f(a) == g(a)",
        "p(a) or not p(b)",
        "a < b or b < a",
    ];
    invalid.iter().for_each(|text| rejects("", "", &[r1(text, &[])], "R1", Fault::NotImplied));
    rejects("", "", &[r1("(a + b + c + d + e) ** 63 == 0", &[])], "R1", Fault::TooLarge);
}

#[test]
fn the_laws_of_order_say_what_they_should() {
    let [a, b, c] = ["a", "b", "c"].map(initial);
    let laws = [
        (Law::Trichotomy(a.clone(), b.clone()), "a < b or b < a or a == b", "a < b or b < a"),
        (
            Law::Transitivity(a.clone(), b.clone(), c),
            "a >= b or c >= b and a < c or c < b",
            "a < c or c < b",
        ),
        (Law::Successor(a, b), "a >= b or a + 1 <= b and a < a + 1", "a < a + 1"),
    ];
    for (law, valid, invalid) in laws {
        rejects("", "", &[r1(valid, &[])], "R1", Fault::NotImplied);
        accepts("", "", &[r1(valid, &[Hint::Law(law.clone())])]);
        rejects("", "", &[r1(invalid, &[Hint::Law(law)])], "R1", Fault::NotImplied);
    }
}

#[test]
fn steps_that_are_cheap_to_write_cannot_take_for_ever() {
    let uses = format!("x := f({}a); y := 0;", "a, ".repeat(100));
    let swap = Step::Interchange { side: Side::After, skip: 1, length: 1 };
    rejects("", &uses, &vec![swap; 200_000], "Interchange", Fault::TooLong);
    let skips = "skip;".repeat(1000);
    let around = |inner| Step::A3 {
        test: Test::Constant(true),
        lengths: [1000, 0],
        post: Vec::new(),
        holds: Premise { steps: inner, reasons: Vec::new() },
        fails: Premise::default(),
    };
    let nest = (0..350).fold(Vec::new(), |inner, _| vec![around(inner)]);
    crate::check::with_large_stack(|| rejects(&skips, "", &nest, "A3", Fault::TooLong));
}

#[test]
fn rewriting_cannot_build_a_huge_goal() {
    let program = "x := f(x, x);".repeat(60);
    let unfold: Vec<_> = (1..=60).rev().map(rewrite).collect();
    let steps = [vec![a2(&[]); 60], vec![r1("x == x", &unfold)]].concat();
    rejects(&program, &program, &steps, "R1", Fault::TooLarge);
}

#[test]
fn a_hypothesis_needs_the_same_statements_and_values() {
    let (same, step) = ("if p(a) then x := 1 end", Step::Hypothesis { length: 1 });
    let after_a_step = [FLOYD[1].clone(), step.clone()];
    accepts(same, same, std::slice::from_ref(&step));
    rejects(
        same,
        "if p(a) then x := 2 end",
        std::slice::from_ref(&step),
        "Hypothesis",
        Fault::StatementsDiffer,
    );
    rejects(same, "", std::slice::from_ref(&step), "Hypothesis", Fault::TooFewStatements);
    rejects(same, &format!("temp a; a := 0; {same}"), &after_a_step, "Hypothesis", differs("a"));
    rejects(same, &format!("x := 0; {same}"), &after_a_step, "Hypothesis", differs("x"));
    rejects(same, same, &[step, r1("x == x0", &[])], "R1", Fault::NotImplied);
}

#[test]
fn interchange_has_three_conditions() {
    let steps =
        [Step::Interchange { side: Before, skip: 1, length: 1 }, Step::Hypothesis { length: 2 }];
    let pair = |a: &str, b: &str| (format!("{a}; {b}"), format!("{b}; {a}"));
    let (before, after) = pair("a := f(a, r)", "while b < r do b := b + 1 end");
    accepts(&before, &after, &steps);
    let broken = [
        (pair("x := 1", "if p() then else x := 2 end"), LA, LB),
        (pair("x := 1", "while p(x) do end"), LA, RB),
        (pair("while p() do y := f(x) end", "x := 1"), LB, RA),
    ];
    for ((before, after), a, b) in broken {
        rejects(&before, &after, &steps, "Interchange", Fault::Overlap(a, b, "x".into()));
    }
    rejects("skip", "skip", &steps, "Interchange", Fault::TooFewStatements);
}

#[test]
fn hoist_has_four_conditions_and_leaves_a_guard() {
    let steps =
        |skip| [Step::Hoist { side: Before, skip, length: 1 }, Step::Hypothesis { length: 1 }];
    let pair = |b: &str, a: &str| {
        (
            format!("while p(i) do {b}; {a} end"),
            format!("if p(i) then {b}; while p(i) do {a} end end"),
        )
    };
    let (before, after) = pair("k := f(r)", "i := i + k");
    accepts(&before, &after, &steps(0));
    rejects(
        &before,
        "k := f(r); while p(i) do i := i + k end",
        &steps(0),
        "Hypothesis",
        Fault::StatementsDiffer,
    );
    let broken = [
        (pair("k := 0", "k := 1"), LA, LB, "k"),
        (pair("k := j", "j := 1"), LA, RB, "j"),
        (pair("i := 0", "j := 1"), LB, Vp, "i"),
        (pair("k := k + 1", "i := 1"), LB, RB, "k"),
    ];
    for ((before, after), a, b, name) in broken {
        rejects(&before, &after, &steps(0), "Hoist", Fault::Overlap(a, b, name.into()));
    }
    rejects(
        "while p(i) do i := i + k; k := f(r) end",
        &after,
        &steps(1),
        "Hoist",
        Fault::Overlap(LB, RA, "k".into()),
    );
    rejects("skip", "", &steps(0), "Hoist", Fault::Expected(Before, "a loop"));
}

#[test]
fn every_link_of_a_chain_keeps_the_observed_variables() {
    let chain = |middle: &str, first: &[Step], after: &str, last: &[Step]| {
        let through = vec![(read(middle).unwrap().body, first.to_vec())];
        let checked = check(
            &read("x := 1").unwrap(),
            &read(after).unwrap(),
            &Derivation { through, last: last.to_vec() },
        );
        checked.map(drop).map_err(|rejection| rejection.to_string())
    };
    assert_eq!(
        chain(
            "x := 1; t := 2",
            &[a2(&[]), FLOYD[1].clone()],
            "x := 1",
            &[a2(&[]), FLOYD[0].clone()]
        ),
        Ok(())
    );
    let hidden = chain("temp x; x := 2", &FLOYD, "x := 2", &[a2(&[])]);
    assert_eq!(
        hidden.unwrap_err(),
        "hoare rule R1, step 2: `x` is not shown to be equal on the two sides"
    );
    let wrong = chain("x := 1", &[a2(&[])], "\n x := 2", &[a2(&[])]);
    assert_eq!(
        wrong.unwrap_err(),
        "hoare rule A2, step 2, at 2:2 of AFTER: the assertion is not shown to imply the claim"
    );
}
