//! Why a derivation is not a proof.

use super::derivation::{Side, Time};
use crate::ir::{Name, Place};
use std::fmt::{self, Display, Formatter};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// The number of the step, from 1, counting through premises and links in order.
    pub step: usize,
    pub rule: &'static str,
    /// The statement that was next, in AFTER if that had one left.
    pub place: Option<(Side, Place)>,
    pub fault: Fault,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The next statement of a side is not of the form that the rule speaks of.
    Expected(Side, &'static str),
    TooFewStatements,
    StatementsLeft(Side),
    StatementsDiffer,
    ValuesDiffer(Name),
    /// A side condition fails: the variable is in both sets.
    Overlap(VariableSet, VariableSet, Name),
    ReasonCount,
    NoSuchFact(Time),
    NotAnEquation(Time),
    FutureSymbol(Name),
    NotImplied,
    TooLarge,
    TooLong,
}

/// The sets in the side conditions of theorems 2 and 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableSet {
    LA,
    RA,
    LB,
    RB,
    Vp,
}

impl Display for VariableSet {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["L[A]", "R[A]", "L[B]", "R[B]", "V[p]"][*self as usize])
    }
}

impl Display for Side {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(["BEFORE", "AFTER"][*self as usize])
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Expected(side, what) => write!(f, "the next statement of {side} is not {what}"),
            Self::TooFewStatements => write!(f, "the step names more statements than are left"),
            Self::StatementsLeft(side) => write!(f, "no step covers the last statements of {side}"),
            Self::StatementsDiffer => write!(f, "the statements of the two sides differ"),
            Self::ValuesDiffer(x) => write!(f, "`{x}` is not shown to be equal on the two sides"),
            Self::Overlap(a, b, x) => write!(f, "{a} ∩ {b} = ∅ fails for `{x}`"),
            Self::ReasonCount => write!(f, "there is not one reason for each claim"),
            Self::NoSuchFact(time) => write!(f, "there is no fact {}", time.0),
            Self::NotAnEquation(time) => write!(f, "fact {} is not an equation", time.0),
            Self::FutureSymbol(x) => write!(f, "a claim names a value that `{x}` has not had yet"),
            Self::NotImplied => write!(f, "the assertion is not shown to imply the claim"),
            Self::TooLarge => write!(f, "a claim is too large to decide"),
            Self::TooLong => write!(f, "the derivation takes more work than the programs allow"),
        }
    }
}

impl Display for Rejection {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "hoare rule {}, step {}", self.rule, self.step)?;
        if let Some((side, place)) = self.place {
            write!(f, ", at {place} of {side}")?;
        }
        write!(f, ": {}", self.fault)
    }
}

impl std::error::Error for Rejection {}
