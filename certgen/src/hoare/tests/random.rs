//! Seeded properties. `OPTCERT_SEEDS=FROM..TO` runs other seeds than the usual few.

use crate::hoare::refute::refute_within;
use crate::hoare::sample::{Sampler, Transformation};
use crate::hoare::{Pass, optimise, print, prove};
use optcert_checker::hoare::{Program, check, read};
use std::collections::BTreeSet;
use std::ops::Range;

fn seeds(usual: u64) -> Range<u64> {
    let given = std::env::var("OPTCERT_SEEDS").ok();
    let range = given.as_ref().and_then(|range| range.split_once(".."));
    range.map_or(0..usual, |(from, to)| from.parse().unwrap()..to.parse().unwrap())
}

fn differ(before: &Program, after: &Program) -> bool {
    refute_within([before, after], ["before".as_ref(), "after".as_ref()], 20_000).is_some()
}

fn show(before: &Program, after: &Program) -> String {
    format!("BEFORE\n{}AFTER\n{}", print::program(before), print::program(after))
}

/// Two programs that have each come from a third by up to eight transformations.
fn pair(sampler: &mut Sampler, seed: u64) -> (Program, Program, Vec<Transformation>) {
    let origin = sampler.program(3 + seed as usize % 23);
    let (before, backwards) = sampler.transformed(&origin, seed as usize % 9);
    let (after, forwards) = sampler.transformed(&origin, seed as usize / 9 % 9);
    (before, after, [backwards, forwards].concat())
}

#[test]
fn sequences_of_transformations_are_certified() {
    let (mut seen, mut failures) = (BTreeSet::new(), Vec::new());
    for seed in seeds(400) {
        let (before, after, applied) = pair(&mut Sampler::new(seed), seed);
        let checked = match prove(&before, &after) {
            Ok(derivation) => check(&before, &after, &derivation).map_err(|why| why.to_string()),
            Err(why) => Err(why.reason),
        };
        if let Err(why) = checked {
            let wrong = if differ(&before, &after) { "the programs differ; " } else { "" };
            failures
                .push(format!("seed {seed}, {applied:?}: {wrong}{why}\n{}", show(&before, &after)));
        }
        seen.extend(applied);
    }
    failures.sort_by_key(String::len);
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
    assert_eq!(seen, Transformation::ALL.into());
}

#[test]
fn what_is_certified_is_never_refuted() {
    let (mut certified, mut refuted) = (0, 0);
    for seed in seeds(60) {
        let mut sampler = Sampler::new(seed);
        let (before, right, _) = pair(&mut sampler, seed);
        let after = sampler.damaged(&right);
        let own = prove(&before, &after).ok();
        assert!(own.iter().all(|own| check(&before, &after, own).is_ok()), "seed {seed}");
        let borrowed =
            prove(&before, &right).is_ok_and(|other| check(&before, &after, &other).is_ok());
        let differs = differ(&before, &after);
        assert!(
            !(differs && (own.is_some() || borrowed)),
            "seed {seed}\n{}",
            show(&before, &after)
        );
        certified += usize::from(own.is_some());
        refuted += usize::from(differs);
    }
    assert!(certified > 5 && refuted > 5, "{certified} certified, {refuted} refuted");
}

#[test]
fn every_pass_is_certified() {
    let mut seen = Vec::new();
    for seed in seeds(80) {
        let (program, ..) = pair(&mut Sampler::new(seed), seed);
        let mut passes = Pass::DEFAULT;
        passes.rotate_left(seed as usize % 8);
        let optimised = optimise(&program, &passes);
        assert_eq!(optimised.skipped, [], "seed {seed}\n{}", print::program(&program));
        check(&program, &optimised.program, &optimised.derivation).unwrap();
        assert!(seed % 10 > 0 || !differ(&program, &optimised.program), "seed {seed}");
        seen.extend(optimised.applied);
    }
    assert!(Pass::DEFAULT.iter().all(|pass| seen.contains(pass)));
}

#[test]
fn printed_programs_read_back() {
    for seed in seeds(200) {
        let (program, ..) = pair(&mut Sampler::new(seed), seed);
        assert_eq!(read(&print::program(&program)), Ok(program));
    }
}

#[test]
fn two_thousand_statements_with_a_hundred_changes_are_certified() {
    for seed in seeds(1) {
        let mut sampler = Sampler::new(seed);
        let before = sampler.program(2000);
        let (after, applied) = sampler.transformed(&before, 100);
        assert_eq!(applied.len(), 100);
        let derivation =
            prove(&before, &after).unwrap_or_else(|why| panic!("seed {seed}: {why:?}"));
        check(&before, &after, &derivation).unwrap();
    }
}
