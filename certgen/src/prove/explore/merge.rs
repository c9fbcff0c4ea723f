//! Makes a cut point of the paths that wait at one pair of points: which cells get symbols, and
//! which cells of AFTER share those of BEFORE.

use super::{Explorer, Outcome, Path, Purpose, Visit};
use crate::prove::plan::Guess;
use crate::prove::traits::Origin;
use crate::prove::tree::{Action, Arrival, Clause, Cut, CutId, Key, NodeId, Slot};
use foldhash::{HashMap, HashSet};
use optcert_checker::ir::LocalId;
use optcert_checker::kernel::{Cell, Op, Side, Sort, Term, Value};
use std::collections::BTreeSet;

/// A cell that the cut point binds.
pub(super) struct Entry {
    pub slot: Slot,
    /// What each path brings.
    pub values: Vec<Value>,
    /// The loop may assign it.
    pub varies: bool,
    pub bound: Option<Value>,
    pub guess: Option<Guess>,
}

/// A cut point while its bindings are chosen.
pub(super) struct Draft {
    pub cut: CutId,
    pub at: Key,
    pub entries: Vec<Entry>,
    /// The symbol for each list of terms that the paths bring.
    symbols: HashMap<(usize, Vec<Term>), Term>,
}

impl Draft {
    /// The same cut point with other entries.
    pub fn with(&self, entries: Vec<Entry>) -> Self {
        Self { entries, symbols: HashMap::default(), ..*self }
    }
}

impl Explorer<'_, '_> {
    pub(super) fn merge(&mut self, mut paths: Vec<Path>) -> Outcome {
        let at = paths[0].at;
        let planned = self.plan.loops.get(&at).and_then(|plan| plan.repeats);
        let repeats = planned.unwrap_or(paths[0].expects_loop);
        if let ([path], false) = (&paths[..], repeats) {
            self.visits.entry(at).or_default().push(Visit::Passed(path.node));
            self.ready.append(&mut paths);
            return Ok(());
        }
        self.level_escapes(&mut paths)?;
        let (scope, lost) = self.scope_of(&paths);
        let mut state =
            if let [path] = &paths[..] { path.clone() } else { self.states[&scope].clone() };
        self.states.entry(scope).or_insert_with(|| state.clone());

        let (cut, body) = (
            CutId::at(self.board.tree.cuts.len()),
            self.board.tree.hang(Some(scope), Action::Begin),
        );
        let (symbols, classes, dead, invariants, arrivals) = Default::default();
        self.board.tree.cuts.push(Cut {
            at,
            body,
            symbols,
            classes,
            dead,
            invariants,
            measure: None,
            arrivals,
            repeats,
        });
        self.board.tree[body].within = Some(cut);
        self.board.tree[scope].scopes.push(cut);
        self.visits.entry(at).or_default().push(Visit::Cut(cut));

        trace!("cut {at:?} paths {} repeats {repeats}", paths.len());
        let varying = if repeats { self.varying(&paths[0]) } else { BTreeSet::new() };
        let mut draft = Draft { cut, at, entries: Vec::new(), symbols: HashMap::default() };
        for slot @ (side, cell) in self.kept(at) {
            let values: Option<Vec<Value>> =
                paths.iter().map(|path| path.env[side].get(cell)).collect();
            let varies = varying.contains(&slot);
            if let Some(values) = values
                .filter(|_| varies || lost.contains(&slot) || state.env[side].get(cell).is_none())
            {
                draft.entries.push(Entry { slot, values, varies, bound: None, guess: None });
            }
        }
        self.bind_guarded(&mut draft, &state, &paths);
        self.bind_rest(&mut draft, &paths);
        if repeats {
            self.bind_loop(&mut draft);
        }

        let bound: HashSet<Slot> = draft.entries.iter().map(|entry| entry.slot).collect();
        let dead = varying.iter().filter(|&&slot @ (side, cell)| {
            !bound.contains(&slot) && state.env[side].get(cell).is_some()
        });
        let dead: Vec<Slot> = dead.copied().collect();
        self.board.tree[cut].dead.clone_from(&dead);
        for &(side, cell) in lost.iter().chain(&dead) {
            self.board.tree[body]
                .lost
                .extend(state.env[side].set(cell, None).map(|_| (side, cell)));
        }
        let mut classes: HashMap<Value, usize> = HashMap::default();
        for &Entry { slot: slot @ (side, cell), bound, .. } in &draft.entries {
            let (Some(value), list) = (bound, &mut self.board.tree[cut].classes) else { continue };
            let class = *classes.entry(value).or_insert_with(|| {
                list.push((Vec::new(), value));
                list.len() - 1
            });
            list[class].0.push(slot);
            self.board.tree[body].lost.extend(state.env[side].set(cell, Some(value)).map(|_| slot));
            self.registry.note(side, value, body);
        }
        let guesses: HashMap<Slot, Guess> =
            draft.entries.iter().filter_map(|entry| Some((entry.slot, entry.guess?))).collect();
        state.joining = Side::BOTH.map(|side| paths.iter().all(|path| path.joining[side]));
        state.edges =
            Side::BOTH.map(|side| paths.iter().map(|path| path.edges[side]).min().unwrap_or(0));
        (state.node, state.at, state.offered) = (body, at, true);
        for path in paths {
            self.jump(path, cut, &guesses, &state.owed, false)?;
        }
        if repeats {
            self.open_loop(draft, guesses, state.clone());
        }
        self.ready.push(state);
        Ok(())
    }

