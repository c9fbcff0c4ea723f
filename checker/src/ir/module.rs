//! Modules, globals and functions.

use super::{Align, Block, Name, Note, Operand, Place, Type, Var, Width};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Module {
    /// What the whole module depends on, as canonical text: data layout, target, module-level
    /// assembly. If it changes, nothing is certified.
    pub environment: String,
    /// Every symbol that is defined or declared, functions included, in the order of the file.
    pub globals: Vec<Arc<Global>>,
    pub definitions: Vec<Definition>,
    /// For each symbol that is `unnamed_addr` or `local_unnamed_addr`. No proof uses this.
    pub unnamed: BTreeMap<Name, Unnamed>,
}

/// Where a symbol's address is insignificant, so that it may be merged with another symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Unnamed {
    pub claimed: Extent,
    /// What follows if the symbol is a function that this module does nothing with but call.
    pub evident: Extent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    #[default]
    Nowhere,
    ThisModule,
    Everywhere,
}

/// A function with a body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: Name,
    pub place: Note<Place>,
    pub body: Result<Function, Unsupported>,
}

/// Why a well-formed function lies outside the model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unsupported {
    pub reason: String,
    pub place: Note<Place>,
    /// A SHA-256 of all that gives the function meaning: its text, with attribute groups, named
    /// types and metadata written out. Equal digests make a function `identical`.
    pub digest: Option<[u8; 32]>,
    /// The symbols that the function mentions.
    pub references: Vec<Name>,
}

/// A named object that exists before the function starts: a variable or a function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Global {
    pub name: Name,
    pub kind: GlobalKind,
    /// The size in bytes: exact when `exact`, and otherwise a lower bound.
    pub size: u64,
    /// This module has its body, initialiser or aliasee. False for a mere declaration.
    pub defined: bool,
    /// This module's definition is the one that the linker will use.
    pub exact: bool,
    pub align: Align,
    /// Writing to it is undefined.
    pub constant: bool,
    /// No other module can name it.
    pub internal: bool,
    /// The initial bytes, little-endian, if they are known here.
    pub contents: Option<Contents>,
    /// Everything else that has meaning (linkage, section, an initialiser that `contents` cannot
    /// hold), as canonical text. A function's attributes and body are not part of it.
    pub description: String,
    /// The symbols that the initialiser or aliasee mentions.
    pub references: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GlobalKind {
    /// A variable: an object of its own, at an address that is not null.
    Variable,
    /// A function, or a label whose address is taken. Its address is not null.
    Function,
    /// An alias or an `extern_weak` symbol: it may be null, or point into any other global.
    Indirect,
}

/// An initialiser. Bytes that no piece covers are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Contents {
    /// Pieces by offset, sorted and disjoint.
    pub pieces: Vec<(u64, Piece)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Bytes(Vec<u8>),
    /// The address of a global plus an offset, one pointer wide.
    Pointer(Name, u64),
    /// That many bytes whose value the model does not know.
    Unknown(u64),
}

/// Attributes whose breach is undefined behaviour and which no instruction expresses, such as
/// `nounwind` or `param 1 noalias`. AFTER may drop a promise, and may not gain one. A compound
/// attribute is split, so that a weaker attribute is a subset.
pub type Promises = BTreeSet<Name>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub pointer_width: Width,
    /// The source-level type, calling convention and ABI attributes, as canonical text. The two
    /// sides must agree on it.
    pub signature: Name,
    pub promises: Promises,
    /// Arguments are never `undef`, and never point to this activation's locals.
    pub parameters: Vec<Var>,
    /// Variables that the small languages read before writing. They are arguments too, but the
    /// sides share them by name, and need not have the same ones.
    pub inputs: Vec<(Name, Var)>,
    pub variables: Vec<Variable>,
    pub locals: Vec<Local>,
    /// The globals that the code mentions, in the order of their first mention.
    pub globals: Vec<Arc<Global>>,
    pub blocks: Vec<Block>,
}

impl Function {
    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Var(var) => self.variables[var.index()].ty,
            Operand::Int(width, _) => Type::Int(width),
            Operand::Null | Operand::Global(_) | Operand::Local(_) => Type::Ptr,
            Operand::Undef(ty) | Operand::Poison(ty) => ty,
        }
    }
}

/// Every path assigns a variable before it reads it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    pub ty: Type,
    /// The name in the source, or `None` for a temporary of the reader's.
    pub name: Note<Option<Name>>,
}

/// A stack object. It exists for the whole activation, and starts with arbitrary bytes that are
/// not poison.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Local {
    pub size: u64,
    pub align: Align,
    /// False if the object is dead until its first [`super::Effect::Begin`].
    pub starts_alive: bool,
    pub name: Note<Name>,
}
