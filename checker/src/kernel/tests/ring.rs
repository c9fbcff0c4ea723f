use super::notation::{Sheet, normal_forms};
use super::random::{Random, seeds};
use crate::ir::{Cast, Width};
use crate::kernel::{ADD, MUL, Op, Sort, Term};

#[test]
fn the_laws_of_a_ring() {
    normal_forms(&[
        "(add (add x y) z) = (add x (add z y))",
        "(sub (add x y) x) = y",
        "(sub x x) = 0",
        "(add (add x 200) 100) = (add x 44)",
        "(add (add x 200) 56) = x",
        "(mul x 1) = x",
        "(mul x 0) = 0",
        "(mul (mul x 16) 16) = 0",
        "(shl x 3) = (mul 8 x)",
        "(shl x 8) = 0",
        "(mul (mul x y) z) = (mul (mul z y) x)",
        "(mul (add x y) (sub x y)) = (sub (mul x x) (mul y y))",
        "(mul (add x 1) (add x 2)) = (add (mul x (add x 3)) 2)",
        "(mul x x) ≠ x",
        "(udiv (mul x 2) 2) ≠ x",
        "(trunc:4 (add (mul x y) 19)) = (add (mul (trunc:4 x) (trunc:4 y)) 3:4)",
        "(trunc:4 (add (mul x 16) y)) = (trunc:4 y)",
        "(zext:16 (add x y)) ≠ (add (zext:16 x) (zext:16 y))",
    ]);
}

#[test]
fn a_distance_is_a_constant_difference() {
    for (pair, expected) in [
        ("(add x 5) (add x 2)", Some(3)),
        ("x (add x 2)", Some(254)),
        ("7 3", Some(4)),
        ("(add x 5) (add y 5)", None),
        ("(add x y) x", None),
        ("(add x 5) 5", None),
    ] {
        let mut sheet = Sheet::new();
        let both = sheet.all(pair);
        assert_eq!(sheet.terms.distance(both[0], both[1]), expected, "{pair}");
    }
}

/// `op` of that many new symbols.
fn long(random: &mut Random, op: Op, count: usize) -> Term {
    let symbols: Vec<_> = (0..count).map(|_| random.terms.fresh(Sort::Bits(Width::W64))).collect();
    symbols.into_iter().reduce(|all, next| random.make(op, &[all, next])).unwrap()
}

#[test]
fn long_sums_and_products_are_closed_and_keep_their_values() {
    for seed in seeds(1) {
        let mut random = Random::new(seed);
        for (op, count) in [(ADD, 24), (ADD, 25), (MUL, 24), (MUL, 25)] {
            let term = long(&mut random, op, count);
            assert_eq!(random.terms.op(term), if count == 24 { op } else { Op::Group });
            random.make(Op::Cast(Cast::Trunc, Width::W32), &[term]);
        }
        for (counts, expanded) in [([4, 6], true), ([5, 5], false)] {
            let factors = counts.map(|count| long(&mut random, ADD, count));
            let product = random.make(MUL, &factors);
            assert_eq!(random.terms.op(product), if expanded { ADD } else { MUL });
        }
    }
}