    /// The cells whose values matter at a pair of points.
    pub(super) fn kept(&self, at: Key) -> Vec<Slot> {
        let mut slots = Vec::new();
        for side in Side::BOTH {
            let locals = (0..self.shapes[side].function.locals.len())
                .map(|local| Cell::Local(LocalId::at(local)));
            let live = self.shapes[side].live(at[side]);
            slots.extend(
                live.iter()
                    .map(|&var| Cell::Var(var))
                    .chain(Cell::SHARED)
                    .chain(locals)
                    .map(|cell| (side, cell)),
            );
        }
        slots
    }

    /// A local escapes on all the paths if it has on one, or if they bring different objects for
    /// one pointer.
    fn level_escapes(&mut self, paths: &mut [Path]) -> Outcome {
        let (at, mut locals) = (paths[0].at, BTreeSet::new());
        if self.shapes.iter().all(|shape| shape.function.locals.is_empty()) {
            return Ok(());
        }
        locals.extend(
            self.plan
                .before_loop
                .iter()
                .filter(|(key, _)| *key == at)
                .map(|&(_, local)| (Side::Before, local)),
        );
        for slot @ (side, cell) in self.kept(at) {
            let values = || paths.iter().filter_map(|path| path.env[side].get(cell));
            let loose =
                self.plan.loops.get(&at).is_some_and(|plan| plan.loose.contains(&(slot, 1)));
            match cell {
                Cell::Local(local) if values().any(|value| value == Value::ESCAPED) => {
                    _ = locals.insert((side, local))
                }
                Cell::Var(_)
                    if loose
                        || values().zip(values().skip(1)).any(|(a, b)| a.object != b.object) =>
                {
                    locals.extend(values().filter_map(|value| {
                        Some((side, self.board.terms.object(value.object)?.local[side]?))
                    }));
                }
                _ => {}
            }
        }
        for path in paths {
            for &(side, local) in &locals {
                if path.env[side].get(Cell::Local(local)) != Some(Value::ESCAPED) {
                    self.must_escape(path, side, local)?;
                }
            }
        }
        Ok(())
    }

    /// The node at which the paths part, and the cells that any of them has assigned since.
    fn scope_of(&self, paths: &[Path]) -> (NodeId, BTreeSet<Slot>) {
        let (tree, mut lost) = (&self.board.tree, BTreeSet::new());
        let mut frontier: BTreeSet<(u32, NodeId)> =
            paths.iter().map(|path| (tree[path.node].depth, path.node)).collect();
        while let Some((depth, node)) = frontier.pop_last() {
            let (Some(parent), false) = (
                tree[node].parent,
                frontier.is_empty() && !matches!(tree[node].action, Action::Split(_)),
            ) else {
                return (node, lost);
            };
            lost.extend(&tree[node].lost);
            frontier.insert((depth - 1, parent));
        }
        (NodeId(0), lost)
    }

    /// A symbol of the cut point for one part of a cell.
    pub(super) fn symbol(
        &mut self,
        cut: CutId,
        entry: &Entry,
        part: usize,
        bits: Option<Term>,
    ) -> Term {
        let arrivals: Vec<Term> = entry.values.iter().map(|value| value.parts()[part]).collect();
        let symbol = self.board.terms.fresh(self.board.terms.sort(arrivals[0]));
        let level = self.board.tree[self.board.tree[cut].body].depth;
        let (first, arrivals) =
            if entry.varies { (Some(arrivals[0]), Vec::new()) } else { (None, arrivals) };
        let flag_of = (part >= 2).then(|| bits.unwrap_or(Term::FALSE));
        self.board
            .table
            .origins
            .insert(symbol, Origin { level, cut: Some(cut), arrivals, first, flag_of });
        self.board.tree[cut].symbols.push((symbol, entry.slot, part));
        symbol
    }

