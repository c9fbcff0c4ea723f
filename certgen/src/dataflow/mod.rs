//! Dataflow analyses and the transformations that rest on them, after Bertot, Grégoire and Leroy:
//! one solver, and instances that plug into it.

mod bounds;
mod constants;
mod kildall;
mod liveness;
mod ranges;
mod subexpressions;
mod transformation;
mod values;

pub use bounds::Bounds;
pub use constants::{Constant, Constants};
pub use kildall::{Analysis, Direction, Exhausted, Semilattice, Solution, solve};
pub use liveness::Liveness;
pub use ranges::{Facts, Ranges, facts};
pub use subexpressions::Subexpressions;
pub use transformation::{Transformation, transform};
pub use values::Values;

#[cfg(test)]
mod tests;
