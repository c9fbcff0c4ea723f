//! Live variables: the backward instance. The state is the set of variables that some path reads
//! before it assigns them, and the join is union.

use super::{Analysis, Direction, Exhausted, Semilattice, solve};
use optcert_checker::derivation::ssa_types::EdgeId;
use optcert_checker::ir::{BlockId, Effect, Exit, Function, Graph, Operand, Var};
use std::collections::BTreeSet;

pub type Live = BTreeSet<Var>;

impl Semilattice for Live {
    fn join(&mut self, other: &Self) -> bool {
        let new: Vec<Var> = other.difference(self).copied().collect();
        self.extend(&new);
        !new.is_empty()
    }

    fn size(&self) -> usize {
        self.len()
    }
}

fn read(live: &mut Live, operand: Operand) {
    if let Operand::Var(var) = operand {
        live.insert(var);
    }
}

struct Uses<'a>(&'a Function);

impl Analysis for Uses<'_> {
    type State = Live;
    const DIRECTION: Direction = Direction::Backward;

    fn boundary(&self) -> Live {
        Live::new()
    }

    fn instruction(&self, live: &mut Live, effect: &Effect) {
        Liveness::step_back(live, effect);
    }

    fn exit(&self, live: &mut Live, exit: &Exit) {
        exit.operands().iter().for_each(|&operand| read(live, operand));
    }

    fn edge(&self, live: &Live, edge: EdgeId) -> Option<Live> {
        let (mut live, moves) = (live.clone(), &edge.of(self.0).moves);
        for (var, _) in moves {
            live.remove(var);
        }
        moves.iter().for_each(|&(_, source)| read(&mut live, source));
        Some(live)
    }
}

/// The live variables at both ends of each reachable block.
pub struct Liveness {
    starts: Vec<Vec<Var>>,
    ends: Vec<Live>,
}

impl Liveness {
    pub fn new(function: &Function, graph: &Graph) -> Result<Self, Exhausted> {
        let (uses, mut starts, mut ends) = (Uses(function), Vec::new(), Vec::new());
        let solution = solve(function, graph, &uses)?;
        for (id, block) in (0..).map(BlockId).zip(&function.blocks) {
            let mut live = solution.at(id).cloned().unwrap_or_default();
            uses.exit(&mut live, &block.exit);
            ends.push(live.clone());
            uses.block(&mut live, function, id);
            starts.push(live.into_iter().collect());
        }
        Ok(Self { starts, ends })
    }

    /// After the moves into the block, in order.
    pub fn at_start(&self, block: BlockId) -> &[Var] {
        &self.starts[block.index()]
    }

    /// After the last instruction, before the exit.
    pub fn at_end(&self, block: BlockId) -> &BTreeSet<Var> {
        &self.ends[block.index()]
    }

    /// Turns what is live after an instruction into what is live before it.
    pub fn step_back(live: &mut BTreeSet<Var>, effect: &Effect) {
        for var in effect.results() {
            live.remove(var);
        }
        effect.operands(|operand| read(live, operand));
    }
}
