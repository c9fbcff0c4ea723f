use super::notation::{arithmetic, counts, relations, width};
use crate::ir::{Binary::*, Cast, Count, Overflow::*, Width};
use crate::kernel::{Op, fold};

/// SMT-LIB's definition, on exact integers. `x` and `y` are `a` and `b` read as signed.
fn exact(op: Op, bits: u32, a: i64, b: i64) -> i64 {
    let size = 1 << bits;
    let [x, y] = [a, b].map(|n| if 2 * n >= size { n - size } else { n });
    let wraps = |n: i64| i64::from(!(0..size).contains(&n));
    let set = |bit: &u32| a >> bit & 1 == 1;
    let result = match op {
        Op::Binary(Add) => a + b,
        Op::Binary(Sub) => a - b,
        Op::Binary(Mul) => a * b,
        Op::Binary(UDiv) => a.checked_div(b).unwrap_or(-1),
        Op::Binary(SDiv) => x.checked_div(y).unwrap_or(if x < 0 { 1 } else { -1 }),
        Op::Binary(URem) => a.checked_rem(b).unwrap_or(a),
        Op::Binary(SRem) => x.checked_rem(y).unwrap_or(x),
        Op::Binary(Shl) => a * (1 << b),
        Op::Binary(LShr) => a / (1 << b),
        Op::Binary(AShr) => x.div_euclid(1 << b),
        Op::Binary(And) => a & b,
        Op::Binary(Or) => a | b,
        Op::Binary(Xor) => a ^ b,
        Op::Eq => (a == b).into(),
        Op::Ult => (a < b).into(),
        Op::Slt => (x < y).into(),
        Op::Overflows(UAdd) => wraps(a + b),
        Op::Overflows(USub) => wraps(a - b),
        Op::Overflows(UMul) => wraps(a * b),
        Op::Overflows(SAdd) => wraps(x + y + size / 2),
        Op::Overflows(SSub) => wraps(x - y + size / 2),
        Op::Overflows(SMul) => wraps(x * y + size / 2),
        Op::Count(Count::Ones) => (0..bits).filter(set).count() as i64,
        Op::Count(Count::LeadingZeros) => {
            (0..bits).rev().take_while(|bit| !set(bit)).count() as i64
        }
        Op::Count(Count::TrailingZeros) => (0..bits).take_while(|bit| !set(bit)).count() as i64,
        _ => unreachable!(),
    };
    result.rem_euclid(size)
}

#[test]
fn each_operator_is_its_definition_up_to_five_bits() {
    for op in [&arithmetic()[..], &relations(), &counts()].concat() {
        for bits in 1..=5 {
            for (a, b) in (0..1 << (2 * bits)).map(|both| (both >> bits, both % (1 << bits))) {
                let folded = fold(op, width(bits), a as u128, b as u128);
                assert_eq!(folded, Some(exact(op, bits, a, b) as u128), "{op:?} i{bits} {a} {b}");
            }
        }
    }
}

#[test]
fn casts_and_the_widest_words() {
    let (ones, least, widest) = (u128::MAX, 1 << 127, Width::MAX);
    for (op, from, a, b, expected) in [
        (Op::Not, Width::BOOL, 0, 0, 1),
        (Op::Not, Width::BOOL, 1, 0, 0),
        (Op::Group, Width::BYTE, 7, 0, 7),
        (Op::Cast(Cast::Trunc, width(4)), Width::BYTE, 0xa5, 0, 5),
        (Op::Cast(Cast::ZExt, Width::W16), Width::BYTE, 0x80, 0, 0x80),
        (Op::Cast(Cast::SExt, Width::W16), Width::BYTE, 0x80, 0, 0xff80),
        (Op::Cast(Cast::SExt, Width::W16), Width::BYTE, 0x7f, 0, 0x7f),
        (Op::Cast(Cast::SExt, widest), Width::BOOL, 1, 0, ones),
        (Op::Binary(SDiv), widest, least, ones, least),
        (Op::Binary(SRem), widest, least, ones, 0),
        (Op::Binary(Shl), widest, 1, 127, least),
        (Op::Binary(Shl), widest, 1, 128, 0),
        (Op::Binary(LShr), widest, ones, 1 << 32, 0),
        (Op::Binary(AShr), widest, least, 128, ones),
        (Op::Overflows(UAdd), widest, ones, 1, 1),
        (Op::Overflows(UAdd), widest, ones, 0, 0),
        (Op::Overflows(SSub), widest, 0, least, 1),
        (Op::Overflows(SMul), widest, least, ones, 1),
        (Op::Overflows(UMul), widest, 1 << 64, 1 << 64, 1),
        (Op::Count(Count::LeadingZeros), widest, 0, 0, 128),
    ] {
        assert_eq!(fold(op, from, a, b), Some(expected), "{op:?} {from:?} {a} {b}");
    }
    assert_eq!(fold(Op::Ite, Width::BOOL, 0, 0), None);
}
