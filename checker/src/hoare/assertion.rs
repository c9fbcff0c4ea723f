//! Assertions in Floyd's form: a symbol for each variable of each side, and facts about symbols.

use super::derivation::{Claim, Fact, Leaf, Side, Slot, Symbol, Term, Time};
use super::rejection::Fault;
use super::syntax::{Expr, Relation, Test};
use crate::ir::Name;
use foldhash::HashMap;

pub struct Assertion {
    facts: Vec<Fact>,
    /// A variable that is absent still has its initial value.
    symbols: HashMap<Slot, Symbol>,
    /// What `symbols` held before each change, so that leaving a premise costs no copy.
    trail: Vec<(Slot, Symbol)>,
}

impl Default for Assertion {
    fn default() -> Self {
        Self { facts: vec![Test::Constant(true)], symbols: HashMap::default(), trail: Vec::new() }
    }
}

impl Assertion {
    pub fn clock(&self) -> Time {
        Time::at(self.facts.len())
    }

    pub fn fact(&self, time: Time) -> Result<&Fact, Fault> {
        self.facts.get(time.index()).ok_or(Fault::NoSuchFact(time))
    }

    pub fn symbol(&self, side: Side, name: &Name) -> Symbol {
        let initial =
            || Symbol { time: Time(0), slot: Slot { side: Side::Before, name: name.clone() } };
        self.symbols.get(&Slot { side, name: name.clone() }).cloned().unwrap_or_else(initial)
    }

    pub fn term(&self, side: Side, value: &Expr) -> Term {
        value.substitute(&mut |name| Expr::Variable(self.symbol(side, name)))
    }

    pub fn test(&self, side: Side, test: &Test) -> Fact {
        test.map(&mut |value| self.term(side, value))
    }

    /// What `claim` says now. It was stated at `stated`, and may name no later symbol.
    pub fn claim(&self, claim: &Claim, stated: Time) -> Result<Fact, Fault> {
        let mut fault = None;
        let mut symbol = |leaf: &Leaf| match leaf {
            Leaf::Now(slot) => Expr::Variable(self.symbol(slot.side, &slot.name)),
            Leaf::Old(symbol) => {
                if symbol.time >= stated {
                    fault = Some(Fault::FutureSymbol(symbol.slot.name.clone()));
                }
                Expr::Variable(symbol.clone())
            }
        };
        let fact = claim.map(&mut |value| value.substitute(&mut symbol));
        fault.map_or(Ok(fact), Err)
    }

    pub fn add(&mut self, fact: Fact) {
        self.facts.push(fact);
    }

    fn bind(&mut self, slot: Slot, symbol: Symbol) {
        self.trail.push((slot.clone(), self.symbol(slot.side, &slot.name)));
        self.symbols.insert(slot, symbol);
    }

    /// Gives `after` the symbol that `before` has in BEFORE.
    pub fn share(&mut self, before: &Name, after: &Name) {
        self.bind(
            Slot { side: Side::After, name: after.clone() },
            self.symbol(Side::Before, before),
        );
    }

    /// Floyd's A2': `slot` gets a new symbol, and the next fact says that this equals `value`.
    pub fn define(&mut self, slot: Slot, value: Term) {
        let symbol = Symbol { time: self.clock(), slot: slot.clone() };
        self.bind(slot, symbol.clone());
        self.add(Test::equal(Expr::Variable(symbol), value));
    }

    /// Forgets the values of `slots`.
    pub fn renew(&mut self, slots: impl IntoIterator<Item = Slot>) {
        for slot in slots {
            self.bind(slot.clone(), Symbol { time: self.clock(), slot });
        }
        self.add(Test::Constant(true));
    }

    /// Takes a true claim into the assertion.
    pub fn assume(&mut self, claim: &Claim, stated: Time) -> Result<(), Fault> {
        match (claim, self.claim(claim, stated)?) {
            (
                Test::Compare(Relation::Equal, Expr::Variable(Leaf::Now(slot)), _),
                Test::Compare(_, _, Expr::Variable(symbol)),
            ) => self.bind(slot.clone(), symbol),
            (_, fact) => self.add(fact),
        }
        Ok(())
    }

    /// A point that [`Self::restore`] can go back to.
    pub fn mark(&self) -> (Time, usize) {
        (self.clock(), self.trail.len())
    }

    pub fn restore(&mut self, (clock, changes): (Time, usize)) {
        self.facts.truncate(clock.index());
        self.symbols.extend(self.trail.drain(changes..).rev());
    }
}
