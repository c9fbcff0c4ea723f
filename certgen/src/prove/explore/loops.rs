//! The invariants of loops. Cells that start equal are taken to stay so, and each round splits the
//! classes that a jump back has told apart. What remains is a bisimulation of recursive types.

use super::merge::{Draft, Entry};
use super::{Explorer, Outcome, Path};
use crate::prove::plan::Guess;
use crate::prove::tree::{CutId, Slot};
use foldhash::{HashMap, HashSet};
use optcert_checker::kernel::{Cell, Side, Term, Value};
use std::collections::BTreeSet;

pub(super) struct Loop {
    pub draft: Draft,
    guesses: HashMap<Slot, Guess>,
    /// The state at the start of the body.
    pub state: Path,
    /// The paths that have come back.
    pub returns: Vec<Path>,
}

impl Explorer<'_, '_> {
    /// The cells that the loop at the path's points is likely to assign.
    pub(super) fn varying(&self, path: &Path) -> BTreeSet<Slot> {
        let mut slots = BTreeSet::new();
        for side in Side::BOTH {
            let (shape, at) = (&self.shapes[side], path.at[side]);
            let mut cells = shape.assigned_around(at);
            // A constant may decide a branch that AFTER no longer has, and so keep itself.
            if !self.same_graph
                && self.shapes[0].decisions() > self.shapes[1].decisions()
                && at.index == 0
            {
                cells.retain(
                    |&cell| !matches!(cell, Cell::Var(var) if shape.is_constant(at.block, var)),
                );
            }
            let escaped = |cell: &Cell| {
                matches!(cell, Cell::Local(_)) && path.env[side].get(*cell) == Some(Value::ESCAPED)
            };
            let shared = cells.iter().any(escaped);
            slots.extend(shared.then_some((side, Cell::Memory)));
            slots.extend(
                cells
                    .into_iter()
                    .filter(|cell| !escaped(cell) && (shared || *cell != Cell::Lives))
                    .map(|cell| (side, cell)),
            );
        }
        if let Some(plan) = self.plan.loops.get(&path.at) {
            slots.retain(|slot| !plan.steady.contains(slot));
            slots.extend(&plan.varying);
        }
        slots
    }

    /// Binds the cells that the loop assigns.
    pub(super) fn bind_loop(&mut self, draft: &mut Draft) {
        let plan = self.plan.loops.get(&draft.at).cloned().unwrap_or_default();
        let colour = |entry: &Entry| plan.colours.get(&entry.slot).copied().unwrap_or(0);
        let (mut leaders, mut taken): (Vec<usize>, _) = (Vec::new(), HashSet::default());
        let mut by_values: HashMap<(Side, u32, Vec<Value>), usize> = HashMap::default();
        let mut followers = Vec::new();
        for index in (0..draft.entries.len())
            .filter(|&index| draft.entries[index].varies)
            .collect::<Vec<_>>()
        {
            let entry = &draft.entries[index];
            let (side, cell) = entry.slot;
            let twin = |side| by_values.get(&(side, colour(entry), entry.values.clone())).copied();
            let same_kind = |leader: &usize| {
                matches!((draft.entries[*leader].slot.1, cell), (Cell::Var(_), Cell::Var(_)))
                    && self.type_of(draft.entries[*leader].slot) == self.type_of(entry.slot)
            };
            let mut leader = twin(side).filter(same_kind);
            if side == Side::After {
                let allowed = |leader: &usize| {
                    self.plan.allows(Guess::Partners(draft.at, cell, draft.entries[*leader].slot.1))
                };
                let exact = twin(Side::Before).filter(same_kind).filter(allowed);
                let coloured: Vec<usize> = leaders
                    .iter()
                    .copied()
                    .filter(|&leader| colour(&draft.entries[leader]) == colour(entry))
                    .collect();
                leader = exact.or_else(|| self.partner(draft, index, &coloured, &taken)).or(leader);
            }
            match leader {
                Some(leader) => {
                    let (other, partner) = draft.entries[leader].slot;
                    if other != side {
                        taken.insert(leader);
                        draft.entries[index].guess = Some(Guess::Partners(draft.at, cell, partner));
                    }
                    followers.push((index, leader));
                }
                None => {
                    by_values.entry((side, colour(entry), entry.values.clone())).or_insert(index);
                    leaders.extend((side == Side::Before).then_some(index));
                    followers.push((index, index));
                }
            }
        }
        // The basis of a sequence is bound before the values that follow it.
        for derived in [false, true] {
            for &(index, leader) in &followers {
                if plan.sequences.contains_key(&draft.entries[leader].slot) != derived {
                    continue;
                } else if index != leader {
                    draft.entries[index].bound = draft.entries[leader].bound;
                    draft.entries[index].guess =
                        draft.entries[index].guess.or(draft.entries[leader].guess);
                } else if !derived
                    || !self.bind_sequence(draft, index, plan.sequences[&draft.entries[index].slot])
                {
                    let mut parts = [Term::FALSE; 4];
                    for part in 0..4 {
                        parts[part] = self.loop_part(draft, index, part, parts[0]);
                    }
                    draft.entries[index].bound = Some(Value::from_parts(parts));
                }
            }
        }
    }

