//! Laws of arithmetic with no constants of a program in them. The solver proves each once for each
//! width, like any lemma, and ring normalisation fits it to any terms.

mod builder;

use super::Board;
use crate::prove::bits::{Answer, Patience};
use crate::prove::tree::Logic;
use builder::Builder;
use optcert_checker::ir::{Binary, Cast, Overflow, Width};
use optcert_checker::kernel::{ADD, AND, MUL, OR, Op, Statement, Term};

const SUB: Op = Op::Binary(Binary::Sub);

/// What one use of a law takes from the fuel.
const COST: u64 = 60;

/// The width in which linear arithmetic computes. "Natural" laws speak of numbers of this width that
/// have no bit of some mask.
pub const WIDE: Width = Width::MAX;
/// [`Law::Trichotomy`] is for numbers of about this many bits, or fewer.
pub const MAGNITUDE: u32 = 88;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Law {
    /// `a ≤ b` and `b ≤ c` give `a ≤ c`.
    Transitive,
    /// `a ≤ a + b`, unless the sum overflows.
    Grows,
    /// Three short steps from `p` do not wrap if they begin below `end` and finish above `base`, and
    /// those two are less than half the address space apart.
    NoWrap,
    /// An extension passes through an operation exactly when that does not overflow.
    Distributes(Overflow, Width),
    /// The two extensions of a number that is not negative are equal.
    EitherExtension(Width),
    /// `(a + b) + c = a + (b + c)`, which moves `c` into a group that `a + b` has closed.
    Associative,
    /// `a | b = a + b` if they have no bit in common.
    Disjoint,
    /// A number that is not negative is its low bits.
    NoSign,
    /// Signed and unsigned division agree on numbers that lack their sign bit.
    Unsigned(Binary),
    /// [`Self::Distributes`] for a product with this constant.
    Scales(Overflow, u128),
    /// A wide value lies between the least and the greatest of its narrow width.
    Ranges(Cast),
    /// The high bits of a wide difference tell how the narrow numbers compare.
    Orders(Cast),
    /// Two numbers are equal exactly when their wide values are.
    Equates(Cast),
    /// The wide value of a choice is that of the arm that is taken.
    Chooses(Cast),
    /// A number is its shifted value, scaled back, plus the bits that were shifted out.
    Shifts(Cast, Width),
    /// A mask of low bits is a truncation.
    Masks(Cast, Width),
    /// The complement of a number that has all of a mask has none of it.
    Complement,
    /// The sum of two natural numbers is one, and has at most one more bit.
    Adds,
    /// A multiple of this power of two is zero, at least that power, or at most its opposite.
    Trichotomy(u32),
}

/// A step of [`Law::NoWrap`] is shorter than this.
pub fn short(width: Width) -> u128 {
    width.sign() >> 3
}

