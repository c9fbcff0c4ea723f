//! The normal forms of bit-vector terms. Each rule is an identity for all values.

use super::fold::fold;
use super::ring::{ADD, MUL};
use super::term::{Op, Sort, Term, Terms};
use crate::ir::{Binary, Cast, Overflow, Width};

pub const AND: Op = Op::Binary(Binary::And);
pub const OR: Op = Op::Binary(Binary::Or);
pub const XOR: Op = Op::Binary(Binary::Xor);

impl Terms {
    pub fn not(&mut self, a: Term) -> Term {
        self.make(Op::Not, &[a])
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        if a == Term::TRUE && self.sort(b) == Sort::BOOL { b } else { self.make(AND, &[a, b]) }
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        if b == Term::FALSE && self.sort(a) == Sort::BOOL { a } else { self.make(OR, &[a, b]) }
    }

    pub fn all(&mut self, terms: &[Term]) -> Term {
        terms.iter().fold(Term::TRUE, |all, &term| self.and(all, term))
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let denial = self.not(premise);
        self.or(denial, conclusion)
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        self.make(Op::Eq, &[a, b])
    }

    pub fn differ(&mut self, a: Term, b: Term) -> Term {
        let equal = self.equal(a, b);
        self.not(equal)
    }

    /// Unsigned.
    pub fn at_most(&mut self, a: Term, b: Term) -> Term {
        let greater = self.make(Op::Ult, &[b, a]);
        self.not(greater)
    }

    pub fn binary(&mut self, op: Binary, a: Term, b: Term) -> Term {
        self.make(Op::Binary(op), &[a, b])
    }

    /// A constant as wide as `like`.
    pub fn like(&mut self, like: Term, value: u128) -> Term {
        self.constant(self.width(like), value)
    }

    /// A term other than the plain application, if a rule applies.
    pub(super) fn simplify(&mut self, op: Op, args: [Term; 4], sort: Sort) -> Option<Term> {
        let [a, b, c, _] = args;
        if let (Some(x), Some(y), Sort::Bits(width)) = (self.value(a), self.value(b), sort)
            && let Some(value) = fold(op, self.width(a), x, y)
        {
            return Some(self.constant(width, value));
        }
        match op {
            Op::Not => self.open(a, Op::Not).map(|[inner, ..]| inner),
            Op::Group => (self.op(a) == Op::Group).then_some(a),
            ADD => Some(self.combine(a, 1, b)),
            Op::Binary(Binary::Sub) => Some(self.combine(a, u128::MAX, b)),
            MUL => Some(self.product(a, b)),
            Op::Binary(Binary::Shl) => {
                let factor = fold(op, self.width(a), 1, self.value(b)?)?;
                let factor = self.like(a, factor);
                Some(self.product(a, factor))
            }
            Op::Binary(Binary::LShr | Binary::AShr) => (self.value(b)? == 0).then_some(a),
            AND | OR | XOR => Some(self.bitwise(op, a, b)),
            Op::Either => Some(self.intern(op, &[a.min(b), a.max(b)], sort)),
            Op::Ite => self.choice(a, b, c),
            Op::Eq => Some(self.equation(a, b)),
            Op::Ult | Op::Slt => self.less(op, a, b),
            Op::Cast(cast, to) => self.cast(cast, to, a),
            Op::Overflows(Overflow::USub) => Some(self.make(Op::Ult, &[a, b])),
            Op::Overflows(Overflow::SSub) => (self.value(b)? == 0).then_some(Term::FALSE),
            Op::Overflows(_) => {
                let (a, b) = self.ordered(a, b);
                let zero = self.value(b) == Some(0);
                Some(if zero { Term::FALSE } else { self.intern(op, &[a, b], sort) })
            }
            _ => self.simplify_memory(op, args),
        }
    }

    /// The operands of a commutative operator: by age, but a constant last.
    fn ordered(&self, a: Term, b: Term) -> (Term, Term) {
        let key = |term| (self.value(term).is_some(), term);
        if key(a) <= key(b) { (a, b) } else { (b, a) }
    }

