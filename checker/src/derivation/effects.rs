//! `effects`, after van Engelen, Whalley and Yuan. A cut point is declared at the block that
//! dominates a region, and stands at one of the region's exits, paired freely across the two graphs.
//!
//! At a cut point, a class bound to `ite` terms is a guarded effect, a class with a symbol is a
//! recurrence, one bound to a multiple of another's symbol is a sequence, and a fact is a guard. A
//! bound lets one side wait for the other.

use super::replay::Judgement;
use super::{Claim, Part};
use crate::kernel::{Point, Side};

/// Both sides stand at the start of the same block, as the other systems need.
pub(super) fn same_label([before, after]: [Point; 2]) -> bool {
    before == after && before.index == 0
}

/// An effect gives a value to each cell that it names, at a point that the code can reach.
pub(super) fn admit(judgement: &Judgement) -> Result<(), &'static str> {
    let reachable = |side: Side| judgement.graphs[side].rank(judgement.at[side].block).is_some();
    match judgement.claim {
        _ if !Side::BOTH.into_iter().all(reachable) => Err("the region's exit is unreachable"),
        Claim::Class(_, [Part::Plain, ..]) => Err("an effect has no value"),
        _ => Ok(()),
    }
}
