use super::{FRESH, proof};
use crate::derivation::Step::*;
use crate::derivation::System::{self, *};
use crate::derivation::ssa_types::Typing;
use crate::derivation::{self, Claim, Lemmas, Part, Problem, Proof, Ref, Rejection, Replay, Step};
use crate::ir::{BlockId, LocalId, Var, Width};
use crate::kernel::Side::{After, Before};
use crate::kernel::tests::proved;
use crate::kernel::tests::script::sides;
use crate::kernel::{self, Cell, Fault, Op, Point, Sort};

/// Its variables are `%a`, `%i` and `%j`, and its blocks `entry`, `head` and `done`.
const LOOP: &str = "define i2 @f(i2 %a) {
    entry: br label %head
    head: %i = phi i2 [0, %entry], [%j, %head]; %j = add i2 <%i, 1|1, %i>
    switch i2 %a, label %done [ i2 0, label %head ]
    done: ret i2 %j }";

const HEAD: Point = Point::start(BlockId(1));
const I: Cell = Cell::Var(Var(1));
const NEWEST: Ref = Ref(0);
const MISSING: Ref = Ref(u32::MAX);

fn whole(system: System) -> Vec<Step> {
    let class = Step::Claim(system, Claim::Class(vec![(Before, I), (After, I)], FRESH));
    let start = [Run(Before, 1), Run(After, 1), Cut([HEAD; 2]), class, Jump(0)];
    let round = [Run(Before, 1), Run(After, 1), Split(Before), Take(After, 0), Jump(0)];
    [&start[..], &round, &[Take(After, 1), Return]].concat()
}

/// The certificate has a false lemma, and then a true one.
fn check(proof: &Proof) -> Result<Vec<System>, Rejection> {
    let lemmas = [kernel::Lemma { proof: Vec::new(), ..proved() }, proved()];
    let [before, after] = sides(LOOP);
    let (_, systems) = derivation::check(&before, &after, proof, &Lemmas::new(&lemmas))?;
    Ok(systems.into_iter().collect())
}

fn refusal(proof: &Proof) -> String {
    check(proof).unwrap_err().to_string()
}

#[test]
fn a_proof_names_the_systems_that_it_draws_on() {
    for system in [SsaTypes, AssignmentTypes, Dataflow, Effects] {
        let typed = Proof { typings: Some(Box::default()), ..proof(system, whole(system)) };
        assert_eq!(check(&typed), Ok(vec![system]));
    }
    assert_eq!(
        check(&proof(Dataflow, whole(AssignmentTypes))),
        Ok(vec![AssignmentTypes, Dataflow])
    );
    // Only `effects` pairs places that differ.
    let mut steps = whole(Dataflow);
    steps.splice(1..1, [Cut([HEAD, Point::ENTRY]), Jump(0)]);
    assert_eq!(check(&proof(Dataflow, steps)), Ok(vec![Dataflow, Effects]));
}

#[test]
fn a_rejection_names_the_rule_the_step_and_the_places() {
    let start = "rule Start at step 0 (BEFORE 2:12, AFTER 2:12)";
    let mut wrong = whole(Effects);
    wrong[8] = Take(After, 1);
    let ill_typed = |side: usize| {
        let mut typings = <[Typing; 2]>::default();
        typings[side].initial.push(Var(9));
        Proof { typings: Some(typings.into()), ..proof(Effects, whole(Effects)) }
    };
    let bad_typing =
        format!("{start}: Type-Prog at 2:12: the entry's context has an unknown variable");
    for (proof, expected) in [
        (
            proof(SsaTypes, whole(Effects)),
            format!("{start}: outside ssa-types: there is no typing"),
        ),
        (
            proof(Hoare, whole(Effects)),
            format!("{start}: outside hoare: the programs are not structured"),
        ),
        (ill_typed(0), bad_typing.clone()),
        (ill_typed(1), bad_typing),
        (
            proof(Effects, whole(SsaTypes)),
            "rule Claim at step 4 (BEFORE 4:2, AFTER 4:2): outside ssa-types: there is no typing"
                .into(),
        ),
        (
            proof(Effects, wrong),
            "rule Take at step 9 (BEFORE 4:2, AFTER 5:5): AFTER may take another edge".into(),
        ),
        (
            proof(Effects, Vec::new()),
            "rule Finish at step 0 (BEFORE 2:12, AFTER 2:12): the proof ends with paths left open"
                .into(),
        ),
    ] {
        assert_eq!(refusal(&proof), expected);
    }
}

