//! A derivation as a tree of constructors. The names and the order of arguments are those of
//! `coq/library/While/Derivation.v`; an exporter has only to spell them.

use crate::names::{Names, Sort};
use optcert_checker::hoare::{
    Claim, Expr, Hint, Law, Leaf, Premise, Reason, Side, Step, Symbol, Term, Test,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tree {
    /// A constructor and its arguments, of which there may be none.
    Apply(String, Vec<Tree>),
    List(Vec<Tree>),
    Pair(Box<[Tree; 2]>),
    /// A list of steps, each with the number that the checker gives it in a rejection.
    Steps(Vec<(usize, Tree)>),
    Truth(bool),
    /// A count or a time.
    Natural(u32),
    /// The argument of `Number`.
    Integer(i64),
    /// The identifier that a variable, a function or a predicate is declared under.
    Name(Sort, String),
}

fn apply<const N: usize>(constructor: &str, arguments: [Tree; N]) -> Tree {
    Tree::Apply(constructor.into(), arguments.into())
}

/// A variant of a plain enumeration, which has the same name in the libraries.
fn variant(value: impl std::fmt::Debug) -> Tree {
    Tree::Apply(format!("{value:?}"), Vec::new())
}

fn list<T>(items: &[T], tree: impl FnMut(&T) -> Tree) -> Tree {
    Tree::List(items.iter().map(tree).collect())
}

pub(crate) struct Walk<'a> {
    pub names: &'a Names,
    pub count: usize,
}

impl Walk<'_> {
    pub fn steps(&mut self, steps: &[Step]) -> Tree {
        let numbered = |step| {
            self.count += 1;
            (self.count, self.step(step))
        };
        Tree::Steps(steps.iter().map(numbered).collect())
    }

    fn step(&mut self, step: &Step) -> Tree {
        let side = |side: &Side| variant(side);
        let count = |count: &u32| Tree::Natural(*count);
        let arguments = match step {
            Step::A1 { side: d } | Step::Floyd { side: d } => vec![side(d)],
            Step::A2 { equal } => vec![self.reason(equal)],
            Step::A3 { test, lengths: [before, after], post, holds, fails } => {
                let mut arguments =
                    vec![self.claim(test), count(before), count(after), self.claims(post)];
                arguments.extend(self.premise(holds));
                arguments.extend(self.premise(fails));
                arguments
            }
            Step::Arm { side: d, holds, reason } => {
                vec![side(d), Tree::Truth(*holds), self.reason(reason)]
            }
            Step::A4 { invariant, entry, lemmas, agree, body } => {
                let lemma = |(claim, reason): &(Claim, Reason)| {
                    Tree::Pair(Box::new([self.claim(claim), self.reason(reason)]))
                };
                let mut arguments = vec![
                    self.claims(invariant),
                    self.reasons(entry),
                    list(lemmas, lemma),
                    self.reason(agree),
                ];
                arguments.extend(self.premise(body));
                arguments
            }
            Step::Exit { side: d, reason } => vec![side(d), self.reason(reason)],
            Step::R1 { claim, reason } => vec![self.claim(claim), self.reason(reason)],
            Step::Hypothesis { length } => vec![count(length)],
            Step::Interchange { side: d, skip, length } | Step::Hoist { side: d, skip, length } => {
                vec![side(d), count(skip), count(length)]
            }
        };
        Tree::Apply(step.name().into(), arguments)
    }

    fn premise(&mut self, premise: &Premise) -> [Tree; 2] {
        [self.steps(&premise.steps), self.reasons(&premise.reasons)]
    }

    fn reasons(&self, reasons: &[Reason]) -> Tree {
        list(reasons, |reason| self.reason(reason))
    }

    fn reason(&self, reason: &Reason) -> Tree {
        let term = |term: &Term| self.expression(term, &|symbol| self.symbol(symbol));
        list(reason, |hint| match hint {
            Hint::Use(time) => apply("Use", [Tree::Natural(time.0)]),
            Hint::Rewrite(time) => apply("Rewrite", [Tree::Natural(time.0)]),
            Hint::Law(law) => {
                let law = match law {
                    Law::Trichotomy(a, b) => apply("Trichotomy", [a, b].map(term)),
                    Law::Transitivity(a, b, c) => apply("Transitivity", [a, b, c].map(term)),
                    Law::Successor(a, b) => apply("Successor", [a, b].map(term)),
                };
                apply("Law", [law])
            }
        })
    }

    fn claims(&self, claims: &[Claim]) -> Tree {
        list(claims, |claim| self.claim(claim))
    }

    fn claim(&self, claim: &Claim) -> Tree {
        let leaf = |leaf: &Leaf| match leaf {
            Leaf::Now(slot) => {
                apply("Now", [variant(slot.side), self.name(Sort::Variable, &slot.name)])
            }
            Leaf::Old(symbol) => apply("Old", [self.symbol(symbol)]),
        };
        let value = |value: &Expr<Leaf>| self.expression(value, &leaf);
        match claim {
            Test::Constant(value) => apply("Constant", [Tree::Truth(*value)]),
            Test::Compare(relation, a, b) => {
                apply("Compare", [variant(relation), value(a), value(b)])
            }
            Test::Call(p, operands) => {
                apply("Predicate", [self.name(Sort::Predicate, p), list(operands, value)])
            }
            Test::Not(p) => apply("Not", [self.claim(p)]),
            Test::And(p) => apply("And", p.each_ref().map(|p| self.claim(p))),
            Test::Or(p) => apply("Or", p.each_ref().map(|p| self.claim(p))),
        }
    }

    fn expression<V>(&self, value: &Expr<V>, leaf: &impl Fn(&V) -> Tree) -> Tree {
        let operand = |value: &Expr<V>| self.expression(value, leaf);
        match value {
            Expr::Number(n) => apply("Number", [Tree::Integer(*n as i64)]),
            Expr::Variable(variable) => apply("Var", [leaf(variable)]),
            Expr::Binary(operator, e) => {
                apply("Binary", [variant(operator), operand(&e[0]), operand(&e[1])])
            }
            Expr::Call(f, operands) => {
                apply("Call", [self.name(Sort::Function, f), list(operands, operand)])
            }
        }
    }

    fn symbol(&self, Symbol { time, slot }: &Symbol) -> Tree {
        apply(
            "Symbol",
            [Tree::Natural(time.0), variant(slot.side), self.name(Sort::Variable, &slot.name)],
        )
    }

    fn name(&self, sort: Sort, name: &optcert_checker::ir::Name) -> Tree {
        Tree::Name(sort, self.names.identifier(sort, name))
    }
}