impl Law {
    /// The law for variables of this width.
    pub fn statement(self, width: Width) -> Option<Statement> {
        let mut law = Builder { statement: Statement::default(), width };
        match self {
            Self::Transitive => {
                let [a, b, c] = law.variables();
                let [first, second, both] =
                    [(a, b), (b, c), (a, c)].map(|(a, b)| law.at_most(a, b));
                law.implies(&[first, second], both);
            }
            Self::Grows => {
                let [a, b] = law.variables();
                let (fits, sum) =
                    (law.denied(Op::Overflows(Overflow::UAdd), &[a, b]), law.make(ADD, &[a, b]));
                let grows = law.at_most(a, sum);
                law.implies(&[fits], grows);
            }
            Self::NoWrap => {
                let [base, end, first, steps @ ..] = law.variables::<6>();
                let (size, limit) = (law.make(SUB, &[end, base]), law.constant(short(width)));
                let mut premises = vec![law.not_negative(size), law.at_most(first, end)];
                let (mut at, mut fits) = (first, Vec::new());
                for step in steps {
                    premises.push(law.make(Op::Ult, &[step, limit]));
                    fits.push(law.denied(Op::Overflows(Overflow::UAdd), &[at, step]));
                    at = law.make(ADD, &[at, step]);
                }
                premises.push(law.at_most(base, at));
                let fits = law.all(&fits);
                law.implies(&premises, fits);
            }
            Self::Distributes(kind, to) => {
                let operands = law.variables();
                law.distributes(kind, to, operands);
            }
            Self::Scales(kind, factor) => {
                let ([a], factor) = (law.variables(), law.constant(factor));
                law.distributes(kind, WIDE, [a, factor]);
            }
            Self::Ranges(cast) => {
                let wide = law.variables::<1>().map(|n| law.lift(cast, n))[0];
                let least = if cast == Cast::SExt { width.sign().wrapping_neg() } else { 0 };
                let [low, high] = [least, least.wrapping_add(width.mask())].map(|n| law.wide(n));
                let both = [[wide, low], [high, wide]].map(|pair| {
                    let distance = law.make(SUB, &pair);
                    law.natural(distance, width.bits())
                });
                law.all(&both);
            }
            Self::Orders(cast) => {
                let operands = law.variables::<2>();
                let less = law.make(if cast == Cast::SExt { Op::Slt } else { Op::Ult }, &operands);
                let (wide, mask) = (operands.map(|n| law.lift(cast, n)), law.wide(!width.mask()));
                let difference = law.make(SUB, &wide);
                let (high, natural) =
                    (law.make(AND, &[difference, mask]), law.natural(difference, width.bits()));
                let negative = law.make(Op::Eq, &[high, mask]);

                law.cases(less, negative, natural);
            }
            Self::Equates(cast) => {
                let operands = law.variables::<2>();
                let both = [operands, operands.map(|n| law.lift(cast, n))]
                    .map(|pair| law.make(Op::Eq, &pair));
                law.make(Op::Eq, &both);
            }
            Self::Chooses(cast) => {
                let [yes, no, condition] = law.variables();
                law.statement.variables[2] = Width::BOOL;
                let choice = law.make(Op::Ite, &[condition, yes, no]);
                let [choice, yes, no] = [choice, yes, no].map(|n| law.lift(cast, n));
                let [first, second] = [yes, no].map(|arm| law.make(Op::Eq, &[choice, arm]));
                law.cases(condition, first, second);
            }
            Self::Shifts(cast, by) => {
                let ([a], amount) = (law.variables(), law.constant(by.bits().into()));
                let op = if cast == Cast::SExt { Binary::AShr } else { Binary::LShr };
                let (shifted, rest) = (law.make(Op::Binary(op), &[a, amount]), law.low(a, by));
                let scaled = [law.lift(cast, shifted), law.wide(1 << by.bits())];
                let parts = [law.make(MUL, &scaled), rest];
                let sides = [law.lift(cast, a), law.make(ADD, &parts)];
                law.make(Op::Eq, &sides);
            }
            Self::Masks(cast, low) => {
                let ([a], mask) = (law.variables(), law.constant(low.mask()));
                let masked = law.make(AND, &[a, mask]);
                let sides = [law.lift(cast, masked), law.low(a, low)];
                law.make(Op::Eq, &sides);
            }
            Self::Complement => {
                let ([a, mask], ones) = (law.variables(), law.wide(u128::MAX));
                let (high, complement) = (law.make(AND, &[a, mask]), law.make(SUB, &[ones, a]));
                let (full, empty) = (law.make(Op::Eq, &[high, mask]), law.lacks(complement, mask));
                law.implies(&[full], empty);
            }
            Self::Adds => {
                let [a, b, first, second] = law.variables();
                let premises = [law.lacks(a, first), law.lacks(b, second)];
                let (sum, both) = (law.make(ADD, &[a, b]), law.make(AND, &[first, second]));
                let doubled = law.make(ADD, &[both, both]);
                let mask = law.make(AND, &[both, doubled]);
                let conclusion = law.lacks(sum, mask);
                law.implies(&premises, conclusion);
            }
            Self::Trichotomy(bits) => {
                let [a] = law.variables();
                let [zero, step, offset] = [0, 1 << bits, 1 << MAGNITUDE].map(|n| law.wide(n));
                let (shifted, opposite) = (law.make(ADD, &[a, offset]), law.make(SUB, &[zero, a]));
                let mut premises = vec![law.natural(shifted, MAGNITUDE + 2)];
                if let Some(low) = Width::new(bits) {
                    let sides = [
                        law.make(Op::Cast(Cast::Trunc, low), &[a]),
                        law.make(Op::Const(low, 0), &[]),
                    ];
                    premises.push(law.make(Op::Eq, &sides));
                }
                for far in [a, opposite] {
                    let beyond = law.make(SUB, &[far, step]);
                    let natural = law.natural(beyond, MAGNITUDE + 2);
                    premises.push(law.make(Op::Not, &[natural]));
                }
                let conclusion = law.make(Op::Eq, &[a, zero]);
                law.implies(&premises, conclusion);
            }
            Self::EitherExtension(to) => {
                let [a] = law.variables();
                let both = [Cast::ZExt, Cast::SExt].map(|cast| law.make(Op::Cast(cast, to), &[a]));
                let (premise, equal) = (law.not_negative(a), law.make(Op::Eq, &both));
                law.implies(&[premise], equal);
            }
            Self::Associative => {
                let [a, b, c] = law.variables();
                let (first, second) = (law.make(ADD, &[a, b]), law.make(ADD, &[b, c]));
                let both = [[first, c], [a, second]].map(|sum| law.make(ADD, &sum));
                law.make(Op::Eq, &both);
            }
            Self::Disjoint => {
                let operands = law.variables::<2>();
                let [common, union, sum] = [AND, OR, ADD].map(|op| law.make(op, &operands));
                let zero = law.constant(0);
                let [none, equal] = [[common, zero], [union, sum]].map(|p| law.make(Op::Eq, &p));
                law.implies(&[none], equal);
            }
            Self::NoSign => {
                let [a] = law.variables();
                let low = law.make(Op::Cast(Cast::Trunc, Width::new(width.bits() - 1)?), &[a]);
                let back = law.make(Op::Cast(Cast::ZExt, width), &[low]);
                let (premise, equal) = (law.not_negative(a), law.make(Op::Eq, &[a, back]));
                law.implies(&[premise], equal);
            }
            Self::Unsigned(signed) => {
                let wider = Op::Cast(Cast::ZExt, Width::new(width.bits() + 1)?);
                let operands = law.variables::<2>().map(|n| law.make(wider, &[n]));
                let both = [signed, unsigned(signed)].map(|op| law.make(Op::Binary(op), &operands));
                law.make(Op::Eq, &both);
            }
        }
        Some(law.statement)
    }
}