    /// How well the values that the paths bring for a cell of AFTER fit those for one of BEFORE:
    /// on how many they look the same, and on how many they are. `None` if one plainly differs.
    pub(super) fn likeness(&mut self, coarse: &[Value], fine: &[Value]) -> Option<(usize, usize)> {
        let (mut alike, mut same) = (0, 0);
        for (coarse, fine) in coarse.iter().zip(fine) {
            let terms = &self.board.terms;
            (terms.sort(coarse.bits) == terms.sort(fine.bits)).then_some(())?;
            let free = coarse.undef == Term::TRUE || coarse.poison == Term::TRUE;
            let apart = matches!(terms.sort(fine.bits), Sort::Bits(_))
                && terms.distance(coarse.bits, fine.bits).is_some_and(|distance| distance != 0);
            (free || !apart && fine.undef != Term::TRUE && fine.poison != Term::TRUE)
                .then_some(())?;
            same += usize::from(coarse.bits == fine.bits);
            alike += usize::from(free || self.board.alike(coarse.bits, fine.bits));
        }
        Some((alike, same))
    }

    /// Whether two cells of the two sides can be in one class.
    pub(super) fn comparable(&self, before: Cell, after: Cell) -> bool {
        let (world, [old, new]) = (&self.board.terms.world, self.shapes);
        match (before, after) {
            (Cell::Var(b), Cell::Var(a)) => {
                old.function.variables[b.index()].ty == new.function.variables[a.index()].ty
            }
            (Cell::Local(b), Cell::Local(a)) => {
                world.locals[0][b.index()] == world.locals[1][a.index()]
            }
            _ => before == after,
        }
    }

    /// Whether two variables have the same name, and one that a person or a pass chose.
    pub(super) fn namesakes(&self, before: Cell, after: Cell) -> bool {
        let (Cell::Var(b), Cell::Var(a)) = (before, after) else { return true };
        let [old, new] = [(0, b), (1, a)]
            .map(|(side, var)| self.shapes[side].function.variables[var.index()].name.0.as_deref());
        old == new
            && old.is_some_and(|name| {
                !name.trim_start_matches('%').starts_with(|c: char| c.is_ascii_digit())
            })
    }

    /// The entry of BEFORE that the given entry of AFTER most likely refines, among `candidates`.
    pub(super) fn partner(
        &mut self,
        draft: &Draft,
        index: usize,
        candidates: &[usize],
        taken: &HashSet<usize>,
    ) -> Option<usize> {
        let (fine, mut best) = (&draft.entries[index], None);
        for &candidate in candidates {
            let coarse = &draft.entries[candidate];
            let (before, after) = (coarse.slot.1, fine.slot.1);
            if !self.comparable(before, after)
                || !self.plan.allows(Guess::Partners(draft.at, after, before))
            {
                continue;
            }
            let Some((alike, same)) = self.likeness(&coarse.values, &fine.values) else { continue };
            let (named, free, all) =
                (self.namesakes(before, after), !taken.contains(&candidate), fine.values.len());
            let vague = self.board.terms.sort(fine.values[0].bits) == Sort::BOOL && same == 0;
            let rank = (alike == all, named, free, same, alike);
            if (named || alike == all && (free || !vague) || free && 2 * same >= all && same > 0)
                && best.is_none_or(|(old, _)| rank > old)
            {
                best = Some((rank, candidate));
            }
        }
        best.map(|(_, candidate)| candidate)
    }

    /// Binds the cells that no loop assigns.
    fn bind_rest(&mut self, draft: &mut Draft, paths: &[Path]) {
        let open = |entry: &Entry| !entry.varies && entry.bound.is_none();
        let mut by_values: HashMap<Vec<Value>, usize> = HashMap::default();
        let (mut candidates, mut taken, mut unmatched) =
            (Vec::new(), HashSet::default(), Vec::new());
        let after: HashSet<Vec<Value>> = draft
            .entries
            .iter()
            .filter(|entry| entry.slot.0 == Side::After)
            .map(|entry| entry.values.clone())
            .collect();
        for index in (0..draft.entries.len())
            .filter(|&index| open(&draft.entries[index]))
            .collect::<Vec<_>>()
        {
            let entry = &draft.entries[index];
            if entry.values.iter().all(|&value| value == entry.values[0]) {
                draft.entries[index].bound = Some(entry.values[0]);
            } else if let Some(&twin) = by_values.get(&entry.values) {
                taken.extend((entry.slot.0 == Side::After).then_some(twin));
                draft.entries[index].bound = draft.entries[twin].bound;
            } else if entry.slot.0 == Side::After {
                unmatched.push(index);
            } else {
                if after.contains(&entry.values) || !self.bind_definite(draft, index, paths) {
                    self.bind_symbols(draft, index);
                }
                by_values.insert(draft.entries[index].values.clone(), index);
                candidates.push(index);
            }
        }
        for index in unmatched {
            match self.partner(draft, index, &candidates, &taken) {
                Some(partner) => {
                    taken.insert(partner);
                    let guess = Guess::Partners(
                        draft.at,
                        draft.entries[index].slot.1,
                        draft.entries[partner].slot.1,
                    );
                    (draft.entries[index].bound, draft.entries[index].guess) =
                        (draft.entries[partner].bound, Some(guess));
                }
                None => self.bind_symbols(draft, index),
            }
        }
    }

