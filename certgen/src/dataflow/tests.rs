use super::values::Value;
use super::*;
use optcert_checker::ir::*;
use optcert_checker::read::tac;
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

fn function(text: &str) -> Function {
    tac::read(text).unwrap().definitions.remove(0).body.unwrap()
}

fn var(function: &Function, name: &str) -> Var {
    Var::at(function.variables.iter().position(|v| v.name.0.as_deref() == Some(name)).unwrap())
}

fn block(function: &Function, name: &str) -> BlockId {
    BlockId::at(function.blocks.iter().position(|b| &*b.name.0 == name).unwrap())
}

#[test]
fn liveness_reaches_into_an_endless_loop() {
    let f = function("func f(a, b) { L0: c = a + 1; L1: c = c + b; goto L1 }");
    let liveness = Liveness::new(&f, &Graph::of(&f)).unwrap();
    assert_eq!(liveness.at_start(block(&f, "L0")), [var(&f, "a"), var(&f, "b")]);
    assert_eq!(liveness.at_start(block(&f, "L1")), [var(&f, "b"), var(&f, "c")]);
}

#[test]
fn constants_include_floats_and_addresses_and_ignore_edges_not_taken() {
    let f = function(
        "global g[16]
         func f(n) { L0: k = 8; p = &g + 4; x = 1.5
                     L1: if k == 8 goto L3
                     L2: k = n
                     L3: q = p + k; n = n - 1; if n goto L1
                     L4: float64[q] = x; return n }",
    );
    let graph = Graph::of(&f);
    let liveness = &Liveness::new(&f, &graph).unwrap();
    let solution =
        solve(&f, &graph, &Constants { function: &f, liveness, reduce: |_| None }).unwrap();
    assert!(solution.at(block(&f, "L2")).is_none());
    let known = |name| solution.at(block(&f, "L4")).unwrap().get(var(&f, name));
    assert_eq!(known("q"), Some(Constant::Based(Operand::Global(GlobalId(0)), 12)));
    assert_eq!(
        known("x"),
        Some(Constant::Plain(Operand::Int(Width::W64, 1.5f64.to_bits().into())))
    );
    assert_eq!(known("n"), None);
}

#[test]
fn ranges_are_refined_by_branches_and_survive_an_inner_loop() {
    let f = function(
        "func f(n) { L0: i = 0
                     L1: if i >= 100 goto L4
                     L2: n = n - 1; if n goto L2
                     L3: i = i + 4; goto L1
                     L4: return i }",
    );
    let facts = facts(&f).unwrap();
    let i = |label| facts.at(block(&f, label)).unwrap().get(var(&f, "i")).unwrap();
    assert_eq!((i("L3").signed, i("L3").zeros & 3), ((0, 99), 3));
    assert_eq!(i("L4").unsigned, (100, 100));
}

#[test]
fn a_branch_says_nothing_of_a_variable_that_was_assigned_after_the_test() {
    let f =
        function("func f(x, y) { L0: c = x < 5; x = y; if c goto L2; L1: return 0; L2: return x }");
    assert_eq!(facts(&f).unwrap().at(block(&f, "L2")).unwrap().get(var(&f, "x")), None);
}

/// Some values, and bounds that hold them.
fn sample(width: Width, rng: &mut SmallRng) -> (Vec<u128>, Bounds) {
    let centre = *[0, width.sign(), rng.random()].choose(rng).unwrap();
    let spread = rng.random_range(0..6);
    let near =
        |_| centre.wrapping_add(rng.random_range(-spread..=2 * spread) as u128) & width.mask();
    let values: Vec<u128> = (0..3).map(near).collect();
    let bounds = values.iter().map(|&value| Bounds::exactly(width, value));
    let bounds = bounds.reduce(|a, b| a.join(b).unwrap_or(Bounds::any(width))).unwrap();
    (values, bounds)
}

#[test]
fn bounds_contain_every_result() {
    use {Binary::*, Compare::*};
    let rng = &mut SmallRng::seed_from_u64(0);
    let widths = [1, 4, 8, 64, 128].map(|bits| Width::new(bits).unwrap());
    for _ in 0..4000 {
        let [width, other] = [(); 2].map(|()| *widths.choose(rng).unwrap());
        let ((xs, a), (ys, b)) = (sample(width, rng), sample(width, rng));
        let (x, y, none) = (*xs.choose(rng).unwrap(), *ys.choose(rng).unwrap(), Flags::default());
        let (left, right) = (Operand::Int(width, x), Operand::Int(width, y));
        let value =
            |op, to| match Constant::evaluate(&op, Type::Int(to), |it| Some(Constant::Plain(it))) {
                Some(Constant::Plain(Operand::Int(_, bits))) => Some(bits),
                _ => None,
            };
        for op in [Add, Sub, Mul, UDiv, SDiv, URem, SRem, Shl, LShr, AShr, And, Or, Xor] {
            let (result, bounds) =
                (value(Op::Binary(op, none, left, right), width), Bounds::binary(op, none, a, b));
            assert!(result.is_none_or(|it| bounds.contains(it)), "{x} {op:?} {y}: {bounds:?}");
        }
        for op in [Eq, Ne, Ult, Ule, Ugt, Uge, Slt, Sle, Sgt, Sge] {
            let holds = value(Op::Compare(op, left, right), Width::BOOL) == Some(1);
            assert!(
                !holds || a.such_that(op, b).is_some_and(|it| it.contains(x)),
                "{x} {op:?} {y}"
            );
        }
        for cast in if other < width { [Cast::Trunc; 2] } else { [Cast::ZExt, Cast::SExt] } {
            let result = value(Op::Cast(cast, none, left), other).unwrap();
            assert!(a.cast(cast, other).contains(result), "{cast:?} {x} from {a:?}");
        }
        assert!(a.widen(b).is_none_or(|it| it.contains(x) && it.contains(y)));
    }
}
