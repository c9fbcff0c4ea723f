//! Proves each rewritten function, and joins the steps into one chain.

use super::passes::Declined;
use super::rewrite::{Rewrite, rewrite, splice};
use super::{Optimised, Paths, Skipped, Stage};
use crate::driver::attempt::{Attempt, attempt, counterexample};
use crate::driver::{describe, edits, in_pool, largest_first, size};
use crate::prove::{LemmaTable, Prover};
use optcert_checker::certificate::{Certificate, Chain, Evidence, Input, Step, Target};
use optcert_checker::check::{Comparison, Sides, check, compare};
use optcert_checker::ir::Name;
use optcert_checker::read::{Program, Source};
use optcert_checker::verdict::{Failure, Verdict};
use std::collections::BTreeMap;

/// The chain so far.
pub(super) struct Run {
    program: Program,
    /// Each step, with the position of its stage.
    steps: Vec<(usize, Step)>,
    lemmas: LemmaTable,
    skipped: Vec<Skipped>,
}

impl Run {
    pub fn new(program: Program) -> Self {
        Self { program, steps: Vec::new(), lemmas: LemmaTable::default(), skipped: Vec::new() }
    }

    /// A run whose steps were made elsewhere, and that has reached `program`.
    pub fn made(program: Program, step: Option<Step>, skipped: Vec<Skipped>) -> Self {
        Self {
            steps: step.map(|step| (0, step)).into_iter().collect(),
            skipped,
            ..Self::new(program)
        }
    }

    fn skip(&mut self, function: &str, stage: Stage, verdict: Verdict) {
        self.skipped.push(Skipped { function: function.into(), pass: stage.to_string(), verdict });
    }

    fn read(&self, rewrites: &[(Name, Rewrite)]) -> Result<Program, Failure> {
        let source = self.program.source();
        let text = splice(&source.text, rewrites.iter().map(|it| &it.1));
        Program::read(Source::decode(&source.path, text.into())?)
    }

    /// Adds a step, unless nothing changes. The functions in `refused` are left as they are.
    pub fn step(&mut self, position: usize, stage: Stage, refused: &BTreeMap<Name, Verdict>) {
        refused.iter().for_each(|(name, verdict)| self.skip(name, stage, verdict.clone()));
        let mut rewrites = Vec::new();
        for (name, outcome) in rewrite(&self.program, stage, &|name| !refused.contains_key(name)) {
            match outcome {
                Ok(rewrite) => rewrites.push((name, rewrite)),
                Err(Declined(reason)) => self.skip(&name, stage, Verdict::unknown(reason)),
            }
        }
        let Some(mut next) = self.readable(&mut rewrites, stage) else { return };
        let (count, mut evidence) = (rewrites.len(), BTreeMap::new());
        for (name, outcome) in prove(&self.program, &next, &rewrites, stage) {
            match outcome {
                Ok(proof) => evidence.insert(name.to_string(), proof.link(&mut self.lemmas)),
                Err(Verdict::Identical) => None,
                Err(verdict) => {
                    rewrites.retain(|it| it.0 != name);
                    self.skip(&name, stage, verdict);
                    None
                }
            };
        }
        if rewrites.len() < count {
            let Some(rest) = self.readable(&mut rewrites, stage) else { return };
            next = rest;
        }
        let to = Target::Edited(edits(&self.program.source().text, &next.source().text));
        self.steps.push((position, Step { pass: Some(stage.to_string()), to, evidence }));
        self.program = next;
    }

    /// The program with the rewrites, less those that the reader refuses. `None` if none is left.
    fn readable(&mut self, rewrites: &mut Vec<(Name, Rewrite)>, stage: Stage) -> Option<Program> {
        if let Ok(program) = (!rewrites.is_empty()).then(|| self.read(rewrites))? {
            return Some(program);
        }
        rewrites.retain(|one| {
            let Err(failure) = self.read(std::slice::from_ref(one)) else { return true };
            // The place is in a text that nobody will see.
            let why = failure.to_string();
            let why =
                why.lines().next().and_then(|line| line.split_once(": ")).map_or("", |it| it.1);
            self.skip(&one.0, stage, Verdict::unknown(format!("the result is not valid: {why}")));
            false
        });
        self.read(rewrites).ok().filter(|_| !rewrites.is_empty())
    }

    /// Checks the whole chain, as `optcert check` will. Also gives each step's stage by position.
    pub fn finish(
        self,
        source: &Source,
        paths: Option<Paths>,
    ) -> Result<(Vec<usize>, Optimised), Failure> {
        let (positions, mut steps): (Vec<_>, Vec<_>) = self.steps.into_iter().unzip();
        let functions = self.program.functions().into_iter().map(Into::into).collect();
        let text = self.program.source().text.clone();
        let output =
            Source::decode(paths.map_or(&source.path, |it| it.output), text.clone().into())?;
        let input = |side: &str, source: &Source| match paths {
            Some(paths) => describe(source, paths.certificate),
            None => {
                let name = format!("{side}.{}", source.language.extension());
                Ok(Input::Inside { name, text: source.text.clone() })
            }
        };
        let last = steps.last_mut().map(|last| last.to = Target::After);
        let certificate = Certificate {
            before: input("before", source)?,
            after: Some(input("after", &output)?),
            object: None,
            chains: last.map(|()| Chain { functions, steps }).into_iter().collect(),
            lemmas: self.lemmas.into_lemmas(),
        };
        let sides = Sides::read(source.clone(), Some(output))?;
        let report = in_pool(|| check(&certificate, &sides, None))?;
        Ok((positions, Optimised { text, certificate, report, skipped: self.skipped }))
    }
}

/// For each rewritten function a proof, or the verdict that stands in its place. A pass's own
/// system is tried first, and then all together.
fn prove(
    old: &Program,
    new: &Program,
    rewrites: &[(Name, Rewrite)],
    stage: Stage,
) -> Vec<(Name, Result<Attempt, Verdict>)> {
    let work: Vec<_> =
        rewrites.iter().map(|(name, _)| (name, compare(old, new, (name, name)))).collect();
    let own = if let Stage::Pass(pass) = stage { Some(Some(pass.system())) } else { None };
    let provers: Vec<_> = own.into_iter().chain([None]).map(|it| (Prover::new(it), it)).collect();
    let one = |name: &str, comparison: &Comparison| {
        if let Comparison::Settled(verdict) = comparison {
            return Err(verdict.clone());
        }
        let mut why = String::new();
        for (prover, system) in &provers {
            match attempt(prover, *system, comparison) {
                Attempt::Done(Evidence::Gap { reason, .. }) => why = reason,
                proof => return Ok(proof),
            }
        }
        let unknown = Verdict::unknown(format!("no proof was found: {why}"));
        Err(counterexample(old, new, (name, name), false).unwrap_or(unknown))
    };
    largest_first(&work, |it| size(&it.1), |(name, it)| ((*name).clone(), one(name, it)), None)
}
