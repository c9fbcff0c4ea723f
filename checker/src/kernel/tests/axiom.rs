use super::notation::Sheet;
use super::random::{Random, seeds};
use super::script::check;
use crate::ir::{Binary, Width};
use crate::kernel::{Axiom, Op, Term};

#[test]
fn every_instance_is_true() {
    let mut informative = std::collections::HashSet::new();
    for seed in seeds(80) {
        let mut random = Random::new(seed);
        for round in 0..3 {
            let (memory, range) = (random.memory(1), random.range());
            let written = random.write(memory, 0);
            let (read, at) = (random.ranged(Op::Read, written), random.pick(&[0, 1, 1, 2, 3, 16]));
            let (within, region, coarse) =
                (random.within(round), random.region(1), random.bytes(1));
            let covers = random.make(Op::Covers, &[range.object, range.address, range.length]);
            let fine = random.terms.length(coarse);
            let fine = random.make(Op::Read, &[written, range.object, range.address, fine]);
            let operands = [(); 2].map(|()| random.bits(Width::BYTE, 1));
            let division = Op::Binary(random.pick(&[Binary::UDiv, Binary::URem]));
            for (axiom, subject, second) in [
                (Axiom::Division, random.make(division, &operands), Term::FALSE),
                (Axiom::Layout, random.object(), Term::FALSE),
                (Axiom::Covers, covers, Term::FALSE),
                (Axiom::Skip, read, Term::FALSE),
                (Axiom::Split, read, random.terms.word(at)),
                (Axiom::Peel, within, region),
                (Axiom::Shrink, within, region),
                (Axiom::Frame, within, region),
                (Axiom::Settled, random.make(Op::Finer, &[coarse, read]), Term::FALSE),
                (Axiom::Settled, random.make(Op::Finer, &[coarse, fine]), Term::FALSE),
            ] {
                let Some(formula) = random.terms.instance(axiom, subject, second) else { continue };
                random.assert_valid(formula);
                informative.extend((formula != Term::TRUE).then_some(axiom));
            }
        }
    }
    assert_eq!(informative.len(), 9, "{informative:?}");
}

fn instance(axiom: Axiom, arguments: &str) -> (Sheet, Option<Term>) {
    let mut sheet = Sheet::new();
    let terms = sheet.all(arguments);
    let formula = sheet.terms.instance(axiom, terms[0], terms[terms.len() - 1]);
    (sheet, formula)
}

