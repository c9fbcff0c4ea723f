//! Everything untrusted about `.while` programs: proof search, interpreter, counterexamples and
//! optimiser.

mod diagnose;
mod explain;
#[doc(hidden)]
pub mod interpret;
mod lives;
mod passes;
#[doc(hidden)]
pub mod print;
mod refute;
#[doc(hidden)]
pub mod sample;
mod search;
#[cfg(test)]
mod tests;
mod tree;

pub use explain::explain;
pub use passes::{Optimised, Pass, optimise};
pub(crate) use refute::refute;

use crate::driver::in_pool;
use optcert_checker::hoare::{Derivation, Program};
use optcert_checker::ir::Place;

/// Why no derivation was found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unproved {
    /// Where one of Jones's transformations seems to have been tried, this names the side condition
    /// that fails and its variable.
    pub reason: String,
    /// In AFTER. Line 0 stands for no place.
    pub place: Place,
}

/// Looks for a derivation that [`optcert_checker::hoare::check`] accepts.
pub fn prove(before: &Program, after: &Program) -> Result<Derivation, Unproved> {
    in_pool(|| {
        search::derivation(before, after).map_err(|stuck| diagnose::diagnose(before, after, stuck))
    })
}
