//! Jones's structured language, and the `hoare` proof system for it.
//!
//! This part stands alone: it shares nothing with the kernel for control-flow graphs. Its rules
//! are proved sound in `coq/` and `lean/`, whose checkers accept whatever [`check`] accepts.

mod assertion;
mod consequence;
mod derivation;
mod read;
mod rejection;
mod ring;
mod rules;
mod syntax;
#[cfg(test)]
mod tests;

pub use derivation::*;
pub use read::read;
pub use rejection::{Fault, Rejection, VariableSet};
pub use rules::{Equivalence, check};
pub use syntax::*;

/// What the proof search shares with the checker, so that it need not guess what will be accepted.
#[doc(hidden)]
pub mod internal {
    pub use super::assertion::Assertion;
    pub use super::consequence::{law, tautology};
    pub use super::ring::{Atom, Polynomial, Ring};
    pub use super::rules::{hoist, interchange, observed};
}
