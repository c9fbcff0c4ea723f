//! The symbolic state of both sides on the path that the proof is following.
//!
//! The real state of BEFORE refines to its cells, and the cells of AFTER refine to its real state.
//! Every instruction is monotone in that order, so the cells may be run in place of the programs.

use super::encode::Machine;
use super::facts::Facts;
use super::meet::Point;
use super::term::{Term, Terms};
use super::{Cell, Side, Value};
use crate::ir::Function;
use std::collections::VecDeque;

/// The number of cut points that enclosed the latest step of some kind.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    /// BEFORE took an edge.
    pub moved: u32,
    /// Each side took a step that may be repeated for ever without undefined behaviour.
    pub free: [u32; 2],
}

impl Pace {
    /// What two paths have in common, as seen from `depth`. BEFORE's free steps are bounded from
    /// above, and all others from below.
    pub fn meet(self, other: Self, depth: u32) -> Self {
        let moved = self.moved.min(other.moved).min(depth);
        let free = [self.free[0].max(other.free[0]), self.free[1].min(other.free[1])];
        Self { moved, free: free.map(|at| at.min(depth)) }
    }
}

/// The small part of the state, which is copied to go back to.
#[derive(Clone)]
pub(super) struct Path {
    pub at: [Point; 2],
    pub pace: Pace,
    /// How many cut points enclose this path.
    pub depth: u32,
    /// What must hold if AFTER has had no undefined behaviour, and is not known yet.
    pub owed: Vec<Term>,
}

#[derive(Clone)]
pub(super) struct Mark {
    pub path: Path,
    pub facts: usize,
    pub trail: usize,
    pub lost: usize,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    value: Option<Value>,
    /// The length of the trail when the cell last went from no value to one.
    since: usize,
}

pub(super) struct State {
    pub path: Path,
    pub facts: Facts,
    /// BEFORE's next free choices.
    pub choices: VecDeque<Term>,
    cells: [Vec<Entry>; 2],
    locals: [usize; 2],
    trail: Vec<(Side, usize, Entry)>,
    /// Each cell whose real value was overwritten, with the `since` that it had.
    lost: Vec<(Side, Cell, usize)>,
}

impl State {
    pub fn new(sides: [&Function; 2]) -> Self {
        let path =
            Path { at: [Point::ENTRY; 2], pace: Pace::default(), depth: 0, owed: Vec::new() };
        let cells = sides.map(|f| {
            vec![Entry::default(); Cell::SHARED.len() + f.locals.len() + f.variables.len()]
        });
        let (facts, choices, trail, lost) = Default::default();
        Self { path, facts, choices, cells, locals: sides.map(|f| f.locals.len()), trail, lost }
    }

    pub fn slot(&self, side: Side, cell: Cell) -> Option<usize> {
        let slot = match cell {
            Cell::Memory => 0,
            Cell::Heap => 1,
            Cell::Lives => 2,
            Cell::Local(local) => {
                3 + Some(local.index()).filter(|&index| index < self.locals[side])?
            }
            Cell::Var(var) => 3 + self.locals[side] + var.index(),
        };
        (slot < self.cells[side].len()).then_some(slot)
    }

    pub fn get(&self, side: Side, cell: Cell) -> Option<Value> {
        self.cells[side][self.slot(side, cell)?].value
    }

    /// Changes what the cell holds, where the real value stays.
    pub fn replace(&mut self, side: Side, cell: Cell, value: Option<Value>) -> Option<usize> {
        let slot = self.slot(side, cell)?;
        let old = self.cells[side][slot];
        self.cells[side][slot] =
            Entry { value, since: old.value.map_or(self.trail.len(), |_| old.since) };
        self.trail.push((side, slot, old));
        old.value.map(|_| old.since)
    }

    pub fn set(&mut self, side: Side, cell: Cell, value: Option<Value>) {
        let since = self.replace(side, cell, value);
        self.lost.extend(since.map(|since| (side, cell, since)));
    }

    /// The cells that had a value at `mark` and have been assigned since.
    pub fn lost_since<'a>(&'a self, mark: &'a Mark) -> impl Iterator<Item = (Side, Cell)> + 'a {
        self.lost[mark.lost..]
            .iter()
            .filter(|lost| lost.2 < mark.trail)
            .map(|&(side, cell, _)| (side, cell))
    }

    pub fn trail_length(&self) -> usize {
        self.trail.len()
    }

    pub fn mark(&self) -> Mark {
        Mark {
            path: self.path.clone(),
            facts: self.facts.trail().len(),
            trail: self.trail.len(),
            lost: self.lost.len(),
        }
    }

    pub fn undo(&mut self, mark: &Mark) {
        for (side, slot, old) in self.trail.drain(mark.trail..).rev() {
            self.cells[side][slot] = old;
        }
        self.lost.truncate(mark.lost);
        self.facts.undo(mark.facts);
        self.choices.clear();
        self.path.clone_from(&mark.path);
    }

    /// Drops what is owed and now known.
    pub fn settle(&mut self, terms: &Terms) {
        self.path.owed.retain(|&debt| !self.facts.entails(terms, debt));
    }
}

pub(super) struct OneSide<'a>(pub &'a mut State, pub Side);

impl Machine for OneSide<'_> {
    fn get(&self, cell: Cell) -> Option<Value> {
        self.0.get(self.1, cell)
    }

    fn set(&mut self, cell: Cell, value: Value) {
        self.0.set(self.1, cell, Some(value));
    }

    /// The claim speaks only of runs in which BEFORE has no undefined behaviour.
    fn require(&mut self, terms: &Terms, condition: Term) {
        match self.1 {
            Side::Before => self.0.facts.assume(terms, condition, true),
            Side::After if self.0.facts.value(terms, condition) == Some(true) => {}
            Side::After => self.0.path.owed.push(condition),
        }
    }

    /// The proof chooses for BEFORE, and must cover every choice of AFTER.
    fn choose(&mut self, terms: &mut Terms, unspecified: Term) -> Term {
        let sort = terms.sort(unspecified);
        match self.1 {
            Side::Before => self
                .0
                .choices
                .pop_front()
                .filter(|&choice| terms.sort(choice) == sort)
                .unwrap_or(unspecified),
            Side::After => terms.fresh(sort),
        }
    }
}
