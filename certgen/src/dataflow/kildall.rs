//! Kildall's worklist algorithm, forward and backward.

use optcert_checker::derivation::ssa_types::{EdgeId, incoming};
use optcert_checker::ir::{BlockId, Effect, Exit, Function, Graph};
use std::collections::BTreeSet;

/// The steps that one analysis of one function may take. An instruction costs one step, and an
/// edge costs the size of the state that crosses it.
const BUDGET: usize = 30_000_000;

/// The paper's `SEMILATTICE`. The solver adds a least element, for points that nothing reaches.
pub trait Semilattice: Clone {
    /// Moves up to an upper bound of both, and says whether that changed anything.
    fn join(&mut self, other: &Self) -> bool;

    /// A join that can change a state only a few times. It is used on edges that close a cycle.
    fn widen(&mut self, other: &Self) -> bool {
        self.join(other)
    }

    /// The cost of a copy, in steps.
    fn size(&self) -> usize;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// The paper's `ANALYSIS_ENTRIES`. Each function carries a state along [`Self::DIRECTION`].
pub trait Analysis {
    type State: Semilattice;
    const DIRECTION: Direction;

    /// The state at the entry; or, backward, where the function ends and in an endless loop.
    fn boundary(&self) -> Self::State;

    /// The paper's `A_i`.
    fn instruction(&self, _: &mut Self::State, _: &Effect) {}

    fn exit(&self, _: &mut Self::State, _: &Exit) {}

    /// The state at the other end of an edge, or `None` if the edge is not taken from `state`.
    fn edge(&self, state: &Self::State, edge: EdgeId) -> Option<Self::State>;

    /// A whole block. An analysis that has a summary of each block has this instead.
    fn block(&self, state: &mut Self::State, function: &Function, id: BlockId) {
        let block = &function.blocks[id.index()];
        let effects = block.instructions.iter().map(|instruction| &instruction.effect);
        if Self::DIRECTION == Direction::Forward {
            effects.for_each(|effect| self.instruction(state, effect));
            self.exit(state, &block.exit);
        } else {
            self.exit(state, &block.exit);
            effects.rev().for_each(|effect| self.instruction(state, effect));
        }
    }
}

/// The analysis ran out of steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

impl std::fmt::Display for Exhausted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the analysis needs more than {BUDGET} steps")
    }
}

/// A post-fixpoint.
#[derive(Clone, Debug)]
pub struct Solution<State> {
    states: Vec<Option<State>>,
}

pub fn solve<A: Analysis>(
    function: &Function,
    graph: &Graph,
    analysis: &A,
) -> Result<Solution<A::State>, Exhausted> {
    let mut order = graph.order.clone();
    let mut flows = vec![Vec::new(); function.blocks.len()];
    for edge in incoming(function, graph).into_iter().flatten() {
        let target = edge.of(function).target;
        match A::DIRECTION {
            Direction::Forward => flows[edge.0.index()].push((edge, target)),
            Direction::Backward => flows[target.index()].push((edge, edge.0)),
        }
    }
    let seeds = if A::DIRECTION == Direction::Forward {
        vec![BlockId(0)]
    } else {
        order.reverse();
        let ends = |id: &&BlockId| function.blocks[id.index()].exit.edges().is_empty();
        order.iter().filter(ends).copied().collect()
    };
    let mut rank = vec![0; function.blocks.len()];
    order.iter().enumerate().for_each(|(position, block)| rank[block.index()] = position);

    let mut states = vec![None; function.blocks.len()];
    seeds.iter().for_each(|seed| states[seed.index()] = Some(analysis.boundary()));
    let mut work: BTreeSet<usize> = seeds.iter().map(|seed| rank[seed.index()]).collect();
    let mut unseeded = order.iter().filter(|_| A::DIRECTION == Direction::Backward);
    let (mut steps, mut cursor) = (0, 0);
    loop {
        // Sweeps, so that a loop's head waits for all its back edges.
        let next = work.range(cursor..).next().or(work.first()).map(|&rank| order[rank]);
        let Some(id) = next.or_else(|| unseeded.find(|b| states[b.index()].is_none()).copied())
        else {
            return Ok(Solution { states });
        };
        work.remove(&rank[id.index()]);
        cursor = rank[id.index()] + 1;
        let mut state = states[id.index()].get_or_insert_with(|| analysis.boundary()).clone();
        analysis.block(&mut state, function, id);
        steps += function.blocks[id.index()].instructions.len();
        for &(edge, to) in &flows[id.index()] {
            steps += 1 + state.size();
            if steps > BUDGET {
                return Err(Exhausted);
            }
            let Some(arriving) = analysis.edge(&state, edge) else { continue };
            let changed = match &mut states[to.index()] {
                Some(old) if rank[to.index()] < cursor => old.widen(&arriving),
                Some(old) => old.join(&arriving),
                unreached => unreached.replace(arriving).is_none(),
            };
            if changed {
                work.insert(rank[to.index()]);
            }
        }
    }
}

impl<State: Semilattice> Solution<State> {
    /// The state at the start of a block, after the moves into it; for a backward analysis, at its
    /// end, before the moves out of it. `None` if no execution gets there.
    pub fn at(&self, block: BlockId) -> Option<&State> {
        self.states[block.index()].as_ref()
    }

    /// Applies a forward analysis once more, without widening, to win back what that lost.
    pub fn narrow(
        self,
        function: &Function,
        graph: &Graph,
        analysis: &impl Analysis<State = State>,
    ) -> Self {
        let mut states = vec![None; function.blocks.len()];
        states[0] = Some(analysis.boundary());
        for back_edges in [true, false] {
            for &id in &graph.order {
                let edges = (0..).zip(function.blocks[id.index()].exit.edges());
                let mut edges = edges
                    .filter(|(_, edge)| (graph.rank(edge.target) <= graph.rank(id)) == back_edges)
                    .peekable();
                let start = if back_edges { &self.states } else { &states }[id.index()].as_ref();
                let Some(mut state) = edges.peek().and(start).cloned() else { continue };
                analysis.block(&mut state, function, id);
                for (position, edge) in edges {
                    let Some(arriving) = analysis.edge(&state, EdgeId(id, position)) else {
                        continue;
                    };
                    states[edge.target.index()]
                        .get_or_insert_with(|| arriving.clone())
                        .join(&arriving);
                }
            }
        }
        Self { states }
    }
}
