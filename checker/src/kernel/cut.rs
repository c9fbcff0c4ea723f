//! Cut points: pairs of program points with an invariant, where paths meet and loops close.
//!
//! A cut point inherits the cells and facts that held where its scope was opened, so an invariant
//! states only what has changed since then. It has symbols of its own, a binding for each changed
//! cell that it keeps, and facts. A jump gives the symbols values, and shows all of that.
//!
//! ```text
//!   scope ──▶ … ──jump──▶ cut ──▶ … ──▶ return
//!         └─▶ … ──jump──▶  ▲       │
//!                          └─jump──┘  both sides have moved, or a measure falls
//! ```

use super::meet::Point;
use super::simulation::{Simulation, Task};
use super::state::{Mark, Pace};
use super::term::{Op, Sort, Term};
use super::{Cell, Fault, Side, Value};
use foldhash::HashMap;
use std::collections::BTreeMap;

pub(super) struct Scope {
    mark: Mark,
    /// Its cut points, in `Simulation::cuts`.
    cuts: std::ops::Range<usize>,
    /// How many of their bodies have begun.
    begun: usize,
    /// The least that the jumps from outside have in common.
    pace: Option<Pace>,
}

pub(super) struct Cut {
    at: [Point; 2],
    /// Its scope, in `Simulation::tasks`.
    scope: usize,
    /// Each symbol, with the cell and the part of its value that a jump gives it.
    symbols: Vec<(Term, Side, Cell, usize)>,
    /// `None` forgets the cell.
    bindings: BTreeMap<(Side, Cell), Option<Value>>,
    facts: Vec<Term>,
    measure: Option<Term>,
    /// A jump has been checked, so the invariant can no longer grow.
    sealed: bool,
}

