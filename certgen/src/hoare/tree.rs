//! Walking over statements and rebuilding them.

use optcert_checker::hoare::{Block, Expr, Kind, Statement, Test};
use optcert_checker::ir::Name;
use std::collections::BTreeSet;

pub fn statement(kind: Kind) -> Statement {
    Statement { kind, place: Default::default() }
}

pub fn assign(name: &Name, value: Expr) -> Statement {
    statement(Kind::Assign(name.clone(), value))
}

pub fn variable(name: &Name) -> Expr {
    Expr::Variable(name.clone())
}

/// The blocks directly inside a statement.
pub fn blocks(statement: &Statement) -> Vec<&Block> {
    match &statement.kind {
        Kind::Skip | Kind::Assign(..) => Vec::new(),
        Kind::If(_, yes, no) => vec![yes, no],
        Kind::While(_, body) => vec![body],
    }
}

/// Calls `visit` with every statement, at any depth, in the order of the text.
pub fn each_statement<'a>(statements: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in statements {
        visit(statement);
        blocks(statement).into_iter().for_each(|block| each_statement(block, visit));
    }
}

pub fn count(statements: &[Statement]) -> usize {
    let mut count = 0;
    each_statement(statements, &mut |_| count += 1);
    count
}

pub fn size<V>(value: &Expr<V>) -> usize {
    1 + value.operands().iter().map(size).sum::<usize>()
}

/// The comparisons and predicates of a test.
pub fn atoms<V>(test: &Test<V>) -> Vec<&Test<V>> {
    match test {
        Test::Constant(_) => Vec::new(),
        Test::Compare(..) | Test::Call(..) => vec![test],
        Test::Not(p) => atoms(p),
        Test::And(p) | Test::Or(p) => p.iter().flat_map(atoms).collect(),
    }
}

/// The expressions that a statement itself evaluates, and all their parts, outermost first.
pub fn own_expressions(statement: &Statement) -> Vec<&Expr> {
    let mut found = Vec::new();
    match &statement.kind {
        Kind::Skip => {}
        Kind::Assign(_, value) => found.push(value),
        Kind::If(test, ..) | Kind::While(test, _) => {
            for atom in atoms(test) {
                match atom {
                    Test::Compare(_, a, b) => found.extend([a, b]),
                    Test::Call(_, operands) => found.extend(operands.iter()),
                    _ => {}
                }
            }
        }
    }
    let mut next = 0;
    while let Some(value) = found.get(next) {
        found.extend(value.operands());
        next += 1;
    }
    found
}

/// The same for `statements` and all that they hold.
pub fn expressions(statements: &[Statement]) -> Vec<&Expr> {
    let mut found = Vec::new();
    each_statement(statements, &mut |statement| found.extend(own_expressions(statement)));
    found
}

pub fn variables(value: &Expr) -> BTreeSet<Name> {
    let mut names = BTreeSet::new();
    value.each_variable(&mut |name| _ = names.insert(name.clone()));
    names
}

pub fn tested(test: &Test) -> BTreeSet<Name> {
    let mut names = BTreeSet::new();
    test.each_variable(&mut |name| _ = names.insert(name.clone()));
    names
}

/// Jones's A(f): `statement` with `new` for each `old` in its expressions, at any depth.
pub fn replaced(statement: &Statement, old: &Expr, new: &Expr) -> Statement {
    let mut change = |value: &Expr| value.replace(old, new);
    let block = |block: &Block| block.iter().map(|inner| replaced(inner, old, new)).collect();
    let kind = match &statement.kind {
        Kind::Skip => Kind::Skip,
        Kind::Assign(name, value) => Kind::Assign(name.clone(), change(value)),
        Kind::If(test, yes, no) => Kind::If(test.map(&mut change), block(yes), block(no)),
        Kind::While(test, body) => Kind::While(test.map(&mut change), block(body)),
    };
    Statement { kind, place: statement.place }
}

/// Applies `change` to every block, innermost first.
pub fn rebuild(statements: &[Statement], change: &mut impl FnMut(&mut Vec<Statement>)) -> Block {
    let inside = |statement: &Statement| {
        let kind = match &statement.kind {
            Kind::If(test, yes, no) => {
                Kind::If(test.clone(), rebuild(yes, change), rebuild(no, change))
            }
            Kind::While(test, body) => Kind::While(test.clone(), rebuild(body, change)),
            simple => simple.clone(),
        };
        Statement { kind, place: statement.place }
    };
    let mut block = statements.iter().map(inside).collect();
    change(&mut block);
    block.into()
}

/// Jones's condition for interchange, theorem 2.
pub fn commute(a: &[Statement], b: &[Statement]) -> bool {
    let mut both = a.iter().chain(b).cloned().collect();
    optcert_checker::hoare::internal::interchange(&mut both, a.len() as u32, b.len() as u32).is_ok()
}
