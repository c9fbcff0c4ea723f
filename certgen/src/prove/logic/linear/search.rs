//! Refutes a problem by cases: on its tests, and on how often its sums wrap.

use super::problem::{Bound, Meaning, Multiple, Problem, Reason, range};
use super::simplex::{Row, Tableau};
use crate::prove::logic::laws::{Law, MAGNITUDE, WIDE};
use optcert_checker::ir::Binary;
use optcert_checker::kernel::{AND, OR, Op, Term, Terms};

/// How many cases one search may look at.
const MAX_CASES: u32 = 160;

pub enum Refutation {
    /// A literal is false.
    Literal,
    /// A sum of multiples of these is a negative constant.
    Sum(Vec<(Bound, i128)>),
    /// Why the multiple is not zero.
    NotZero(Reason),
    /// The test is false, or it is true.
    Test(Term, Box<[Self; 2]>),
    /// The multiple is above zero, below it, or zero.
    Sign(Multiple, Box<[Self; 3]>),
}

/// Why there is no refutation.
pub enum Failure {
    /// These values of the unknowns satisfy the problem.
    Solution(Vec<i128>),
    TooHard,
}

/// A set of the cases around the present one, each a bit at its depth.
type Cases = u64;

#[derive(Clone)]
struct Case {
    tableau: Tableau,
    /// For each row of the tableau.
    bounds: Vec<(Bound, Cases)>,
    not_zero: Vec<(Multiple, Reason, Cases)>,
    /// For each test.
    values: Vec<Option<(bool, Cases)>>,
    depth: u32,
}

pub struct Search<'a> {
    pub terms: &'a mut Terms,
    pub problem: &'a Problem,
    pub literals: &'a [Term],
    pub cases: u32,
}

/// The bounds that say how far an unknown is from its least value, and from its greatest.
pub fn ends(terms: &mut Terms, unknown: Term) -> [Bound; 2] {
    let ((least, bits), node) = (range(terms, unknown), terms.node(unknown));
    let [low, high] = [least, least + (1 << bits) - 1].map(|n| terms.constant(WIDE, n as u128));
    let Op::Cast(cast, _) = node.op else { unreachable!("an unknown is an extension") };
    [(unknown, low), (high, unknown)].map(|(a, b)| Bound {
        term: terms.binary(Binary::Sub, a, b),
        bits,
        reason: Reason::Law(Law::Ranges(cast), vec![node.slots[0]]),
    })
}

/// The bounds of the three cases of [`Refutation::Sign`].
pub fn signs(terms: &mut Terms, Multiple { term, bits }: Multiple) -> [Bound; 3] {
    let [zero, step] = [0, 1 << bits].map(|n| terms.constant(WIDE, n));
    let [above, below] = [term, terms.binary(Binary::Sub, zero, term)]
        .map(|far| terms.binary(Binary::Sub, far, step));
    [(above, MAGNITUDE + 2), (below, MAGNITUDE + 2), (term, 0)].map(|(term, bits)| Bound {
        term,
        bits,
        reason: Reason::Given,
    })
}

