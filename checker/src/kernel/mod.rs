//! The kernel: the one argument that makes a [`Theorem`]. `docs/kernel.md` states its rules.
//!
//! | layer | files |
//! | --- | --- |
//! | terms and their normal forms | `term`, `fold`, `ring`, `normal`, `memory`, `world` |
//! | facts about terms | `facts`, `axiom`, `lemma`, `blast` |
//! | what code means | `value`, `encode`, `effect`, `meet` |
//! | the simulation | `state`, `simulation`, `cut` |

mod axiom;
mod blast;
mod cut;
mod effect;
mod encode;
mod facts;
mod fault;
mod fold;
mod lemma;
pub mod meet;
mod memory;
mod normal;
mod ring;
mod simulation;
mod state;
mod term;
#[cfg(test)]
pub(crate) mod tests;
mod value;
mod world;

pub use axiom::Axiom;
pub use blast::{Circuit, Literal};
pub use encode::{Encoder, Machine};
pub use facts::Facts;
pub use fault::Fault;
pub use fold::fold;
pub use lemma::{Checked, Inference, Lemma, Statement};
pub use meet::{Next, Point};
pub use memory::Range;
pub use normal::{AND, OR, XOR};
pub use ring::{ADD, MAX_PARTS, MUL, Sum};
pub use simulation::{Simulation, Theorem};
pub use term::{Node, Op, Sort, Term, Terms};
pub use value::{Cell, Side, Value};
pub use world::{ObjectId, TextId, World};
