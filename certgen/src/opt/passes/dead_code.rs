//! Dead-code elimination, section 5.1 of Matsuno and Ohori: `l: x = v` goes when `l ∉ Π`.

use crate::effects::{Purity, purity};
use crate::ssa::Definitions;
use optcert_checker::derivation::ssa_types::{EdgeId, SsaType};
use optcert_checker::ir::{Effect, Function};

pub(super) fn eliminate(definitions: &Definitions) -> Function {
    let must_stay = |effect: &Effect| purity(effect) >= Purity::Stays;
    let live = definitions.live(must_stay);
    let is_live = |var, ty| definitions.id(var, ty).is_some_and(|id| live[id.index()]);
    let mut function = definitions.function.clone();
    for &id in &definitions.graph.order {
        let block = &mut function.blocks[id.index()];
        let mut position = 0;
        block.instructions.retain(|instruction| {
            let (effect, label) = (&instruction.effect, SsaType::Label(id, position));
            position += 1;
            must_stay(effect) || effect.results().iter().any(|&var| is_live(var, label))
        });
        for (position, edge) in (0..).zip(block.exit.edges_mut()) {
            edge.moves.retain(|&(var, _)| is_live(var, SsaType::Move(EdgeId(id, position))));
        }
    }
    function
}
