//! The language of Jones's section 2, on 64-bit words. Expressions are generic in their variables,
//! since assertions use the same forms over other leaves.

use crate::ir::{Name, Note, Place};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// Variables whose final values nobody observes.
    pub temporaries: BTreeSet<Name>,
    pub body: Block,
}

pub type Block = Arc<[Statement]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Statement {
    pub kind: Kind,
    #[serde(skip)]
    pub place: Note<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Kind {
    Skip,
    Assign(Name, Expr),
    If(Test, Block, Block),
    While(Test, Block),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Expr<V = Name> {
    Number(u64),
    Variable(V),
    Binary(Operator, Arc<[Expr<V>; 2]>),
    /// An arbitrary total function without effects.
    Call(Name, Arc<[Expr<V>]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Test<V = Name> {
    Constant(bool),
    Compare(Relation, Expr<V>, Expr<V>),
    /// An arbitrary total predicate without effects.
    Call(Name, Arc<[Expr<V>]>),
    Not(Arc<Test<V>>),
    And(Arc<[Test<V>; 2]>),
    Or(Arc<[Test<V>; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
}

/// Comparisons are signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Operator {
    /// Results wrap. Division is signed and rounds to zero, with `a / 0 = 0` and `a % 0 = a`.
    /// Exponents and shift counts are taken modulo 64, and `>>` copies the sign.
    pub fn apply(self, a: u64, b: u64) -> u64 {
        let count = (b % 64) as u32;
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div if b == 0 => 0,
            Self::Div => (a as i64).wrapping_div(b as i64) as u64,
            Self::Rem if b == 0 => a,
            Self::Rem => (a as i64).wrapping_rem(b as i64) as u64,
            Self::Pow => a.wrapping_pow(count),
            Self::Shl => a << count,
            Self::Shr => (a as i64 >> count) as u64,
            Self::BitAnd => a & b,
            Self::BitOr => a | b,
            Self::BitXor => a ^ b,
        }
    }
}

impl<V> Expr<V> {
    pub fn binary(operator: Operator, a: Self, b: Self) -> Self {
        Self::Binary(operator, Arc::new([a, b]))
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Number(_) | Self::Variable(_) => &[],
            Self::Binary(_, operands) => &operands[..],
            Self::Call(_, operands) => operands,
        }
    }

    /// Puts `leaf(v)` for each variable `v`.
    pub fn substitute<W>(&self, leaf: &mut impl FnMut(&V) -> Expr<W>) -> Expr<W> {
        match self {
            Self::Number(n) => Expr::Number(*n),
            Self::Variable(v) => leaf(v),
            Self::Binary(op, e) => Expr::binary(*op, e[0].substitute(leaf), e[1].substitute(leaf)),
            Self::Call(f, e) => {
                Expr::Call(f.clone(), e.iter().map(|e| e.substitute(leaf)).collect())
            }
        }
    }

    pub fn each_variable(&self, visit: &mut impl FnMut(&V)) {
        match self {
            Self::Variable(v) => visit(v),
            _ => self.operands().iter().for_each(|e| e.each_variable(visit)),
        }
    }
}

impl<V: Clone + PartialEq> Expr<V> {
    /// Puts `new` for each outermost occurrence of `old`.
    pub fn replace(&self, old: &Self, new: &Self) -> Self {
        match self {
            _ if self == old => new.clone(),
            Self::Number(_) | Self::Variable(_) => self.clone(),
            Self::Binary(op, e) => {
                Self::binary(*op, e[0].replace(old, new), e[1].replace(old, new))
            }
            Self::Call(f, e) => {
                Self::Call(f.clone(), e.iter().map(|e| e.replace(old, new)).collect())
            }
        }
    }
}

impl<V> Test<V> {
    pub fn equal(a: Expr<V>, b: Expr<V>) -> Self {
        Self::Compare(Relation::Equal, a, b)
    }

    pub fn negated(self) -> Self {
        Self::Not(Arc::new(self))
    }

    pub fn and(self, other: Self) -> Self {
        Self::And(Arc::new([self, other]))
    }

    pub fn or(self, other: Self) -> Self {
        Self::Or(Arc::new([self, other]))
    }

    pub fn implies(self, other: Self) -> Self {
        self.negated().or(other)
    }

    /// Puts `change(e)` for each operand `e` of a comparison or a predicate.
    pub fn map<W>(&self, change: &mut impl FnMut(&Expr<V>) -> Expr<W>) -> Test<W> {
        match self {
            Self::Constant(value) => Test::Constant(*value),
            Self::Compare(relation, a, b) => Test::Compare(*relation, change(a), change(b)),
            Self::Call(p, operands) => Test::Call(p.clone(), operands.iter().map(change).collect()),
            Self::Not(p) => p.map(change).negated(),
            Self::And(p) => p[0].map(change).and(p[1].map(change)),
            Self::Or(p) => p[0].map(change).or(p[1].map(change)),
        }
    }

    pub fn each_variable(&self, visit: &mut impl FnMut(&V)) {
        match self {
            Self::Constant(_) => {}
            Self::Compare(_, a, b) => [a, b].iter().for_each(|e| e.each_variable(visit)),
            Self::Call(_, operands) => operands.iter().for_each(|e| e.each_variable(visit)),
            Self::Not(p) => p.each_variable(visit),
            Self::And(p) | Self::Or(p) => p.iter().for_each(|p| p.each_variable(visit)),
        }
    }
}

/// Jones's sets of variables for a sequence of statements A.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    /// L\[A\]: those on the left of an assignment.
    pub written: BTreeSet<Name>,
    /// R\[A\]: those in an expression or a test.
    pub read: BTreeSet<Name>,
    /// The statements at any depth, and the uses of variables.
    pub size: usize,
}

impl Variables {
    pub fn of<'a>(statements: impl IntoIterator<Item = &'a Statement>) -> Self {
        let mut sets = Self::default();
        let mut pending: Vec<&Statement> = statements.into_iter().collect();
        while let Some(statement) = pending.pop() {
            sets.size += 1;
            let mut read = |name: &Name| {
                sets.size += 1;
                sets.read.insert(name.clone());
            };
            match &statement.kind {
                Kind::Skip => {}
                Kind::Assign(name, value) => {
                    value.each_variable(&mut read);
                    sets.written.insert(name.clone());
                }
                Kind::If(test, yes, no) => {
                    test.each_variable(&mut read);
                    pending.extend(yes.iter().chain(no.iter()));
                }
                Kind::While(test, body) => {
                    test.each_variable(&mut read);
                    pending.extend(body.iter());
                }
            }
        }
        sets
    }
}
