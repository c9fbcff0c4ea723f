//! Writes the statement of a law, term by term.

use super::WIDE;
use optcert_checker::ir::{Cast, Overflow, Width};
use optcert_checker::kernel::{AND, OR, Op, Statement};

/// A term of a statement under construction.
#[derive(Clone, Copy)]
pub struct Number(u32);

pub struct Builder {
    pub statement: Statement,
    pub width: Width,
}

impl Builder {
    pub fn variables<const N: usize>(&mut self) -> [Number; N] {
        self.statement.variables = vec![self.width; N];
        std::array::from_fn(|position| Number(position as u32))
    }

    pub fn make(&mut self, op: Op, args: &[Number]) -> Number {
        self.statement.terms.push((op, args.iter().map(|arg| arg.0).collect()));
        Number((self.statement.variables.len() + self.statement.terms.len() - 1) as u32)
    }

    pub fn denied(&mut self, op: Op, args: &[Number]) -> Number {
        let test = self.make(op, args);
        self.make(Op::Not, &[test])
    }

    pub fn constant(&mut self, value: u128) -> Number {
        self.make(Op::Const(self.width, value), &[])
    }

    pub fn at_most(&mut self, a: Number, b: Number) -> Number {
        self.denied(Op::Ult, &[b, a])
    }

    pub fn not_negative(&mut self, a: Number) -> Number {
        let zero = self.constant(0);
        self.denied(Op::Slt, &[a, zero])
    }

    pub fn all(&mut self, parts: &[Number]) -> Number {
        parts[1..].iter().fold(parts[0], |all, &part| self.make(AND, &[all, part]))
    }

    pub fn implies(&mut self, premises: &[Number], conclusion: Number) -> Number {
        let premise = self.all(premises);
        let denial = self.make(Op::Not, &[premise]);
        self.make(OR, &[denial, conclusion])
    }

    pub fn cases(&mut self, condition: Number, yes: Number, no: Number) {
        let both = [self.implies(&[condition], yes), self.make(OR, &[condition, no])];
        self.all(&both);
    }

    pub fn wide(&mut self, value: u128) -> Number {
        self.make(Op::Const(WIDE, value), &[])
    }

    pub fn lift(&mut self, cast: Cast, a: Number) -> Number {
        self.make(Op::Cast(cast, WIDE), &[a])
    }

    /// The wide value of some low bits.
    pub fn low(&mut self, a: Number, bits: Width) -> Number {
        let low = self.make(Op::Cast(Cast::Trunc, bits), &[a]);
        self.lift(Cast::ZExt, low)
    }

    pub fn lacks(&mut self, a: Number, mask: Number) -> Number {
        let sides = [self.make(AND, &[a, mask]), self.wide(0)];
        self.make(Op::Eq, &sides)
    }

    pub fn natural(&mut self, a: Number, bits: u32) -> Number {
        let mask = self.wide(u128::MAX << bits);
        self.lacks(a, mask)
    }

    pub fn distributes(&mut self, kind: Overflow, to: Width, [a, b]: [Number; 2]) {
        let (op, cast) = kind.operation();
        let (fits, narrow) =
            (self.denied(Op::Overflows(kind), &[a, b]), self.make(Op::Binary(op), &[a, b]));
        let [a, b, whole] = [a, b, narrow].map(|n| self.make(Op::Cast(cast, to), &[n]));
        let wide = self.make(Op::Binary(op), &[a, b]);
        let equal = self.make(Op::Eq, &[whole, wide]);
        self.make(Op::Eq, &[fits, equal]);
    }
}
