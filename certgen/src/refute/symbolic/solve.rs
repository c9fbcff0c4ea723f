//! Asks for values that make a formula true, within a budget for all questions together.

use crate::prove::bits::{Answer, Oracle, Patience};
use foldhash::{HashMap, HashSet};
use optcert_checker::ir::Binary;
use optcert_checker::kernel::{Op, Statement, Term, Terms};

/// In the solver's steps.
const FUEL: u64 = 100_000;
/// A formula whose circuit would have about this many gates is left to the word-level search.
const MAX_GATES: u64 = 16_000;
const MAX_TERMS: usize = 600;
/// What the word-level search costs for each term.
const WALK: u64 = 60;

pub(super) struct Solver {
    oracle: Oracle,
    fuel: u64,
}

impl Solver {
    pub fn new() -> Self {
        Self { oracle: Oracle::default(), fuel: FUEL }
    }

    pub fn has_fuel(&self) -> bool {
        self.fuel > 0
    }

    fn spend(&mut self, steps: u64) {
        self.fuel = self.fuel.saturating_sub(steps);
    }

    /// A value for each unknown of the formula.
    pub fn satisfy(&mut self, terms: &Terms, formula: Term) -> Option<HashMap<Term, u128>> {
        let parts = parts(terms, formula);
        self.spend(WALK * parts.as_ref().map_or(MAX_TERMS / 4, Vec::len) as u64);
        let (unknowns, operations): (Vec<Term>, Vec<Term>) =
            parts?.into_iter().partition(|&term| matches!(terms.op(term), Op::Symbol(..)));
        let numbers: HashMap<Term, u32> =
            unknowns.iter().chain(&operations).copied().zip(0..).collect();
        let operation = |&term: &Term| {
            (terms.op(term), terms.node(term).args().iter().map(|arg| numbers[arg]).collect())
        };
        let denial = Statement {
            variables: unknowns.iter().map(|&unknown| terms.width(unknown)).collect(),
            terms: operations
                .iter()
                .map(operation)
                .chain([(Op::Not, vec![numbers[&formula]])])
                .collect(),
        };
        let model = self.oracle.falsify(&denial, &[]).or_else(|| {
            let gates: u64 = operations.iter().map(|&term| gates(terms, term)).sum();
            let (answer, steps) =
                (gates <= MAX_GATES).then(|| self.oracle.solve(&denial, Patience::Long))?;
            self.spend(steps);
            if let Answer::Falsified(model) = answer { Some(model) } else { None }
        })?;
        Some(unknowns.into_iter().zip(model.iter().copied()).collect())
    }
}

/// The terms of a formula, oldest first, unless there are too many.
fn parts(terms: &Terms, formula: Term) -> Option<Vec<Term>> {
    let (mut parts, mut seen, mut next) = (vec![formula], HashSet::default(), 0);
    while let Some(&term) = parts.get(next) {
        parts.extend(terms.node(term).args().iter().filter(|&&arg| seen.insert(arg)));
        next += (parts.len() <= MAX_TERMS).then_some(1)?;
    }
    parts.sort_unstable();
    Some(parts)
}

/// About how many gates the term's own operator takes.
fn gates(terms: &Terms, term: Term) -> u64 {
    let node = terms.node(term);
    let bits = u64::from(terms.width(node.slots[0]).bits());
    let factor = terms.value(node.slots[1]).map(|n| n.count_ones().min((!n).count_ones()));
    match node.op {
        Op::Const(..) | Op::Cast(..) => 0,
        Op::Binary(Binary::Mul) => 2 * bits * factor.map_or(bits, |ones| u64::from(ones).min(bits)),
        Op::Binary(Binary::UDiv | Binary::SDiv | Binary::URem | Binary::SRem) => 4 * bits * bits,
        _ => 3 * bits,
    }
}
