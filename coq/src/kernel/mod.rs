//! The project for `.ll`, `.tac` and `.rtl` programs: for each function, its two bodies in the
//! syntax of `Kernel/Syntax.v`, and its proofs as data for `Kernel/Replay.v`.

mod chain;
mod names;
mod program;
mod proof;
mod world;

pub use chain::{Chain, Link, chains};

use names::{Identifiers, Texts, comment};
use optcert_checker::kernel::{Fault, Lemma};
use optcert_export::File;
use program::Listing;
use proof::Spelling;
use world::Objects;

const LIBRARY: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/kernel.rs"));

/// The files of a project in which `make` checks that each chain's last program refines its first.
/// `sources` names BEFORE and AFTER.
pub fn graphs(sources: [&str; 2], chains: &[Chain], lemmas: &[Lemma]) -> Result<Vec<File>, Fault> {
    let (mut files, mut stems, mut taken) = (Vec::new(), Vec::new(), Identifiers::default());
    for chain in chains {
        // Some file systems take no heed of case.
        let stem = taken.fresh("f", &chain.name.to_ascii_lowercase());
        let [before, after] = sources.map(comment);
        let title = format!(
            "(* The function {}, exported by optcert.\n   BEFORE: {before}\n   AFTER:  {after} *)\n\n",
            comment(&chain.name)
        );
        let Transcript { programs, proofs } = transcribe(chain, lemmas)?;
        let theorem = theorem(&stem, chain, &proofs);
        files.push(File::new(format!("functions/{stem}_programs.v"), title + &programs));
        files.push(File::new(format!("functions/{stem}_theorem.v"), theorem));
        stems.push(stem);
    }
    let makefile = include_str!("../../project/Kernel.mk").replace("NAMES", &stems.join(" "));
    files.extend([
        File::new("Makefile", makefile),
        File::new("_CoqProject", "-Q library Optcert\n-Q functions Functions\n"),
        File::new("library/Makefile", include_str!("../../library/Makefile")),
    ]);
    let library =
        LIBRARY.iter().map(|(name, text)| File::new(format!("library/Kernel/{name}"), *text));
    Ok(files.into_iter().chain(library).collect())
}

/// A chain in Coq.
pub struct Transcript {
    /// Defines `world`, `before` and `after`, in the syntax of `Kernel/Syntax.v`.
    pub programs: String,
    /// Defines the programs between them, and `proof_1`, `proof_2` and so on.
    pub proofs: String,
}

/// Fails only if two neighbours in the chain do not agree on their objects. No proof is checked.
pub fn transcribe(chain: &Chain, lemmas: &[Lemma]) -> Result<Transcript, Fault> {
    let (objects, mut texts) = (Objects::of(chain)?, Texts::default());
    let (mut ends, mut proofs) = (String::new(), String::new());
    let functions = [&chain.first].into_iter().chain(chain.links.iter().map(|link| &link.to));
    let functions: Vec<_> = functions.collect();
    for (stage, &function) in functions.iter().enumerate() {
        let listing = Listing::new(function, &objects, stage, &mut texts);
        let outermost = stage == 0 || stage == chain.links.len();
        *(if outermost { &mut ends } else { &mut proofs }) += &listing.module(&name(chain, stage));
    }
    let shared = texts.definitions();
    for (stage, link) in chain.links.iter().enumerate() {
        let sides = [functions[stage], functions[stage + 1]];
        let spelling = Spelling::new(sides, &objects, stage, &mut texts);
        proofs += &spelling.proof(&format!("proof_{}", stage + 1), &link.proof, lemmas);
    }
    let programs = format!(
        "From Optcert.Kernel Require Import Syntax.\n\n{}\n{shared}{ends}",
        objects.definitions()
    );
    Ok(Transcript { programs, proofs })
}

fn name(chain: &Chain, stage: usize) -> String {
    match stage {
        0 => "before".into(),
        _ if stage == chain.links.len() => "after".into(),
        _ => format!("stage_{stage}"),
    }
}

fn theorem(stem: &str, chain: &Chain, proofs: &str) -> String {
    let mut text = format!(
        "(* The certificate's proofs, and the theorem that they give. *)\n\n\
         From Optcert.Kernel Require Import Replay Packed Syntax.\n\
         From Optcert.Kernel Require Refinement Possible Soundness.\n\
         From Functions Require Import {stem}_programs.\n{proofs}"
    );
    for (number, link) in (1..).zip(&chain.links) {
        let (from, to) = (name(chain, number - 1), name(chain, number));
        text +=
            &link.pass.as_ref().map_or(String::new(), |pass| format!("\n(* {} *)", comment(pass)));
        text += &format!(
            "\nLemma link_{number} : Refinement.refines world {from} {to}.\n\
             Proof. apply (Soundness.check_sound _ _ _ proof_{number}). \
             vm_cast_no_check (eq_refl true). Qed.\n"
        );
    }
    let join = |rest, first| format!("(Refinement.refines_trans _ _ _ _ {first} {rest})");
    let links = (1..=chain.links.len()).rev().map(|number| format!("link_{number}"));
    text + &format!(
        "\nTheorem refinement : Refinement.refines world before after.\nProof. exact {}. Qed.\n\n\
         (* The settings that the theorem speaks of exist. *)\n\
         Theorem not_vacuous : exists X, Refinement.suits world X.\n\
         Proof. apply Possible.sensible_suits. vm_cast_no_check (eq_refl true). Qed.\n\n\
         Print Assumptions refinement.\n",
        links.reduce(join).unwrap_or_default()
    )
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    format!("[{}]", items.join("; "))
}

/// A list with an item on each line.
fn lines(indent: usize, items: impl IntoIterator<Item = String>) -> String {
    let lines = items.into_iter().map(|item| format!("\n{:indent$}{item}", ""));
    format!("[{}]", lines.collect::<Vec<_>>().join(";"))
}
