//! One try at one function, for a proof or for a counterexample. A panic stops here.

use crate::prove::{Draft, LemmaTable, Prover};
use optcert_checker::certificate::{Evidence, decode};
use optcert_checker::check::Comparison;
use optcert_checker::derivation::System;
use optcert_checker::hoare::Derivation;
use optcert_checker::ir::Place;
use optcert_checker::read::Program;
use optcert_checker::verdict::Verdict;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) enum Attempt {
    /// A proof whose lemmas have no numbers yet.
    Draft(Box<Draft>),
    Done(Evidence),
}

impl Attempt {
    pub(crate) fn link(self, table: &mut LemmaTable) -> Evidence {
        match self {
            Self::Draft(draft) => Evidence::Kernel(Box::new(draft.link(table))),
            Self::Done(evidence) => evidence,
        }
    }

    pub(super) fn gap(reason: impl Into<String>, place: Place) -> Self {
        let line_and_column = (place.line > 0).then_some((place.line, place.column));
        Self::Done(Evidence::Gap { reason: reason.into(), line_and_column })
    }
}

pub(crate) fn attempt(prover: &Prover, system: Option<System>, comparison: &Comparison) -> Attempt {
    let nowhere = Place::default();
    let search = || match (comparison, system) {
        (Comparison::Graphs(..), Some(System::Hoare)) => {
            Attempt::gap("the hoare system is for .while programs", nowhere)
        }
        (Comparison::Graphs(before, after), _) => match prover.function(before, after) {
            Ok(draft) => Attempt::Draft(Box::new(draft)),
            Err(unproved) => Attempt::gap(unproved.reason, unproved.place),
        },
        (Comparison::Structured(before, after), None | Some(System::Hoare)) => {
            match crate::hoare::prove(before, after) {
                Ok(derivation) if readable(&derivation) => {
                    Attempt::Done(Evidence::Hoare(Box::new(derivation)))
                }
                Ok(_) => Attempt::gap("the proof nests too deeply for a certificate", nowhere),
                Err(unproved) => Attempt::gap(unproved.reason, unproved.place),
            }
        }
        (Comparison::Structured(..), Some(_)) => {
            Attempt::gap(".while programs have only the hoare system", nowhere)
        }
        (Comparison::Settled(verdict), _) => Attempt::gap(verdict.word(), nowhere),
    };
    contain(search).unwrap_or_else(|reason| Attempt::gap(reason, nowhere))
}

/// Whether the decoder's limit on nesting lets a derivation through.
fn readable(derivation: &Derivation) -> bool {
    let bytes = bincode::serde::encode_to_vec(derivation, bincode::config::standard());
    bytes.is_ok_and(|bytes| decode::<Derivation>(&bytes).is_ok())
}

/// A `refuted` verdict, if the interpreter can show the two sides to differ.
pub(crate) fn counterexample(
    before: &Program,
    after: &Program,
    names: (&str, &str),
    interprocedural: bool,
) -> Option<Verdict> {
    let options = crate::refute::Options { interprocedural, ..Default::default() };
    contain(|| crate::refute::refute(before, after, names, &options)).ok()?.map(Verdict::from)
}

/// Turns a panic into the reason for an `unknown`.
pub(crate) fn contain<R>(work: impl FnOnce() -> R) -> Result<R, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let message = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        format!("internal error in the generator: {message}")
    })
}
