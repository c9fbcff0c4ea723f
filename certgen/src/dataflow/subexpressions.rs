//! Common subexpressions, section 5.2. A state has sets of equal registers, and says which set
//! holds the value of which expression. The join keeps what holds on both sides.

use super::{Analysis, Direction, Semilattice, Transformation};
use crate::effects::{self, Purity, Shape};
use foldhash::HashMap;
use optcert_checker::derivation::ssa_types::EdgeId;
use optcert_checker::ir::{Effect, Function, Op, Operand, Var};
use std::collections::BTreeMap;
use std::rc::Rc;

optcert_checker::index!(
    /// The number of a [`Shape`].
    Operator
);

/// Each variable among the operands is the leader of its set.
type Expression = (Operator, Rc<[Operand]>);

#[derive(Clone, Debug, Default)]
pub struct Equalities {
    /// The leader of each register that is equal to another and does not lead its set.
    leaders: BTreeMap<Var, Var>,
    /// The leader of the set that holds each expression: those that do not read memory, and those
    /// that do.
    holders: [HashMap<Expression, Var>; 2],
}

impl Equalities {
    fn leader(&self, var: Var) -> Var {
        self.leaders.get(&var).copied().unwrap_or(var)
    }

    fn expression(&self, operator: Operator, operands: &[Operand]) -> Expression {
        (operator, operands.iter().map(|&it| renamed(it, |var| self.leader(var))).collect())
    }

    /// Erases all references to `var`. Another member of its set, if there is one, takes over.
    fn forget(&mut self, var: Var) {
        if self.leaders.remove(&var).is_some() {
            return;
        }
        let heir = self.leaders.iter().find(|entry| *entry.1 == var).map(|entry| *entry.0);
        let rename = |it: Var| if it == var { heir.unwrap_or(var) } else { it };
        self.leaders.retain(|member, leader| {
            *leader = rename(*leader);
            member != leader
        });
        for holders in &mut self.holders {
            let mentions = |key: &Expression, holder: &mut Var| {
                *holder == var || key.1.contains(&Operand::Var(var))
            };
            let stale: Vec<_> = holders.extract_if(mentions).filter(|_| heir.is_some()).collect();
            for ((operator, operands), holder) in stale {
                let operands = operands.iter().map(|&it| renamed(it, rename)).collect();
                holders.insert((operator, operands), rename(holder));
            }
        }
    }
}

fn renamed(operand: Operand, rename: impl Fn(Var) -> Var) -> Operand {
    if let Operand::Var(var) = operand { Operand::Var(rename(var)) } else { operand }
}

impl Semilattice for Equalities {
    fn join(&mut self, other: &Self) -> bool {
        let (size, mut split) = (self.size(), BTreeMap::new());
        self.leaders.retain(|&member, leader| {
            if other.leader(member) != other.leader(*leader) {
                *leader = *split.entry((*leader, other.leader(member))).or_insert(member);
            }
            member != *leader
        });
        for (ours, theirs) in self.holders.iter_mut().zip(&other.holders) {
            ours.retain(|key, holder| {
                let found =
                    theirs.get(key).or_else(|| theirs.get(&other.expression(key.0, &key.1)));
                found == Some(&other.leader(*holder))
            });
        }
        self.size() < size
    }

    fn size(&self) -> usize {
        self.leaders.len() + self.holders.iter().map(HashMap::len).sum::<usize>()
    }
}

pub struct Subexpressions<'a> {
    function: &'a Function,
    operators: HashMap<Shape, Operator>,
    /// No state mentions a variable at its only assignment, since the first path there does not.
    assigned_once: Vec<bool>,
}

impl<'a> Subexpressions<'a> {
    pub fn new(function: &'a Function) -> Self {
        let assigned_once =
            effects::assignments(function).iter().map(|&count| count == 1).collect();
        let mut this = Self { function, operators: HashMap::default(), assigned_once };
        for instruction in function.blocks.iter().flat_map(|block| &block.instructions) {
            if let Some(shape) = this.shape(&instruction.effect) {
                let next = Operator::at(this.operators.len());
                this.operators.entry(shape).or_insert(next);
            }
        }
        this
    }

    fn shape(&self, effect: &Effect) -> Option<Shape> {
        let &[var] = effect.results() else { return None };
        let repeatable = effects::purity(effect) <= Purity::Reads;
        repeatable.then(|| effects::shape(effect, self.function.variables[var.index()].ty))
    }

    /// What an instruction computes, and which of the `holders` would have it.
    fn expression(&self, state: &Equalities, effect: &Effect) -> Option<(usize, Expression)> {
        if matches!(effect, Effect::Assign(_, Op::Copy(_))) {
            return None;
        }
        let mut operands = Vec::new();
        effect.operands(|operand| operands.push(operand));
        let expression = state.expression(self.operators[&self.shape(effect)?], &operands);
        Some(((effects::purity(effect) == Purity::Reads).into(), expression))
    }

    fn forget(&self, state: &mut Equalities, var: Var) {
        if !self.assigned_once[var.index()] {
            state.forget(var);
        }
    }
}

impl Analysis for Subexpressions<'_> {
    type State = Equalities;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Equalities {
        Equalities::default()
    }

    fn instruction(&self, state: &mut Equalities, effect: &Effect) {
        if effects::purity(effect) == Purity::Writes {
            state.holders[1].clear();
        }
        let &[var] = effect.results() else {
            return effect.results().iter().for_each(|&var| self.forget(state, var));
        };
        let equal = |state: &Equalities| match effect {
            Effect::Assign(_, Op::Copy(Operand::Var(source))) => Some(state.leader(*source)),
            _ => self
                .expression(state, effect)
                .and_then(|(i, it)| state.holders[i].get(&it).copied()),
        };
        let (before, mut reads_itself) = (equal(state), false);
        if before == Some(state.leader(var)) {
            return;
        }
        self.forget(state, var);
        effect.operands(|operand| reads_itself |= operand == Operand::Var(var));
        if let Some(leader) = before {
            state.leaders.insert(var, leader);
        } else if let Some((table, expression)) =
            self.expression(state, effect).filter(|_| !reads_itself)
        {
            state.holders[table].insert(expression, var);
        }
    }

    fn edge(&self, state: &Equalities, edge: EdgeId) -> Option<Equalities> {
        let mut state = state.clone();
        edge.of(self.function).moves.iter().for_each(|&(var, _)| state.forget(var));
        Some(state)
    }
}

impl Transformation for Subexpressions<'_> {
    type Analysis = Self;

    fn analysis(&self) -> &Self {
        self
    }

    /// `x = E` becomes `x = r` if the register `r` holds the value of `E`.
    fn rewrite(&self, state: &Equalities, effect: &mut Effect) {
        if let Some((table, expression)) = self.expression(state, effect)
            && let Some(&holder) = state.holders[table].get(&expression)
        {
            *effect = effects::copy(effect.results()[0], Operand::Var(holder));
        }
    }
}
