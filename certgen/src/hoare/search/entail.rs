//! Finds reasons for goals that are not plain equations: tests, and their consequences on a path.

use super::context::{Change, Context};
use super::rewrite::ROUNDS;
use crate::hoare::tree::atoms;
use optcert_checker::hoare::internal::{law, tautology};
use optcert_checker::hoare::{
    Expr, Fact, Hint, Law, Operator, Reason, Relation, Side, Slot, Symbol, Term, Test, Time,
};
use std::collections::{BTreeMap, BTreeSet};

/// How many of the latest conditions are searched for those that bear on a goal.
const CONDITIONS: usize = 256;
/// The most conditions that one reason uses.
const PREMISES: usize = 12;

/// A comparison or a predicate, as far as prints tell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Known(bool),
    Predicate(u64),
    Zero(u64),
    Less(u64, u64),
}

struct Literal {
    key: Key,
    /// Terms whose normal forms decide which atom this is for the checker.
    parts: Vec<Term>,
}

impl Context {
    /// Takes in a test that holds from here on, with the equations that it implies.
    pub fn suppose(&mut self, fact: Fact) {
        self.apply(Change::Condition(fact.clone()));
        let mut premises = vec![fact.clone()];
        premises.extend(self.bearing_on(&fact).into_iter().map(|time| self.fact(time).clone()));
        let mut seen = BTreeSet::new();
        let compared: Vec<_> = premises.iter().flat_map(comparisons).collect();
        for &(relation, a, b) in &compared {
            let possible =
                matches!(relation, Relation::Equal | Relation::Unequal) || compared.len() > 2;
            let equation = Test::equal(a.clone(), b.clone());
            let key = self.literal(&equation).0.key;
            if possible
                && !matches!(key, Key::Known(_))
                && seen.insert(key)
                && self.plan(&equation).is_some()
            {
                self.orient(a, b);
            }
        }
    }

    /// Whether the assertion implies `test` or its negation, and why.
    pub fn decide(&mut self, test: &Fact) -> Option<(bool, Reason)> {
        let holds = self.prove(test).map(|reason| (true, reason));
        holds.or_else(|| Some((false, self.prove(&test.clone().negated())?)))
    }

    pub fn prove(&mut self, goal: &Fact) -> Option<Reason> {
        if let Test::Compare(Relation::Equal, a, b) = goal
            && self.alike(a, b)
        {
            return self.prove_equal(a, b);
        }
        let mut reason = self.plan(goal)?;
        let mut goal = self.with_hints(goal, &reason);
        while tautology(&goal).is_err() {
            (reason.len() < ROUNDS).then_some(())?;
            let time = self.unify(&goal)?;
            let (from, to) = self.equation(time)?;
            goal = goal.map(&mut |term| term.replace(&from, &to));
            reason.push(Hint::Rewrite(time));
        }
        Some(reason)
    }

    /// Conditions and laws that make `goal` a tautology, if terms with one print are equal.
    pub fn plan(&mut self, goal: &Fact) -> Option<Reason> {
        self.spend(1)?;
        if self.seems_valid(goal, &[]) {
            return Some(Vec::new());
        }
        let mut hints: Reason = self.bearing_on(goal).into_iter().map(Hint::Use).collect();
        if hints.is_empty() || !self.seems_valid(goal, &hints) {
            let laws = self.laws(&self.with_hints(goal, &hints));
            (!laws.is_empty()).then_some(())?;
            hints.splice(0..0, laws.into_iter().map(Hint::Law));
            self.seems_valid(goal, &hints).then_some(())?;
        }
        for position in (0..hints.len()).rev() {
            let hint = hints.remove(position);
            if hints.is_empty() || !self.seems_valid(goal, &hints) {
                hints.insert(position, hint);
            }
        }
        Some(hints)
    }

    fn with_hints(&self, goal: &Fact, hints: &[Hint]) -> Fact {
        hints.iter().fold(goal.clone(), |goal, hint| match hint {
            Hint::Use(time) => self.fact(*time).clone().implies(goal),
            Hint::Law(instance) => law(instance).implies(goal),
            Hint::Rewrite(_) => goal,
        })
    }