    fn bitwise(&mut self, op: Op, a: Term, b: Term) -> Term {
        let ((a, b), width) = (self.ordered(a, b), self.width(a));
        let opposite = self.open(b, Op::Not).is_some_and(|[inner, ..]| inner == a);
        match (op, self.value(b)) {
            (AND, Some(0)) => b,
            (_, Some(0)) => a,
            (AND, Some(n)) if n == width.mask() => a,
            (OR, Some(n)) if n == width.mask() => b,
            (XOR, Some(1)) if width == Width::BOOL => self.not(a),
            (XOR, Some(n)) if n == width.mask() => self.combine(b, u128::MAX, a),
            (XOR, _) if a == b => self.constant(width, 0),
            _ if a == b => a,
            _ if opposite => Term::truth(op != AND),
            _ => self.intern(op, &[a, b], Sort::Bits(width)),
        }
    }

    fn choice(&mut self, condition: Term, yes: Term, no: Term) -> Option<Term> {
        if condition == Term::TRUE || yes == no {
            Some(yes)
        } else if condition == Term::FALSE {
            Some(no)
        } else if let Some([inner, ..]) = self.open(condition, Op::Not) {
            Some(self.make(Op::Ite, &[inner, no, yes]))
        } else if self.sort(yes) == Sort::BOOL {
            let denial = self.not(condition);
            Some(match (yes, no) {
                (Term::TRUE, _) => self.or(condition, no),
                (_, Term::TRUE) => self.or(denial, yes),
                _ => {
                    let (first, second) = (self.and(condition, yes), self.and(denial, no));
                    self.or(first, second)
                }
            })
        } else {
            None
        }
    }

    fn equation(&mut self, a: Term, b: Term) -> Term {
        if a == b || self.distinct_objects(a, b) {
            return Term::truth(a == b);
        }
        let Sort::Bits(width) = self.sort(a) else {
            return self.intern(Op::Eq, &[a.min(b), a.max(b)], Sort::BOOL);
        };
        if width == Width::BOOL {
            let different = self.make(XOR, &[a, b]);
            return self.not(different);
        }
        let (left, right) = self.balance(a, b);
        match (self.op(left), self.value(right)) {
            (Op::Const(_, x), Some(y)) => Term::truth(x == y),
            (Op::Cast(cast @ (Cast::ZExt | Cast::SExt), _), Some(n)) => {
                let [inner, ..] = self.node(left).slots;
                let low = self.like(inner, n);
                let fits = self.make(Op::Cast(cast, width), &[low]) == right;
                if fits { self.equal(inner, low) } else { Term::FALSE }
            }
            _ => self.intern(Op::Eq, &[left, right], Sort::BOOL),
        }
    }

    /// A constant moves to the right, and a test that one value passes or fails is an equation.
    fn less(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let width = self.width(a);
        let least = if op == Op::Slt { width.sign() } else { 0 };
        let rank = |n: u128| n.wrapping_sub(least) & width.mask();
        match (self.value(a).map(rank), self.value(b).map(rank)) {
            _ if a == b => Some(Term::FALSE),
            (_, Some(0)) => Some(Term::FALSE),
            (Some(n), _) if n == width.mask() => Some(Term::FALSE),
            (Some(n), _) => {
                let next = self.constant(width, (n + 1).wrapping_add(least));
                let below = self.make(op, &[b, next]);
                Some(self.not(below))
            }
            (_, Some(1)) => {
                let least = self.constant(width, least);
                Some(self.equal(a, least))
            }
            (_, Some(n)) if n == width.mask() => Some(self.differ(a, b)),
            _ => None,
        }
    }

    fn cast(&mut self, cast: Cast, to: Width, a: Term) -> Option<Term> {
        let node = self.node(a);
        let [inner, ..] = node.slots;
        let cast = match (cast, node.op) {
            _ if self.width(a) == to => return Some(a),
            (Cast::Trunc, ADD | MUL) => return Some(self.truncate(a, to)),
            (Cast::Trunc, Op::Base) if self.object(inner)?.align.log2() >= to.bits() => {
                return Some(self.constant(to, 0));
            }
            (Cast::Trunc, Op::Cast(..)) if to <= self.width(inner) => Cast::Trunc,
            (Cast::Trunc, Op::Cast(extension, _)) => extension,
            (_, Op::Cast(Cast::ZExt, _)) => Cast::ZExt,
            (Cast::SExt, Op::Cast(Cast::SExt, _)) => Cast::SExt,
            _ => return None,
        };
        Some(self.make(Op::Cast(cast, to), &[inner]))
    }
}
