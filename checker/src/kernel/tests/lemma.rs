use super::notation::width;
use super::script::{Session, sides};
use crate::ir::Width;
use crate::kernel::{AND, Fault, Inference, Lemma, Literal, ObjectId, Op, Simulation, Statement};

/// Splits on variables until unit propagation denies `assumed`, and learns that as a clause.
fn deny(
    clauses: &mut Vec<Vec<Literal>>,
    proof: &mut Vec<Inference>,
    assumed: &[Literal],
) -> Option<()> {
    let (mut holds, mut hints, mut last) = (assumed.to_vec(), Vec::new(), clauses.len() as i32);
    loop {
        let open = |clause: &[Literal]| -> Vec<Literal> {
            clause.iter().copied().filter(|literal| !holds.contains(&-literal)).collect()
        };
        let unmet =
            clauses.iter().zip(0..).filter(|(it, _)| !it.iter().any(|it| holds.contains(it)));
        let (open, number) =
            unmet.map(|(it, number)| (open(it), number)).min_by_key(|it| it.0.len())?;
        if open.len() > 1 {
            deny(clauses, proof, &[assumed, &open[..1]].concat())?;
            return deny(clauses, proof, assumed);
        }
        hints.push(number - std::mem::replace(&mut last, number));
        if open.is_empty() {
            clauses.push(assumed.iter().map(|literal| -literal).collect());
            proof.push(Inference { clause: clauses[clauses.len() - 1].clone(), hints });
            return Some(());
        }
        holds.push(open[0]);
    }
}

/// `a & b ≤ a` if `at_most`, and otherwise `a ≤ a & b`, which is false.
fn statement(at_most: bool) -> Statement {
    let compared = if at_most { vec![0, 2] } else { vec![2, 0] };
    let terms = vec![(AND, vec![0, 1]), (Op::Ult, compared), (Op::Not, vec![3])];
    Statement { variables: vec![width(2); 2], terms }
}

/// The lemma `a & b ≤ a`, on two bits.
pub fn proved() -> Lemma {
    let (statement, mut proof) = (statement(true), Vec::new());
    let given = statement.circuit().unwrap().0.clauses.into_iter();
    let mut clauses = given.map(|it| it.into_iter().filter(|&it| it != 0).collect()).collect();
    deny(&mut clauses, &mut proof, &[]).unwrap();
    Lemma { statement, proof }
}

/// A clause, with the numbers of its hints written out.
type Written<'a> = (&'a [Literal], &'a [i32]);

fn lemma(statement: &Statement, steps: &[Written]) -> Lemma {
    let first = statement.circuit().unwrap().0.clauses.len() as i32;
    let inference = |(&(clause, hints), mut last): (&Written, i32)| Inference {
        clause: clause.to_vec(),
        hints: hints.iter().map(|&hint| hint - std::mem::replace(&mut last, hint)).collect(),
    };
    Lemma {
        statement: statement.clone(),
        proof: steps.iter().zip(first..).map(inference).collect(),
    }
}

