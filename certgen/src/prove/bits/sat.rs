//! Asks varisat about a statement's circuit, and turns its refutation into a trimmed LRAT proof.

use super::Answer;
use foldhash::HashMap;
use optcert_checker::kernel::{Inference, Lemma, Literal, Statement};
use std::sync::Arc;
use varisat::checker::{CheckedProofStep, CheckerData, ProofProcessor};
use varisat::{CnfFormula, ExtendFormula, Lit, Solver};

#[derive(Default)]
struct Recorder {
    /// Our number for each of the solver's clauses.
    numbers: HashMap<u64, usize>,
    given: usize,
    /// Each clause, with the numbers of the clauses that imply it.
    learned: Vec<(Vec<Literal>, Vec<usize>)>,
    total: usize,
    steps: u64,
    limit: u64,
}

impl ProofProcessor for Recorder {
    fn process_step(&mut self, step: &CheckedProofStep, data: CheckerData) -> anyhow::Result<()> {
        match *step {
            CheckedProofStep::AddClause { id, .. }
            | CheckedProofStep::DuplicatedClause { id, .. }
            | CheckedProofStep::TautologicalClause { id, .. } => {
                self.numbers.insert(id, self.given);
                self.given += 1;
            }
            CheckedProofStep::AtClause { id, clause, propagations, .. } => {
                let literal = |lit: &Lit| {
                    data.user_from_proof_var(lit.var())
                        .map(|var| var.lit(lit.is_positive()).to_dimacs() as Literal)
                };
                let clause: Option<Vec<Literal>> = clause.iter().map(literal).collect();
                let hints: Option<Vec<usize>> =
                    propagations.iter().map(|id| self.numbers.get(id).copied()).collect();
                self.learned.push(
                    clause
                        .zip(hints)
                        .ok_or_else(|| anyhow::anyhow!("the proof names something unknown"))?,
                );
                self.numbers.insert(id, self.total + self.learned.len() - 1);
                self.steps += propagations.len() as u64;
                anyhow::ensure!(self.steps < self.limit, "out of steps");
            }
            _ => {}
        }
        Ok(())
    }
}

impl Recorder {
    /// The inferences that the empty clause needs.
    fn trimmed(mut self) -> Option<Vec<Inference>> {
        let last = self.learned.iter().position(|(clause, _)| clause.is_empty())?;
        self.learned.truncate(last + 1);
        let mut needed = vec![false; last + 1];
        needed[last] = true;
        for index in (0..=last).rev() {
            for &hint in self.learned[index].1.iter().filter(|&&hint| hint >= self.total) {
                needed[hint - self.total] |= needed[index];
            }
        }
        let (mut renumbered, mut proof) = (vec![0; last + 1], Vec::new());
        for (index, (clause, hints)) in
            self.learned.into_iter().enumerate().filter(|&(index, _)| needed[index])
        {
            renumbered[index] = self.total + proof.len();
            let mut previous = renumbered[index];
            let differences = hints.into_iter().map(|hint| {
                let hint = hint.checked_sub(self.total).map_or(hint, |learned| renumbered[learned]);
                hint as i32 - std::mem::replace(&mut previous, hint) as i32
            });
            proof.push(Inference { clause, hints: differences.collect() });
        }
        Some(proof)
    }
}

/// The solver stops when the hints of its proof number `limit`.
pub fn solve(statement: &Statement, limit: u64) -> (Answer, u64) {
    let Some((circuit, variables)) = statement.circuit() else {
        return (Answer::TooHard, limit);
    };
    // The gates may have cancelled, so that the last clause denies the first.
    if circuit.clauses.last() == Some(&[-1, 0, 0]) {
        let last = circuit.clauses.len() as i32 - 1;
        let proof = vec![Inference { clause: Vec::new(), hints: vec![-1, -last] }];
        let lemma = Lemma { statement: statement.clone(), proof };
        return (Answer::Valid(Arc::new(lemma)), circuit.clauses.len() as u64 / 4);
    }
    // Loading a clause costs about as much as a few hints.
    if circuit.clauses.len() as u64 > limit / 3 {
        return (Answer::TooHard, circuit.clauses.len() as u64 / 4);
    }
    let mut formula = CnfFormula::new();
    for clause in &circuit.clauses {
        let literals = clause.iter().take_while(|&&literal| literal != 0);
        formula.add_clause(
            &literals.map(|&literal| Lit::from_dimacs(literal as isize)).collect::<Vec<_>>(),
        );
    }
    let mut recorder = Recorder { total: circuit.clauses.len(), limit, ..Recorder::default() };
    let outcome = {
        let mut solver = Solver::new();
        solver.add_proof_processor(&mut recorder);
        solver.add_formula(&formula);
        solver.solve().ok().map(|_| solver.model())
    };
    let cost = recorder.steps + 4 * circuit.clauses.len() as u64;
    let answer = match outcome {
        Some(Some(literals)) => {
            let mut truth = vec![false; circuit.variables as usize + 1];
            literals
                .iter()
                .for_each(|lit| truth[lit.var().to_dimacs() as usize] = lit.is_positive());
            let value = |variable| {
                let bits = circuit.words.get(variable).into_iter().flatten();
                bits.rev()
                    .fold(0, |value, &bit: &Literal| value << 1 | u128::from(truth[bit as usize]))
            };
            Answer::Falsified(variables.iter().map(value).collect())
        }
        Some(None) => recorder.trimmed().map_or(Answer::TooHard, |proof| {
            Answer::Valid(Arc::new(Lemma { statement: statement.clone(), proof }))
        }),
        None => Answer::TooHard,
    };
    (answer, cost)
}