impl Simulation<'_> {
    /// **Scope.** Opens a scope with one cut point for each pair of points. The current path goes
    /// on; their bodies follow it, in order.
    pub fn scope(&mut self, points: &[[Point; 2]]) -> Result<(), Fault> {
        self.on_path()?;
        self.state.settle(&self.terms);
        let (scope, first) = (self.tasks.len(), self.cuts.len());
        for &at in points {
            let exists = |side: Side| {
                let block = self.sides[side].blocks.get(at[side].block.index());
                block.is_some_and(|block| at[side].index as usize <= block.instructions.len())
            };
            Side::BOTH.into_iter().all(exists).then_some(()).ok_or(Fault::NoSuchCut)?;
            let (symbols, bindings, facts) = Default::default();
            self.cuts.push(Cut {
                at,
                scope,
                symbols,
                bindings,
                facts,
                measure: None,
                sealed: false,
            });
        }
        self.tasks.push(Task::Scope(Scope {
            mark: self.state.mark(),
            cuts: first..self.cuts.len(),
            begun: 0,
            pace: None,
        }));
        Ok(())
    }

    /// Cut points are counted from the innermost.
    fn position(&self, cut: usize) -> Result<usize, Fault> {
        self.cuts.len().checked_sub(cut).and_then(|n| n.checked_sub(1)).ok_or(Fault::NoSuchCut)
    }

    pub fn points(&self, cut: usize) -> Result<[Point; 2], Fault> {
        Ok(self.cuts[self.position(cut)?].at)
    }

    fn unsealed(&mut self, cut: usize) -> Result<&mut Cut, Fault> {
        let position = self.position(cut)?;
        Some(&mut self.cuts[position]).filter(|cut| !cut.sealed).ok_or(Fault::OutOfPlace)
    }

    /// Gives the cut point a fresh symbol, for which each jump puts that part of that cell.
    pub fn symbol(
        &mut self,
        cut: usize,
        sort: Sort,
        side: Side,
        cell: Cell,
        part: usize,
    ) -> Result<Term, Fault> {
        let symbol = self.terms.fresh(sort);
        self.unsealed(cut)?.symbols.push((symbol, side, cell, part % 4));
        Ok(symbol)
    }

    pub fn bind(
        &mut self,
        cut: usize,
        side: Side,
        cell: Cell,
        value: Option<Value>,
    ) -> Result<(), Fault> {
        self.unsealed(cut)?.bindings.insert((side, cell), value);
        Ok(())
    }

    pub fn assert(&mut self, cut: usize, fact: Term) -> Result<(), Fault> {
        (self.terms.sort(fact) == Sort::BOOL).then_some(()).ok_or(Fault::IllSorted)?;
        self.unsealed(cut)?.facts.push(fact);
        Ok(())
    }

    /// Every jump back to the cut point must make `measure` smaller, as an unsigned number.
    pub fn measure(&mut self, cut: usize, measure: Term) -> Result<(), Fault> {
        self.unsealed(cut)?.measure = Some(measure);
        Ok(())
    }

    /// **Jump.** Both sides stand at the cut point, and its invariant holds. The path ends.
    pub fn jump(&mut self, cut: usize) -> Result<(), Fault> {
        self.on_path()?;
        let position = self.position(cut)?;
        let target = &self.cuts[position];
        let (Task::Scope(scope), true) = (&self.tasks[target.scope], target.at == self.at()) else {
            return Err(Fault::NotAtCut);
        };
        let (inside, alone) = (scope.begun > 0, scope.cuts.len() == 1);
        let backward = position < scope.cuts.start + scope.begun;
        let (depth, inherited) = (scope.mark.path.depth, scope.mark.path.owed.clone());
        let lost: Vec<_> = self
            .state
            .lost_since(&scope.mark)
            .filter(|cell| !target.bindings.contains_key(cell))
            .collect();
        let (facts, measure, symbols) =
            (target.facts.clone(), target.measure, target.symbols.clone());
        let bindings: Vec<_> =
            target.bindings.iter().filter_map(|(&cell, &value)| Some((cell, value?))).collect();
        self.cuts[position].sealed = true;
        for (side, cell) in lost {
            // A body that has begun may have read the cell.
            (!backward).then_some(()).ok_or(Fault::NotAdmitted(side, cell))?;
            self.cuts[position].bindings.insert((side, cell), None);
        }

        let (mut map, oldest) = (HashMap::default(), symbols.first().map(|symbol| symbol.0));
        for (symbol, side, cell, part) in symbols {
            let argument = self.encoder(side).cell(cell)?.parts()[part];
            self.encoder(side).public(Value { object: argument, ..Value::ESCAPED })?;
            (self.terms.sort(argument) == self.terms.sort(symbol))
                .then_some(())
                .ok_or(Fault::IllSorted)?;
            map.insert(symbol, argument);
        }
        let mut here = |this: &mut Self, term| {
            oldest.map_or(term, |oldest| this.terms.substitute(term, oldest, &mut map))
        };
        for ((side, cell), value) in bindings {
            let instance = Value::from_parts(value.parts().map(|part| here(self, part)));
            let plain = matches!(cell, Cell::Var(_)) || self.plain_enough(cell, value, instance);
            plain.then_some(()).ok_or(Fault::IllSorted)?;
            self.admits(side, cell, instance, value.object)?;
        }
        for fact in facts {
            let fact = here(self, fact);
            self.demand(fact, Fault::InvariantBroken)?;
        }

        // What is owed may wait on the way into a scope that inherits it, but not round a cycle.
        self.state.path.owed.retain(|debt| inside || !inherited.contains(debt));
        self.paid()?;
        let pace = self.state.path.pace;
        if let (Some(measure), true) = (measure, backward && alone) {
            let next = here(self, measure);
            let falls = self.terms.make(Op::Ult, &[next, measure]);
            self.demand(falls, Fault::NoProgress)?;
        } else if inside {
            let (moved, free) = (pace.moved.map(|at| at > depth), pace.free.map(|at| at > depth));
            // If BEFORE may go round for ever, so may AFTER. If not, AFTER may wait for it.
            let fair = free[Side::After] || !free[Side::Before];
            (fair && (!backward || moved[Side::Before])).then_some(()).ok_or(Fault::NoProgress)?;
        } else if let Task::Scope(scope) = &mut self.tasks[self.cuts[position].scope] {
            let met = scope.pace.unwrap_or(pace);
            let moved = [0, 1].map(|side| met.moved[side].min(pace.moved[side]).min(depth));
            let free = [met.free[0].max(pace.free[0]), met.free[1].min(pace.free[1])]
                .map(|at| at.min(depth));
            scope.pace = Some(Pace { moved, free });
        }
        self.next_path()
    }

    /// A memory has no flags, and whether a local has escaped does not depend on a symbol.
    fn plain_enough(&self, cell: Cell, value: Value, instance: Value) -> bool {
        let dead = if matches!(cell, Cell::Local(_)) { value.poison } else { Term::FALSE };
        value == Value { poison: dead, ..Value::plain(value.bits) }
            && (instance != Value::ESCAPED || value == instance)
    }

    /// Begins the body of the scope's next cut point, if it has one.
    pub(super) fn enter(&mut self, mut scope: Scope) -> bool {
        let Some(position) = scope.cuts.clone().nth(scope.begun) else {
            self.cuts.truncate(scope.cuts.start);
            return false;
        };
        let (cut, state) = (&mut self.cuts[position], &mut self.state);
        state.undo(&scope.mark);
        cut.sealed = true;
        cut.bindings.iter().for_each(|(&(side, cell), &value)| state.set(side, cell, value));
        cut.facts.iter().for_each(|&fact| state.facts.assume(&self.terms, fact, true));
        (state.path.at, state.path.pace) = (cut.at, scope.pace.unwrap_or_default());
        state.path.depth += 1;
        scope.begun += 1;
        self.tasks.push(Task::Scope(scope));
        true
    }
}
