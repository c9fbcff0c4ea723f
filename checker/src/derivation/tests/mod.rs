//! What each system admits, and how a proof's steps reach the kernel.

mod admit;
mod replay;

use super::{Part, Proof, Step, System};

fn proof(system: System, steps: Vec<Step>) -> Proof {
    Proof { system, locals: Vec::new(), typings: None, lemmas: Vec::new(), steps }
}

/// A value with new bits, and nothing else.
const FRESH: [Part; 4] = [Part::Fresh, Part::Plain, Part::Plain, Part::Plain];
