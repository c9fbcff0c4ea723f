use super::model::{Datum, Model, awkward};
use super::notation::{Sheet, arithmetic, counts, relations, width};
use super::random::{Random, seeds};
use crate::certificate::Digest;
use crate::ir::{Binary, Cast, Width};
use crate::kernel::{ADD, Circuit, MUL, Op, Sort, Term, Terms, fold};
use rand::prelude::*;

/// One run of a circuit in each bit.
type Lanes = u128;

/// The value of `term` in its circuit, for each row of values of `symbols`. Checks on the way that
/// the clauses allow each gate exactly one value, so that they neither lose nor add a solution.
fn outputs(terms: &mut Terms, term: Term, symbols: &[Term], rows: &[Vec<u128>]) -> Vec<u128> {
    let other = terms.fresh(terms.sort(term));
    let formula = terms.intern(Op::Eq, &[term, other], Sort::BOOL);
    let circuit = Circuit::denying(terms, formula).unwrap();
    let (denial, gates) = circuit.clauses.split_last().unwrap();
    assert_eq!(*denial, [-circuit.words[&formula][0], 0, 0]);
    let mut results = Vec::new();
    for rows in rows.chunks(Lanes::BITS as usize) {
        let mut values: Vec<Lanes> = vec![0; circuit.variables as usize + 1];
        for (column, symbol) in symbols.iter().enumerate() {
            for (bit, &variable) in circuit.words.get(symbol).into_iter().flatten().enumerate() {
                let lanes = rows.iter().rev().fold(0, |all, row| all << 1 | row[column] >> bit & 1);
                values[variable as usize] = lanes;
            }
        }
        let read = |values: &[Lanes], literal: i32| {
            values[literal.unsigned_abs() as usize] ^ if literal < 0 { Lanes::MAX } else { 0 }
        };
        // A gate's own variable comes first in each of its clauses.
        for clauses in gates.chunk_by(|a, b| a[0].abs() == b[0].abs()) {
            let mut forced = [0; 2];
            for &[own, a, b] in clauses {
                forced[usize::from(own > 0)] |= !(read(&values, a) | read(&values, b));
            }
            assert_eq!(forced[0], !forced[1], "{clauses:?}");
            values[clauses[0][0].unsigned_abs() as usize] = forced[1];
        }
        let word: Vec<_> = circuit.words[&term].iter().map(|&bit| read(&values, bit)).collect();
        assert_eq!(word.len() as u32, terms.width(term).bits());
        let lane = |lane| word.iter().rev().fold(0, |all, lanes| all << 1 | lanes >> lane & 1);
        results.extend((0..rows.len()).map(lane));
    }
    results
}

fn pairs(own: Width) -> Vec<Vec<u128>> {
    if own.bits() <= 4 {
        return (0..1 << (2 * own.bits())).map(|n| vec![n & own.mask(), n >> own.bits()]).collect();
    }
    let mut rng = SmallRng::seed_from_u64(own.bits().into());
    (0..Lanes::BITS).map(|_| vec![awkward(&mut rng, own), awkward(&mut rng, own)]).collect()
}

/// Blasts the plain application, with each operand either a symbol or the given constant.
fn agrees_with_fold(terms: &mut Terms, op: Op, own: Width, fixed: &[Option<u128>]) {
    let symbols = [(); 2].map(|()| terms.fresh(Sort::Bits(own)));
    let operands = fixed.iter().zip(symbols);
    let args: Vec<_> = operands.map(|(n, it)| n.map_or(it, |n| terms.constant(own, n))).collect();
    let normal = terms.make(op, &args);
    // The circuits of sums and products read their normal forms.
    let term =
        if op == ADD || op == MUL { normal } else { terms.intern(op, &args, terms.sort(normal)) };
    let mut rows = pairs(own);
    rows.retain(|row| fixed.iter().zip(row).all(|(n, &value)| n.is_none_or(|n| n == value)));
    for (row, output) in rows.iter().zip(outputs(terms, term, &symbols, &rows)) {
        assert_eq!(Some(output), fold(op, own, row[0], row[1]), "{op:?} {own:?} {fixed:?} {row:?}");
    }
}

