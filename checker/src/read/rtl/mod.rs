//! The reader of `.rtl`, the register transfer lists of van Engelen, Whalley and Yuan.
//! `docs/languages.md` gives its grammar and meaning.

mod lower;
mod parse;
#[cfg(test)]
mod tests;

use super::ReadError;
use super::allowance::Allowance;
use crate::ir::Module;

/// Reads a file alone. Its signature lists the registers that it mentions and that are observed.
pub fn read(text: &str) -> Result<Module, ReadError> {
    read_beside(text, text)
}

/// Reads one side of a pair, so that it has the registers that either side mentions, and observes
/// what either side observes. A fault in `other` is left for its own reading to report.
pub fn read_beside(text: &str, other: &str) -> Result<Module, ReadError> {
    let mut program = parse::parse(text)?;
    if let Ok(other) = parse::parse(other) {
        program.registers.extend(other.registers);
        program.live = program.live.zip(other.live).map(|(ours, theirs)| &ours | &theirs);
    }
    lower::lower(&program, &Allowance::for_length(text.len()))
}
