//! Likely ranges of the values that a loop carries, read off their first values, their steps and
//! the tests on the way round.

use super::Board;
use crate::prove::tree::{Action, Clause, CutId};
use optcert_checker::ir::Binary;
use optcert_checker::kernel::{AND, OR, Op, Sort, Term};

impl Board<'_> {
    /// The likely invariants about these terms that are neither shown nor refused.
    pub(super) fn hopes(&mut self, terms: &[Term]) -> Vec<(CutId, Clause)> {
        let mut hopes = Vec::new();
        for &symbol in terms {
            let cut = self
                .table
                .origins
                .get(&symbol)
                .and_then(|origin| origin.cut)
                .filter(|&cut| self.tree[cut].repeats);
            let (Some(cut), true) = (cut, self.terms.sort(symbol) != Sort::BOOL) else { continue };
            if !self.closed {
                self.blocked = true;
                continue;
            }
            if !self.ranges.contains_key(&symbol) {
                let ranges = self.likely_ranges(cut, symbol);
                self.ranges.insert(symbol, ranges);
            }
            for mut clause in self.ranges[&symbol].clone() {
                let formula = clause.formula(&mut self.terms);
                let usable = clause
                    .unless
                    .iter()
                    .all(|&poison| self.tree.facts.recorded(poison) == Some(false));
                if !usable {
                    clause.unless.clear();
                }
                if !self.tree[cut].invariants.contains(&formula)
                    && !self.refused.contains(&(cut, clause.clone()))
                    && self.value(clause.then).is_none()
                {
                    hopes.push((cut, clause));
                }
            }
        }
        hopes
    }

    pub(super) fn is_hope(&self, clause: &Clause) -> bool {
        self.ranges.values().flatten().any(|hope| hope.then == clause.then)
    }

    fn likely_ranges(&mut self, cut: CutId, symbol: Term) -> Vec<Clause> {
        let depth = self.tree[self.tree[cut].body].depth;
        let (mut starts, mut bounds, mut direction, mut tests) =
            (Vec::new(), Vec::new(), None, Vec::new());
        for position in 0..self.tree[cut].arrivals.len().min(8) {
            let (next, arrival) =
                (self.on_arrival(cut, position, symbol), &self.tree[cut].arrivals[position]);
            if !arrival.backward {
                starts.push(next);
                continue;
            }
            let step = self
                .terms
                .distance(next, symbol)
                .map(|step| self.terms.width(symbol).signed(step).signum());
            direction = direction.or(step);
            for (test, holds) in self.tests_before(cut, position) {
                self.read_test(test, holds, [symbol, next], depth, &mut bounds, &mut tests);
            }
        }
        let zero = self.terms.like(symbol, 0);
        let mut ranges = vec![self.order(Op::Slt, zero, symbol, false)];
        ranges.extend(tests);
        for op in [Op::Slt, Op::Ult] {
            for &bound in &bounds {
                for strict in [true, false] {
                    ranges.extend(
                        (direction != Some(-1)).then(|| self.order(op, symbol, bound, strict)),
                    );
                    ranges.extend(
                        (direction != Some(1)).then(|| self.order(op, bound, symbol, strict)),
                    );
                }
            }
            for &start in starts.iter().take(2) {
                ranges
                    .extend((direction != Some(-1)).then(|| self.order(op, start, symbol, false)));
                ranges.extend((direction != Some(1)).then(|| self.order(op, symbol, start, false)));
            }
        }
        let flags = self.tree[cut].symbols.iter().filter(|&&(flag, _, part)| {
            part == 2 && self.table.origins[&flag].flag_of == Some(symbol)
        });
        let unless: Vec<Term> = flags.map(|&(flag, ..)| flag).take(1).collect();
        let mut clauses: Vec<Clause> = Vec::new();
        for then in ranges {
            let first = self.on_arrival(cut, 0, then);
            if then != Term::TRUE
                && first != Term::FALSE
                && clauses.iter().all(|clause| clause.then != then)
            {
                clauses.push(Clause { unless: unless.clone(), then });
            }
        }
        clauses
    }

    /// How far a symbol that counts up or down is from a bound that the loop tests it against.
    pub fn measure(&mut self, cut: CutId, arrival: usize, symbol: Term) -> Option<Term> {
        let (next, depth) =
            (self.on_arrival(cut, arrival, symbol), self.tree[self.tree[cut].body].depth);
        let mut bounds = Vec::new();
        for (test, holds) in self.tests_before(cut, arrival) {
            self.read_test(test, holds, [symbol, next], depth, &mut bounds, &mut Vec::new());
        }
        let bound = *bounds.first()?;
        let rises = self
            .terms
            .distance(next, symbol)
            .is_some_and(|step| self.terms.width(symbol).signed(step) > 0);
        let (low, high) = match self.terms.distance(next, symbol) {
            Some(_) if rises => (symbol, bound),
            Some(_) => (bound, symbol),
            None => return Some(symbol),
        };
        Some(self.terms.binary(Binary::Sub, high, low))
    }

    fn order(&mut self, op: Op, low: Term, high: Term, strict: bool) -> Term {
        let less = self.terms.make(op, &if strict { [low, high] } else { [high, low] });
        if strict { less } else { self.terms.not(less) }
    }

    /// The comparisons that branches have made on the way from a cut point back to it.
    fn tests_before(&self, cut: CutId, arrival: usize) -> Vec<(Term, bool)> {
        let body = self.tree[cut].body;
        let path = std::iter::successors(Some(self.tree[cut].arrivals[arrival].node), |&node| {
            self.tree[node].parent
        });
        let arms = path
            .take_while(|&node| node != body)
            .filter(|&node| matches!(self.tree[node].action, Action::Begin));
        let mut work: Vec<(Term, bool)> =
            arms.filter_map(|arm| self.tree[arm].facts.first()).map(|&fact| (fact, true)).collect();
        let mut tests = Vec::new();
        while let Some((term, holds)) = work.pop().filter(|_| tests.len() < 40) {
            let node = self.terms.node(term);
            match (node.op, holds) {
                (Op::Not, _) => work.push((node.slots[0], !holds)),
                (AND, true) | (OR, false) => {
                    work.extend(node.args().iter().map(|&arg| (arg, holds)))
                }
                (Op::Ult | Op::Slt | Op::Eq, _) => tests.push((term, holds)),
                _ => {}
            }
        }
        tests
    }

    /// Notes what a test compares the symbol or its next value with, and the test one trip earlier.
    fn read_test(
        &mut self,
        test: Term,
        holds: bool,
        [symbol, next]: [Term; 2],
        depth: u32,
        bounds: &mut Vec<Term>,
        tests: &mut Vec<Term>,
    ) {
        let [a, ..] = self.terms.node(test).slots;
        if !matches!(self.terms.sort(a), Sort::Bits(_)) || self.traits(test).level != depth {
            return;
        }
        let step = self.terms.binary(Binary::Sub, next, symbol);
        let earlier = if self.traits(step).level < depth {
            let previous = self.terms.binary(Binary::Sub, symbol, step);
            self.terms.congruence(test, &[(symbol, previous)]).0
        } else {
            self.terms.congruence(test, &[(next, symbol)]).0
        };
        if earlier == test && !self.cone(test, 12).contains(&symbol) {
            return;
        }
        tests.push(if holds { earlier } else { self.terms.not(earlier) });
        for test in [earlier, test] {
            let test = self.terms.open(test, Op::Not).map_or(test, |[inner, ..]| inner);
            let [a, b, ..] = self.terms.node(test).slots;
            if self.terms.sort(a) != self.terms.sort(symbol) {
                continue;
            }
            // The value of the symbol at which the two sides meet.
            for (near, far) in [(a, b), (b, a)] {
                let gap = self.terms.binary(Binary::Sub, far, near);
                let bound = self.terms.binary(Binary::Add, symbol, gap);
                if self.traits(bound).level < depth && !bounds.contains(&bound) && bounds.len() < 3
                {
                    bounds.push(bound);
                }
            }
        }
    }
}
