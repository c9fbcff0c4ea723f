//! The derivation checkers. Each admits only what its paper's judgements can say, and hands that to
//! the kernel as part of an invariant. The kernel checks the consequences, so a fault here can
//! refuse a proof or misname its system, but cannot make a theorem.

mod assignment_types;
mod dataflow;
mod effects;
mod proof;
mod replay;
pub mod ssa_types;
#[cfg(test)]
mod tests;
mod type_trees;

pub use proof::{Claim, Part, Proof, Ref, Step, System};
pub use replay::{Problem, Replay};

use crate::ir::{Function, Place};
use crate::kernel::{Checked, Fault, Lemma, Theorem};
use std::collections::BTreeSet;
use std::sync::OnceLock;

/// A step of three bytes can run a whole block, so the steps alone bound neither time nor memory.
/// A proof may do this much work, and more for each instruction and each step.
const FREE_WORK: usize = 1 << 21;

/// A certificate's lemmas. Each is checked once, when a proof first needs it.
pub struct Lemmas<'a>(Vec<(&'a Lemma, OnceLock<Option<Checked<'a>>>)>);

impl<'a> Lemmas<'a> {
    pub fn new(lemmas: &'a [Lemma]) -> Self {
        Self(lemmas.iter().map(|lemma| (lemma, OnceLock::new())).collect())
    }

    fn get(&self, index: u32) -> Result<Checked<'a>, Fault> {
        let (lemma, checked) = self.0.get(index as usize).ok_or(Fault::BadLemma)?;
        checked.get_or_init(|| lemma.check().ok()).ok_or(Fault::BadLemma)
    }
}

/// The step at which a proof fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub rule: &'static str,
    pub step: usize,
    pub problem: Problem,
    /// Where each side stood.
    pub places: [Place; 2],
}

impl std::fmt::Display for Rejection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { rule, step, problem, places: [before, after] } = self;
        write!(f, "rule {rule} at step {step} (BEFORE {before}, AFTER {after}): {problem}")
    }
}

/// Replays a proof that `after` refines `before`. Returns the systems that it draws on.
pub fn check(
    before: &Function,
    after: &Function,
    proof: &Proof,
    lemmas: &Lemmas,
) -> Result<(Theorem, BTreeSet<System>), Rejection> {
    let sides = [before, after];
    let mut at = [crate::kernel::Point::ENTRY; 2];
    let reject = |rule, step, problem, at: [crate::kernel::Point; 2]| Rejection {
        rule,
        step,
        problem,
        places: [at[0].place(before), at[1].place(after)],
    };
    let mut replay =
        Replay::new(sides, proof).map_err(|problem| reject("Start", 0, problem, at))?;
    let lemma = |index: u32| lemmas.get(*proof.lemmas.get(index as usize).ok_or(Fault::BadLemma)?);
    let (budget, mut work) = (FREE_WORK + 512 * replay.longest + 32 * proof.steps.len(), 0);
    for (number, step) in proof.steps.iter().enumerate() {
        at = replay.simulation.at();
        replay.step(step, lemma).map_err(|problem| reject(step.rule(), number + 1, problem, at))?;
        let (held, owed) = replay.simulation.size();
        work += match step {
            Step::Run(_, count) => *count as usize,
            Step::Cut(_) | Step::Split(_) | Step::Jump(_) => owed,
            _ => 0,
        };
        if work + held > budget {
            return Err(reject(step.rule(), number + 1, Problem::TooCostly, at));
        }
    }
    let theorem = replay
        .simulation
        .finish()
        .map_err(|fault| reject("Finish", proof.steps.len(), fault.into(), at))?;
    Ok((theorem, replay.systems))
}
