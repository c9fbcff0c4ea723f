//! Proves goals at nodes of the tree: from the facts there if it can, and otherwise by asking the
//! cut points above for stronger invariants.

mod algebra;
mod blast;
mod bounds;
mod demand;
mod laws;
mod linear;
mod local;
mod memory;
mod ranges;
mod rewrite;

use super::bits::Oracle;
use super::traits::{Table, Traits};
use super::tree::{Clause, CutId, Logic, NodeId, Tree};
use foldhash::{HashMap, HashSet};
use optcert_checker::ir::Width;
use optcert_checker::kernel::{Lemma, Term, Terms};
use std::sync::Arc;

/// The terms and the tree of one round of the search.
pub struct Board<'a> {
    pub terms: Terms,
    pub tree: Tree,
    pub table: Table,
    oracle: &'a Oracle,
    /// Steps left. The search gives up at zero.
    pub fuel: u64,
    /// Every jump back to a loop is known, so loops can be given invariants.
    pub closed: bool,
    /// A proof failed that an invariant of a loop might have saved.
    pub blocked: bool,
    /// The steps of the innermost `Have` so far.
    steps: Vec<Logic>,
    /// What the local prover could not show and would like to know, innermost first.
    wishes: Vec<Wish>,
    /// The goals that the local prover is inside.
    open: Vec<Term>,
    /// The changes to the tree that a failed attempt must take back.
    log: Vec<Change>,
    /// The cut points whose new invariants are being shown.
    asking: Vec<CutId>,
    /// Invariants that could not be shown.
    refused: HashSet<(CutId, Clause)>,
    /// For each symbol of a loop, the ranges that it may keep to.
    ranges: HashMap<Term, Vec<Clause>>,
    /// The laws that have been asked for, by width.
    laws: HashMap<(laws::Law, Width), Option<Arc<Lemma>>>,
}

#[derive(Clone, PartialEq)]
enum Wish {
    /// A goal, with the facts around it that may matter, each with its position on the trail.
    Goal(Term, Vec<(usize, Term)>),
    /// Likely invariants of loops, which together would prove a goal.
    Ranges(Vec<(CutId, Clause)>),
}

enum Change {
    Proof(NodeId),
    Invariant(CutId),
}

impl<'a> Board<'a> {
    pub fn new(terms: Terms, oracle: &'a Oracle, fuel: u64) -> Self {
        let (tree, table, steps, wishes, open, log, asking, refused, ranges) = Default::default();
        Self {
            terms,
            tree,
            table,
            oracle,
            fuel,
            closed: false,
            blocked: false,
            steps,
            wishes,
            open,
            log,
            asking,
            refused,
            ranges,
            laws: HashMap::default(),
        }
    }

    pub fn traits(&mut self, term: Term) -> Traits {
        *self.table.of(&self.terms, term)
    }

    pub fn alike(&mut self, a: Term, b: Term) -> bool {
        self.table.alike(&self.terms, a, b)
    }

    /// The value of a one-bit term at the cursor, if the facts plainly give it.
    pub fn value(&mut self, term: Term) -> Option<bool> {
        self.tree.facts.value(&self.terms, term)
    }

    pub fn entails(&mut self, goal: Term) -> bool {
        self.tree.facts.entails(&self.terms, goal)
    }

    pub fn go(&mut self, node: NodeId) {
        self.tree.go(&self.terms, node);
    }

    pub fn learn(&mut self, node: NodeId, fact: Term) {
        self.tree.learn(&self.terms, node, fact);
    }

    /// Takes `steps` from the fuel. False when it has run out.
    pub fn spend(&mut self, steps: u64) -> bool {
        self.fuel = self.fuel.saturating_sub(steps);
        self.fuel > 0
    }
}
