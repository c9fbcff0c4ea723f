//! Feeds a proof's steps to the kernel, each claim by way of its system's checker.

use super::ssa_types::{self, TypeError, Typed};
use super::{
    Claim, Part, Proof, Ref, Step, System, assignment_types, dataflow, effects, type_trees,
};
use crate::ir::{Function, Graph};
use crate::kernel::{Cell, Checked, Fault, Point, Side, Simulation, Sort, Term, Terms, Value};
use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    Kernel(Fault),
    Typing(TypeError),
    /// The claim is not a judgement of the system, for this reason.
    Outside(System, &'static str),
    TooCostly,
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Self::Kernel(fault)
    }
}

impl std::fmt::Display for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Kernel(fault) => fault.fmt(f),
            Self::Typing(error) => error.fmt(f),
            Self::Outside(system, reason) => write!(f, "outside {system}: {reason}"),
            Self::TooCostly => f.write_str("the proof takes more work than its size allows"),
        }
    }
}

/// A claim, and all that a system's checker may look at.
pub(super) struct Judgement<'a> {
    pub claim: &'a Claim,
    pub at: [Point; 2],
    pub sides: [&'a Function; 2],
    pub graphs: &'a [Graph; 2],
    pub typed: Option<&'a [Typed; 2]>,
    pub terms: &'a Terms,
}

pub struct Replay<'a> {
    pub simulation: Simulation<'a>,
    pub systems: BTreeSet<System>,
    graphs: [Graph; 2],
    typed: Option<[Typed; 2]>,
    /// No path between two cut points is longer than this.
    pub(super) longest: usize,
}

