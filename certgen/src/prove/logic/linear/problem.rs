//! Reads literals about bit-vectors as a problem about integers. An unknown is the signed or unsigned
//! value of a term: its extension to [`WIDE`] bits, where sums do not wrap.

use crate::prove::logic::laws::{Law, WIDE};
use foldhash::HashSet;
use optcert_checker::ir::{Binary, Cast, Width};
use optcert_checker::kernel::{ADD, AND, MUL, OR, Op, Sort, Term, Terms, XOR};

/// A sum with a larger factor in it is an unknown of its own.
const MAX_FACTOR: u128 = 1 << 16;

/// Why a fact holds.
#[derive(Clone)]
pub enum Reason {
    /// The case at hand says so.
    Given,
    Law(Law, Vec<Term>),
}

/// `term` is not negative, and has at most so many bits. With no bits, it is zero.
#[derive(Clone)]
pub struct Bound {
    pub term: Term,
    pub bits: u32,
    pub reason: Reason,
}

/// `term` is a multiple of 2^`bits`, as ring normalisation shows.
#[derive(Clone, Copy)]
pub struct Multiple {
    pub term: Term,
    pub bits: u32,
}

#[derive(Clone)]
pub enum Meaning {
    Bound(Bound),
    NotZero(Multiple, Reason),
}

/// A one-bit term that is no connective, and what its two values mean.
pub struct Test {
    pub term: Term,
    pub meanings: [Vec<Meaning>; 2],
}

#[derive(Default)]
pub struct Problem {
    pub unknowns: Vec<Term>,
    pub tests: Vec<Test>,
    /// The connectives between the literals and the tests.
    pub gates: Vec<Term>,
    pub multiples: Vec<Multiple>,
    /// What always holds, beyond the ranges of the unknowns.
    pub bounds: Vec<Bound>,
}

struct Reader<'a> {
    terms: &'a mut Terms,
    opened: &'a HashSet<Term>,
    problem: Problem,
}

/// The least value of an unknown, and its number of bits.
pub fn range(terms: &Terms, unknown: Term) -> (i128, u32) {
    let (node, width) = (terms.node(unknown), terms.width(terms.node(unknown).slots[0]));
    (if node.op == Op::Cast(Cast::SExt, WIDE) { -(width.sign() as i128) } else { 0 }, width.bits())
}

impl Problem {
    /// `None` if a term is too wide. Terms that are not `opened` may have any value.
    pub fn of(terms: &mut Terms, literals: &[Term], opened: &HashSet<Term>) -> Option<Self> {
        let mut reader = Reader { terms, opened, problem: Self::default() };
        literals.iter().try_for_each(|&literal| reader.formula(literal))?;
        let mut next = 0;
        while let Some(&unknown) = reader.problem.unknowns.get(next) {
            reader.define(unknown)?;
            next += 1;
        }
        let Reader { terms, mut problem, .. } = reader;
        for (position, &first) in problem.unknowns.iter().enumerate() {
            let inner = terms.node(first).slots[0];
            let mut later = problem.unknowns[position + 1..].iter();
            if let Some(&second) = later.find(|&&other| terms.node(other).slots[0] == inner) {
                let term = terms.binary(Binary::Sub, first, second);
                problem.multiples.push(Multiple { term, bits: terms.width(inner).bits() });
            }
        }
        // Those with few values come first.
        problem.multiples.sort_by_cached_key(|multiple| {
            let parts = terms.sum(multiple.term).parts.into_iter();
            let spans =
                parts.map(|(part, n)| WIDE.signed(n).unsigned_abs() << range(terms, part).1);
            spans.sum::<u128>() >> multiple.bits
        });
        Some(problem)
    }
}