#[test]
fn each_step_is_the_kernels_rule_and_checks_what_it_refers_to() {
    let claim = |claim| Step::Claim(Effects, claim);
    let (nowhere, two) = (Cell::Var(Var(9)), Width::new(2).unwrap());
    let (word, known) = (
        |n| Term(Op::Const(two, n), vec![]),
        [Part::Term(NEWEST), Part::Plain, Part::Plain, Part::Plain],
    );
    let (open, a) = (Cut([Point::ENTRY; 2]), Cell::Var(Var(0)));
    for (steps, fault) in [
        (vec![Term(Op::Not, vec![MISSING])], Fault::IllSorted),
        (vec![Term(Op::Not, vec![])], Fault::IllSorted),
        (vec![Run(Before, 8), Run(Before, 9)], Fault::OutOfPlace),
        (vec![Choose(MISSING)], Fault::IllSorted),
        (vec![Take(Before, 1)], Fault::NotAtBranch(Before)),
        (vec![Run(After, 1), Split(After)], Fault::NotAtBranch(After)),
        (vec![Event], Fault::EventsDiffer),
        (vec![Return], Fault::EventsDiffer),
        (vec![Escape(LocalId(0))], Fault::LocalsDiffer),
        (vec![Order(Before, a, FRESH)], Fault::IllSorted),
        (vec![word(3), Order(Before, a, known)], Fault::NotAdmitted(Before, a)),
        (vec![Cut([Point::start(BlockId(9)); 2])], Fault::NoSuchCut),
        (vec![Jump(0)], Fault::NoSuchCut),
        (vec![Have(MISSING)], Fault::IllSorted),
        (vec![word(3), Have(NEWEST)], Fault::IllSorted),
        (vec![Absurd], Fault::NoContradiction),
        (vec![Recall(MISSING)], Fault::IllSorted),
        (vec![Axiom(kernel::Axiom::Skip, NEWEST, NEWEST)], Fault::NoInstance),
        (vec![Lemma(0, vec![NEWEST])], Fault::NoInstance),
        (vec![word(3), Lemma(0, vec![NEWEST; 2]), Lemma(1, vec![])], Fault::BadLemma),
        (vec![Lemma(2, vec![])], Fault::BadLemma),
        (vec![Lemma(3, vec![])], Fault::BadLemma),
        (vec![word(2), word(3), Congruence(NEWEST, vec![(NEWEST, Ref(1))])], Fault::NotEqual),
        (vec![Congruence(NEWEST, vec![(NEWEST, MISSING)])], Fault::IllSorted),
        (vec![claim(Claim::Dead(Before, a))], Fault::NoSuchCut),
        (vec![open.clone(), claim(Claim::Class(vec![], FRESH))], Fault::IllSorted),
        (vec![open.clone(), claim(Claim::Symbol(After, nowhere, 0))], Fault::IllSorted),
        (vec![open.clone(), word(3), claim(Claim::Fact(NEWEST))], Fault::IllSorted),
        (vec![open.clone(), claim(Claim::Bound(MISSING))], Fault::IllSorted),
        (
            vec![open, claim(Claim::Dead(Before, a)), Jump(0), Run(Before, 3)],
            Fault::Unknown(Before, a),
        ),
    ] {
        let (step, rule) = (steps.len(), format!("{:?}", steps[steps.len() - 1]));
        let rejection =
            check(&Proof { lemmas: vec![1, 0, 2], ..proof(Effects, steps) }).unwrap_err();
        assert_eq!((rejection.step, rejection.problem), (step, Problem::Kernel(fault)), "{rule}");
        assert_eq!(rule.split('(').next(), Some(rejection.rule));
    }
}

#[test]
fn a_symbol_is_sorted_as_its_part_of_its_cell() {
    let functions = sides(LOOP);
    let mut replay = Replay::new(functions.each_ref(), &proof(Effects, Vec::new())).unwrap();
    let no_lemma = |_| Err(Fault::BadLemma);
    replay.step(&Cut([HEAD; 2]), no_lemma).unwrap();
    let count = replay.simulation.terms().symbols().len();
    for claim in
        [Claim::Class(vec![(After, I)], [Part::Fresh; 4]), Claim::Symbol(Before, Cell::Heap, 0)]
    {
        replay.step(&Step::Claim(Effects, claim), no_lemma).unwrap();
    }
    let terms = replay.simulation.terms();
    let sorts: Vec<_> = terms.symbols()[count..].iter().map(|&symbol| terms.sort(symbol)).collect();
    assert_eq!(
        sorts,
        [Sort::Bits(Width::new(2).unwrap()), Sort::Object, Sort::BOOL, Sort::BOOL, Sort::Memory]
    );
}

#[test]
fn a_short_proof_cannot_run_a_loop_without_end() {
    let sums: String = (0..200).map(|n| format!("%x{n} = freeze i2 0\n")).collect();
    let text =
        format!("define void @f() {{\nentry: br label %head\nhead: {sums} br label %head }}");
    let [before, after] = sides(&text);
    let endless = proof(Effects, vec![Run(Before, 400); 5000]);
    let rejection = derivation::check(&before, &after, &endless, &Lemmas::new(&[])).unwrap_err();
    assert_eq!(rejection.problem, Problem::TooCostly);
}
