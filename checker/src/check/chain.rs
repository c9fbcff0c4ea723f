//! Follows one chain from BEFORE to AFTER. Refinement is transitive, so a function is certified
//! when every step leaves it identical or has a theorem for it.

use super::compare::{Comparison, compare, stray_symbol};
use super::{Sides, parallel};
use crate::certificate::{Chain, Edit, Evidence, Step, Target};
use crate::derivation::{self, Lemmas, System};
use crate::hoare;
use crate::ir::Place;
use crate::read::{Language, Program, Source};
use crate::verdict::{Entry, Failure, Location, StepVerdict, Verdict};

/// Calls `visit` with each step, its number from 1, and the programs at its start and its end.
/// Only two intermediate programs exist at a time.
pub fn walk(
    sides: &Sides,
    chain: &Chain,
    mut visit: impl FnMut(usize, &Step, &Program, &Program),
) -> Result<(), Failure> {
    let mut last = None;
    for (number, step) in (1..).zip(&chain.steps) {
        let damaged = |why| Failure::Refused(format!("step {number} of a chain is damaged: {why}"));
        let old = last.as_ref().unwrap_or(sides.before());
        match &step.to {
            _ if step.pass.as_ref().is_some_and(|pass| pass.len() > 256) => {
                return Err(damaged("the name of its pass is too long".into()));
            }
            Target::After if number == chain.steps.len() => visit(number, step, old, sides.after()),
            Target::After => return Err(damaged("steps follow AFTER".into())),
            // What these programs mean depends on the other side, so their steps do not compose.
            Target::Edited(_) if sides.is_single() || old.source().language == Language::Rtl => {
                return Err(damaged("these programs can have no intermediate one".into()));
            }
            Target::Edited(edits) => {
                let text = Edit::apply(edits, &old.source().text);
                let text = text.ok_or_else(|| damaged("its edits do not fit".into()))?;
                let name = format!("step-{number}.{}", old.source().language.extension());
                let new = Source::decode(name.as_ref(), text.into()).and_then(Program::read);
                let new = new.map_err(|failure| damaged(failure.to_string()))?;
                visit(number, step, old, &new);
                last = Some(new);
            }
        }
    }
    Ok(())
}

/// An entry for each of `names`, which are functions of the chain.
pub(super) fn check(
    sides: &Sides,
    chain: &Chain,
    names: &[&str],
    lemmas: &Lemmas,
) -> Result<Vec<Entry>, Failure> {
    let stray = |stage: &Program, name: &str| {
        stray_symbol([sides.before(), stage, sides.after()], name).unwrap_or(Verdict::Identical)
    };
    let entry =
        |name: &str| Entry { name: name.into(), verdict: Verdict::Identical, steps: vec![] };
    let mut entries: Vec<_> =
        names.iter().map(|name| (entry(name), stray(sides.before(), name))).collect();
    walk(sides, chain, |number, step, old, new| {
        parallel::map(&mut entries, |(entry, strays)| {
            let name = sides.name_after(&entry.name);
            let comparison = compare(old, new, (&entry.name, &name));
            let mut verdict = judge(comparison, step.evidence.get(&entry.name), new, lemmas);
            if let Some(pass) = step.pass.as_ref().filter(|_| verdict != Verdict::Identical) {
                let (pass, copy) = (pass.clone(), verdict.clone());
                if let Verdict::Unknown { reason, .. } | Verdict::Rejected { reason } = &mut verdict
                {
                    *reason = format!("step {number}, {pass}: {reason}");
                }
                entry.steps.push(StepVerdict { step: number, pass, verdict: copy });
            }
            extend(&mut entry.verdict, verdict);
            extend(strays, stray(new, &name));
        });
    })?;
    let finish = |(mut entry, mut strays): (Entry, Verdict)| {
        // A named step is the best reason, and a stray symbol is a better one than a missing proof.
        if entry.steps.is_empty() {
            std::mem::swap(&mut entry.verdict, &mut strays);
        }
        extend(&mut entry.verdict, strays);
        if !matches!(chain.steps.last(), Some(Step { to: Target::After, .. })) {
            extend(&mut entry.verdict, Verdict::unknown("the chain ends before AFTER"));
        }
        entry
    };
    Ok(entries.into_iter().map(finish).collect())
}

/// The verdict on a chain with one more step: the first of the worst.
fn extend(chain: &mut Verdict, step: Verdict) {
    let worse = step.status() > chain.status() || *chain == Verdict::Identical;
    match (chain, step) {
        (Verdict::Certified { systems }, Verdict::Certified { systems: more }) => {
            systems.extend(more)
        }
        (chain, step) if worse => *chain = step,
        _ => {}
    }
}

/// The verdict on one function in one step, which ends at the program `new`. This is the only
/// place where a function becomes certified.
pub fn judge(
    comparison: Comparison,
    evidence: Option<&Evidence>,
    new: &Program,
    lemmas: &Lemmas,
) -> Verdict {
    let rejected = |reason: String| Verdict::Rejected { reason };
    let replay = || match (comparison, evidence) {
        (Comparison::Settled(verdict), _) => verdict,
        (_, None) => Verdict::unknown("the certificate has no proof for this function"),
        (_, Some(Evidence::Gap { reason, line_and_column })) => {
            let at = |(line, column)| Location::new(&new.source().path, Place { line, column });
            Verdict::Unknown { reason: reason.clone(), place: line_and_column.map(at) }
        }
        (Comparison::Graphs(before, after), Some(Evidence::Kernel(proof))) => {
            match derivation::check(before, after, proof, lemmas) {
                Ok((_theorem, systems)) => Verdict::Certified { systems },
                Err(rejection) => rejected(rejection.to_string()),
            }
        }
        (Comparison::Structured(before, after), Some(Evidence::Hoare(derivation))) => {
            match hoare::check(before, after, derivation) {
                Ok(_theorem) => Verdict::Certified { systems: [System::Hoare].into() },
                Err(rejection) => rejected(rejection.to_string()),
            }
        }
        _ => rejected("the proof is for another language".into()),
    };
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(replay));
    outcome.unwrap_or_else(|_| rejected("internal error in the checker".into()))
}
