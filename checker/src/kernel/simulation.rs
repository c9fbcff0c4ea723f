//! The simulation: both sides run symbolically, from the start or from a cut point, to a return or
//! to a cut point. Each rule acts on the current path; when one ends, the next one waiting begins.

use super::cut::Cut;
use super::encode::Encoder;
use super::meet::{self, Next, Point};
use super::state::{Mark, OneSide, State};
use super::term::{Op, Sort, Term, Terms};
use super::{Axiom, Cell, Checked, Fault, Side, Value, World};
use crate::ir::{Edge, Exit, Function, LocalId};
use foldhash::HashMap;
use std::sync::Arc;

/// That AFTER refines BEFORE. Only [`Simulation::finish`] makes one.
#[derive(Debug)]
pub struct Theorem(());

/// What waits for the current path to end.
pub(super) enum Task {
    /// The edges of an exit from this one on.
    Arms(Mark, Side, Term, usize),
    /// The body of the innermost cut point, and then its end.
    Body,
}

pub struct Simulation<'a> {
    pub(super) terms: Terms,
    pub(super) sides: [&'a Function; 2],
    pub(super) state: State,
    pub(super) tasks: Vec<Task>,
    /// The cut points in scope, outermost first.
    pub(super) cuts: Vec<Cut>,
    /// The goals whose denial is supposed, each with the number of facts before it.
    goals: Vec<(Term, usize)>,
    done: bool,
}

impl<'a> Simulation<'a> {
    /// **Start.** `locals` pairs locals of BEFORE with locals of AFTER.
    pub fn new(sides: [&'a Function; 2], locals: &[(LocalId, LocalId)]) -> Result<Self, Fault> {
        let mut terms = Terms::new(Arc::new(World::link(sides, locals)?));
        let mut state = State::new(sides);
        for (side, cell, value) in meet::start(&mut terms, sides)? {
            state.set(side, cell, Some(value));
        }
        Ok(Self {
            terms,
            sides,
            state,
            tasks: Vec::new(),
            cuts: Vec::new(),
            goals: Vec::new(),
            done: false,
        })
    }

    pub fn finish(self) -> Result<Theorem, Fault> {
        match (self.done, self.terms.broken()) {
            (_, true) => Err(Fault::IllSorted),
            (false, _) => Err(Fault::Unfinished),
            (true, false) => Ok(Theorem(())),
        }
    }

    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// How many terms and old values it holds, and how many conditions are owed. No rule reads this.
    pub fn size(&self) -> (usize, usize) {
        (self.terms.count() + self.state.trail_length(), self.state.path.owed.len())
    }

    pub fn sides(&self) -> [&'a Function; 2] {
        self.sides
    }

    pub fn at(&self) -> [Point; 2] {
        self.state.path.at
    }

    pub fn cell(&self, side: Side, cell: Cell) -> Option<Value> {
        self.state.get(side, cell)
    }

    pub fn term(&mut self, op: Op, args: &[Term]) -> Term {
        self.terms.make(op, args)
    }

    pub fn knows(&mut self, goal: Term) -> bool {
        self.terms.sort(goal) == Sort::BOOL && self.state.facts.entails(&self.terms, goal)
    }

    pub(super) fn demand(&mut self, goal: Term, otherwise: Fault) -> Result<(), Fault> {
        if self.knows(goal) { self.assume(goal, true) } else { Err(otherwise) }
    }

    /// Rules about the programs apply only on a path, with no goal open.
    pub(super) fn on_path(&self) -> Result<(), Fault> {
        if self.done || !self.goals.is_empty() { Err(Fault::OutOfPlace) } else { Ok(()) }
    }

    pub(super) fn encoder(&mut self, side: Side) -> Encoder<'_, OneSide<'_>> {
        let machine = OneSide(&mut self.state, side);
        Encoder { terms: &mut self.terms, function: self.sides[side], side, machine }
    }

    fn next(&self, side: Side) -> Next<'a> {
        self.at()[side].next(self.sides[side])
    }

