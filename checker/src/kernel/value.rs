//! Symbolic values, the cells that hold them, and the refinement order.

use super::term::{Op, Sort, Term, Terms};
use crate::ir::{LocalId, Var};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Side {
    Before,
    After,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Before, Self::After];
}

impl<T> std::ops::Index<Side> for [T; 2] {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> std::ops::IndexMut<Side> for [T; 2] {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}

/// A part of one side's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Cell {
    Var(Var),
    /// The bytes of every object but the locals that have not escaped.
    Memory,
    /// Which objects callees have freed.
    Heap,
    /// A memory in which byte 0 of an escaped local is poison while that local is dead.
    Lives,
    /// Until it escapes, a memory with the local's bytes, poison as a whole while the local is
    /// dead. Afterwards [`Value::ESCAPED`].
    Local(LocalId),
}

impl Cell {
    /// What a callee can see.
    pub const SHARED: [Self; 3] = [Self::Memory, Self::Heap, Self::Lives];
}

/// Poison if `poison`; otherwise `undef` if `undef`; otherwise `bits`, with `object` for a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    pub bits: Term,
    pub object: Term,
    pub poison: Term,
    pub undef: Term,
}

impl Value {
    pub const ESCAPED: Self = Self::plain(Term::TRUE);

    /// A defined integer, or a memory.
    pub const fn plain(bits: Term) -> Self {
        Self { bits, object: Term::NULL, poison: Term::FALSE, undef: Term::FALSE }
    }

    pub fn parts(self) -> [Term; 4] {
        [self.bits, self.object, self.poison, self.undef]
    }

    pub fn from_parts([bits, object, poison, undef]: [Term; 4]) -> Self {
        Self { bits, object, poison, undef }
    }
}

impl Terms {
    /// `coarse ⊑ fine`: poison is below `undef`, and `undef` below every other value.
    pub fn refines(&mut self, coarse: Value, fine: Value) -> Term {
        if coarse == fine {
            return Term::TRUE;
        } else if coarse.parts().map(|t| self.sort(t)) != fine.parts().map(|t| self.sort(t)) {
            return Term::FALSE;
        }
        let bits = if self.sort(coarse.bits) == Sort::Memory {
            let nowhere = self.make(Op::Nowhere, &[]);
            self.make(Op::Within, &[coarse.bits, fine.bits, nowhere])
        } else {
            self.equal(coarse.bits, fine.bits)
        };
        let same = [self.not(fine.undef), bits, self.equal(coarse.object, fine.object)];
        let same = self.all(&same);
        let rest = [self.not(fine.poison), self.or(coarse.undef, same)];
        let rest = self.all(&rest);
        self.or(coarse.poison, rest)
    }

    pub fn defined(&mut self, value: Value) -> Term {
        let flawed = self.or(value.poison, value.undef);
        self.not(flawed)
    }
}
