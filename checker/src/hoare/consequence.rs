//! The premise of R1: that an assertion implies a goal. Hints say which facts matter, so the
//! procedure has no choices to make.

use super::assertion::Assertion;
use super::derivation::{Fact, Hint, Law, Term};
use super::rejection::Fault;
use super::ring::{Atom, Polynomial, Ring, Shape};
use super::syntax::{Expr, Operator, Relation, Test};

/// The most hints that one reason may hold.
const HINTS: usize = 400;

/// Returns the work that it took.
pub(super) fn implies(
    assertion: &Assertion,
    reason: &[Hint],
    mut goal: Fact,
) -> Result<usize, Fault> {
    if reason.len() > HINTS {
        return Err(Fault::TooLarge);
    }
    let mut work = 0;
    for hint in reason {
        goal = match hint {
            Hint::Use(time) => assertion.fact(*time)?.clone().implies(goal),
            Hint::Law(instance) => law(instance).implies(goal),
            Hint::Rewrite(time) => {
                let Test::Compare(Relation::Equal, old, new) = assertion.fact(*time)? else {
                    return Err(Fault::NotAnEquation(*time));
                };
                // Rewriting multiplies sizes, so the goal is measured before each round.
                let mut ring = Ring::default();
                formula(&mut ring, &goal, 0)?;
                work += ring.spent;
                goal.map(&mut |term| term.replace(old, new))
            }
        };
    }
    Ok(work + tautology(&goal)?)
}

pub fn law(law: &Law) -> Fact {
    let less = |a: &Term, b: &Term| Test::Compare(Relation::Less, a.clone(), b.clone());
    match law {
        Law::Trichotomy(a, b) => {
            let equal = Test::equal(a.clone(), b.clone());
            let apart = less(a, b).or(less(b, a));
            equal
                .clone()
                .or(apart.clone())
                .and(equal.and(apart).or(less(a, b).and(less(b, a))).negated())
        }
        Law::Transitivity(a, b, c) => less(a, b).implies(less(a, c).or(less(c, b))),
        Law::Successor(a, b) => {
            let next = Expr::binary(Operator::Add, a.clone(), Expr::Number(1));
            less(a, b).implies(less(a, &next).and(less(b, &next).negated()))
        }
    }
}

/// Accepts a goal that is true for all truth values of its comparisons and predicates, and returns
/// the work that it took.
pub fn tautology(goal: &Fact) -> Result<usize, Fault> {
    let mut ring = Ring::default();
    let mut cases = vec![formula(&mut ring, goal, 0)?];
    while let Some(case) = cases.pop() {
        match case.first_atom() {
            Some(atom) => {
                for value in [false, true] {
                    cases.push(case.given(&mut ring, atom, value)?);
                }
            }
            None if matches!(case, Formula::Constant(true)) => {}
            None => return Err(Fault::NotImplied),
        }
    }
    Ok(ring.spent)
}

/// No constant stands below a connective.
enum Formula {
    Constant(bool),
    Atom(Atom),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
}

impl Formula {
    fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => *inner,
            _ => Self::Not(Box::new(self)),
        }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant(false), _) | (_, Self::Constant(false)) => Self::Constant(false),
            (Self::Constant(true), p) | (p, Self::Constant(true)) => p,
            (p, q) => Self::And(Box::new([p, q])),
        }
    }

    fn first_atom(&self) -> Option<Atom> {
        match self {
            Self::Constant(_) => None,
            Self::Atom(atom) => Some(*atom),
            Self::Not(p) => p.first_atom(),
            Self::And(p) => p[0].first_atom(),
        }
    }

    fn given(&self, ring: &mut Ring, atom: Atom, value: bool) -> Result<Self, Fault> {
        ring.spend(1, 0)?;
        Ok(match self {
            Self::Constant(value) => Self::Constant(*value),
            Self::Atom(other) if *other == atom => Self::Constant(value),
            Self::Atom(other) => Self::Atom(*other),
            Self::Not(p) => p.given(ring, atom, value)?.negated(),
            Self::And(p) => p[0].given(ring, atom, value)?.and(p[1].given(ring, atom, value)?),
        })
    }
}

fn formula(ring: &mut Ring, test: &Fact, depth: u32) -> Result<Formula, Fault> {
    ring.spend(1, depth)?;
    let depth = depth + 1;
    Ok(match test {
        Test::Constant(value) => Formula::Constant(*value),
        Test::Not(p) => formula(ring, p, depth)?.negated(),
        Test::And(p) => formula(ring, &p[0], depth)?.and(formula(ring, &p[1], depth)?),
        Test::Or(p) => {
            let neither = formula(ring, &p[0], depth)?.negated();
            neither.and(formula(ring, &p[1], depth)?.negated()).negated()
        }
        Test::Call(p, operands) => {
            let shape = Shape::Predicate(p.clone(), ring.each(operands, depth)?);
            Formula::Atom(ring.atom(shape))
        }
        Test::Compare(relation, a, b) => {
            let (a, b) = (ring.normalise(a, depth)?, ring.normalise(b, depth)?);
            match relation {
                Relation::Equal => equal(ring, a, b),
                Relation::Unequal => equal(ring, a, b).negated(),
                Relation::Less => less(ring, a, b),
                Relation::AtMost => less(ring, b, a).negated(),
                Relation::Greater => less(ring, b, a),
                Relation::AtLeast => less(ring, a, b).negated(),
            }
        }
    })
}

/// `a == b` is `a - b == 0`, and also `b - a == 0`.
fn equal(ring: &mut Ring, a: Polynomial, b: Polynomial) -> Formula {
    let difference = a.plus(u64::MAX, &b);
    let opposite = Polynomial::default().plus(u64::MAX, &difference);
    match difference.as_constant() {
        Some(value) => Formula::Constant(value == 0),
        None => Formula::Atom(ring.atom(Shape::Zero(difference.min(opposite)))),
    }
}

/// Unlike an equation, `a < b` says nothing about `a - b`, which may wrap.
fn less(ring: &mut Ring, a: Polynomial, b: Polynomial) -> Formula {
    match (a.as_constant(), b.as_constant()) {
        (Some(a), Some(b)) => Formula::Constant((a as i64) < b as i64),
        _ if a == b => Formula::Constant(false),
        _ => Formula::Atom(ring.atom(Shape::Less(a, b))),
    }
}
