//! What is known of an integer: an unsigned range, a signed range and some of its bits.

use super::values::Value;
use optcert_checker::ir::{Binary, Cast, Compare, Flags, Width};

/// A set of integers that is not empty. The ends of the ranges belong to them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub width: Width,
    pub unsigned: (u128, u128),
    pub signed: (i128, i128),
    /// The bits that are known to be clear.
    pub zeros: u128,
    /// The bits that are known to be set.
    pub ones: u128,
}

fn overlap<T: Ord + Copy>(a: (T, T), b: (T, T)) -> (T, T) {
    (a.0.max(b.0), a.1.min(b.1))
}

fn hull<T: Ord + Copy>(a: (T, T), b: (T, T)) -> (T, T) {
    (a.0.min(b.0), a.1.max(b.1))
}

fn low_bits(count: u32) -> u128 {
    u128::MAX.checked_shr(128 - count.min(128)).unwrap_or(0)
}

impl Bounds {
    pub fn any(width: Width) -> Self {
        let signed = (width.signed(width.sign()), width.signed(width.sign() - 1));
        Self { width, unsigned: (0, width.mask()), signed, zeros: 0, ones: 0 }
    }

    pub fn exactly(width: Width, bits: u128) -> Self {
        let signed = (width.signed(bits), width.signed(bits));
        Self { width, unsigned: (bits, bits), signed, zeros: !bits & width.mask(), ones: bits }
    }

    pub fn constant(self) -> Option<u128> {
        (self.unsigned.0 == self.unsigned.1).then_some(self.unsigned.0)
    }

    pub fn contains(self, bits: u128) -> bool {
        (self.unsigned.0..=self.unsigned.1).contains(&bits)
            && (self.signed.0..=self.signed.1).contains(&self.width.signed(bits))
            && bits & self.zeros == 0
            && bits & self.ones == self.ones
    }

    /// `None` if this says nothing.
    pub(super) fn informative(self) -> Option<Self> {
        (self != Self::any(self.width)).then_some(self)
    }

    /// Lets each of the three parts sharpen the others. `None` if the set is seen to be empty.
    pub(super) fn tightened(mut self) -> Option<Self> {
        let (width, mask) = (self.width, self.width.mask());
        (self.zeros, self.ones) = (self.zeros & mask, self.ones & mask);
        self.signed = overlap(self.signed, Self::any(width).signed);
        self.unsigned = overlap(self.unsigned, (self.ones, !self.zeros & mask));
        for _ in 0..2 {
            let (low, high) = self.unsigned;
            if low > high || self.signed.0 > self.signed.1 {
                return None;
            } else if (low ^ high) & width.sign() == 0 {
                self.signed = overlap(self.signed, (width.signed(low), width.signed(high)));
            }
            if self.signed.0 <= self.signed.1 && (self.signed.0 < 0) == (self.signed.1 < 0) {
                let ends = (self.signed.0 as u128 & mask, self.signed.1 as u128 & mask);
                self.unsigned = overlap(self.unsigned, ends);
            }
        }
        let (low, high) = self.unsigned;
        let shared = mask & !low_bits(128 - (low ^ high).leading_zeros());
        (self.zeros, self.ones) = (self.zeros | !low & shared, self.ones | low & shared);
        (low <= high && self.signed.0 <= self.signed.1 && self.zeros & self.ones == 0)
            .then_some(self)
    }

    /// For the result of an operation, where an empty set means poison or undefined behaviour.
    fn settled(self) -> Self {
        self.tightened().unwrap_or(Self::any(self.width))
    }

    pub(super) fn meet(self, other: Self) -> Option<Self> {
        let (unsigned, signed) =
            (overlap(self.unsigned, other.unsigned), overlap(self.signed, other.signed));
        let (zeros, ones) = (self.zeros | other.zeros, self.ones | other.ones);
        Self { unsigned, signed, zeros, ones, ..self }.tightened()
    }

