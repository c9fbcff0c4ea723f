//! Constant folding, section 6.1 of Matsuno and Sato: a variable whose type reduces to `int(k)` is
//! assigned `k`. A recursive type is not reduced, and the graph stays as it is.

use crate::dataflow::Constant;
use crate::effects;
use crate::ssa::{DefinitionId, Definitions};
use optcert_checker::derivation::ssa_types::SsaType;
use optcert_checker::ir::{Effect, Function, Operand};

pub(super) fn fold(definitions: &Definitions) -> Function {
    let mut function = definitions.function.clone();
    let mut values: Vec<Option<Constant>> = Vec::new();
    for definition in &definitions.all {
        let value = |id: &DefinitionId| values.get(id.index()).copied().flatten();
        let known = |operand, id: Option<DefinitionId>| match operand {
            Operand::Int(..) => Some(Constant::Plain(operand)),
            _ => value(&id?),
        };
        let (var, first) = (definition.var, definition.children.first());
        values.push(match definition.ty {
            SsaType::Initial => None,
            SsaType::Move(edge) => known(definitions.moved(edge, var), first.copied()),
            SsaType::Phi(_) => first
                .and_then(value)
                .filter(|&it| definition.children.iter().all(|id| value(id) == Some(it))),
            SsaType::Label(block, position) => {
                let (position, ty) = (position as usize, function.variables[var.index()].ty);
                let result = match definitions.effect(block, position) {
                    Effect::Assign(_, op) => Constant::evaluate(op, ty, |it| {
                        known(it, definitions.at(block, position, it))
                    }),
                    _ => None,
                };
                if let Some(Constant::Plain(constant)) = result {
                    function.blocks[block.index()].instructions[position].effect =
                        effects::copy(var, constant);
                }
                result
            }
        });
    }
    function
}
