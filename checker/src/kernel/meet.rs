//! Where the two sides meet: at the start, at an event, and at a return.

use super::encode::{Encoder, Machine};
use super::term::{Op, Sort, Term, Terms};
use super::{Cell, Fault, Side, Value};
use crate::ir::{self, BlockId, Call, CallKind, Effect, Exit, Function, LocalId, Operand, Type};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The place just before an instruction, or before the exit of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Point {
    pub block: BlockId,
    pub index: u32,
}

/// What stands at a point.
#[derive(Clone, Copy, Debug)]
pub enum Next<'a> {
    Effect(&'a Effect),
    Event(&'a Call),
    Exit(&'a Exit),
}

impl Point {
    pub const ENTRY: Self = Self::start(BlockId(0));

    pub const fn start(block: BlockId) -> Self {
        Self { block, index: 0 }
    }

    pub fn next(self, function: &Function) -> Next<'_> {
        let block = &function.blocks[self.block.index()];
        match block.instructions.get(self.index as usize).map(|instruction| &instruction.effect) {
            Some(Effect::Call(call)) if matches!(call.kind, CallKind::Event { .. }) => {
                Next::Event(call)
            }
            Some(effect) => Next::Effect(effect),
            None => Next::Exit(&block.exit),
        }
    }

    pub fn place(self, function: &Function) -> ir::Place {
        let block = &function.blocks[self.block.index()];
        block
            .instructions
            .get(self.index as usize)
            .map_or(block.exit_place, |instruction| instruction.place)
            .0
    }
}

/// Values to put in cells.
pub type Updates = Vec<(Side, Cell, Value)>;

/// Both sides start with the same arguments and memory, and the same bytes in their locals.
pub fn start(terms: &mut Terms, sides: [&Function; 2]) -> Result<Updates, Fault> {
    let [before, after] = sides;
    let shape = |f: &Function| {
        (
            f.pointer_width,
            f.parameters.iter().map(|&p| f.type_of(Operand::Var(p))).collect::<Vec<_>>(),
        )
    };
    if before.signature != after.signature || shape(before) != shape(after) {
        return Err(Fault::SignatureChanged);
    } else if let Some(gained) = after.promises.difference(&before.promises).next() {
        return Err(Fault::PromiseGained(gained.clone()));
    }
    // No instruction checks that a callee is speculatable, so AFTER may not be the first to say so.
    if !speculatable(after).is_subset(&speculatable(before)) {
        return Err(Fault::PromiseGained("speculatable".into()));
    }
    let [memory, heap, junk] = [(); 3].map(|()| terms.fresh(Sort::Memory));
    let junk = terms.make(Op::Junk, &[junk]);
    let arguments: Vec<Value> =
        shape(before).1.into_iter().map(|ty| terms.fresh_value(ty, Terms::fresh_outer)).collect();
    let (mut updates, mut inputs) = (Updates::new(), BTreeMap::new());
    for side in Side::BOTH {
        let function = sides[side];
        updates.extend(
            Cell::SHARED
                .into_iter()
                .zip([memory, heap, junk])
                .map(|(cell, bits)| (side, cell, Value::plain(bits))),
        );
        updates.extend(
            function
                .parameters
                .iter()
                .zip(&arguments)
                .map(|(&var, &value)| (side, Cell::Var(var), value)),
        );
        for (name, var) in &function.inputs {
            let ty = function.type_of(Operand::Var(*var));
            // Inputs are values of a machine, which knows no poison.
            let fresh =
                || (ty, Value { poison: Term::FALSE, ..terms.fresh_value(ty, Terms::fresh_outer) });
            let &mut (shared, value) = inputs.entry(name).or_insert_with(fresh);
            updates.push(
                (shared == ty)
                    .then_some((side, Cell::Var(*var), value))
                    .ok_or(Fault::SignatureChanged)?,
            );
        }
        for (index, local) in function.locals.iter().enumerate() {
            let value = Value { poison: Term::truth(!local.starts_alive), ..Value::plain(junk) };
            updates.push((side, Cell::Local(LocalId::at(index)), value));
        }
    }
    Ok(updates)
}

/// The callees, intrinsics aside, that a function takes to be speculatable. An indirect one has the
/// empty name.
pub fn speculatable(function: &Function) -> BTreeSet<&str> {
    let callees =
        function.blocks.iter().flat_map(|block| &block.instructions).filter_map(|instruction| {
            let Effect::Call(call) = &instruction.effect else { return None };
            matches!(call.kind, CallKind::Pure { speculatable: true, .. }).then(|| {
                match call.arguments.first() {
                    Some(Operand::Global(global)) => &*function.globals[global.index()].name,
                    _ => "",
                }
            })
        });
    callees.filter(|name| !name.starts_with("llvm.")).collect()
}

impl<M: Machine> Encoder<'_, M> {
    /// What the outside sees of `operands`, followed by the shared cells.
    pub fn visible(&mut self, operands: &[Operand]) -> Result<Vec<Value>, Fault> {
        let mut seen = Vec::with_capacity(operands.len() + Cell::SHARED.len());
        for &operand in operands {
            let value = self.operand(operand)?;
            seen.push(self.public(value)?);
        }
        for cell in Cell::SHARED {
            seen.push(self.cell(cell)?);
        }
        Ok(seen)
    }

    /// The locals that have escaped.
    pub fn escaped(&self) -> impl Iterator<Item = LocalId> {
        let locals = (0..self.function.locals.len()).map(LocalId::at);
        locals.filter(|&local| self.machine.get(Cell::Local(local)) == Some(Value::ESCAPED))
    }

    /// Whether every local is known not to have escaped.
    pub fn all_private(&self) -> bool {
        let state = |index| self.machine.get(Cell::Local(LocalId::at(index)));
        (0..self.function.locals.len())
            .all(|index| state(index).is_some_and(|value| value != Value::ESCAPED))
    }
}

