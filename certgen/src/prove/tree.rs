//! The proof under construction: a tree of the kernel's steps, and a cursor that knows the facts at
//! any one node. The body of a cut point hangs from the node where its scope opens.

use foldhash::HashMap;
use optcert_checker::ir::LocalId;
use optcert_checker::kernel::{Axiom, Cell, Facts, Lemma, Point, Side, Term, Terms, Value};
use std::sync::Arc;

optcert_checker::index!(NodeId);
optcert_checker::index!(CutId);

/// A pair of points, one on each side.
pub type Key = [Point; 2];

/// A cell of either side.
pub type Slot = (Side, Cell);

pub enum Action {
    /// Nothing: the start, an arm of a split, or the body of a cut point.
    Begin,
    Run {
        side: Side,
        count: u32,
        choices: Vec<Term>,
    },
    Order(Side, Cell, Value),
    Take(Side, usize),
    Split(Side),
    Event,
    Escape(LocalId),
    Jump(CutId),
    Return,
    Absurd,
}

/// A step that adds a fact.
#[derive(Clone)]
pub enum Logic {
    Have(Term, Vec<Logic>),
    Recall(Term),
    Axiom(Axiom, Term, Term),
    Lemma(Arc<Lemma>, Vec<Term>),
    Congruence(Term, Vec<(Term, Term)>),
}

pub struct Node {
    pub parent: Option<NodeId>,
    pub depth: u32,
    /// The innermost cut point whose body this is part of.
    pub within: Option<CutId>,
    pub action: Action,
    /// The symbols that the kernel makes in this action, in order.
    pub symbols: Vec<Term>,
    /// What the action and the proofs make known.
    pub facts: Vec<Term>,
    /// They follow the action.
    pub proofs: Vec<Logic>,
    /// The cut points whose scope opens after the proofs, innermost first.
    pub scopes: Vec<CutId>,
    pub children: Vec<NodeId>,
    /// The cells that had a value, and that the action assigns.
    pub lost: Vec<Slot>,
}

/// `then`, unless one of `unless` holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    pub unless: Vec<Term>,
    pub then: Term,
}

impl Clause {
    pub fn plain(then: Term) -> Self {
        Self { unless: Vec::new(), then }
    }

    pub fn refines(terms: &mut Terms, coarse: Value, fine: Value) -> Self {
        if coarse == fine {
            return Self::plain(Term::TRUE);
        }
        Self {
            unless: vec![coarse.poison],
            then: terms.refines(Value { poison: Term::FALSE, ..coarse }, fine),
        }
    }

    pub fn formula(&self, terms: &mut Terms) -> Term {
        self.unless.iter().rev().fold(self.then, |rest, &excuse| terms.or(excuse, rest))
    }
}

/// A path's arrival at a cut point.
pub struct Arrival {
    /// The node before the jump.
    pub node: NodeId,
    /// What it gives the cut point's symbols.
    pub arguments: HashMap<Term, Term>,
    pub backward: bool,
}

pub struct Cut {
    pub at: Key,
    pub body: NodeId,
    /// Each symbol, with the cell and the part of it that a jump takes its value from.
    pub symbols: Vec<(Term, Slot, usize)>,
    pub classes: Vec<(Vec<Slot>, Value)>,
    pub dead: Vec<Slot>,
    pub invariants: Vec<Term>,
    pub measure: Option<Term>,
    pub arrivals: Vec<Arrival>,
    /// It may be jumped back to.
    pub repeats: bool,
}

#[derive(Default)]
pub struct Tree {
    pub nodes: Vec<Node>,
    pub cuts: Vec<Cut>,
    /// The facts at the end of `path`.
    pub facts: Facts,
    /// The nodes from the root to the cursor, each with the number of facts before it.
    path: Vec<(NodeId, usize)>,
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl std::ops::IndexMut<NodeId> for Tree {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.index()]
    }
}

impl std::ops::Index<CutId> for Tree {
    type Output = Cut;

    fn index(&self, id: CutId) -> &Cut {
        &self.cuts[id.index()]
    }
}

impl std::ops::IndexMut<CutId> for Tree {
    fn index_mut(&mut self, id: CutId) -> &mut Cut {
        &mut self.cuts[id.index()]
    }
}

impl Tree {
    /// A node that is not yet among its parent's children.
    pub fn hang(&mut self, parent: Option<NodeId>, action: Action) -> NodeId {
        let (depth, within) =
            parent.map_or((0, None), |parent| (self[parent].depth + 1, self[parent].within));
        let (symbols, facts, proofs, scopes, children, lost) = Default::default();
        self.nodes.push(Node {
            parent,
            depth,
            within,
            action,
            symbols,
            facts,
            proofs,
            scopes,
            children,
            lost,
        });
        NodeId::at(self.nodes.len() - 1)
    }

    pub fn grow(&mut self, parent: NodeId, action: Action) -> NodeId {
        let node = self.hang(Some(parent), action);
        self[parent].children.push(node);
        node
    }

    /// Whether `node` is the cursor or one of its ancestors.
    pub fn on_path(&self, node: NodeId) -> bool {
        self.path.get(self[node].depth as usize).is_some_and(|&(on, _)| on == node)
    }

    /// How many facts were known before an ancestor of the cursor.
    pub fn facts_before(&self, node: NodeId) -> usize {
        self.path[self[node].depth as usize].1
    }

    /// Takes the cursor off `node`, whose facts have changed.
    pub fn leave(&mut self, node: NodeId) {
        if self.on_path(node) {
            self.facts.undo(self.facts_before(node));
            self.path.truncate(self[node].depth as usize);
        }
    }

    pub fn go(&mut self, terms: &Terms, target: NodeId) {
        let ancestors = std::iter::successors(Some(target), |&node| self[node].parent);
        let descent: Vec<NodeId> = ancestors.take_while(|&node| !self.on_path(node)).collect();
        let kept = self[target].depth as usize + 1 - descent.len();
        if let Some(&(first, _)) = self.path.get(kept) {
            self.leave(first);
        }
        for node in descent.into_iter().rev() {
            self.path.push((node, self.facts.trail().len()));
            for &fact in &self.nodes[node.index()].facts {
                self.facts.assume(terms, fact, true);
            }
        }
    }

    /// Makes `fact` known from `node` on, and leaves the cursor there.
    pub fn learn(&mut self, terms: &Terms, node: NodeId, fact: Term) {
        self.go(terms, node);
        if fact != Term::TRUE && self.facts.recorded(fact) != Some(true) {
            self[node].facts.push(fact);
            self.facts.assume(terms, fact, true);
        }
    }

    /// The cut points around a node, innermost first.
    pub fn around(&self, node: NodeId) -> impl Iterator<Item = CutId> + '_ {
        let outer = |&cut: &CutId| self[self[self[cut].body].parent?].within;
        std::iter::successors(self[node].within, outer)
    }
}
