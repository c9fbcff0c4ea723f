//! Figures 8 and 9: where type variables go, and their structure.

use super::merge_sets::merge_sets;
use crate::effects::inputs;
use optcert_checker::derivation::ssa_types::{self, Difference, EdgeId, SsaType, Typing};
use optcert_checker::ir::{BlockId, Function, Graph, Operand, Var};

/// Where a variable that is assigned in several places gets a type variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// Wherever two of its definitions meet, as in Cytron's form. It starts with `d`.
    Minimal,
    /// Only where it is also live. Where it is dead it leaves the context.
    Pruned,
}

/// A typing that [`ssa_types::check`] accepts.
pub fn infer(function: &Function, placement: Placement) -> Typing {
    let graph = Graph::of(function);
    let incoming = ssa_types::incoming(function, &graph);
    let phis: Vec<_> = incoming.iter().map(|edges| ssa_types::phis(function, edges)).collect();
    let occurrences = occurrences(function, &graph, &phis);
    let mut inference = Inference {
        function,
        differences: vec![Difference::default(); function.blocks.len()],
        graph,
        incoming,
        phis,
    };
    let initial = inference.place(&occurrences, placement);
    inference.fill_structures(&initial);
    let labels = (0..).map(BlockId).zip(inference.differences);
    Typing { initial, labels: labels.filter(|(_, it)| *it != Difference::default()).collect() }
}

/// Where one variable occurs in the reachable blocks.
#[derive(Clone, Default)]
struct Occurrences {
    input: bool,
    /// A block for each instruction or phi that assigns it.
    assigned: Vec<BlockId>,
    /// Blocks into which some edges assign it, and some do not.
    partly_moved: Vec<BlockId>,
    /// Blocks that read it before they assign it.
    exposed: Vec<BlockId>,
}

fn occurrences(function: &Function, graph: &Graph, phis: &[Vec<Var>]) -> Vec<Occurrences> {
    let mut all = vec![Occurrences::default(); function.variables.len()];
    inputs(function).for_each(|var| all[var.index()].input = true);
    for &id in &graph.order {
        let read = |all: &mut [Occurrences], operand| {
            let Operand::Var(var) = operand else { return };
            let it = &mut all[var.index()];
            if it.assigned.last() != Some(&id) && it.exposed.last() != Some(&id) {
                it.exposed.push(id);
            }
        };
        let block = &function.blocks[id.index()];
        phis[id.index()].iter().for_each(|var| all[var.index()].assigned.push(id));
        for instruction in &block.instructions {
            instruction.effect.operands(|operand| read(&mut all, operand));
            instruction.effect.results().iter().for_each(|var| all[var.index()].assigned.push(id));
        }
        block.exit.operands().iter().for_each(|&operand| read(&mut all, operand));
        for edge in block.exit.edges() {
            for &(var, operand) in &edge.moves {
                read(&mut all, operand);
                if phis[edge.target.index()].binary_search(&var).is_err() {
                    all[var.index()].partly_moved.push(edge.target);
                }
            }
        }
    }
    all
}

impl Occurrences {
    /// Whether it has one definition, which dominates its uses.
    fn is_ssa(&self, graph: &Graph) -> bool {
        self.partly_moved.is_empty()
            && match self.assigned[..] {
                [] => self.input || self.exposed.is_empty(),
                [home] => {
                    !self.input
                        && self.exposed.iter().all(|&b| b != home && graph.dominates(home, b))
                }
                _ => false,
            }
    }
}

struct Inference<'a> {
    function: &'a Function,
    graph: Graph,
    incoming: Vec<Vec<EdgeId>>,
    phis: Vec<Vec<Var>>,
    differences: Vec<Difference>,
}

