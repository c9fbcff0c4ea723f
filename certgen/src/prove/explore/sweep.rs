//! Replaces a value of AFTER by the value of BEFORE that it seems to refine. From there on the two
//! sides build the same terms again, and each proof speaks only of the instructions that changed.

use super::{Explorer, Path, Purpose};
use crate::prove::plan::Guess;
use crate::prove::tree::{Action, Clause, NodeId};
use foldhash::{HashMap, HashSet};
use optcert_checker::ir::Operand;
use optcert_checker::kernel::{Cell, Op, Side, Sort, Term, Value};

/// How many values with one signature are looked at.
const MAX_CANDIDATES: usize = 24;

/// The values that the sides have computed.
#[derive(Default)]
pub struct Registry {
    seen: [HashSet<Value>; 2],
    /// Those of BEFORE, each with its node.
    recent: Vec<(Value, NodeId)>,
    /// How many of them are in the tables below, which are filled only when they are needed.
    sorted: usize,
    by_signature: HashMap<u64, Vec<(Value, NodeId)>>,
    /// Memories of BEFORE, by the memory that they write to.
    by_predecessor: HashMap<Term, Vec<(Value, NodeId)>>,
}

impl Registry {
    pub fn note(&mut self, side: Side, value: Value, node: NodeId) {
        self.seen[side].insert(value);
        if side == Side::Before {
            self.recent.push((value, node));
        }
    }
}

impl Explorer<'_, '_> {
    pub(super) fn sweep_operand(&mut self, path: &mut Path, operand: Operand) {
        if let Operand::Var(var) = operand {
            self.sweep(path, Cell::Var(var));
        }
    }

    pub(super) fn sweep(&mut self, path: &mut Path, cell: Cell) {
        let Some(fine) =
            path.env[1].get(cell).filter(|value| !self.registry.seen[0].contains(value))
        else {
            return;
        };
        let guess = Guess::Refines(path.at[1], cell);
        let variable = matches!(cell, Cell::Var(_));
        if !self.plan.allows(guess)
            || self.board.terms.value(fine.bits).is_some()
            || variable && !self.plan.strategy.sweep
        {
            return;
        }
        self.sort_registry();
        self.board.go(path.node);
        let Some(coarse) = (if variable {
            self.similar_value(fine).or_else(|| self.same_at_first(path, fine))
        } else {
            self.similar_memory(fine)
        }) else {
            return;
        };
        let private =
            |object: Term| self.board.terms.object(object).is_some_and(|object| object.is_local());
        if coarse.object == fine.object || !private(coarse.object) && !private(fine.object) {
            self.order(path, cell, coarse, guess);
        }
    }

    /// Puts `coarse` in a cell of AFTER, guessing that the cell's value refines it.
    pub(super) fn order(&mut self, path: &mut Path, cell: Cell, coarse: Value, guess: Guess) {
        let Some(fine) = path.env[1].set(cell, Some(coarse)) else { return };
        let clause = Clause::refines(&mut self.board.terms, coarse, fine);
        let fact = self.goal(path, clause, Purpose::Guess(guess));
        self.grow(path, Action::Order(Side::After, cell, coarse));
        self.board.learn(path.node, fact);
        self.registry.seen[1].insert(coarse);
    }

    fn sort_registry(&mut self) {
        let (registry, board) = (&mut self.registry, &mut *self.board);
        let first = std::mem::replace(&mut registry.sorted, registry.recent.len());
        for &(value, node) in &registry.recent[first..] {
            if board.terms.value(value.bits).is_none() {
                registry
                    .by_signature
                    .entry(board.table.signature(&board.terms, value.bits))
                    .or_default()
                    .push((value, node));
            }
            if let Some([older, ..]) = board.terms.open(value.bits, Op::Write) {
                registry.by_predecessor.entry(older).or_default().push((value, node));
            }
        }
    }

    /// The values of BEFORE on this path that look like `fine`, latest first.
    fn lookalikes(&mut self, fine: Value) -> Vec<Value> {
        let signature = self.board.table.signature(&self.board.terms, fine.bits);
        let all = self
            .registry
            .by_signature
            .get(&signature)
            .into_iter()
            .flatten()
            .rev()
            .take(4 * MAX_CANDIDATES);
        let sort = |value: &Value| (self.board.terms.sort(value.bits), value.object == Term::NULL);
        all.filter(|(value, node)| self.board.tree.on_path(*node) && sort(value) == sort(&fine))
            .map(|&(value, _)| value)
            .take(MAX_CANDIDATES)
            .collect()
    }

