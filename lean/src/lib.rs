//! Exports a certificate as a Lean 4 project: the proof library, the two programs, and their theorem.

#![forbid(unsafe_code)]

mod project;
mod structured;
mod term;

pub use structured::structured;
