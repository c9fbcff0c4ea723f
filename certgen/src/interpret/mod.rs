//! The reference interpreter of the IR. It follows the doc comments of the checker's `ir` module,
//! and shares no code with the kernel, so that each can be tested against the other.
//!
//! A [`Machine`] runs one side until it calls or returns, over a [`World`] of objects. Its owner
//! answers the calls: [`run`] by entering the callee, and `refute` by making up an answer.

mod evaluate;
mod event;
pub mod float;
pub mod integer;
mod library;
mod machine;
mod memory;
mod outside;
mod program;
#[cfg(test)]
mod tests;
mod world;

pub(crate) use event::{has_callee, is_marker, is_volatile};
pub(crate) use library::Library;
pub(crate) use machine::{Machine, Pause};
pub(crate) use memory::Byte;
pub(crate) use outside::{Choice, Chooser, Draw, Home, Key, Slot};
pub use program::{Ending, Run, run};
pub(crate) use world::{Object, Origin, ROOMY, Side, World};

use optcert_checker::ir::{Type, Width};

/// Names an object. No number is used twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pointer {
    pub object: ObjectId,
    pub address: u64,
}

impl ObjectId {
    /// The empty object at address 0.
    pub const NOTHING: Self = Self(0);
}

impl Pointer {
    pub const NULL: Self = Self { object: ObjectId::NOTHING, address: 0 };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(u128),
    Ptr(Pointer),
    Undef,
    Poison,
    /// One of the others, but this run cannot tell which.
    Unknown,
}

impl Value {
    /// The value for people. An integer is signed, and is also given in hexadecimal if it is large.
    pub fn show(self, ty: Type) -> String {
        match (self, ty) {
            (Self::Int(bits), Type::Int(width)) if width != Width::BOOL => match width.signed(bits)
            {
                value if value.unsigned_abs() < 1 << 20 => value.to_string(),
                value => format!("{value} ({bits:#x})"),
            },
            (Self::Int(bits), _) => bits.to_string(),
            (Self::Ptr(Pointer::NULL), _) => "null".into(),
            (Self::Ptr(at), _) => format!("{:#x}", at.address),
            (Self::Undef, _) => "undef".into(),
            (Self::Poison, _) => "poison".into(),
            (Self::Unknown, _) => "unknown".into(),
        }
    }
}

/// Why a run ends without returning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// Undefined behaviour.
    Undefined(&'static str),
    /// A state came round again, with no event in between.
    Endless,
    OutOfFuel,
    /// The run cannot tell what happens next.
    Open(std::borrow::Cow<'static, str>),
}

impl Halt {
    pub(crate) fn open(why: impl Into<std::borrow::Cow<'static, str>>) -> Self {
        Self::Open(why.into())
    }
}

/// How a run treats what the IR leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rules {
    /// A free choice gives [`Value::Unknown`], so that the run stands for every choice. Otherwise
    /// the machine picks.
    pub every_choice: bool,
    /// An opaque function without known arithmetic is a hash. Otherwise it is unknown.
    pub hash_opaque: bool,
    /// The run is open wherever LLVM's practice is looser than the IR.
    pub lenient: bool,
}

/// A hash that is the same on every machine.
pub(crate) fn mix(state: u64, word: u64) -> u64 {
    let x = (state.rotate_left(23) ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

pub(crate) fn mix_text(text: &str) -> u64 {
    text.bytes().fold(0, |state, byte| mix(state, byte.into()))
}
