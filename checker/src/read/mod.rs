//! The readers: program text in, IR out.

mod allowance;
mod builder;
mod error;
#[cfg(test)]
mod limit_tests;
pub mod llvm;
pub mod rtl;
mod source;
#[cfg(test)]
mod source_tests;
pub mod tac;
mod tokens;

pub use error::ReadError;
pub use source::{Language, MAX_FILE, Source, read_bytes};

use crate::hoare;
use crate::ir::{Definition, Global, Module, Name};
use crate::verdict::Failure;
use foldhash::HashMap;

/// The name under which reports list a `.while` program, which has none of its own.
pub const MAIN: &str = "main";

#[derive(Debug)]
pub enum Code {
    /// `.ll`, `.tac` or `.rtl`.
    Module(Module),
    /// `.while`.
    Structured(hoare::Program),
}

/// A file that has been read, with its symbols indexed by name.
#[derive(Debug)]
pub struct Program {
    source: Source,
    code: Code,
    globals: HashMap<Name, usize>,
    definitions: HashMap<Name, usize>,
}

impl Program {
    pub fn load(path: &std::path::Path) -> Result<Self, Failure> {
        Self::read(Source::load(path)?)
    }

    pub fn read(source: Source) -> Result<Self, Failure> {
        Self::read_beside(source, None)
    }

    /// `other` is the text of the other side, which an `.rtl` file shares its registers with.
    pub fn read_beside(source: Source, other: Option<&str>) -> Result<Self, Failure> {
        let code: Result<Code, _> = match source.language {
            Language::Llvm => llvm::read(&source.text).map(Code::Module),
            Language::Tac => tac::read(&source.text).map(Code::Module),
            Language::Rtl => rtl::read_beside(&source.text, other.unwrap_or("")).map(Code::Module),
            Language::While => hoare::read(&source.text).map(Code::Structured),
        };
        let code = code.map_err(|error| source.failure(&error))?;
        let (mut globals, mut definitions) = (HashMap::default(), HashMap::default());
        if let Code::Module(module) = &code {
            globals.extend(module.globals.iter().map(|g| g.name.clone()).zip(0..));
            definitions.extend(module.definitions.iter().map(|d| d.name.clone()).zip(0..));
        }
        Ok(Self { source, code, globals, definitions })
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn code(&self) -> &Code {
        &self.code
    }

    pub fn module(&self) -> Option<&Module> {
        match &self.code {
            Code::Module(module) => Some(module),
            Code::Structured(_) => None,
        }
    }

    pub fn global(&self, name: &str) -> Option<&Global> {
        Some(&self.module()?.globals[*self.globals.get(name)?])
    }

    pub fn definition(&self, name: &str) -> Option<&Definition> {
        Some(&self.module()?.definitions[*self.definitions.get(name)?])
    }

    /// The names of the functions that have bodies, in the order of the file.
    pub fn functions(&self) -> Vec<&str> {
        self.module().map_or(vec![MAIN], |m| m.definitions.iter().map(|d| &*d.name).collect())
    }
}
