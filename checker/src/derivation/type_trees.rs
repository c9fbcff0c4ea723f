//! What an `ssa-types` typing gives the kernel: at a label, a symbol for each type variable, shared
//! where their value type trees (Matsuno and Ohori, 5.2) are congruent.

use super::replay::Judgement;
use super::{Claim, effects};
use crate::kernel::{Cell, Side};

/// Only a variable typed `φ^l` gets a new value at `l`, and only one outside the context is dead.
/// Memory, which the paper does not have, counts as a variable that every label merges.
pub(super) fn admit(judgement: &Judgement) -> Result<(), &'static str> {
    let (typed, label) = (judgement.typed.ok_or("there is no typing")?, judgement.at[0].block);
    effects::same_label(judgement.at).then_some(()).ok_or("the control-flow graph changed")?;
    let merged = |side: Side, cell| match cell {
        Cell::Var(var) => typed[side].type_variables(label).binary_search(&var).is_ok(),
        _ => true,
    };
    let (holds, otherwise) = match *judgement.claim {
        Claim::Class(ref cells, _) => (
            cells.iter().all(|&(side, cell)| merged(side, cell)),
            "a variable has no type variable here",
        ),
        Claim::Symbol(side, cell, _) => {
            (merged(side, cell), "a variable has no type variable here")
        }
        Claim::Dead(side, Cell::Var(var)) => {
            (!typed[side].in_context(label, var), "a dead variable is in the context")
        }
        _ => (false, "a type says only which definition a variable holds"),
    };
    holds.then_some(()).ok_or(otherwise)
}