impl Search<'_> {
    /// `known` has the value of each test, if the facts give it.
    pub fn run(&mut self, known: &[Option<bool>]) -> Result<Refutation, Failure> {
        let ends: Vec<[Bound; 2]> =
            self.problem.unknowns.iter().map(|&it| ends(self.terms, it)).collect();
        let mut case = Case {
            tableau: Tableau::new(ends.len()),
            bounds: ends.iter().map(|[low, _]| (low.clone(), 0)).collect(),
            not_zero: Vec::new(),
            values: vec![None; known.len()],
            depth: 0,
        };
        for (test, value) in
            known.iter().enumerate().filter_map(|(test, value)| Some((test, (*value)?)))
        {
            self.decide(&mut case, test, value, 0)?;
        }
        for bound in self.problem.bounds.iter().chain(ends.iter().map(|[_, high]| high)) {
            self.add(&mut case, bound.clone(), 0)?;
        }
        self.refute(case).map(|(refutation, _)| refutation)
    }

    fn row(&self, case: &Case, term: Term) -> Result<Row, Failure> {
        let sum = self.terms.sum(term);
        let (mut constant, mut parts) = (WIDE.signed(sum.constant), Vec::new());
        for (unknown, n) in sum.parts {
            let row = self.problem.unknowns.iter().position(|&other| other == unknown);
            constant += WIDE.signed(n) * range(self.terms, unknown).0;
            parts.push((row.ok_or(Failure::TooHard)?, WIDE.signed(n)));
        }
        case.tableau.express(constant, &parts).map_err(|_| Failure::TooHard)
    }

    fn add(&mut self, case: &mut Case, bound: Bound, cases: Cases) -> Result<(), Failure> {
        let zero = self.terms.constant(WIDE, 0);
        let opposite = (bound.bits == 0).then(|| Bound {
            term: self.terms.binary(Binary::Sub, zero, bound.term),
            ..bound.clone()
        });
        for bound in [bound].into_iter().chain(opposite) {
            case.tableau.push(self.row(case, bound.term)?);
            case.bounds.push((bound, cases));
        }
        Ok(())
    }

    fn decide(
        &mut self,
        case: &mut Case,
        test: usize,
        value: bool,
        cases: Cases,
    ) -> Result<(), Failure> {
        case.values[test] = Some((value, cases));
        for meaning in self.problem.tests[test].meanings[usize::from(value)].clone() {
            match meaning {
                Meaning::Bound(bound) => self.add(case, bound, cases)?,
                Meaning::NotZero(multiple, reason) => case.not_zero.push((multiple, reason, cases)),
            }
        }
        Ok(())
    }

    /// The value of a formula and the cases that give it, or else a test that it waits for.
    fn value(&self, case: &Case, term: Term) -> Result<(bool, Cases), usize> {
        let node = self.terms.node(term);
        if !self.problem.gates.contains(&term) {
            let test = self.problem.tests.iter().position(|test| test.term == term);
            return test.map_or(Ok((term == Term::TRUE, 0)), |test| case.values[test].ok_or(test));
        } else if node.op == Op::Not {
            return self.value(case, node.slots[0]).map(|(value, cases)| (!value, cases));
        }
        let [a, b] = [0, 1].map(|position| self.value(case, node.slots[position]));
        let decisive = |arg: &(bool, Cases)| matches!((node.op, arg.0), (AND, false) | (OR, true));
        if let Some(value) = [a, b].into_iter().flatten().filter(decisive).min_by_key(|arg| arg.1) {
            return Ok(value);
        }
        let (a, b) = (a?, b?);
        Ok((if matches!(node.op, AND | OR) { a.0 } else { a.0 != b.0 }, a.1 | b.1))
    }

    fn refute(&mut self, mut case: Case) -> Result<(Refutation, Cases), Failure> {
        self.cases += 1;
        let values: Vec<_> = self.literals.iter().map(|&it| self.value(&case, it)).collect();
        if let Some(&(_, cases)) = values.iter().flatten().find(|value| !value.0) {
            return Ok((Refutation::Literal, cases));
        } else if let Some(multiples) = case.tableau.solve().map_err(|_| Failure::TooHard)? {
            let cases = multiples.iter().fold(0, |cases, &(row, _)| cases | case.bounds[row].1);
            let sum = multiples.into_iter().map(|(row, n)| (case.bounds[row].0.clone(), n));
            return Ok((Refutation::Sum(sum.collect()), cases));
        } else if self.cases > MAX_CASES || case.depth >= 20 {
            return Err(Failure::TooHard);
        }
        case.depth += 1;

        let chooses = |test: &usize| case.values[*test].is_none() && self.chooses(*test);
        let test = values
            .iter()
            .find_map(|value| value.err())
            .or_else(|| (0..case.values.len()).find(chooses));
        if let Some(test) = test {
            let cases = self.each([false, true], &case, |this, case, value, own| {
                this.decide(case, test, value, own).map(|()| None)
            })?;
            let term = self.problem.tests[test].term;
            return Ok(
                cases.map_or_else(|one| one, |(both, cases)| (Refutation::Test(term, both), cases))
            );
        }
        let Some((multiple, excuse)) = self.violation(&case)? else {
            let value = |&unknown: &Term| {
                self.row(&case, unknown).map(|row| row.constant / row.denominator)
            };
            return Err(Failure::Solution(
                self.problem.unknowns.iter().map(value).collect::<Result<_, _>>()?,
            ));
        };
        let bounds = signs(self.terms, multiple);
        let cases = self.each(bounds, &case, |this, case, bound, own| match &excuse {
            Some((reason, cases)) if bound.bits == 0 => {
                Ok(Some((Refutation::NotZero(reason.clone()), cases | own)))
            }
            _ => this.add(case, bound, own).map(|()| None),
        })?;
        Ok(cases.map_or_else(|one| one, |(all, cases)| (Refutation::Sign(multiple, all), cases)))
    }

    /// Whether the test is the condition of a choice.
    fn chooses(&self, test: usize) -> bool {
        self.problem.tests[test].meanings[0].iter().any(|meaning| {
            matches!(
                meaning,
                Meaning::Bound(Bound {
                    reason: Reason::Given | Reason::Law(Law::Chooses(_), _),
                    ..
                })
            )
        })
    }

    /// Refutes each case that `enter` makes. The inner error is a refutation that needs no cases.
    #[expect(clippy::type_complexity)]
    fn each<T, const N: usize>(
        &mut self,
        items: [T; N],
        outer: &Case,
        enter: impl Fn(&mut Self, &mut Case, T, Cases) -> Result<Option<(Refutation, Cases)>, Failure>,
    ) -> Result<Result<(Box<[Refutation; N]>, Cases), (Refutation, Cases)>, Failure> {
        let (own, mut needed) = (1 << outer.depth, 0);
        let mut all = std::array::from_fn(|_| Refutation::Literal);
        for (slot, item) in all.iter_mut().zip(items) {
            let mut case = outer.clone();
            let (refutation, cases) =
                enter(self, &mut case, item, own)?.map_or_else(|| self.refute(case), Ok)?;
            if cases & own == 0 {
                return Ok(Err((refutation, cases)));
            }
            (*slot, needed) = (refutation, needed | cases & !own);
        }
        Ok(Ok((Box::new(all), needed)))
    }

    /// A multiple that is zero and must not be, with the reason; or that lies between two of its
    /// values, shifted so that zero is one of those.
    #[expect(clippy::type_complexity)]
    fn violation(
        &mut self,
        case: &Case,
    ) -> Result<Option<(Multiple, Option<(Reason, Cases)>)>, Failure> {
        for (multiple, reason, cases) in &case.not_zero {
            let row = self.row(case, multiple.term)?;
            if row.constant / row.denominator / (1 << multiple.bits) == 0 {
                return Ok(Some((*multiple, Some((reason.clone(), *cases)))));
            }
        }
        let integers = self.problem.unknowns.iter().map(|&term| Multiple { term, bits: 0 });
        for Multiple { term, bits } in self.problem.multiples.iter().copied().chain(integers) {
            let row = self.row(case, term)?;
            let step = row.denominator.checked_mul(1 << bits).ok_or(Failure::TooHard)?;
            if row.constant % step != 0 {
                let nearest = self.terms.constant(WIDE, ((row.constant / step) << bits) as u128);
                let term = self.terms.binary(Binary::Sub, term, nearest);
                return Ok(Some((Multiple { term, bits }, None)));
            }
        }
        Ok(None)
    }
}
