//! Strength reduction, section 6.3 of Matsuno and Sato:
//!
//! ```text
//! (μα.{l₁: τ, l₂: (α, int(j))₊}, int(k))ₓ  ⪰  μα.{l₁: (τ, int(k))ₓ, l₂: (α, int(j·k))₊}
//! ```
//!
//! The factor may also be the counter plus a constant. Both sides wrap, so no flag is kept.

use super::{added, fresh};
use crate::ssa::{DefinitionId, Definitions};
use foldhash::HashMap;
use optcert_checker::derivation::ssa_types::{EdgeId, SsaType};
use optcert_checker::ir::*;

/// A definition that is a type variable plus a constant.
#[derive(Clone, Copy)]
struct Shifted {
    counter: DefinitionId,
    by: u128,
}

pub(super) fn reduce(definitions: &Definitions) -> Function {
    let (shifts, mut function) = (shifts(definitions), definitions.function.clone());
    let mut products = HashMap::default();
    for definition in &definitions.all {
        if let SsaType::Label(block, position) = definition.ty
            && let Effect::Assign(var, Op::Binary(Binary::Mul, _, a, b)) =
                *definitions.effect(block, position as usize)
            && let (Operand::Int(width, k), _) | (_, Operand::Int(width, k)) = (a, b)
            && let Some(factor) = definition.children.first().and_then(|it| shifts[it.index()])
        {
            let scale = Scale { definitions, shifts: &shifts, width, k };
            let product = products.entry((factor.counter, k));
            if let Some(product) =
                *product.or_insert_with(|| scale.counter(&mut function, factor.counter, var))
            {
                let effect = Effect::Assign(var, scale.plus(product, factor.by));
                function.blocks[block.index()].instructions[position as usize].effect = effect;
            }
        }
    }
    function
}

fn shifts(definitions: &Definitions) -> Vec<Option<Shifted>> {
    let mut shifts: Vec<Option<Shifted>> = Vec::new();
    for (id, definition) in (0..).map(DefinitionId).zip(&definitions.all) {
        let step = match definition.ty {
            SsaType::Phi(_) => {
                shifts.push(Some(Shifted { counter: id, by: 0 }));
                continue;
            }
            SsaType::Initial => None,
            SsaType::Move(_) => Some(0),
            SsaType::Label(block, position) => {
                match *definitions.effect(block, position as usize) {
                    Effect::Assign(_, Op::Copy(_)) => Some(0),
                    Effect::Assign(_, Op::Binary(op, _, a, b)) => match (op, a, b) {
                        (Binary::Add, Operand::Int(_, n), _)
                        | (Binary::Add, _, Operand::Int(_, n)) => Some(n),
                        (Binary::Sub, _, Operand::Int(_, n)) => Some(n.wrapping_neg()),
                        _ => None,
                    },
                    _ => None,
                }
            }
        };
        let shifted = step.and_then(|step| {
            let Shifted { counter, by } = shifts[definition.children.first()?.index()]?;
            Some(Shifted { counter, by: by.wrapping_add(step) })
        });
        shifts.push(shifted);
    }
    shifts
}

/// Multiplication by `k`.
struct Scale<'a> {
    definitions: &'a Definitions<'a>,
    shifts: &'a [Option<Shifted>],
    width: Width,
    k: u128,
}

impl Scale<'_> {
    fn times(&self, n: u128) -> Operand {
        Operand::Int(self.width, n.wrapping_mul(self.k) & self.width.mask())
    }

    fn plus(&self, product: Var, n: u128) -> Op {
        match self.times(n) {
            Operand::Int(_, 0) => Op::Copy(Operand::Var(product)),
            step => Op::Binary(Binary::Add, Flags::default(), Operand::Var(product), step),
        }
    }

    /// A new phi that is `k` times `counter`, if each trip round its loop adds a constant to it.
    fn counter(&self, function: &mut Function, counter: DefinitionId, like: Var) -> Option<Var> {
        let definition = &self.definitions.all[counter.index()];
        let SsaType::Phi(head) = definition.ty else { return None };
        let mut edges = Vec::new();
        for (&edge, child) in
            self.definitions.incoming[head.index()].iter().zip(&definition.children)
        {
            let step =
                self.shifts[child.index()].filter(|it| it.counter == counter).map(|it| it.by);
            if self.definitions.graph.dominates(head, edge.0) && step.is_none() {
                return None;
            }
            edges.push((edge, step));
        }
        edges.iter().find_map(|&(_, step)| step)?;
        let product = fresh(function, like);
        for parallel in edges.chunk_by(|a, b| a.0.0 == b.0.0) {
            let (edge, step) = parallel[0];
            let op = match (step, self.definitions.moved(edge, definition.var)) {
                (Some(step), _) => self.plus(product, step),
                (None, Operand::Int(_, start)) => Op::Copy(self.times(start)),
                (None, start) => Op::Binary(Binary::Mul, Flags::default(), start, self.times(1)),
            };
            let next = fresh(function, like);
            let block = &mut function.blocks[edge.0.index()];
            block.instructions.push(added(Effect::Assign(next, op)));
            for &(EdgeId(_, position), _) in parallel {
                block.exit.edges_mut()[position as usize].moves.push((product, Operand::Var(next)));
            }
        }
        Some(product)
    }
}