impl Inference<'_> {
    /// Figure 8. Returns the variables that need `d` without being inputs.
    fn place(&mut self, occurrences: &[Occurrences], placement: Placement) -> Vec<Var> {
        let count = self.function.blocks.len();
        let (mut initial, mut merge) = (Vec::new(), None);
        let (mut live, mut assigns, mut placed) =
            (vec![None; count], vec![None; count], vec![None; count]);
        for (var, it) in (0..).map(Var).zip(occurrences).filter(|(_, it)| !it.is_ssa(&self.graph)) {
            if placement == Placement::Pruned {
                it.assigned.iter().for_each(|block| assigns[block.index()] = Some(var));
                self.mark_live(var, it, &assigns, &mut live);
            }
            let wanted =
                |b: BlockId| placement == Placement::Minimal || live[b.index()] == Some(var);
            if !it.input && wanted(BlockId(0)) {
                initial.push(var);
            }
            let merge = merge.get_or_insert_with(|| merge_sets(&self.graph));
            let mut homes = [&it.assigned[..], &it.partly_moved].concat();
            homes.dedup();
            for &block in homes.iter().flat_map(|b| &merge[b.index()]).chain(&it.partly_moved) {
                if placed[block.index()].replace(var) == Some(var)
                    || self.phis[block.index()].binary_search(&var).is_ok()
                {
                    continue;
                }
                let difference = &mut self.differences[block.index()];
                if wanted(block) {
                    let structure = vec![SsaType::Initial; self.incoming[block.index()].len()];
                    difference.merged.push((var, structure));
                } else {
                    difference.dropped.push(var);
                }
            }
        }
        initial
    }

    /// Marks the blocks at whose start, after the moves, `var` is live.
    fn mark_live(
        &self,
        var: Var,
        it: &Occurrences,
        assigns: &[Option<Var>],
        live: &mut [Option<Var>],
    ) {
        let mut work = it.exposed.clone();
        while let Some(block) = work.pop() {
            if live[block.index()].replace(var) == Some(var) {
                continue;
            }
            let moves = |edge: EdgeId| {
                !it.partly_moved.is_empty()
                    && edge.of(self.function).moves.iter().any(|m| m.0 == var)
            };
            let sources = self.incoming[block.index()].iter().filter(|&&e| !moves(e)).map(|e| e.0);
            work.extend(sources.filter(|source| assigns[source.index()] != Some(var)));
        }
    }

    /// Figure 9. Since a label inherits its other types from its immediate dominator, one walk of
    /// the dominator tree reaches the figure's fixed point.
    fn fill_structures(&mut self, initial: &[Var]) {
        let function = self.function;
        let mut children = vec![Vec::new(); function.blocks.len()];
        for &block in &self.graph.order {
            self.graph.immediate_dominator(block).inspect(|p| children[p.index()].push(block));
        }
        let mut context = vec![None; function.variables.len()];
        for var in inputs(function).chain(initial.iter().copied()) {
            context[var.index()] = Some(SsaType::Initial);
        }
        let (mut stack, mut undo) = (vec![(BlockId(0), 0)], Vec::<(Var, _)>::new());
        while let Some((id, depth)) = stack.pop() {
            undo.drain(depth..).rev().for_each(|(var, ty)| context[var.index()] = ty);
            let (block, difference) =
                (&function.blocks[id.index()], &mut self.differences[id.index()]);
            difference.dropped.retain(|var| context[var.index()].is_some());
            let mut set =
                |var: Var, ty| undo.push((var, std::mem::replace(&mut context[var.index()], ty)));
            difference.dropped.iter().for_each(|&var| set(var, None));
            let merged = difference.merged.iter().map(|(var, _)| var).chain(&self.phis[id.index()]);
            merged.for_each(|&var| set(var, Some(SsaType::Phi(id))));
            for (position, instruction) in (0..).zip(&block.instructions) {
                let label = Some(SsaType::Label(id, position));
                instruction.effect.results().iter().for_each(|&var| set(var, label));
            }
            for (position, edge) in (0..).zip(block.exit.edges()) {
                let (id, target) = (EdgeId(id, position), edge.target.index());
                let slot = self.incoming[target].partition_point(|&other| other < id);
                for (var, structure) in &mut self.differences[target].merged {
                    let moved = edge.moves.iter().any(|m| m.0 == *var).then_some(SsaType::Move(id));
                    structure[slot] = moved.or(context[var.index()]).unwrap_or(SsaType::Initial);
                }
            }
            stack.extend(children[id.index()].iter().map(|&child| (child, undo.len())));
        }
    }
}
