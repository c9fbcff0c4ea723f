//! The meaning of the bit-vector operators, on constants.

use super::term::Op;
use crate::ir::{Binary, Cast, Count, Overflow, Width};

/// `op` applied to `a` and `b`, which are `width` wide, if it is a unary or binary operator on bits.
pub fn fold(op: Op, width: Width, a: u128, b: u128) -> Option<u128> {
    let (signed_a, signed_b) = (width.signed(a), width.signed(b));
    Some(match op {
        Op::Not => a ^ 1,
        Op::Group => a,
        Op::Binary(op) => binary(op, width, a, b) & width.mask(),
        Op::Eq => (a == b).into(),
        Op::Ult => (a < b).into(),
        Op::Slt => (signed_a < signed_b).into(),
        Op::Cast(Cast::SExt, to) => signed_a as u128 & to.mask(),
        Op::Cast(_, to) => a & to.mask(),
        Op::Count(Count::Ones) => a.count_ones().into(),
        Op::Count(Count::LeadingZeros) => (a.leading_zeros() + width.bits() - 128).into(),
        Op::Count(Count::TrailingZeros) => a.trailing_zeros().min(width.bits()).into(),
        Op::Overflows(kind) => {
            let unsigned = |exact: Option<u128>| exact.is_none_or(|n| n > width.mask());
            let signed = |exact: Option<i128>| exact.is_none_or(|n| width.signed(n as u128) != n);
            u128::from(match kind {
                Overflow::UAdd => unsigned(a.checked_add(b)),
                Overflow::USub => unsigned(a.checked_sub(b)),
                Overflow::UMul => unsigned(a.checked_mul(b)),
                Overflow::SAdd => signed(signed_a.checked_add(signed_b)),
                Overflow::SSub => signed(signed_a.checked_sub(signed_b)),
                Overflow::SMul => signed(signed_a.checked_mul(signed_b)),
            })
        }
        _ => return None,
    })
}

fn binary(op: Binary, width: Width, a: u128, b: u128) -> u128 {
    let (signed_a, signed_b) = (width.signed(a), width.signed(b));
    let negate_if = |negative: bool, n: u128| if negative { n.wrapping_neg() } else { n };
    let magnitudes = |op| binary(op, width, signed_a.unsigned_abs(), signed_b.unsigned_abs());
    let shift = (b < width.bits().into()).then_some(b as u32);
    match op {
        Binary::Add => a.wrapping_add(b),
        Binary::Sub => a.wrapping_sub(b),
        Binary::Mul => a.wrapping_mul(b),
        Binary::UDiv => a.checked_div(b).unwrap_or(u128::MAX),
        Binary::URem => a.checked_rem(b).unwrap_or(a),
        Binary::SDiv => negate_if((signed_a < 0) != (signed_b < 0), magnitudes(Binary::UDiv)),
        Binary::SRem => negate_if(signed_a < 0, magnitudes(Binary::URem)),
        Binary::Shl => shift.map_or(0, |by| a << by),
        Binary::LShr => shift.map_or(0, |by| a >> by),
        Binary::AShr => (signed_a >> shift.unwrap_or(127)) as u128,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
    }
}
