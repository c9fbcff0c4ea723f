//! Ring normalisation: sums and products modulo 2^width, as polynomials over their other terms.
//!
//! The normal form is `((m1·c1 + m2·c2) + …) + c`, with the monomials in order of age. A monomial
//! is a product of factors in order of age.

use super::term::{Op, Sort, Term, Terms};
use crate::ir::{Binary, Cast, Width};

pub const ADD: Op = Op::Binary(Binary::Add);
pub const MUL: Op = Op::Binary(Binary::Mul);

/// A sum of more monomials, or a product of more factors, is closed in a [`Op::Group`].
pub const MAX_PARTS: usize = 24;

/// A constant plus multiples of monomials.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sum {
    pub width: Width,
    pub parts: Vec<(Term, u128)>,
    pub constant: u128,
}

impl Sum {
    /// `self + factor · other`.
    pub fn plus(mut self, factor: u128, other: &Self) -> Self {
        self.parts.extend(other.parts.iter().map(|&(part, n)| (part, n.wrapping_mul(factor))));
        self.constant = self.constant.wrapping_add(other.constant.wrapping_mul(factor));
        self.tidy()
    }

    fn tidy(mut self) -> Self {
        self.parts.sort_unstable_by_key(|&(part, _)| part);
        self.parts.dedup_by(|later, first| {
            first.1 = first.1.wrapping_add(if later.0 == first.0 { later.1 } else { 0 });
            later.0 == first.0
        });
        self.parts.iter_mut().for_each(|(_, n)| *n &= self.width.mask());
        self.parts.retain(|&(_, n)| n != 0);
        self.constant &= self.width.mask();
        self
    }

    pub fn zero(width: Width) -> Self {
        Self { width, parts: Vec::new(), constant: 0 }
    }
}

impl Terms {
    /// Reads a normal form.
    pub fn sum(&self, term: Term) -> Sum {
        let mut sum = Sum::zero(self.width(term));
        let mut rest = Some(term);
        while let Some(term) = rest {
            let split = self.open(term, ADD);
            let last = split.map_or(term, |[_, last, ..]| last);
            rest = split.map(|[first, ..]| first);
            let scaled =
                self.open(last, MUL).and_then(|[part, n, ..]| Some((part, self.value(n)?)));
            match self.value(last) {
                Some(constant) => sum.constant = constant,
                None => sum.parts.push(scaled.unwrap_or((last, 1))),
            }
        }
        sum.parts.reverse();
        sum
    }

    /// Writes a normal form.
    pub fn total(&mut self, sum: &Sum) -> Term {
        let (width, sort) = (sum.width, Sort::Bits(sum.width));
        let mut total = None;
        for &(mut part, n) in &sum.parts {
            if n != 1 {
                let n = self.constant(width, n);
                part = self.intern(MUL, &[part, n], sort);
            }
            total = Some(total.map_or(part, |total| self.intern(ADD, &[total, part], sort)));
        }
        let total = match total {
            Some(total) if sum.constant == 0 => total,
            _ => {
                let constant = self.constant(width, sum.constant);
                total.map_or(constant, |total| self.intern(ADD, &[total, constant], sort))
            }
        };
        if sum.parts.len() > MAX_PARTS { self.intern(Op::Group, &[total], sort) } else { total }
    }

    /// `a + factor · b`.
    pub(super) fn combine(&mut self, a: Term, factor: u128, b: Term) -> Term {
        self.total(&self.sum(a).plus(factor, &self.sum(b)))
    }

    /// `a - b`, if that is a constant.
    pub fn distance(&self, a: Term, b: Term) -> Option<u128> {
        let split = |term: Term| {
            let offset =
                self.open(term, ADD).and_then(|[rest, n, ..]| Some((Some(rest), self.value(n)?)));
            offset.or(self.value(term).map(|n| (None, n))).unwrap_or((Some(term), 0))
        };
        let ((rest_a, a), (rest_b, b), mask) = (split(a), split(b), self.width(a).mask());
        (rest_a == rest_b).then_some(a.wrapping_sub(b) & mask)
    }

    pub(super) fn product(&mut self, a: Term, b: Term) -> Term {
        let (left, right) = (self.sum(a), self.sum(b));
        if left.parts.len() * right.parts.len() > MAX_PARTS {
            let sort = self.sort(a);
            let [a, b] = [a, b].map(|factor| self.intern(Op::Group, &[factor], sort));
            return self.monomial(a, b);
        }
        let mut sum = Sum::zero(left.width).plus(left.constant, &right);
        for &(part, n) in &left.parts {
            sum.parts.push((part, n.wrapping_mul(right.constant)));
            for &(other, m) in &right.parts {
                sum.parts.push((self.monomial(part, other), n.wrapping_mul(m)));
            }
        }
        self.total(&sum.tidy())
    }

    fn monomial(&mut self, a: Term, b: Term) -> Term {
        let (mut factors, sort) = (Vec::new(), self.sort(a));
        for mut rest in [a, b] {
            while let Some([first, last, ..]) = self.open(rest, MUL) {
                factors.push(last);
                rest = first;
            }
            factors.push(rest);
        }
        factors.sort_unstable();
        let product =
            factors[1..].iter().fold(factors[0], |all, &f| self.intern(MUL, &[all, f], sort));
        if factors.len() > MAX_PARTS { self.intern(Op::Group, &[product], sort) } else { product }
    }

    /// Truncation is a ring homomorphism. `term` is a sum or a product.
    pub(super) fn truncate(&mut self, term: Term, to: Width) -> Term {
        let trunc = Op::Cast(Cast::Trunc, to);
        let wide = self.sum(term);
        let mut narrow = Sum { constant: wide.constant, ..Sum::zero(to) };
        for (part, n) in wide.parts.into_iter().filter(|(_, n)| n & to.mask() != 0) {
            let part = match self.open(part, MUL) {
                Some([a, b, ..]) => {
                    let [a, b] = [a, b].map(|factor| self.make(trunc, &[factor]));
                    self.product(a, b)
                }
                None => self.make(trunc, &[part]),
            };
            narrow = narrow.plus(n, &self.sum(part));
        }
        self.total(&narrow.tidy())
    }

    /// Splits `a - b = 0` into two sides with no monomial in common, and no negative coefficient
    /// but the least. The oldest monomial stands on the left, the constant on the right.
    pub(super) fn balance(&mut self, a: Term, b: Term) -> (Term, Term) {
        let width = self.width(a);
        let mut difference = self.sum(a).plus(u128::MAX, &self.sum(b));
        if difference.parts.first().is_some_and(|&(_, n)| n > width.sign()) {
            difference = Sum::zero(width).plus(u128::MAX, &difference);
        }
        let positive = difference.parts.iter().filter(|&&(_, n)| n <= width.sign());
        let left = Sum { parts: positive.copied().collect(), ..Sum::zero(width) };
        let right = left.clone().plus(u128::MAX, &difference);
        (self.total(&left), self.total(&right))
    }
}
