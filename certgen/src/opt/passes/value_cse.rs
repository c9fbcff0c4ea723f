//! Common subexpression elimination, section 5.2 of Matsuno and Ohori: `x = E` becomes `x = w` if
//! the context has a `w` whose value type tree is congruent to that of `E`.

use super::ssa_form::replace_phi;
use crate::effects;
use crate::ssa::{Class, Congruence, DefinitionId, Definitions};
use foldhash::HashMap;
use optcert_checker::derivation::ssa_types::SsaType;
use optcert_checker::ir::{Effect, Function, Op, Operand};

/// How many earlier definitions with a congruent tree are tried, latest first.
const TRIED: usize = 64;

pub(super) fn eliminate(definitions: &Definitions) -> Function {
    let (congruence, mut function) = (Congruence::new(definitions), definitions.function.clone());
    let mut holders: HashMap<Class, Vec<DefinitionId>> = HashMap::default();
    let mut phis = Vec::new();
    for (id, definition) in (0..).map(DefinitionId).zip(&definitions.all) {
        let (var, holders) = (definition.var, holders.entry(congruence.class(id)).or_default());
        let holder = |block, position| {
            let operand = |&held: &DefinitionId| {
                let operand = Operand::Var(definitions.all[held.index()].var);
                (definitions.at(block, position, operand) == Some(held)).then_some(operand)
            };
            holders.iter().rev().take(TRIED).find_map(operand)
        };
        match definition.ty {
            SsaType::Label(block, position) => {
                let effect =
                    &mut function.blocks[block.index()].instructions[position as usize].effect;
                if !matches!(effect, Effect::Assign(_, Op::Copy(_)))
                    && effect.results().len() == 1
                    && let Some(source) = holder(block, position as usize)
                {
                    *effect = effects::copy(var, source);
                    continue;
                }
            }
            SsaType::Phi(block) if definitions.is_phi(block, var) => {
                if let Some(source) = holder(block, 0) {
                    phis.push((block, var, source));
                    continue;
                }
            }
            SsaType::Move(_) => continue,
            SsaType::Phi(_) | SsaType::Initial => {}
        }
        holders.push(id);
    }
    for (block, var, source) in phis {
        replace_phi(&mut function, &definitions.incoming[block.index()], var, source);
    }
    function
}
