//! Inference for the type system of Matsuno and Ohori, and what their section 5 derives from a
//! typing: liveness and value type trees.

mod definitions;
mod infer;
mod listing;
mod merge_sets;
mod value_trees;

pub use definitions::{Definition, DefinitionId, Definitions};
pub use infer::{Placement, infer};
pub use listing::Listing;
pub use value_trees::{Class, Congruence};

#[cfg(test)]
mod tests;
