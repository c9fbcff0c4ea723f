//! Shows that a range lies in an object by putting it between two addresses that are known to.

use super::Board;
use super::laws::{Law, short};
use optcert_checker::ir::{Binary, Cast};
use optcert_checker::kernel::{AND, Axiom, Op, Term};

/// How many facts about one object are looked at.
const MAX_KNOWN: usize = 40;

/// An address that a known `Covers` begins or ends at.
#[derive(Clone, Copy)]
struct Post {
    fact: Term,
    address: Term,
    /// How far it is from the range in question.
    gap: Term,
    /// The gap has other terms in it, which seem to cancel.
    disguised: bool,
}

impl Board<'_> {
    /// `goal`, a `Covers`, is supposed false: finds the contradiction.
    pub(super) fn between(&mut self, goal: Term) -> bool {
        self.sandwich(goal).is_some() && self.absurd()
    }

    fn sandwich(&mut self, goal: Term) -> Option<()> {
        let [object, address, length, _] = self.terms.node(goal).slots;
        let past = self.terms.binary(Binary::Add, address, length);
        self.gap(length)?;
        let trail = self.tree.facts.trail().iter().rev().take(2000).copied();
        let known = trail.filter(|&fact| {
            self.terms.open(fact, Op::Covers).is_some_and(|args| args[0] == object)
                && self.tree.facts.recorded(fact) == Some(true)
        });
        let (mut below, mut above) = (Vec::new(), Vec::new());
        for fact in known.take(MAX_KNOWN).collect::<Vec<_>>() {
            let [_, start, size, _] = self.terms.node(fact).slots;
            for at in [start, self.terms.binary(Binary::Add, start, size)] {
                for (posts, from, to) in [(&mut below, at, address), (&mut above, past, at)] {
                    let exact = self.terms.binary(Binary::Sub, to, from);
                    let post = |gap| Post { fact, address: at, gap, disguised: gap != exact };
                    posts.extend(self.gap(exact).map(post));
                }
            }
        }
        self.spend(4 * (below.len() + above.len()) as u64);
        let nearest = |posts: Vec<Post>| {
            let key = |post: &Post| {
                (self.terms.value(post.gap).is_none(), post.disguised, self.terms.value(post.gap))
            };
            posts.into_iter().min_by_key(key)
        };
        let (low, high) = (nearest(below)?, nearest(above)?);
        if let Some(post) = [low, high].into_iter().find(|post| post.disguised) {
            let meant = if post.address == low.address && low.disguised {
                self.terms.binary(Binary::Add, post.address, post.gap)
            } else {
                let past = self.terms.binary(Binary::Sub, post.address, post.gap);
                self.terms.binary(Binary::Sub, past, length)
            };
            let same = self.terms.equal(address, meant);
            self.prove(same).then_some(())?;
            let simpler = self.rewrite(goal, vec![(address, meant)]);
            return (self.absurd() || self.again(simpler)).then_some(());
        }
        let limit = self.terms.like(address, short(self.terms.width(address)));
        for step in [low.gap, length, high.gap] {
            let small = self.terms.make(Op::Ult, &[step, limit]);
            self.prove(small).then_some(())?;
        }
        let (base, end) =
            (self.terms.make(Op::Base, &[object]), self.terms.make(Op::End, &[object]));
        for fact in std::iter::once(low.fact).chain((high.fact != low.fact).then_some(high.fact)) {
            let [_, start, size, _] = self.terms.node(fact).slots;
            let finish = self.terms.binary(Binary::Add, start, size);
            self.axiom(Axiom::Covers, fact, Term::FALSE);
            self.chain([base, start, finish])?;
            self.chain([start, finish, end])?;
        }
        let steps = [(low.address, low.gap), (address, length), (past, high.gap)];
        if steps.iter().any(|&(_, step)| self.terms.value(step) != Some(0)) {
            self.axiom(Axiom::Layout, object, Term::FALSE);
            self.apply(Law::NoWrap, &[base, end, low.address, low.gap, length, high.gap])?;
            steps.into_iter().try_for_each(|(from, step)| self.apply(Law::Grows, &[from, step]))?;
        }
        self.chain([base, low.address, address])?;
        self.chain([past, high.address, end])?;
        self.axiom(Axiom::Covers, goal, Term::FALSE).then_some(())
    }

    fn chain(&mut self, [a, b, c]: [Term; 3]) -> Option<()> {
        let whole = self.terms.at_most(a, c);
        if self.known(whole) { Some(()) } else { self.apply(Law::Transitive, &[a, b, c]) }
    }

    /// The difference, or the constant that it seems to be, if that is likely short and not negative.
    fn gap(&mut self, difference: Term) -> Option<Term> {
        let (sum, limit) = (self.terms.sum(difference), short(self.terms.width(difference)));
        let natural = |board: &mut Self, part: Term| match board.terms.op(part) {
            Op::Cast(Cast::SExt, _) => {
                let [inner, ..] = board.terms.node(part).slots;
                let natural = board.not_negative(inner);
                board.known(natural)
            }
            op => matches!(
                op,
                Op::Cast(Cast::ZExt, _) | AND | Op::Binary(Binary::LShr | Binary::URem)
            ),
        };
        if sum.constant < limit
            && sum.parts.iter().all(|&(part, n)| n < limit && natural(self, part))
        {
            return Some(difference);
        }
        let constant = self.table.steady(&self.terms, difference).filter(|&n| n < limit)?;
        Some(self.terms.like(difference, constant))
    }

    pub(super) fn not_negative(&mut self, term: Term) -> Term {
        let zero = self.terms.like(term, 0);
        let negative = self.terms.make(Op::Slt, &[term, zero]);
        self.terms.not(negative)
    }
}
