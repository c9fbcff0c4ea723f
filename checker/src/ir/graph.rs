//! The shape of a control-flow graph: its order, predecessors and dominators.

use super::{BlockId, Function};

/// Facts about the blocks that block 0 reaches.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The reachable blocks in reverse postorder.
    pub order: Vec<BlockId>,
    /// For each block its reachable predecessors, one entry an edge.
    pub predecessors: Vec<Vec<BlockId>>,
    rank: Vec<u32>,
    parent: Vec<BlockId>,
    /// Each block's interval in a preorder walk of the dominator tree.
    span: Vec<(u32, u32)>,
}

const UNREACHED: u32 = u32::MAX;

impl Graph {
    pub fn of(function: &Function) -> Self {
        let targets = |block: &super::Block| block.exit.edges().iter().map(|e| e.target).collect();
        Self::new(&function.blocks.iter().map(targets).collect::<Vec<_>>())
    }

    /// `successors` has an entry for each block, and at least one.
    pub fn new(successors: &[Vec<BlockId>]) -> Self {
        let count = successors.len();
        let (mut order, mut rank) = (Vec::new(), vec![UNREACHED; count]);
        let mut stack = vec![(BlockId(0), successors[0].iter().rev())];
        rank[0] = 0;
        while let Some((block, rest)) = stack.last_mut() {
            if let Some(&next) = rest.find(|next| rank[next.index()] == UNREACHED) {
                rank[next.index()] = 0;
                stack.push((next, successors[next.index()].iter().rev()));
            } else {
                order.push(*block);
                stack.pop();
            }
        }
        order.reverse();
        let mut predecessors = vec![Vec::new(); count];
        for (position, &block) in order.iter().enumerate() {
            rank[block.index()] = position as u32;
            successors[block.index()].iter().for_each(|to| predecessors[to.index()].push(block));
        }
        let (parent, span) = (vec![BlockId(UNREACHED); count], vec![(0, 1); count]);
        let mut graph = Self { order, predecessors, rank, parent, span };
        graph.find_dominators();
        graph
    }

    /// The iteration of Cooper, Harvey and Kennedy.
    fn find_dominators(&mut self) {
        self.parent[0] = BlockId(0);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in &self.order[1..] {
                // Latest first, so that each meeting starts where the last one ended.
                let sources = self.predecessors[block.index()].iter().rev().copied();
                let placed = sources.filter(|source| self.parent[source.index()].0 != UNREACHED);
                let parent = placed.reduce(|a, b| self.meet(a, b)).unwrap_or(BlockId(0));
                changed |= std::mem::replace(&mut self.parent[block.index()], parent) != parent;
            }
        }
        for block in self.order[1..].iter().rev() {
            self.span[self.parent[block.index()].index()].1 += self.span[block.index()].1;
        }
        let mut next = vec![1; self.span.len()];
        for block in &self.order[1..] {
            let (parent, size) = (self.parent[block.index()].index(), self.span[block.index()].1);
            let start = next[parent];
            next[parent] += size;
            next[block.index()] = start + 1;
            self.span[block.index()] = (start, start + size);
        }
    }

    /// The nearest block that dominates both reachable blocks.
    pub fn meet(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let later = if self.rank[a.index()] > self.rank[b.index()] { &mut a } else { &mut b };
            *later = self.parent[later.index()];
        }
        a
    }

    /// The block's position in [`Self::order`], if it is reachable.
    pub fn rank(&self, block: BlockId) -> Option<u32> {
        Some(self.rank[block.index()]).filter(|&rank| rank != UNREACHED)
    }

    /// `None` for the entry and for unreachable blocks.
    pub fn immediate_dominator(&self, block: BlockId) -> Option<BlockId> {
        self.rank(block).filter(|&rank| rank > 0).map(|_| self.parent[block.index()])
    }

    /// Whether every path from the entry to `b` passes `a`. True of any unreachable `b`.
    pub fn dominates(&self, a: BlockId, b: BlockId) -> bool {
        let (outer, inner) = (self.span[a.index()], self.span[b.index()]);
        self.rank(b).is_none() || self.rank(a).is_some() && (outer.0..outer.1).contains(&inner.0)
    }
}
