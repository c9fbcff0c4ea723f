//! Builds the IR of a `.tac` or `.rtl` function, and finds its inputs.

use super::ReadError;
use super::allowance::{Allowance, INSTRUCTION};
use crate::ir::*;
use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) const WORD: Type = Type::Int(Width::W32);
pub(super) const BIT: Type = Type::Int(Width::BOOL);

pub(super) fn word(value: u32) -> Operand {
    Operand::Int(Width::W32, value.into())
}

pub(super) fn edge(target: BlockId) -> Edge {
    Edge { target, moves: Vec::new(), must_progress: false }
}

/// A symbol of which only the name is known.
pub(super) fn symbol(name: &Name, kind: GlobalKind) -> Global {
    Global {
        name: name.clone(),
        kind,
        size: 0,
        defined: false,
        exact: false,
        align: Align::ONE,
        constant: false,
        internal: false,
        contents: None,
        description: String::new(),
        references: Vec::new(),
    }
}

/// Block 0 is the builder's own: it says that the arguments are defined, and jumps to block 1.
pub(super) struct Builder<'a> {
    allowance: &'a Allowance,
    pub function: Function,
    /// Where instructions go, and the place that they get.
    pub block: BlockId,
    pub place: Place,
    variables: BTreeMap<Name, Var>,
    globals: BTreeMap<Name, GlobalId>,
}

impl<'a> Builder<'a> {
    pub fn new(signature: Name, place: Place, allowance: &'a Allowance) -> Self {
        let function = Function {
            pointer_width: Width::W32,
            signature,
            promises: Promises::new(),
            parameters: Vec::new(),
            inputs: Vec::new(),
            variables: Vec::new(),
            locals: Vec::new(),
            globals: Vec::new(),
            blocks: Vec::new(),
        };
        let (variables, globals) = Default::default();
        let mut builder =
            Self { allowance, function, block: BlockId(0), place, variables, globals };
        builder.new_block("(entry)".into());
        builder.exit(Exit::Jump(edge(BlockId(1))));
        builder
    }

    pub fn spend(&self, bytes: usize) -> Result<(), ReadError> {
        self.allowance.spend_at(bytes, self.place)
    }

    pub fn new_block(&mut self, name: Name) -> BlockId {
        let (name, exit_place) = (Note(name), Note(self.place));
        let block = Block { name, instructions: Vec::new(), exit: Exit::Unreachable, exit_place };
        self.function.blocks.push(block);
        BlockId::at(self.function.blocks.len() - 1)
    }

    pub fn temporary(&mut self, ty: Type) -> Var {
        self.function.variables.push(Variable { ty, name: Note(None) });
        Var::at(self.function.variables.len() - 1)
    }

    pub fn variable(&mut self, name: &Name, ty: Type) -> Var {
        *self.variables.entry(name.clone()).or_insert_with(|| {
            self.function.variables.push(Variable { ty, name: Note(Some(name.clone())) });
            Var::at(self.function.variables.len() - 1)
        })
    }

    pub fn global(&mut self, global: &Arc<Global>) -> Operand {
        Operand::Global(*self.globals.entry(global.name.clone()).or_insert_with(|| {
            self.function.globals.push(global.clone());
            GlobalId::at(self.function.globals.len() - 1)
        }))
    }

    pub fn emit(&mut self, effect: Effect) {
        self.allowance.spend(INSTRUCTION);
        let instruction = Instruction { effect, place: Note(self.place) };
        self.function.blocks[self.block.index()].instructions.push(instruction);
    }

    pub fn compute(&mut self, ty: Type, op: Op) -> Operand {
        let var = self.temporary(ty);
        self.emit(Effect::Assign(var, op));
        Operand::Var(var)
    }

    /// An operation on words. A shift takes the low five bits of its count.
    pub fn binary(&mut self, op: Binary, left: Operand, right: Operand) -> Op {
        let right = match (op, right) {
            (Binary::Shl | Binary::LShr | Binary::AShr, Operand::Int(_, n)) => word(n as u32 & 31),
            (Binary::Shl | Binary::LShr | Binary::AShr, _) => {
                self.compute(WORD, Op::Binary(Binary::And, Flags::default(), right, word(31)))
            }
            _ => right,
        };
        Op::Binary(op, Flags::default(), left, right)
    }

    /// A call that may read and write all memory that has escaped.
    pub fn call(&mut self, signature: String, arguments: Vec<Operand>, results: Vec<Var>) {
        let (kind, promises) = (CallKind::Event { writes: true }, Promises::new());
        let call = Call { kind, signature: signature.into(), arguments, results, promises };
        self.emit(Effect::Call(Box::new(call)));
    }

    pub fn exit(&mut self, exit: Exit) {
        let block = &mut self.function.blocks[self.block.index()];
        (block.exit, block.exit_place) = (exit, Note(self.place));
    }

    pub fn finish(mut self) -> Result<Function, ReadError> {
        let live = live_at_entry(&self.function, self.allowance);
        let parameters = self.function.parameters.clone();
        self.variables.retain(|_, var| live[var.index()] && !parameters.contains(var));
        self.function.inputs = std::mem::take(&mut self.variables).into_iter().collect();
        (self.block, self.place) = (BlockId(0), self.function.blocks[0].exit_place.0);
        let inputs: Vec<Var> = self.function.inputs.iter().map(|input| input.1).collect();
        for var in parameters.into_iter().chain(inputs) {
            self.emit(Effect::Defined(Operand::Var(var)));
        }
        self.spend(0).map(|()| self.function)
    }
}

/// For each variable, whether some path reads it before writing it. Every edge into a block
/// assigns the same variables, so a phi counts as a write at the start of its block.
fn live_at_entry(function: &Function, allowance: &Allowance) -> Vec<bool> {
    let graph = Graph::of(function);
    let count = function.variables.len();
    let (mut readers, mut writers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    let mut phis = vec![&[][..]; function.blocks.len()];
    for edge in function.blocks.iter().flat_map(|block| block.exit.edges()) {
        phis[edge.target.index()] = &edge.moves;
    }
    for &id in &graph.order {
        let block = &function.blocks[id.index()];
        let mut read = |writers: &[Vec<BlockId>], operand| match operand {
            Operand::Var(var) if writers[var.index()].last() != Some(&id) => {
                readers[var.index()].push(id)
            }
            _ => {}
        };
        phis[id.index()].iter().for_each(|(var, _)| writers[var.index()].push(id));
        for Instruction { effect, .. } in &block.instructions {
            effect.operands(|operand| read(&writers, operand));
            effect.results().iter().for_each(|var| writers[var.index()].push(id));
        }
        let moves = block.exit.edges().iter().flat_map(|edge| &edge.moves).map(|m| &m.1);
        block.exit.operands().iter().chain(moves).for_each(|&operand| read(&writers, operand));
    }
    // A block is closed to a variable once the search has passed it, or if it writes the variable.
    let mut closed = vec![usize::MAX; function.blocks.len()];
    let reaches_entry = |(var, mut stack): (usize, Vec<BlockId>)| {
        writers[var].iter().for_each(|block| closed[block.index()] = var);
        while let Some(block) = stack.pop() {
            if block == BlockId(0) || writers[var].is_empty() || !allowance.spend(1) {
                return true;
            }
            let sources = graph.predecessors[block.index()].iter();
            stack.extend(sources.filter(|b| std::mem::replace(&mut closed[b.index()], var) != var));
        }
        false
    };
    readers.into_iter().enumerate().map(reaches_entry).collect()
}
