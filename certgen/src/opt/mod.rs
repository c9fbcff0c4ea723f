//! The certifying optimiser. Each pass rewrites the text of the file, the prover proves each
//! function that changed, and the steps become one chain. A function whose step has no proof goes
//! on to the next pass as it was.

mod builder;
mod chain;
mod llvm;
mod outline;
mod passes;
mod rewrite;
mod structured;
mod tac;
#[cfg(test)]
mod tests;

pub use builder::Builder;
pub use passes::Pass;
pub use structured::optimise_structured;

use crate::driver::Progress;
use optcert_checker::certificate::Certificate;
use optcert_checker::ir::{Function, Name};
use optcert_checker::read::{Language, Program, Source};
use optcert_checker::verdict::{Failure, Report, Status, Verdict};
use std::collections::BTreeMap;
use std::path::Path;

/// One step of a pipeline.
#[derive(Clone, Copy)]
pub enum Stage<'a> {
    /// One of optcert's passes.
    Pass(Pass),
    /// A name for reports, and a pass of your own. It is called on each function, from any thread
    /// and perhaps more than once, and sees one instruction for each statement of the source. It
    /// needs to give no proof, and nothing that it does can make a wrong result certified.
    Own(&'a str, &'a (dyn Fn(&mut Function) + Sync)),
}

impl std::fmt::Display for Stage<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Pass(pass) => pass.fmt(f),
            Self::Own(name, _) => name.fmt(f),
        }
    }
}

/// How to name the programs, and whom to tell of progress.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// With these the certificate names the two files. Without, it carries both programs inside.
    pub paths: Option<Paths<'a>>,
    /// Told how many stages are done, and how many there are.
    pub progress: Option<Progress<'a>>,
}

/// Where the output and its certificate are to be saved. Their folders must exist.
#[derive(Clone, Copy, Debug)]
pub struct Paths<'a> {
    pub output: &'a Path,
    pub certificate: &'a Path,
}

/// An optimised program, whose certificate the checker has accepted.
#[derive(Debug)]
#[non_exhaustive]
pub struct Optimised {
    pub text: String,
    pub certificate: Certificate,
    /// The checker's report, in which every function is certified or identical.
    pub report: Report,
    pub skipped: Vec<Skipped>,
}

/// A pass that left a function as it was.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Skipped {
    pub function: String,
    pub pass: String,
    /// `Refuted` if the pass was wrong. `Unknown` if it could not run or no proof was found, and
    /// `Rejected` if the kernel refused the one that was.
    #[serde(flatten)]
    pub verdict: Verdict,
}

impl std::fmt::Display for Skipped {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { function, pass, verdict } = self;
        write!(f, "{pass} left {function} as it was ({}): {}", verdict.word(), reason(verdict))
    }
}

fn reason(verdict: &Verdict) -> &str {
    use Verdict::*;
    match verdict {
        Unknown { reason, .. } | Rejected { reason } | Refuted { reason, .. } => reason,
        Certified { .. } | Identical => "",
    }
}

/// The passes that run when none are named.
pub fn default_passes(language: Language) -> &'static [Pass] {
    use Pass::*;
    match language {
        Language::Llvm => {
            &[IntoSsa, ConstantPropagation, CommonSubexpressions, DeadCode, Straightening]
        }
        _ => &[ConstantPropagation, CommonSubexpressions, CopyPropagation, DeadCode, Straightening],
    }
}

/// Runs `stages` in order on a `.tac` or `.ll` program, and proves each. Nothing is written here.
pub fn optimise(source: &Source, stages: &[Stage], options: Options) -> Result<Optimised, Failure> {
    if !matches!(source.language, Language::Tac | Language::Llvm) {
        let (path, extension) = (source.path.display(), source.language.extension());
        return Err(Failure::Unusable(format!("{path}: these passes do not take .{extension}")));
    }
    // The kernel sees the proofs only at the end. If it refuses one, the passes run again, and that
    // stage leaves that function alone.
    let mut refused = vec![BTreeMap::<Name, Verdict>::new(); stages.len()];
    loop {
        let mut run = chain::Run::new(Program::read(source.clone())?);
        for (position, &stage) in stages.iter().enumerate() {
            options.progress.inspect(|progress| progress(position, stages.len()));
            run.step(position, stage, &refused[position]);
        }
        let (positions, optimised) = run.finish(source, options.paths)?;
        if optimised.report.status() == Status::Proved {
            return Ok(optimised);
        }
        let failed = |verdict: &Verdict| verdict.status() != Status::Proved;
        let (mut learnt, mut why) = (false, String::new());
        for entry in optimised.report.functions.iter().filter(|entry| failed(&entry.verdict)) {
            let step = entry.steps.iter().find(|step| failed(&step.verdict));
            for &position in step.map_or(&positions[..], |it| &positions[it.step - 1..it.step]) {
                learnt |= refused[position]
                    .insert(entry.name.as_str().into(), entry.verdict.clone())
                    .is_none();
            }
            why = format!(
                "cannot certify {}, even unchanged: {}",
                entry.name,
                reason(&entry.verdict)
            );
        }
        if !learnt {
            return Err(Failure::Unusable(why));
        }
    }
}
