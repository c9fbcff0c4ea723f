//! Linear arithmetic, for the facts about sums and comparisons on which a SAT proof grows large.
//!
//! `problem` reads them as facts about integers, and `search` refutes those by cases and the simplex
//! method. This file turns the refutation into steps. Each case ends in a sum of numbers that are
//! not negative, which ring normalisation shows to be a negative constant. So the kernel needs no rule
//! for it, and the certificate only a few `laws`.

mod problem;
mod search;
mod simplex;

use super::Board;
use super::laws::{Law, MAGNITUDE, WIDE};
use foldhash::HashSet;
use optcert_checker::ir::Binary;
use optcert_checker::kernel::{ADD, MAX_PARTS, Term};
use problem::{Bound, Multiple, Problem, Reason};
use search::{Failure, Refutation, Search, ends, signs};

/// No sum of that many unknowns is closed in a group.
const MAX_UNKNOWNS: usize = MAX_PARTS;
/// What looking at one case takes from the fuel.
const CASE_COST: u64 = 60;

pub(super) enum Finding {
    /// The facts are now absurd.
    Refuted,
    /// Values of some terms, which may satisfy the literals.
    Values(Vec<(Term, u128)>),
    Nothing,
}

/// A wide term that is known to have at most so many bits.
#[derive(Clone, Copy)]
struct Natural {
    term: Term,
    bits: u32,
}

