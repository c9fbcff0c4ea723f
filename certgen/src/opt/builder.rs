//! Builds a `.tac` function from IR, for a pass that has no file to start from.

use super::outline::{Outline, line_starts};
use super::passes::Declined;
use super::tac::TacOutline;
use crate::driver::attempt::contain;
use optcert_checker::ir::*;
use optcert_checker::read::{Source, tac};
use optcert_checker::verdict::Failure;

/// A function on 32-bit integers that returns one. It may copy, compute with [`Op::Binary`] and
/// [`Op::Compare`], jump, branch and switch. Variables may be assigned any number of times.
#[derive(Clone, Debug)]
pub struct Builder {
    name: String,
    parameters: Vec<Var>,
    variables: Vec<Variable>,
    blocks: Vec<Block>,
}

impl Builder {
    /// The block at which the function starts. No edge may lead to it.
    pub const ENTRY: BlockId = BlockId(0);

    pub fn new(name: &str) -> Self {
        let (parameters, variables, blocks) = Default::default();
        let mut builder = Self { name: name.into(), parameters, variables, blocks };
        builder.block("entry");
        builder
    }

    pub fn parameter(&mut self, name: &str) -> Var {
        let var = self.variable(name);
        self.parameters.push(var);
        var
    }

    pub fn variable(&mut self, name: &str) -> Var {
        self.variables.push(Variable { ty: Type::Int(Width::W32), name: Note(Some(name.into())) });
        Var::at(self.variables.len() - 1)
    }

    /// A new block, which needs an [`exit`](Self::exit).
    pub fn block(&mut self, label: &str) -> BlockId {
        let (name, exit_place) = (Note(label.into()), Note::default());
        self.blocks.push(Block {
            name,
            instructions: Vec::new(),
            exit: Exit::Unreachable,
            exit_place,
        });
        BlockId::at(self.blocks.len() - 1)
    }

    /// Appends `var = op` to a block of this builder's.
    pub fn assign(&mut self, block: BlockId, var: Var, op: Op) {
        let instruction = Instruction { effect: Effect::Assign(var, op), place: Note::default() };
        self.blocks[block.index()].instructions.push(instruction);
    }

    /// Says how a block of this builder's ends. A branch tests for a value that is not zero.
    pub fn exit(&mut self, block: BlockId, exit: Exit) {
        self.blocks[block.index()].exit = exit;
    }

    /// The function as a program, or why it is not one.
    pub fn finish(self) -> Result<Source, Failure> {
        let name = self.name.clone();
        let text = contain(|| self.text()).and_then(|text| text.map_err(|Declined(why)| why));
        let text = text.map_err(|why| Failure::Unusable(format!("cannot build {name}: {why}")))?;
        Source::decode(format!("{name}.tac").as_ref(), (text + "\n").into())
    }

    /// Prints the blocks as the new body of a function that has only the head.
    fn text(self) -> Result<String, Declined> {
        let names =
            self.parameters.iter().filter_map(|var| self.variables[var.index()].name.0.as_deref());
        let head =
            format!("func {}({}) {{ return 0 }}", self.name, names.collect::<Vec<_>>().join(", "));
        let refused = |error: optcert_checker::read::ReadError| Declined(error.message);
        let program = tac::parse(&head).map_err(refused)?;
        let read = tac::lower(&program).map_err(refused)?.definitions.remove(0).body;
        let read = read.map_err(|unsupported| Declined(unsupported.reason))?;
        let outline =
            TacOutline::new(&head, &line_starts(&head), &program, &program.functions[0], &read);
        let Self { parameters, variables, blocks, .. } = self;
        let text = outline.print(&Function { parameters, variables, blocks, ..read })?;
        tac::read(&text).map_err(refused)?;
        Ok(text)
    }
}
