//! The checker's assertion as the search builds it, with the steps so far and a way back.
//!
//! Each term has a *print*: its value at one pseudo-random point that satisfies the equations on
//! the path. Equal prints suggest what to prove; they prove nothing.

use crate::hoare::interpret::{hash, mix};
use foldhash::HashMap;
use optcert_checker::hoare::internal::Assertion;
use optcert_checker::hoare::{
    Claim, Expr, Fact, Leaf, Operator, Reason, Relation, Side, Slot, Step, Symbol, Term, Test, Time,
};
use optcert_checker::ir::Name;

#[derive(Clone, Copy, Debug)]
pub struct Print {
    pub value: u64,
    /// Whether the term seems to have this value everywhere.
    pub constant: bool,
}

impl Print {
    fn new(value: u64, constant: bool) -> Self {
        Self { value, constant: constant || (value as i64).unsigned_abs() < 1 << 24 }
    }
}

/// One change to the assertion.
#[derive(Clone)]
pub enum Change {
    Define(Slot, Term),
    Share(Name, Name),
    Renew(Vec<Slot>),
    Assume(Claim),
    /// A test that holds on this path.
    Condition(Fact),
    /// The fact at this time equates an atom to a term, and prints are to respect it.
    Equation(Time),
}

#[derive(Clone, Copy)]
pub struct Mark {
    assertion: (Time, usize),
    changes: usize,
    steps: usize,
}

/// What happened since a mark.
pub struct Suffix {
    changes: Vec<Change>,
    pub steps: Vec<Step>,
}

/// Prints under one set of equations.
#[derive(Default)]
struct Epoch {
    /// From the print that an atom would have, to its equation and the print that it has instead.
    overrides: HashMap<u64, (Time, Print)>,
    /// By the time of a definition.
    memo: Vec<Option<Print>>,
}

#[derive(Default)]
pub struct Context {
    pub assertion: Assertion,
    pub steps: Vec<Step>,
    /// The facts that are tests and not definitions.
    pub conditions: Vec<Time>,
    /// Equations that were proved once. An entry may have gone out of scope.
    pub lemmas: HashMap<Fact, Time>,
    /// What the search may still spend, in statements and rounds of rewriting.
    pub fuel: usize,
    changes: Vec<Change>,
    definitions: HashMap<Symbol, Time>,
    /// Each definition, with the print under which it is the first in `holders`.
    defined: Vec<(Time, Symbol, Option<u64>)>,
    holders: HashMap<u64, Symbol>,
    equations: Vec<Time>,
    epoch: Epoch,
    outer_epochs: Vec<Epoch>,
}

pub fn now(slot: &Slot) -> Expr<Leaf> {
    Expr::Variable(Leaf::Now(slot.clone()))
}

pub fn old(term: &Term) -> Expr<Leaf> {
    term.substitute(&mut |symbol| Expr::Variable(Leaf::Old(symbol.clone())))
}

/// An expression of one side's program, as part of a claim.
pub fn present(side: Side, value: &Expr) -> Expr<Leaf> {
    value.substitute(&mut |name| now(&Slot { side, name: name.clone() }))
}