#[test]
fn each_inference_must_follow_by_unit_propagation() {
    let not = |term| (Op::Not, vec![term]);
    let terms = vec![(AND, vec![0, 1]), not(0), (AND, vec![2, 3]), not(4)];
    let statement = Statement { variables: vec![Width::BOOL; 2], terms };
    // Variable 4 is `a & b`, and 5 is `!a & (a & b)`.
    let gates = [[-4, 2, 0], [-4, 3, 0], [4, -2, -3], [-5, -2, 0], [-5, 4, 0], [5, 2, -4]];
    let clauses = [&[[1, 0, 0]], &gates[..], &[[5, 0, 0]]].concat();
    assert_eq!(statement.circuit().unwrap().0.clauses, clauses);
    let whole: Written = (&[], &[7, 4, 5, 1]);
    let rows: &[(&str, &[Written])] = &[
        ("", &[whole]),
        ("", &[(&[-5], &[4, 5, 1]), (&[], &[8, 7])]),
        ("no proof", &[]),
        ("no empty clause", &[(&[-5], &[4, 5, 1])]),
        ("the empty clause is not last", &[whole, (&[5], &[7])]),
        ("no hints", &[(&[], &[])]),
        ("no conflict", &[(&[], &[7, 4, 5])]),
        ("a hint with two open literals", &[(&[], &[4, 7, 4, 5, 1])]),
        ("a true literal is not false", &[(&[], &[7, 7])]),
        ("a hint to the clause itself", &[(&[], &[8])]),
        ("a hint to a later clause", &[(&[], &[9]), whole]),
        ("a hint below zero", &[(&[], &[-1, 7, 4, 5, 1])]),
        ("a false step", &[(&[-5], &[4]), (&[], &[8, 7])]),
        ("an earlier step's assumption", &[(&[5], &[7]), (&[], &[7])]),
        ("an earlier step's unit", &[(&[-5], &[4, 5, 1]), (&[], &[1])]),
        ("the literal 0", &[(&[0, 5], &[7]), whole]),
        ("an unknown variable", &[(&[6, 5], &[7]), whole]),
        ("an unknown negated variable", &[(&[-6, 5], &[7]), whole]),
        ("the least literal", &[(&[i32::MIN, 5], &[7]), whole]),
    ];
    for (flaw, steps) in rows {
        let fault = lemma(&statement, steps).check().err();
        assert_eq!(fault, (!flaw.is_empty()).then_some(Fault::BadLemma), "{flaw}");
    }
}

#[test]
fn a_proof_fits_only_its_statement() {
    let lemma = proved();
    assert_eq!(lemma.check().unwrap().statement(), &lemma.statement);
    assert!(lemma.proof.len() > 1);
    let forged = Lemma { statement: statement(false), ..lemma };
    assert_eq!(forged.check().err(), Some(Fault::BadLemma));
}

#[test]
fn a_statement_is_a_well_sorted_formula_about_bits() {
    let same = |term| (Op::Eq, vec![term, term]);
    for (flaw, terms) in [
        ("", vec![same(0)]),
        ("not a formula", vec![(Op::Const(Width::BYTE, 1), vec![])]),
        ("a later term", vec![same(1)]),
        ("ill-sorted", vec![(Op::Not, vec![0]), (Op::Const(Width::BOOL, 1), vec![])]),
        ("an object", vec![(Op::Object(ObjectId::NULL), vec![]), same(1)]),
        ("a memory", vec![(Op::Rom, vec![]), same(1)]),
    ] {
        let statement = Statement { variables: vec![Width::BYTE], terms };
        assert_eq!(statement.circuit().is_some(), flaw.is_empty(), "{flaw}");
        let proof = vec![Inference { clause: vec![], hints: vec![-2, 1] }];
        assert_eq!(Lemma { statement, proof }.check().is_ok(), flaw.is_empty(), "{flaw}");
    }
    assert!(Statement::default().circuit().is_none());
}

#[test]
fn the_rule_makes_an_instance_a_fact() {
    let ([before, after], lemma) =
        (sides("define void @f(i2 %a, i2 %b, i3 %c) { ret void }"), proved());
    let mut session = Session::new(Simulation::new([&before, &after], &[]).unwrap());
    for arguments in ["B.a", "B.a B.b B.b", "B.a B.c", "B.c B.c"] {
        let arguments = session.terms(arguments);
        assert_eq!(
            session.simulation.lemma(lemma.check().unwrap(), &arguments),
            Err(Fault::NoInstance)
        );
    }
    let arguments = session.terms("B.b B.a");
    session.simulation.lemma(lemma.check().unwrap(), &arguments).unwrap();
    session.step("knows (not (ult B.b (and B.a B.b)))").unwrap();
    session.step("doubts (not (ult B.a (and B.a B.b)))").unwrap();
}
