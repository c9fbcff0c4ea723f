//! The kernel's tests, a file for each of its files. No generator takes part: `script` drives the
//! rules by hand, and `model` evaluates terms directly.

mod axiom;
mod blast;
mod cut;
mod effect;
mod encode;
mod facts;
mod fold;
mod lemma;
mod meet;
mod memory;
mod model;
mod normal;
mod notation;
mod random;
mod ring;
pub(crate) mod script;
mod simulation;
mod term;
mod world;

pub(crate) use lemma::proved;
