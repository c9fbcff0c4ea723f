//! The axioms of objects, memory and division. Each instance is a formula that is true for all values.

use super::memory::Range;
use super::term::{Op, Term, Terms};
use crate::ir::{Binary, Cast, Overflow, Width};
use serde::{Deserialize, Serialize};

/// `R`, `W` and `S` stand for ranges, `X` for a region, and `a ⊑ b \ X` for `Within(a, b, X)`.
/// Where an axiom takes a range, it takes the first of a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Axiom {
    /// Of an object: it does not wrap, fills less than half the address space, and is at address 0
    /// only if it is empty. A local or a global is not at 0, and has at least its stated size.
    Layout,
    /// Of `Covers(o, a, n)`: it holds exactly when `Base(o) ≤ a ≤ a + n ≤ End(o)`.
    Covers,
    /// Of `Read(Write(m, W), R)`: if `R` and `W` are apart, it is `Read(m, R)`.
    Skip,
    /// Of `Read(m, R)` and a constant `k`: its bits and its poison are those of its first `k` bytes
    /// and the rest.
    Split,
    /// Of `a ⊑ b \ X` and `R`: it follows from `a ⊑ b \ X ∪ R` and `Finer(Read(a, R), Read(b, R))`.
    Peel,
    /// Of `a ⊑ b \ X` and a region `Y` whose ranges lie in those of `X`: it follows from `a ⊑ b \ Y`.
    Shrink,
    /// Of `a ⊑ b \ X` and `R`: if it holds and `R` is apart from `X`, `Finer(Read(a, R), Read(b, R))`.
    Frame,
    /// Of `Finer(a, b)`, both equally long: if it holds and `a` has no poison, `a = b`.
    Settled,
    /// Of `UDiv(x, y)` or `URem(x, y)`, with the quotient `q` and the remainder `r`: if `y ≠ 0`, then
    /// `r < y` and `x = q · y + r`, where nothing wraps.
    Division,
}

impl Terms {
    /// The ranges have no byte in common.
    pub fn apart(&mut self, a: Range, b: Range) -> Term {
        if self.plainly_apart(a, b) {
            return Term::TRUE;
        }
        let clear = [(a, b), (b, a)].map(|(a, b)| {
            let gap = self.binary(Binary::Sub, a.address, b.address);
            self.at_most(b.length, gap)
        });
        let (elsewhere, clear) = (self.differ(a.object, b.object), self.all(&clear));
        self.or(elsewhere, clear)
    }

    /// The instance of `axiom` for a subject and, where it takes one, a second term. `None` if
    /// they do not have the form that it asks for.
    pub fn instance(&mut self, axiom: Axiom, subject: Term, second: Term) -> Option<Term> {
        let (premise, conclusion) = match axiom {
            Axiom::Layout => (Term::TRUE, self.layout(subject)),
            Axiom::Covers => {
                let [object, address, length, _] = self.open(subject, Op::Covers)?;
                let (base, end) = (self.make(Op::Base, &[object]), self.make(Op::End, &[object]));
                let past = self.binary(Binary::Add, address, length);
                let chain = [(base, address), (address, past), (past, end)]
                    .map(|(a, b)| self.at_most(a, b));
                let inside = self.all(&chain);
                (Term::TRUE, self.equal(subject, inside))
            }
            Axiom::Skip => {
                let (memory, range) = self.range(subject, Op::Read)?;
                let (older, written) = self.range(memory, Op::Write)?;
                let earlier = self.read(older, range);
                (self.apart(range, written), self.equal(subject, earlier))
            }
            Axiom::Split => (Term::TRUE, self.split(subject, second)?),
            Axiom::Peel => {
                let ([a, b, region, _], (_, range)) =
                    (self.open(subject, Op::Within)?, self.range(second, Op::Also)?);
                let larger = self.also(region, range);
                let premises = [self.make(Op::Within, &[a, b, larger]), self.agree(a, b, range)];
                (self.all(&premises), subject)
            }
            Axiom::Shrink => {
                let [a, b, region, _] = self.open(subject, Op::Within)?;
                let (small, large) = (self.ranges(second), self.ranges(region));
                let covered =
                    |&r: &Range| large.iter().any(|&s| self.plainly_inside(r, s).is_some());
                small.iter().all(covered).then_some(())?;
                (self.make(Op::Within, &[a, b, second]), subject)
            }
            Axiom::Frame => {
                let ([a, b, region, _], (_, range)) =
                    (self.open(subject, Op::Within)?, self.range(second, Op::Also)?);
                let mut premises = vec![subject];
                premises
                    .extend(self.ranges(region).into_iter().map(|other| self.apart(range, other)));
                (self.all(&premises), self.agree(a, b, range))
            }
            Axiom::Settled => {
                let [a, b, ..] = self.open(subject, Op::Finer)?;
                (self.length(a) == self.length(b)).then_some(())?;
                let poisoned = self.make(Op::Poisoned, &[a]);
                let clean = self.not(poisoned);
                (self.and(subject, clean), self.equal(a, b))
            }
            Axiom::Division => self.division(subject)?,
        };
        Some(self.implies(premise, conclusion))
    }