/// **Event.** Two events are the same if they do the same thing, and AFTER promises no more. A call
/// may become a tail call while no local has escaped. Returns the results, and the new memory
/// unless BEFORE's callee leaves it alone. What each side shows must still be compared.
pub fn event(
    terms: &mut Terms,
    sides: [&Function; 2],
    calls: [&Call; 2],
    all_private: bool,
) -> Result<Updates, Fault> {
    let [before, after] = calls;
    let types = |side: Side, operands: &mut dyn Iterator<Item = Operand>| {
        operands.map(|o| sides[side].type_of(o)).collect::<Vec<Type>>()
    };
    let results = Side::BOTH
        .map(|side| types(side, &mut calls[side].results.iter().map(|&var| Operand::Var(var))));
    let arguments = Side::BOTH.map(|side| types(side, &mut calls[side].arguments.iter().copied()));
    let writes = calls.map(|call| call.kind != CallKind::Event { writes: false });
    if before.signature != after.signature
        || results[0] != results[1]
        || arguments[0] != arguments[1]
        || writes == [true, false]
    {
        return Err(Fault::EventsDiffer);
    }
    let mut gained = after.promises.difference(&before.promises);
    if let Some(gained) = gained.find(|&promise| !(all_private && &**promise == ir::TAIL)) {
        return Err(Fault::PromiseGained(gained.clone()));
    }
    let mut updates = Updates::new();
    for (index, &ty) in results[0].iter().enumerate() {
        let value = terms.fresh_value(ty, |terms| terms.fresh(Sort::Object));
        updates.extend(Side::BOTH.map(|side| (side, Cell::Var(calls[side].results[index]), value)));
    }
    for cell in [Cell::Memory, Cell::Heap].into_iter().filter(|_| writes[0]) {
        let value = Value::plain(terms.fresh(Sort::Memory));
        updates.extend(Side::BOTH.map(|side| (side, cell, value)));
    }
    Ok(updates)
}

/// **Return.** What must hold of the results and the memory that the sides show. The `escaped`
/// locals of BEFORE die, so their bytes do not count.
pub fn returns(terms: &mut Terms, seen: [&[Value]; 2], escaped: &[LocalId]) -> Vec<Term> {
    let count = seen[0].len() - Cell::SHARED.len();
    if seen[0].len() != seen[1].len() {
        return vec![Term::FALSE];
    }
    let mut goals: Vec<Term> = (0..count).map(|i| terms.refines(seen[0][i], seen[1][i])).collect();
    let mut dying = terms.make(Op::Nowhere, &[]);
    for local in escaped {
        let range = terms.whole(terms.world.locals[Side::Before][local.index()]);
        dying = terms.also(dying, range);
    }
    goals.push(terms.make(Op::Within, &[seen[0][count].bits, seen[1][count].bits, dying]));
    goals
}
