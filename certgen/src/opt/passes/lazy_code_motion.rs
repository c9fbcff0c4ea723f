//! Lazy code motion, section 6.2 of Matsuno and Sato, by the equations of Drechsler and Stadel.
//!
//! The graph stays as it is, so an expression that would have to be computed on a critical edge is
//! not moved. Only total operations on integers and pointers are.

use super::{Declined, added, fresh};
use crate::dataflow::{Analysis, Direction, Semilattice, Solution, solve};
use crate::effects::{self, Purity};
use foldhash::HashMap;
use optcert_checker::derivation::ssa_types::{EdgeId, incoming, phis};
use optcert_checker::ir::{BlockId, Effect, Function, Graph, Op, Operand, Type, Var};

/// A set of expressions. The join is intersection.
#[derive(Clone, PartialEq)]
struct Set(Vec<u64>);

impl Set {
    fn with(&self, other: &Self, combine: fn(u64, u64) -> u64) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| combine(a, b)).collect())
    }

    fn or(&self, other: &Self) -> Self {
        self.with(other, |a, b| a | b)
    }

    fn without(&self, other: &Self) -> Self {
        self.with(other, |a, b| a & !b)
    }

    fn put(&mut self, member: usize, present: bool) {
        let (word, bit) = (&mut self.0[member / 64], member % 64);
        *word = *word & !(1 << bit) | u64::from(present) << bit;
    }

    fn has(&self, member: usize) -> bool {
        self.0[member / 64] >> (member % 64) & 1 == 1
    }

    fn members(&self) -> impl Iterator<Item = usize> {
        let words = self.0.iter().enumerate().filter(|(_, word)| **word != 0);
        words.flat_map(|(index, _)| index * 64..index * 64 + 64).filter(|&member| self.has(member))
    }
}

impl Semilattice for Set {
    fn join(&mut self, other: &Self) -> bool {
        std::mem::replace(self, self.with(other, |a, b| a & b)) != *self
    }

    fn size(&self) -> usize {
        self.0.len()
    }
}

/// One of the three systems of equations, given by what blocks and edges do to a set.
struct Equations<'a, const FORWARD: bool> {
    boundary: &'a Set,
    block: &'a dyn Fn(BlockId, &Set) -> Set,
    edge: &'a dyn Fn(EdgeId, &Set) -> Set,
}

impl<const FORWARD: bool> Analysis for Equations<'_, FORWARD> {
    type State = Set;
    const DIRECTION: Direction = if FORWARD { Direction::Forward } else { Direction::Backward };

    fn boundary(&self) -> Set {
        self.boundary.clone()
    }

    fn block(&self, state: &mut Set, _: &Function, id: BlockId) {
        *state = (self.block)(id, state);
    }

    fn edge(&self, state: &Set, edge: EdgeId) -> Option<Set> {
        Some((self.edge)(edge, state))
    }
}

/// The expressions that occur, and what each block does to them. A phi counts as an assignment at
/// the start of its block.
struct Expressions {
    /// Each expression, with one of the variables that it is assigned to.
    all: Vec<(Op, Var)>,
    /// For each instruction, its expression.
    at: Vec<Vec<Option<usize>>>,
    none: Set,
    /// Computed before any operand is assigned; computed with no operand assigned afterwards; and
    /// those of which an operand is assigned.
    first: Vec<Set>,
    last: Vec<Set>,
    killed: Vec<Set>,
}

