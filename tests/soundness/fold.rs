//! The kernel's `fold` against the reference interpreter, with which it shares no code.

use optcert_certgen::interpret::integer;
use optcert_checker::ir::{Binary::*, Cast, Compare, Count, Flags, Overflow::*, Width};
use optcert_checker::kernel::{Op, fold};

/// Every value of up to five bits. Of more, those near 0, the sign bit, the width and the root.
fn values(width: Width) -> Vec<u128> {
    if width.bits() <= 5 {
        return (0..=width.mask()).collect();
    }
    let edges = [0, width.sign(), width.bits().into(), 1 << (width.bits() / 2), u128::MAX / 3];
    let near = |edge: u128| (0..5).map(move |step| edge.wrapping_add(step).wrapping_sub(2));
    edges.into_iter().flat_map(near).map(|value| value & width.mask()).collect()
}

#[test]
fn fold_agrees_with_the_interpreter_wherever_that_gives_a_value() {
    let widths = [1, 2, 3, 4, 5, 8, 32, 63, 64, 65, 127, 128].map(|bits| Width::new(bits).unwrap());
    let plain = Flags::default();
    for width in widths {
        for a in values(width) {
            let agrees = |op, b, expected: u128| {
                assert_eq!(fold(op, width, a, b), Some(expected), "{op:?} {width:?} {a} {b}");
            };
            for op in [Count::Ones, Count::LeadingZeros, Count::TrailingZeros] {
                agrees(Op::Count(op), 0, integer::count(op, width, a));
            }
            for to in widths.into_iter().filter(|&to| to != width) {
                for &op in if to < width { &[Cast::Trunc][..] } else { &[Cast::ZExt, Cast::SExt] } {
                    agrees(Op::Cast(op, to), 0, integer::cast(op, plain, width, to, a).unwrap());
                }
            }
            for b in values(width) {
                for op in [Add, Sub, Mul, UDiv, SDiv, URem, SRem, Shl, LShr, AShr, And, Or, Xor] {
                    if let Ok(Some(result)) = integer::binary(op, plain, width, a, b) {
                        agrees(Op::Binary(op), b, result);
                    }
                }
                for op in [UAdd, SAdd, USub, SSub, UMul, SMul] {
                    agrees(Op::Overflows(op), b, integer::overflows(op, width, a, b).into());
                }
                for (op, compare) in
                    [(Op::Eq, Compare::Eq), (Op::Ult, Compare::Ult), (Op::Slt, Compare::Slt)]
                {
                    agrees(op, b, integer::compare(compare, width, a, b).into());
                }
            }
        }
    }
}
