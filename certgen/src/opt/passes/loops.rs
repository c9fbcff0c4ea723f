//! The nest of natural loops. A cycle with several entries is not one.

use optcert_checker::ir::{BlockId, Graph};

pub(super) struct Loops {
    /// For each block, the head of the innermost loop that it lies in.
    innermost: Vec<Option<BlockId>>,
    /// For each head, the head of the loop around its loop.
    parent: Vec<Option<BlockId>>,
}

impl Loops {
    pub fn of(graph: &Graph) -> Self {
        let count = graph.predecessors.len();
        let mut loops = Self { innermost: vec![None; count], parent: vec![None; count] };
        for &head in graph.order.iter().rev() {
            let mut work = graph.predecessors[head.index()].clone();
            work.retain(|&source| graph.dominates(head, source));
            if !work.is_empty() {
                loops.innermost[head.index()] = Some(head);
            }
            while let Some(block) = work.pop() {
                match loops.around(block).last() {
                    Some(outermost) if outermost == head => {}
                    Some(inner) => {
                        loops.parent[inner.index()] = Some(head);
                        work.extend(&graph.predecessors[inner.index()]);
                    }
                    None => {
                        loops.innermost[block.index()] = Some(head);
                        work.extend(&graph.predecessors[block.index()]);
                    }
                }
            }
        }
        loops
    }

    /// The heads of the loops that `block` lies in, from the inside out.
    pub fn around(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(self.innermost[block.index()], |head| self.parent[head.index()])
    }

    /// The last block that runs before the loop at `head`, and lies in only the loops around it.
    pub fn before(&self, graph: &Graph, head: BlockId) -> Option<BlockId> {
        let mut dominators = std::iter::successors(Some(head), |&b| graph.immediate_dominator(b));
        dominators.find(|block| self.innermost[block.index()] == self.parent[head.index()])
    }
}
