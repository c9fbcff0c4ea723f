//! The one IR that `.ll`, `.tac` and `.rtl` lower to: a control-flow graph over mutable variables,
//! with parallel moves on its edges.
//!
//! A value is an integer, a pointer (an address and the object that it may access), `undef` or
//! poison. Floats are integers that only [`Op::Opaque`] computes with. Readers split aggregates
//! and vectors into their scalars, and turn attributes and metadata into instructions.

mod code;
mod graph;
mod module;

pub use code::*;
pub use graph::Graph;
pub use module::*;

use serde::{Deserialize, Serialize};

/// A name or other text taken from a program.
pub type Name = std::sync::Arc<str>;

/// Declares a 32-bit index into one table.
#[doc(hidden)]
#[macro_export]
macro_rules! index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// The index of the entry at `position`. Input limits keep every table below 2^32.
            pub fn at(position: usize) -> Self {
                Self(position as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index!(
    /// An index into [`Function::variables`].
    Var
);
index!(
    /// An index into [`Function::blocks`]. Block 0 is the entry, and no edge leads to it.
    BlockId
);
index!(
    /// An index into [`Function::locals`].
    LocalId
);
index!(
    /// An index into [`Function::globals`].
    GlobalId
);

/// A number of bits, from 1 to 128.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub struct Width(u8);

impl Width {
    pub const BOOL: Self = Self(1);
    pub const BYTE: Self = Self(8);
    pub const W16: Self = Self(16);
    pub const W32: Self = Self(32);
    pub const W64: Self = Self(64);
    pub const MAX: Self = Self(128);

    pub fn new(bits: u32) -> Option<Self> {
        (1..=128).contains(&bits).then_some(Self(bits as u8))
    }

    pub fn bits(self) -> u32 {
        self.0.into()
    }

    /// The value with every bit set.
    pub fn mask(self) -> u128 {
        u128::MAX >> (128 - self.bits())
    }

    /// The value with only the top bit set: the least signed value.
    pub fn sign(self) -> u128 {
        1 << (self.bits() - 1)
    }

    /// `value` read as a two's complement number of this width.
    pub fn signed(self, value: u128) -> i128 {
        let spare = 128 - self.bits();
        ((value << spare) as i128) >> spare
    }
}

impl TryFrom<u8> for Width {
    type Error = &'static str;

    fn try_from(bits: u8) -> Result<Self, Self::Error> {
        Self::new(bits.into()).ok_or("a width is between 1 and 128 bits")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Int(Width),
    Ptr,
}

/// An alignment in bytes, held as its logarithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Align(u8);

impl Align {
    pub const ONE: Self = Self(0);

    /// `None` unless `bytes` is a power of two, at most 2^32.
    pub fn new(bytes: u64) -> Option<Self> {
        (bytes.is_power_of_two() && bytes <= 1 << 32).then(|| Self(bytes.trailing_zeros() as u8))
    }

    pub fn bytes(self) -> u64 {
        1 << self.0
    }

    /// How many low bits of an aligned address are zero.
    pub fn log2(self) -> u32 {
        self.0.into()
    }
}

/// A position in a source file. Lines and columns count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub line: u32,
    pub column: u32,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Data for people, such as a name or a place. It has no meaning, so any two are equal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Note<T>(pub T);

impl<T> PartialEq for Note<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Note<T> {}

impl<T> std::hash::Hash for Note<T> {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}
