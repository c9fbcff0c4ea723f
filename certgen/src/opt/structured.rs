//! The optimiser for `.while`. Its passes make one step of the chain, whose derivation has links
//! for each pass: a temporary that one pass adds and another removes may not stand in a chain.

use super::chain::Run;
use super::{Optimised, Options, Skipped};
use crate::hoare::{self, Pass, print};
use optcert_checker::certificate::{Evidence, Step, Target};
use optcert_checker::read::{Code, MAIN, Program, Source};
use optcert_checker::verdict::{Failure, Status, Verdict};

/// Runs `passes` in order on a `.while` program, and proves each. Nothing is written here.
pub fn optimise_structured(
    source: &Source,
    passes: &[Pass],
    options: Options,
) -> Result<Optimised, Failure> {
    let (input, path) = (Program::read(source.clone())?, source.path.display());
    let Code::Structured(program) = input.code() else {
        return Err(Failure::Unusable(format!("{path}: these passes take only .while")));
    };
    let hoare::Optimised { program, derivation, applied, skipped } =
        hoare::optimise(program, passes);
    let note = |(pass, why): (Pass, String)| Skipped {
        function: MAIN.into(),
        pass: pass.to_string(),
        verdict: Verdict::unknown(why),
    };
    let skipped = skipped.into_iter().map(note).collect();
    let run = if applied.is_empty() {
        Run::made(input, None, skipped)
    } else {
        let names: Vec<_> = applied.iter().map(Pass::to_string).collect();
        let evidence = [(MAIN.into(), Evidence::Hoare(Box::new(derivation)))].into();
        let step = Step { pass: Some(names.join(",")), to: Target::After, evidence };
        let output = Source::decode(&source.path, print::program(&program).into())?;
        Run::made(Program::read(output)?, Some(step), skipped)
    };
    let (_, optimised) = run.finish(source, options.paths)?;
    match optimised.report.status() {
        Status::Proved => Ok(optimised),
        _ => Err(Failure::Unusable(format!("{path}: the checker refused the optimiser's proof"))),
    }
}
