//! Guarded effects: where one side branches and joins again while the other waits, its values are
//! merged into `ite` terms under the guards of its paths. A diamond then costs what a select does.

use super::merge::Draft;
use super::{Explorer, Path};
use crate::prove::plan::Guess;
use crate::prove::tree::{Action, NodeId};
use optcert_checker::kernel::{Cell, Op, Side, Term, Value};

const MAX_PATHS: usize = 6;

impl Explorer<'_, '_> {
    /// When the scope leads to `node`, and whether one of the tests on the way from it is poison.
    fn guard(&mut self, scope: NodeId, mut node: NodeId) -> Option<(Term, Term)> {
        let (mut guard, mut poison) = (Term::TRUE, Term::FALSE);
        while node != scope {
            let (tree, terms) = (&self.board.tree, &mut self.board.terms);
            let parent = tree[node].parent?;
            let condition = match (&tree[parent].action, tree[node].within) {
                (_, Some(cut)) if tree[cut].body == node => *self.guards.get(&cut)?,
                (Action::Split(_), _) => tree[node].facts[0],
                _ => Term::TRUE,
            };
            // Only the first test is made on every path.
            poison = self.tests.get(&node).copied().unwrap_or(poison);
            (guard, node) = (terms.and(condition, guard), parent);
        }
        Some((guard, poison))
    }

    pub(super) fn bind_guarded(&mut self, draft: &mut Draft, scope: &Path, paths: &[Path]) {
        let waits = |side: Side| {
            paths.iter().all(|path| {
                path.at[side] == scope.at[side] && path.edges[side] == scope.edges[side]
            })
        };
        if !Side::BOTH.into_iter().any(waits)
            || paths.len() > MAX_PATHS
            || self.board.tree[draft.cut].repeats
        {
            return;
        }
        let Some(guards) =
            paths.iter().map(|path| self.guard(scope.node, path.node)).collect::<Option<Vec<_>>>()
        else {
            return;
        };
        let depth = self.board.tree[scope.node].depth;
        if guards.iter().any(|&(guard, _)| self.board.traits(guard).level > depth) {
            return;
        }
        let any =
            guards.iter().fold(Term::FALSE, |any, &(guard, _)| self.board.terms.or(any, guard));
        self.guards.insert(draft.cut, any);
        for entry in &mut draft.entries {
            let guess = Guess::Bound(draft.at, entry.slot);
            let early = entry
                .values
                .iter()
                .flat_map(|value| value.parts())
                .all(|part| self.board.traits(part).level <= depth);
            let differs = entry.values.iter().any(|&value| value != entry.values[0]);
            if !early
                || !differs
                || !matches!(entry.slot.1, Cell::Var(_))
                || !self.plan.allows(guess)
            {
                continue;
            }
            let mut arms = guards.iter().zip(&entry.values).rev();
            let last = arms.next().map_or(entry.values[0], |(_, &value)| value);
            let merged = arms.fold(last, |rest, (&(guard, _), value)| {
                Value::from_parts([0, 1, 2, 3].map(|part| {
                    self.board
                        .terms
                        .make(Op::Ite, &[guard, value.parts()[part], rest.parts()[part]])
                }))
            });
            let poison = if entry.slot.0 == Side::Before {
                self.board.terms.or(guards[0].1, merged.poison)
            } else {
                merged.poison
            };
            (entry.bound, entry.guess) = (Some(Value { poison, ..merged }), Some(guess));
        }
    }
}