impl Context {
    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.fuel = self.fuel.saturating_sub(work);
        (self.fuel > 0).then_some(())
    }

    pub fn held(&self, slot: &Slot) -> Term {
        Expr::Variable(self.assertion.symbol(slot.side, &slot.name))
    }

    pub fn evaluate(&self, value: &Expr<Leaf>) -> Term {
        value.substitute(&mut |leaf| match leaf {
            Leaf::Now(slot) => self.held(slot),
            Leaf::Old(symbol) => Expr::Variable(symbol.clone()),
        })
    }

    pub fn instance(&self, claim: &Claim) -> Fact {
        claim.map(&mut |value| self.evaluate(value))
    }

    pub fn fact(&self, time: Time) -> &Fact {
        self.assertion.fact(time).unwrap_or(&Test::Constant(true))
    }

    /// The two sides of the fact at `time`, if it is an equation.
    pub fn equation(&self, time: Time) -> Option<(Term, Term)> {
        match self.fact(time) {
            Test::Compare(Relation::Equal, a, b) => Some((a.clone(), b.clone())),
            _ => None,
        }
    }

    pub fn definition(&self, symbol: &Symbol) -> Option<(Time, Term)> {
        let time = *self.definitions.get(symbol)?;
        Some((time, self.equation(time)?.1))
    }

    /// A definition mentions only symbols of a smaller age.
    pub fn age(&self, symbol: &Symbol) -> Time {
        self.definitions.get(symbol).copied().unwrap_or(symbol.time)
    }

    /// The oldest defined symbol that had this print when it was defined.
    pub fn holder(&self, print: Print) -> Option<Symbol> {
        self.holders.get(&print.value).cloned()
    }

    /// Records R1, and takes its claim in.
    pub fn consequence(&mut self, claim: Claim, reason: Reason) {
        self.steps.push(Step::R1 { claim: claim.clone(), reason });
        self.apply(Change::Assume(claim));
    }

    pub fn apply(&mut self, change: Change) {
        let time = self.assertion.clock();
        match &change {
            Change::Define(slot, value) => {
                self.assertion.define(slot.clone(), value.clone());
                self.note_definition(time, Symbol { time, slot: slot.clone() });
            }
            Change::Share(before, after) => self.assertion.share(before, after),
            Change::Renew(slots) => self.assertion.renew(slots.iter().cloned()),
            Change::Assume(claim) => {
                // The search states no claim about a later symbol, and the checker would tell.
                let _ = self.assertion.assume(claim, time);
                match (claim, self.equation(time)) {
                    (
                        Test::Compare(_, Expr::Variable(Leaf::Now(_)), _),
                        Some((Expr::Variable(x), value)),
                    ) if !self.definitions.contains_key(&x) && !self.depends(&value, &x) => {
                        self.note_definition(time, x)
                    }
                    (Test::Or(_), _) => self.conditions.push(time),
                    _ => {}
                }
            }
            Change::Condition(fact) => {
                self.assertion.add(fact.clone());
                self.conditions.push(time);
            }
            Change::Equation(fact) => self.add_equation(*fact),
        }
        self.changes.push(change);
    }

    fn depends(&self, term: &Term, on: &Symbol) -> bool {
        let mut found = false;
        term.each_variable(&mut |symbol| {
            let inner = self.definition(symbol).filter(|(time, _)| *time > on.time);
            found =
                found || symbol == on || inner.is_some_and(|(_, value)| self.depends(&value, on));
        });
        found
    }

    fn note_definition(&mut self, time: Time, symbol: Symbol) {
        self.definitions.insert(symbol.clone(), time);
        let print = self.print(&Expr::Variable(symbol.clone())).value;
        let first = !self.holders.contains_key(&print);
        if first {
            self.holders.insert(print, symbol.clone());
        }
        self.defined.push((time, symbol, first.then_some(print)));
    }

    /// A later equation may change both sides of an earlier one, so the later goes in first.
    fn add_equation(&mut self, time: Time) {
        self.equations.push(time);
        self.outer_epochs.push(std::mem::take(&mut self.epoch));
        for time in self.equations.clone().into_iter().rev() {
            if let Some((atom, value)) = self.equation(time) {
                let (key, value) = (self.raw_print(&atom).value, self.print(&value));
                self.epoch.overrides.entry(key).or_insert((time, value));
                self.epoch.memo.clear();
            }
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            assertion: self.assertion.mark(),
            changes: self.changes.len(),
            steps: self.steps.len(),
        }
    }

    pub fn rewind(&mut self, mark: Mark) -> Suffix {
        let clock = mark.assertion.0;
        self.assertion.restore(mark.assertion);
        while self.conditions.pop_if(|time| *time >= clock).is_some() {}
        while let Some((_, symbol, print)) = self.defined.pop_if(|entry| entry.0 >= clock) {
            self.definitions.remove(&symbol);
            print.map(|print| self.holders.remove(&print));
        }
        while self.equations.pop_if(|time| *time >= clock).is_some() {
            self.epoch = self.outer_epochs.pop().unwrap_or_default();
        }
        self.epoch.memo.truncate(clock.index());
        Suffix {
            changes: self.changes.split_off(mark.changes),
            steps: self.steps.split_off(mark.steps),
        }
    }

    /// Runs `work` at the end of `suffix`, adds what it does to the suffix, and comes back.
    pub fn revisit<T>(&mut self, suffix: &mut Suffix, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.mark();
        suffix.changes.drain(..).for_each(|change| self.apply(change));
        self.steps.append(&mut suffix.steps);
        let result = work(self);
        *suffix = self.rewind(mark);
        result
    }

    pub fn print(&mut self, term: &Term) -> Print {
        let print = self.raw_print(term);
        self.epoch.overrides.get(&print.value).map_or(print, |entry| entry.1)
    }

    pub fn alike(&mut self, a: &Term, b: &Term) -> bool {
        self.print(a).value == self.print(b).value
    }

    /// The equation on the path that replaces this atom.
    pub fn overriding(&mut self, atom: &Term) -> Option<Time> {
        let print = self.raw_print(atom);
        Some(self.epoch.overrides.get(&print.value)?.0)
    }

    fn raw_print(&mut self, term: &Term) -> Print {
        match term {
            Expr::Number(n) => Print::new(*n, true),
            Expr::Variable(symbol) => self.symbol_print(symbol),
            Expr::Call(name, operands) => Print::new(self.call_print(name, operands), false),
            Expr::Binary(operator, operands) => {
                let (a, b) = (self.print(&operands[0]), self.print(&operands[1]));
                binary_print(*operator, a, b)
            }
        }
    }

    pub fn call_print(&mut self, name: &Name, operands: &[Term]) -> u64 {
        operands.iter().fold(hash(name), |sum, operand| mix(sum, self.print(operand).value))
    }

    fn symbol_print(&mut self, symbol: &Symbol) -> Print {
        let Some(&time) = self.definitions.get(symbol) else {
            let place = u64::from(symbol.time.0) * 2 + symbol.slot.side as u64;
            // An odd value keeps long products from sinking to zero.
            return Print::new(mix(!hash(&symbol.slot.name), place) | 1, false);
        };
        if let Some(Some(print)) = self.epoch.memo.get(time.index()) {
            return *print;
        }
        let value = self.equation(time).map_or(Expr::Number(0), |sides| sides.1);
        let print = self.print(&value);
        if self.epoch.memo.len() <= time.index() {
            self.epoch.memo.resize(time.index() + 1, None);
        }
        self.epoch.memo[time.index()] = Some(print);
        print
    }
}

/// Computes just where the checker's ring does, and hashes elsewhere.
fn binary_print(operator: Operator, a: Print, b: Print) -> Print {
    use Operator::*;
    let constant = a.constant && b.constant;
    let computed = match operator {
        Add | Sub | Mul => true,
        Shl | Pow => b.constant,
        Div => constant || b.value == 1,
        Rem | Shr | BitAnd | BitOr | BitXor => constant,
    };
    let (a, b) = (a.value, b.value);
    match operator {
        _ if computed => Print::new(operator.apply(a, b), constant),
        BitAnd | BitOr | BitXor => Print::new(mix(mix(operator as u64, a.min(b)), a.max(b)), false),
        _ => Print::new(mix(mix(operator as u64, a), b), false),
    }
}
