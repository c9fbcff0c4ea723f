//! Inputs from the SAT solver, for differences that hide behind a condition no random input meets.
//!
//! Both sides run symbolically along a few paths. Wherever they may part, the solver is asked for
//! an input that takes the path and parts them. The model of memory and of callees is rough, since
//! an input only counts when the interpreter has replayed it.

mod outside;
mod run;
mod solve;
pub(crate) mod structured;
#[cfg(test)]
mod tests;

use crate::interpret::{Choice, Key};
use foldhash::HashMap;
use optcert_checker::ir::Function;
use optcert_checker::kernel::{Side, Term};
use outside::Outside;
use run::{Path, Stop};
use solve::Solver;
use std::collections::VecDeque;

/// The instructions that all paths together may run: so many, and so many more for each of the
/// function's.
const STEPS: (usize, usize) = (2_000, 4);

/// The pieces of an input that the solver chose.
pub(crate) type Fixed = HashMap<Key, Choice>;

/// Offers inputs to `replay`, until it accepts one or the budget ends.
pub(crate) fn search<R>(
    functions: [&Function; 2],
    mut replay: impl FnMut(Fixed) -> Option<R>,
) -> Option<R> {
    let blocks = functions.iter().flat_map(|function| &function.blocks);
    let size: usize = blocks.map(|block| 1 + block.instructions.len()).sum();
    let mut outside = Outside::new(functions, STEPS.0 + STEPS.1 * size)?;
    let (mut waiting, mut solver) = (VecDeque::from([Path::new(&mut outside)]), Solver::new());
    // Each path runs to its end, and leaves its other ways for later, so that early branches are
    // varied as soon as late ones.
    while let Some(mut path) = waiting.pop_front() {
        let share = outside.fuel.saturating_sub(STEPS.0 / 8 + size);
        while outside.fuel > share && solver.has_fuel() {
            let stops =
                Side::BOTH.map(|side| path.advance(&mut outside, side, share, &mut waiting));
            let [Some(before), Some(after)] = stops else { break };
            let parting = path.parting(&mut outside, [before, after]);
            if parting != Term::FALSE {
                let formula = outside.terms.and(path.condition, parting);
                let model = solver.satisfy(&outside.terms, formula);
                if let Some(found) = model.and_then(|model| replay(outside.input(model))) {
                    return Some(found);
                }
            }
            let (Stop::Event(before), Stop::Event(after)) = (before, after) else { break };
            path.answer(&mut outside, [before, after]);
        }
    }
    None
}
