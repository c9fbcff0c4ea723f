//! `ssa-types`: figures 2 and 3 of Matsuno and Ohori, with the labelled structure mapping of their
//! section 5.2. A variable's type says which definition it holds.
//!
//! A derivation is stored sparsely. The context of a label is the context at the end of its
//! immediate dominator, but for the [`Difference`] that the typing gives. A variable that every
//! edge into a block assigns has a type variable there without being mentioned, so a function in
//! SSA form has the empty typing. Blocks that the entry does not reach are not typed.

#[cfg(test)]
mod tests;

use crate::ir::{BlockId, Edge, Effect, Exit, Function, Graph, Op, Operand, Place, Var};
use foldhash::HashSet;
use serde::{Deserialize, Serialize};

/// An edge: a block, and a position among the edges of its exit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EdgeId(pub BlockId, pub u32);

/// A type of one variable. Types of different variables are different, `d` included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum SsaType {
    /// `d`: the value at the entry.
    Initial,
    /// `l`: assigned by the instruction at this position in this block.
    Label(BlockId, u32),
    /// `l`: assigned by a move on this edge.
    Move(EdgeId),
    /// `φ^l`: the value at the start of this block.
    Phi(BlockId),
}

/// The structure mapping and the label environment of one function.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Typing {
    /// The variables that have `d` at the entry, besides the parameters and inputs.
    pub initial: Vec<Var>,
    /// In the order of the blocks.
    pub labels: Vec<(BlockId, Difference)>,
}

/// How a label's context differs from the one at the end of its immediate dominator.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Difference {
    /// Variables typed `φ^l`, each with its structure: a type for each of the [`incoming`] edges.
    pub merged: Vec<(Var, Vec<SsaType>)>,
    /// Variables that leave the context.
    pub dropped: Vec<Var>,
}

/// A rule whose premise or side condition fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeError {
    /// The paper's name for the rule, such as `Type-Goto`.
    pub rule: &'static str,
    pub problem: String,
    pub place: Place,
}

impl std::fmt::Display for TypeError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} at {}: {}", self.rule, self.place, self.problem)
    }
}

/// A derivation that [`check`] accepted: a context for each point of the reachable blocks.
#[derive(Clone, Debug)]
pub struct Typed {
    type_variables: Vec<Vec<Var>>,
    /// When a walk of the dominator tree enters each block. An instruction takes one tick.
    start: Vec<Option<usize>>,
    /// For each variable, the times at which that walk changes its type.
    history: Vec<Vec<(usize, Option<SsaType>)>>,
}

impl Typed {
    /// The variables typed `φ^block`, in order. The block's own phis are among them.
    pub fn type_variables(&self, block: BlockId) -> &[Var] {
        self.type_variables.get(block.index()).map_or(&[], Vec::as_slice)
    }

    /// Whether `var` is in the context of the label `block`.
    pub fn in_context(&self, block: BlockId, var: Var) -> bool {
        self.type_at(block, 0, var).is_some()
    }

    /// The type of `var` after the first `position` instructions of `block`, which has that many.
    pub fn type_at(&self, block: BlockId, position: usize, var: Var) -> Option<SsaType> {
        let time = (*self.start.get(block.index())?)? + position;
        let history = self.history.get(var.index())?;
        history[..history.partition_point(|change| change.0 <= time)].last()?.1
    }
}

impl EdgeId {
    pub fn of(self, function: &Function) -> &Edge {
        &function.blocks[self.0.index()].exit.edges()[self.1 as usize]
    }
}

/// For each block, the edges into it from reachable blocks, in the order of [`EdgeId`].
pub fn incoming(function: &Function, graph: &Graph) -> Vec<Vec<EdgeId>> {
    let mut incoming = vec![Vec::new(); function.blocks.len()];
    for source in (0..function.blocks.len()).map(BlockId::at).filter(|&b| graph.rank(b).is_some()) {
        for (position, edge) in function.blocks[source.index()].exit.edges().iter().enumerate() {
            incoming[edge.target.index()].push(EdgeId(source, position as u32));
        }
    }
    incoming
}

/// The variables that each of `edges` assigns, in order.
pub fn phis(function: &Function, edges: &[EdgeId]) -> Vec<Var> {
    let moves = |&id: &EdgeId| id.of(function).moves.iter().map(move |&(var, _)| (var, id));
    let mut moved: Vec<_> = edges.iter().flat_map(moves).collect();
    moved.sort_unstable();
    moved.dedup();
    let groups = moved.chunk_by(|a, b| a.0 == b.0);
    groups.filter(|group| group.len() == edges.len()).map(|group| group[0].0).collect()
}

