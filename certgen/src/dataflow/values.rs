//! Maps from variables to abstract values, which form a semilattice when the values do.

use super::Semilattice;
use optcert_checker::ir::{Exit, Operand, Var};
use std::collections::BTreeMap;

/// What is known of one variable. Knowing nothing is `None`.
pub trait Value: Copy + PartialEq {
    fn join(self, other: Self) -> Option<Self>;

    fn widen(self, other: Self) -> Option<Self> {
        self.join(other)
    }
}

/// A variable of which nothing is known has no entry, and nor has one that is dead at the start of
/// a block. That keeps the states small.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Values<V>(BTreeMap<Var, V>);

impl<V: Value> Values<V> {
    pub(super) fn top() -> Self {
        Self(BTreeMap::new())
    }

    pub fn get(&self, var: Var) -> Option<V> {
        self.0.get(&var).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Var, V)> {
        self.0.iter().map(|(&var, &value)| (var, value))
    }

    pub(super) fn set(&mut self, var: Var, value: Option<V>) {
        match value {
            Some(value) => self.0.insert(var, value),
            None => self.0.remove(&var),
        };
    }

    /// The state after parallel moves, for the variables in the sorted `live`.
    pub(super) fn moved(
        &self,
        moves: &[(Var, Operand)],
        live: &[Var],
        value: impl Fn(&Self, Operand) -> Option<V>,
    ) -> Self {
        let is_live = |var: &Var| live.binary_search(var).is_ok();
        let mut next = Self(self.iter().filter(|(var, _)| is_live(var)).collect());
        for &(var, source) in moves.iter().filter(|(var, _)| is_live(var)) {
            next.set(var, value(self, source));
        }
        next
    }

    fn merge(&mut self, other: &Self, merge: impl Fn(V, V) -> Option<V>) -> bool {
        let mut changed = false;
        self.0.retain(|&var, value| {
            let merged = other.get(var).and_then(|other| merge(*value, other));
            changed |= merged != Some(*value);
            merged.map(|merged| *value = merged).is_some()
        });
        changed
    }
}

impl<V: Value> Semilattice for Values<V> {
    fn join(&mut self, other: &Self) -> bool {
        self.merge(other, V::join)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.merge(other, V::widen)
    }

    fn size(&self) -> usize {
        self.0.len()
    }
}

/// The position of the edge that `exit` takes when its operand is `value`.
pub(super) fn edge_taken(exit: &Exit, value: u128) -> usize {
    match exit {
        Exit::Branch(..) => usize::from(value == 0),
        Exit::Switch { cases, .. } => {
            cases.iter().position(|values| values.contains(&value)).unwrap_or(cases.len())
        }
        _ => 0,
    }
}
