//! Transformations 4 and 5.

use crate::hoare::tree::{count, rebuild, statement, tested, variable};
use optcert_checker::hoare::{Block, Expr, Kind, Statement, Test, Variables};

/// The largest arm that is copied to split a test.
const COPIED: usize = 6;

pub fn factor(body: &[Statement]) -> Block {
    rebuild(body, &mut |block| {
        for here in std::mem::take(block) {
            let Kind::If(test, yes, no) = &here.kind else {
                block.push(here);
                continue;
            };
            let (mut test, mut moved) = (test.clone(), 0);
            for (first, _) in yes.iter().zip(no.iter()).take_while(|(a, b)| a == b) {
                let Some(later) = test_after(first, &test) else { break };
                block.push(first.clone());
                (test, moved) = (later, moved + 1);
            }
            if moved < yes.len().max(no.len()) {
                block.push(statement(Kind::If(test, yes[moved..].into(), no[moved..].into())));
            }
        }
    })
}

/// A test that says after `first` what `test` says before it: 4b if that saves work, or else 4a.
fn test_after(first: &Statement, test: &Test) -> Option<Test> {
    if let Kind::Assign(x, f @ (Expr::Binary(..) | Expr::Call(..))) = &first.kind {
        let without = test.map(&mut |value| value.replace(f, &Expr::Number(0)));
        if !tested(&without).contains(x) {
            return Some(test.map(&mut |value| value.replace(f, &variable(x))));
        }
    }
    Variables::of([first]).written.is_disjoint(&tested(test)).then(|| test.clone())
}

pub fn short_circuit(body: &[Statement]) -> Block {
    rebuild(body, &mut |block| {
        for here in block {
            if let Kind::If(test, yes, no) = &here.kind {
                *here = split(test, yes, no);
            }
        }
    })
}

fn split(test: &Test, yes: &Block, no: &Block) -> Statement {
    match test {
        Test::And(p) if count(no) <= COPIED => split(&p[0], &[split(&p[1], yes, no)].into(), no),
        Test::Or(p) if count(yes) <= COPIED => split(&p[0], yes, &[split(&p[1], yes, no)].into()),
        _ => statement(Kind::If(test.clone(), yes.clone(), no.clone())),
    }
}
