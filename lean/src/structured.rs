//! The project for two `.while` programs.

use crate::project::project;
use crate::term::term;
use optcert_export::{File, Link, Listing, Stage, Structured};

/// Lean's limits on depth and time suit proofs written by hand, not programs of any length.
const OPENING: &str = "\
set_option maxRecDepth 1000000
set_option maxHeartbeats 0

namespace Optcert
";

/// The files of a project in which `make` checks that the two programs are equivalent.
pub fn structured(proof: &Structured) -> Vec<File> {
    project(programs(proof), equivalence(proof))
}

fn programs(proof: &Structured) -> String {
    let [before, after] = &proof.files;
    let mut text = format!(
        "import Optcert.While.Notation\n\n\
         -- The programs, exported by optcert.\n-- BEFORE: {before}\n-- AFTER:  {after}\n\n\
         {OPENING}\nopen Notation\n\n"
    );
    for name in &proof.declarations {
        let remark = name.remark.as_ref().map(|spelling| format!(" -- {spelling}"));
        let (identifier, number) = (&name.identifier, name.number);
        text += &format!("def {identifier} : Name := {number}{}\n", remark.unwrap_or_default());
    }
    text += &format!("\ndef temporaries : List Name := [{}]\n", proof.temporaries.join(", "));
    for Listing { name, text: body } in &proof.programs {
        text += &format!("\nnoncomputable def {name} : Block := <{{\n{body}\n}}>\n");
    }
    text + "\nend Optcert\n"
}

fn equivalence(proof: &Structured) -> String {
    let mut text = format!(
        "import Optcert.While.Axioms\nimport Optcert.While.Replay\nimport Programs\n\n\
         /-! The certificate's derivation, and the theorem that it proves. -/\n\n{OPENING}"
    );
    for stage in &proof.stages {
        text.extend(stage.links.iter().map(|link| replayed(link, stage)));
    }
    let of_stage = |stage: &Stage| {
        let links = chain(stage.links.iter().map(|link| format!("link_{}", link.number)));
        format!("(changed_suffice {links})")
    };
    let whole = chain(proof.stages.iter().map(of_stage));
    text + &include_str!("../project/Theorems.lean").replace("LINKS", &whole)
}

/// A derivation, and the lemma that Lean's kernel proves by running it.
fn replayed(Link { number, from, to, steps }: &Link, stage: &Stage) -> String {
    format!(
        "\nnoncomputable def derivation_{number} : List Step :=\n  {}\n\n\
         theorem link_{number} [World] : Equivalent (· ∈ changed temporaries {} {}) {from} {to} :=\n  \
         replay_sound derivation_{number} (by kernel_replay)\n",
        term(steps, 1),
        stage.from,
        stage.to
    )
}

fn chain(proofs: impl DoubleEndedIterator<Item = String>) -> String {
    let join = |rest, first| format!("(equivalent_trans {first} {rest})");
    proofs.rev().reduce(join).unwrap_or_default()
}
