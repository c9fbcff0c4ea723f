//! One derivation that uses every rule and every hint. It is written out, so that the snapshots
//! change only when the exporter does.

use crate::project::Project;
use crate::{export, program, text};
use optcert_checker::hoare::Side::{After, Before};
use optcert_checker::hoare::{
    Claim, Derivation, Expr, Hint, Law, Leaf, Operator, Premise, Relation, Side, Slot, Step,
    Symbol, Test, Time, check,
};
use optcert_export::File;

const BEFORE: &str = "
    skip;
    a := x * 2;
    b := y;
    if p(a) then c := 1; else c := 2; end;
    while false do a := 0; end;
    while i < n do i := i + 1; end;
    while j < n do k := f(r); j := j + k; end;";

const AFTER: &str = "
    temp t;
    b := y;
    a := x + x;
    t := -1;
    if not p(a) then c := 2; else c := 1; end;
    while n > i do i := 1 + i; end;
    if j < n then k := f(r); while j < n do j := j + k; end; end;";

fn now(side: Side, name: &str) -> Expr<Leaf> {
    Expr::Variable(Leaf::Now(Slot { side, name: name.into() }))
}

fn initial(name: &str) -> Symbol {
    Symbol { time: Time(0), slot: Slot { side: Before, name: name.into() } }
}

fn agree(name: &str) -> Claim {
    Test::equal(now(After, name), now(Before, name))
}

fn derivation() -> Derivation {
    let [i, n] = ["i", "n"].map(|name| Expr::Variable(initial(name)));
    let below = |b| Test::Compare(Relation::Less, Expr::Variable(Leaf::Old(initial("i"))), b);
    let successor = Expr::binary(Operator::Add, now(After, "i"), Expr::Number(1));
    let arms = |holds: bool| Premise {
        steps: vec![
            Step::Arm { side: Before, holds, reason: vec![Hint::Use(Time(6))] },
            Step::Arm { side: After, holds: !holds, reason: vec![Hint::Use(Time(6))] },
            Step::A2 { equal: vec![] },
        ],
        reasons: vec![vec![]],
    };
    let last = vec![
        Step::A1 { side: Before },
        Step::Interchange { side: After, skip: 1, length: 1 },
        Step::A2 { equal: vec![] },
        Step::Hypothesis { length: 1 },
        Step::Floyd { side: After },
        Step::R1 {
            claim: Test::equal(now(After, "t"), Expr::Number(u64::MAX)),
            reason: vec![Hint::Rewrite(Time(3))],
        },
        Step::R1 {
            claim: below(now(Before, "n")).implies(below(successor)),
            reason: vec![
                Hint::Law(Law::Successor(i.clone(), n.clone())),
                Hint::Law(Law::Trichotomy(i.clone(), n.clone())),
                Hint::Law(Law::Transitivity(i, n, Expr::Number(0))),
            ],
        },
        Step::A3 {
            test: Test::Call("p".into(), [now(Before, "a")].into()),
            lengths: [1, 1],
            post: vec![agree("c")],
            holds: arms(true),
            fails: arms(false),
        },
        Step::Exit { side: Before, reason: vec![] },
        Step::A4 {
            invariant: vec![agree("i")],
            entry: vec![vec![]],
            lemmas: vec![(Test::Constant(true), vec![])],
            agree: vec![],
            body: Premise { steps: vec![Step::A2 { equal: vec![] }], reasons: vec![vec![]] },
        },
        Step::Hoist { side: Before, skip: 0, length: 1 },
        Step::Hypothesis { length: 1 },
    ];
    Derivation { through: vec![], last }
}

pub fn files() -> Vec<File> {
    let (before, after) = (program(BEFORE), program(AFTER));
    check(&before, &after, &derivation()).unwrap();
    export(&before, &after, &derivation())
}

#[test]
fn the_exported_text_is_pinned() {
    let mut files = files();
    insta::assert_snapshot!("programs", text(&mut files, "Programs.lean"));
    insta::assert_snapshot!("equivalence", text(&mut files, "Equivalence.lean"));
    insta::assert_snapshot!("makefile", text(&mut files, "Makefile"));
}

#[test]
fn lean_replays_it() {
    let Some(project) = Project::open() else { return };
    project.accepts("every rule", &files());
}

/// Each edit breaks the condition of one rule, in BEFORE, in AFTER or in both.
#[test]
fn lean_and_the_checker_refuse_the_same_edits() {
    let edits = [
        ("A1", "skip", "x := 1"),
        ("Interchange", "b := y", "b := a"),
        ("Interchange", "b := y", "x := y"),
        ("Interchange", "b := y", "a := y"),
        ("A2", "x + x", "x * x"),
        ("Hypothesis", "b := y;\n    if", "b := z;\n    if"),
        ("R1", "t := -1", "t := 1"),
        ("Arm", "not p(a)", "not p(b)"),
        ("A2", "then c := 2", "then c := 3"),
        ("A3", "else c := 1", "else d := 1"),
        ("Exit", "while false", "while true"),
        ("A4", "n > i", "n >= i"),
        ("A4", "i := 1 + i", "a := 1 + i"),
        ("Hoist", "f(r)", "f(k)"),
        ("Hoist", "f(r)", "f(j)"),
        ("Hoist", "j < n", "j < k"),
        ("Hoist", "j := j + k", "k := j"),
        ("Hypothesis", "f(r)", "f(t)"),
        ("A5", "end; end;", "end; end; while true do end;"),
        ("R1", "temp t;", ""),
    ];
    let project = Project::open();
    for (rule, old, new) in edits {
        let [before, after] = [BEFORE, AFTER].map(|text| program(&text.replace(old, new)));
        let rejection = check(&before, &after, &derivation()).expect_err(new);
        assert_eq!(rejection.rule, rule, "{new}: {rejection}");
        if let Some(project) = &project {
            project.refuses_replay(new, &export(&before, &after, &derivation()));
        }
    }
}
