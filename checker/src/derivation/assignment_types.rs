//! `assignment-types`, after Matsuno and Sato. A variable's type is the term that computes it, and
//! the phi of a loop is a binder `μα.{l1: τ1, l2: τ2}`, for which a symbol stands.
//!
//! A class of binders is one pair of a bisimulation. Hash-consing closes it under congruence, and
//! the kernel's `Jump` checks that the children on each edge are related, so no type is unfolded.
//! A binder that is bound to a compound type is a step of an optimising order: code motion if that
//! type has no symbol of the label, and strength reduction if it has.

use super::replay::Judgement;
use super::{Claim, effects};
use crate::kernel::{AND, Cell, OR, Op, Side, Term, Terms};

pub(super) fn admit(judgement: &Judgement) -> Result<(), &'static str> {
    effects::same_label(judgement.at)
        .then_some(())
        .ok_or("the programs are not structurally equivalent")?;
    let label = judgement.at[0].block;
    let binder = |side: Side, cell| {
        let Cell::Var(var) = cell else { return true };
        let source = judgement.graphs[side].predecessors[label.index()].first();
        let mut edges = source
            .into_iter()
            .flat_map(|source| judgement.sides[side].blocks[source.index()].exit.edges());
        edges.any(|edge| edge.target == label && edge.moves.iter().any(|&(to, _)| to == var))
    };
    let (holds, otherwise) = match *judgement.claim {
        Claim::Class(ref cells, _) => (
            cells.iter().all(|&(side, cell)| binder(side, cell)),
            "a variable is not a phi of the label",
        ),
        Claim::Symbol(side, cell, _) => {
            (binder(side, cell), "a variable is not a phi of the label")
        }
        Claim::Fact(fact) => {
            let relates =
                judgement.terms.back(fact.0).is_some_and(|fact| relates(judgement.terms, fact, 3));
            (relates, "a fact does not relate two types")
        }
        Claim::Dead(..) | Claim::Bound(_) => {
            (false, "types say nothing of liveness or of termination")
        }
    };
    holds.then_some(()).ok_or(otherwise)
}

/// The fact is an equation or a refinement, perhaps under a condition such as "unless poison".
fn relates(terms: &Terms, fact: Term, depth: u32) -> bool {
    let node = terms.node(fact);
    match node.op {
        Op::Eq => node.args().iter().all(|&arg| terms.value(arg).is_none()),
        Op::Finer | Op::Within => true,
        AND | OR => depth > 0 && node.args().iter().any(|&arg| relates(terms, arg, depth - 1)),
        _ => false,
    }
}