    /// Where some paths bring `undef` or poison and all others one value, BEFORE takes that value,
    /// provided that AFTER already holds it.
    fn bind_definite(&mut self, draft: &mut Draft, index: usize, paths: &[Path]) -> bool {
        let (entry, guess) =
            (&draft.entries[index], Guess::Bound(draft.at, draft.entries[index].slot));
        let mut definite = entry
            .values
            .iter()
            .filter(|value| value.undef != Term::TRUE && value.poison != Term::TRUE);
        let Some(&value) = definite.next().filter(|first| definite.all(|other| other == *first))
        else {
            return false;
        };
        let scope = self.board.tree[self.board.tree[draft.cut].body].depth - 1;
        let early = value.parts().into_iter().all(|part| self.board.traits(part).level <= scope);
        let live = self.shapes[1].live(draft.at[1]);
        let holds = |var| {
            paths.iter().all(|path| {
                path.env[1].get(Cell::Var(var)).is_some_and(|held| held.bits == value.bits)
            })
        };
        let held =
            self.board.terms.value(value.bits).is_some() || live.iter().any(|&var| holds(var));
        let chosen =
            matches!(entry.slot.1, Cell::Var(_)) && early && held && self.plan.allows(guess);
        if chosen {
            (draft.entries[index].bound, draft.entries[index].guess) = (Some(value), Some(guess));
        }
        chosen
    }

    /// A symbol for each part on which the paths differ.
    fn bind_symbols(&mut self, draft: &mut Draft, index: usize) {
        let mut parts = [Term::FALSE; 4];
        for part in 0..4 {
            let terms: Vec<Term> =
                draft.entries[index].values.iter().map(|value| value.parts()[part]).collect();
            parts[part] = match draft.symbols.get(&(part, terms.clone())) {
                _ if terms.iter().all(|&term| term == terms[0]) => terms[0],
                Some(&symbol) => symbol,
                None => {
                    let symbol = self.symbol(
                        draft.cut,
                        &draft.entries[index],
                        part,
                        (part > 0).then_some(parts[0]),
                    );
                    draft.symbols.insert((part, terms), symbol);
                    symbol
                }
            };
        }
        draft.entries[index].bound = Some(Value::from_parts(parts));
    }

    /// Ends a path with a jump, and notes what the jump needs.
    pub(super) fn jump(
        &mut self,
        mut path: Path,
        cut: CutId,
        guesses: &HashMap<Slot, Guess>,
        inherited: &[super::Debt],
        backward: bool,
    ) -> Outcome {
        let source = |&(symbol, (side, cell), part): &(Term, Slot, usize)| {
            Some((symbol, path.env[side].get(cell)?.parts()[part]))
        };
        let arguments = self.board.tree[cut].symbols.iter().filter_map(source).collect();
        // What the path has learned is not for a scope that opens at its last node.
        self.grow(&mut path, Action::Begin);
        self.board.tree[cut].arrivals.push(Arrival { node: path.node, arguments, backward });
        let arrival = self.board.tree[cut].arrivals.len() - 1;
        for class in 0..self.board.tree[cut].classes.len() {
            let (slots, value) = self.board.tree[cut].classes[class].clone();
            let bound = Value::from_parts(
                value.parts().map(|part| self.board.on_arrival(cut, arrival, part)),
            );
            for slot @ (side, cell) in slots {
                let Some(held) = path.env[side].get(cell).filter(|&held| held != bound) else {
                    continue;
                };
                let [coarse, fine] =
                    if side == Side::Before { [held, bound] } else { [bound, held] };
                let clause = Clause::refines(&mut self.board.terms, coarse, fine);
                self.goal(
                    &path,
                    clause,
                    guesses.get(&slot).map_or(Purpose::Invariant, |&guess| Purpose::Guess(guess)),
                );
            }
        }
        // Inside a loop that may free objects, nothing shows that one was alive before it.
        let frees =
            self.board.tree[cut].symbols.iter().any(|&(_, (_, cell), _)| cell == Cell::Heap);
        let lapses =
            |debt: &&super::Debt| frees && self.board.terms.op(debt.condition) == Op::Alive;
        let lasting: Vec<_> = inherited.iter().filter(|debt| !lapses(debt)).copied().collect();
        self.look_for_lead(&path, &lasting);
        self.pay(&mut path, inherited);
        self.grow(&mut path, Action::Jump(cut));
        Ok(())
    }
}
