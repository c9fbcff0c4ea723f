//! Normal forms in the commutative ring of 64-bit words. Two terms with one normal form are equal
//! whatever their symbols and functions stand for.

use super::derivation::{Symbol, Term};
use super::rejection::Fault;
use super::syntax::{Expr, Operator};
use crate::ir::Name;
use foldhash::HashMap;
use std::collections::BTreeMap;

/// The work that one goal may take: nodes visited, and factors multiplied.
const FUEL: usize = 1 << 20;
/// How deep a goal may be, after rewriting.
const DEPTH: u32 = 1000;

crate::index!(
    /// Something that the ring cannot look into.
    Atom
);

/// The coefficient, never zero, of each sorted product of atoms.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(pub BTreeMap<Vec<Atom>, u64>);

impl Polynomial {
    fn constant(value: u64) -> Self {
        let mut result = Self::default();
        result.add(Vec::new(), value);
        result
    }

    fn add(&mut self, product: Vec<Atom>, coefficient: u64) {
        let sum = self.0.remove(&product).unwrap_or(0).wrapping_add(coefficient);
        if sum != 0 {
            self.0.insert(product, sum);
        }
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: u64, other: &Self) -> Self {
        other.0.iter().for_each(|(product, c)| self.add(product.clone(), c.wrapping_mul(factor)));
        self
    }

    pub fn as_constant(&self) -> Option<u64> {
        self.0.keys().all(Vec::is_empty).then(|| self.0.values().sum())
    }

    fn size(&self) -> usize {
        self.0.keys().map(|product| product.len() + 1).sum()
    }
}

/// What an atom stands for: a word, or in a goal a truth value.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Symbol(Symbol),
    Binary(Operator, Polynomial, Polynomial),
    Function(Name, Vec<Polynomial>),
    Predicate(Name, Vec<Polynomial>),
    Less(Polynomial, Polynomial),
    Zero(Polynomial),
}

#[derive(Default)]
pub struct Ring {
    atoms: HashMap<Shape, Atom>,
    pub(super) spent: usize,
}

impl Ring {
    pub(super) fn spend(&mut self, work: usize, depth: u32) -> Result<(), Fault> {
        self.spent = self.spent.saturating_add(work);
        if self.spent > FUEL || depth > DEPTH { Err(Fault::TooLarge) } else { Ok(()) }
    }

    pub(super) fn atom(&mut self, shape: Shape) -> Atom {
        let next = Atom::at(self.atoms.len());
        *self.atoms.entry(shape).or_insert(next)
    }

    fn multiply(&mut self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial, Fault> {
        self.spend(a.size().saturating_mul(b.size()), 0)?;
        let mut result = Polynomial::default();
        for (x, c) in &a.0 {
            for (y, d) in &b.0 {
                let mut product = [&x[..], &y[..]].concat();
                product.sort_unstable();
                result.add(product, c.wrapping_mul(*d));
            }
        }
        Ok(result)
    }

    /// The normal form of a term that stands `depth` levels down in a goal.
    pub fn normalise(&mut self, term: &Term, depth: u32) -> Result<Polynomial, Fault> {
        self.spend(1, depth)?;
        let shape = match term {
            Expr::Number(n) => return Ok(Polynomial::constant(*n)),
            Expr::Variable(symbol) => Shape::Symbol(symbol.clone()),
            Expr::Call(f, operands) => Shape::Function(f.clone(), self.each(operands, depth + 1)?),
            Expr::Binary(operator, operands) => {
                let a = self.normalise(&operands[0], depth + 1)?;
                let b = self.normalise(&operands[1], depth + 1)?;
                return self.binary(*operator, a, b);
            }
        };
        Ok(self.opaque(shape))
    }

    pub(super) fn each(&mut self, terms: &[Term], depth: u32) -> Result<Vec<Polynomial>, Fault> {
        terms.iter().map(|term| self.normalise(term, depth)).collect()
    }

    fn opaque(&mut self, shape: Shape) -> Polynomial {
        Polynomial(BTreeMap::from([(vec![self.atom(shape)], 1)]))
    }

    fn binary(&mut self, op: Operator, a: Polynomial, b: Polynomial) -> Result<Polynomial, Fault> {
        use Operator::*;
        self.spend(b.size(), 0)?;
        Ok(match (op, a.as_constant(), b.as_constant()) {
            (_, Some(a), Some(b)) => Polynomial::constant(op.apply(a, b)),
            (Add, ..) => a.plus(1, &b),
            (Sub, ..) => a.plus(u64::MAX, &b),
            (Mul, ..) => self.multiply(&a, &b)?,
            (Div, _, Some(1)) => a,
            (Shl, _, Some(n)) => self.multiply(&a, &Polynomial::constant(Shl.apply(1, n)))?,
            (Pow, _, Some(n)) => (0..n % 64)
                .try_fold(Polynomial::constant(1), |power, _| self.multiply(&a, &power))?,
            (BitAnd | BitOr | BitXor, ..) if b < a => self.opaque(Shape::Binary(op, b, a)),
            _ => self.opaque(Shape::Binary(op, a, b)),
        })
    }
}
