//! Whatever the kernel certifies agrees with the interpreter, and no step of LLVM's is refuted.

use crate::{damage::damage, forge::forge, generate, seeds, tools};
use optcert_certgen::prove::{LemmaTable, Prover};
use optcert_certgen::refute::{Options, compare};
use optcert_checker::check::with_large_stack;
use optcert_checker::derivation::{Lemmas, Proof, check};
use optcert_checker::ir::Function;
use optcert_checker::kernel::Lemma;
use optcert_checker::read::Program;
use rand::prelude::*;

/// Larger functions take long to prove, and hide a change from the interpreter.
const MAX_INSTRUCTIONS: usize = 600;

/// How many changed proofs are tried on each wrong mutant.
const FORGERIES: usize = 12;

/// Counts that show that the test has teeth.
#[derive(Debug, Default)]
struct Counts {
    steps: usize,
    steps_certified: usize,
    mutants: usize,
    /// The interpreter tells them from BEFORE.
    mutants_wrong: usize,
    mutants_certified: usize,
    /// Changed proofs that were tried on the wrong mutants.
    forgeries: usize,
}

struct Bench {
    prover: Prover,
    rng: SmallRng,
    counts: Counts,
    faults: usize,
}

fn accepts([before, after]: [&Function; 2], (proof, lemmas): &(Proof, Vec<Lemma>)) -> bool {
    check(before, after, proof, &Lemmas::new(lemmas)).is_ok()
}

impl Bench {
    fn prove(&self, [before, after]: [&Function; 2]) -> Option<(Proof, Vec<Lemma>)> {
        let mut table = LemmaTable::default();
        let proof = self.prover.function(before, after).ok()?.link(&mut table);
        Some((proof, table.into_lemmas()))
    }

    /// Tries a pair with the proof of the true step, and with a proof of its own. Gives whether it
    /// is certified and whether it is wrong.
    fn judge(&mut self, case: &Case, pair: [&Function; 2], what: &str) -> (bool, bool) {
        let certified = case.proof.as_ref().is_some_and(|proof| accepts(pair, proof))
            || self.prove(pair).is_some_and(|proof| accepts(pair, &proof));
        let options =
            Options { strict: true, effort: if certified { 2 } else { 1 }, ..Options::default() };
        let found = compare(case.programs, case.name, pair, &options).0;
        if let Some(found) = found.as_ref().filter(|_| certified) {
            self.fault(case, &format!("certified, with {what}, but {found}"));
        }
        (certified, found.is_some())
    }

    /// Keeps the two modules, so that the fault can be studied.
    fn fault(&mut self, case: &Case, message: &str) {
        let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"));
        for source in case.programs.map(Program::source) {
            std::fs::write(folder.join(&source.path), &source.text).unwrap();
        }
        let file = folder.join(&case.programs[1].source().path);
        println!("{}, @{}: {message}", file.display(), case.name);
        self.faults += 1;
    }

    fn step(&mut self, programs: [&Program; 2], name: &str, mutants: usize) {
        let body = |side: usize| programs[side].definition(name)?.body.as_ref().ok();
        let (Some(before), Some(after)) = (body(0), body(1)) else { return };
        let size: usize = before.blocks.iter().map(|block| block.instructions.len()).sum();
        if before == after || size > MAX_INSTRUCTIONS {
            return;
        }
        let case = Case { programs, name, proof: self.prove([before, after]) };
        if let Some(found) = compare(programs, name, [before, after], &Options::default()).0 {
            self.fault(&case, &format!("a true step is refuted: {found}"));
        }
        self.counts.steps += 1;
        if case.proof.is_none() {
            return;
        }
        self.counts.steps_certified +=
            usize::from(self.judge(&case, [before, after], "no change").0);
        self.judge(&case, [after, before], "the sides swapped");
        for _ in 0..mutants {
            let Some((mutant, what)) = damage(after, &mut self.rng) else { continue };
            let (certified, wrong) = self.judge(&case, [before, &mutant], &what);
            self.counts.mutants += 1;
            self.counts.mutants_certified += usize::from(certified);
            self.counts.mutants_wrong += usize::from(wrong);
            if let Some(proof) = case.proof.as_ref().filter(|_| wrong) {
                self.counts.forgeries += FORGERIES;
                if let Some(forged) = forge([before, &mutant], proof, FORGERIES, &mut self.rng) {
                    self.fault(&case, &format!("with {what}, this proof passes: {forged:?}"));
                }
            }
        }
    }
}

struct Case<'a> {
    programs: [&'a Program; 2],
    name: &'a str,
    proof: Option<(Proof, Vec<Lemma>)>,
}

/// Takes each seed's module through the passes, and breaks each step `mutants` times.
fn examine(kind: &str, seeds: std::ops::Range<u64>, mutants: usize, make: fn(u64) -> String) {
    let (mut counts, mut faults) = (Counts::default(), 0);
    for seed in seeds {
        let mut bench =
            Bench { prover: Prover::new(None), rng: SmallRng::seed_from_u64(seed), counts, faults };
        let mut before = tools::read(&format!("{kind}-{seed}-0.ll"), &make(seed));
        for (number, pass) in (1..).zip(tools::PASSES) {
            let text = tools::optimise(&before.source().text, pass);
            let after = tools::read(&format!("{kind}-{seed}-{number}.ll"), &text);
            // Csmith's own runtime is the same in every program.
            for name in before.functions().into_iter().filter(|name| name.starts_with('f')) {
                bench.step([&before, &after], name, mutants);
            }
            before = after;
        }
        (counts, faults) = (bench.counts, bench.faults);
        println!("{kind}, up to seed {seed}: {counts:?}");
    }
    assert_eq!(faults, 0);
    assert!(counts.steps_certified * 2 > counts.steps, "{counts:?}");
    assert!(
        counts.mutants_wrong * 10 > counts.mutants && counts.mutants_certified > 0,
        "{counts:?}"
    );
}

#[test]
fn broken_steps_of_generated_functions_are_not_certified() {
    with_large_stack(|| examine("generated", seeds(1), 3, |seed| generate::module(seed, 6, false)));
}

#[test]
fn broken_steps_of_csmith_programs_are_not_certified() {
    let make = |seed| tools::csmith(seed, &["--no-safe-math"]).replace("internal ", "");
    with_large_stack(|| examine("csmith", seeds(1), 2, make));
}
