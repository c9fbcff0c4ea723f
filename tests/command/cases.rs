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
fn no_right_case_is_refuted_and_check_agrees_with_prove() {
    let folder = Folder::new();
    for files in cases("right") {
        let proved = prove(&folder, &files);
        assert!([0, 3].contains(&proved.status), "{files:?}: {}{}", proved.stdout, proved.stderr);
        assert!(!proved.stdout.contains("rejected"), "{files:?}: {}", proved.stdout);
        let checked = folder.run("check case.cert --json").exits(proved.status);
        assert_eq!(checked.verdicts(), proved.verdicts(), "{files:?}");
    }
}
