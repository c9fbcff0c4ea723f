//! What keeps an export honest: the Makefile's look at the axioms, and a library without holes.

use crate::project::Project;
use crate::{edit, every_rule, text};
use std::collections::BTreeSet;
use std::path::Path;

const PROOF: &str = "replay_sound derivation_1 (by kernel_replay)";

#[test]
fn make_fails_on_a_hole() {
    let Some(project) = Project::open() else { return };
    let mut files = every_rule::files();
    edit(&mut files, "Equivalence.lean", PROOF, "sorry");
    project.rejects("sorry", &files, "sorryAx");
}

#[test]
fn make_fails_on_another_axiom() {
    let Some(project) = Project::open() else { return };
    let mut files = every_rule::files();
    edit(&mut files, "Equivalence.lean", "theorem link_1", "axiom wish : False\ntheorem link_1");
    edit(&mut files, "Equivalence.lean", PROOF, "wish.elim");
    project.rejects(
        "an axiom",
        &files,
        "equivalence does not rest on Lean's standard axioms alone",
    );
}

#[test]
fn the_library_rests_on_the_standard_axioms() {
    let Some(project) = Project::open() else { return };
    let theorems = "axioms_sound axioms_complete A2_iff_A2' theorem_1 theorem_1' theorem_2 theorem_3 \
        theorem_3_unobserved theorem_3_as_printed_is_false theorem_3_needs_idempotence theorem_4a \
        theorem_4b theorem_5a theorem_5b theorem_6a theorem_6b theorem_6b_loop theorem_6c \
        theorem_6_extended theorem_7 theorem_8";
    let mut files = every_rule::files();
    let module = text(&mut files, "Equivalence.lean");
    module.insert_str(0, "import Optcert\n");
    module.extend(theorems.split(' ').map(|name| format!("#print axioms Optcert.{name}\n")));
    let printed = project.accepts("the library", &files);
    for name in theorems.split(' ') {
        assert!(printed.contains(&format!("'Optcert.{name}' ")), "{name}: {printed}");
    }
}

fn modules_below(folder: &Path, library: &Path, found: &mut BTreeSet<String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            modules_below(&path, library, found);
        } else {
            found.insert(path.strip_prefix(library).unwrap().display().to_string());
        }
    }
}

#[test]
fn an_export_holds_the_whole_library() {
    let (library, mut modules) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("library"), BTreeSet::new());
    modules_below(&library, &library, &mut modules);
    let exported = every_rule::files().into_iter().map(|file| file.path);
    assert_eq!(
        exported.filter(|path| path.starts_with("Optcert")).collect::<BTreeSet<_>>(),
        modules
    );
}

#[test]
fn no_module_has_a_hole_or_leaves_core_lean() {
    let banned =
        ["sorry", "admit", "native_decide", "bv_decide", "unsafe", "implemented_by", "extern"];
    for file in every_rule::files().iter().filter(|file| file.path.ends_with(".lean")) {
        for word in file.text.split(|c: char| !c.is_alphanumeric() && c != '_') {
            assert!(!banned.contains(&word), "{}: {word}", file.path);
        }
        for line in file.text.lines() {
            let foreign = |module: &str| !module.starts_with("Optcert.") && module != "Programs";
            assert!(!line.strip_prefix("import ").is_some_and(foreign), "{}: {line}", file.path);
            assert!(!line.starts_with("axiom "), "{}: {line}", file.path);
        }
    }
}
