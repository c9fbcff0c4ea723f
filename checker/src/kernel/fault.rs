//! Why the kernel refuses a step.

use super::{Cell, Side};
use crate::ir::{LocalId, Name};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    SignatureChanged,
    PromiseGained(Name),
    GlobalChanged(Name),
    ObjectTooLarge,
    LocalsDiffer,
    /// The cell is read, but the invariant says nothing of it.
    Unknown(Side, Cell),
    /// A pointer to the local goes where it may be seen, but the local has not escaped.
    Private(Side, LocalId),
    AtEvent(Side),
    NotAtBranch(Side),
    EdgeNotImplied(Side),
    EventsDiffer,
    NotRefined,
    NotAdmitted(Side, Cell),
    MayBeUndefined,
    NoSuchCut,
    NotAtCut,
    InvariantBroken,
    NoProgress,
    NoContradiction,
    NoInstance,
    NotEqual,
    BadLemma,
    IllSorted,
    OutOfPlace,
    Unfinished,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["BEFORE", "AFTER"][*self])
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PromiseGained(name) => return write!(f, "AFTER gains the attribute `{name}`"),
            Self::GlobalChanged(name) => return write!(f, "the global @{name} changed"),
            Self::Unknown(side, cell) => {
                return write!(f, "{side} reads {cell:?}, of which nothing is known");
            }
            Self::Private(side, _) => {
                return write!(f, "{side} shows a pointer to a local that has not escaped");
            }
            Self::AtEvent(side) => return write!(f, "{side} cannot take its next step alone"),
            Self::NotAtBranch(side) => return write!(f, "{side} has no such edge here"),
            Self::EdgeNotImplied(side) => return write!(f, "{side} may take another edge"),
            Self::NotAdmitted(side, cell) => {
                return write!(f, "{cell:?} of {side} may not have the stated value");
            }
            Self::SignatureChanged => "the signature changed",
            Self::ObjectTooLarge => "an object fills half the address space",
            Self::LocalsDiffer => {
                "a stack object that escapes has no partner of its size and alignment"
            }
            Self::EventsDiffer => "the sides do different things next",
            Self::NotRefined => "a value or the memory that AFTER shows may not refine BEFORE's",
            Self::MayBeUndefined => "AFTER may have undefined behaviour",
            Self::NoSuchCut => "there is no such cut point",
            Self::NotAtCut => "the sides do not stand at the cut point",
            Self::InvariantBroken => "a fact of the invariant may not hold",
            Self::NoProgress => "one side may run for ever while the other does not",
            Self::NoContradiction => "the facts do not contradict each other",
            Self::NoInstance => "the terms do not fit the axiom or lemma",
            Self::NotEqual => "an equation is not known",
            Self::BadLemma => "the lemma's proof is wrong",
            Self::IllSorted => "a term is missing or ill-sorted, or there are too many",
            Self::OutOfPlace => "the step is not allowed here",
            Self::Unfinished => "the proof ends with paths left open",
        })
    }
}
