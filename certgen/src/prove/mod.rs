//! Finds a simulation between two functions, for the kernel to check.
//!
//! A round runs the two sides in step (`explore`), guessing as it goes, and then tries to prove
//! what it guessed and what the kernel will ask (`logic`). A wrong guess is noted in the plan, and
//! the next round does without it. The tree of the last round becomes the proof (`emit`).

/// Prints a line about the search when `OPTCERT_TRACE` is set.
macro_rules! trace {
    ($($format:tt)*) => {
        if *$crate::prove::show::TRACING {
            eprintln!($($format)*);
        }
    };
}

mod anchors;
pub(crate) mod bits;
mod emit;
mod env;
mod explore;
mod landmarks;
mod locals;
mod logic;
mod plan;
mod rounds;
mod shape;
mod show;
mod subsequence;
mod traits;
mod tree;

use foldhash::HashMap;
use optcert_checker::derivation::{Proof, System};
use optcert_checker::ir::{Function, Place};
use optcert_checker::kernel::Lemma;
use std::sync::Arc;

/// Proves functions. It remembers lemmas from one to the next, and may be shared between threads.
pub struct Prover {
    system: Option<System>,
    oracle: bits::Oracle,
}

/// Why there is no proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unproved {
    pub reason: String,
    /// In AFTER.
    pub place: Place,
}

/// A proof whose lemmas have no place in a certificate yet.
pub struct Draft {
    proof: Proof,
    lemmas: Vec<Arc<Lemma>>,
}

/// The lemmas of a certificate, each once.
#[derive(Default)]
pub struct LemmaTable {
    lemmas: Vec<Arc<Lemma>>,
    numbers: HashMap<optcert_checker::kernel::Statement, u32>,
}

impl Prover {
    /// With a system, a proof may use only that system's judgements.
    pub fn new(system: Option<System>) -> Self {
        Self { system, oracle: bits::Oracle::default() }
    }

    pub fn function(&self, before: &Function, after: &Function) -> Result<Draft, Unproved> {
        let start = show::TRACING.then(std::time::Instant::now);
        let outcome = rounds::prove([before, after], self.system, &self.oracle);
        trace!(
            "time: {} µs, proved {}, {} blocks, at {}",
            start.map_or(0, |start| start.elapsed().as_micros()),
            outcome.is_ok(),
            after.blocks.len(),
            after.blocks[0].exit_place.0
        );
        outcome
    }
}

impl Draft {
    pub fn link(mut self, table: &mut LemmaTable) -> Proof {
        for lemma in self.lemmas {
            self.proof.lemmas.push(*table.numbers.entry(lemma.statement.clone()).or_insert_with(
                || {
                    trace!(
                        "lemma: {} {}",
                        lemma.proof.iter().map(|step| step.hints.len()).sum::<usize>(),
                        show::statement(&lemma.statement)
                    );
                    table.lemmas.push(lemma);
                    table.lemmas.len() as u32 - 1
                },
            ));
        }
        self.proof
    }
}

impl LemmaTable {
    pub fn into_lemmas(self) -> Vec<Lemma> {
        self.lemmas.into_iter().map(Arc::unwrap_or_clone).collect()
    }
}
