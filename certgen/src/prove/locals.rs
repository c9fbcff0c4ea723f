//! Which stack objects seem to escape, and which of the two sides' are the same.

use optcert_checker::ir::{Effect, Function, Graph, LocalId, Op, Operand};

pub struct Locals {
    /// For each variable, a local that it may point into.
    roots: Vec<Option<LocalId>>,
    pub escapes: Vec<bool>,
    /// How often the code mentions each.
    uses: Vec<u32>,
}

impl Locals {
    pub fn of(function: &Function, graph: &Graph) -> Self {
        let count = function.locals.len();
        let mut locals = Self {
            roots: vec![None; function.variables.len()],
            escapes: vec![false; count],
            uses: vec![0; count],
        };
        for block in
            graph.order.iter().filter(|_| count > 0).map(|block| &function.blocks[block.index()])
        {
            for instruction in &block.instructions {
                locals.visit(&instruction.effect);
            }
            for &(to, from) in block.exit.edges().iter().flat_map(|edge| &edge.moves) {
                locals.roots[to.index()] = locals.roots[to.index()].or(locals.root(from));
            }
        }
        locals
    }

    pub fn root(&self, operand: Operand) -> Option<LocalId> {
        match operand {
            Operand::Local(local) => Some(local),
            Operand::Var(var) => self.roots[var.index()],
            _ => None,
        }
    }

    fn visit(&mut self, effect: &Effect) {
        effect.operands(|operand| {
            if let Operand::Local(local) = operand {
                self.uses[local.index()] += 1;
            }
        });
        let shown: &[Operand] = match *effect {
            Effect::Assign(
                var,
                Op::Copy(from) | Op::Offset(_, from, _) | Op::PoisonUnless(_, from),
            ) => {
                self.roots[var.index()] = self.root(from).or(self.roots[var.index()]);
                &[]
            }
            Effect::Assign(_, Op::Select(_, a, b)) => &[a, b],
            Effect::Assign(_, Op::Address(a)) | Effect::Store(a, _) => &[a],
            Effect::Call(ref call) => &call.arguments,
            _ => &[],
        };
        for &operand in shown {
            if let Some(local) = self.root(operand) {
                self.escapes[local.index()] = true;
            }
        }
    }
}

/// Passes keep locals in order, so this is a heaviest common subsequence. What is left over is
/// paired by size.
pub fn pair(sides: [&Function; 2], locals: [&Locals; 2]) -> Vec<(LocalId, LocalId)> {
    let [before, after] = sides.map(|function| &function.locals);
    let weight = |b: usize, a: usize| {
        let (old, new) = (&before[b], &after[a]);
        let named = old.name.0 == new.name.0
            && !old.name.0.trim_start_matches('%').starts_with(|c: char| c.is_ascii_digit());
        let both = locals[0].escapes[b] && locals[1].escapes[a];
        let bonus = 8 * u32::from(named)
            + 4 * u32::from(both)
            + u32::from(locals[0].uses[b] == locals[1].uses[a]);
        (old.size == new.size && old.align <= new.align).then_some(4 + bonus)
    };
    let mut pairs = Vec::new();
    if before.len() == after.len() && (0..before.len()).all(|index| weight(index, index).is_some())
    {
        pairs.extend((0..before.len()).map(|index| (index, index)));
    } else {
        pairs = super::subsequence::heaviest(before.len(), after.len(), weight);
        for a in (0..after.len()).filter(|&a| locals[1].escapes[a]) {
            let free = |&b: &usize| {
                weight(b, a).is_some() && pairs.iter().all(|&pair| pair.0 != b && pair.1 != a)
            };
            pairs.extend((0..before.len()).find(free).map(|b| (b, a)));
        }
    }
    pairs.into_iter().map(|(b, a)| (LocalId::at(b), LocalId::at(a))).collect()
}