/// Type-Prog: every block is typed under the context of its label, and every edge meets the
/// context of its target.
pub fn check(function: &Function, typing: &Typing) -> Result<Typed, TypeError> {
    let (graph, count) = (Graph::of(function), function.blocks.len());
    let incoming = incoming(function, &graph);
    let typed = Typed {
        type_variables: incoming.iter().map(|edges| phis(function, edges)).collect(),
        start: vec![None; count],
        history: vec![Vec::new(); function.variables.len()],
    };
    let (changed, none) = (vec![Vec::new(); count], Difference::default());
    let differences = vec![&none; count];
    let mut replay = Replay { function, graph, incoming, differences, changed, typed };
    replay.read(typing)?;
    replay.walk(typing)?;
    let mut seen = vec![None; count];
    (0..count).try_for_each(|target| replay.edges_into(BlockId::at(target), &mut seen))?;
    Ok(replay.typed)
}

struct Replay<'a> {
    function: &'a Function,
    graph: Graph,
    incoming: Vec<Vec<EdgeId>>,
    differences: Vec<&'a Difference>,
    /// For each block, each change of a type in it, with the type that was replaced.
    changed: Vec<Vec<(Var, Option<SsaType>)>>,
    typed: Typed,
}

impl<'a> Replay<'a> {
    /// The typing speaks of this function's labels and variables, and of each once.
    fn read(&mut self, typing: &'a Typing) -> Result<(), TypeError> {
        let place = self.function.blocks[0].exit_place.0;
        let fail = |problem: String| Err(TypeError { rule: "Type-Prog", problem, place });
        let known = |var: &Var| var.index() < self.function.variables.len();
        if !typing.initial.iter().all(known) {
            return fail("the entry's context has an unknown variable".into());
        }
        let mut last = BlockId(0);
        for (block, difference) in &typing.labels {
            let edges = self.incoming.get(block.index()).map_or(0, Vec::len);
            if std::mem::replace(&mut last, *block) >= *block || edges == 0 {
                return fail(format!("label {} is unknown, unreachable or out of order", block.0));
            }
            let name = &self.function.blocks[block.index()].name.0;
            if difference.merged.iter().any(|(_, structure)| structure.len() != edges) {
                return fail(format!("a structure at {name} does not have one type for each edge"));
            }
            let merged = &mut self.typed.type_variables[block.index()];
            merged.extend(difference.merged.iter().map(|(var, _)| var));
            merged.sort_unstable();
            let mut distinct = HashSet::default();
            if !merged.iter().chain(&difference.dropped).all(|v| known(v) && distinct.insert(*v)) {
                return fail(format!("the context of {name} has an unknown or repeated variable"));
            }
            self.differences[block.index()] = difference;
        }
        Ok(())
    }

    /// Types each block, in a preorder walk of the dominator tree.
    fn walk(&mut self, typing: &Typing) -> Result<(), TypeError> {
        let mut children = vec![Vec::new(); self.function.blocks.len()];
        for &block in &self.graph.order {
            if let Some(parent) = self.graph.immediate_dominator(block) {
                children[parent.index()].push(block);
            }
        }
        let inputs = self.function.inputs.iter().map(|(_, var)| var);
        for &var in self.function.parameters.iter().chain(inputs).chain(&typing.initial) {
            self.typed.history[var.index()].push((0, Some(SsaType::Initial)));
        }
        let (mut stack, mut time) = (vec![BlockId(0)], 0);
        while let Some(block) = stack.pop() {
            if self.typed.start[block.index()].is_none() {
                self.typed.start[block.index()] = Some(time);
                self.block(block, time)?;
                time += self.function.blocks[block.index()].instructions.len() + 1;
                stack.push(block);
                stack.append(&mut children[block.index()]);
            } else {
                for &(var, replaced) in self.changed[block.index()].iter().rev() {
                    self.typed.history[var.index()].push((time, replaced));
                }
            }
        }
        Ok(())
    }

