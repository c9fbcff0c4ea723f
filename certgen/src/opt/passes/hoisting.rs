//! Loop-invariant hoisting, which leaves every type of Matsuno and Sato as it is. An operation
//! leaves a loop if its operands have the same types before the loop. It must be total, since the
//! loop may never have reached it.

use super::loops::Loops;
use super::{added, fresh};
use crate::effects::{self, Purity};
use crate::ssa::{DefinitionId, Definitions};
use foldhash::HashMap;
use optcert_checker::derivation::ssa_types::SsaType;
use optcert_checker::ir::{BlockId, Effect, Function, Op, Operand, Var};

pub(super) fn hoist(definitions: &Definitions) -> Function {
    let (graph, mut function) = (&definitions.graph, definitions.function.clone());
    let (loops, assignments) = (Loops::of(graph), effects::assignments(&function));
    // The variable that now holds each hoisted definition, and the block that assigns it.
    let mut hoisted: HashMap<DefinitionId, (Var, BlockId)> = HashMap::default();
    for &id in &graph.order {
        let targets: Vec<_> =
            loops.around(id).map_while(|head| loops.before(graph, head)).collect();
        let mut kept = Vec::new();
        let instructions = std::mem::take(&mut function.blocks[id.index()].instructions);
        for (position, mut instruction) in instructions.into_iter().enumerate() {
            let label = SsaType::Label(id, position as u32);
            let movable = |&&var: &&Var| {
                let is_copy = matches!(instruction.effect, Effect::Assign(_, Op::Copy(_)));
                effects::purity(&instruction.effect) == Purity::Total
                    && (!is_copy || assignments[var.index()] == 1)
            };
            let own = instruction
                .effect
                .results()
                .first()
                .filter(movable)
                .and_then(|&v| definitions.id(v, label));
            let ready = |target: BlockId, operand: &DefinitionId| match hoisted.get(operand) {
                Some(&(_, home)) => graph.dominates(home, target),
                None => {
                    definitions.at_exit(target, Operand::Var(definitions.all[operand.index()].var))
                        == Some(*operand)
                }
            };
            let outermost = |own: DefinitionId| {
                let operands = &definitions.all[own.index()].children;
                targets
                    .iter()
                    .take_while(|&&target| operands.iter().all(|it| ready(target, it)))
                    .last()
            };
            let Some((own, &target)) = own.and_then(|own| Some((own, outermost(own)?))) else {
                kept.push(instruction);
                continue;
            };
            for operand in effects::operands(&mut instruction.effect) {
                let moved = definitions.at(id, position, *operand).and_then(|it| hoisted.get(&it));
                *operand = moved.map_or(*operand, |&(var, _)| Operand::Var(var));
            }
            let result = &mut effects::results(&mut instruction.effect)[0];
            if assignments[result.index()] > 1 {
                let holder = fresh(&mut function, *result);
                kept.push(added(effects::copy(
                    std::mem::replace(result, holder),
                    Operand::Var(holder),
                )));
            }
            hoisted.insert(own, (*result, target));
            function.blocks[target.index()].instructions.push(instruction);
        }
        function.blocks[id.index()].instructions = kept;
    }
    function
}
