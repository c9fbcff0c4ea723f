use super::notation::{Sheet, parse};
use super::script::check;
use crate::ir::Width;
use crate::kernel::{ObjectId, Op, Sort, Term, TextId};

#[test]
fn each_argument_of_each_operator_has_its_sort() {
    let (bytes, region) = ("(read m o i n)", "(nowhere)");
    let sorts = ["x", "p", "i", "o", "m", bytes, region, "(pair x x)"];
    // Each operator with arguments that fit, and for each the others that may stand in its place.
    let rows: &[(&str, &[&str], &str)] = &[
        ("not", &["p"], ""),
        ("add", &["x", "x"], ""),
        ("udiv", &["i", "i"], ""),
        ("ite", &["p", "x", "x"], ""),
        ("ite", &["p", "o", "o"], ""),
        ("ite", &["p", "m", "m"], ""),
        ("eq", &[bytes, bytes], ""),
        ("ult", &["x", "x"], ""),
        ("smul", &["x", "x"], ""),
        ("trunc:8", &["x"], "0i"),
        ("zext:8", &["x"], "0p"),
        ("sext:8", &["x"], "0p"),
        ("ones", &["x"], "0p 0i"),
        ("group", &["x"], "0p 0i"),
        ("base", &["o"], ""),
        ("end", &["o"], ""),
        ("covers", &["o", "i", "i"], ""),
        ("alive", &["m", "o"], ""),
        ("constant", &["o"], ""),
        ("exposed", &["i"], ""),
        ("read", &["m", "o", "i", "i"], ""),
        ("write", &["m", "o", "i", bytes], ""),
        ("junk", &["m"], ""),
        ("pack", &["x", "p"], "0i"),
        ("packpointer", &["i", "p", "o"], ""),
        ("fill", &["x", "p", "i"], ""),
        ("bits:8", &[bytes], ""),
        ("poisoned", &[bytes], ""),
        ("provenance", &[bytes], ""),
        ("finer", &[bytes, bytes], ""),
        ("within", &["m", "m", region], ""),
        ("also", &[region, "o", "i", "i"], ""),
    ];
    let sheet = Sheet::new();
    let fits = |op: &str, args: &[&str]| {
        let mut terms = sheet.terms.clone();
        parse(&mut terms, &sheet.names, &format!("({op} {})", args.join(" ")));
        !terms.broken()
    };
    for &(op, args, others) in rows {
        assert!(!fits(op, &args[1..]) && !fits(op, &[args, &["x"]].concat()), "{op}");
        for (position, other) in (0..args.len()).flat_map(|at| sorts.map(|other| (at, other))) {
            let mut changed = args.to_vec();
            changed[position] = other;
            let expected = changed == args || others.contains(&format!("{position}{other}"));
            assert_eq!(fits(op, &changed), expected, "{op} {changed:?}");
        }
    }
    assert!(!fits("ite", &["p", bytes, bytes]) && !fits("add", &["o", "o"]));
}

#[test]
fn leaves_cannot_be_forged() {
    let objects = Sheet::new().terms.world.objects.len();
    for (op, args, fits) in [
        (Op::Const(Width::BYTE, 255), 0, true),
        (Op::Const(Width::BYTE, 256), 0, false),
        (Op::Object(ObjectId::at(objects - 1)), 0, true),
        (Op::Object(ObjectId::at(objects)), 0, false),
        (Op::Symbol(Sort::BOOL, 99), 0, false),
        (Op::Outer(99), 0, false),
        (Op::Apply(TextId(0), Sort::Object), 1, true),
        (Op::Apply(TextId(0), Sort::Bytes), 1, false),
        (Op::Apply(TextId(0), Sort::Memory), 1, false),
    ] {
        let mut terms = Sheet::new().terms;
        terms.make(op, &vec![Term::TRUE; args]);
        assert_eq!(terms.broken(), !fits, "{op:?}");
    }
    for sort in [Sort::Bytes, Sort::Region, Sort::Tuple] {
        let mut terms = Sheet::new().terms;
        terms.fresh(sort);
        terms.fresh(Sort::BOOL);
        assert!(terms.broken(), "{sort:?}");
    }
}

#[test]
fn a_symbol_is_new_and_terms_are_counted_from_the_newest() {
    let mut terms = Sheet::new().terms;
    let count = terms.count();
    let new = [
        terms.fresh(Sort::BOOL),
        terms.fresh(Sort::BOOL),
        terms.fresh_outer(),
        terms.fresh_outer(),
    ];
    assert_eq!(terms.since(count).collect::<Vec<_>>(), new);
    assert!(terms.symbols().ends_with(&new));
    assert_eq!([terms.back(0), terms.back(3)], [Some(new[3]), Some(new[0])]);
    assert_eq!([3, 4].map(|more| terms.back(count as u32 + more)), [Some(Term::FALSE), None]);
}

#[test]
fn substitution_is_simultaneous_and_normalises() {
    for (term, pairs, expected) in [
        ("(udiv x y)", "x y y x", "(udiv y x)"),
        ("(udiv x y)", "y z", "(udiv x z)"),
        ("(add x (mul y 2))", "x (add x 1) y x", "(add (mul x 3) 1)"),
        ("(udiv (add x 1) x)", "(add x 1) z", "(udiv z x)"),
        ("(read (write m o i (pack x p)) o j 1w)", "j i", "(pack x p)"),
        ("(udiv x y)", "", "(udiv x y)"),
    ] {
        let mut sheet = Sheet::new();
        let (subject, sides) = (sheet.term(term), sheet.all(pairs));
        let equations: Vec<_> = sides.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        let rewritten = sheet.terms.congruence(subject, &equations).0;
        assert_eq!(rewritten, sheet.term(expected), "{term}");
    }
}

#[test]
fn an_ill_sorted_term_spoils_the_proof() {
    check(
        "ret i8 %a",
        &[
            "effects; return; let t (add B.a true); finish => IllSorted",
            "effects; let t (add B.a true); let u 1; return => IllSorted",
        ],
    );
}

#[test]
fn connectives_take_bits_and_nothing_is_built_after_a_fault() {
    let sheet = Sheet::new();
    let (mut first, mut second, x) = (sheet.terms.clone(), sheet.terms, sheet.names["x"]);
    first.and(Term::TRUE, x);
    second.or(x, Term::FALSE);
    assert!(first.broken() && second.broken());
    assert_eq!(first.make(Op::Group, &[x]), Term::FALSE);
}
