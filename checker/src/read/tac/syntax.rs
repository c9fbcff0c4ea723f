//! The syntax tree of `.tac`. Each `ALL` table gives the spellings of its type.

use crate::ir::{Binary, Compare, Name, Note, Place};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
}

/// `global name[size]`, or without a size `extern name`: a function that is defined elsewhere.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Global {
    pub name: Name,
    pub size: Option<u32>,
    pub place: Note<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<(Name, Type)>,
    /// `-> type`. The parser fills in `int` if there is none and some `return` has a value.
    pub result: Option<Type>,
    /// `stack size`: the bytes of the frame.
    pub stack: Option<u32>,
    /// `var name: type`.
    pub declarations: Vec<(Name, Type)>,
    /// Block `i` lowers to block `i + 1` of the IR.
    pub blocks: Vec<Block>,
    pub place: Note<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Float,
    Ptr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// The parser calls the blocks without a label that follow `L` by the names `L.1`, `L.2`….
    pub label: Name,
    pub phis: Vec<Phi>,
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
    pub place: Note<Place>,
    pub exit_place: Note<Place>,
}

/// `target = phi(label: operand, …)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phi {
    pub target: Name,
    pub arms: Vec<(Name, Operand)>,
    pub place: Note<Place>,
}

/// Whatever a statement lowers to has the statement's place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub statement: Statement,
    pub place: Note<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    Skip,
    Assign(Name, Expression),
    /// `chunk[address] = operand`.
    Store(Chunk, Address, Operand),
    /// `result = call f(…)` if the callee is a global, and otherwise `result = call *p(…)`.
    Call {
        result: Option<Name>,
        callee: Operand,
        arguments: Vec<Operand>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Copy(Operand),
    Unary(Unary, Operand),
    /// Floats take the signed spellings: `/` is `SDiv`.
    Binary(Binary, Operand, Operand),
    /// 1 or 0. Floats and pointers take the signed spellings; pointers compare as unsigned.
    Compare(Compare, Operand, Operand),
    /// `chunk[address]`.
    Load(Chunk, Address),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    Register(Name),
    Int(i32),
    /// The bits of a double.
    Float(u64),
    Null,
    /// `&name`.
    Global(Name),
    /// `&stack`.
    Stack,
}

/// `base + index + displacement`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub base: Operand,
    pub index: Option<Name>,
    pub displacement: i32,
}

/// The first two are prefixes, and the others are written as functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    Abs,
    Single,
    FloatOfInt,
    FloatOfUnsigned,
    IntOfFloat,
    UnsignedOfFloat,
    Int8Signed,
    Int8Unsigned,
    Int16Signed,
    Int16Unsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Chunk {
    Int8Signed,
    Int8Unsigned,
    Int16Signed,
    Int16Unsigned,
    Int32,
    Float32,
    Float64,
    Addr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Into the next block. After the last block it is a `return`.
    FallThrough,
    Goto(Name),
    /// `if left compare right goto target`, followed by `goto otherwise` or else falling through.
    If {
        compare: Compare,
        left: Operand,
        right: Operand,
        target: Name,
        otherwise: Option<Name>,
    },
    /// `switch on [value: label, …] default label`.
    Switch {
        on: Operand,
        cases: Vec<(i32, Name)>,
        default: Name,
    },
    Return(Option<Operand>),
}

#[rustfmt::skip]
pub const BINARY: [(&str, Binary); 13] = [
    ("+", Binary::Add), ("-", Binary::Sub), ("*", Binary::Mul), ("/", Binary::SDiv),
    ("/u", Binary::UDiv), ("%", Binary::SRem), ("%u", Binary::URem), ("<<", Binary::Shl),
    (">>", Binary::AShr), (">>u", Binary::LShr), ("&", Binary::And), ("|", Binary::Or),
    ("^", Binary::Xor),
];

#[rustfmt::skip]
pub const COMPARE: [(&str, Compare); 10] = [
    ("==", Compare::Eq), ("!=", Compare::Ne), ("<", Compare::Slt), ("<=", Compare::Sle),
    (">", Compare::Sgt), (">=", Compare::Sge), ("<u", Compare::Ult), ("<=u", Compare::Ule),
    (">u", Compare::Ugt), (">=u", Compare::Uge),
];

/// How one of the tables spells `value`.
pub fn spelling<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    table.iter().find(|entry| entry.1 == value).map_or("", |entry| entry.0)
}

impl Type {
    pub const ALL: [(&str, Self); 3] =
        [("int", Self::Int), ("float", Self::Float), ("ptr", Self::Ptr)];
}

impl Unary {
    #[rustfmt::skip]
    pub const ALL: [(&str, Self); 12] = [
        ("-", Self::Negate), ("~", Self::Not), ("abs", Self::Abs), ("single", Self::Single),
        ("float", Self::FloatOfInt), ("floatu", Self::FloatOfUnsigned), ("int", Self::IntOfFloat),
        ("intu", Self::UnsignedOfFloat), ("int8s", Self::Int8Signed), ("int8u", Self::Int8Unsigned),
        ("int16s", Self::Int16Signed), ("int16u", Self::Int16Unsigned),
    ];
}

impl Chunk {
    #[rustfmt::skip]
    pub const ALL: [(&str, Self); 8] = [
        ("int8s", Self::Int8Signed), ("int8u", Self::Int8Unsigned), ("int16s", Self::Int16Signed),
        ("int16u", Self::Int16Unsigned), ("int32", Self::Int32), ("float32", Self::Float32),
        ("float64", Self::Float64), ("addr", Self::Addr),
    ];

    /// The type of the register that is loaded or stored.
    pub fn ty(self) -> Type {
        match self {
            Self::Float32 | Self::Float64 => Type::Float,
            Self::Addr => Type::Ptr,
            _ => Type::Int,
        }
    }
}
