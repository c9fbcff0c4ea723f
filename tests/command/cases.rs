//! The programs under `tests/cases`.

use crate::{Folder, Run, in_repository};
use std::path::PathBuf;

/// The files of each case of a kind, `right` or `wrong`: BEFORE and AFTER, or one with both.
pub fn cases(kind: &str) -> Vec<Vec<PathBuf>> {
    let mut cases = Vec::new();
    for language in ["llvm", "tac", "rtl", "while"] {
        for file in in_repository("tests/cases").join(language).join(kind).read_dir().unwrap() {
            let path = file.unwrap().path();
            let name = path.file_name().unwrap().to_str().unwrap();
            if name.contains(".before.") {
                cases.push(vec![
                    path.clone(),
                    path.with_file_name(name.replace(".before.", ".after.")),
                ]);
            } else if !name.contains(".after.") {
                cases.push(vec![path]);
            }
        }
    }
    cases.sort();
    assert!(cases.len() > 20);
    cases
}

/// Proves a case into `case.cert`.
pub fn prove(folder: &Folder, files: &[PathBuf]) -> Run {
    let mut command = folder.command(env!("CARGO_BIN_EXE_optcert"));
    Run::of(command.arg("prove").args(files).args(["-o", "case.cert", "--json"]))
}

/// The kinds of transformation in section 6 of van Engelen, Whalley and Yuan, in their order.
const KINDS: [&str; 16] = [
    "algebraic-simplification",
    "blocks-reordered",
    "branch-chained",
    "common-subexpression",
    "constants-folded",
    "constants-propagated",
    "unreachable-code",
    "dead-store",
    "evaluation-order",
    "delay-slot-filled",
    "induction-variable-removed",
    "instructions-selected",
    "jumps-minimised",
    "register-allocated",
    "strength-reduced",
    "useless-jump",
];

#[test]
fn each_kind_of_rtl_transformation_is_certified_and_its_broken_twin_refuted() {
    let folder = Folder::new();
    for kind in KINDS {
        for (twin, verdict) in [("right", "main certified"), ("wrong", "main refuted")] {
            let file = |side| in_repository(&format!("tests/cases/rtl/{twin}/{kind}.{side}.rtl"));
            assert_eq!(
                prove(&folder, &["before", "after"].map(file)).verdicts(),
                [verdict],
                "{kind}"
            );
        }
    }
}

#[test]
fn no_wrong_case_passes() {
    let folder = Folder::new();
    for files in cases("wrong") {
        let proved = prove(&folder, &files);
        assert!([1, 3].contains(&proved.status), "{files:?}: {}{}", proved.stdout, proved.stderr);
        folder.run("check case.cert").exits(3);
    }
}

#[test]
fn every_right_case_is_certified_and_check_agrees_with_prove() {
    let folder = Folder::new();
    for files in cases("right") {
        let proved = prove(&folder, &files);
        assert_eq!(proved.status, 0, "{files:?}: {}{}", proved.stdout, proved.stderr);
        let checked = folder.run("check case.cert --json").exits(0);
        assert_eq!(checked.verdicts(), proved.verdicts(), "{files:?}");
    }
}
