//! The passes. Each is written once, from IR to IR, and none is trusted.

mod constant_folding;
mod constant_propagation;
mod copy_propagation;
mod dead_code;
mod hoisting;
mod lazy_code_motion;
mod loops;
mod ssa_form;
mod straightening;
mod strength_reduction;
mod value_cse;

use super::outline::Dialect;
use crate::dataflow::{Exhausted, Subexpressions, solve, transform};
use crate::ssa::{Definitions, Placement, infer};
use optcert_checker::derivation::System;
use optcert_checker::derivation::ssa_types::{TypeError, Typing};
use optcert_checker::ir::{Effect, Function, Graph, Instruction, Note, Var};

/// An optimisation of `.tac` and `.ll`. `docs/optimiser.md` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Pass {
    ConstantPropagation,
    CommonSubexpressions,
    Ranges,
    DeadCode,
    ValueTrees,
    CopyPropagation,
    IntoSsa,
    OutOfSsa,
    ConstantFolding,
    LazyCodeMotion,
    Hoisting,
    StrengthReduction,
    Straightening,
}

/// Why a pass leaves a function as it is.
#[derive(Clone, Debug)]
pub(super) struct Declined(pub String);

impl From<Exhausted> for Declined {
    fn from(error: Exhausted) -> Self {
        Self(error.to_string())
    }
}

impl From<TypeError> for Declined {
    fn from(error: TypeError) -> Self {
        Self(error.to_string())
    }
}

impl Pass {
    /// Every pass, with its name on the command line.
    pub const ALL: [(&str, Self); 13] = [
        ("constprop", Self::ConstantPropagation),
        ("cse", Self::CommonSubexpressions),
        ("ranges", Self::Ranges),
        ("dce", Self::DeadCode),
        ("value-cse", Self::ValueTrees),
        ("copyprop", Self::CopyPropagation),
        ("into-ssa", Self::IntoSsa),
        ("out-of-ssa", Self::OutOfSsa),
        ("fold", Self::ConstantFolding),
        ("lcm", Self::LazyCodeMotion),
        ("hoist", Self::Hoisting),
        ("strength", Self::StrengthReduction),
        ("straighten", Self::Straightening),
    ];

    /// The system of the paper that the pass comes from. The prover tries it first.
    pub(super) fn system(self) -> System {
        use Pass::*;
        match self {
            ConstantPropagation | CommonSubexpressions | Ranges => System::Dataflow,
            DeadCode | ValueTrees | CopyPropagation | IntoSsa | OutOfSsa => System::SsaTypes,
            ConstantFolding | LazyCodeMotion | Hoisting | StrengthReduction => {
                System::AssignmentTypes
            }
            Straightening => System::Effects,
        }
    }

    pub(super) fn apply(self, function: &Function, dialect: Dialect) -> Result<Function, Declined> {
        let typed = || Definitions::new(function, Placement::Pruned);
        Ok(match self {
            Self::ConstantPropagation => constant_propagation::by_constants(function, dialect)?,
            Self::Ranges => constant_propagation::by_ranges(function)?,
            Self::CommonSubexpressions => {
                let analysis = Subexpressions::new(function);
                transform(function, &analysis, &solve(function, &Graph::of(function), &analysis)?)
            }
            Self::DeadCode => dead_code::eliminate(&typed()?),
            Self::ValueTrees => value_cse::eliminate(&typed()?),
            Self::CopyPropagation => copy_propagation::propagate(&typed()?)?,
            Self::IntoSsa => ssa_form::decorate(&typed()?),
            Self::OutOfSsa => ssa_form::erase(function)?,
            Self::ConstantFolding => constant_folding::fold(&typed()?),
            Self::LazyCodeMotion => {
                let moved = lazy_code_motion::place(function)?;
                if infer(function, Placement::Pruned) != Typing::default() {
                    return Ok(moved);
                }
                ssa_form::decorate(&Definitions::new(&moved, Placement::Pruned)?)
            }
            Self::Hoisting => hoisting::hoist(&typed()?),
            Self::StrengthReduction => strength_reduction::reduce(&typed()?),
            Self::Straightening => straightening::straighten(function),
        })
    }
}

impl std::fmt::Display for Pass {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(Self::ALL.iter().find(|entry| entry.1 == *self).map_or("", |entry| entry.0))
    }
}

impl std::str::FromStr for Pass {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL.iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or_else(|| {
            let names = Self::ALL.map(|entry| entry.0).join(", ");
            format!("there is no pass `{name}` for .tac and .ll; there are {names}")
        })
    }
}

/// A new variable with the type of `like`, and a name that printers derive from its name.
fn fresh(function: &mut Function, like: Var) -> Var {
    function.variables.push(function.variables[like.index()].clone());
    Var::at(function.variables.len() - 1)
}

/// An instruction that stands for no line of the source.
fn added(effect: Effect) -> Instruction {
    Instruction { effect, place: Note::default() }
}