impl Reader<'_> {
    fn lift(&mut self, cast: Cast, term: Term) -> Option<Term> {
        (self.terms.width(term) <= Width::W64).then_some(())?;
        let wide = self.terms.make(Op::Cast(cast, WIDE), &[term]);
        if self.terms.value(wide).is_none() && !self.problem.unknowns.contains(&wide) {
            self.problem.unknowns.push(wide);
        }
        Some(wide)
    }

    /// The extension of `term` that is already an unknown, or else `cast`.
    fn view(&mut self, term: Term, cast: Cast) -> Cast {
        if let Op::Cast(own @ (Cast::ZExt | Cast::SExt), _) = self.terms.op(term) {
            return own;
        }
        let has = |cast: &Cast| {
            let mut unknowns = self.problem.unknowns.iter();
            unknowns.any(|&it| {
                self.terms.open(it, Op::Cast(*cast, WIDE)).is_some_and(|args| args[0] == term)
            })
        };
        [cast, Cast::SExt, Cast::ZExt].into_iter().find(has).unwrap_or(cast)
    }

    fn test(&mut self, term: Term) -> &mut [Vec<Meaning>; 2] {
        let tests = &mut self.problem.tests;
        let position = tests.iter().position(|test| test.term == term).unwrap_or(tests.len());
        tests
            .extend((position == tests.len()).then(|| Test { term, meanings: Default::default() }));
        &mut tests[position].meanings
    }

    fn formula(&mut self, term: Term) -> Option<()> {
        let node = self.terms.node(term);
        let ([a, b, ..], opened) = (node.slots, self.opened.contains(&term));
        if self.terms.value(term).is_some()
            || self.problem.gates.contains(&term)
            || self.problem.tests.iter().any(|test| test.term == term)
        {
            return Some(());
        } else if node.op == Op::Not || opened && matches!(node.op, AND | OR | XOR) {
            self.problem.gates.push(term);
            return node.args().iter().try_for_each(|&arg| self.formula(arg));
        }
        let bits = self.terms.width(a).bits();
        let meanings = match node.op {
            _ if !opened => Default::default(),
            Op::Ult | Op::Slt => {
                let cast = if node.op == Op::Ult { Cast::ZExt } else { Cast::SExt };
                let (wide_a, wide_b) = (self.lift(cast, a)?, self.lift(cast, b)?);
                let excess = self.terms.binary(Binary::Sub, wide_a, wide_b);
                let ones = self.terms.like(excess, u128::MAX);
                let reason = Reason::Law(Law::Orders(cast), vec![a, b]);
                [excess, self.terms.binary(Binary::Sub, ones, excess)]
                    .map(|term| vec![Meaning::Bound(Bound { term, bits, reason: reason.clone() })])
            }
            Op::Eq => {
                let other = self.view(b, Cast::SExt);
                let cast = self.view(a, other);
                let (wide_a, wide_b) = (self.lift(cast, a)?, self.lift(cast, b)?);
                let term = self.terms.binary(Binary::Sub, wide_a, wide_b);
                zero_if(Multiple { term, bits: 0 }, Reason::Law(Law::Equates(cast), vec![a, b]))
            }
            Op::Overflows(kind) if kind.operation().0 != Binary::Mul || self.is_factor(b) => {
                let (op, cast) = kind.operation();
                let narrow = self.terms.binary(op, a, b);
                let (wide_a, wide_b) = (self.lift(cast, a)?, self.lift(cast, b)?);
                let (whole, exact) =
                    (self.lift(cast, narrow)?, self.terms.binary(op, wide_a, wide_b));
                let multiple =
                    Multiple { term: self.terms.binary(Binary::Sub, whole, exact), bits };
                // The general law for products is plain only where it doubles the width.
                let special =
                    |n: &u128| op == Binary::Mul && (n.is_power_of_two() || 2 * bits < WIDE.bits());
                let reason = match self.terms.value(b).filter(special) {
                    Some(factor) => Reason::Law(Law::Scales(kind, factor), vec![a]),
                    None => Reason::Law(Law::Distributes(kind, WIDE), vec![a, b]),
                };
                self.problem.multiples.push(multiple);
                let [overflows, fits] = zero_if(multiple, reason);
                [fits, overflows]
            }
            _ => Default::default(),
        };
        *self.test(term) = meanings;
        Some(())
    }

    fn is_factor(&self, term: Term) -> bool {
        let signed = self.terms.value(term).map(|n| self.terms.width(term).signed(n));
        signed.is_some_and(|n| n.unsigned_abs() <= MAX_FACTOR)
    }

    /// A wide term that equals `term` modulo its width.
    fn expand(&mut self, term: Term, cast: Cast) -> Option<Term> {
        let (node, opened) = (self.terms.node(term), self.opened.contains(&term));
        let [a, b, ..] = node.slots;
        match node.op {
            Op::Const(..) => self.lift(Cast::SExt, term),
            ADD if opened => {
                let parts = [self.expand(a, cast)?, self.expand(b, cast)?];
                Some(self.terms.make(ADD, &parts))
            }
            MUL if opened && self.is_factor(b) => {
                let unit = self.terms.value(b) == Some(self.terms.width(b).mask());
                let cast = if unit { cast } else { Cast::SExt };
                let parts = [self.expand(a, cast)?, self.lift(Cast::SExt, b)?];
                Some(self.terms.make(MUL, &parts))
            }
            Op::Cast(Cast::Trunc, _) if opened => self.expand(a, cast),
            _ => {
                let cast = self.view(term, cast);
                self.lift(cast, term)
            }
        }
    }

    /// Relates an unknown to the arguments of its term.
    fn define(&mut self, unknown: Term) -> Option<()> {
        let Op::Cast(cast, _) = self.terms.op(unknown) else { return None };
        let inner = self.terms.node(unknown).slots[0];
        let (node, width) = (self.terms.node(inner), self.terms.width(inner));
        let [a, b, c, _] = node.slots;
        let constant = self.terms.value(b).filter(|_| self.opened.contains(&inner));
        let low = |bits: u128| Width::new(bits.try_into().ok()?).filter(|&low| low < width);
        let shift = constant.and_then(low).filter(|by| 1 << by.bits() <= MAX_FACTOR << 4);
        let mask =
            constant.filter(|n| (n + 1).is_power_of_two()).and_then(|n| low(n.count_ones().into()));
        match (node.op, shift, mask) {
            _ if self.terms.sort(inner) == Sort::BOOL => {
                let values = [Term::FALSE, Term::TRUE]
                    .map(|value| self.terms.make(Op::Cast(cast, WIDE), &[value]));
                self.choice(inner, unknown, values, Reason::Given)?;
            }
            (Op::Ite, ..) if self.opened.contains(&inner) => {
                let arms = [self.lift(cast, c)?, self.lift(cast, b)?];
                self.choice(a, unknown, arms, Reason::Law(Law::Chooses(cast), vec![b, c, a]))?;
            }
            (Op::Binary(op @ (Binary::LShr | Binary::AShr)), Some(by), _) => {
                let cast = if op == Binary::LShr { Cast::ZExt } else { Cast::SExt };
                let rest = self.terms.make(Op::Cast(Cast::Trunc, by), &[a]);
                let (whole, high, rest) =
                    (self.lift(cast, a)?, self.lift(cast, inner)?, self.lift(Cast::ZExt, rest)?);
                let factor = self.terms.constant(WIDE, 1 << by.bits());
                let high = self.terms.make(MUL, &[high, factor]);
                let sum = self.terms.make(ADD, &[high, rest]);
                self.equate(whole, sum, Reason::Law(Law::Shifts(cast, by), vec![a]));
            }
            (AND, _, Some(low)) => {
                let rest = self.terms.make(Op::Cast(Cast::Trunc, low), &[a]);
                let (rest, whole) = (self.lift(Cast::ZExt, rest)?, self.expand(a, cast)?);
                self.equate(unknown, rest, Reason::Law(Law::Masks(cast, low), vec![a]));
                let term = self.terms.binary(Binary::Sub, rest, whole);
                self.problem.multiples.push(Multiple { term, bits: low.bits() });
            }
            _ => {
                let meaning = self.expand(inner, cast)?;
                let term = self.terms.binary(Binary::Sub, unknown, meaning);
                let new = self.problem.multiples.iter().all(|old| old.term != term);
                self.problem.multiples.extend(
                    (meaning != unknown && new).then_some(Multiple { term, bits: width.bits() }),
                );
            }
        }
        Some(())
    }

    fn equate(&mut self, a: Term, b: Term, reason: Reason) {
        self.problem.bounds.push(Bound {
            term: self.terms.binary(Binary::Sub, a, b),
            bits: 0,
            reason,
        });
    }

    /// The unknown is the first arm if the condition is false, and otherwise the second.
    fn choice(
        &mut self,
        condition: Term,
        unknown: Term,
        arms: [Term; 2],
        reason: Reason,
    ) -> Option<()> {
        self.formula(condition)?;
        for (value, arm) in arms.into_iter().enumerate() {
            let term = self.terms.binary(Binary::Sub, unknown, arm);
            self.test(condition)[value].push(Meaning::Bound(Bound {
                term,
                bits: 0,
                reason: reason.clone(),
            }));
        }
        Some(())
    }
}

/// The meanings of a test that is true when the multiple is zero.
fn zero_if(multiple: Multiple, reason: Reason) -> [Vec<Meaning>; 2] {
    let zero = Bound { term: multiple.term, bits: 0, reason: reason.clone() };
    [vec![Meaning::NotZero(multiple, reason)], vec![Meaning::Bound(zero)]]
}
