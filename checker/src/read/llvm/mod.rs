//! The reader of textual LLVM IR. `docs/llvm.md` says what it models, and on what assumptions.
//!
//! `parse` turns the text into typed `syntax`, `verify` checks each body's graph, and `globals`
//! and `lower` translate what is left to the IR.

mod attributes;
mod canonical;
mod globals;
mod layout;
mod lex;
mod lower;
mod parse;
mod syntax;
#[cfg(test)]
mod tests;
mod types;
mod verify;

use super::ReadError;
use crate::ir::{Definition, Module, Note, Unsupported};
use canonical::Canonical;
use lex::{Lines, Offset};

/// How deeply types, constants and metadata may nest.
const MAX_DEPTH: u32 = 100;

#[derive(Debug)]
enum Fault {
    /// The text is not valid IR.
    Broken(Offset, String),
    /// The function at hand lies outside the model.
    Unsupported(String),
}

type Result<T> = std::result::Result<T, Fault>;

fn broken<T>(at: Offset, message: impl Into<String>) -> Result<T> {
    Err(Fault::Broken(at, message.into()))
}

fn unsupported<T>(what: impl std::fmt::Display) -> Result<T> {
    Err(Fault::Unsupported(format!("{what} is not modelled")))
}

/// Reads a module. A function outside the model is not an error: it gets an [`Unsupported`] body.
pub fn read(text: &str) -> std::result::Result<Module, ReadError> {
    let lines = Lines::of(text);
    translate(text, &lines).map_err(|fault| match fault {
        Fault::Broken(at, message) => ReadError::new(lines.place(at), message),
        Fault::Unsupported(message) => ReadError::new(lines.place(0), message),
    })
}

fn translate(text: &str, lines: &Lines) -> Result<Module> {
    if text.len() >= 1 << 30 {
        return broken(0, "the file is larger than the limit of 1 GiB");
    }
    let unit = parse::unit(text)?;
    let mut canonical = Canonical::new(&unit);
    let environment = canonical.environment()?;
    let symbols = globals::describe(&unit, &mut canonical)?;
    let mut shared = lower::Shared::new(canonical, &symbols, lines);
    let mut definitions = Vec::new();
    for body in &unit.bodies {
        let body_or_reason = match lower::function(&unit, body, &mut shared) {
            Ok(function) => Ok(function),
            Err((place, Fault::Unsupported(reason))) => {
                let (digest, references) = shared.canonical.function(body);
                unit.spend(reason.len(), body.span.0)?;
                Err(Unsupported { reason, place: Note(place), digest, references })
            }
            Err((_, fault)) => return Err(fault),
        };
        unit.spend(0, body.span.0)?;
        let name = unit.symbols[body.symbol.index()].name.clone();
        let place = Note(lines.place(body.span.0));
        definitions.push(Definition { name, place, body: body_or_reason });
    }
    let globals = unit.order.iter().map(|symbol| symbols[symbol.index()].clone()).collect();
    let unnamed = globals::unnamed(&unit);
    unit.spend(0, 0).map(|()| Module { environment, globals, definitions, unnamed })
}