pub fn unsigned(signed: Binary) -> Binary {
    if signed == Binary::SDiv { Binary::UDiv } else { Binary::URem }
}

impl Board<'_> {
    /// Makes an instance of the law a fact.
    pub(super) fn apply(&mut self, law: Law, arguments: &[Term]) -> Option<()> {
        let width = self.terms.width(arguments[0]);
        let lemma = self.laws.entry((law, width)).or_insert_with(|| {
            let (answer, _) = self.oracle.solve(&law.statement(width)?, Patience::Long);
            if let Answer::Valid(lemma) = answer { Some(lemma) } else { None }
        });
        let lemma = lemma.clone()?;
        let fact = lemma.statement.instance(&mut self.terms, arguments)?;
        if self.value(fact) != Some(true) {
            self.spend(COST);
            self.steps.push(Logic::Lemma(lemma, arguments.to_vec()));
            self.assume(fact);
        }
        Some(())
    }

    /// Whether the facts plainly give the term.
    pub(super) fn known(&mut self, term: Term) -> bool {
        self.absurd() || self.value(term) == Some(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prove::bits::Oracle;

    #[test]
    fn the_solver_proves_every_law_at_the_usual_widths() {
        use Overflow::*;
        let (narrow, wide) = (Width::W32, Width::W64);
        let plain = [
            Law::Transitive,
            Law::Grows,
            Law::NoWrap,
            Law::Disjoint,
            Law::NoSign,
            Law::Associative,
        ];
        let extensions =
            [UAdd, SAdd, USub, SSub, UMul, SMul].map(|kind| Law::Distributes(kind, wide));
        let divisions = [Binary::SDiv, Binary::SRem].map(Law::Unsigned);
        let mut laws = vec![(Law::EitherExtension(wide), narrow)];
        laws.extend([Law::Complement, Law::Adds, Law::Trichotomy(0)].map(|law| (law, WIDE)));
        laws.extend([(Law::Distributes(SMul, WIDE), wide), (Law::Scales(SMul, 24), narrow)]);
        laws.extend(extensions.map(|law| (law, narrow)));
        for width in [narrow, wide] {
            laws.extend(plain.map(|law| (law, width)));
            for cast in [Cast::ZExt, Cast::SExt] {
                laws.extend(
                    [Law::Ranges, Law::Orders, Law::Equates, Law::Chooses]
                        .map(|law| (law(cast), width)),
                );
                laws.extend([Law::Shifts, Law::Masks].map(|law| (law(cast, Width::BYTE), width)));
            }
            laws.extend([UAdd, SAdd, SSub].map(|kind| (Law::Distributes(kind, WIDE), width)));
            laws.extend([UMul, SMul].map(|kind| (Law::Scales(kind, 8), width)));
            laws.push((Law::Trichotomy(width.bits()), WIDE));
            laws.extend(divisions.map(|law| (law, Width::new(width.bits() - 1).unwrap())));
        }
        for (law, width) in laws {
            let (answer, _) =
                Oracle::default().solve(&law.statement(width).unwrap(), Patience::Long);
            let Answer::Valid(lemma) = answer else { panic!("{law:?} at {width:?} is {answer}") };
            assert!(lemma.check().is_ok(), "{law:?} at {width:?}");
        }
    }
}
