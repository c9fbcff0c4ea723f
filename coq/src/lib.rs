//! Exports a certificate as a Coq project: the proof library, the two programs, and their theorem.

#![forbid(unsafe_code)]

mod kernel;
mod structured;

pub use kernel::{Chain, Link, chains, graphs};
#[doc(hidden)]
pub use kernel::{Transcript, transcribe};
pub use structured::structured;