    /// `Finer(Read(a, range), Read(b, range))`
    pub fn agree(&mut self, a: Term, b: Term, range: Range) -> Term {
        let reads = [a, b].map(|memory| self.read(memory, range));
        self.make(Op::Finer, &reads)
    }

    fn layout(&mut self, object: Term) -> Term {
        let (base, end, zero) =
            (self.make(Op::Base, &[object]), self.make(Op::End, &[object]), self.word(0));
        let size = self.binary(Binary::Sub, end, base);
        let (huge, placed, empty) =
            (self.make(Op::Slt, &[size, zero]), self.differ(base, zero), self.equal(end, zero));
        let mut facts = vec![self.at_most(base, end), self.not(huge), self.or(placed, empty)];
        if let Some(least) = self.object(object).filter(|_| object != Term::NULL).map(|o| o.size) {
            let least = self.word(least.into());
            facts.extend([placed, self.at_most(least, size)]);
        }
        self.all(&facts)
    }

    /// The premise and the conclusion.
    fn division(&mut self, subject: Term) -> Option<(Term, Term)> {
        let ops = [Binary::UDiv, Binary::URem];
        let [x, y, ..] = ops.into_iter().find_map(|op| self.open(subject, Op::Binary(op)))?;
        let [quotient, rest] = ops.map(|op| self.binary(op, x, y));
        let product = self.binary(Binary::Mul, quotient, y);
        let whole = self.binary(Binary::Add, product, rest);
        let mut facts = vec![self.make(Op::Ult, &[rest, y]), self.equal(x, whole)];
        for (kind, args) in [(Overflow::UMul, [quotient, y]), (Overflow::UAdd, [product, rest])] {
            let wraps = self.make(Op::Overflows(kind), &args);
            facts.push(self.not(wraps));
        }
        let zero = self.like(y, 0);
        Some((self.differ(y, zero), self.all(&facts)))
    }

    fn split(&mut self, read: Term, at: Term) -> Option<Term> {
        let (memory, range) = self.range(read, Op::Read)?;
        let bits = |length: u128| Width::new(u32::try_from(length).ok()?.checked_mul(8)?);
        let (all, first) = (self.value(range.length)?, self.value(at)?);
        let (width, mut whole, mut poisoned) = (bits(all)?, Vec::new(), Vec::new());
        for (offset, length) in [(0, first), (first, all.checked_sub(first)?)] {
            let narrow = bits(length)?;
            let (scale, offset) =
                (self.constant(width, 1u128.checked_shl(offset as u32 * 8)?), self.word(offset));
            let (address, length) =
                (self.binary(Binary::Add, range.address, offset), self.word(length));
            let part = self.read(memory, Range { address, length, ..range });
            let value = self.make(Op::Bits(narrow), &[part]);
            let value = self.make(Op::Cast(Cast::ZExt, width), &[value]);
            whole.push(self.binary(Binary::Mul, value, scale));
            poisoned.push(self.make(Op::Poisoned, &[part]));
        }
        let (whole, poisoned) =
            (self.binary(Binary::Add, whole[0], whole[1]), self.or(poisoned[0], poisoned[1]));
        let (bits, poison) =
            (self.make(Op::Bits(width), &[read]), self.make(Op::Poisoned, &[read]));
        let both = [self.equal(bits, whole), self.equal(poison, poisoned)];
        Some(self.all(&both))
    }
}
