use super::notation::Sheet;
use super::random::seeds;
use crate::kernel::{AND, Facts, OR, Op, Sort, Term, XOR};
use rand::prelude::*;

fn assuming(sheet: &mut Sheet, text: &str) -> Facts {
    let mut facts = Facts::default();
    sheet.all(text).into_iter().for_each(|fact| facts.assume(&sheet.terms, fact, true));
    facts
}

#[test]
fn connectives_are_evaluated() {
    for (assumed, term, expected) in [
        ("p", "(not p)", Some(false)),
        ("p", "(or q p)", Some(true)),
        ("q", "(or p q)", Some(true)),
        ("p", "(and p q)", None),
        ("(not q)", "(and p q)", Some(false)),
        ("(not p)", "(or p q)", None),
        ("p q", "(and p q)", Some(true)),
        ("(not p) (not q)", "(or p q)", Some(false)),
        ("p q", "(xor p q)", Some(false)),
        ("p (not q)", "(not (and r (not (xor p q))))", Some(true)),
        ("p", "(xor p q)", None),
        ("(and p q)", "q", Some(true)),
        ("(not (or p q))", "p", Some(false)),
        ("(or p q)", "p", None),
        ("(not (and p q))", "p", None),
        ("(not p) (or p q)", "q", Some(true)),
        ("q (not (and p q))", "p", Some(false)),
        ("p (or p q)", "q", None),
        ("p (xor p q)", "q", Some(false)),
        ("(not q) (eq p q)", "p", Some(false)),
        ("(and (or p q) (and (not p) (xor q r)))", "r", Some(false)),
    ] {
        let mut sheet = Sheet::new();
        let (mut facts, subject) = (assuming(&mut sheet, assumed), sheet.term(term));
        assert_eq!(facts.value(&sheet.terms, subject), expected, "{assumed}: {term}");
        assert!(!facts.absurd());
    }
}

#[test]
fn a_gate_that_is_recalled_forces_what_it_can() {
    for (assumed, gate, expected) in [
        ("(or p q) (not p)", "(or p q)", Some(true)),
        ("(not (and p q)) p", "(and p q)", Some(false)),
        ("(xor p q) p", "(xor p q)", Some(false)),
        ("(or p q) p", "(or p q)", None),
        ("(not p)", "(or p q)", None),
        ("(ult p q) (not p)", "(ult p q)", None),
    ] {
        let mut sheet = Sheet::new();
        let (mut facts, q, gate) =
            (assuming(&mut sheet, assumed), sheet.term("q"), sheet.term(gate));
        assert_eq!(facts.value(&sheet.terms, q), None);
        facts.recall(&sheet.terms, gate);
        assert_eq!(facts.value(&sheet.terms, q), expected, "{assumed}");
    }
}

#[test]
fn a_contradiction_entails_everything_until_it_is_undone() {
    let mut sheet = Sheet::new();
    let (mut facts, [p, q]) = (assuming(&mut sheet, "p"), ["p", "q"].map(|it| sheet.term(it)));
    facts.assume(&sheet.terms, p, false);
    assert!(facts.absurd() && facts.entails(&sheet.terms, q));
    facts.undo(1);
    assert!(!facts.absurd() && !facts.entails(&sheet.terms, q));
    let by_denial = sheet.term("(or (not (and q r)) (and p q))");
    assert!(facts.entails(&sheet.terms, by_denial));
    assert_eq!(facts.trail(), [p]);
    facts.undo(9);
    assert_eq!(facts.trail(), [p]);
}

#[test]
fn what_is_entailed_is_true_in_every_row_of_the_truth_table() {
    let mut entailed = 0;
    for seed in seeds(150) {
        let (mut terms, mut rng) = (Sheet::new().terms, SmallRng::seed_from_u64(seed));
        let columns = [0xaaaa, 0xcccc, 0xf0f0, 0xff00u16];
        let mut formulas: Vec<(Term, u16)> = columns.map(|it| (terms.fresh(Sort::BOOL), it)).into();
        for _ in 0..12 {
            let [(a, x), (b, y)] = [(); 2].map(|()| *formulas.choose(&mut rng).unwrap());
            let gates = [(AND, x & y), (OR, x | y), (XOR, x ^ y), (Op::Ult, !x & y), (Op::Not, !x)];
            let &(op, table) = gates.choose(&mut rng).unwrap();
            formulas.push((terms.make(op, &[a, b][..if op == Op::Not { 1 } else { 2 }]), table));
        }
        let (mut facts, mut scopes, mut possible) = (Facts::default(), Vec::new(), u16::MAX);
        for _ in 0..6 {
            if rng.random_ratio(1, 3)
                && let Some((mark, earlier)) = scopes.pop()
            {
                facts.undo(mark);
                possible = earlier;
            }
            scopes.push((facts.trail().len(), possible));
            let (&(fact, table), value) = (formulas.choose(&mut rng).unwrap(), rng.random());
            facts.assume(&terms, fact, value);
            possible &= if value { table } else { !table };
            for &(goal, table) in &formulas {
                facts.recall(&terms, goal);
                let follows = facts.entails(&terms, goal);
                assert!(!follows || possible & !table == 0, "seed {seed}");
                entailed += usize::from(follows && possible != 0);
            }
        }
    }
    assert!(entailed > 500);
}

#[test]
fn a_negation_is_recorded_as_its_argument() {
    let mut sheet = Sheet::new();
    assert_eq!(assuming(&mut sheet, "(not p)").trail(), [sheet.term("p")]);
}

#[test]
fn evaluation_follows_each_fact_that_comes_or_goes() {
    let mut sheet = Sheet::new();
    let [p, deep] = ["p", "(xor (and (or p q) r) (ult q r))"].map(|it| sheet.term(it));
    let mut facts = assuming(&mut sheet, "r (ult q r)");
    let mark = facts.trail().len();
    assert_eq!(facts.value(&sheet.terms, deep), None);
    facts.assume(&sheet.terms, p, true);
    assert_eq!(facts.value(&sheet.terms, deep), Some(false));
    facts.undo(mark);
    assert_eq!(facts.value(&sheet.terms, deep), None);
}
