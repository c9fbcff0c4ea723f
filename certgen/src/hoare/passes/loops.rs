//! Transformations 2, 3 and 7.

use super::Names;
use crate::hoare::lives::rename;
use crate::hoare::tree::*;
use optcert_checker::hoare::{Block, Expr, Kind, Operator, Statement, Test, Variables};
use optcert_checker::ir::Name;
use std::collections::BTreeMap;

/// Applies `change` to every loop, innermost first.
fn each_loop(body: &[Statement], mut change: impl FnMut(&Test, &Block) -> Vec<Statement>) -> Block {
    rebuild(body, &mut |block| {
        let each = |here: Statement| match &here.kind {
            Kind::While(test, inner) => change(test, inner),
            _ => vec![here],
        };
        *block = block.drain(..).flat_map(each).collect();
    })
}

fn repeat(test: &Test, body: &[Statement]) -> Statement {
    statement(Kind::While(test.clone(), body.into()))
}

/// Splits a body into B and A, where theorem 3 applies to each statement of B in turn. With
/// `reorder`, theorem 2 may bring statements forward first.
fn split_invariant(test: &Test, body: &[Statement], reorder: bool) -> [Vec<Statement>; 2] {
    let mut writers: BTreeMap<Name, usize> = BTreeMap::new();
    body.iter()
        .flat_map(|it| Variables::of([it]).written)
        .for_each(|x| *writers.entry(x).or_insert(0) += 1);
    let (mut invariant, mut rest, mut read_so_far) = (Vec::new(), Vec::new(), tested(test));
    for here in body {
        let Variables { written, read, .. } = Variables::of([here]);
        let alone = written.iter().all(|x| writers[x] == 1 && !read_so_far.contains(x));
        if alone && (reorder || rest.is_empty()) && !read.iter().any(|x| writers.contains_key(x)) {
            written.iter().for_each(|x| _ = writers.remove(x));
            invariant.push(here.clone());
        } else {
            read_so_far.extend(read);
            rest.push(here.clone());
        }
    }
    [invariant, rest]
}

pub fn interchange(body: &[Statement]) -> Block {
    each_loop(body, |test, inner| vec![repeat(test, &split_invariant(test, inner, true).concat())])
}

fn mentions(statements: &[Statement]) -> BTreeMap<Name, usize> {
    let mut counts = BTreeMap::new();
    rename(statements, &mut |x| {
        *counts.entry(x.clone()).or_insert(0) += 1;
        x.clone()
    });
    counts
}

pub fn hoist(body: &[Statement], names: &mut Names) -> Block {
    let everywhere = mentions(body);
    each_loop(body, |test, inner| {
        let [mut hoisted, rest] = split_invariant(test, inner, false);
        // An assignment to a temporary that only this loop knows needs no guard.
        let here = mentions(inner);
        let private = |x: &Name| {
            names.temporaries.contains(x) && everywhere.get(x).is_none_or(|all| here[x] == *all)
        };
        let unguarded =
            hoisted.iter().all(|it| matches!(&it.kind, Kind::Assign(x, _) if private(x)));
        let mut the_loop = repeat(test, &rest);
        let written = Variables::of(&rest).written;
        let invariant = |value: &&Expr| size(value) > 1 && variables(value).is_disjoint(&written);
        while let Some(value) =
            expressions(std::slice::from_ref(&the_loop)).into_iter().find(invariant).cloned()
        {
            let t = names.fresh();
            the_loop = replaced(&the_loop, &value, &variable(&t));
            hoisted.push(assign(&t, value));
        }
        hoisted.push(the_loop);
        if unguarded {
            hoisted
        } else {
            vec![statement(Kind::If(test.clone(), hoisted.into(), [].into()))]
        }
    })
}

/// A product of a counter and a factor that a loop does not change.
#[derive(Clone)]
pub struct Reduction {
    product: Expr,
    counter: Name,
    factor: Expr,
}

/// The sign and the amount, if `value` is `counter + amount` or `counter - amount`.
fn step<'a>(counter: &Name, value: &'a Expr) -> Option<(Operator, &'a Expr)> {
    match value {
        Expr::Binary(sign @ (Operator::Add | Operator::Sub), e) if e[0] == variable(counter) => {
            Some((*sign, &e[1]))
        }
        Expr::Binary(Operator::Add, e) if e[1] == variable(counter) => Some((Operator::Add, &e[0])),
        _ => None,
    }
}

pub fn reducible(the_loop: &Statement) -> Vec<Reduction> {
    let the_loop = std::slice::from_ref(the_loop);
    let written = Variables::of(the_loop).written;
    let fixed = |value: &Expr| size(value) == 1 && variables(value).is_disjoint(&written);
    let mut counters = written.clone();
    each_statement(the_loop, &mut |here| match &here.kind {
        Kind::Assign(x, value) if !step(x, value).is_some_and(|step| fixed(step.1)) => {
            _ = counters.remove(x)
        }
        _ => {}
    });
    let each = |product: &Expr| {
        let Expr::Binary(operator, e) = product else { return None };
        let (counter, factor) = match (operator, &e[0], &e[1]) {
            (Operator::Shl, Expr::Variable(i), Expr::Number(n)) => {
                (i, Expr::Number(Operator::Shl.apply(1, *n)))
            }
            (Operator::Mul, Expr::Variable(i), factor) if fixed(factor) => (i, factor.clone()),
            (Operator::Mul, factor, Expr::Variable(i)) if fixed(factor) => (i, factor.clone()),
            _ => return None,
        };
        counters.contains(counter).then(|| Reduction {
            product: product.clone(),
            counter: counter.clone(),
            factor,
        })
    };
    expressions(the_loop).into_iter().filter_map(each).collect()
}

impl Reduction {
    /// The assignment that starts `j` off, and the loop with `j` for the product.
    pub fn apply(&self, the_loop: &Statement, j: &Name) -> [Statement; 2] {
        let follow = |here: Statement| {
            let counted = match &here.kind {
                Kind::Assign(x, value) if *x == self.counter => step(x, value),
                _ => None,
            };
            let update = counted.map(|(sign, amount)| {
                let amount = match (amount, &self.factor) {
                    (Expr::Number(a), Expr::Number(b)) => Expr::Number(a.wrapping_mul(*b)),
                    (Expr::Number(1), other) => other.clone(),
                    (a, b) => Expr::binary(Operator::Mul, a.clone(), b.clone()),
                };
                assign(j, Expr::binary(sign, variable(j), amount))
            });
            [here].into_iter().chain(update)
        };
        let with_j = [replaced(the_loop, &self.product, &variable(j))];
        let reduced =
            rebuild(&with_j, &mut |block| *block = block.drain(..).flat_map(follow).collect());
        [assign(j, self.product.clone()), reduced[0].clone()]
    }
}

pub fn reduce(body: &[Statement], names: &mut Names) -> Block {
    each_loop(body, |test, inner| {
        let (mut starts, mut the_loop) = (Vec::new(), repeat(test, inner));
        while let Some(reduction) = reducible(&the_loop).first() {
            let [start, reduced] = reduction.apply(&the_loop, &names.fresh());
            starts.push(start);
            the_loop = reduced;
        }
        starts.push(the_loop);
        starts
    })
}
