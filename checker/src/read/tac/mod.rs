//! The reader of `.tac`, three-address code. `docs/languages.md` gives its grammar and meaning.

mod lower;
mod parse;
pub mod syntax;
#[cfg(test)]
mod tests;
mod types;

pub use lower::lower;
pub use parse::parse;
pub use types::{Types, types};

use super::ReadError;
use crate::ir::Module;

pub fn read(text: &str) -> Result<Module, ReadError> {
    lower(&parse(text)?)
}