    fn similar_value(&mut self, fine: Value) -> Option<Value> {
        let vague = self.board.terms.sort(fine.bits) == Sort::BOOL
            || self.board.table.dull(&self.board.terms, fine.bits);
        let mut best = None;
        for coarse in self.lookalikes(fine) {
            let (agreed, all) =
                self.board.table.agreement(&self.board.terms, coarse.bits, fine.bits);
            let (same, unmatched) =
                (coarse.bits == fine.bits, !self.registry.seen[1].contains(&coarse));
            let copy = self.board.terms.op(coarse.bits) == self.board.terms.op(fine.bits)
                && self.board.traits(coarse.bits).atoms == self.board.traits(fine.bits).atoms;
            let plausible = same
                || if vague {
                    unmatched
                        && copy
                        && agreed == all
                        && self.board.terms.sort(fine.bits) != Sort::BOOL
                } else {
                    unmatched || agreed == all
                };
            // A value that is known not to be poison loses nothing.
            let rank = (same, unmatched, agreed, self.board.value(coarse.poison) == Some(false));
            if plausible
                && (coarse.undef != Term::TRUE || fine.undef == Term::TRUE)
                && best.is_none_or(|(old, _)| rank > old)
            {
                best = Some((rank, coarse));
            }
        }
        best.map(|(_, coarse)| coarse)
    }

    /// Where one side carries round a loop what the other computes in it: a value of BEFORE that
    /// has no match, and equals `fine` on the first trip.
    fn same_at_first(&mut self, path: &Path, fine: Value) -> Option<Value> {
        let level = self.board.traits(fine.bits).level;
        let tree = &self.board.tree;
        let cut = tree
            .around(path.node)
            .find(|&cut| tree[tree[cut].body].depth <= level)
            .filter(|&cut| tree[cut].repeats && tree[tree[cut].body].depth == level)?;
        let lonely = |side: Side| -> Vec<Value> {
            let classes = tree[cut].classes.iter().filter(|(slots, _)| {
                slots.iter().all(|&(owner, cell)| owner == side && matches!(cell, Cell::Var(_)))
            });
            classes
                .map(|&(_, value)| value)
                .filter(|value| matches!(self.board.terms.op(value.bits), Op::Symbol(..)))
                .collect()
        };
        let mut candidates = lonely(Side::Before);
        if lonely(Side::After).contains(&fine) {
            let computed = self
                .registry
                .recent
                .iter()
                .rev()
                .take(200)
                .filter(|(_, node)| tree.on_path(*node) && tree[*node].depth > level);
            candidates.extend(
                computed
                    .map(|&(value, _)| value)
                    .filter(|value| !self.registry.seen[1].contains(value)),
            );
        }
        candidates.retain(|value| {
            self.board.terms.sort(value.bits) == self.board.terms.sort(fine.bits)
                && self.board.traits(value.bits).level == level
        });
        let first = (!candidates.is_empty()).then(|| self.board.on_arrival(cut, 0, fine.bits))?;
        self.board.terms.value(first).is_none().then_some(())?;
        candidates.into_iter().find(|value| {
            let theirs = self.board.on_arrival(cut, 0, value.bits);
            self.board.alike(theirs, first)
        })
    }

    /// The memory in which BEFORE has made the write that AFTER has just made.
    fn similar_memory(&mut self, fine: Value) -> Option<Value> {
        let (older, range) = self.board.terms.range(fine.bits, Op::Write)?;
        let usable = |this: &Self, coarse: &Value| {
            coarse.poison == fine.poison && !this.registry.seen[1].contains(coarse)
        };
        let successors = self.registry.by_predecessor.get(&older).into_iter().flatten().rev();
        let next = successors
            .filter(|(_, node)| self.board.tree.on_path(*node))
            .map(|&(value, _)| value)
            .find(|value| usable(self, value));
        let alike: Vec<Value> = self
            .lookalikes(fine)
            .into_iter()
            .filter(|value| usable(self, value) && self.board.terms.op(value.bits) == Op::Write)
            .collect();
        let plausible = next.filter(|next| {
            let written = self.board.terms.range(next.bits, Op::Write).map(|(_, written)| written);
            written.is_some_and(|written| {
                self.board
                    .terms
                    .distance(written.address, range.address)
                    .is_none_or(|distance| distance == 0)
            })
        });
        plausible.filter(|next| alike.contains(next)).or(alike.last().copied()).or(plausible)
    }
}
