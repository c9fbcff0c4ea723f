use super::notation::{normal_forms, width};
use super::random::{Random, seeds};

#[test]
fn a_normal_form_has_the_value_of_its_application() {
    for seed in seeds(60) {
        let mut random = Random::new(seed);
        for _ in 0..16 {
            let bits = random.pick(&[1, 1, 1, 1, 2, 4, 8, 128]);
            random.bits(width(bits), 3);
        }
    }
}

#[test]
fn bitwise_operators() {
    normal_forms(&[
        "(not (not p)) = p",
        "(group (group x)) = (group x)",
        "(group x) ≠ x",
        "(and x y) = (and y x)",
        "(or 3 x) = (or x 3)",
        "(and x 0) = 0",
        "(or x 0) = x",
        "(xor x 0) = x",
        "(and x -1) = x",
        "(or x -1) = -1",
        "(and x 127) ≠ x",
        "(or x 127) ≠ 127",
        "(xor p true) = (not p)",
        "(xor x -1) = (sub -1 x)",
        "(xor x 1) ≠ (sub 1 x)",
        "(xor x x) = 0",
        "(and x x) = x",
        "(or x x) = x",
        "(and p (not p)) = false",
        "(or (not p) p) = true",
        "(xor p (not p)) = true",
        "(and p (not q)) ≠ false",
        "(lshr x 0) = x",
        "(ashr x 0) = x",
        "(lshr x 1) ≠ x",
        "(either x y) = (either y x)",
        "(pair x y) ≠ (pair y x)",
    ]);
}

#[test]
fn choices() {
    normal_forms(&[
        "(ite true x y) = x",
        "(ite false x y) = y",
        "(ite p x x) = x",
        "(ite (not p) x y) = (ite p y x)",
        "(ite p true q) = (or p q)",
        "(ite p q true) = (or (not p) q)",
        "(ite p q r) = (or (and p q) (and (not p) r))",
    ]);
}

#[test]
fn equations_and_orders() {
    normal_forms(&[
        "(eq x x) = true",
        "(eq x y) = (eq y x)",
        "(eq m k) = (eq k m)",
        "(eq p q) = (not (xor p q))",
        "(eq (add x 1) x) = false",
        "(eq (add x 3) 5) = (eq x 2)",
        "(eq (sub x y) 0) = (eq x y)",
        "(eq (sub y x) 1) = (eq (add x 1) y)",
        "(eq (mul x 128) (mul y 128)) = (eq (mul y 128) (mul x 128))",
        "(eq (zext:16 x) 200:16) = (eq x 200)",
        "(eq (zext:16 x) 256:16) = false",
        "(eq (sext:16 x) -3:16) = (eq x -3)",
        "(eq (sext:16 x) 200:16) = false",
        "(ult x x) = false",
        "(ult x 0) = false",
        "(ult -1 x) = false",
        "(slt x -128) = false",
        "(slt 127 x) = false",
        "(ult 4 x) = (not (ult x 5))",
        "(slt -1 x) = (not (slt x 0))",
        "(ult x 1) = (eq x 0)",
        "(slt x -127) = (eq x -128)",
        "(ult x -1) = (not (eq x -1))",
        "(slt x 127) = (not (eq x 127))",
        "(slt x -1) ≠ (not (eq x -1))",
        "(usub x y) = (ult x y)",
        "(ssub x 0) = false",
        "(ssub 0 x) ≠ false",
        "(ssub x y) ≠ (ssub y x)",
        "(sadd x y) = (sadd y x)",
        "(umul 0 x) = false",
        "(uadd 1 x) ≠ false",
    ]);
}

#[test]
fn casts() {
    normal_forms(&[
        "(zext:8 x) = x",
        "(trunc:2 (trunc:4 x)) = (trunc:2 x)",
        "(trunc:8 (sext:32 x)) = x",
        "(trunc:4 (zext:32 x)) = (trunc:4 x)",
        "(trunc:16 (sext:32 x)) = (sext:16 x)",
        "(trunc:16 (zext:32 x)) = (zext:16 x)",
        "(sext:32 (zext:16 x)) = (zext:32 x)",
        "(sext:32 (sext:16 x)) = (sext:32 x)",
        "(zext:32 (sext:16 x)) ≠ (sext:32 x)",
        "(zext:32 (sext:16 x)) ≠ (zext:32 x)",
        "(trunc:2 (base @exact)) = 0:2",
        "(trunc:3 (base @exact)) ≠ 0:3",
        "(trunc:1 (base o)) ≠ false",
    ]);
}
