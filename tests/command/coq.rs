//! Exports of `.ll`, `.tac` and `.rtl` certificates, and Coq's kernel as a second opinion.

use crate::cases::{cases, prove};
use crate::forgery::{certified, sides};
use crate::{Folder, Run};
use optcert_checker::certificate::decode;
use optcert_checker::check::with_large_stack;
use optcert_checker::derivation::{self, Lemmas, Problem, Proof, Ref, Step};
use optcert_checker::kernel::Lemma;
use optcert_coq::{Chain, chains, transcribe};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use std::path::PathBuf;
use std::sync::LazyLock;

const CLOSED: &str = "Closed under the global context";

/// The compiled library, which the tests of the `optcert-coq` crate share.
static LIBRARY: LazyLock<String> = LazyLock::new(|| {
    let library = format!("{}/coq-kernel", env!("CARGO_TARGET_TMPDIR"));
    let folder = Folder::with_example();
    folder.run("prove before.ll after.ll -o a.cert").exits(0);
    folder.run("export a.cert --coq -o proof").exits(0);
    folder.shell(&format!("make -j2 -C proof library OPTCERT_LIBRARY='{library}'")).exits(0);
    library
});

impl Folder {
    fn make(&self) -> Run {
        self.shell(&format!("make -C proof OPTCERT_LIBRARY='{}'", *LIBRARY))
    }

    #[track_caller]
    fn has_theorems(&self, count: usize) {
        let made = self.make().exits(0).stdout;
        assert_eq!(made.matches(CLOSED).count(), count, "{made}");
        assert!(!made.contains("Axioms:"), "{made}");
    }

    /// Replaces a piece of what the export says of AFTER.
    fn edit_after(&self, file: &str, old: &str, new: &str) {
        let text = self.text(file);
        let (before, after) = text.split_once("Module Code_after").unwrap();
        assert!(after.contains(old), "{after}");
        self.write(file, format!("{before}Module Code_after{}", after.replacen(old, new, 1)));
    }
}

fn is_graph(files: &[PathBuf]) -> bool {
    files[0].extension().unwrap() != "while"
}

fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// `OPTCERT_EXPORT_STRIDE=1` takes every case. The second opinion always does.
#[test]
fn right_cases_give_closed_theorems() {
    let (folder, mut exported) = (Folder::new(), 0);
    let graphs = cases("right").into_iter().filter(|files| is_graph(files));
    for files in graphs.step_by(setting("OPTCERT_EXPORT_STRIDE", 10)) {
        let verdicts = prove(&folder, &files).verdicts();
        let count = verdicts.iter().filter(|verdict| verdict.ends_with(" certified")).count();
        if count > 0 {
            println!("{files:?}");
            folder.run("export case.cert --coq -o proof");
            folder.has_theorems(count);
            exported += 1;
        }
    }
    assert!(exported >= 3);
}

#[test]
fn an_export_with_a_wrong_after_fails() {
    let folder = Folder::with_example();
    folder.run("prove before.ll after.ll -o a.cert").exits(0);
    folder.run("export a.cert --coq --function checksum -o proof").exits(0);
    folder.has_theorems(1);
    folder.edit_after("proof/functions/f_checksum_programs.v", " 255)", " 256)");
    let made = folder.make();
    assert!(made.stderr.contains("f_checksum_theorem.v") && !made.stdout.contains(CLOSED));
    made.exits(2);
}

#[test]
fn a_chain_composes() {
    let folder = Folder::new();
    folder.write(
        "a.tac",
        "func f(x) {\na = 2\nb = a + 3\nc = x * b\nd = x * b\ne = c + d\nreturn e\n}",
    );
    folder.run("opt a.tac -o b.tac").exits(0);
    folder.run("export b.tac.cert --coq -o proof").exits(0);
    assert!(folder.text("proof/functions/f_f_theorem.v").contains("refines_trans"));
    folder.has_theorems(1);
}

/// Names that are no identifiers, that differ only in case, and that would end a comment.
const MODULE: &str = r#"
@"table *)" = constant [2 x i8] [i8 5, i8 6]
define i8 @"f (*"(i8 %"a\22") { %x = load i8, ptr @"table *)"  %y = add i8 %"a\22", <%x|5>  ret i8 %y }
define i8 @"F (*"(i8 %end) { %y = <mul i8 %end, 2|shl i8 %end, 1>  ret i8 %y }
define i8 @same(i8 %a) { ret i8 %a }
define float @gap(float %a) { %y = <call float @llvm.canonicalize.f32(float %a)|fmul float %a, 1.0>  ret float %y }
declare float @llvm.canonicalize.f32(float)
"#;

#[test]
fn a_function_with_a_gap_gets_no_theorem() {
    let folder = Folder::new();
    for (side, name) in ["a.ll", "b.ll"].into_iter().enumerate() {
        let pieces =
            MODULE.split(['<', '>']).map(|piece| piece.split('|').nth(side).unwrap_or(piece));
        folder.write(name, pieces.collect::<String>().replace("  ", "\n"));
    }
    folder.run("prove a.ll b.ll -o a.cert").exits(3);
    let said = folder.run("export a.cert --coq -o proof").exits(3).stdout;
    for line in
        ["no theorem for gap, which is unknown: ", "no theorem for same, which is identical"]
    {
        assert!(
            said.contains(line) && folder.text("proof/without-theorem.txt").contains(line),
            "{said}"
        );
    }
    insta::assert_snapshot!("graph_programs", folder.text("proof/functions/f_f____programs.v"));
    folder.has_theorems(2);

    let said = folder.run("export a.cert --coq --function gap -o none").exits(3).stdout;
    assert!(said.contains("nothing was exported") && !folder.path("none").exists());
    folder.run("export a.cert --lean -o none").complains(2, "covers only .while programs");
    folder.run("export a.cert --lean -o none").complains(2, "use --coq");
}