#[test]
fn each_axiom_says_what_its_comment_says() {
    let layout = |o: &str| {
        format!(
            "(and (and (not (ult (end {o}) (base {o}))) (not (slt (sub (end {o}) (base {o})) 0w)))
                  (or (not (eq (base {o}) 0w)) (eq (end {o}) 0w)))"
        )
    };
    let sized = format!(
        "(and (and {} (not (eq (base @least) 0w))) (not (ult (sub (end @least) (base @least)) 4w)))",
        layout("@least")
    );
    let division = "(or (eq y 0)
        (and (and (and (ult (urem x y) y) (eq x (add (mul (udiv x y) y) (urem x y))))
                  (not (umul (udiv x y) y)))
             (not (uadd (mul (udiv x y) y) (urem x y)))))";
    for (axiom, arguments, expected) in [
        (Axiom::Division, "(udiv x y)", division),
        (Axiom::Division, "(urem x y)", division),
        (Axiom::Division, "(urem x 0)", "true"),
        (Axiom::Layout, "o", &*layout("o")),
        (Axiom::Layout, "@least", &sized),
        (Axiom::Layout, "null", "true"),
        (
            Axiom::Covers,
            "(covers o i n)",
            "(eq (covers o i n)
                 (and (and (not (ult i (base o))) (not (ult (add i n) i))) (not (ult (end o) (add i n)))))",
        ),
        (
            Axiom::Skip,
            "(read (write m o i (pack x p)) outer j n)",
            "(or (not (or (not (eq o outer)) (and (not (ult (sub j i) 1w)) (not (ult (sub i j) n)))))
                 (eq (read (write m o i (pack x p)) outer j n) (read m outer j n)))",
        ),
        (
            Axiom::Split,
            "(read m o i 3w) 1w",
            "(and (eq (bits:24 (read m o i 3w))
                      (add (zext:24 (bits:8 (read m o i 1w)))
                           (mul 256:24 (zext:24 (bits:16 (read m o (add i 1w) 2w))))))
                  (eq (poisoned (read m o i 3w))
                      (or (poisoned (read m o i 1w)) (poisoned (read m o (add i 1w) 2w)))))",
        ),
        (
            Axiom::Peel,
            "(within m k (nowhere)) (also (nowhere) o i n)",
            "(or (not (and (within m k (also (nowhere) o i n)) (finer (read m o i n) (read k o i n))))
                 (within m k (nowhere)))",
        ),
        (
            Axiom::Shrink,
            "(within m k (also (nowhere) o i 4w)) (also (nowhere) o (add i 2w) 2w)",
            "(or (not (within m k (also (nowhere) o (add i 2w) 2w))) (within m k (also (nowhere) o i 4w)))",
        ),
        (
            Axiom::Frame,
            "(within m k (also (nowhere) o i 1w)) (also (nowhere) o j 1w)",
            "(or (not (and (within m k (also (nowhere) o i 1w)) (not (eq i j))))
                 (finer (read m o j 1w) (read k o j 1w)))",
        ),
        (
            Axiom::Settled,
            "(finer (read m o i n) (read k o j n))",
            "(or (not (and (finer (read m o i n) (read k o j n)) (not (poisoned (read m o i n)))))
                 (eq (read m o i n) (read k o j n)))",
        ),
    ] {
        let (mut sheet, formula) = instance(axiom, arguments);
        assert_eq!(formula, Some(sheet.term(expected)), "{axiom:?} of {arguments}");
    }
}

#[test]
fn terms_of_another_form_have_no_instance() {
    for (axiom, arguments) in [
        (Axiom::Covers, "p"),
        (Axiom::Division, "(sdiv x y)"),
        (Axiom::Division, "(srem x y)"),
        (Axiom::Skip, "(read m o i n)"),
        (Axiom::Skip, "(write m o i (pack x p))"),
        (Axiom::Split, "(read m o i n) 1w"),
        (Axiom::Split, "(read m o i 4w) n"),
        (Axiom::Split, "(read m o i 4w) 0w"),
        (Axiom::Split, "(read m o i 4w) 4w"),
        (Axiom::Split, "(read m o i 4w) 5w"),
        (Axiom::Split, "(read m o i 17w) 8w"),
        (Axiom::Split, "(read m o i 4w) 536870913:64"),
        (Axiom::Peel, "(within m k (nowhere)) (nowhere)"),
        (Axiom::Peel, "p (also (nowhere) o i n)"),
        (Axiom::Shrink, "(within m k (nowhere)) (also (nowhere) o i 1w)"),
        (Axiom::Shrink, "(within m k (also (nowhere) o i 4w)) (also (nowhere) o (add i 3w) 2w)"),
        (Axiom::Shrink, "(within m k (also (nowhere) o i 4w)) (also (nowhere) outer i 4w)"),
        (Axiom::Shrink, "(within m k (also (nowhere) o i n)) (also (also (nowhere) o j n) o i n)"),
        (Axiom::Frame, "(within m k (nowhere)) m"),
        (Axiom::Settled, "(finer (read m o i 1w) (read m o i 2w))"),
        (Axiom::Settled, "(eq m k)"),
    ] {
        assert_eq!(instance(axiom, arguments).1, None, "{axiom:?} of {arguments}");
    }
}

#[test]
fn the_rule_makes_an_instance_a_fact() {
    check(
        "%x = load i8, ptr @g; ret i8 %x",
        &[
            "doubts (not (eq (base @g) 0w)); axiom Layout @g; knows (not (eq (base @g) 0w)) => ok",
            "axiom Covers B.a => NoInstance",
            "axiom Layout B.a => IllSorted",
            "axiom Shrink (within B.memory B.heap (nowhere)) B.a => IllSorted",
        ],
    );
}
