//! Into SSA form by decorating each variable with its type, and out of it by erasing, after
//! section 3 of Matsuno and Ohori.

use super::{Declined, added, fresh};
use crate::dataflow::Liveness;
use crate::effects;
use crate::ssa::Definitions;
use foldhash::HashSet;
use optcert_checker::derivation::ssa_types::{EdgeId, SsaType, incoming, phis};
use optcert_checker::ir::{BlockId, Effect, Function, Graph, Op, Operand, Var};

/// Each `x^τ` becomes a variable of its own, and each type variable a phi.
pub(super) fn decorate(definitions: &Definitions) -> Function {
    let mut function = definitions.function.clone();
    let mut used = vec![false; function.variables.len()];
    let mut names = Vec::new();
    for &crate::ssa::Definition { var, ty, .. } in &definitions.all {
        let keeps =
            matches!(ty, SsaType::Move(_)) || !std::mem::replace(&mut used[var.index()], true);
        names.push(if keeps { var } else { fresh(&mut function, var) });
    }
    let name = |var, ty| definitions.id(var, ty).map_or(var, |id| names[id.index()]);
    let used_at = |block, position, operand| {
        definitions
            .at(block, position, operand)
            .map_or(operand, |id| Operand::Var(names[id.index()]))
    };
    for &id in &definitions.graph.order {
        let block = &mut function.blocks[id.index()];
        for (position, instruction) in block.instructions.iter_mut().enumerate() {
            let (effect, label) = (&mut instruction.effect, SsaType::Label(id, position as u32));
            effects::operands(effect).into_iter().for_each(|it| *it = used_at(id, position, *it));
            effects::results(effect).iter_mut().for_each(|var| *var = name(*var, label));
        }
        for (position, edge) in (0..).zip(block.exit.edges_mut()) {
            let merged = definitions.typed.type_variables(edge.target).iter();
            let phi = SsaType::Phi(edge.target);
            edge.moves = merged
                .map(|&v| (name(v, phi), definitions.moved(EdgeId(id, position), v)))
                .collect();
        }
        let end = block.instructions.len();
        effects::exit_operands(&mut block.exit)
            .into_iter()
            .for_each(|it| *it = used_at(id, end, *it));
    }
    function
}

/// Replaces the moves into `var` on `edges`, which all lead to one block, by a copy at its start.
pub(super) fn replace_phi(function: &mut Function, edges: &[EdgeId], var: Var, source: Operand) {
    let target = edges[0].of(function).target;
    for &EdgeId(block, position) in edges {
        let edge = &mut function.blocks[block.index()].exit.edges_mut()[position as usize];
        edge.moves.retain(|&(moved, _)| moved != var);
    }
    function.blocks[target.index()].instructions.insert(0, added(effects::copy(var, source)));
}

/// A phi and its arguments get one name. That is all for a decorated program, but an optimised one
/// may need two of them at once. So each phi first becomes copies through a new variable, and the
/// two ends of a copy are then merged unless they interfere.
pub(super) fn erase(original: &Function) -> Result<Function, Declined> {
    let (graph, mut function) = (Graph::of(original), original.clone());
    let (mut copies, mut arguments) = (Vec::new(), Vec::new());
    for mut edges in incoming(original, &graph) {
        for var in phis(original, &edges) {
            let through = fresh(&mut function, var);
            replace_phi(&mut function, &edges, var, Operand::Var(through));
            copies.push((var, through));
            for parallel in edges.chunk_by_mut(|a, b| a.0 == b.0) {
                let moves = parallel[0].of(original).moves.iter();
                for &(_, source) in moves.filter(|it| it.0 == var) {
                    let copy = added(effects::copy(through, source));
                    function.blocks[parallel[0].0.index()].instructions.push(copy);
                    if let Operand::Var(source) = source {
                        arguments.push((through, source));
                    }
                }
            }
        }
    }
    if copies.is_empty() {
        return Ok(function);
    }
    copies.append(&mut arguments);
    let names = coalesce(&function, &graph, &copies)?;
    let rename = |operand: &mut Operand| {
        if let Operand::Var(var) = operand {
            *var = names[var.index()];
        }
    };
    for block in &mut function.blocks {
        block.instructions.retain_mut(|instruction| {
            let effect = &mut instruction.effect;
            effects::operands(effect).into_iter().for_each(rename);
            effects::results(effect).iter_mut().for_each(|var| *var = names[var.index()]);
            !matches!(effect, Effect::Assign(to, Op::Copy(Operand::Var(from))) if to == from)
        });
        effects::exit_operands(&mut block.exit).into_iter().for_each(rename);
    }
    Ok(function)
}

/// The name of each variable, after Chaitin: an input if it was merged with one, or else the
/// earliest of those that it was merged with.
fn coalesce(
    function: &Function,
    graph: &Graph,
    copies: &[(Var, Var)],
) -> Result<Vec<Var>, Declined> {
    let interference =
        interference(function, graph, &copies.iter().flat_map(|&(a, b)| [a, b]).collect())?;
    let inputs: HashSet<Var> = effects::inputs(function).collect();
    let mut names: Vec<Var> = (0..function.variables.len()).map(Var::at).collect();
    let mut members: Vec<Vec<Var>> = names.iter().map(|&var| vec![var]).collect();
    for &(a, b) in copies {
        let mut pair = [names[a.index()], names[b.index()]];
        pair.sort_by_key(|var| members[var.index()].len());
        let mut neighbours =
            members[pair[0].index()].iter().flat_map(|it| &interference[it.index()]);
        if pair[0] == pair[1]
            || pair.iter().all(|var| inputs.contains(var))
            || neighbours.any(|other| names[other.index()] == pair[1])
        {
            continue;
        }
        pair.sort_by_key(|var| (!inputs.contains(var), *var));
        let merged = std::mem::take(&mut members[pair[1].index()]);
        merged.iter().for_each(|var| names[var.index()] = pair[0]);
        members[pair[0].index()].extend(merged);
    }
    Ok(names)
}

/// Two `candidates` interfere if one is live after the other is assigned, unless from it.
fn interference(
    function: &Function,
    graph: &Graph,
    candidates: &HashSet<Var>,
) -> Result<Vec<Vec<Var>>, Declined> {
    let liveness = Liveness::new(function, graph)?;
    let mut neighbours = vec![Vec::new(); function.variables.len()];
    for (id, block) in (0..).map(BlockId).zip(&function.blocks) {
        let mut live = liveness.at_end(id).clone();
        for effect in block.instructions.iter().rev().map(|it| &it.effect) {
            for &var in effect.results().iter().filter(|var| candidates.contains(var)) {
                for &other in live.iter().filter(|&&it| it != var && candidates.contains(&it)) {
                    if *effect != effects::copy(var, Operand::Var(other)) {
                        neighbours[var.index()].push(other);
                        neighbours[other.index()].push(var);
                    }
                }
            }
            Liveness::step_back(&mut live, effect);
        }
    }
    Ok(neighbours)
}