    fn type_of(&self, (side, cell): Slot) -> Option<optcert_checker::ir::Type> {
        if let Cell::Var(var) = cell {
            Some(self.shapes[side].function.variables[var.index()].ty)
        } else {
            None
        }
    }

    /// One part of a value that the loop assigns: a symbol, unless it may keep its first term.
    pub(super) fn loop_part(
        &mut self,
        draft: &Draft,
        index: usize,
        part: usize,
        bits: Term,
    ) -> Term {
        let entry = &draft.entries[index];
        let first = entry.values[0].parts()[part];
        let planned = self
            .plan
            .loops
            .get(&draft.at)
            .is_some_and(|plan| plan.loose.contains(&(entry.slot, part)));
        let flag = matches!(entry.slot.1, Cell::Var(_))
            && (part == 2 || part == 3 && first != Term::FALSE);
        let loose = part == 0
            || planned
            || flag
            || entry.values.iter().any(|value| value.parts()[part] != first);
        if loose { self.symbol(draft.cut, entry, part, (part > 0).then_some(bits)) } else { first }
    }

    pub(super) fn open_loop(&mut self, draft: Draft, guesses: HashMap<Slot, Guess>, state: Path) {
        self.loops.insert(draft.cut, Loop { draft, guesses, state, returns: Vec::new() });
    }

    pub(super) fn jump_back(&mut self, path: Path, cut: CutId) -> Outcome {
        let Some(mut open) = self.loops.remove(&cut) else { return Ok(()) };
        let (tree, at) = (&self.board.tree, path.at);
        let nodes = std::iter::successors(Some(path.node), |&node| tree[node].parent)
            .take_while(|&node| node != tree[cut].body);
        let lost: BTreeSet<Slot> = nodes.flat_map(|node| tree[node].lost.iter().copied()).collect();
        let varying: HashSet<Slot> = open
            .draft
            .entries
            .iter()
            .filter(|entry| entry.varies)
            .map(|entry| entry.slot)
            .collect();
        let kept: HashSet<Slot> = self.kept(at).into_iter().collect();
        for slot @ (side, cell) in lost {
            let (Some(old), new) = (open.state.env[side].get(cell), path.env[side].get(cell))
            else {
                continue;
            };
            let body = self.board.tree[cut].body;
            self.board.tree[body].lost.push(slot);
            let target = &mut self.board.tree[cut];
            match cell {
                _ if !kept.contains(&slot) => {
                    target.dead.extend((!target.dead.contains(&slot)).then_some(slot))
                }
                Cell::Local(local) if new == Some(Value::ESCAPED) && old != Value::ESCAPED => {
                    self.plan.stale |=
                        side == Side::Before && self.plan.before_loop.insert((at, local));
                }
                _ if varying.contains(&slot) => {}
                _ if new != Some(old) => _ = self.plan.revise(at).varying.insert(slot),
                _ if target.classes.iter().any(|(slots, _)| slots.contains(&slot)) => {}
                _ => target.classes.push((vec![slot], old)),
            }
        }
        open.returns.push(path.clone());
        let outcome = self.jump(path, cut, &open.guesses, &[], true);
        self.loops.insert(cut, open);
        outcome
    }