    fn seems_valid(&mut self, goal: &Fact, hints: &[Hint]) -> bool {
        self.spend(hints.len() / 2);
        let goal = self.with_hints(goal, hints);
        tautology(&self.outline(&goal, &mut BTreeMap::new())).is_ok()
    }

    /// `test` with one predicate for each key.
    fn outline(&mut self, test: &Fact, keys: &mut BTreeMap<Key, Fact>) -> Fact {
        match test {
            Test::Constant(_) => test.clone(),
            Test::Not(p) => self.outline(p, keys).negated(),
            Test::And(p) => self.outline(&p[0], keys).and(self.outline(&p[1], keys)),
            Test::Or(p) => self.outline(&p[0], keys).or(self.outline(&p[1], keys)),
            Test::Compare(..) | Test::Call(..) => {
                let (literal, positive) = self.literal(test);
                let time = Time::at(keys.len());
                let atom = keys.entry(literal.key).or_insert_with(|| match literal.key {
                    Key::Known(value) => Test::Constant(value),
                    _ => {
                        let symbol = Symbol {
                            time,
                            slot: Slot { side: Side::Before, name: Default::default() },
                        };
                        Test::Call(Default::default(), [Expr::Variable(symbol)].into())
                    }
                });
                if positive { atom.clone() } else { atom.clone().negated() }
            }
        }
    }

    /// The atom of a comparison or a predicate, and whether the test is the atom or its negation.
    fn literal(&mut self, test: &Fact) -> (Literal, bool) {
        use Relation::*;
        let literal =
            |key, parts: &[&Term]| Literal { key, parts: parts.iter().copied().cloned().collect() };
        match test {
            Test::Compare(relation @ (Equal | Unequal), a, b) => {
                let differences = [(a, b), (b, a)]
                    .map(|(a, b)| Expr::binary(Operator::Sub, a.clone(), b.clone()));
                let prints = differences.each_ref().map(|difference| self.print(difference));
                let least = usize::from(prints[1].value < prints[0].value);
                let value = prints[least].value;
                let key =
                    if prints[0].constant { Key::Known(value == 0) } else { Key::Zero(value) };
                (literal(key, &[&differences[least]]), *relation == Equal)
            }
            Test::Compare(relation, a, b) => {
                let (a, b) = if matches!(relation, Less | AtLeast) { (a, b) } else { (b, a) };
                let (p, q) = (self.print(a), self.print(b));
                let known = p.value == q.value || p.constant && q.constant;
                let key = if known {
                    Key::Known((p.value as i64) < q.value as i64)
                } else {
                    Key::Less(p.value, q.value)
                };
                (literal(key, &[a, b]), matches!(relation, Less | Greater))
            }
            Test::Call(name, operands) => (
                Literal {
                    key: Key::Predicate(self.call_print(name, operands)),
                    parts: operands.to_vec(),
                },
                true,
            ),
            _ => (literal(Key::Known(true), &[]), true),
        }
    }

    /// A rewrite that brings two atoms with one key closer, or a known atom closer to its value.
    fn unify(&mut self, goal: &Fact) -> Option<Time> {
        let mut first: BTreeMap<Key, Vec<Term>> = BTreeMap::new();
        for atom in atoms(goal) {
            let Literal { key, parts } = self.literal(atom).0;
            let targets = match key {
                Key::Known(_) if parts.len() == 2 && self.alike(&parts[0], &parts[1]) => {
                    vec![parts[1].clone()]
                }
                Key::Known(_) => {
                    parts.iter().map(|part| Expr::Number(self.print(part).value)).collect()
                }
                _ => first.entry(key).or_insert_with(|| parts.clone()).clone(),
            };
            if let Some(time) =
                parts.iter().zip(&targets).find_map(|(a, b)| self.rewrite_between(a, b))
            {
                return Some(time);
            }
        }
        None
    }

