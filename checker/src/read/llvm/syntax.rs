//! A module as parsed: names are resolved and types are checked, but nothing has a meaning yet.

use super::layout::DataLayout;
use super::lex::{Offset, Span};
use super::types::{Ty, Types};
use crate::ir::{Align, Binary, BlockId, Compare, Flags, Graph, Name};
use crate::read::allowance::Allowance;
use foldhash::HashMap;
use std::borrow::Cow;

crate::index!(
    /// An index into [`Unit::symbols`].
    SymbolId
);
crate::index!(
    /// An index into [`Body::registers`]. The parameters come first.
    RegisterId
);

pub struct Unit<'a> {
    pub source: &'a str,
    pub(super) allowance: Allowance,
    pub types: Types,
    pub layout: DataLayout,
    /// The `target` and `module asm` lines.
    pub settings: Vec<Span>,
    pub symbols: Vec<Symbol<'a>>,
    pub symbol_ids: HashMap<Cow<'a, str>, SymbolId>,
    /// The symbols in the order of their definitions.
    pub order: Vec<SymbolId>,
    pub bodies: Vec<Body<'a>>,
    pub groups: HashMap<&'a str, Vec<Attribute<'a>>>,
    /// Metadata by number or name, not yet parsed.
    pub metadata: HashMap<&'a str, Span>,
    /// The selection kind of each comdat.
    pub comdats: HashMap<Cow<'a, str>, &'a str>,
}

impl Unit<'_> {
    /// Counts bytes that are built or read again for the text at `at`.
    pub fn spend(&self, bytes: usize, at: Offset) -> super::Result<()> {
        if self.allowance.spend(bytes) { Ok(()) } else { super::broken(at, Allowance::SPENT) }
    }
}

pub struct Symbol<'a> {
    pub name: Name,
    /// The first mention.
    pub at: Offset,
    pub entity: Option<Entity<'a>>,
    /// It is mentioned outside metadata, other than as a callee or to be defined. Or it may be
    /// reached unseen: by assembly, or through its section.
    pub exposed: bool,
    /// A call of it is not `fastcc`.
    pub called_otherwise: bool,
    /// For a function, the labels whose addresses are taken, in the order of their first mention.
    pub labels: Vec<(Cow<'a, str>, SymbolId)>,
}

pub struct Entity<'a> {
    pub kind: EntityKind<'a>,
    /// Linkage, visibility and the like.
    pub words: Vec<&'a str>,
    pub unnamed: crate::ir::Extent,
    /// Section, comdat and the like.
    pub properties: Vec<Span>,
    pub align: Option<Align>,
    pub attachments: Vec<Attachment<'a>>,
}

impl Entity<'_> {
    /// No other module can name it.
    pub fn is_internal(&self) -> bool {
        self.words.iter().any(|&word| matches!(word, "private" | "internal"))
    }
}

pub enum EntityKind<'a> {
    Variable {
        ty: Ty,
        constant: bool,
        initialiser: Option<(Value<'a>, Span)>,
    },
    Function {
        header: Header<'a>,
        defined: bool,
    },
    /// An alias or an ifunc, with its target.
    Alias(Span),
    /// A `blockaddress`, or an intrinsic that is used without a declaration.
    Implicit,
}

/// The type and attributes of a function or of a call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Header<'a> {
    pub ty: Ty,
    pub convention: String,
    pub result: Vec<Attribute<'a>>,
    pub parameters: Vec<(Ty, Vec<Attribute<'a>>)>,
    pub function: Vec<Attribute<'a>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Attribute<'a> {
    Group(&'a str),
    Word(&'a str),
    Number(&'a str, u64),
    Typed(&'a str, Ty),
    Range(Ty, u128, u128),
    /// A name and the tokens between its parentheses.
    List(&'a str, Vec<&'a str>),
    /// A key and a value, in their quotes.
    Text(&'a str, &'a str),
}

#[derive(Clone, Copy, Debug)]
pub struct Attachment<'a> {
    pub kind: &'a str,
    pub node: Span,
}

pub struct Body<'a> {
    pub symbol: SymbolId,
    /// From `define` to the closing brace.
    pub span: Span,
    pub registers: Vec<Register<'a>>,
    pub blocks: Vec<Block<'a>>,
    pub graph: Graph,
}

/// A parameter, the result of an instruction, or a label.
pub struct Register<'a> {
    pub name: Cow<'a, str>,
    pub ty: Ty,
    /// The first mention.
    pub at: Offset,
    /// The block, and how many of its instructions have run once the register has its value.
    pub home: Option<(BlockId, usize)>,
}

pub struct Block<'a> {
    pub label: RegisterId,
    /// The last one is the terminator.
    pub instructions: Vec<Instruction<'a>>,
}

#[derive(Debug)]
pub struct Value<'a> {
    pub ty: Ty,
    pub at: Offset,
    pub form: Form<'a>,
}

