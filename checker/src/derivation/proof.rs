//! A function's proof, as a certificate holds it. The order of the variants is part of the format.

use super::ssa_types::Typing;
use crate::ir::LocalId;
use crate::kernel::{Axiom, Cell, Op, Point, Side};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum System {
    SsaTypes,
    AssignmentTypes,
    Dataflow,
    Effects,
    Hoare,
}

impl System {
    pub const ALL: [Self; 5] =
        [Self::SsaTypes, Self::AssignmentTypes, Self::Dataflow, Self::Effects, Self::Hoare];

    pub fn name(self) -> &'static str {
        ["ssa-types", "assignment-types", "dataflow", "effects", "hoare"][self as usize]
    }
}

impl std::fmt::Display for System {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

impl std::str::FromStr for System {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let system = Self::ALL.into_iter().find(|system| system.name() == name);
        system.ok_or_else(|| format!("the systems are {}", Self::ALL.map(Self::name).join(", ")))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proof {
    /// The system of the steps between cut points.
    pub system: System,
    /// Pairs of a local of BEFORE and one of AFTER.
    pub locals: Vec<(LocalId, LocalId)>,
    /// Each side's typing, which `ssa-types` needs.
    pub typings: Option<Box<[Typing; 2]>>,
    /// The positions of this proof's lemmas in the certificate's table.
    pub lemmas: Vec<u32>,
    pub steps: Vec<Step>,
}

/// A term, counted back from the newest that the kernel has built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ref(pub u32);

/// A part of a value: its bits, its object, whether it is poison, or whether it is `undef`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Part {
    /// The null object, or false.
    Plain,
    /// A new symbol of the cut point: that part of the first cell of the class.
    Fresh,
    Term(Ref),
}

/// A piece of an invariant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Claim {
    /// The cells hold one value: those of BEFORE refine to it, and it refines to those of AFTER.
    Class(Vec<(Side, Cell)>, [Part; 4]),
    /// A new symbol of the cut point: one of the four parts of a cell.
    Symbol(Side, Cell, u8),
    /// The cell is assigned before it is read again.
    Dead(Side, Cell),
    Fact(Ref),
    /// This number falls on every trip.
    Bound(Ref),
}

/// Each is the kernel's rule of the same name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// Builds a term, for later steps to refer to.
    Term(Op, Vec<Ref>),
    /// That many times.
    Run(Side, u32),
    Choose(Ref),
    Take(Side, u32),
    Split(Side),
    Event,
    Return,
    Escape(LocalId),
    Order(Side, Cell, [Part; 4]),
    Cut([Point; 2]),
    /// Of the innermost cut point.
    Claim(System, Claim),
    /// Cut points are counted from the innermost.
    Jump(u32),
    Have(Ref),
    Absurd,
    Recall(Ref),
    Axiom(Axiom, Ref, Ref),
    Lemma(u32, Vec<Ref>),
    Congruence(Ref, Vec<(Ref, Ref)>),
}

impl Step {
    pub fn rule(&self) -> &'static str {
        match self {
            Self::Term(..) => "Term",
            Self::Run(..) => "Run",
            Self::Choose(_) => "Choose",
            Self::Take(..) => "Take",
            Self::Split(_) => "Split",
            Self::Event => "Event",
            Self::Return => "Return",
            Self::Escape(_) => "Escape",
            Self::Order(..) => "Order",
            Self::Cut(_) => "Cut",
            Self::Claim(..) => "Claim",
            Self::Jump(_) => "Jump",
            Self::Have(_) => "Have",
            Self::Absurd => "Absurd",
            Self::Recall(_) => "Recall",
            Self::Axiom(..) => "Axiom",
            Self::Lemma(..) => "Lemma",
            Self::Congruence(..) => "Congruence",
        }
    }
}
