//! Joins a block to the one that jumps to it, if nothing else does, and removes the blocks that
//! the entry does not reach. The other passes keep every block, as their papers do.

use super::{added, fresh};
use crate::effects;
use optcert_checker::ir::{BlockId, Exit, Function, Graph, Operand};

pub(super) fn straighten(original: &Function) -> Function {
    let (graph, mut function) = (Graph::of(original), original.clone());
    // The entry of a `.tac` outline stands for no statement, and stays apart.
    for &id in graph.order.iter().filter(|id| original.blocks[id.index()].exit_place.0.line > 0) {
        while let Exit::Jump(edge) = function.blocks[id.index()].exit.clone()
            && graph.predecessors[edge.target.index()].len() == 1
        {
            // The moves are parallel, so all their sources are read first.
            let (mut reads, mut writes) = (Vec::new(), Vec::new());
            for (var, source) in edge.moves {
                let through = fresh(&mut function, var);
                reads.push(added(effects::copy(through, source)));
                writes.push(added(effects::copy(var, Operand::Var(through))));
            }
            let next = &mut function.blocks[edge.target.index()];
            let rest = std::mem::take(&mut next.instructions);
            let exit = (std::mem::replace(&mut next.exit, Exit::Unreachable), next.exit_place);
            let block = &mut function.blocks[id.index()];
            block.instructions.extend([reads, writes, rest].into_iter().flatten());
            (block.exit, block.exit_place) = exit;
        }
    }
    let mut reached = Graph::of(&function).order;
    reached.sort();
    let mut blocks: Vec<_> = reached.iter().map(|id| function.blocks[id.index()].clone()).collect();
    for edge in blocks.iter_mut().flat_map(|block| block.exit.edges_mut()) {
        edge.target = BlockId::at(reached.partition_point(|&id| id < edge.target));
    }
    Function { blocks, ..function }
}
