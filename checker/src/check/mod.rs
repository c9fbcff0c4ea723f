//! Checks a certificate against two programs, and gives every function its verdict.

mod chain;
mod compare;
mod parallel;
mod sides;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use chain::{judge, walk};
#[doc(hidden)]
pub use compare::{Comparison, compare, stray_symbol};
#[doc(hidden)]
pub use parallel::{STACK, with_large_stack};
pub use sides::{Overrides, Sides};

use crate::certificate::{Certificate, Chain, Input, Step, Target};
use crate::derivation::Lemmas;
use crate::verdict::{Entry, Failure, Report, Verdict};
use foldhash::{HashMap, HashSet};
use std::path::Path;

/// Each function's share in a step takes room in the report, but none in the certificate.
const MAX_STEPS: usize = 1 << 22;

/// Checks the certificate at `path` against the files that it names, or those `given`. With
/// `only`, the report is of that function alone.
pub fn check_file(path: &Path, given: &Overrides, only: Option<&str>) -> Result<Report, Failure> {
    with_large_stack(|| {
        let certificate = Certificate::load(path)?;
        let mut report = check(&certificate, &Sides::open(&certificate, path, given)?, only)?;
        let inputs = [Some(&certificate.before), certificate.after.as_ref()];
        for pair in inputs.into_iter().zip([&given.before, &given.after]) {
            if let (Some(Input::Inside { name, .. }), None) = pair {
                report.inside.push(name.clone());
            }
        }
        Ok(report)
    })
}

/// Checks the certificate's proofs against `sides`, whatever files and hashes it names.
pub fn check(
    certificate: &Certificate,
    sides: &Sides,
    only: Option<&str>,
) -> Result<Report, Failure> {
    let only = only.map(|name| sides.select(name)).transpose()?;
    let wanted = |name: &&str| only.is_none_or(|only| only == *name);
    let size = |chain: &Chain| chain.steps.len().saturating_mul(chain.functions.len());
    if certificate.chains.iter().map(size).fold(0, usize::saturating_add) > MAX_STEPS {
        return Err(Failure::Refused(format!("the certificate has more than {MAX_STEPS} steps")));
    }
    let functions = sides.functions();
    let mut unclaimed: HashSet<&str> = functions.iter().copied().collect();
    let mut work = Vec::new();
    for chain in &certificate.chains {
        let names = chain.functions.iter().map(String::as_str);
        if let Some(name) = names.clone().find(|name| !unclaimed.remove(name)) {
            let why = "which BEFORE lacks or another chain has";
            return Err(Failure::Refused(format!("the certificate has a chain for {name}, {why}")));
        }
        work.push((chain, names.filter(wanted).collect::<Vec<_>>()));
    }
    // A function in no chain has one step, with no evidence.
    let step = Step { pass: None, to: Target::After, evidence: Default::default() };
    let direct = Chain { functions: Vec::new(), steps: vec![step] };
    let rest = functions.iter().copied().filter(|name| unclaimed.contains(name));
    work.push((&direct, rest.filter(wanted).collect()));
    work.retain(|(_, names)| !names.is_empty());

    let lemmas = Lemmas::new(&certificate.lemmas);
    let mut entries = HashMap::default();
    for checked in parallel::map(work, |(chain, names)| chain::check(sides, chain, &names, &lemmas))
    {
        entries.extend(checked?.into_iter().map(|entry| (entry.name.clone(), entry)));
    }
    let mut report = Report::default();
    for entry in functions.iter().filter_map(|&name| entries.remove(name)) {
        let internal = sides.before().global(&entry.name).is_some_and(|global| global.internal);
        if !internal || sides.after().global(&entry.name).is_some() {
            report.functions.push(entry);
        } else if !entry.steps.is_empty() {
            report.removed.push(entry);
        }
    }
    let others = other_changes(sides).into_iter().filter(|(name, _)| wanted(name));
    let entry =
        |(name, verdict): (&str, _)| Entry { name: name.into(), verdict, steps: Vec::new() };
    report.functions.extend(others.map(entry));
    Ok(report)
}

/// The changes to the module, apart from those in BEFORE's functions.
fn other_changes(sides: &Sides) -> Vec<(&str, Verdict)> {
    let (before, after) = (sides.before(), sides.after());
    let (Some(old), Some(new), false) = (before.module(), after.module(), sides.is_single()) else {
        return Vec::new();
    };
    let mut changes = Vec::new();
    if old.environment != new.environment {
        changes.push(("(module)", Verdict::unknown(compare::ENVIRONMENT)));
    }
    let symbols = old.globals.iter().chain(&new.globals).map(|global| &global.name);
    let mut seen: HashSet<&str> = before.functions().into_iter().collect();
    for name in new.definitions.iter().map(|definition| &definition.name).chain(symbols) {
        if !seen.insert(name) {
            continue;
        } else if after.definition(name).is_some() {
            changes.push((name, Verdict::unknown("the function was added")));
        } else if let Some(verdict) = compare::symbol_change(before, after, name) {
            changes.push((name, verdict));
        }
    }
    changes
}