    /// Type-Const, Type-Mov, Type-Assign-1 and Type-Assign-2: what `l: x = …` reads is in the
    /// context, and the rest of the block is typed with `x : l`. Type-Ret, Type-If and Type-Goto:
    /// what the exit and its moves read is in the context.
    fn block(&mut self, id: BlockId, start: usize) -> Result<(), TypeError> {
        let block = &self.function.blocks[id.index()];
        for &var in &self.differences[id.index()].dropped {
            self.set(id, start, var, None);
        }
        for var in self.typed.type_variables[id.index()].clone() {
            self.set(id, start, var, Some(SsaType::Phi(id)));
        }
        for (position, instruction) in block.instructions.iter().enumerate() {
            let (effect, mut missing) = (&instruction.effect, None);
            effect.operands(|operand| missing = missing.or(self.missing(operand)));
            if let Some(var) = missing {
                let rule = match effect {
                    Effect::Assign(_, Op::Copy(_)) => "Type-Mov",
                    _ if effect.results().contains(&var) => "Type-Assign-2",
                    _ => "Type-Assign-1",
                };
                return Err(self.error(rule, var, "is not in the context", instruction.place.0));
            }
            for &var in effect.results() {
                self.set(id, start + position + 1, var, Some(SsaType::Label(id, position as u32)));
            }
        }
        let moved = block.exit.edges().iter().flat_map(|edge| &edge.moves).map(|(_, from)| from);
        let missing = block.exit.operands().iter().chain(moved).find_map(|&o| self.missing(o));
        missing.map_or(Ok(()), |var| Err(self.exit_error(id, var, "is not in the context")))
    }

    /// The side condition of Type-If and Type-Goto, `L(target) ⋐ Γ`: on each edge, each variable
    /// in the target's context has the same type, or the one that its structure gives the edge.
    fn edges_into(&self, target: BlockId, seen: &mut [Option<BlockId>]) -> Result<(), TypeError> {
        let (top, name) =
            (self.graph.immediate_dominator(target), &self.function.blocks[target.index()].name.0);
        for (position, &edge) in self.incoming[target.index()].iter().enumerate() {
            let source = edge.0;
            let end = self.function.blocks[source.index()].instructions.len();
            let mut changed: Vec<Var> = edge.of(self.function).moves.iter().map(|m| m.0).collect();
            changed.sort_unstable();
            for (var, structure) in &self.differences[target.index()].merged {
                let moved = changed.binary_search(var).ok().map(|_| SsaType::Move(edge));
                if moved.or(self.typed.type_at(source, end, *var)) != Some(structure[position]) {
                    let problem =
                        format!("does not have the type that its structure at {name} has");
                    return Err(self.exit_error(source, *var, &problem));
                }
            }
            // The target inherits its other types from `top`, and no change restores a type.
            let mut block = Some(source);
            while let Some(below) =
                block.filter(|b| block != top && seen[b.index()] != Some(target))
            {
                seen[below.index()] = Some(target);
                changed.extend(self.changed[below.index()].iter().map(|change| change.0));
                block = self.graph.immediate_dominator(below);
            }
            let inherited = |&v: &Var| {
                self.typed.type_at(target, 0, v).is_some_and(|t| t != SsaType::Phi(target))
            };
            if let Some(var) = changed.into_iter().find(inherited) {
                let problem = format!("does not have the type that it has at {name}");
                return Err(self.exit_error(source, var, &problem));
            }
        }
        Ok(())
    }

    fn current(&self, var: Var) -> Option<SsaType> {
        self.typed.history[var.index()].last()?.1
    }

    fn set(&mut self, block: BlockId, time: usize, var: Var, ty: Option<SsaType>) {
        let replaced = self.current(var);
        self.changed[block.index()].push((var, replaced));
        self.typed.history[var.index()].push((time, ty));
    }

    fn missing(&self, operand: Operand) -> Option<Var> {
        let Operand::Var(var) = operand else { return None };
        self.current(var).is_none().then_some(var)
    }

    fn exit_error(&self, block: BlockId, var: Var, problem: &str) -> TypeError {
        let block = &self.function.blocks[block.index()];
        let rule = match block.exit {
            Exit::Return(_) => "Type-Ret",
            Exit::Jump(_) => "Type-Goto",
            _ => "Type-If",
        };
        self.error(rule, var, problem, block.exit_place.0)
    }

    fn error(&self, rule: &'static str, var: Var, problem: &str, place: Place) -> TypeError {
        let problem = match &self.function.variables[var.index()].name.0 {
            Some(name) => format!("{name} {problem}"),
            None => format!("temporary {} {problem}", var.0),
        };
        TypeError { rule, problem, place }
    }
}