impl<'a> Replay<'a> {
    /// Reads all of `proof` but its steps.
    pub fn new(sides: [&'a Function; 2], proof: &Proof) -> Result<Self, Problem> {
        let typing = |side: Side| {
            proof
                .typings
                .as_ref()
                .map(|typings| ssa_types::check(sides[side], &typings[side]))
                .transpose()
        };
        let [before, after] = Side::BOTH.map(|side| typing(side).map_err(Problem::Typing));
        let typed = before?.zip(after?).map(<[Typed; 2]>::from);
        match proof.system {
            System::SsaTypes if typed.is_none() => {
                return Err(Problem::Outside(proof.system, "there is no typing"));
            }
            System::Hoare => {
                return Err(Problem::Outside(proof.system, "the programs are not structured"));
            }
            _ => {}
        }
        let longest = sides
            .iter()
            .flat_map(|function| &function.blocks)
            .map(|block| block.instructions.len() + 1)
            .sum();
        let simulation = Simulation::new(sides, &proof.locals)?;
        Ok(Self {
            simulation,
            systems: [proof.system].into(),
            graphs: sides.map(Graph::of),
            typed,
            longest,
        })
    }

    fn term(&self, reference: Ref) -> Result<Term, Fault> {
        self.simulation.terms().back(reference.0).ok_or(Fault::IllSorted)
    }

    fn terms(&self, references: &[Ref]) -> Result<Vec<Term>, Fault> {
        references.iter().map(|&reference| self.term(reference)).collect()
    }

    /// The value that `parts` describe, with `fresh` for each new symbol.
    fn value(
        &mut self,
        parts: [Part; 4],
        mut fresh: impl FnMut(&mut Self, usize) -> Result<Term, Fault>,
    ) -> Result<Value, Fault> {
        let mut value = Value::plain(Term::FALSE).parts();
        for (term, part) in value.iter_mut().zip(parts) {
            if let Part::Term(reference) = part {
                *term = self.term(reference)?;
            }
        }
        for index in (0..4).filter(|&index| parts[index] == Part::Fresh) {
            value[index] = fresh(self, index)?;
        }
        Ok(Value::from_parts(value))
    }

    fn symbol(&mut self, side: Side, cell: Cell, part: usize) -> Result<Term, Fault> {
        let sort = match (part, cell) {
            (0, Cell::Var(var)) => {
                let variable = self.simulation.sides()[side]
                    .variables
                    .get(var.index())
                    .ok_or(Fault::IllSorted)?;
                Sort::Bits(self.simulation.terms().width_of(variable.ty))
            }
            (0, _) => Sort::Memory,
            (1, _) => Sort::Object,
            _ => Sort::BOOL,
        };
        self.simulation.symbol(sort, side, cell, part)
    }

    /// Whether the system has a judgement for the claim at the innermost cut point.
    pub fn admits(&self, system: System, claim: &Claim) -> Result<(), Problem> {
        let (at, sides, terms) =
            (self.simulation.points()?, self.simulation.sides(), self.simulation.terms());
        let judgement =
            Judgement { claim, at, sides, graphs: &self.graphs, typed: self.typed.as_ref(), terms };
        let verdict = match system {
            System::SsaTypes => type_trees::admit(&judgement),
            System::AssignmentTypes => assignment_types::admit(&judgement),
            System::Dataflow => dataflow::admit(&judgement),
            System::Effects => effects::admit(&judgement),
            System::Hoare => Err("the programs are not structured"),
        };
        verdict.map_err(|reason| Problem::Outside(system, reason))
    }

    fn claim(&mut self, claim: &Claim) -> Result<(), Fault> {
        match *claim {
            Claim::Class(ref cells, parts) => {
                let &(side, cell) = cells.first().ok_or(Fault::IllSorted)?;
                let value = self.value(parts, |this, part| this.symbol(side, cell, part))?;
                cells
                    .iter()
                    .try_for_each(|&(side, cell)| self.simulation.bind(side, cell, Some(value)))
            }
            Claim::Symbol(side, cell, part) => self.symbol(side, cell, part.into()).map(drop),
            Claim::Dead(side, cell) => self.simulation.bind(side, cell, None),
            Claim::Fact(fact) => self.simulation.assert(self.term(fact)?),
            Claim::Bound(measure) => self.simulation.measure(self.term(measure)?),
        }
    }

    pub fn step<'l>(
        &mut self,
        step: &Step,
        lemma: impl Fn(u32) -> Result<Checked<'l>, Fault>,
    ) -> Result<(), Problem> {
        match *step {
            Step::Term(op, ref args) => _ = self.simulation.term(op, &self.terms(args)?),
            Step::Run(_, count) if count as usize > self.longest => {
                return Err(Fault::OutOfPlace.into());
            }
            Step::Run(side, count) => (0..count).try_for_each(|_| self.simulation.run(side))?,
            Step::Choose(choice) => self.simulation.choose(self.term(choice)?),
            Step::Take(side, edge) => self.simulation.take(side, edge as usize)?,
            Step::Split(side) => self.simulation.split(side)?,
            Step::Event => self.simulation.event()?,
            Step::Return => self.simulation.returns()?,
            Step::Escape(local) => self.simulation.escape(local)?,
            Step::Order(side, cell, parts) => {
                let value = self.value(parts, |_, _| Err(Fault::IllSorted))?;
                self.simulation.order(side, cell, value)?;
            }
            Step::Cut(at) => {
                self.simulation.cut(at)?;
                self.systems.extend((!effects::same_label(at)).then_some(System::Effects));
            }
            Step::Claim(system, ref claim) => {
                self.admits(system, claim)?;
                self.systems.insert(system);
                self.claim(claim)?;
            }
            Step::Jump(cut) => self.simulation.jump(cut as usize)?,
            Step::Have(goal) => self.simulation.have(self.term(goal)?)?,
            Step::Absurd => self.simulation.absurd()?,
            Step::Recall(gate) => self.simulation.recall(self.term(gate)?),
            Step::Axiom(axiom, subject, second) => {
                self.simulation.axiom(axiom, self.term(subject)?, self.term(second)?)?
            }
            Step::Lemma(index, ref arguments) => {
                self.simulation.lemma(lemma(index)?, &self.terms(arguments)?)?
            }
            Step::Congruence(term, ref equations) => {
                let equations = equations.iter().map(|&(a, b)| Ok((self.term(a)?, self.term(b)?)));
                self.simulation
                    .congruence(self.term(term)?, &equations.collect::<Result<Vec<_>, Fault>>()?)?;
            }
        }
        if self.simulation.terms().broken() { Err(Fault::IllSorted.into()) } else { Ok(()) }
    }
}
