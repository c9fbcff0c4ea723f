//! Reasoning by equations: rewrites a goal with what is known, and matches up its parts.

use super::Board;
use crate::prove::traits::interpreted;
use crate::prove::tree::Logic;
use optcert_checker::ir::Binary;
use optcert_checker::kernel::{ADD, MUL, Op, Sort, Sum, Term};
use std::collections::BinaryHeap;

impl Board<'_> {
    /// The newest `limit` terms in `root`, newest first, constants and memories aside.
    pub(super) fn cone(&mut self, root: Term, limit: usize) -> Vec<Term> {
        let (mut cone, mut heap) = (Vec::new(), BinaryHeap::from([root]));
        while let Some(term) = heap.pop().filter(|_| cone.len() < limit) {
            if cone.last() != Some(&term) && self.terms.value(term).is_none() {
                cone.push(term);
                let inner = |arg: &&Term| {
                    self.terms.op(**arg) != Op::Write || self.terms.op(term) == Op::Within
                };
                heap.extend(self.terms.node(term).args().iter().filter(inner));
            }
        }
        self.spend(cone.len() as u64);
        cone
    }

    /// Rewrites `term` by equations that are known, and makes it known that this changes nothing.
    pub(super) fn rewrite(&mut self, term: Term, equations: Vec<(Term, Term)>) -> Term {
        let (rewritten, fact) = self.terms.congruence(term, &equations);
        if rewritten != term {
            self.steps.push(Logic::Congruence(term, equations));
            self.assume(fact);
        }
        rewritten
    }

    /// Reads a known equation as the definition of one of its atoms.
    pub(super) fn definition(&mut self, equation: Term, cone: &[Term]) -> Option<(Term, Term)> {
        let [a, b, ..] = self.terms.node(equation).slots;
        let (atom, rest) = if matches!(self.terms.sort(a), Sort::Bits(_)) {
            let difference = self.terms.sum(a).plus(u128::MAX, &self.terms.sum(b));
            let units =
                difference.parts.iter().filter(|&&(_, n)| n == 1 || n == difference.width.mask());
            let level = |board: &mut Self, part| {
                (board.traits(part).level, matches!(board.terms.op(part), Op::Symbol(..)), part)
            };
            let &(atom, n) = units.max_by_key(|&&(part, _)| level(self, part))?;
            let own = Sum { parts: vec![(atom, 1)], ..Sum::zero(difference.width) };
            (atom, self.terms.total(&own.plus(n.wrapping_neg(), &difference)))
        } else {
            let rank = |board: &mut Self, term| {
                (
                    !matches!(board.terms.op(term), Op::Object(_) | Op::Pack | Op::PackPointer),
                    board.traits(term).level,
                    term,
                )
            };
            if rank(self, a) > rank(self, b) { (a, b) } else { (b, a) }
        };
        let circular = rest > atom && self.cone(rest, 64).contains(&atom);
        (cone.contains(&atom) && !circular && self.terms.equal(atom, rest) == equation)
            .then_some((atom, rest))
    }

    /// The goal with each choice whose condition is known resolved, and each atom that a known
    /// equation defines replaced.
    pub(super) fn simplify(&mut self, goal: Term) -> Term {
        let (cone, mut equations, mut atoms) = (self.cone(goal, 96), Vec::new(), 0);
        for &term in &cone {
            atoms |= self.traits(term).atoms;
            let node = self.terms.node(term);
            if matches!(node.op, Op::Ite | Op::Cast(..))
                && self.terms.sort(node.slots[0]) == Sort::BOOL
            {
                let condition = self
                    .terms
                    .open(node.slots[0], Op::Not)
                    .map_or(node.slots[0], |[inner, ..]| inner);
                equations
                    .extend(self.value(condition).map(|value| (condition, Term::truth(value))));
            }
        }
        if equations.is_empty() {
            for (_, fact, value) in self.related(atoms, false) {
                if value && self.terms.op(fact) == Op::Eq && fact != goal {
                    equations.extend(self.definition(fact, &cone));
                }
            }
        }
        equations.sort_by_key(|&(atom, rest)| (atom, self.terms.value(rest).is_none(), rest));
        equations.dedup_by_key(|&mut (atom, _)| atom);
        self.rewrite(goal, equations)
    }

    /// Whether rewriting alone settles a wide goal.
    pub(super) fn rewrite_whole(&mut self, goal: Term) -> bool {
        self.simplify(goal);
        self.absurd()
    }

    /// Proves each pair equal, and rewrites the goal by them.
    pub(super) fn equate(&mut self, goal: Term, pairs: Vec<(Term, Term)>) -> Option<Term> {
        let mut equations = Vec::new();
        for (from, to) in pairs.into_iter().filter(|(from, to)| from != to) {
            let equal = self.terms.equal(from, to);
            (equal != Term::FALSE && self.prove(equal)).then_some(())?;
            equations.push(if self.terms.value(from).is_some() { (to, from) } else { (from, to) });
        }
        Some(self.rewrite(goal, equations)).filter(|&rewritten| rewritten != goal)
    }

    /// The pairs of arguments in which two applications of one operator differ, if those look equal.
    fn differences(&mut self, a: Term, b: Term) -> Option<Vec<(Term, Term)>> {
        let (left, right) = (self.terms.node(a), self.terms.node(b));
        (left.op == right.op && !left.args().is_empty()).then_some(())?;
        let mut pairs: Vec<(Term, Term)> =
            left.args().iter().copied().zip(right.args().iter().copied()).collect();
        if matches!(
            left.op,
            Op::Binary(Binary::And | Binary::Or | Binary::Xor | Binary::Mul)
                | Op::Either
                | Op::Overflows(_)
                | Op::Eq
        ) {
            let [(p, q), (r, s)] = [pairs[0], pairs[1]];
            if p == s || r == q || !self.alike(p, q) && self.alike(p, s) {
                pairs = vec![(p, s), (r, q)];
            }
        }
        pairs.retain(|(x, y)| x != y);
        let plausible = |board: &mut Self, &(x, y): &(Term, Term)| {
            board.terms.sort(x) == board.terms.sort(y)
                && (board.terms.value(x).is_none() || board.terms.value(y).is_none())
        };
        pairs.iter().all(|pair| plausible(self, pair)).then_some(())?;
        let alike = pairs.iter().all(|&(x, y)| self.alike(x, y));
        (alike || pairs.len() == 1 || !interpreted(&self.terms, a)).then_some(pairs)
    }

    /// Proves `a = b` argument by argument.
    pub(super) fn same_operator(&mut self, goal: Term, a: Term, b: Term) -> bool {
        let sums = [a, b].iter().any(|&side| self.terms.op(side) == ADD);
        let pairs = if sums { self.summands(a, b) } else { self.differences(a, b) };
        let newest_first = |(x, y): (Term, Term)| (x.max(y), x.min(y));
        let simpler = pairs
            .and_then(|pairs| self.equate(goal, pairs.into_iter().map(newest_first).collect()));
        simpler.is_some_and(|simpler| self.absurd() || self.again(simpler))
    }

    /// Proves that the two tests of an exclusive or agree, or disagree, argument by argument.
    pub(super) fn same_test(&mut self, goal: Term, exclusive: Term) -> bool {
        let [a, b, ..] = self.terms.node(exclusive).slots;
        let [a, b] =
            [a, b].map(|test| self.terms.open(test, Op::Not).map_or(test, |[inner, ..]| inner));
        self.same_operator(goal, a, b)
    }

    /// Pairs the monomials of two sums, if each has a partner that looks equal.
    fn summands(&mut self, a: Term, b: Term) -> Option<Vec<(Term, Term)>> {
        let (left, mut right) = (self.terms.sum(a), self.terms.sum(b));
        (left.constant == right.constant && left.parts.len() == right.parts.len()).then_some(())?;
        let partner = |(part, n): (Term, u128)| {
            let position =
                right.parts.iter().position(|&(other, m)| n == m && self.alike(part, other))?;
            Some((part, right.parts.swap_remove(position).0))
        };
        left.parts.into_iter().map(partner).collect()
    }

    /// Proves an uninterpreted literal from a fact with the same operator and equal arguments.
    pub(super) fn twin(&mut self, goal: Term) -> bool {
        let (atom, wanted) =
            self.terms.open(goal, Op::Not).map_or((goal, true), |[inner, ..]| (inner, false));
        let op = self.terms.op(atom);
        if !matches!(
            op,
            Op::Covers | Op::Alive | Op::Constant | Op::Poisoned | Op::Apply(..) | Op::Overflows(_)
        ) {
            return false;
        }
        let trail = self.tree.facts.trail().iter().rev().take(600).copied();
        let twins: Vec<Term> = trail
            .filter(|&fact| {
                self.terms.op(fact) == op && self.tree.facts.recorded(fact) == Some(wanted)
            })
            .collect();
        let mut tried = 0;
        for twin in twins {
            let Some(pairs) = self.differences(atom, twin) else { continue };
            if pairs.iter().all(|&(x, y)| {
                self.alike(x, y)
                    && (self.terms.sort(x) != Sort::Object || op == Op::Covers || tried == 0)
            }) {
                if self.equate(goal, pairs).is_some() && self.absurd() {
                    return true;
                }
                tried += 1;
                if tried == 2 {
                    break;
                }
            }
        }
        false
    }

    /// Tries to make uninterpreted parts of the goal equal, or to see what its reads give.
    pub(super) fn unify(&mut self, goal: Term) -> Option<Term> {
        let cone = self.cone(goal, 48);
        let hard = |op| {
            matches!(
                op,
                Op::Read
                    | Op::Apply(..)
                    | MUL
                    | Op::Binary(Binary::UDiv | Binary::SDiv | Binary::URem | Binary::SRem)
            )
        };
        let atoms: Vec<Term> =
            cone.into_iter().filter(|&term| hard(self.terms.op(term))).take(8).collect();
        let mut tries = 0;
        for (position, &newer) in atoms.iter().enumerate() {
            for &older in &atoms[position + 1..] {
                let (a, b) = (self.terms.node(newer), self.terms.node(older));
                let similar = a.op == b.op
                    && if a.op == Op::Read {
                        a.slots[3] == b.slots[3] && self.alike(a.slots[2], b.slots[2])
                    } else {
                        self.alike(newer, older)
                    };
                if similar && tries < 3 {
                    tries += 1;
                    if let Some(simpler) = self.equate(goal, vec![(newer, older)]) {
                        return Some(simpler);
                    }
                }
            }
        }
        let reads: Vec<Term> =
            atoms.into_iter().filter(|&atom| self.terms.op(atom) == Op::Read).take(4).collect();
        reads.into_iter().find_map(|read| self.look_through(goal, read))
    }
}