impl Expressions {
    fn of(function: &Function, incoming: &[Vec<EdgeId>]) -> Self {
        let (mut all, mut numbers) = (Vec::new(), HashMap::<(&Op, Type), usize>::default());
        let mut readers = vec![Vec::new(); function.variables.len()];
        let mut at = vec![Vec::new(); function.blocks.len()];
        for (block, at) in function.blocks.iter().zip(&mut at) {
            for effect in block.instructions.iter().map(|it| &it.effect) {
                at.push(match effect {
                    Effect::Assign(_, Op::Copy(_) | Op::Opaque(_)) => None,
                    Effect::Assign(var, op) if effects::purity(effect) == Purity::Total => {
                        let ty = function.variables[var.index()].ty;
                        Some(*numbers.entry((op, ty)).or_insert_with(|| {
                            effect.operands(|operand| {
                                if let Operand::Var(read) = operand {
                                    readers[read.index()].push(all.len());
                                }
                            });
                            all.push((op.clone(), *var));
                            all.len() - 1
                        }))
                    }
                    _ => None,
                });
            }
        }
        let none = Set(vec![0; all.len().div_ceil(64)]);
        let [mut first, mut last, mut killed] = [(); 3].map(|()| vec![none.clone(); at.len()]);
        for (id, block) in function.blocks.iter().enumerate() {
            let phis = phis(function, &incoming[id]);
            let results = block.instructions.iter().map(|it| it.effect.results());
            for (computed, assigned) in
                [(&None, &phis[..])].into_iter().chain(at[id].iter().zip(results))
            {
                if let Some(computed) = *computed {
                    let exposed = first[id].has(computed) || !killed[id].has(computed);
                    first[id].put(computed, exposed);
                    last[id].put(computed, true);
                }
                for &reader in assigned.iter().flat_map(|var| &readers[var.index()]) {
                    killed[id].put(reader, true);
                    last[id].put(reader, false);
                }
            }
        }
        Self { all, at, none, first, last, killed }
    }
}

/// Each expression that is moved gets a variable, which may be assigned in several places.
pub(super) fn place(original: &Function) -> Result<Function, Declined> {
    let graph = Graph::of(original);
    let incoming = incoming(original, &graph);
    let Expressions { all, at, none, first, last, killed } = &Expressions::of(original, &incoming);
    let of = |solution: &Solution<Set>, id| solution.at(id).unwrap_or(none).clone();
    let unchanged = &|_, set: &Set| set.clone();

    let block = &|id: BlockId, set: &Set| set.without(&killed[id.index()]).or(&last[id.index()]);
    let available =
        solve(original, &graph, &Equations::<true> { boundary: none, block, edge: unchanged })?;
    let available_after = |id| block(id, &of(&available, id));

    let block = &|id: BlockId, set: &Set| set.without(&killed[id.index()]).or(&first[id.index()]);
    let anticipated =
        solve(original, &graph, &Equations::<false> { boundary: none, block, edge: unchanged })?;
    let anticipated_before = |id| block(id, &of(&anticipated, id));

    let earliest = |edge: EdgeId| {
        let could_be_earlier = of(&anticipated, edge.0).without(&killed[edge.0.index()]);
        anticipated_before(edge.of(original).target)
            .without(&available_after(edge.0))
            .without(&could_be_earlier)
    };
    let block = &|id: BlockId, set: &Set| set.without(&first[id.index()]);
    let edge = &|edge, set: &Set| set.or(&earliest(edge));
    let later = solve(
        original,
        &graph,
        &Equations::<true> { boundary: &anticipated_before(BlockId(0)), block, edge },
    )?;

    let deleted = |id: BlockId| first[id.index()].without(&of(&later, id));
    let mut moved = graph.order.iter().fold(none.clone(), |moved, &id| moved.or(&deleted(id)));
    let mut inserted = vec![none.clone(); original.blocks.len()];
    for &id in incoming.iter().flatten() {
        let wanted =
            edge(id, &block(id.0, &of(&later, id.0))).without(&of(&later, id.of(original).target));
        match original.blocks[id.0.index()].exit.edges() {
            [_] => inserted[id.0.index()] = wanted,
            _ => moved = moved.without(&wanted),
        }
    }

    let mut function = original.clone();
    let holders: HashMap<_, _> =
        moved.members().map(|it| (it, fresh(&mut function, all[it].1))).collect();
    let compute = |it: usize| Some(Effect::Assign(*holders.get(&it)?, all[it].0.clone()));
    for &id in &graph.order {
        let (mut deleted, at) = (deleted(id), &at[id.index()]);
        let instructions = &mut function.blocks[id.index()].instructions;
        for (position, mut instruction) in std::mem::take(instructions).into_iter().enumerate() {
            if let Some((it, &holder)) = at[position].and_then(|it| Some((it, holders.get(&it)?))) {
                let copy = effects::copy(instruction.effect.results()[0], Operand::Var(holder));
                if deleted.has(it) {
                    deleted.put(it, false);
                    instruction.effect = copy;
                } else if last[id.index()].has(it) {
                    effects::results(&mut instruction.effect)[0] = holder;
                    instructions.push(std::mem::replace(&mut instruction, added(copy)));
                }
            }
            instructions.push(instruction);
        }
        instructions.extend(inserted[id.index()].members().filter_map(compute).map(added));
    }
    Ok(function)
}
