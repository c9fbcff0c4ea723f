//! The rules of SSA form: labels exist, phis match the graph, definitions dominate their uses.

use super::syntax::{Block, Form, Instruction, Opcode, Register, Value};
use super::types::Ty;
use super::{Result, broken};
use crate::ir::{BlockId, Graph};

/// Checks a body, and sorts the inputs of each phi by block.
pub fn body(registers: &[Register], blocks: &mut [Block]) -> Result<Graph> {
    if let Some(missing) = registers.iter().find(|register| register.home.is_none()) {
        let what = if missing.ty == Ty::LABEL { "label" } else { "value" };
        return broken(missing.at, format!("the {what} %{} is not defined", missing.name));
    }
    let successors: Vec<_> = blocks.iter().map(|block| block.successors(registers)).collect();
    let mut predecessors = vec![Vec::new(); blocks.len()];
    for (index, targets) in successors.iter().enumerate() {
        targets.iter().for_each(|to| predecessors[to.index()].push(BlockId::at(index)));
    }
    if let Some(source) = predecessors[0].first() {
        let terminator = blocks[source.index()].terminator();
        let label = terminator.operands.iter().find(|it| it.block(registers) == Some(BlockId(0)));
        return broken(
            label.map_or(terminator.at, |it| it.at),
            "a branch leads to the entry block",
        );
    }
    for (block, sources) in blocks.iter_mut().zip(&predecessors) {
        let phis = block.phis().count();
        for (index, instruction) in block.instructions.iter_mut().enumerate() {
            match instruction.opcode {
                Opcode::Phi if index < phis => sort_phi(instruction, sources, registers)?,
                Opcode::Phi => return broken(instruction.at, "a phi must come first in its block"),
                _ => {}
            }
        }
    }
    let graph = Graph::new(&successors);
    for &block in &graph.order {
        for (index, instruction) in blocks[block.index()].instructions.iter().enumerate() {
            for (position, operand) in instruction.operands.iter().enumerate() {
                let Some(register) = operand.register().filter(|_| operand.ty != Ty::LABEL) else {
                    continue;
                };
                let Register { name, home: Some((home, ready)), .. } = &registers[register.index()]
                else {
                    continue;
                };
                // A phi reads its input at the end of the predecessor.
                let (user, time) = match instruction.opcode {
                    Opcode::Phi => {
                        (instruction.operands[position + 1].block(registers), usize::MAX)
                    }
                    _ => (None, index),
                };
                let from = user.unwrap_or(block);
                let defining = &blocks[home.index()];
                let dominated = match &defining.terminator().opcode {
                    // The result of an invoke exists only along its normal edge.
                    Opcode::Call(_) if *ready == defining.instructions.len() => {
                        let [normal, unwind] = successors[home.index()][..] else { continue };
                        let mut others = predecessors[normal.index()].iter().filter(|&p| p != home);
                        let on_edge = user == Some(*home) && block == normal;
                        let behind = graph.dominates(normal, from);
                        normal != unwind
                            && (on_edge || behind && others.all(|&p| graph.dominates(normal, p)))
                    }
                    _ if *home == from => *ready <= time,
                    _ => graph.dominates(*home, from),
                };
                if !dominated && graph.rank(from).is_some() {
                    let message = format!("the definition of %{name} does not dominate this use");
                    return broken(operand.at, message);
                }
            }
        }
    }
    Ok(graph)
}

/// `sources` is sorted, and has an entry for each edge.
fn sort_phi(phi: &mut Instruction, sources: &[BlockId], registers: &[Register]) -> Result<()> {
    let mut operands = std::mem::take(&mut phi.operands).into_iter();
    let mut inputs: Vec<_> =
        std::iter::from_fn(|| Some([operands.next()?, operands.next()?])).collect();
    let source = |input: &[Value; 2]| input[1].block(registers);
    let stranger =
        |input: &&[Value; 2]| source(input).is_none_or(|b| sources.binary_search(&b).is_err());
    if let Some([_, label]) = inputs.iter().find(stranger) {
        return broken(label.at, "this block is not a predecessor of the phi's block");
    }
    inputs.sort_by_key(source);
    if !inputs.iter().map(source).eq(sources.iter().copied().map(Some)) {
        return broken(phi.at, "a phi needs one input for each edge into its block");
    }
    for pair in inputs.windows(2).filter(|pair| source(&pair[0]) == source(&pair[1])) {
        if !same(&pair[0][0], &pair[1][0]) {
            return broken(pair[1][0].at, "the phi has another value for the same block");
        }
    }
    phi.operands = inputs.into_iter().flatten().collect();
    Ok(())
}

fn same(a: &Value, b: &Value) -> bool {
    let all =
        |a: &[Value], b: &[Value]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b));
    let head = |it: &Instruction| format!("{:?}", (std::mem::discriminant(&it.opcode), it.marks));
    match (&a.form, &b.form) {
        (Form::Members(a), Form::Members(b)) => all(a, b),
        (Form::Splat(a), Form::Splat(b)) => same(a, b),
        (Form::Expression(a), Form::Expression(b)) => {
            head(a) == head(b) && all(&a.operands, &b.operands)
        }
        (Form::Text(_), Form::Text(_)) => true,
        (Form::Register(a), Form::Register(b)) => a == b,
        _ if a.bits().is_some() => a.bits() == b.bits(),
        (a, b) => format!("{a:?}") == format!("{b:?}"),
    }
}