impl Board<'_> {
    /// Looks for a contradiction between literals that are known.
    pub(super) fn linear(&mut self, literals: &[Term], opened: &HashSet<Term>) -> Finding {
        let problem = Problem::of(&mut self.terms, literals, opened);
        let Some(problem) = problem.filter(|problem| problem.unknowns.len() <= MAX_UNKNOWNS) else {
            return Finding::Nothing;
        };
        let known: Vec<_> = problem.tests.iter().map(|test| self.value(test.term)).collect();
        let mut search = Search { terms: &mut self.terms, problem: &problem, literals, cases: 0 };
        let (outcome, cases) = (search.run(&known), search.cases);
        self.spend(CASE_COST * u64::from(cases));
        trace!("linear: {cases} cases, refuted {}", outcome.is_ok());
        let mark = (self.tree.facts.trail().len(), self.steps.len());
        match outcome {
            Ok(refutation) if self.write(&problem, &refutation) => return Finding::Refuted,
            Ok(_) => trace!("linear: the steps do not follow"),
            Err(Failure::Solution(values)) => {
                let inner =
                    problem.unknowns.iter().map(|&unknown| self.terms.node(unknown).slots[0]);
                let value = |(term, value)| (term, value as u128 & self.terms.width(term).mask());
                return Finding::Values(inner.zip(values).map(value).collect());
            }
            Err(Failure::TooHard) => {}
        }
        self.tree.facts.undo(mark.0);
        self.steps.truncate(mark.1);
        Finding::Nothing
    }

    fn write(&mut self, problem: &Problem, refutation: &Refutation) -> bool {
        let rule_out = |board: &mut Self, case: Term, refutation| {
            let denial = board.terms.not(case);
            board.have(denial, |board| board.write(problem, refutation))
        };
        match refutation {
            _ if self.absurd() => {}
            Refutation::Literal => problem.gates.iter().for_each(|&gate| self.fire(gate)),
            Refutation::Sum(bounds) => _ = self.add_up(bounds),
            Refutation::NotZero(reason) => _ = self.justify(reason),
            Refutation::Test(test, cases) => {
                _ = rule_out(self, *test, &cases[1]) && self.write(problem, &cases[0]);
            }
            Refutation::Sign(multiple, cases) => {
                let [above, below, _] =
                    signs(&mut self.terms, *multiple).map(|it| self.at_most_bits(it.term, it.bits));
                _ = rule_out(self, above, &cases[0])
                    && rule_out(self, below, &cases[1])
                    && (self.absurd() || self.trichotomy(*multiple).is_some())
                    && self.write(problem, &cases[2]);
            }
        }
        self.absurd()
    }

    fn mask(&mut self, bits: u32) -> Term {
        self.terms.constant(WIDE, u128::MAX << bits)
    }

    fn at_most_bits(&mut self, term: Term, bits: u32) -> Term {
        let (mask, zero) = (self.mask(bits), self.terms.constant(WIDE, 0));
        let high = self.terms.binary(Binary::And, term, mask);
        self.terms.equal(high, zero)
    }

    fn justify(&mut self, reason: &Reason) -> Option<()> {
        let Reason::Law(law, arguments) = reason else { return Some(()) };
        self.apply(*law, arguments)
    }

    fn establish_bound(&mut self, bound: &Bound) -> Option<Natural> {
        let fact = self.at_most_bits(bound.term, bound.bits);
        if !self.known(fact) {
            self.justify(&bound.reason)?;
        }
        if !self.known(fact) {
            // A comparison that holds speaks of the complement.
            let (ones, mask) = (self.mask(0), self.mask(bound.bits));
            let complement = self.terms.binary(Binary::Sub, ones, bound.term);
            self.apply(Law::Complement, &[complement, mask])?;
        }
        self.known(fact).then_some(Natural { term: bound.term, bits: bound.bits })
    }

    fn plus(&mut self, a: Natural, b: Natural) -> Option<Natural> {
        let bits = Some(a.bits.max(b.bits) + 1).filter(|&bits| bits + 1 < WIDE.bits())?;
        let masks = [self.mask(a.bits), self.mask(b.bits)];
        if !self.absurd() {
            self.apply(Law::Adds, &[a.term, b.term, masks[0], masks[1]])?;
        }
        Some(Natural { term: self.terms.make(ADD, &[a.term, b.term]), bits })
    }

    /// The sum of the multiples, by Horner's rule on their binary digits.
    fn add_up(&mut self, bounds: &[(Bound, i128)]) -> Option<Natural> {
        let parts = bounds.iter().map(|(bound, n)| Some((self.establish_bound(bound)?, *n)));
        let parts: Vec<(Natural, i128)> = parts.collect::<Option<_>>()?;
        let mut total: Option<Natural> = None;
        for digit in (0..=parts.iter().map(|&(_, n)| n.ilog2()).max()?).rev() {
            let mut row: Vec<Natural> =
                parts.iter().filter(|(_, n)| n >> digit & 1 == 1).map(|it| it.0).collect();
            if let Some(total) = total {
                row.push(self.plus(total, total)?);
            }
            while let [_, _, ..] = row[..] {
                row.sort_by_key(|it| std::cmp::Reverse(it.bits));
                let (a, b) = (row.pop()?, row.pop()?);
                row.push(self.plus(a, b)?);
            }
            total = row.pop();
        }
        total
    }

    /// Shows that the multiple is far from wrapping, and so is above zero, below it, or zero.
    fn trichotomy(&mut self, multiple: Multiple) -> Option<()> {
        let parts = self.terms.sum(multiple.term).parts.into_iter().map(|(unknown, n)| {
            let [low, high] = ends(&mut self.terms, unknown);
            (if WIDE.signed(n) > 0 { low } else { high }, WIDE.signed(n).abs())
        });
        let parts: Vec<(Bound, i128)> = parts.collect();
        if !parts.is_empty() {
            let varying = self.add_up(&parts).filter(|sum| sum.bits <= MAGNITUDE)?;
            let offset = self.terms.constant(WIDE, 1 << MAGNITUDE);
            let whole = self.terms.make(ADD, &[multiple.term, offset]);
            let rest = self.terms.binary(Binary::Sub, whole, varying.term);
            self.plus(varying, Natural { term: rest, bits: MAGNITUDE + 1 })?;
        }
        self.apply(Law::Trichotomy(multiple.bits), &[multiple.term])
    }
}
