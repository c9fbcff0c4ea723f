//! Lemmas: formulas about bit-vectors that hold for all values, each with an LRAT proof.

use super::blast::{Circuit, Literal};
use super::term::{Op, Sort, Term, Terms};
use super::{Fault, World};
use crate::ir::Width;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A formula. Its terms are numbered from 0, the variables first; the last is the formula itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Statement {
    pub variables: Vec<Width>,
    /// Each operator with the numbers of its arguments.
    pub terms: Vec<(Op, Vec<u32>)>,
}

/// A clause, and the clauses that become units, and at last false, when it is denied. Clauses are
/// numbered in order, the circuit's first. Each hint is the difference from the one before it, and
/// the first from the number of this clause.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inference {
    pub clause: Vec<Literal>,
    pub hints: Vec<i32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lemma {
    pub statement: Statement,
    /// Ends in the empty clause.
    pub proof: Vec<Inference>,
}

/// A statement that holds. Only [`Lemma::check`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Checked<'a>(&'a Statement);

impl<'a> Checked<'a> {
    pub fn statement(self) -> &'a Statement {
        self.0
    }
}

impl Statement {
    pub fn instance(&self, terms: &mut Terms, arguments: &[Term]) -> Option<Term> {
        let sorts = arguments.iter().map(|&argument| terms.sort(argument));
        sorts.eq(self.variables.iter().map(|&width| Sort::Bits(width))).then_some(())?;
        let mut built = arguments.to_vec();
        for (op, args) in &self.terms {
            let args: Vec<Term> =
                args.iter().map(|&arg| built.get(arg as usize).copied()).collect::<Option<_>>()?;
            let term = terms.make(*op, &args);
            // Other sorts would bring in the objects of one pair of functions.
            built.push(Some(term).filter(|&term| matches!(terms.sort(term), Sort::Bits(_)))?);
        }
        built.last().copied().filter(|_| !terms.broken())
    }

    /// The circuit that denies the statement, and the terms of its variables.
    pub fn circuit(&self) -> Option<(Circuit, Vec<Term>)> {
        let mut terms = Terms::new(Arc::new(World::empty(Width::W64)));
        let variables: Vec<Term> =
            self.variables.iter().map(|&width| terms.fresh(Sort::Bits(width))).collect();
        let formula = self.instance(&mut terms, &variables)?;
        Some((Circuit::denying(&terms, formula)?, variables))
    }
}

impl Lemma {
    pub fn check(&self) -> Result<Checked<'_>, Fault> {
        let (circuit, _) = self.statement.circuit().ok_or(Fault::BadLemma)?;
        refutes(&circuit, &self.proof).map(|()| Checked(&self.statement)).ok_or(Fault::BadLemma)
    }
}

/// Checks each inference by unit propagation along its hints.
fn refutes(circuit: &Circuit, proof: &[Inference]) -> Option<()> {
    let given = circuit
        .clauses
        .iter()
        .map(|clause| &clause[..clause.iter().take_while(|&&literal| literal != 0).count()]);
    let mut clauses: Vec<&[Literal]> = given.collect();
    // The inference in which each literal was last found false.
    let mut false_in = vec![usize::MAX; 2 * circuit.variables as usize + 1];
    let slot = |literal: Literal| (i64::from(literal) + i64::from(circuit.variables)) as usize;
    for (number, Inference { clause, hints }) in proof.iter().enumerate() {
        for &literal in clause {
            *false_in.get_mut(slot(literal)).filter(|_| literal != 0)? = number;
        }
        let (mut hint, mut conflict) = (clauses.len(), false);
        for &step in hints {
            hint = hint.checked_add_signed(step as isize)?;
            let mut open =
                clauses.get(hint)?.iter().filter(|&&literal| false_in[slot(literal)] != number);
            match (open.next(), open.next()) {
                (None, _) => conflict = true,
                (Some(&unit), None) => false_in[slot(-unit)] = number,
                _ => return None,
            }
        }
        clauses.push(conflict.then_some(clause)?);
    }
    proof.last()?.clause.is_empty().then_some(())
}