    /// The prints through which a test can bear on another.
    fn topics(&mut self, test: &Fact) -> BTreeSet<u64> {
        let mut topics = BTreeSet::new();
        for atom in atoms(test) {
            match self.literal(atom).0.key {
                Key::Known(_) => continue,
                Key::Predicate(print) | Key::Zero(print) => _ = topics.insert(print),
                Key::Less(..) => {}
            }
            if let Test::Compare(_, a, b) = atom {
                topics.extend(
                    [a, b].map(|e| self.print(e)).iter().filter(|p| !p.constant).map(|p| p.value),
                );
            }
        }
        topics
    }

    /// The conditions that share a topic with `goal`, and those that share one with them.
    fn bearing_on(&mut self, goal: &Fact) -> Vec<Time> {
        let latest: Vec<_> = self.conditions.iter().rev().take(CONDITIONS).copied().collect();
        let mut others: Vec<_> =
            latest.into_iter().map(|time| (time, self.topics(&self.fact(time).clone()))).collect();
        let (mut topics, mut found) = (self.topics(goal), Vec::new());
        loop {
            let related: Vec<_> =
                others.extract_if(.., |other| !other.1.is_disjoint(&topics)).collect();
            if related.is_empty() || found.len() >= PREMISES {
                found.truncate(PREMISES);
                return found;
            }
            for (time, more) in related {
                found.push(time);
                topics.extend(more);
            }
        }
    }

    /// Instances of the laws of order, for the operands that several comparisons share.
    fn laws(&mut self, goal: &Fact) -> Vec<Law> {
        let (mut operands, mut keys) = (BTreeMap::new(), BTreeMap::new());
        for (relation, a, b) in comparisons(goal) {
            let key = self.literal(&Test::Compare(relation, a.clone(), b.clone())).0.key;
            let (p, q) = (self.print(a).value, self.print(b).value);
            if !matches!(key, Key::Known(_)) {
                keys.insert(key, (p.min(q), p.max(q)));
                operands.extend([(p, a.clone()), (q, b.clone())]);
            }
        }
        let pairs: BTreeSet<_> = keys.values().copied().collect();
        let constants: BTreeSet<_> =
            operands.iter().filter(|(_, e)| self.print(e).constant).map(|e| *e.0).collect();
        let linked = |p: u64, q: u64| {
            pairs.contains(&(p.min(q), p.max(q)))
                || p != q && constants.contains(&p) && constants.contains(&q)
        };
        let successive = |p: u64, q: u64| p.wrapping_add(1) == q;
        let repeated = |pair: &&(u64, u64)| keys.values().filter(|other| other == pair).count() > 1;
        let mut ordered: BTreeSet<_> = pairs.iter().filter(repeated).copied().collect();
        let mut laws = Vec::new();
        let few = operands.len() <= 8;
        for (&p, a) in operands.iter().filter(|_| few) {
            for (&q, b) in operands.iter().filter(|b| linked(p, *b.0)) {
                for (&r, c) in operands.iter().filter(|c| *c.0 != p && linked(*c.0, q)) {
                    if laws.len() < 30 && (linked(p, r) || successive(p, r) || successive(r, p)) {
                        laws.push(Law::Transitivity(a.clone(), b.clone(), c.clone()));
                        laws.extend(successive(p, r).then(|| Law::Successor(a.clone(), b.clone())));
                        ordered.insert((p.min(q), p.max(q)));
                    }
                }
            }
        }
        let trichotomy =
            |(p, q): &(u64, u64)| Law::Trichotomy(operands[p].clone(), operands[q].clone());
        laws.extend(ordered.iter().take(12).map(trichotomy));
        laws
    }
}

fn comparisons(test: &Fact) -> Vec<(Relation, &Term, &Term)> {
    let each = atoms(test).into_iter();
    each.filter_map(|atom| if let Test::Compare(r, a, b) = atom { Some((*r, a, b)) } else { None })
        .collect()
}