/// Drops, repeats or swaps steps, moves a reference, or changes a byte of a step.
fn damaged(proof: &Proof, random: &mut SmallRng) -> Option<Proof> {
    let mut steps = proof.steps.clone();
    let at = random.random_range(0..steps.len());
    match random.random_range(0..8) {
        0 => _ = steps.remove(at),
        1 => steps.insert(random.random_range(0..steps.len()), steps[at].clone()),
        2 => steps.swap(at, at.saturating_sub(1)),
        3 => steps.insert(at, Step::Choose(Ref(random.random_range(0..8)))),
        _ => {
            let mut bytes =
                bincode::serde::encode_to_vec(&steps[at], bincode::config::standard()).ok()?;
            let byte = random.random_range(0..bytes.len());
            bytes[byte] = bytes[byte].wrapping_add([1, 2, 255][random.random_range(0..3)]);
            steps[at] = decode(&bytes).ok()?;
        }
    }
    (steps != proof.steps).then(|| Proof { steps, ..proof.clone() })
}

/// A file that asks Coq about proofs, and what Rust's kernel says of each.
#[derive(Default)]
struct Questions {
    text: String,
    expected: Vec<(String, bool)>,
}

impl Questions {
    /// Asks about the first link of `chain`, unless a derivation checker refuses it: Coq has none.
    /// Without `with_lemmas` Coq takes the lemmas as checked, which saves most of its time.
    fn ask(&mut self, label: String, chain: &Chain, lemmas: &[Lemma], with_lemmas: bool) {
        let link = &chain.links[0];
        let verdict = derivation::check(&chain.first, &link.to, &link.proof, &Lemmas::new(lemmas));
        if verdict.as_ref().is_err_and(|rejection| !matches!(rejection.problem, Problem::Kernel(_)))
        {
            return;
        }
        let bare: Vec<_> =
            lemmas.iter().map(|lemma| Lemma { proof: Vec::new(), ..lemma.clone() }).collect();
        let Ok(transcript) = transcribe(chain, if with_lemmas { lemmas } else { &bare }) else {
            return assert!(verdict.is_err(), "{label}");
        };
        let question = if with_lemmas { "check" } else { "replays" };
        let (number, programs) =
            (self.expected.len(), transcript.programs.split_once('\n').unwrap().1);
        self.text += &format!(
            "Module Case{number}.\n{programs}{}Eval vm_compute in {question} world before after proof_1.\nEnd Case{number}.\n",
            transcript.proofs
        );
        self.expected.push((format!("{label}: {verdict:?}"), verdict.is_ok()));
    }
}

#[test]
fn rust_and_coq_accept_the_same_proofs() {
    let questions = with_large_stack(|| {
        let (mut questions, mut random) = (Questions::default(), SmallRng::seed_from_u64(8));
        for (files, certificate) in certified().into_iter().filter(|(files, _)| is_graph(files)) {
            let (sides, lemmas) = (sides(&files), &certificate.lemmas);
            for chain in chains(&certificate, &sides, &sides.functions()).unwrap() {
                let label = |what: &str| format!("{:?}, {}, {what}", files[0], chain.name);
                questions.ask(label("as it is"), &chain, lemmas, true);
                let mut mutant = chain.clone();
                std::mem::swap(&mut mutant.first, &mut mutant.links[0].to);
                mutant.links[0].proof.typings = None;
                mutant.links[0].proof.system = derivation::System::Effects;
                questions.ask(label("with its sides swapped"), &mutant, lemmas, false);
                for round in 0..setting("OPTCERT_OPINIONS", 8) {
                    let Some(proof) = damaged(&chain.links[0].proof, &mut random) else { continue };
                    let mut mutant = chain.clone();
                    mutant.links[0].proof = proof;
                    questions.ask(label(&format!("mutant {round}")), &mutant, lemmas, false);
                }
                let used = chain.links[0].proof.lemmas.iter().map(|&index| index as usize);
                if let Some(index) = used.min_by_key(|&index| lemmas[index].proof.len()) {
                    let mut lemmas = lemmas.clone();
                    let at = random.random_range(0..lemmas[index].proof.len());
                    lemmas[index].proof[at].hints.pop();
                    questions.ask(label("with a hint dropped"), &chain, &lemmas, true);
                }
            }
        }
        questions
    });

    let folder = Folder::new();
    let header = "From Optcert.Kernel Require Import Replay Packed Syntax.
        Definition replays W b a p :=
          if run (replay b a (map fst (proof_lemmas p)) (proof_steps p)) (new_store (narrow W (alignments p)))
          then true else false.\n";
    folder.write("Questions.v", format!("{header}{}", questions.text));
    let coqc =
        format!("ulimit -s $(ulimit -H -s); coqc -noglob -Q '{}' Optcert Questions.v", *LIBRARY);
    let said = folder.shell(&coqc).exits(0).stdout;
    let answers: Vec<_> = said.lines().filter_map(|line| line.trim().strip_prefix("= ")).collect();
    assert_eq!(answers.len(), questions.expected.len());
    let differ = questions
        .expected
        .iter()
        .zip(&answers)
        .filter(|((_, rust), coq)| rust.to_string() != **coq);
    assert_eq!(differ.collect::<Vec<_>>(), []);
    let accepted = answers.iter().filter(|&&answer| answer == "true").count();
    println!("{accepted} accepted, {} refused", answers.len() - accepted);
    assert!(accepted > 50 && answers.len() - accepted > 50);
}
