//! From a recording of a compiler's pipeline to a certificate with a chain for each function.

use super::attempt::{Attempt, attempt, counterexample};
use super::cache::{Merged, Portable};
use super::{Cache, Progress, confirm, edits, largest_first};
use crate::compiler::Recording;
use crate::prove::Prover;
use optcert_checker::certificate::{Certificate, Chain, Edit, File, Input, Step, Target};
use optcert_checker::check::{Comparison, Sides, compare, walk};
use optcert_checker::ir::Place;
use optcert_checker::read::{Program, Source};
use optcert_checker::verdict::{Entry, Failure, Report, Verdict};

const FIRST: &str = "front-end.ll";
const LAST: &str = "optimised.ll";
/// The name for a change that no pass owned up to.
const UNANNOUNCED: &str = "(unannounced)";
/// clang 15 knows a pass only by the name of its class.
const INLINERS: &[&str] =
    &["inline", "always-inline", "module-inline", "InlinerPass", "AlwaysInlinerPass"];
/// These use what they know of callers, callees or the C library. One function alone cannot show
/// them to be wrong.
const INTERPROCEDURAL: &[&str] = &[
    "argpromotion",
    "called-value-propagation",
    "deadargelim",
    "function-attrs",
    "globalopt",
    "inferattrs",
    "ipsccp",
    "rpo-function-attrs",
    "ArgumentPromotionPass",
    "CalledValuePropagationPass",
    "DeadArgumentEliminationPass",
    "PostOrderFunctionAttrsPass",
    "GlobalOptPass",
    "InferFunctionAttrsPass",
    "IPSCCPPass",
    "ReversePostOrderFunctionAttrsPass",
    UNANNOUNCED,
];

#[derive(Clone, Copy, Default)]
pub struct PipelineOptions<'a> {
    pub cache: Option<&'a Cache>,
    /// Look for counterexamples to the steps that have no proof.
    pub refute: bool,
    pub progress: Option<Progress<'a>>,
}

struct Taken {
    pass: String,
    to: Target,
    attempt: Option<Portable>,
}

/// Proves what it can of each step. The report is the checker's own, with counterexamples added.
pub fn prove_pipeline(
    recording: &Recording,
    object: File,
    options: PipelineOptions,
) -> Result<(Certificate, Report), Failure> {
    let source = |name: &str, text| Source::decode(name.as_ref(), recording.text(text)?.into());
    let sides = Sides::read(source(FIRST, recording.first)?, Some(source(LAST, recording.last)?))?;
    let (names, prover) = (sides.functions(), Prover::new(None));
    let steps = |name: &str| recording.steps.get(name).into_iter().flatten();
    let followed = largest_first(
        &names,
        |name| steps(name).map(|(_, text)| text.length).sum(),
        |name| follow(recording, &sides, name, &prover, options.cache),
        options.progress,
    );
    let (mut table, mut chains) = (Merged::default(), Vec::new());
    for (&name, taken) in names.iter().zip(followed) {
        let step = |Taken { pass, to, attempt }| {
            let evidence = attempt.map(|attempt| (name.into(), table.add(attempt)));
            Step { pass: Some(pass), to, evidence: evidence.into_iter().collect() }
        };
        let steps = taken?.into_iter().map(step).collect();
        chains.push(Chain { functions: vec![name.into()], steps });
    }
    let inside = |name: &str, program: &Program| Input::Inside {
        name: name.into(),
        text: program.source().text.clone(),
    };
    let mut certificate = Certificate {
        before: inside(FIRST, sides.before()),
        after: Some(inside(LAST, sides.after())),
        object: Some(object),
        chains,
        lemmas: table.lemmas,
    };
    let mut report = confirm(&mut certificate, &sides, None)?;
    if options.refute {
        let mut entries: Vec<_> = report.functions.iter_mut().chain(&mut report.removed).collect();
        let blame = |entry: &&mut Entry| blame(&certificate, &sides, entry);
        let blamed = largest_first(&entries, |entry| entry.steps.len(), blame, options.progress);
        for (entry, blamed) in entries.iter_mut().zip(blamed) {
            **entry = blamed?;
        }
    }
    Ok((certificate, report))
}

/// The steps that changed one function. If AFTER no longer has it, they stop short.
fn follow(
    recording: &Recording,
    sides: &Sides,
    name: &str,
    prover: &Prover,
    cache: Option<&Cache>,
) -> Result<Vec<Taken>, Failure> {
    let try_to_prove = |pass: &str, comparison: &Comparison| match (comparison, cache) {
        (Comparison::Settled(_), _) => None,
        _ if INLINERS.contains(&pass) => {
            Some(Attempt::gap("inlining has no proof", Place::default()).into())
        }
        (Comparison::Graphs(old, new), Some(cache)) => {
            Some(cache.get_or(old, new, || attempt(prover, None, comparison)))
        }
        _ => Some(attempt(prover, None, comparison).into()),
    };
    let (mut taken, mut last) = (Vec::new(), None::<Program>);
    for (pass, text) in recording.steps.get(name).into_iter().flatten() {
        let source = Source::decode("step.ll".as_ref(), recording.text(*text)?.into());
        // If we cannot read a step, the next one spans it.
        let Ok(new) = source.and_then(Program::read) else { continue };
        let comparison = compare(last.as_ref().unwrap_or(sides.before()), &new, (name, name));
        if !matches!(comparison, Comparison::Settled(Verdict::Identical)) {
            let text = &new.source().text;
            let edits = match &last {
                Some(old) => edits(&old.source().text, text),
                None => vec![Edit { insert: text.clone(), ..Edit::default() }],
            };
            let attempt = try_to_prove(pass, &comparison);
            taken.push(Taken {
                pass: pass.chars().take(64).collect(),
                to: Target::Edited(edits),
                attempt,
            });
            last = Some(new);
        }
    }
    if sides.after().definition(name).is_some() {
        let comparison =
            compare(last.as_ref().unwrap_or(sides.before()), sides.after(), (name, name));
        let attempt = try_to_prove(UNANNOUNCED, &comparison);
        taken.push(Taken { pass: UNANNOUNCED.into(), to: Target::After, attempt });
    }
    Ok(taken)
}

/// The entry, with the first step that the interpreter can refute as its verdict.
pub(crate) fn blame(
    certificate: &Certificate,
    sides: &Sides,
    entry: &Entry,
) -> Result<Entry, Failure> {
    let mut entry = entry.clone();
    let chain = certificate.chains.iter().find(|chain| chain.functions.contains(&entry.name));
    let (Some(chain), Verdict::Unknown { .. }) = (chain, &entry.verdict) else { return Ok(entry) };
    walk(sides, chain, |number, _, old, new| {
        let Some(step) = entry.steps.iter_mut().find(|step| step.step == number) else { return };
        let local = !INLINERS.contains(&&*step.pass) && !INTERPROCEDURAL.contains(&&*step.pass);
        if local
            && matches!(
                (&step.verdict, &entry.verdict),
                (Verdict::Unknown { .. }, Verdict::Unknown { .. })
            )
            && let Some(refuted) = counterexample(old, new, (&entry.name, &entry.name), false)
        {
            step.verdict = refuted.clone();
            entry.verdict = refuted;
            if let Verdict::Refuted { reason, .. } = &mut entry.verdict {
                *reason = format!("step {number}, {}: {reason}", step.pass);
            }
        }
    })?;
    Ok(entry)
}
