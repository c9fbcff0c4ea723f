//! Proves equations by ring normalisation, once laws or a split into cases have brought the two
//! sides to the same atoms. The solver then sees only the side conditions.

use super::Board;
use super::laws::{Law, unsigned};
use crate::prove::traits::long_sum;
use optcert_checker::ir::{Binary, Cast, Overflow, Width};
use optcert_checker::kernel::{ADD, MAX_PARTS, MUL, OR, Op, Sort, Sum, Term};

/// How many laws one goal may use, and on how many conditions it may split.
const MAX_MOVES: usize = 12;
const MAX_CASES: usize = 3;

/// `from = to` if the premise holds.
struct Move {
    from: Term,
    to: Term,
    premise: Term,
    law: Law,
    arguments: Vec<Term>,
}

impl Board<'_> {
    /// `goal` is supposed false: finds the contradiction, if laws make it an identity.
    pub(super) fn by_algebra(&mut self, goal: Term) -> bool {
        if self.closes(goal, MAX_CASES) {
            return self.cases(goal);
        }
        let mut plans: Vec<Vec<Move>> = [Cast::SExt, Cast::ZExt]
            .into_iter()
            .filter_map(|cast| self.moves(goal, cast))
            .collect();
        plans.sort_by_cached_key(|moves| {
            moves.iter().filter(|step| !self.known(step.premise)).count()
        });
        plans
            .into_iter()
            .take(1)
            .any(|moves| self.follow(goal, moves).is_some_and(|rest| self.cases(rest)))
    }

    /// The parts of the goal's sums and products, newest first.
    fn atoms(&mut self, goal: Term) -> Vec<Term> {
        let (mut atoms, mut work) = (Vec::new(), vec![goal]);
        while let Some(term) = work.pop().filter(|_| atoms.len() < 64) {
            let node = self.terms.node(term);
            match node.op {
                Op::Const(..) => {}
                ADD | MUL | Op::Eq | Op::Not | Op::Ult | Op::Slt => work.extend(node.args()),
                _ if self.terms.sort(term) == Sort::BOOL && matches!(node.op, Op::Binary(_)) => {
                    work.extend(node.args())
                }
                _ => atoms.push(term),
            }
        }
        atoms.sort_unstable_by(|a, b| b.cmp(a));
        atoms.dedup();
        self.spend(atoms.len() as u64);
        atoms
    }

    fn condition(&mut self, goal: Term) -> Option<Term> {
        let atoms = self.atoms(goal);
        let choice = atoms.into_iter().find(|&atom| {
            matches!(self.terms.op(atom), Op::Ite | Op::Cast(..))
                && self.terms.sort(self.terms.node(atom).slots[0]) == Sort::BOOL
        })?;
        let [condition, ..] = self.terms.node(choice).slots;
        Some(self.terms.open(condition, Op::Not).map_or(condition, |[inner, ..]| inner))
    }

    /// Whether the goal is true in each case of at most so many conditions.
    fn closes(&mut self, goal: Term, depth: usize) -> bool {
        goal == Term::TRUE
            || depth > 0
                && self.condition(goal).is_some_and(|condition| {
                    [Term::FALSE, Term::TRUE].into_iter().all(|value| {
                        let case = self.terms.congruence(goal, &[(condition, value)]).0;
                        self.closes(case, depth - 1)
                    })
                })
    }

    fn cases(&mut self, goal: Term) -> bool {
        let Some(condition) = self.condition(goal).filter(|_| !self.absurd()) else {
            return self.absurd();
        };
        let case = |board: &mut Self| {
            let Some(value) = board.value(condition) else { return false };
            let case = board.rewrite(goal, vec![(condition, Term::truth(value))]);
            board.absurd() || case != goal && board.cases(case)
        };
        (self.value(condition).is_some() || self.have(condition, case))
            && (self.absurd() || case(self))
    }

    /// The moves that would close the goal, with every extension turned into `cast`.
    fn moves(&mut self, mut goal: Term, cast: Cast) -> Option<Vec<Move>> {
        let mut moves = Vec::new();
        while moves.len() < MAX_MOVES {
            let atoms = self.atoms(goal);
            let step = self
                .regroup(&atoms)
                .or_else(|| atoms.iter().find_map(|&atom| self.step(atom, cast)))?;
            goal = self.terms.congruence(goal, &[(step.from, step.to)]).0;
            moves.push(step);
            if self.closes(goal, 1) {
                return Some(moves);
            }
        }
        None
    }

    /// Writes the newer of two long sums as the older plus their difference.
    fn regroup(&mut self, atoms: &[Term]) -> Option<Move> {
        let mut groups =
            atoms.iter().copied().filter(|&atom| long_sum(&self.terms, atom).is_some());
        let (from, older) = (groups.next()?, groups.next()?);
        let [mut first, target] =
            [from, older].map(|group| self.terms.sum(self.terms.node(group).slots[0]));
        (first.width == target.width).then_some(())?;
        let difference = target.plus(u128::MAX, &first);
        let second =
            Sum { parts: first.parts.split_off(first.parts.len() / 2), ..Sum::zero(first.width) };
        (second.parts.len() + difference.parts.len() <= MAX_PARTS).then_some(())?;
        let arguments = [first, second, difference].map(|sum| self.terms.total(&sum));
        let to = self.terms.binary(Binary::Sub, older, arguments[2]);
        Some(Move {
            from,
            to,
            premise: Term::TRUE,
            law: Law::Associative,
            arguments: arguments.into(),
        })
    }

    fn step(&mut self, from: Term, wanted: Cast) -> Option<Move> {
        let ([a, b, ..], width) = (self.terms.node(from).slots, self.terms.width(from));
        match self.terms.op(from) {
            Op::Cast(Cast::Trunc, _) => None,
            Op::Cast(..) if self.terms.sort(a) == Sort::BOOL => None,
            Op::Cast(cast, _) if cast == wanted => self.distribute(from, a, cast),
            Op::Cast(..) => {
                let (to, premise) =
                    (self.terms.make(Op::Cast(wanted, width), &[a]), self.not_negative(a));
                let law = Law::EitherExtension(width);
                (self.value(premise) != Some(false)).then(|| Move {
                    from,
                    to,
                    premise,
                    law,
                    arguments: vec![a],
                })
            }
            OR if width != Width::BOOL => {
                let (to, common) =
                    (self.terms.make(ADD, &[a, b]), self.terms.binary(Binary::And, a, b));
                let zero = self.terms.like(a, 0);
                let premise = self.terms.equal(common, zero);
                (self.known(premise) || self.alike(from, to)).then(|| Move {
                    from,
                    to,
                    premise,
                    law: Law::Disjoint,
                    arguments: vec![a, b],
                })
            }
            Op::Binary(signed @ (Binary::SDiv | Binary::SRem)) => {
                let (to, signs) = (
                    self.terms.binary(unsigned(signed), a, b),
                    [a, b].map(|n| self.not_negative(n)),
                );
                let premise = self.terms.all(&signs);
                Some(Move { from, to, premise, law: Law::Unsigned(signed), arguments: vec![a, b] })
            }
            _ => None,
        }
    }

    /// Takes `inner` apart as an operation that is known not to overflow, or else at its last part.
    fn distribute(&mut self, from: Term, inner: Term, cast: Cast) -> Option<Move> {
        let (node, width) = (self.terms.node(inner), self.terms.width(from));
        let signed = usize::from(cast == Cast::SExt);
        let mut way = match node.op {
            ADD => ([Overflow::UAdd, Overflow::SAdd][signed], node.slots[0], node.slots[1]),
            MUL => ([Overflow::UMul, Overflow::SMul][signed], node.slots[0], node.slots[1]),
            _ => return None,
        };
        let last = self.terms.sum(way.2);
        let factor = last.parts.first().map_or(last.constant, |&(_, n)| n);
        if node.op == ADD
            && factor > last.width.sign()
            && (cast == Cast::ZExt || !last.parts.is_empty())
        {
            let opposite = self.terms.binary(Binary::Sub, way.1, inner);
            way = ([Overflow::USub, Overflow::SSub][signed], way.1, opposite);
        }
        let atoms = self.traits(inner).atoms;
        for (_, fact, value) in self.related(atoms, false) {
            let (Op::Overflows(kind), [a, b, ..], false) =
                (self.terms.op(fact), self.terms.node(fact).slots, value)
            else {
                continue;
            };
            // Operands that are newer than their result would lead back to it.
            let simpler = [a, b].iter().all(|&n| n < inner || self.terms.value(n).is_some());
            if simpler
                && kind.operation().1 == cast
                && self.terms.binary(kind.operation().0, a, b) == inner
            {
                way = (kind, a, b);
            }
        }
        let (kind, a, b) = way;
        let overflows = self.terms.make(Op::Overflows(kind), &[a, b]);
        let [wide_a, wide_b] = [a, b].map(|n| self.terms.make(Op::Cast(cast, width), &[n]));
        let (to, premise) =
            (self.terms.binary(kind.operation().0, wide_a, wide_b), self.terms.not(overflows));
        Some(Move { from, to, premise, law: Law::Distributes(kind, width), arguments: vec![a, b] })
    }

    /// Proves the moves, and returns the goal as they leave it.
    fn follow(&mut self, mut goal: Term, moves: Vec<Move>) -> Option<Term> {
        for Move { from, to, premise, law, arguments } in moves {
            self.prove(premise).then_some(())?;
            if matches!(law, Law::Unsigned(_)) {
                self.drop_signs(law, [from, to], &arguments)?;
            } else {
                self.apply(law, &arguments)?;
            }
            let equal = self.terms.equal(from, to);
            self.known(equal).then_some(())?;
            if self.absurd() {
                break;
            }
            goal = self.rewrite(goal, vec![(from, to)]);
        }
        Some(goal)
    }

    /// Without their sign bits, the two divisions are the same circuit.
    fn drop_signs(
        &mut self,
        law: Law,
        [signed, plain]: [Term; 2],
        operands: &[Term],
    ) -> Option<()> {
        let width = self.terms.width(signed);
        let (narrow, mut lows, mut equations) =
            (Width::new(width.bits() - 1)?, Vec::new(), Vec::new());
        for &operand in operands {
            let low = self.terms.make(Op::Cast(Cast::Trunc, narrow), &[operand]);
            let back = self.terms.make(Op::Cast(Cast::ZExt, width), &[low]);
            self.apply(Law::NoSign, &[operand])?;
            lows.push(low);
            equations.extend((back != operand).then_some((operand, back)));
        }
        self.apply(law, &lows)?;
        let equal = self.terms.equal(signed, plain);
        self.rewrite(equal, equations);
        Some(())
    }
}
