//! The decorated variables `x^τ` of a typing, each with those that it is computed from, and the
//! liveness of figure 10.

use super::infer::{Placement, infer};
use crate::effects::inputs;
use foldhash::HashMap;
use optcert_checker::derivation::ssa_types::{self, EdgeId, SsaType, TypeError, Typed, Typing};
use optcert_checker::ir::{BlockId, Effect, Function, Graph, Operand, Var};

optcert_checker::index!(
    /// An index into [`Definitions::all`].
    DefinitionId
);

/// A decorated variable.
#[derive(Clone, Debug)]
pub struct Definition {
    pub var: Var,
    pub ty: SsaType,
    /// For `l`, the definitions of the variables that the assignment reads, in the order of its
    /// operands. For `φ`, its structure, in the order of the incoming edges.
    pub children: Vec<DefinitionId>,
}

/// A checked typing, seen as a graph of definitions.
pub struct Definitions<'a> {
    pub function: &'a Function,
    pub graph: Graph,
    pub incoming: Vec<Vec<EdgeId>>,
    pub typed: Typed,
    /// Those of the entry, and then each block's in reverse postorder.
    pub all: Vec<Definition>,
    ids: HashMap<(Var, SsaType), DefinitionId>,
}

impl<'a> Definitions<'a> {
    /// Infers a typing and checks it.
    pub fn new(function: &'a Function, placement: Placement) -> Result<Self, TypeError> {
        Self::of(function, &infer(function, placement))
    }

    pub fn of(function: &'a Function, typing: &Typing) -> Result<Self, TypeError> {
        let typed = ssa_types::check(function, typing)?;
        let graph = Graph::of(function);
        let incoming = ssa_types::incoming(function, &graph);
        let mut keys: Vec<_> = inputs(function)
            .chain(typing.initial.iter().copied())
            .map(|var| (var, SsaType::Initial))
            .collect();
        for &id in &graph.order {
            let block = &function.blocks[id.index()];
            keys.extend(typed.type_variables(id).iter().map(|&var| (var, SsaType::Phi(id))));
            for (position, instruction) in (0..).zip(&block.instructions) {
                let label = SsaType::Label(id, position);
                keys.extend(instruction.effect.results().iter().map(|&var| (var, label)));
            }
            for (position, edge) in (0..).zip(block.exit.edges()) {
                keys.extend(edge.moves.iter().map(|m| (m.0, SsaType::Move(EdgeId(id, position)))));
            }
        }
        let ids = keys.iter().copied().zip((0..).map(DefinitionId)).collect();
        let mut this = Self { function, graph, incoming, typed, all: Vec::new(), ids };
        let define = |(var, ty)| Definition { var, ty, children: this.children(var, ty) };
        this.all = keys.into_iter().map(define).collect();
        Ok(this)
    }

    fn children(&self, var: Var, ty: SsaType) -> Vec<DefinitionId> {
        match ty {
            SsaType::Initial => Vec::new(),
            SsaType::Label(block, position) => self.read_by(block, position as usize),
            SsaType::Move(edge) => {
                self.at_exit(edge.0, self.moved(edge, var)).into_iter().collect()
            }
            SsaType::Phi(block) => {
                let edges = self.incoming[block.index()].iter();
                edges.filter_map(|&edge| self.on_edge(edge, var)).collect()
            }
        }
    }

    pub fn id(&self, var: Var, ty: SsaType) -> Option<DefinitionId> {
        self.ids.get(&(var, ty)).copied()
    }

    /// The definition that an operand holds after the first `position` instructions of `block`.
    pub fn at(&self, block: BlockId, position: usize, operand: Operand) -> Option<DefinitionId> {
        let Operand::Var(var) = operand else { return None };
        self.id(var, self.typed.type_at(block, position, var)?)
    }

    pub fn at_exit(&self, block: BlockId, operand: Operand) -> Option<DefinitionId> {
        self.at(block, self.function.blocks[block.index()].instructions.len(), operand)
    }

    /// The definition that `var` holds after the moves of `edge`.
    pub fn on_edge(&self, edge: EdgeId, var: Var) -> Option<DefinitionId> {
        self.id(var, SsaType::Move(edge)).or_else(|| self.at_exit(edge.0, Operand::Var(var)))
    }

    /// Whether moves assign `var` on the way into `block`.
    pub fn is_phi(&self, block: BlockId, var: Var) -> bool {
        self.incoming[block.index()].iter().all(|&edge| self.id(var, SsaType::Move(edge)).is_some())
    }

    /// What `edge` moves into `var`: the variable itself if it has no such move.
    pub fn moved(&self, edge: EdgeId, var: Var) -> Operand {
        let moves = &edge.of(self.function).moves;
        moves.iter().rfind(|m| m.0 == var).map_or(Operand::Var(var), |m| m.1)
    }

    pub fn effect(&self, block: BlockId, position: usize) -> &'a Effect {
        &self.function.blocks[block.index()].instructions[position].effect
    }

    fn read_by(&self, block: BlockId, position: usize) -> Vec<DefinitionId> {
        let mut read = Vec::new();
        self.effect(block, position).operands(|o| read.extend(self.at(block, position, o)));
        read
    }

    /// The live set `Π` of figure 10, as a flag for each definition. Exits are its roots, as are the
    /// instructions that `must_stay`. `flat` is the closure over the structure of type variables.
    pub fn live(&self, must_stay: impl Fn(&Effect) -> bool) -> Vec<bool> {
        let mut work = Vec::new();
        for &id in &self.graph.order {
            let block = &self.function.blocks[id.index()];
            for (position, instruction) in block.instructions.iter().enumerate() {
                if must_stay(&instruction.effect) {
                    work.extend(self.read_by(id, position));
                }
            }
            work.extend(block.exit.operands().iter().filter_map(|&o| self.at_exit(id, o)));
        }
        let mut live = vec![false; self.all.len()];
        while let Some(id) = work.pop() {
            if !std::mem::replace(&mut live[id.index()], true) {
                work.extend(&self.all[id.index()].children);
            }
        }
        live
    }
}
