//! Goals about memory: what a read gives, and whether one memory refines another.

use super::Board;
use optcert_checker::kernel::{Axiom, Op, Range, Term};

impl Board<'_> {
    fn region(&mut self, range: Range) -> Term {
        let nowhere = self.terms.make(Op::Nowhere, &[]);
        self.terms.also(nowhere, range)
    }

    /// Shows that two ranges are apart, where there is reason to think that it can be shown.
    fn apart(&mut self, a: Range, b: Range) -> bool {
        let (apart, same) = (self.terms.apart(a, b), self.terms.equal(a.object, b.object));
        let hopeful = self.value(same).is_some()
            || [a, b]
                .iter()
                .any(|range| matches!(self.terms.op(range.object), Op::Ite | Op::Symbol(..)));
        self.value(apart) == Some(true) || hopeful && self.prove(apart)
    }

    /// Rewrites the goal so that `read` has passed one write, or has met it.
    pub(super) fn look_through(&mut self, goal: Term, read: Term) -> Option<Term> {
        let (memory, range) = self.terms.range(read, Op::Read)?;
        let (older, written) = self.terms.range(memory, Op::Write)?;
        let offset = self
            .terms
            .distance(written.address, range.address)
            .filter(|_| range.object == written.object);
        if let (Some(offset), Some(length), Some(size)) =
            (offset, self.terms.value(range.length), self.terms.value(written.length))
        {
            // They overlap in part: split the read at an edge of the write.
            let edges = [offset, offset.wrapping_add(size) & self.terms.world.pointer_width.mask()];
            let at = edges.into_iter().find(|&at| 0 < at && at < length)?;
            return self.split(goal, read, at);
        }
        if self.alike(range.address, written.address) {
            // Only the read changes, so that the write stays the term that the facts speak of.
            let met = self.terms.read(memory, Range { length: range.length, ..written });
            let pairs = vec![(range.object, written.object), (range.address, written.address)];
            let same = self.terms.equal(read, met);
            if self.have(same, |board| board.equate(same, pairs).is_some()) {
                return Some(self.rewrite(goal, vec![(read, met)]));
            }
        }
        (self.apart(range, written) && self.axiom(Axiom::Skip, read, Term::FALSE)).then_some(())?;
        let earlier = self.terms.read(older, range);
        let same = self.terms.equal(read, earlier);
        (self.value(same) == Some(true)).then(|| self.rewrite(goal, vec![(read, earlier)]))
    }

    fn split(&mut self, goal: Term, read: Term, at: u128) -> Option<Term> {
        let at = self.terms.word(at);
        let fact = self.terms.instance(Axiom::Split, read, at)?;
        let known = self.value(fact) == Some(true);
        (!known && self.axiom(Axiom::Split, read, at)).then_some(())?;
        let simpler = self.simplify(goal);
        if simpler == goal { self.blast(goal).then_some(goal) } else { Some(simpler) }
    }

    /// Refutes the denial of `Within(a, b, region)`, one write at a time.
    pub(super) fn within(&mut self, goal: Term) -> bool {
        let [a, b, region, _] = self.terms.node(goal).slots;
        let ranges = self.terms.ranges(region);
        let trail = self.tree.facts.trail().iter().rev().take(2000);
        let smaller: Vec<Term> = trail
            .filter_map(|&fact| {
                self.terms
                    .open(fact, Op::Within)
                    .filter(|_| self.tree.facts.recorded(fact) == Some(true))
            })
            .map(|known| known[2])
            .take(12)
            .collect();
        for smaller in smaller.into_iter().filter(|&smaller| smaller != region) {
            let premise = self.terms.make(Op::Within, &[a, b, smaller]);
            if self.value(premise) == Some(true) && self.axiom(Axiom::Shrink, goal, smaller) {
                return self.absurd();
            }
        }
        let tops = [a, b].map(|memory| self.terms.range(memory, Op::Write).map(|(_, range)| range));
        if let [Some(coarse), Some(fine)] = tops
            && coarse != fine
            && (coarse.length == fine.length
                || [coarse, fine].iter().any(|range| self.terms.value(range.length).is_none()))
            && self
                .terms
                .distance(coarse.address, fine.address)
                .is_none_or(|distance| distance == 0)
        {
            let pairs = vec![
                (fine.object, coarse.object),
                (fine.address, coarse.address),
                (fine.length, coarse.length),
            ];
            if let Some(simpler) = self.equate(goal, pairs) {
                return self.absurd() || self.again(simpler);
            }
        }
        for range in tops.into_iter().flatten() {
            let agree = self.terms.agree(a, b, range);
            let larger = self.terms.also(region, range);
            let rest = self.terms.make(Op::Within, &[a, b, larger]);
            if self.prove(agree) {
                let range = self.region(range);
                return self.prove(rest) && self.axiom(Axiom::Peel, goal, range);
            } else if tops[0] == tops[1] {
                break;
            }
        }
        // An invariant cannot speak of addresses that are computed later.
        let level = self.traits(a).level.max(self.traits(b).level);
        let mut early = self.terms.make(Op::Nowhere, &[]);
        for &range in ranges.iter().rev() {
            let alone = self.region(range);
            early = if self.traits(alone).level <= level {
                self.terms.also(early, range)
            } else {
                early
            };
        }
        let residue = self.terms.make(Op::Within, &[a, b, early]);
        tops == [None, None] && self.wish(residue)
    }

    /// Makes it known that the same range of two memories is in the refinement order.
    fn frame(&mut self, a: Term, b: Term, range: Range) -> bool {
        let agree = self.terms.agree(a, b, range);
        let trail = self.tree.facts.trail().iter().rev().take(2000).copied();
        let known: Vec<Term> = trail
            .filter(|&fact| {
                self.terms.op(fact) == Op::Within && self.tree.facts.recorded(fact) == Some(true)
            })
            .take(8)
            .collect();
        let place = self.region(range);
        for fact in known {
            let [coarse, fine, region, _] = self.terms.node(fact).slots;
            if self.terms.agree(coarse, fine, range) == agree
                && self.terms.ranges(region).into_iter().all(|other| self.apart(range, other))
            {
                return self.axiom(Axiom::Frame, fact, place);
            }
        }
        false
    }

    /// Rewrites a goal about two lists of bytes towards the same address and the same memory.
    fn align_reads(&mut self, goal: Term) -> Option<Term> {
        let [a, b, ..] = self.terms.node(goal).slots;
        let (left, right) = (self.terms.node(a), self.terms.node(b));
        if left.op == right.op && matches!(left.op, Op::Read | Op::Fill) {
            let first = usize::from(left.op == Op::Read);
            let pairs: Vec<(Term, Term)> = (first..4)
                .map(|i| (left.slots[i].max(right.slots[i]), left.slots[i].min(right.slots[i])))
                .collect();
            if pairs.iter().any(|(x, y)| x != y)
                && (left.slots[0] == right.slots[0]
                    || left.op == Op::Fill
                    || self.alike(left.slots[2], right.slots[2]))
                && let Some(simpler) = self.equate(goal, pairs)
            {
                return Some(simpler);
            }
        }
        [a.max(b), a.min(b)].into_iter().find_map(|read| self.look_through(goal, read))
    }

    /// Refutes the denial of `Finer(a, b)`.
    pub(super) fn finer(&mut self, goal: Term) -> bool {
        let [a, b, ..] = self.terms.node(goal).slots;
        if let (Some((coarse, range)), Some((fine, other))) =
            (self.terms.range(a, Op::Read), self.terms.range(b, Op::Read))
            && range == other
            && self.frame(coarse, fine, range)
        {
            return self.absurd();
        }
        match self.align_reads(goal) {
            Some(simpler) => self.absurd() || self.again(simpler),
            None if [a, b].iter().all(|&bytes| self.terms.op(bytes) != Op::Read) => {
                self.fill_alike(goal, a, b)
            }
            None => false,
        }
    }

    /// A pointer that is stored as null on one side only.
    fn fill_alike(&mut self, goal: Term, a: Term, b: Term) -> bool {
        let pointer = [a, b].into_iter().find_map(|bytes| self.terms.open(bytes, Op::PackPointer));
        let zero = self.terms.word(0);
        let simpler = pointer.and_then(|[address, _, object, _]| {
            self.equate(goal, vec![(address, zero), (object, Term::NULL)])
        });
        simpler.is_some_and(|simpler| self.absurd() || self.again(simpler))
    }

    /// Refutes the denial of `a = b` for two lists of bytes.
    pub(super) fn same_bytes(&mut self, goal: Term) -> bool {
        let [a, b, ..] = self.terms.node(goal).slots;
        for (coarse, fine) in [(a, b), (b, a)] {
            let (poisoned, finer) = (
                self.terms.make(Op::Poisoned, &[coarse]),
                self.terms.make(Op::Finer, &[coarse, fine]),
            );
            if self.value(poisoned) != Some(false) {
                continue;
            } else if let (Some((first, range)), Some((second, _))) =
                (self.terms.range(coarse, Op::Read), self.terms.range(fine, Op::Read))
            {
                self.frame(first, second, range);
            }
            if self.value(finer) == Some(true) && self.axiom(Axiom::Settled, finer, Term::FALSE) {
                return self.absurd();
            }
        }
        match self.align_reads(goal) {
            Some(simpler) => self.absurd() || self.again(simpler),
            None => self.terms.op(a) != Op::Read && self.same_operator(goal, a, b),
        }
    }
}