#[derive(Debug)]
pub enum Form<'a> {
    Register(RegisterId),
    Symbol(SymbolId),
    /// An integer or a float, reduced to its width.
    Bits(u128),
    Zero,
    Undef,
    Poison,
    Bytes(Vec<u8>),
    Members(Vec<Value<'a>>),
    Splat(Box<Value<'a>>),
    Expression(Box<Instruction<'a>>),
    /// Metadata, inline assembly, or a constant outside the model.
    Text(Span),
}

#[derive(Debug)]
pub struct Instruction<'a> {
    pub opcode: Opcode<'a>,
    pub marks: Marks,
    pub ty: Ty,
    /// In the order of the text, labels included.
    pub operands: Vec<Value<'a>>,
    pub result: Option<RegisterId>,
    /// All but the hints.
    pub attachments: Vec<Attachment<'a>>,
    pub at: Offset,
}

/// An instruction's flags. `nusw` is held as `nsw`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    pub flags: Flags,
    pub samesign: bool,
    /// One bit for each of [`FAST_MATH`].
    pub fast: u8,
}

pub const FAST_MATH: [&str; 7] = ["nnan", "ninf", "nsz", "arcp", "contract", "afn", "reassoc"];

#[derive(Debug)]
pub enum Opcode<'a> {
    Binary(Binary),
    /// `fneg`, `fadd` and their relatives.
    Float(&'a str),
    ICmp(Compare),
    FCmp(&'a str),
    Cast(&'a str),
    Select,
    Freeze,
    /// Values and labels in turn.
    Phi,
    /// The source element type, and any `inrange` clause.
    Gep(Ty, Option<Span>),
    ExtractValue(Vec<u64>),
    InsertValue(Vec<u64>),
    ExtractElement,
    InsertElement,
    Shuffle,
    Alloca(Ty, Option<Align>),
    Load {
        align: Option<Align>,
        volatile: bool,
    },
    Store {
        align: Option<Align>,
        volatile: bool,
    },
    /// An atomic access, `fence`, `va_arg` or `landingpad`, with its keywords.
    Event(String),
    /// The callee, the arguments, the bundles' operands and, for `invoke`, two labels.
    Call(Box<Site<'a>>),
    Return,
    Branch,
    /// The value and the default label, then cases and labels in turn.
    Switch,
    IndirectBranch,
    Resume,
    Unreachable,
    /// An instruction outside the model.
    Foreign(&'a str),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Site<'a> {
    pub header: Header<'a>,
    pub tail: bool,
    pub invoke: bool,
    /// Each bundle's tag and its number of operands.
    pub bundles: Vec<(&'a str, usize)>,
}

impl<'a> Unit<'a> {
    pub fn header(&self, symbol: SymbolId) -> Option<&Header<'a>> {
        match &self.symbols[symbol.index()].entity.as_ref()?.kind {
            EntityKind::Function { header, .. } => Some(header),
            _ => None,
        }
    }

    /// The name of the intrinsic that an instruction calls, less its `llvm.`.
    pub fn intrinsic(&self, instruction: &Instruction) -> Option<&str> {
        let Opcode::Call(_) = instruction.opcode else { return None };
        let Form::Symbol(callee) = instruction.operands[0].form else { return None };
        self.symbols[callee.index()].name.strip_prefix("llvm.")
    }
}

impl Value<'_> {
    pub fn register(&self) -> Option<RegisterId> {
        if let Form::Register(register) = self.form { Some(register) } else { None }
    }

    pub fn bits(&self) -> Option<u128> {
        match &self.form {
            Form::Bits(bits) => Some(*bits),
            Form::Zero => Some(0),
            _ => None,
        }
    }

    /// The block that a label names.
    pub fn block(&self, registers: &[Register]) -> Option<BlockId> {
        let label = self.register().filter(|_| self.ty == Ty::LABEL)?;
        registers[label.index()].home.map(|(block, _)| block)
    }
}

impl<'a> Block<'a> {
    pub fn terminator(&self) -> &Instruction<'a> {
        &self.instructions[self.instructions.len() - 1]
    }

    pub fn phis(&self) -> impl Iterator<Item = &Instruction<'a>> {
        self.instructions.iter().take_while(|it| matches!(it.opcode, Opcode::Phi))
    }

    pub fn successors(&self, registers: &[Register]) -> Vec<BlockId> {
        self.terminator().operands.iter().filter_map(|it| it.block(registers)).collect()
    }
}
