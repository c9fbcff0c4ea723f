//! From two programs to a certificate and a report: which functions need a proof, in what order
//! they are tried, and what happens when a proof is not found.

pub(crate) mod attempt;
mod cache;
mod edits;
mod inputs;
mod pipeline;
#[cfg(test)]
mod tests;

pub use cache::Cache;
pub use edits::edits;
pub use inputs::{describe, relative};
pub(crate) use pipeline::blame;
pub use pipeline::{PipelineOptions, prove_pipeline};

use crate::prove::{LemmaTable, Prover};
use attempt::{attempt, counterexample};
use optcert_checker::certificate::{Certificate, Chain, Evidence, Step, Target};
use optcert_checker::check::{Comparison, STACK, Sides, check, compare};
use optcert_checker::derivation::System;
use optcert_checker::verdict::{Failure, Report, Verdict};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The one proof system to use.
    pub system: Option<System>,
    /// The one function to prove and to report on.
    pub function: Option<&'a str>,
    pub progress: Option<Progress<'a>>,
}

/// Told, from any thread, how many pieces of work are done and how many there are.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// Proves what it can. The report is the checker's own, with counterexamples added. The
/// certificate names its files relative to `destination`, where it is to be saved; nothing is
/// written here.
pub fn prove(
    sides: &Sides,
    destination: &Path,
    options: Options,
) -> Result<(Certificate, Report), Failure> {
    let only = options.function.map(|name| sides.select(name)).transpose()?;
    let comparison =
        |name: &str| compare(sides.before(), sides.after(), (name, &sides.name_after(name)));
    let mut names = sides.functions();
    names.retain(|&name| only.is_none_or(|only| only == name));
    let open = |name| {
        Some((name, comparison(name))).filter(|(_, it)| !matches!(it, Comparison::Settled(_)))
    };
    let work: Vec<_> = in_pool(|| names.into_par_iter().filter_map(open).collect());

    let prover = Prover::new(options.system);
    let attempts = largest_first(
        &work,
        |(_, comparison)| size(comparison),
        |(_, comparison)| attempt(&prover, options.system, comparison),
        options.progress,
    );
    let mut table = LemmaTable::default();
    let names = work.iter().map(|(name, _)| name.to_string());
    let evidence = names.clone().zip(attempts.into_iter().map(|a| a.link(&mut table))).collect();
    let step = Step { pass: None, to: Target::After, evidence };
    let after = (!sides.is_single()).then(|| describe(sides.after().source(), destination));
    let mut certificate = Certificate {
        before: describe(sides.before().source(), destination)?,
        after: after.transpose()?,
        object: None,
        chains: vec![Chain { functions: names.collect(), steps: vec![step] }],
        lemmas: table.into_lemmas(),
    };

    let mut report = confirm(&mut certificate, sides, only)?;
    let unknown =
        report.functions.iter_mut().filter(|e| matches!(e.verdict, Verdict::Unknown { .. }));
    let unknown: Vec<_> = unknown.collect();
    in_pool(|| {
        unknown.into_par_iter().with_max_len(1).for_each(|entry| {
            let names = (&*entry.name, &*sides.name_after(&entry.name));
            if let Some(mut refuted) = counterexample(sides.before(), sides.after(), names, true) {
                // For `.while` the search's reason names the side condition that fails.
                if let (
                    Verdict::Refuted { reason, .. },
                    Verdict::Unknown { reason: why, .. },
                    None,
                ) = (&mut refuted, &entry.verdict, sides.before().module())
                {
                    *reason += &format!("\nwhy:    {why}");
                }
                entry.verdict = refuted;
            }
        })
    });
    Ok((certificate, report))
}

/// Checks a certificate that we made. A proof that the kernel rejects is our fault and not the
/// compiler's, so it becomes a gap.
pub fn confirm(
    certificate: &mut Certificate,
    sides: &Sides,
    only: Option<&str>,
) -> Result<Report, Failure> {
    let report = in_pool(|| check(certificate, sides, only))?;
    let mut rejected = false;
    for entry in report.functions.iter().chain(&report.removed) {
        let whole = entry.steps.is_empty().then_some((None, &entry.verdict));
        for (number, verdict) in entry.steps.iter().map(|s| (Some(s.step), &s.verdict)).chain(whole)
        {
            let Verdict::Rejected { reason } = verdict else { continue };
            let reason = format!("the kernel rejected the generator's proof: {reason}");
            let steps = certificate.chains.iter_mut().flat_map(|chain| (1..).zip(&mut chain.steps));
            for (_, step) in steps.filter(|(at, _)| number.is_none_or(|number| number == *at)) {
                if let Some(evidence) = step.evidence.get_mut(&entry.name) {
                    *evidence = Evidence::Gap { reason: reason.clone(), line_and_column: None };
                    rejected = true;
                }
            }
        }
    }
    if rejected { in_pool(|| check(certificate, sides, only)) } else { Ok(report) }
}

pub(crate) fn size(comparison: &Comparison) -> usize {
    let Comparison::Graphs(before, after) = comparison else { return 0 };
    before.blocks.iter().chain(&after.blocks).map(|block| block.instructions.len() + 1).sum()
}

/// Runs `work` on threads with large stacks.
pub fn in_pool<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    static POOL: LazyLock<Option<rayon::ThreadPool>> = LazyLock::new(|| {
        let pool = || rayon::ThreadPoolBuilder::new().stack_size(STACK);
        let alone = || rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build();
        pool().build().or_else(|_| pool().num_threads(1).build()).or_else(|_| alone()).ok()
    });
    match &*POOL {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

/// The results of `work` in the order of `items`. The largest start first, so that no thread is
/// left with one at the end.
pub(crate) fn largest_first<T: Sync, R: Send>(
    items: &[T],
    size: impl Fn(&T) -> usize,
    work: impl Fn(&T) -> R + Sync,
    progress: Option<Progress>,
) -> Vec<R> {
    let mut order: Vec<_> = items.iter().enumerate().collect();
    order.sort_by_cached_key(|(_, item)| Reverse(size(item)));
    let done = AtomicUsize::new(0);
    let report = |done| progress.inspect(|progress| progress(done, items.len()));
    report(0);
    let run = |(at, item)| {
        let result = work(item);
        report(done.fetch_add(1, Ordering::Relaxed) + 1);
        (at, result)
    };
    let mut results: Vec<(usize, R)> = match items.len() {
        0 => Vec::new(),
        _ => in_pool(|| order.into_iter().par_bridge().map(run).collect()),
    };
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}
