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
        let mut stack = vec![(BlockId(0), successors[0].iter().rev(), 0)];
        let mut visits = vec![(BlockId(0), 0)];
        rank[0] = 0;
        while let Some((block, rest, number)) = stack.last_mut() {
            if let Some(&next) = rest.find(|next| rank[next.index()] == UNREACHED) {
                rank[next.index()] = 0;
                visits.push((next, *number));
                stack.push((next, successors[next.index()].iter().rev(), visits.len() - 1));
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
        graph.find_dominators(&visits);
        graph
    }

    /// Lengauer and Tarjan's algorithm, in its simple form. `visits` lists the reachable blocks in
    /// preorder, each with the position of its parent in the search.
    fn find_dominators(&mut self, visits: &[(BlockId, usize)]) {
        let mut number = vec![0; self.rank.len()];
        visits.iter().enumerate().for_each(|(at, visit)| number[visit.0.index()] = at);
        let (mut semi, mut best): (Vec<_>, Vec<_>) = (0..visits.len()).map(|at| (at, at)).unzip();
        let mut ancestor: Vec<_> = visits.iter().map(|visit| visit.1).collect();
        let (mut dominator, mut waiting) = (vec![0; visits.len()], vec![Vec::new(); visits.len()]);
        // The block of least `semi` on the way up from `from`, among those after `done`.
        let mut path = Vec::new();
        let mut least = |from: usize, done: usize, semi: &[usize]| {
            let up = |&at: &usize| Some(ancestor[at]).filter(|&up| up > done);
            path.extend(std::iter::successors(Some(from), up));
            while let Some((above, &below)) = path.pop().zip(path.last()) {
                best[below] = std::cmp::min_by_key(best[below], best[above], |&at| semi[at]);
                ancestor[below] = ancestor[above];
            }
            best[from]
        };
        for at in (0..visits.len()).rev() {
            for block in std::mem::take(&mut waiting[at]) {
                let lowest = least(block, at, &semi);
                dominator[block] = if semi[lowest] < at { lowest } else { at };
            }
            for source in &self.predecessors[visits[at].0.index()] {
                semi[at] = semi[at].min(semi[least(number[source.index()], at, &semi)]);
            }
            waiting[semi[at]].push(at);
        }
        for (at, (block, _)) in visits.iter().enumerate() {
            if dominator[at] != semi[at] {
                dominator[at] = dominator[dominator[at]];
            }
            self.parent[block.index()] = visits[dominator[at]].0;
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

#[cfg(test)]
#[test]
fn a_block_dominates_those_that_only_it_leads_to() {
    use rand::{Rng, SeedableRng};
    let mut random = rand::rngs::SmallRng::seed_from_u64(0);
    for _ in 0..2000 {
        let count = random.random_range(1..16);
        let mut targets = |_| {
            let fan = random.random_range(1..4);
            (0..fan).map(|_| BlockId(random.random_range(0..count))).collect()
        };
        let successors: Vec<Vec<_>> = (0..count).map(&mut targets).collect();
        let graph = Graph::new(&successors);
        for a in (0..count).map(BlockId) {
            let mut cut = successors.clone();
            cut[a.index()].clear();
            let without = Graph::new(&cut);
            for b in (0..count).map(BlockId) {
                let expected = a == b || without.rank(b).is_none();
                assert_eq!(graph.dominates(a, b), expected, "{a:?} {b:?} {successors:?}");
            }
        }
    }
}
