//! Transformations that go instruction by instruction, guided by a forward analysis.

use super::{Analysis, Solution};
use optcert_checker::ir::{BlockId, Effect, Exit, Function};

type State<T> = <<T as Transformation>::Analysis as Analysis>::State;

/// The paper's `TRANSFER_ENTRIES`: its `T_i`, for instructions and for exits. In any state that
/// `state` allows, the new code must refine the old. An exit may lose successors, and gains none.
pub trait Transformation {
    type Analysis: Analysis;

    fn analysis(&self) -> &Self::Analysis;

    fn rewrite(&self, state: &State<Self>, effect: &mut Effect);

    fn rewrite_exit(&self, _: &State<Self>, _: &mut Exit) {}
}

/// The paper's `T_F`. Blocks that no execution reaches stay as they are.
pub fn transform<T: Transformation>(
    function: &Function,
    transformation: &T,
    solution: &Solution<State<T>>,
) -> Function {
    let mut result = function.clone();
    for ((id, old), new) in (0..).map(BlockId).zip(&function.blocks).zip(&mut result.blocks) {
        let Some(mut state) = solution.at(id).cloned() else { continue };
        for (old, new) in old.instructions.iter().zip(&mut new.instructions) {
            transformation.rewrite(&state, &mut new.effect);
            transformation.analysis().instruction(&mut state, &old.effect);
        }
        transformation.rewrite_exit(&state, &mut new.exit);
    }
    result
}
