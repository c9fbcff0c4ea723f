//! The reader of `.tac`, three-address code. `docs/languages.md` gives its grammar and meaning.

mod lower;
mod parse;
pub mod syntax;
#[cfg(test)]
mod tests;
mod types;

pub use parse::parse;
pub use types::{Types, types};

use super::ReadError;
use super::allowance::Allowance;
use crate::ir::Module;

pub fn read(text: &str) -> Result<Module, ReadError> {
    lower::lower_within(&parse(text)?, &Allowance::for_length(text.len()))
}

/// Lowers a program that has no text, with the allowance of the longest.
pub fn lower(program: &syntax::Program) -> Result<Module, ReadError> {
    lower::lower_within(program, &Allowance::for_length(super::MAX_FILE))
}
