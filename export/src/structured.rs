//! A proof about `.while` programs, laid out for a proof assistant.

use crate::names::{Declaration, Names, Sort, comment};
use crate::tree::{Tree, Walk};
use optcert_certgen::hoare::print::{self, Spelling};
use optcert_checker::hoare::{Derivation, Kind, Program, Statement};
use optcert_checker::ir::Name;
use std::collections::BTreeSet;

/// The programs and the derivations of one certificate, with every name made safe.
#[derive(Clone, Debug)]
pub struct Structured {
    /// The paths of BEFORE and AFTER, fit for a comment.
    #[doc(hidden)]
    pub files: [String; 2],
    #[doc(hidden)]
    pub declarations: Vec<Declaration>,
    /// The identifiers of the variables that are not observed.
    #[doc(hidden)]
    pub temporaries: Vec<String>,
    /// `before`, `after`, and then the programs in between: `program_1` and so on.
    #[doc(hidden)]
    pub programs: Vec<Listing>,
    /// At least one. The first starts at `before`, and the last ends at `after`.
    #[doc(hidden)]
    pub stages: Vec<Stage>,
}

#[derive(Clone, Debug)]
pub struct Listing {
    pub name: String,
    /// Statements with `;` between them, blocks in braces, `True` and `False` for the constants,
    /// and two spaces before each line. It is empty for an empty program.
    pub text: String,
}

/// One derivation. Each of its links keeps the variables that `from` or `to` changes.
#[derive(Clone, Debug)]
pub struct Stage {
    pub from: String,
    pub to: String,
    /// At least one.
    pub links: Vec<Link>,
}

#[derive(Clone, Debug)]
pub struct Link {
    /// Counts from 1, across all stages.
    pub number: usize,
    pub from: String,
    pub to: String,
    pub steps: Tree,
}

impl Structured {
    /// `stages` holds each derivation with the program at which it ends, and `files` the paths of
    /// `before` and of the last program. A stage that changes nothing needs no derivation.
    pub fn new(
        files: [&str; 2],
        before: &Program,
        stages: &[(Option<Derivation>, Program)],
    ) -> Self {
        let unchanged = [(None, before.clone())];
        let stages = if stages.is_empty() { &unchanged } else { stages };
        let after = &stages[stages.len() - 1].1;
        let names = Names::default();
        let listing =
            |name: String, body: &[Statement]| Listing { name, text: block(body, 1, &names) };
        let mut programs =
            vec![listing("before".into(), &before.body), listing("after".into(), &after.body)];
        let mut between = |body: &[Statement]| {
            let name = format!("program_{}", programs.len() - 1);
            programs.push(listing(name.clone(), body));
            name
        };
        let (mut laid_out, mut here, mut number) = (Vec::new(), "before".to_string(), 0);
        for (position, (derivation, program)) in (1..).zip(stages) {
            let derivation = derivation.clone().unwrap_or_else(|| identity(program));
            let mut walk = Walk { names: &names, count: 0 };
            let mut ends: Vec<_> =
                derivation.through.iter().map(|(body, steps)| (between(body), steps)).collect();
            let to = if position == stages.len() { "after".into() } else { between(&program.body) };
            ends.push((to.clone(), &derivation.last));
            let from = here.clone();
            let links = ends.into_iter().map(|(to, steps)| {
                number += 1;
                let from = std::mem::replace(&mut here, to.clone());
                Link { number, from, to, steps: walk.steps(steps) }
            });
            laid_out.push(Stage { from, to, links: links.collect() });
        }
        let hidden: BTreeSet<_> = before.temporaries.union(&after.temporaries).collect();
        let temporaries = hidden.iter().map(|x| names.identifier(Sort::Variable, x)).collect();
        let declarations = names.into_declarations();
        Self { files: files.map(comment), declarations, temporaries, programs, stages: laid_out }
    }
}

fn identity(program: &Program) -> Derivation {
    let length = program.body.len() as u32;
    Derivation {
        through: Vec::new(),
        last: vec![optcert_checker::hoare::Step::Hypothesis { length }],
    }
}

impl Spelling<Name> for Names {
    fn variable(&self, name: &Name) -> String {
        self.identifier(Sort::Variable, name)
    }

    fn function(&self, name: &Name) -> String {
        self.identifier(Sort::Function, name)
    }

    fn predicate(&self, name: &Name) -> String {
        self.identifier(Sort::Predicate, name)
    }

    fn constant(&self, value: bool) -> String {
        if value { "True" } else { "False" }.into()
    }
}

fn block(statements: &[Statement], depth: usize, names: &Names) -> String {
    let indent = "  ".repeat(depth);
    let braced = |inner: &[Statement]| match inner {
        [] => "{ }".to_string(),
        _ => format!("{{\n{}\n{indent}}}", block(inner, depth + 1, names)),
    };
    let line = |statement: &Statement| match &statement.kind {
        Kind::Skip => format!("{indent}skip"),
        Kind::Assign(x, f) => {
            format!("{indent}{} := {}", names.variable(x), print::expression(f, names))
        }
        Kind::If(p, yes, no) => {
            format!("{indent}if {} then {} else {}", print::test(p, names), braced(yes), braced(no))
        }
        Kind::While(p, body) => {
            format!("{indent}while {} do {}", print::test(p, names), braced(body))
        }
    };
    statements.iter().map(line).collect::<Vec<_>>().join(";\n")
}
