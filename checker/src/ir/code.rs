//! Blocks, instructions and operands, each with its meaning. "UB" is undefined behaviour.
//!
//! `undef` travels unchanged through edge moves, [`Op::Copy`], the arms of [`Op::Select`], the
//! arguments of an event and a return. Where an operand must be *defined*, both `undef` and poison
//! are UB. Every other use *settles* it: picks an arbitrary value, afresh at each use. A pointer
//! that is picked so gives no access, and refines to every pointer with its address.

use super::{Align, BlockId, GlobalId, LocalId, Name, Note, Place, Promises, Type, Var, Width};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    pub name: Note<Name>,
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
    pub exit_place: Note<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub effect: Effect,
    pub place: Note<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(Var),
    /// A constant, already reduced to its width.
    Int(Width, u128),
    Null,
    Global(GlobalId),
    Local(LocalId),
    Undef(Type),
    Poison(Type),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Assign(Var, Op),
    /// UB unless the operand is defined.
    Defined(Operand),
    /// UB unless the 1-bit operand is defined and true.
    Require(Operand),
    /// Reads a pointer, or an integer of whole bytes. One poison byte makes the result poison.
    Load(Var, Access),
    /// Writes a pointer, or an integer of whole bytes.
    Store(Operand, Access),
    /// UB unless `length` is defined and that many bytes at the address may be read.
    Dereferenceable {
        access: Access,
        length: Operand,
    },
    /// Copies bytes as they are. `length` must be defined; if it is zero, nothing happens.
    /// With `disjoint`, ranges that overlap without being equal are UB.
    Move {
        to: Access,
        from: Access,
        length: Operand,
        disjoint: bool,
    },
    /// Writes `length` copies of a byte. `length` must be defined; if it is zero, nothing happens.
    Fill {
        to: Access,
        byte: Operand,
        length: Operand,
    },
    /// Makes a local alive, with arbitrary bytes that are not poison.
    Begin(LocalId),
    /// Makes a local dead: a load from it gives poison, and a store to it is UB.
    End(LocalId),
    Call(Box<Call>),
}

/// Where memory is read or written. The pointer must be defined and aligned. A length is as wide
/// as a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub pointer: Operand,
    pub align: Align,
    /// It is UB unless the bytes lie inside the pointer's object, which must not be freed. False
    /// for flat machine memory, which is a writable global, and for the store of a volatile access.
    /// Checked or not, a write to a constant or to a dead local is UB.
    pub checked: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub kind: CallKind,
    /// What is done, as canonical text: for a call its type, calling convention and ABI
    /// attributes; for another event the instruction, such as `load volatile i32`.
    pub signature: Name,
    /// The callee, if there is one, and then the arguments.
    pub arguments: Vec<Operand>,
    /// Results are never `undef`.
    pub results: Vec<Var>,
    /// From the call site and the callee's declaration together.
    pub promises: Promises,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CallKind {
    /// A visible event, which sees all escaped memory and may never return. With `writes` it may
    /// also change that memory and free objects.
    Event { writes: bool },
    /// A function of the arguments, and with `reads` of memory. It returns, and nobody can see
    /// that it ran. Unless it is `speculatable`, it may be UB for some arguments.
    Pure { reads: bool, speculatable: bool },
}

/// The promise of a `tail` call: the callee touches none of the caller's locals.
pub const TAIL: &str = "tail";

