//! `dataflow`, after Bertot, Grégoire and Leroy. The derivation is a post-fixpoint, stored at the
//! labels where paths join: sets of equal registers, constants, dead registers, and facts such as
//! ranges. Between labels the transfer function is the code itself.
//!
//! The paper's `A_entry` and `A_correct` are the kernel's `Jump`, once for each edge into a label.
//! Nothing iterates.

use super::replay::Judgement;
use super::{Claim, effects};

/// The paper's transformations go instruction by instruction, so both sides have the same labels.
pub(super) fn admit(judgement: &Judgement) -> Result<(), &'static str> {
    match judgement.claim {
        _ if !effects::same_label(judgement.at) => Err("the control-flow graph changed"),
        Claim::Bound(_) => Err("an analysis says nothing of termination"),
        _ => Ok(()),
    }
}
