//! Cut points: pairs of program points with an invariant, where paths meet and loops close.
//!
//! A cut point inherits the cells and facts that held where it was declared, so an invariant states
//! only what has changed since then. It has symbols of its own, a binding for each changed cell
//! that it keeps, and facts. A jump gives the symbols values, and shows all of that.
//!
//! ```text
//!   declared ──▶ … ──jump──▶ body ──▶ … ──▶ return
//!            └─▶ … ──jump──▶  ▲       │
//!                             └─jump──┘  both sides have moved, or a measure falls
//! ```

use super::meet::Point;
use super::simulation::{Simulation, Task};
use super::state::{Mark, Pace};
use super::term::{Op, Sort, Term};
use super::{Cell, Fault, Side, Value};
use foldhash::HashMap;
use std::collections::BTreeMap;

/// What a cut point says of the state.
#[derive(Clone, Default)]
struct Invariant {
    /// Each symbol, with the cell and the part of its value that a jump gives it.
    symbols: Vec<(Term, Side, Cell, usize)>,
    /// `None` forgets the cell.
    bindings: BTreeMap<(Side, Cell), Option<Value>>,
    facts: Vec<Term>,
    measure: Option<Term>,
}

pub(super) struct Cut {
    at: [Point; 2],
    /// The state where it was declared.
    mark: Mark,
    invariant: Invariant,
    /// The least that the jumps from outside have in common, once there has been one.
    pace: Option<Pace>,
    /// Its body has begun, so a jump to it closes a cycle.
    begun: bool,
}

impl Simulation<'_> {
    /// **Cut.** Declares a cut point. The current path goes on, and the body follows it.
    pub fn cut(&mut self, at: [Point; 2]) -> Result<(), Fault> {
        self.on_path()?;
        for side in Side::BOTH {
            let block = self.sides[side].blocks.get(at[side].block.index());
            block
                .filter(|block| at[side].index as usize <= block.instructions.len())
                .ok_or(Fault::NoSuchCut)?;
        }
        self.state.settle(&self.terms);
        self.cuts.push(Cut {
            at,
            mark: self.state.mark(),
            invariant: Invariant::default(),
            pace: None,
            begun: false,
        });
        self.tasks.push(Task::Body);
        Ok(())
    }

    /// The points of the innermost cut point.
    pub fn points(&self) -> Result<[Point; 2], Fault> {
        self.cuts.last().map(|cut| cut.at).ok_or(Fault::NoSuchCut)
    }

    /// The innermost invariant. It can grow until it is first used.
    fn invariant(&mut self) -> Result<&mut Invariant, Fault> {
        let cut = self.cuts.last_mut().filter(|cut| cut.pace.is_none() && !cut.begun);
        cut.map(|cut| &mut cut.invariant).ok_or(Fault::OutOfPlace)
    }

    /// Gives the cut point a fresh symbol, for which each jump puts that part of that cell.
    pub fn symbol(
        &mut self,
        sort: Sort,
        side: Side,
        cell: Cell,
        part: usize,
    ) -> Result<Term, Fault> {
        let symbol = self.terms.fresh(sort);
        self.invariant()?.symbols.push((symbol, side, cell, part % 4));
        Ok(symbol)
    }

    pub fn bind(&mut self, side: Side, cell: Cell, value: Option<Value>) -> Result<(), Fault> {
        self.invariant()?.bindings.insert((side, cell), value);
        Ok(())
    }

    pub fn assert(&mut self, fact: Term) -> Result<(), Fault> {
        (self.terms.sort(fact) == Sort::BOOL).then_some(()).ok_or(Fault::IllSorted)?;
        self.invariant()?.facts.push(fact);
        Ok(())
    }

    /// Every jump back to the cut point must make `measure` smaller, as an unsigned number.
    pub fn measure(&mut self, measure: Term) -> Result<(), Fault> {
        self.invariant()?.measure = Some(measure);
        Ok(())
    }

    /// **Jump.** Both sides stand at a cut point, counted from the innermost, and its invariant
    /// holds. The path ends.
    pub fn jump(&mut self, outwards: usize) -> Result<(), Fault> {
        self.on_path()?;
        let cut = self.cuts.iter_mut().rev().nth(outwards).ok_or(Fault::NoSuchCut)?;
        (cut.at == self.state.path.at).then_some(()).ok_or(Fault::NotAtCut)?;
        for (side, cell) in self.state.lost_since(&cut.mark) {
            // An assigned cell that is not bound is forgotten, unless the body may have read it.
            if cut.begun && !cut.invariant.bindings.contains_key(&(side, cell)) {
                return Err(Fault::NotAdmitted(side, cell));
            }
            cut.invariant.bindings.entry((side, cell)).or_insert(None);
        }
        let (backward, depth, path) = (cut.begun, cut.mark.path.depth, &mut self.state.path);
        let (moved, free) = (path.pace.moved > depth, path.pace.free.map(|at| at > depth));
        if !backward {
            // What is owed may wait on the way into a cut point that inherits it.
            path.owed.retain(|debt| !cut.mark.path.owed.contains(debt));
            cut.pace = Some(path.pace.meet(cut.pace.unwrap_or(path.pace), depth));
        }
        let invariant = cut.invariant.clone();
        let next = self.establish(&invariant)?;
        self.paid()?;
        if let (Some((next, measure)), true) = (next.zip(invariant.measure), backward) {
            let falls = self.terms.make(Op::Ult, &[next, measure]);
            self.demand(falls, Fault::NoProgress)?;
        } else if backward && !(moved && (free[Side::After] || !free[Side::Before])) {
            // BEFORE must move. If it may go round for ever, so must AFTER; if not, AFTER may wait.
            return Err(Fault::NoProgress);
        }
        self.next_path()
    }

    /// Shows the invariant of the current state. Returns the value of its measure.
    fn establish(&mut self, invariant: &Invariant) -> Result<Option<Term>, Fault> {
        let (mut map, oldest) =
            (HashMap::default(), invariant.symbols.first().map(|symbol| symbol.0));
        for &(symbol, side, cell, part) in &invariant.symbols {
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
        for (&(side, cell), &value) in &invariant.bindings {
            let Some(value) = value else { continue };
            let instance = Value::from_parts(value.parts().map(|part| here(self, part)));
            self.admits(side, cell, value, instance)?;
        }
        for &fact in &invariant.facts {
            let fact = here(self, fact);
            self.demand(fact, Fault::InvariantBroken)?;
        }
        Ok(invariant.measure.map(|measure| here(self, measure)))
    }

    /// Begins the body of the innermost cut point, or leaves the cut point if its body has ended.
    pub(super) fn enter(&mut self) -> bool {
        let (Some(cut), state) = (self.cuts.last_mut().filter(|cut| !cut.begun), &mut self.state)
        else {
            self.cuts.pop();
            return false;
        };
        state.undo(&cut.mark);
        cut.begun = true;
        cut.invariant
            .bindings
            .iter()
            .for_each(|(&(side, cell), &value)| state.set(side, cell, value));
        cut.invariant.facts.iter().for_each(|&fact| state.facts.assume(&self.terms, fact, true));
        (state.path.at, state.path.pace) = (cut.at, cut.pace.unwrap_or_default());
        // A measure excuses its own cycles alone: those around it must allow for their free steps.
        let mut edges = self.sides[Side::Before].blocks.iter().flat_map(|block| block.exit.edges());
        if cut.invariant.measure.is_some() && edges.any(|edge| !edge.must_progress) {
            state.path.pace.free[Side::Before] = state.path.depth;
        }
        state.path.depth += 1;
        self.tasks.push(Task::Body);
        true
    }
}
