//! Transformations 1 and 6.

use super::Names;
use crate::hoare::interpret::holds;
use crate::hoare::tree::{
    assign, expressions, own_expressions, rebuild, replaced, size, statement, variable,
};
use foldhash::{HashMap, HashSet};
use optcert_checker::hoare::{Block, Expr, Kind, Operator, Relation, Statement, Test, Variables};
use optcert_checker::ir::Name;
use std::cmp::Reverse;

pub fn common(body: &[Statement], names: &mut Names) -> Block {
    rebuild(body, &mut |block| while name_repeated(block, names) {})
}

/// The statements `first..=last` compute `value` this many times, with its variables unchanged.
struct Run {
    value: Expr,
    first: usize,
    last: usize,
    times: usize,
}

/// Gives temporaries to the largest repeated expressions, and tells whether there were any.
fn name_repeated(block: &mut Vec<Statement>, names: &mut Names) -> bool {
    let (mut runs, mut open) = (Vec::<Run>::new(), HashMap::<&Expr, usize>::default());
    let mut last_written = HashMap::<Name, usize>::default();
    for (at, here) in block.iter().enumerate() {
        let written = Variables::of([here]).written;
        // Only an assignment reads everything before it writes.
        if !matches!(here.kind, Kind::Assign(..)) {
            last_written.extend(written.iter().map(|x| (x.clone(), at)));
        }
        let own = own_expressions(here).len();
        let all = expressions(std::slice::from_ref(here));
        for (position, value) in all.into_iter().enumerate().filter(|entry| size(entry.1) > 1) {
            let mut changed = None;
            value.each_variable(&mut |x| changed = changed.max(last_written.get(x).copied()));
            match open.get(value).map(|&run| &mut runs[run]).filter(|run| changed < Some(run.first))
            {
                Some(run) => (run.last, run.times) = (at, run.times + 1),
                // A run starts only where the value is sure to be computed.
                None if position < own && changed < Some(at) => {
                    open.insert(value, runs.len());
                    runs.push(Run { value: value.clone(), first: at, last: at, times: 1 });
                }
                None => {}
            }
        }
        last_written.extend(written.into_iter().map(|x| (x, at)));
    }
    runs.retain(|run| run.times > 1);
    runs.sort_by_key(|run| (Reverse(size(&run.value)), run.first));
    // The parts of a chosen expression wait for the next round, which counts them again.
    let (mut parts, mut chosen) = (HashSet::default(), Vec::new());
    for run in &runs {
        if !parts.contains(&run.value) {
            let mut pending: Vec<_> = run.value.operands().iter().collect();
            while let Some(part) = pending.pop() {
                parts.insert(part);
                pending.extend(part.operands());
            }
            chosen.push(run);
        }
    }
    chosen.sort_by_key(|run| run.first);
    let mut definitions = vec![Vec::new(); block.len()];
    for run in &chosen {
        let t = names.fresh();
        block[run.first..=run.last]
            .iter_mut()
            .for_each(|it| *it = replaced(it, &run.value, &variable(&t)));
        definitions[run.first].push(assign(&t, run.value.clone()));
    }
    let joined = definitions.into_iter().zip(block.drain(..));
    *block = joined.flat_map(|(definitions, here)| definitions.into_iter().chain([here])).collect();
    !chosen.is_empty()
}