    /// Compares what came back to each loop with its invariant, and revises the plan.
    pub(super) fn review_loops(&mut self) {
        let settled = !self.plan.stale;
        for open in std::mem::take(&mut self.loops).into_values() {
            let at = open.draft.at;
            if open.returns.is_empty() {
                let planned = self.plan.loops.get(&at).and_then(|plan| plan.repeats);
                let repeated =
                    self.board.tree.cuts.iter().any(|cut| {
                        cut.at == at && cut.arrivals.iter().any(|arrival| arrival.backward)
                    });
                if settled && planned.is_none() && !repeated {
                    self.plan.revise(at).repeats = Some(false);
                }
                continue;
            }
            let mut classes: Vec<Vec<Entry>> = Vec::new();
            let mut positions: HashMap<Value, usize> = HashMap::default();
            for entry in open.draft.entries.iter().filter(|entry| entry.varies) {
                let values = open
                    .returns
                    .iter()
                    .filter_map(|path| path.env[entry.slot.0].get(entry.slot.1))
                    .collect();
                let position = *positions
                    .entry(entry.bound.unwrap_or(Value::ESCAPED))
                    .or_insert(classes.len());
                classes.resize_with(classes.len().max(position + 1), Vec::new);
                classes[position].push(Entry { values, ..*entry });
            }
            let mut stable = true;
            for class in &classes {
                self.loosen(&open, &class[0]);
                self.steady(&open, class);
                stable &= !self.split_class(&open, class);
            }
            if stable {
                self.find_sequences(&open, &classes);
                self.find_measure(&open);
            }
        }
    }

    /// Takes the symbols from a class that one side alone has, and that comes back as it was.
    fn steady(&mut self, open: &Loop, class: &[Entry]) {
        let alone = class.iter().all(|entry| entry.slot.0 == class[0].slot.0);
        for entry in class
            .iter()
            .filter(|entry| alone && entry.values.iter().all(|&value| Some(value) == entry.bound))
        {
            let plan = self.plan.loops.entry(open.draft.at).or_default();
            self.plan.stale |=
                !plan.varying.contains(&entry.slot) && plan.steady.insert(entry.slot);
        }
    }

    /// Gives a symbol to each object or flag that comes back changed.
    fn loosen(&mut self, open: &Loop, entry: &Entry) {
        let (Some(bound), at) = (entry.bound, open.draft.at) else { return };
        let depth = self.board.tree[open.state.node].depth;
        for part in 1..4 {
            let (term, planned) = (
                bound.parts()[part],
                self.plan
                    .loops
                    .get(&at)
                    .is_some_and(|plan| plan.loose.contains(&(entry.slot, part))),
            );
            if !planned
                && self.board.traits(term).level < depth
                && entry.values.iter().any(|value| value.parts()[part] != term)
            {
                self.plan.revise(at).loose.insert((entry.slot, part));
            }
        }
    }

    /// Recolours the members of a class by what comes back for them. True if they fall apart.
    fn split_class(&mut self, open: &Loop, class: &[Entry]) -> bool {
        let entries =
            class.iter().map(|entry| Entry { values: entry.values.clone(), ..*entry }).collect();
        let back = open.draft.with(entries);
        let (mut leaders, mut groups, mut taken): (Vec<usize>, _, _) =
            (Vec::new(), vec![None; class.len()], HashSet::default());
        for (index, entry) in class.iter().enumerate() {
            groups[index] =
                leaders.iter().copied().find(|&leader| class[leader].values == entry.values);
            match entry.slot.0 {
                Side::After => taken.extend(groups[index]),
                Side::Before if groups[index].is_none() => {
                    leaders.push(index);
                    groups[index] = Some(index);
                }
                Side::Before => {}
            }
        }
        for index in 0..class.len() {
            if groups[index].is_none() {
                let free: Vec<usize> =
                    leaders.iter().copied().filter(|leader| !taken.contains(leader)).collect();
                let only = if let [only] = free[..] {
                    self.likeness(&class[only].values, &class[index].values).map(|_| only)
                } else {
                    None
                };
                let twin = (0..index)
                    .find(|&other| class[other].values == class[index].values)
                    .and_then(|other| groups[other]);
                let partner =
                    twin.or_else(|| self.partner(&back, index, &leaders, &taken)).or(only);
                taken.extend(partner);
                groups[index] = partner.or(Some(index));
            }
        }
        let splits = groups.iter().any(|&group| group != groups[0]);
        if splits {
            let first = self.plan.colours + 1;
            self.plan.colours += class.len() as u32;
            let colours = class
                .iter()
                .zip(groups)
                .map(|(entry, group)| (entry.slot, first + group.unwrap_or(0) as u32));
            self.plan.revise(open.draft.at).colours.extend(colours);
        }
        splits
    }
}
