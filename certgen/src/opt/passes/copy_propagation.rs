//! Copy propagation, directed by types: after `x = y`, a use of `x` becomes one of `y` where both
//! still have the types that they had. A phi of one value is such a copy.

use super::Declined;
use super::ssa_form::replace_phi;
use crate::effects;
use crate::ssa::{DefinitionId, Definitions, Placement};
use optcert_checker::derivation::ssa_types::SsaType;
use optcert_checker::ir::{BlockId, Effect, Function, Op, Operand, Var};

/// An operand, and the definition that it must hold if it is a variable.
type Source = (Operand, Option<DefinitionId>);

pub(super) fn propagate(definitions: &Definitions) -> Result<Function, Declined> {
    let mut function = definitions.function.clone();
    for definition in &definitions.all {
        if let SsaType::Phi(block) = definition.ty
            && definitions.is_phi(block, definition.var)
            && let Some(source) = sole_source(definitions, block, definition.var)
        {
            replace_phi(
                &mut function,
                &definitions.incoming[block.index()],
                definition.var,
                source,
            );
        }
    }
    Ok(forward(&Definitions::new(&function, Placement::Pruned)?))
}

/// The one value, other than itself, that a phi is given.
fn sole_source(definitions: &Definitions, block: BlockId, var: Var) -> Option<Operand> {
    let own = definitions.id(var, SsaType::Phi(block));
    let sources = definitions.incoming[block.index()].iter().map(|&edge| {
        let operand = definitions.moved(edge, var);
        (operand, definitions.at_exit(edge.0, operand))
    });
    let mut others = sources.filter(|source| source.1 != own);
    let first = others.next()?;
    (others.all(|source| source == first) && definitions.at(block, 0, first.0) == first.1)
        .then_some(first.0)
}

fn forward(definitions: &Definitions) -> Function {
    // For each copy, the start of its chain of copies, and its own source.
    let mut sources: Vec<Option<[Source; 2]>> = Vec::new();
    for definition in &definitions.all {
        let (mut found, child) = (None, definition.children.first().copied());
        if let SsaType::Label(block, position) = definition.ty
            && let Effect::Assign(_, Op::Copy(source)) =
                *definitions.effect(block, position as usize)
        {
            let earlier = child.and_then(|child| sources[child.index()]);
            found = Some([earlier.map_or((source, child), |it| it[0]), (source, child)]);
        }
        sources.push(found);
    }
    let mut function = definitions.function.clone();
    for &id in &definitions.graph.order {
        let replace = |position: usize, operand: &mut Operand| {
            let choices = definitions.at(id, position, *operand).and_then(|it| sources[it.index()]);
            let holds = |source: &Source| definitions.at(id, position, source.0) == source.1;
            *operand = choices.into_iter().flatten().find(holds).map_or(*operand, |it| it.0);
        };
        let block = &mut function.blocks[id.index()];
        for (position, instruction) in block.instructions.iter_mut().enumerate() {
            effects::operands(&mut instruction.effect)
                .into_iter()
                .for_each(|it| replace(position, it));
        }
        let end = block.instructions.len();
        effects::exit_operands(&mut block.exit).into_iter().for_each(|it| replace(end, it));
    }
    function
}
