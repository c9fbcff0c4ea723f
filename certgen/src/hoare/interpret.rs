//! The reference interpreter for `.while`.

use optcert_checker::hoare::{Expr, Kind, Program, Relation, Statement, Test, Variables};
use optcert_checker::ir::{Name, Place};
use std::collections::BTreeMap;

/// What the undeclared functions and predicates compute. Each must be a function of its operands.
pub trait Meaning {
    fn function(&mut self, name: &Name, operands: &[u64]) -> u64;
    fn predicate(&mut self, name: &Name, operands: &[u64]) -> bool;
}

/// A meaning in which every function is a hash of its name and its operands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hashed {
    pub seed: u64,
    /// Functions give numbers below this, or any word if it is 0.
    pub bound: u64,
}

impl Hashed {
    fn digest(self, name: &Name, operands: &[u64]) -> u64 {
        operands.iter().fold(mix(self.seed, hash(name)), |sum, operand| mix(sum, *operand))
    }
}

impl Meaning for Hashed {
    fn function(&mut self, name: &Name, operands: &[u64]) -> u64 {
        let digest = self.digest(name, operands);
        digest.checked_rem(self.bound).unwrap_or(digest)
    }

    fn predicate(&mut self, name: &Name, operands: &[u64]) -> bool {
        self.digest(name, operands) >> 63 == 1
    }
}

/// The finaliser of SplitMix64, over both words. It is the same on every machine.
pub(super) fn mix(sum: u64, word: u64) -> u64 {
    let mut x = (sum.rotate_left(23) ^ word).wrapping_add(sum).wrapping_add(0x9e37_79b9_7f4a_7c15);
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

pub(super) fn hash(name: &str) -> u64 {
    name.bytes().fold(0x243f_6a88_85a3_08d3, |sum, byte| mix(sum, byte.into()))
}

pub(super) fn value<V>(
    of: &Expr<V>,
    leaf: &mut impl FnMut(&V) -> u64,
    meaning: &mut impl Meaning,
) -> u64 {
    match of {
        Expr::Number(n) => *n,
        Expr::Variable(variable) => leaf(variable),
        Expr::Binary(operator, e) => {
            operator.apply(value(&e[0], leaf, meaning), value(&e[1], leaf, meaning))
        }
        Expr::Call(name, operands) => {
            let operands: Vec<_> = operands.iter().map(|e| value(e, leaf, meaning)).collect();
            meaning.function(name, &operands)
        }
    }
}

fn truth(test: &Test<usize>, values: &[u64], meaning: &mut impl Meaning) -> bool {
    let mut operand = |e| value(e, &mut |at: &usize| values[*at], meaning);
    match test {
        Test::Constant(value) => *value,
        Test::Compare(relation, a, b) => holds(*relation, operand(a), operand(b)),
        Test::Call(name, operands) => {
            let operands: Vec<_> = operands.iter().map(operand).collect();
            meaning.predicate(name, &operands)
        }
        Test::Not(p) => !truth(p, values, meaning),
        Test::And(p) => p.iter().all(|p| truth(p, values, meaning)),
        Test::Or(p) => p.iter().any(|p| truth(p, values, meaning)),
    }
}

pub(super) fn holds(relation: Relation, a: u64, b: u64) -> bool {
    let order = (a as i64).cmp(&(b as i64));
    match relation {
        Relation::Equal => order.is_eq(),
        Relation::Unequal => order.is_ne(),
        Relation::Less => order.is_lt(),
        Relation::AtMost => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::AtLeast => order.is_ge(),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Ended,
    /// The loop at this place came back to a state that it had been in.
    Endless(Place),
    OutOfFuel(Place),
}

pub struct Outcome {
    pub ending: Ending,
    /// By position in [`Machine::names`].
    pub values: Vec<u64>,
    /// The last assignment to each variable.
    pub assigned: Vec<Option<Place>>,
    pub fuel_left: u64,
}

enum Command {
    Assign(usize, Expr<usize>, Place),
    If(Test<usize>, [Vec<Command>; 2]),
    /// With the variables that the body may change.
    While(Test<usize>, Vec<Command>, Vec<usize>, Place),
}

/// A program with its variables numbered.
pub struct Machine {
    /// Sorted.
    pub names: Vec<Name>,
    commands: Vec<Command>,
}

impl Machine {
    /// Numbers the variables of `program`, and of `beside` too so that two machines agree.
    pub fn new(program: &Program, beside: &[Statement]) -> Self {
        let Variables { written, read, .. } = Variables::of(program.body.iter().chain(beside));
        let names: Vec<_> = written.union(&read).cloned().collect();
        let commands = lower(&program.body, &names.iter().zip(0..).collect());
        Self { names, commands }
    }

    /// `fuel` counts assignments and tests.
    pub fn run(&self, values: Vec<u64>, meaning: &mut impl Meaning, fuel: u64) -> Outcome {
        let assigned = vec![None; values.len()];
        let mut outcome = Outcome { ending: Ending::Ended, values, assigned, fuel_left: fuel };
        outcome.ending = outcome.run(&self.commands, meaning).err().unwrap_or(Ending::Ended);
        outcome
    }
}

fn lower(statements: &[Statement], numbers: &BTreeMap<&Name, usize>) -> Vec<Command> {
    let mut number = |value: &Expr| value.substitute(&mut |name| Expr::Variable(numbers[name]));
    let each = |statement: &Statement| {
        Some(match &statement.kind {
            Kind::Skip => return None,
            Kind::Assign(name, value) => {
                Command::Assign(numbers[name], number(value), statement.place.0)
            }
            Kind::If(test, yes, no) => {
                Command::If(test.map(&mut number), [lower(yes, numbers), lower(no, numbers)])
            }
            Kind::While(test, body) => {
                let changed =
                    Variables::of(body.iter()).written.iter().map(|name| numbers[name]).collect();
                Command::While(
                    test.map(&mut number),
                    lower(body, numbers),
                    changed,
                    statement.place.0,
                )
            }
        })
    };
    statements.iter().filter_map(each).collect()
}

impl Outcome {
    fn run(&mut self, commands: &[Command], meaning: &mut impl Meaning) -> Result<(), Ending> {
        for command in commands {
            self.fuel_left = self.fuel_left.saturating_sub(1);
            match command {
                Command::Assign(at, source, place) => {
                    self.values[*at] = value(source, &mut |at| self.values[*at], meaning);
                    self.assigned[*at] = Some(*place);
                }
                Command::If(test, arms) => {
                    let arm = &arms[usize::from(!truth(test, &self.values, meaning))];
                    self.run(arm, meaning)?;
                }
                Command::While(test, body, changed, place) => {
                    // Brent's method: the state is compared with that at the last power of two.
                    let (mut trips, mut saved) = (0_u64, Vec::new());
                    while truth(test, &self.values, meaning) {
                        let state = changed.iter().map(|at| self.values[*at]);
                        if trips > 0 && state.clone().eq(saved.iter().copied()) {
                            return Err(Ending::Endless(*place));
                        }
                        trips += 1;
                        if trips.is_power_of_two() {
                            saved = state.collect();
                        }
                        self.fuel_left =
                            self.fuel_left.checked_sub(1).ok_or(Ending::OutOfFuel(*place))?;
                        self.run(body, meaning)?;
                    }
                }
            }
        }
        Ok(())
    }
}
