//! Exports, as text and through Lean. The tests that need Lean run when `lean` is on PATH.

mod every_rule;
mod guards;
mod project;
mod theorems;

use optcert_checker::hoare::{Derivation, Program, read};
use optcert_export::{File, Structured};

fn program(text: &str) -> Program {
    read(text).unwrap()
}

/// The project for a derivation, which need not be right: the exporter does not check it.
fn export(before: &Program, after: &Program, derivation: &Derivation) -> Vec<File> {
    let stages = [(Some(derivation.clone()), after.clone())];
    optcert_lean::structured(&Structured::new(["before.while", "after.while"], before, &stages))
}

fn text<'a>(files: &'a mut [File], path: &str) -> &'a mut String {
    &mut files.iter_mut().find(|file| file.path == path).unwrap().text
}

#[track_caller]
fn edit(files: &mut [File], path: &str, old: &str, new: &str) {
    let text = text(files, path);
    assert!(text.contains(old), "{path} lacks {old}");
    *text = text.replacen(old, new, 1);
}