    fn exit(&self, side: Side) -> Result<&'a Exit, Fault> {
        self.on_path()?;
        match self.next(side) {
            Next::Exit(exit) if !exit.edges().is_empty() => Ok(exit),
            _ => Err(Fault::NotAtBranch(side)),
        }
    }

    fn cross(&mut self, side: Side, edge: &Edge) -> Result<(), Fault> {
        self.encoder(side).cross(edge)?;
        let path = &mut self.state.path;
        path.at[side] = Point::start(edge.target);
        if side == Side::Before {
            path.pace.moved = path.depth;
        }
        if !edge.must_progress {
            path.pace.free[side] = path.depth;
        }
        Ok(())
    }

    /// **Run.** One side runs an instruction that is not an event, or takes a plain jump. BEFORE
    /// may reach `unreachable`, which is a contradiction. At a branch, the side only evaluates its test.
    pub fn run(&mut self, side: Side) -> Result<(), Fault> {
        self.on_path()?;
        match self.next(side) {
            Next::Effect(effect) => {
                self.encoder(side).effect(effect)?;
                self.state.path.at[side].index += 1;
            }
            Next::Exit(Exit::Jump(edge)) => self.cross(side, edge)?,
            Next::Exit(Exit::Unreachable) if side == Side::Before => {
                self.state.facts.assume(&self.terms, Term::FALSE, true)
            }
            Next::Exit(exit @ (Exit::Branch(..) | Exit::Switch { .. })) => {
                _ = self.encoder(side).scrutinee(exit)?
            }
            _ => return Err(Fault::AtEvent(side)),
        }
        Ok(())
    }

    /// **Choose.** BEFORE's next free choice is `choice`.
    pub fn choose(&mut self, choice: Term) {
        self.state.choices.push_back(choice);
    }

    /// **Take.** One side takes an edge whose condition is known.
    pub fn take(&mut self, side: Side, index: usize) -> Result<(), Fault> {
        let exit = self.exit(side)?;
        let edge = exit.edges().get(index).ok_or(Fault::NotAtBranch(side))?;
        let scrutinee = self.encoder(side).scrutinee(exit)?;
        let condition = self.encoder(side).condition(exit, scrutinee, index);
        self.demand(condition, Fault::EdgeNotImplied(side))?;
        self.cross(side, edge)
    }

    /// **Split.** One path for each edge of one side's exit, in order, with its condition as a fact.
    pub fn split(&mut self, side: Side) -> Result<(), Fault> {
        let exit = self.exit(side)?;
        let scrutinee = self.encoder(side).scrutinee(exit)?;
        self.state.settle(&self.terms);
        self.tasks.push(Task::Arms(self.state.mark(), side, scrutinee, 0));
        self.next_path()
    }

    /// Ends the current path.
    pub(super) fn next_path(&mut self) -> Result<(), Fault> {
        loop {
            match self.tasks.pop() {
                Some(Task::Arms(mark, side, scrutinee, index)) => {
                    self.state.undo(&mark);
                    let exit = self.exit(side)?;
                    if index + 1 < exit.edges().len() {
                        self.tasks.push(Task::Arms(mark, side, scrutinee, index + 1));
                    }
                    let condition = self.encoder(side).condition(exit, scrutinee, index);
                    self.state.facts.assume(&self.terms, condition, true);
                    return self.cross(side, &exit.edges()[index]);
                }
                Some(Task::Body) if self.enter() => return Ok(()),
                Some(Task::Body) => {}
                None => {
                    self.done = true;
                    return Ok(());
                }
            }
        }
    }

    /// AFTER has had no undefined behaviour.
    pub(super) fn paid(&mut self) -> Result<(), Fault> {
        self.state.settle(&self.terms);
        if self.state.path.owed.is_empty() { Ok(()) } else { Err(Fault::MayBeUndefined) }
    }

    /// **Event.** Both sides perform the same event, and what AFTER shows refines what BEFORE shows.
    pub fn event(&mut self) -> Result<(), Fault> {
        self.on_path()?;
        let (Next::Event(before), Next::Event(after)) =
            (self.next(Side::Before), self.next(Side::After))
        else {
            return Err(Fault::EventsDiffer);
        };
        self.paid()?;
        let all_private =
            !after.promises.is_subset(&before.promises) && self.encoder(Side::After).all_private();
        let updates = meet::event(&mut self.terms, self.sides, [before, after], all_private)?;
        let coarse = self.encoder(Side::Before).visible(&before.arguments)?;
        for (coarse, fine) in
            coarse.into_iter().zip(self.encoder(Side::After).visible(&after.arguments)?)
        {
            let goal = self.terms.refines(coarse, fine);
            self.demand(goal, Fault::NotRefined)?;
        }
        updates.into_iter().for_each(|(side, cell, value)| self.state.set(side, cell, Some(value)));
        let path = &mut self.state.path;
        path.at.iter_mut().for_each(|point| point.index += 1);
        path.pace.free[Side::After] = path.depth;
        Ok(())
    }

    /// **Return.** Both sides return, and AFTER's results and memory refine BEFORE's.
    pub fn returns(&mut self) -> Result<(), Fault> {
        self.on_path()?;
        let (Next::Exit(Exit::Return(before)), Next::Exit(Exit::Return(after))) =
            (self.next(Side::Before), self.next(Side::After))
        else {
            return Err(Fault::EventsDiffer);
        };
        self.paid()?;
        let (coarse, fine) = (
            self.encoder(Side::Before).visible(before)?,
            self.encoder(Side::After).visible(after)?,
        );
        let escaped: Vec<LocalId> = self.encoder(Side::Before).escaped().collect();
        for goal in meet::returns(&mut self.terms, [&coarse, &fine], &escaped) {
            self.demand(goal, Fault::NotRefined)?;
        }
        self.next_path()
    }

    /// **Escape.** A local of BEFORE and its partner become visible.
    pub fn escape(&mut self, local: LocalId) -> Result<(), Fault> {
        self.on_path()?;
        let id =
            self.terms.world.locals[Side::Before].get(local.index()).ok_or(Fault::LocalsDiffer)?;
        let partner =
            self.terms.world.objects[id.index()].local[Side::After].ok_or(Fault::LocalsDiffer)?;
        self.encoder(Side::Before).escape(local)?;
        self.encoder(Side::After).escape(partner)
    }

    /// The cell may hold `value` in place of what it holds. `instance` is `value` with the present
    /// arguments for a cut point's symbols. Which objects are private must not depend on those.
    pub(super) fn admits(
        &mut self,
        side: Side,
        cell: Cell,
        value: Value,
        instance: Value,
    ) -> Result<(), Fault> {
        let old = self.encoder(side).cell(cell)?;
        if value.object != old.object {
            self.encoder(side).public(old)?;
        }
        let shaped = match cell {
            Cell::Var(_) => true,
            Cell::Local(_) if old == Value::ESCAPED => value == old,
            Cell::Local(_) => value == Value { poison: value.poison, ..Value::plain(value.bits) },
            _ => value == Value::plain(value.bits),
        };
        let sorted =
            old.parts().map(|t| self.terms.sort(t)) == value.parts().map(|t| self.terms.sort(t));
        let [coarse, fine] = if side == Side::Before { [old, instance] } else { [instance, old] };
        let goal = self.terms.refines(coarse, fine);
        if shaped && sorted {
            self.demand(goal, Fault::NotAdmitted(side, cell))
        } else {
            Err(Fault::IllSorted)
        }
    }

    /// **Order.** A cell of BEFORE may become more definite, and one of AFTER less.
    pub fn order(&mut self, side: Side, cell: Cell, value: Value) -> Result<(), Fault> {
        self.on_path()?;
        self.admits(side, cell, value, value)?;
        self.state.replace(side, cell, Some(value));
        Ok(())
    }

    /// **Have.** Supposes that `goal` is false, until [`Self::absurd`] makes it a fact.
    pub fn have(&mut self, goal: Term) -> Result<(), Fault> {
        self.goals.push((goal, self.state.facts.trail().len()));
        self.assume(goal, false)
    }

    /// **Absurd.** The facts contradict each other. That proves the open goal, or ends the path.
    pub fn absurd(&mut self) -> Result<(), Fault> {
        self.demand(Term::FALSE, Fault::NoContradiction)?;
        let Some((goal, mark)) = self.goals.pop() else {
            return self.on_path().and_then(|()| self.next_path());
        };
        self.state.facts.undo(mark);
        self.assume(goal, true)
    }

    fn assume(&mut self, fact: Term, value: bool) -> Result<(), Fault> {
        if self.terms.sort(fact) != Sort::BOOL || self.terms.broken() {
            return Err(Fault::IllSorted);
        }
        self.state.facts.assume(&self.terms, fact, value);
        Ok(())
    }

    /// **Recall.** A known connective forces what it can, now that more is known.
    pub fn recall(&mut self, gate: Term) {
        self.state.facts.recall(&self.terms, gate);
    }

    /// **Axiom.** An instance of an axiom is a fact.
    pub fn axiom(&mut self, axiom: Axiom, subject: Term, second: Term) -> Result<(), Fault> {
        let fact = self.terms.instance(axiom, subject, second).ok_or(Fault::NoInstance)?;
        self.assume(fact, true)
    }

    /// **Lemma.** An instance of a checked lemma is a fact.
    pub fn lemma(&mut self, lemma: Checked<'_>, arguments: &[Term]) -> Result<(), Fault> {
        let fact =
            lemma.statement().instance(&mut self.terms, arguments).ok_or(Fault::NoInstance)?;
        self.assume(fact, true)
    }

    /// **Congruence.** If each `a = b` is known, `term` equals itself with each `a` replaced by `b`.
    pub fn congruence(&mut self, term: Term, equations: &[(Term, Term)]) -> Result<(), Fault> {
        for &(a, b) in equations {
            let equal = self.terms.equal(a, b);
            self.demand(equal, Fault::NotEqual)?;
        }
        let fact = self.terms.congruence(term, equations).1;
        self.assume(fact, true)
    }
}

impl Terms {
    /// The rewritten term, and the fact that it equals `term`.
    pub fn congruence(&mut self, term: Term, equations: &[(Term, Term)]) -> (Term, Term) {
        let mut map: HashMap<Term, Term> = equations.iter().copied().collect();
        let oldest = equations.iter().map(|&(a, _)| a).min().unwrap_or(term);
        let rewritten = self.substitute(term, oldest, &mut map);
        (rewritten, self.equal(term, rewritten))
    }
}