#[test]
fn each_binary_operator_is_fold_for_all_operands_up_to_four_bits() {
    let mut terms = Sheet::new().terms;
    for op in arithmetic().into_iter().chain(relations()) {
        (1..=4).for_each(|bits| agrees_with_fold(&mut terms, op, width(bits), &[None, None]));
        for constant in (0..8).map(Some) {
            agrees_with_fold(&mut terms, op, width(3), &[None, constant]);
            agrees_with_fold(&mut terms, op, width(3), &[constant, None]);
        }
    }
}

#[test]
fn each_binary_operator_is_fold_for_awkward_operands_of_wider_words() {
    use crate::ir::Overflow::{SMul, UMul};
    use Binary::{Mul, SDiv, SRem, UDiv, URem};
    let mut terms = Sheet::new().terms;
    for op in arithmetic().into_iter().chain(relations()) {
        let quadratic =
            matches!(op, Op::Binary(Mul | UDiv | SDiv | URem | SRem) | Op::Overflows(UMul | SMul));
        agrees_with_fold(&mut terms, op, width(9), &[None, None]);
        if !quadratic {
            agrees_with_fold(&mut terms, op, Width::MAX, &[None, None]);
        }
    }
}

#[test]
fn each_unary_operator_is_fold() {
    let mut terms = Sheet::new().terms;
    agrees_with_fold(&mut terms, Op::Not, Width::BOOL, &[None]);
    for own in [1, 2, 3, 4, 9, 128].map(width) {
        let casts =
            [(Cast::Trunc, Width::BOOL), (Cast::ZExt, Width::MAX), (Cast::SExt, Width::MAX)];
        let casts = casts.map(|(cast, to)| Op::Cast(cast, to));
        for op in [&counts()[..], &casts, &[Op::Group]].concat() {
            agrees_with_fold(&mut terms, op, own, &[None]);
        }
    }
}

/// The circuit of `term` against the model, for the rows of values of `symbols`.
fn agrees_with_model(terms: &mut Terms, term: Term, symbols: &[Term], rows: &[Vec<u128>]) {
    let mut model = Model::new(terms, 0);
    for (row, output) in rows.iter().zip(outputs(terms, term, symbols, rows)) {
        symbols.iter().zip(row).for_each(|(&it, &value)| model.set(it, Datum::Bits(value)));
        assert_eq!(output, model.bits(terms, term), "{row:?}");
    }
}

#[test]
fn a_sum_is_right_for_all_factors_of_four_bits() {
    let (own, sheet) = (width(4), Sheet::new());
    let rows: Vec<_> = pairs(own).into_iter().step_by(23).collect();
    for (first, second) in (0..256).map(|both| (both & 15, both >> 4)) {
        let mut sheet = sheet.clone();
        let symbols = ["a", "b"].map(|name| (name.into(), sheet.terms.fresh(Sort::Bits(own))));
        sheet.names.extend(symbols.clone());
        let sum =
            sheet.term(&format!("(add (add (mul a {first}:4) (mul b {second}:4)) {first}:4)"));
        let outputs = outputs(&mut sheet.terms, sum, &symbols.map(|(_, symbol)| symbol), &rows);
        let expected = rows.iter().map(|row| (first * row[0] + second * row[1] + first) % 16);
        assert_eq!(outputs, expected.collect::<Vec<_>>(), "{first} a + {second} b");
    }
}

