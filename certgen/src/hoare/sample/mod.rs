//! Seeded random programs and random applications of Jones's transformations, for the tests and
//! the benchmark. Each transformation checks its side condition here, apart from the proof search.

mod transform;

pub use transform::Transformation;

use super::tree::{assign, rebuild, statement, variable};
use optcert_checker::hoare::{Expr, Kind, Operator, Program, Relation, Statement, Test};
use optcert_checker::ir::Name;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use std::collections::BTreeSet;

pub struct Sampler {
    random: SmallRng,
    /// How many ordinary variables there are.
    width: usize,
    temporaries: BTreeSet<Name>,
    /// Temporaries that hold a value here.
    scope: Vec<Name>,
}

impl Sampler {
    pub fn new(seed: u64) -> Self {
        Self {
            random: SmallRng::seed_from_u64(seed),
            width: 0,
            temporaries: BTreeSet::new(),
            scope: Vec::new(),
        }
    }

    /// A program of at least `statements` statements, with openings for every transformation.
    pub fn program(&mut self, statements: usize) -> Program {
        self.width = 6 + self.below(10) + statements / 20;
        let (mut body, mut size) = (Vec::new(), 0);
        while size < statements {
            let more = self.statements(3);
            size += super::tree::count(&more);
            body.extend(more);
        }
        Program { temporaries: self.temporaries.clone(), body: body.into() }
    }

    /// `program` after up to `changes` transformations, and those that were applied.
    pub fn transformed(
        &mut self,
        program: &Program,
        changes: usize,
    ) -> (Program, Vec<Transformation>) {
        let (mut body, mut applied) = (program.body.clone(), Vec::new());
        for _ in 0..changes * 10 {
            if applied.len() == changes {
                break;
            }
            let transformation = Transformation::ALL[self.below(Transformation::ALL.len())];
            if let Some(changed) = self.somewhere(&body, transformation) {
                body = changed.into();
                applied.push(transformation);
            }
        }
        (Program { temporaries: self.temporaries.clone(), body }, applied)
    }

    /// `program` with one assignment dropped, moved or altered, which is most often wrong.
    pub fn damaged(&mut self, program: &Program) -> Program {
        let mut left = self.below(super::tree::count(&program.body));
        let body = rebuild(&program.body, &mut |block| {
            if left < block.len() {
                match self.below(3) {
                    0 => drop(block.remove(left)),
                    1 if left > 0 => block.swap(left - 1, left),
                    _ => {
                        block[left] = super::tree::replaced(
                            &block[left],
                            &variable(&self.name()),
                            &self.leaf(),
                        )
                    }
                }
                left = usize::MAX;
            }
            left = left.saturating_sub(block.len());
        });
        Program { body, ..program.clone() }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.random_range(0..bound.max(1) as u32) as usize
    }

    fn choose<T: Clone>(&mut self, from: &[T]) -> Option<T> {
        from.get(self.below(from.len())).cloned()
    }

    fn name(&mut self) -> Name {
        format!("x{}", self.below(self.width)).into()
    }

    fn temporary(&mut self) -> Name {
        let name: Name = format!("t{}", self.temporaries.len()).into();
        self.temporaries.insert(name.clone());
        name
    }

    fn leaf(&mut self) -> Expr {
        match self.below(8) {
            0 => Expr::Number(self.below(6) as u64),
            1 => variable(&format!("r{}", self.below(3)).into()),
            2 | 3 if !self.scope.is_empty() => {
                variable(&self.choose(&self.scope.clone()).unwrap_or_default())
            }
            _ => variable(&self.name()),
        }
    }

    fn expression(&mut self, depth: u32) -> Expr {
        use Operator::*;
        match self.below(if depth == 0 { 1 } else { 7 }) {
            0 | 1 => self.leaf(),
            2 => Expr::Call("f".into(), [self.expression(depth - 1)].into()),
            3 => Expr::Call(
                "g".into(),
                [self.expression(depth - 1), self.expression(depth - 1)].into(),
            ),
            _ => {
                let operators =
                    [Add, Add, Add, Sub, Sub, Mul, Mul, Div, Rem, Shl, Shr, BitAnd, BitOr, BitXor];
                let operator = operators[self.below(operators.len())];
                Expr::binary(operator, self.expression(depth - 1), self.expression(depth - 1))
            }
        }
    }

    fn test(&mut self, depth: u32) -> Test {
        use Relation::*;
        match self.below(if depth == 0 { 5 } else { 9 }) {
            0 | 1 => Test::Call(["p", "q"][self.below(2)].into(), [self.expression(1)].into()),
            2 => Test::equal(variable(&self.name()), self.leaf()),
            3 | 4 => {
                let relation = [Unequal, Less, AtMost, Greater, AtLeast][self.below(5)];
                Test::Compare(relation, self.expression(1), self.leaf())
            }
            5 => self.test(depth - 1).negated(),
            6 | 7 => self.test(depth - 1).and(self.test(depth - 1)),
            _ => self.test(depth - 1).or(self.test(depth - 1)),
        }
    }

    fn block(&mut self, depth: u32) -> Vec<Statement> {
        (0..1 + self.below(3)).flat_map(|_| self.statements(depth)).collect()
    }

    fn statements(&mut self, depth: u32) -> Vec<Statement> {
        match self.below(if depth == 0 { 1 } else { 20 }) {
            0..11 => vec![assign(&self.name(), self.expression(2))],
            11 => vec![statement(Kind::Skip)],
            12 | 13 => {
                let (t, value) = (self.temporary(), self.expression(2));
                self.scope.push(t.clone());
                let users = self.block(depth - 1);
                self.scope.pop();
                let last = Expr::Call("g".into(), [variable(&t), self.leaf()].into());
                [vec![assign(&t, value)], users, vec![assign(&self.name(), last)]].concat()
            }
            14..18 => {
                let (test, yes) = (self.test(1), self.block(depth - 1));
                let no = if self.below(4) == 0 { Vec::new() } else { self.block(depth - 1) };
                vec![statement(Kind::If(test, yes.into(), no.into()))]
            }
            _ => self.counted_loop(depth),
        }
    }

    fn counted_loop(&mut self, depth: u32) -> Vec<Statement> {
        let number = self.below(1000);
        let (i, k): (Name, Name) = (format!("i{number}").into(), format!("k{number}").into());
        let mut body = self.block(depth - 1);
        let factor = if self.below(2) == 0 { Expr::Number(4) } else { variable(&"r0".into()) };
        let product = Expr::binary(Operator::Mul, variable(&i), factor);
        let user = Expr::Call("h".into(), [self.leaf(), product, variable(&k)].into());
        body.push(assign(&self.name(), user));
        let invariant = assign(&k, Expr::Call("f".into(), [variable(&"r1".into())].into()));
        let test = Test::Call("p".into(), [variable(&"r2".into())].into());
        match self.below(6) {
            0 => body.insert(0, statement(Kind::If(test.clone(), [invariant].into(), [].into()))),
            1..4 => body.insert(self.below(2), invariant),
            _ => {}
        }
        let amount = Expr::Number(1 + self.below(2) as u64);
        let step = assign(&i, Expr::binary(Operator::Add, variable(&i), amount));
        if self.below(4) == 0 {
            let at = self.below(body.len());
            body.insert(at, statement(Kind::If(self.test(0), [step.clone()].into(), [].into())));
        }
        body.push(step);
        let bound = Test::Compare(Relation::Less, variable(&i), self.leaf());
        let start = (self.below(2) == 0).then(|| assign(&i, Expr::Number(0)));
        start.into_iter().chain([statement(Kind::While(bound, body.into()))]).collect()
    }
}