    /// The members that stand in the relation `op` to some member of `other`.
    pub(super) fn such_that(self, op: Compare, other: Self) -> Option<Self> {
        let mut it = self;
        match op {
            Compare::Eq => return self.meet(other),
            Compare::Ne => {
                let Some(bits) = other.constant() else { return Some(self) };
                let signed = self.width.signed(bits);
                it.unsigned.0 = it.unsigned.0.checked_add((it.unsigned.0 == bits).into())?;
                it.unsigned.1 = it.unsigned.1.checked_sub((it.unsigned.1 == bits).into())?;
                it.signed.0 = it.signed.0.checked_add((it.signed.0 == signed).into())?;
                it.signed.1 = it.signed.1.checked_sub((it.signed.1 == signed).into())?;
            }
            Compare::Ult => it.unsigned.1 = other.unsigned.1.checked_sub(1)?,
            Compare::Ule => it.unsigned.1 = other.unsigned.1,
            Compare::Ugt => it.unsigned.0 = other.unsigned.0.checked_add(1)?,
            Compare::Uge => it.unsigned.0 = other.unsigned.0,
            Compare::Slt => it.signed.1 = other.signed.1.checked_sub(1)?,
            Compare::Sle => it.signed.1 = other.signed.1,
            Compare::Sgt => it.signed.0 = other.signed.0.checked_add(1)?,
            Compare::Sge => it.signed.0 = other.signed.0,
        }
        self.meet(it)
    }

    pub(super) fn cast(self, cast: Cast, width: Width) -> Self {
        let mut it = Self { zeros: self.zeros, ones: self.ones, ..Self::any(width) };
        let fits_signed = hull(it.signed, self.signed) == it.signed;
        if cast == Cast::ZExt || cast == Cast::Trunc && self.unsigned.1 <= width.mask() {
            it.unsigned = self.unsigned;
        }
        if cast == Cast::SExt || cast == Cast::Trunc && fits_signed {
            it.signed = self.signed;
        }
        it.settled()
    }

    /// Bounds on the results that are not poison. A shift that may be too far says nothing.
    pub(super) fn binary(op: Binary, flags: Flags, a: Self, b: Self) -> Self {
        let (width, mut it) = (a.width, Self::any(a.width));
        let ((a0, a1), (b0, b1)) = (a.unsigned, b.unsigned);
        let trailing_zeros = |x: Self| x.zeros.trailing_ones();
        match op {
            Binary::Add | Binary::Sub | Binary::Mul => it = Self::arithmetic(op, flags, a, b),
            Binary::Shl | Binary::LShr | Binary::AShr if b1 >= width.bits().into() => {}
            Binary::Shl => {
                let (unsigned, nsw) = ((1 << b0, 1 << b1), flags.nsw && 1 << b1 != width.sign());
                let factor = Self { unsigned, zeros: low_bits(b0 as u32), ..it }.settled();
                it = Self::arithmetic(Binary::Mul, Flags { nsw, ..flags }, a, factor);
                if b0 == b1 {
                    (it.zeros, it.ones) = (it.zeros | a.zeros << b0, it.ones | a.ones << b0);
                }
            }
            Binary::LShr | Binary::AShr => {
                if op == Binary::LShr {
                    it.unsigned = (a0 >> b1, a1 >> b0);
                } else {
                    let by = |count: u128| (a.signed.0 >> count, a.signed.1 >> count);
                    it.signed = hull(by(b0), by(b1));
                }
                if b0 == b1 {
                    (it.zeros, it.ones) = (a.zeros >> b0, a.ones >> b0);
                }
            }
            Binary::UDiv => it.unsigned = (a0 / b1.max(1), a1 / b0.max(1)),
            Binary::URem => it.unsigned.1 = a1.min(b1.saturating_sub(1)),
            Binary::SDiv if b.signed.0 > 0 => {
                let by = |divisor: i128| (a.signed.0 / divisor, a.signed.1 / divisor);
                it.signed = hull(by(b.signed.0), by(b.signed.1));
            }
            Binary::SRem if b.signed.0 > 0 => {
                it.signed = overlap(hull(a.signed, (0, 0)), (1 - b.signed.1, b.signed.1 - 1));
            }
            Binary::SDiv | Binary::SRem => {}
            Binary::And => {
                (it.zeros, it.ones) = (a.zeros | b.zeros, a.ones & b.ones);
                it.unsigned.1 = a1.min(b1);
            }
            Binary::Or => {
                (it.zeros, it.ones) = (a.zeros & b.zeros, a.ones | b.ones);
                it.unsigned.0 = a0.max(b0);
            }
            Binary::Xor => {
                it.zeros = a.zeros & b.zeros | a.ones & b.ones;
                it.ones = a.zeros & b.ones | a.ones & b.zeros;
            }
        }
        if op == Binary::Mul {
            it.zeros |= low_bits(trailing_zeros(a) + trailing_zeros(b));
        } else if op == Binary::Shl {
            it.zeros |= low_bits(trailing_zeros(a) + b0.min(128) as u32)
                * u128::from(b1 < width.bits().into());
        }
        it.settled()
    }