#[test]
fn a_gate_is_right_when_its_inputs_are_constant_equal_or_opposite() {
    let sheet = Sheet::new();
    let inputs = ["true", "false", "p", "(not p)", "q", "(not q)", "r"];
    let rows: Vec<_> = (0..8).map(|n| vec![n & 1, n >> 1 & 1, n >> 2]).collect();
    for choice in 0..inputs.len().pow(3) {
        let mut sheet = sheet.clone();
        let args = [1, 7, 49].map(|digit| sheet.term(inputs[choice / digit % 7]));
        let (symbols, term) = (sheet.all("p q r"), sheet.terms.intern(Op::Ite, &args, Sort::BOOL));
        agrees_with_model(&mut sheet.terms, term, &symbols, &rows);
    }
}

#[test]
fn the_circuit_of_a_random_term_has_its_value() {
    for seed in seeds(60) {
        let mut random = Random::new(seed);
        let term = random.bits(width(1 + seed as u32 % 8), 3);
        let Random { mut terms, mut rng, .. } = random;
        // The widest words take long.
        if terms.since(0).any(|it| terms.width(it) == Width::MAX) {
            continue;
        }
        let symbols = terms.symbols().iter().filter(|&&it| matches!(terms.sort(it), Sort::Bits(_)));
        let symbols: Vec<_> = symbols.copied().collect();
        let mut row = || symbols.iter().map(|&it| awkward(&mut rng, terms.width(it))).collect();
        let rows: Vec<_> = (0..8).map(|_| row()).collect();
        agrees_with_model(&mut terms, term, &symbols, &rows);
    }
}

#[test]
fn only_a_formula_about_bits_has_a_circuit() {
    for text in ["x", "(eq o outer)", "(eq (base o) i)", "(poisoned (read m o i n))"] {
        let mut sheet = Sheet::new();
        let formula = sheet.term(text);
        assert!(Circuit::denying(&sheet.terms, formula).is_none(), "{text}");
    }
}

/// A certificate's proofs name clauses by their numbers, so even a correct change to a circuit
/// changes the format.
#[test]
fn the_clauses_are_those_that_certificates_refer_to() {
    let mut formulas = Vec::new();
    let operands = ["x y", "x x", "x (sub -1 x)", "x 6", "x -3", "-3 x", "(zext:8 p) (sext:8 q)"];
    for (op, operands) in
        ["mul", "sdiv", "urem", "shl", "ashr"].iter().flat_map(|op| operands.map(|it| (op, it)))
    {
        formulas.push(format!("(ult z ({op} {operands}))"));
    }
    for op in ["slt", "uadd", "ssub", "umul", "smul"] {
        formulas.extend(operands.map(|operands| format!("({op} {operands})")));
    }
    let bits = ["(zext:8 p)", "(zext:8 (not p))", "(zext:8 q)", "(zext:8 (not q))", "0", "1"];
    for (yes, no) in bits.iter().flat_map(|yes| bits.map(|no| (yes, no))) {
        formulas.push(format!("(ult z (ite p {yes} {no}))"));
        formulas.push(format!("(ult z (and {yes} (or {no} 2)))"));
    }
    formulas.push("(ult z (add (add (mul x -5) (mul y 128)) (add (mul z 30) 7)))".into());
    formulas.push("(ult (ones x) (leadingzeros y))".into());
    let (sheet, mut text) = (Sheet::new(), String::new());
    for formula in formulas {
        let mut sheet = sheet.clone();
        let formula = sheet.term(&formula);
        text += &format!("{:?}", Circuit::denying(&sheet.terms, formula).unwrap().clauses);
    }
    let pinned = "9619268ce4d09f7823ae54868b7dc623256629e00a8bb4598d58ee1c8f3384e8";
    assert_eq!(Digest::of(text.as_bytes()).to_string(), pinned);
}

#[test]
fn a_circuit_of_too_many_clauses_is_refused() {
    let mut terms = Sheet::new().terms;
    let [a, b] = [(); 2].map(|()| terms.fresh(Sort::Bits(width(128))));
    let quotient = (0..40).fold(a, |rest, _| terms.binary(Binary::UDiv, rest, b));
    let formula = terms.equal(quotient, a);
    assert!(Circuit::denying(&terms, formula).is_none());
}