/// A poison operand makes the result poison, except where an operation says otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Copy(Operand),
    Binary(Binary, Flags, Operand, Operand),
    /// One bit. Pointers compare by address.
    Compare(Compare, Operand, Operand),
    /// One bit: whether the exact result lies outside the operands' width.
    Overflows(Overflow, Operand, Operand),
    /// To the width of the assigned variable, which is strictly wider or narrower. A truncation
    /// heeds `nuw` and `nsw`, and a zero extension `nneg`.
    Cast(Cast, Flags, Operand),
    /// As wide as the operand. The zeros of zero number its width.
    Count(Count, Operand),
    /// A condition and two arms. The arm that is not taken may be poison.
    Select(Operand, Operand, Operand),
    /// An arbitrary value in place of poison or `undef`.
    Freeze(Operand),
    /// A condition and a value: the settled value if the condition holds, and otherwise poison.
    PoisonUnless(Operand, Operand),
    /// A pointer plus a pointer-wide number of bytes, in the same object. With `inbounds` it is
    /// poison if the number is not zero and either pointer lies outside the object and its end.
    /// With `nuw`, or `nsw` for a signed number, it is poison if the unsigned address wraps.
    Offset(Flags, Operand, Operand),
    /// The pointer-wide address of a pointer. The object escapes.
    Address(Operand),
    /// The pointer for a pointer-wide address. Its object is an unknown function of the address.
    Pointer(Operand),
    /// A total function that the model knows only by name. Its result is an integer, and may be
    /// poison only if `may_poison`, or if an operand is.
    Opaque(Box<Opaque>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Opaque {
    /// Says what is computed, on what types, such as `fadd.f64`. `docs/languages.md` lists them.
    pub name: Name,
    pub operands: Vec<Operand>,
    /// The first two operands may change places.
    pub commutative: bool,
    pub may_poison: bool,
}

/// Division by zero and signed division that overflows are UB, as is a divisor that is not defined
/// or a poison dividend over -1. A shift by the width or more is poison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    UDiv,
    SDiv,
    URem,
    SRem,
    Shl,
    LShr,
    AShr,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Compare {
    Eq,
    Ne,
    Ult,
    Ule,
    Ugt,
    Uge,
    Slt,
    Sle,
    Sgt,
    Sge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Overflow {
    UAdd,
    SAdd,
    USub,
    SSub,
    UMul,
    SMul,
}

impl Overflow {
    /// The operation that may overflow, and the extension that passes through it if it does not.
    pub fn operation(self) -> (Binary, Cast) {
        match self {
            Self::UAdd => (Binary::Add, Cast::ZExt),
            Self::SAdd => (Binary::Add, Cast::SExt),
            Self::USub => (Binary::Sub, Cast::ZExt),
            Self::SSub => (Binary::Sub, Cast::SExt),
            Self::UMul => (Binary::Mul, Cast::ZExt),
            Self::SMul => (Binary::Mul, Cast::SExt),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Cast {
    Trunc,
    ZExt,
    SExt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Count {
    Ones,
    LeadingZeros,
    TrailingZeros,
}

/// LLVM's flags. Each makes the result poison when its claim is false.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub nuw: bool,
    pub nsw: bool,
    pub exact: bool,
    pub disjoint: bool,
    pub nneg: bool,
    pub inbounds: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Exit {
    Jump(Edge),
    /// Takes the first edge if the 1-bit operand is true. The operand must be defined.
    Branch(Operand, Box<[Edge; 2]>),
    /// Takes `edges[i]` if the operand is among `cases[i]`, and the last edge, which has no cases,
    /// if it is in none. No value stands twice. The operand must be defined.
    Switch {
        on: Operand,
        cases: Vec<Vec<u128>>,
        edges: Vec<Edge>,
    },
    Return(Vec<Operand>),
    /// UB.
    Unreachable,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub target: BlockId,
    /// The target's phis. All are read before any is written.
    pub moves: Vec<(Var, Operand)>,
    /// The edge lies in a `mustprogress` function, or both its ends lie in one `mustprogress`
    /// loop. It is UB to take only such edges for ever, with no event.
    pub must_progress: bool,
}

impl Exit {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(_, edges) => &edges[..],
            Self::Switch { edges, .. } => edges,
            Self::Return(_) | Self::Unreachable => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_mut(edge),
            Self::Branch(_, edges) => &mut edges[..],
            Self::Switch { edges, .. } => edges,
            Self::Return(_) | Self::Unreachable => &mut [],
        }
    }

    /// What the exit itself reads. The moves on its edges are not included.
    pub fn operands(&self) -> &[Operand] {
        match self {
            Self::Branch(on, _) | Self::Switch { on, .. } => std::slice::from_ref(on),
            Self::Return(values) => values,
            Self::Jump(_) | Self::Unreachable => &[],
        }
    }
}

impl Effect {
    /// The variables that the instruction assigns.
    pub fn results(&self) -> &[Var] {
        match self {
            Self::Assign(var, _) | Self::Load(var, _) => std::slice::from_ref(var),
            Self::Call(call) => &call.results,
            _ => &[],
        }
    }

    /// Calls `visit` on each operand that the instruction reads.
    pub fn operands(&self, visit: impl FnMut(Operand)) {
        use Op::*;
        let operands: &[Operand] = match self {
            Self::Assign(_, op) => match op {
                Copy(a) | Cast(_, _, a) | Count(_, a) | Freeze(a) | Address(a) | Pointer(a) => {
                    &[*a]
                }
                Binary(_, _, a, b) | Compare(_, a, b) | Overflows(_, a, b) => &[*a, *b],
                PoisonUnless(a, b) | Offset(_, a, b) => &[*a, *b],
                Select(a, b, c) => &[*a, *b, *c],
                Opaque(opaque) => &opaque.operands,
            },
            Self::Defined(a) | Self::Require(a) => &[*a],
            Self::Load(_, access) => &[access.pointer],
            Self::Store(value, access) => &[*value, access.pointer],
            Self::Dereferenceable { access, length } => &[access.pointer, *length],
            Self::Move { to, from, length, .. } => &[to.pointer, from.pointer, *length],
            Self::Fill { to, byte, length } => &[to.pointer, *byte, *length],
            Self::Begin(local) | Self::End(local) => &[Operand::Local(*local)],
            Self::Call(call) => &call.arguments,
        };
        operands.iter().copied().for_each(visit);
    }
}
