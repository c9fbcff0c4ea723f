//! Certificates that lie. The checker must refuse them, and never panic.

use crate::Folder;
use crate::cases::{cases, prove};
use optcert_checker::certificate::{Certificate, Digest, Input, MAGIC, VERSION, decode};
use optcert_checker::check::{Sides, check, with_large_stack};
use optcert_checker::read::Source;
use optcert_checker::verdict::{Status, Verdict};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use std::path::PathBuf;

pub fn sides(files: &[PathBuf]) -> Sides {
    let load = |path: &PathBuf| Source::load(path).unwrap();
    Sides::read(load(&files[0]), files.get(1).map(load)).unwrap()
}

/// The right cases that are certified, with their certificates.
pub fn certified() -> Vec<(Vec<PathBuf>, Certificate)> {
    let folder = Folder::new();
    let certificate = |files: Vec<PathBuf>| {
        let proved = prove(&folder, &files).status == 0;
        proved.then(|| (files, Certificate::load(&folder.path("case.cert")).unwrap()))
    };
    let all: Vec<_> = cases("right").into_iter().filter_map(certificate).collect();
    assert!(!all.is_empty());
    all
}

fn status(certificate: &Certificate, sides: &Sides) -> Status {
    let report = match check(certificate, sides, None) {
        Ok(report) => report,
        Err(failure) => return failure.status(),
    };
    for entry in &report.functions {
        let Verdict::Rejected { reason } = &entry.verdict else { continue };
        assert!(!reason.contains("internal error"), "{certificate:?}");
    }
    report.status()
}

#[test]
fn a_damaged_certificate_is_refused() {
    let folder = Folder::with_example();
    folder.run("prove before.ll after.ll -o step.cert").exits(0);
    let bytes = folder.read("step.cert");
    for at in [0, 8, 12, 16, bytes.len() / 2, bytes.len() - 1] {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        for damaged in [&damaged, &bytes[..at]] {
            folder.write("bad.cert", damaged);
            let expected = if at == 0 { "not an optcert certificate" } else { "damaged" };
            folder.run("check bad.cert").complains(1, expected);
        }
    }
}

#[test]
fn lengths_and_compression_are_not_believed() {
    let folder = Folder::new();
    // Two empty `.while` programs, and one chain whose one step has a Hoare derivation.
    let start = b"\x01\x07a.while\0\x01\x01\x07b.while\0\0\x01\0\x01\0\0\x01\0\x02\0";
    let endless = [&b"\xfd"[..], &[0xff; 8]].concat();
    let steps = [&start[..], &endless].concat();
    for (body, claimed, message) in [
        ([&[1], &endless[..]].concat(), None, "damaged"),
        (steps.clone(), None, "ends early"),
        (steps.clone(), Some(1 << 30), "longer than the format allows"),
        ([steps.clone(), vec![0; 2 << 20]].concat(), None, "more memory than its size allows"),
        ([steps, vec![7], vec![3; 1 << 20]].concat(), None, "nests more than"),
    ] {
        let padding = [0, 0, 0, 0xff, 0xff].repeat(body.len() / 64 / 5);
        let length = claimed.unwrap_or(body.len() as u32).to_le_bytes();
        let packed = miniz_oxide::deflate::compress_to_vec(&body, 1);
        let bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &length, &padding, &packed].concat();
        folder.write("a.cert", [&bytes[..], &Digest::of(&bytes).0].concat());
        folder.shell("ulimit -v 1000000; timeout 120 $OPTCERT check a.cert").complains(1, message);
    }
}

#[test]
fn a_hash_forged_onto_another_program_does_not_carry_the_proof() {
    let folder = Folder::with_example();
    folder.run("prove before.ll after.ll -o step.cert").exits(0);
    folder.write("after.ll", folder.text("after.ll").replacen(", 255", ", 256", 1));
    folder.run("check step.cert").complains(1, "was not made for after.ll");

    let mut certificate = Certificate::load(&folder.path("step.cert")).unwrap();
    let Some(Input::File(file)) = &mut certificate.after else { panic!("AFTER is a file") };
    file.sha256 = Digest::of(&folder.read("after.ll"));
    folder.write("step.cert", certificate.to_bytes().unwrap());
    let verdicts = folder.run("check step.cert --json").exits(1).verdicts();
    assert_eq!(verdicts, ["checksum rejected", "longest_run certified"]);
}

#[test]
fn no_proof_of_a_right_case_passes_for_a_wrong_one() {
    let wrong: Vec<_> = cases("wrong").iter().map(|files| sides(files)).collect();
    for (files, certificate) in certified() {
        for sides in &wrong {
            assert_ne!(status(&certificate, sides), Status::Proved, "{files:?}");
        }
    }
}

/// The checksum would catch these, so they go straight to the decoder and the kernel.
#[test]
fn no_mutation_of_a_body_panics_or_passes_for_a_wrong_case() {
    let rounds = std::env::var("OPTCERT_MUTATIONS").map_or(200, |rounds| rounds.parse().unwrap());
    let wrong: Vec<_> = cases("wrong").iter().map(|files| sides(files)).collect();
    let certified = certified();
    with_large_stack(|| {
        let (mut random, mut rejected) = (SmallRng::seed_from_u64(7), 0);
        for (files, certificate) in &certified {
            let own = sides(files);
            let body =
                bincode::serde::encode_to_vec(certificate, bincode::config::standard()).unwrap();
            for _ in 0..rounds {
                let mut body = body.clone();
                for _ in 0..random.random_range(1..4) {
                    let at = random.random_range(0..body.len());
                    let near = body[at].wrapping_add(random.random_range(0..5)).wrapping_sub(2);
                    body[at] = if random.random() { near } else { random.random() };
                }
                let Ok(mutant) = decode::<Certificate>(&body) else { continue };
                rejected += usize::from(status(&mutant, &own) == Status::Wrong);
                assert_ne!(
                    status(&mutant, &wrong[random.random_range(0..wrong.len())]),
                    Status::Proved
                );
            }
        }
        assert!(rejected > 0);
    });
}