    /// The extremes of a sum, a difference or a product lie at the corners, if none of them wraps.
    fn arithmetic(op: Binary, flags: Flags, a: Self, b: Self) -> Self {
        let mut it = Self::any(a.width);
        let corners = |a: (i128, i128), b: (i128, i128)| {
            let exact = |(a, b): (i128, i128)| match op {
                Binary::Add => a.checked_add(b),
                Binary::Sub => a.checked_sub(b),
                _ => a.checked_mul(b),
            };
            let results = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)].map(exact);
            results.into_iter().try_fold((i128::MAX, i128::MIN), |all, n| Some(hull(all, (n?, n?))))
        };
        if let Some(exact) = corners(a.signed, b.signed)
            && (flags.nsw || hull(exact, it.signed) == it.signed)
        {
            it.signed = exact;
        }
        let wide = |x: Self| i128::try_from(x.unsigned.0).ok().zip(x.unsigned.1.try_into().ok());
        if let Some((low, high)) = wide(a).zip(wide(b)).and_then(|(a, b)| corners(a, b))
            && (flags.nuw || low >= 0 && high as u128 <= it.unsigned.1)
        {
            it.unsigned = (low.max(0) as u128, high.max(0) as u128);
        }
        // The low bits of the result depend only on the low bits of the operands.
        let known = low_bits(((a.zeros | a.ones) & (b.zeros | b.ones)).trailing_ones());
        let low = match op {
            Binary::Add => a.ones.wrapping_add(b.ones),
            Binary::Sub => a.ones.wrapping_sub(b.ones),
            _ => a.ones.wrapping_mul(b.ones),
        };
        Self { zeros: !low & known, ones: low & known, ..it }
    }
}

impl Value for Bounds {
    fn join(self, other: Self) -> Option<Self> {
        let (unsigned, signed) =
            (hull(self.unsigned, other.unsigned), hull(self.signed, other.signed));
        let (zeros, ones) = (self.zeros & other.zeros, self.ones & other.ones);
        Self { unsigned, signed, zeros, ones, ..self }.informative()
    }

    /// An end that moves goes on to zero or to an end of the signed or unsigned numbers, and the
    /// loss of a bit loses all those above it.
    fn widen(self, other: Self) -> Option<Self> {
        let (mut it, any) = (self.join(other)?, Self::any(self.width));
        let top = self.width.sign() - 1;
        if it.unsigned.0 < self.unsigned.0 {
            it.unsigned.0 = 0;
        }
        if it.unsigned.1 > self.unsigned.1 {
            it.unsigned.1 = if it.unsigned.1 <= top { top } else { any.unsigned.1 };
        }
        if it.signed.0 < self.signed.0 {
            it.signed.0 = if it.signed.0 >= 0 { 0 } else { any.signed.0 };
        }
        if it.signed.1 > self.signed.1 {
            it.signed.1 = any.signed.1;
        }
        let kept = low_bits(((it.zeros ^ self.zeros) | (it.ones ^ self.ones)).trailing_zeros());
        Self { zeros: it.zeros & kept, ones: it.ones & kept, ..it }.informative()
    }
}
