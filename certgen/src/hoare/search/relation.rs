//! Guesses for strength reduction: a variable that goes up in step with an expression.

use super::context::{Context, now, old, present};
use super::node::{Nodes, each_node, writes_of};
use crate::hoare::interpret::{Hashed, mix, value};
use crate::hoare::tree::{expressions, variable, variables};
use foldhash::HashMap;
use optcert_checker::hoare::{Claim, Expr, Kind, Leaf, Operator, Side, Slot, Test};
use optcert_checker::ir::Name;
use std::collections::BTreeMap;

/// The most expressions that are tried for one variable.
const FORMS: usize = 48;
/// How many trips through a loop a guess must survive.
const TRIPS: u64 = 32;

/// `slot - form` does not change.
#[derive(Clone, PartialEq)]
pub struct Relation {
    pub slot: Slot,
    pub form: Expr<Leaf>,
}

impl Relation {
    /// The same relation for another variable, which may be on the other side.
    pub fn for_slot(&self, slot: &Slot) -> Self {
        let form = self.form.substitute(&mut |leaf| match leaf {
            Leaf::Now(other) => now(&Slot { side: slot.side, name: other.name.clone() }),
            Leaf::Old(_) => Expr::Variable(leaf.clone()),
        });
        Self { slot: slot.clone(), form }
    }

    /// The claim that the difference is what it is now.
    pub fn claim(&self, context: &mut Context) -> Claim {
        let (held, form) = (context.held(&self.slot), context.evaluate(&self.form));
        if context.alike(&held, &form) {
            return Test::equal(now(&self.slot), self.form.clone());
        }
        let offset = old(&Expr::binary(Operator::Sub, held, form));
        Test::equal(now(&self.slot), Expr::binary(Operator::Add, self.form.clone(), offset))
    }
}

/// The amount of the first assignment `x := x + amount`, or the like, for each such `x`. The sum
/// may pass through other variables on its way.
pub fn increments(nodes: &Nodes) -> BTreeMap<Name, Expr> {
    let (mut found, mut latest) = (BTreeMap::new(), BTreeMap::<&Name, Expr>::new());
    each_node(nodes, &mut |node| {
        let Kind::Assign(name, value) = &node.statement.kind else { return };
        let mut through = |x: &Name| {
            let carrier =
                latest.get(x).filter(|earlier| x != name && variables(earlier).contains(name));
            carrier.cloned().unwrap_or_else(|| variable(x))
        };
        let sum = value.substitute(&mut through);
        if matches!(sum, Expr::Binary(Operator::Add | Operator::Sub, _))
            && variables(&sum).contains(name)
        {
            found
                .entry(name.clone())
                .or_insert_with(|| sum.replace(&variable(name), &Expr::Number(0)));
        }
        let copied = if let Expr::Variable(x) = value { latest.get(x) } else { None };
        latest.insert(name, copied.unwrap_or(value).clone());
    });
    found
}

/// Relations that `slot` may keep across `region`: with the variables that go up beside it, and
/// with the products that the other side computes.
pub fn guesses(context: &mut Context, slot: &Slot, region: &[Nodes; 2]) -> Vec<Relation> {
    let (side, other) = (slot.side, Side::BOTH[1 - slot.side as usize]);
    let (steps, written) = (increments(&region[side as usize]), region.each_ref().map(writes_of));
    let Some(amount) = steps.get(&slot.name) else { return Vec::new() };
    let mut constant = |amount: &Expr| {
        let mut fixed = true;
        amount.each_variable(&mut |x| fixed &= !written[side as usize].contains_key(x));
        let print = context.print(&context.assertion.term(side, amount));
        (fixed, (fixed && print.constant).then_some(print.value as i64))
    };
    let (fixed, own) = constant(amount);
    let mut forms = Vec::new();
    for (name, step) in steps.iter().filter(|entry| fixed && *entry.0 != slot.name) {
        let counter = now(&Slot { side, name: name.clone() });
        let times = |a, b| Expr::binary(Operator::Mul, a, b);
        forms.extend(match (own, constant(step).1) {
            (Some(c), Some(d)) if c.checked_rem(d) == Some(0) => {
                Some(times(counter, Expr::Number((c / d) as u64)))
            }
            (None, Some(d @ (1 | -1))) => {
                Some(times(times(counter, Expr::Number(d as u64)), present(side, amount)))
            }
            _ => None,
        });
    }
    for product in products(&region[other as usize]) {
        let (mut moves, mut known) = (false, true);
        let form = product.substitute(&mut |name| {
            if written[side as usize].contains_key(name) && *name != slot.name {
                moves = true;
                return now(&Slot { side, name: name.clone() });
            }
            known &= !written[other as usize].contains_key(name);
            old(&context.held(&Slot { side: other, name: name.clone() }))
        });
        if moves && known && !forms.contains(&form) && forms.len() < FORMS {
            forms.push(form);
        }
    }
    forms.into_iter().map(|form| Relation { slot: slot.clone(), form }).collect()
}

fn products(nodes: &Nodes) -> impl Iterator<Item = &Expr> {
    let all = nodes.iter().flat_map(|node| expressions(std::slice::from_ref(&node.statement)));
    all.filter(|value| {
        matches!(value, Expr::Binary(Operator::Mul | Operator::Shl | Operator::Pow, _))
    })
}

/// Values of one side's variables at the head of a loop, trip after trip. Arms are taken at random,
/// since a relation of this kind holds on every path.
pub struct Trips {
    side: Side,
    states: Vec<HashMap<Name, u64>>,
}

impl Trips {
    pub fn new(context: &mut Context, side: Side, body: &Nodes) -> Self {
        let mut state = HashMap::default();
        for name in body.iter().flat_map(|node| node.reads.iter().chain(node.writes.keys())) {
            let held = context.held(&Slot { side, name: name.clone() });
            state.insert(name.clone(), context.print(&held).value);
        }
        let mut states = vec![state.clone()];
        for mut coin in 0..TRIPS {
            wander(body, &mut state, &mut coin);
            states.push(state.clone());
        }
        Self { side, states }
    }

    pub fn keep(&self, context: &mut Context, relation: &Relation) -> bool {
        let difference = Expr::binary(Operator::Sub, now(&relation.slot), relation.form.clone());
        let mut values = self.states.iter().map(|state| {
            let mut leaf = |leaf: &Leaf| match leaf {
                Leaf::Now(slot) if slot.side == self.side && state.contains_key(&slot.name) => {
                    state[&slot.name]
                }
                _ => context.print(&context.evaluate(&Expr::Variable(leaf.clone()))).value,
            };
            value(&difference, &mut leaf, &mut Hashed::default())
        });
        let first = values.next();
        values.all(|value| Some(value) == first)
    }
}

fn wander(nodes: &Nodes, state: &mut HashMap<Name, u64>, coin: &mut u64) {
    for node in nodes {
        *coin = mix(*coin, 1);
        if let Kind::Assign(name, source) = &node.statement.kind {
            let result = value(source, &mut |x| state[x], &mut Hashed::default());
            state.insert(name.clone(), result);
        }
        let (arm, times) = if node.is_loop() {
            (0, [0, 1, 1, 2][*coin as usize % 4])
        } else {
            (*coin as usize % 2, 1)
        };
        (0..times).for_each(|_| wander(&node.inner[arm], state, coin));
    }
}