/// `known` holds the variables that enclosing tests have shown to equal a number.
pub fn fold(body: &[Statement], known: &[(Name, u64)]) -> Block {
    let (mut known, mut block) = (known.to_vec(), Vec::new());
    for here in body {
        let written =
            if known.is_empty() { Default::default() } else { Variables::of([here]).written };
        let kept: Vec<_> =
            known.iter().filter(|entry| !written.contains(&entry.0)).cloned().collect();
        let given =
            |test: &Test, holds, known: &[(Name, u64)]| [known, &equations(test, holds)].concat();
        match &here.kind {
            Kind::Skip => {}
            Kind::Assign(x, value) => block.push(assign(x, fold_value(value, &known))),
            Kind::If(test, yes, no) => match fold_test(test, &known) {
                Test::Constant(holds) => {
                    block.extend(fold(if holds { yes } else { no }, &known).iter().cloned())
                }
                test => {
                    let arms = [(yes, true), (no, false)]
                        .map(|(arm, holds)| fold(arm, &given(&test, holds, &known)));
                    let [yes, no] = arms;
                    block.push(statement(Kind::If(test, yes, no)));
                }
            },
            Kind::While(test, inner) => {
                let test = fold_test(test, &kept);
                let inner = fold(inner, &given(&test, true, &kept));
                block.extend(
                    (test != Test::Constant(false)).then(|| statement(Kind::While(test, inner))),
                );
            }
        }
        known = kept;
    }
    block.into()
}

fn equations(test: &Test, holds: bool) -> Vec<(Name, u64)> {
    match (test, holds) {
        (Test::Compare(Relation::Equal, a, b), true)
        | (Test::Compare(Relation::Unequal, a, b), false) => match (a, b) {
            (Expr::Variable(x), Expr::Number(n)) | (Expr::Number(n), Expr::Variable(x)) => {
                vec![(x.clone(), *n)]
            }
            _ => Vec::new(),
        },
        (Test::Not(p), _) => equations(p, !holds),
        (Test::And(p), true) | (Test::Or(p), false) => {
            p.iter().flat_map(|p| equations(p, holds)).collect()
        }
        _ => Vec::new(),
    }
}

fn fold_value(value: &Expr, known: &[(Name, u64)]) -> Expr {
    use Expr::Number;
    use Operator::*;
    match value {
        Number(_) => value.clone(),
        Expr::Variable(x) => {
            known.iter().find(|entry| entry.0 == *x).map_or(value.clone(), |entry| Number(entry.1))
        }
        Expr::Call(f, operands) => {
            Expr::Call(f.clone(), operands.iter().map(|e| fold_value(e, known)).collect())
        }
        Expr::Binary(operator, e) => {
            match (*operator, fold_value(&e[0], known), fold_value(&e[1], known)) {
                (_, Number(a), Number(b)) => Number(operator.apply(a, b)),
                (Add | Sub | Shl, a, Number(0)) | (Mul | Div | Pow, a, Number(1)) => a,
                (Add, Number(0), b) | (Mul, Number(1), b) => b,
                (Mul, Number(0), _) | (Mul, _, Number(0)) => Number(0),
                (Sub, a, b) if a == b => Number(0),
                (Pow, _, Number(0)) => Number(1),
                (Pow, a @ Expr::Variable(_), Number(2)) => Expr::binary(Mul, a.clone(), a),
                (operator, a, b) => Expr::binary(operator, a, b),
            }
        }
    }
}

fn fold_test(test: &Test, known: &[(Name, u64)]) -> Test {
    use Relation::*;
    match test {
        Test::Not(p) => match fold_test(p, known) {
            Test::Constant(value) => Test::Constant(!value),
            Test::Not(p) => (*p).clone(),
            Test::Compare(relation, a, b) => Test::Compare(
                [Unequal, Equal, AtLeast, Greater, AtMost, Less][relation as usize],
                a,
                b,
            ),
            p => p.negated(),
        },
        Test::And(p) | Test::Or(p) => {
            let unit = matches!(test, Test::And(_));
            match (fold_test(&p[0], known), fold_test(&p[1], known)) {
                (Test::Constant(value), p) | (p, Test::Constant(value)) => {
                    if value == unit {
                        p
                    } else {
                        Test::Constant(value)
                    }
                }
                (p, q) if unit => p.and(q),
                (p, q) => p.or(q),
            }
        }
        _ => match test.map(&mut |value| fold_value(value, known)) {
            Test::Compare(relation, Expr::Number(a), Expr::Number(b)) => {
                Test::Constant(holds(relation, a, b))
            }
            folded => folded,
        },
    }
}
