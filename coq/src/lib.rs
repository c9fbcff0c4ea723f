//! Exports a certificate as a Coq project: the proof library, the two programs, and their theorem.

#![forbid(unsafe_code)]

mod structured;

pub use structured::structured;
