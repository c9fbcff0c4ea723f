//! The operations on defined integers. Operands are reduced to their width, and so are results.
//! `None` is poison.

use super::Halt;
use optcert_checker::ir::{Binary, Cast, Compare, Count, Flags, Overflow, Width};

pub fn binary(op: Binary, flags: Flags, w: Width, a: u128, b: u128) -> Result<Option<u128>, Halt> {
    use Binary::*;
    let (x, y) = (w.signed(a), w.signed(b));
    match op {
        UDiv | SDiv | URem | SRem if b == 0 => return Err(Halt::Undefined("division by zero")),
        SDiv | SRem if a == w.sign() && y == -1 => {
            return Err(Halt::Undefined("signed division overflows"));
        }
        Shl | LShr | AShr if b >= w.bits().into() => return Ok(None),
        _ => {}
    }
    let result = w.mask()
        & match op {
            Add => a.wrapping_add(b),
            Sub => a.wrapping_sub(b),
            Mul => a.wrapping_mul(b),
            UDiv => a / b,
            SDiv => (x / y) as u128,
            URem => a % b,
            SRem => (x % y) as u128,
            Shl => a << b,
            LShr => a >> b,
            AShr => (x >> b) as u128,
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
        };
    let wraps = |unsigned, signed| {
        flags.nuw && overflows(unsigned, w, a, b) || flags.nsw && overflows(signed, w, a, b)
    };
    let poison = match op {
        Add => wraps(Overflow::UAdd, Overflow::SAdd),
        Sub => wraps(Overflow::USub, Overflow::SSub),
        Mul => wraps(Overflow::UMul, Overflow::SMul),
        Shl => flags.nuw && result >> b != a || flags.nsw && w.signed(result) >> b != x,
        UDiv => flags.exact && !a.is_multiple_of(b),
        SDiv => flags.exact && x % y != 0,
        LShr | AShr => flags.exact && (a >> b) << b != a,
        Or => flags.disjoint && a & b != 0,
        URem | SRem | And | Xor => false,
    };
    Ok((!poison).then_some(result))
}

pub fn overflows(op: Overflow, w: Width, a: u128, b: u128) -> bool {
    let (x, y) = (w.signed(a), w.signed(b));
    let unsigned = |exact: Option<u128>| exact.is_none_or(|exact| exact > w.mask());
    let signed = |exact: Option<i128>| exact.is_none_or(|exact| w.signed(exact as u128) != exact);
    match op {
        Overflow::UAdd => unsigned(a.checked_add(b)),
        Overflow::USub => unsigned(a.checked_sub(b)),
        Overflow::UMul => unsigned(a.checked_mul(b)),
        Overflow::SAdd => signed(x.checked_add(y)),
        Overflow::SSub => signed(x.checked_sub(y)),
        Overflow::SMul => signed(x.checked_mul(y)),
    }
}

pub fn compare(op: Compare, w: Width, a: u128, b: u128) -> bool {
    let (x, y) = (w.signed(a), w.signed(b));
    match op {
        Compare::Eq => a == b,
        Compare::Ne => a != b,
        Compare::Ult => a < b,
        Compare::Ule => a <= b,
        Compare::Ugt => a > b,
        Compare::Uge => a >= b,
        Compare::Slt => x < y,
        Compare::Sle => x <= y,
        Compare::Sgt => x > y,
        Compare::Sge => x >= y,
    }
}

pub fn cast(op: Cast, flags: Flags, from: Width, to: Width, a: u128) -> Option<u128> {
    let result = to.mask() & if op == Cast::SExt { from.signed(a) as u128 } else { a };
    let poison = match op {
        Cast::Trunc => flags.nuw && result != a || flags.nsw && to.signed(result) != from.signed(a),
        Cast::ZExt => flags.nneg && from.signed(a) < 0,
        Cast::SExt => false,
    };
    (!poison).then_some(result)
}

pub fn count(op: Count, w: Width, a: u128) -> u128 {
    u128::from(match op {
        Count::Ones => a.count_ones(),
        Count::LeadingZeros => a.leading_zeros() - (128 - w.bits()),
        Count::TrailingZeros => a.trailing_zeros().min(w.bits()),
    })
}
