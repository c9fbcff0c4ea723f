//! A folder in which exports are checked with `make`. The library is built once for all tests.

use optcert_export::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub struct Project(MutexGuard<'static, Option<PathBuf>>);

impl Project {
    /// The folder, for this test alone until it is dropped; or nothing, if Lean is missing.
    pub fn open() -> Option<Self> {
        static FOLDER: Mutex<Option<PathBuf>> = Mutex::new(None);
        if Command::new("lean").arg("--version").output().is_err() {
            // The test harness would hide what `eprintln!` prints.
            let test = std::thread::current().name().unwrap_or_default().to_string();
            let notice = format!("\n*** SKIPPED {test}: there is no `lean` on PATH ***\n");
            std::io::stderr().write_all(notice.as_bytes()).unwrap();
            return None;
        }
        let mut folder = FOLDER.lock().unwrap_or_else(PoisonError::into_inner);
        folder.get_or_insert_with(|| {
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("lean-export");
            if path.exists() {
                std::fs::remove_dir_all(&path).unwrap();
            }
            path
        });
        Some(Self(folder))
    }

    /// Whether `make` succeeds on `files`, and all that it prints.
    fn make(&self, files: &[File]) -> (bool, String) {
        let folder = self.0.as_ref().unwrap();
        for File { path, text } in files {
            let path = folder.join(path);
            if std::fs::read_to_string(&path).ok().as_ref() != Some(text) {
                std::fs::create_dir_all(path.parent().unwrap()).unwrap();
                std::fs::write(path, text).unwrap();
            }
        }
        // On a coarse clock, a new program may seem no newer than the last one's object file.
        let output = Command::new("make")
            .args(["-s", "-W", "Programs.lean", "-C"])
            .arg(folder)
            .output()
            .unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        (output.status.success(), printed)
    }

    #[track_caller]
    pub fn accepts(&self, what: &str, files: &[File]) -> String {
        let (passed, printed) = self.make(files);
        assert!(passed, "{what}: {printed}");
        let axioms: Vec<_> =
            printed.lines().filter_map(|line| line.split_once("axioms: [")).collect();
        assert!(axioms.len() >= 2, "{what}: {printed}");
        for axiom in axioms.iter().flat_map(|(_, list)| list.trim_end_matches(']').split(", ")) {
            assert!(
                ["propext", "Classical.choice", "Quot.sound"].contains(&axiom),
                "{what}: {printed}"
            );
        }
        printed
    }

    #[track_caller]
    pub fn rejects(&self, what: &str, files: &[File], message: &str) {
        let (passed, printed) = self.make(files);
        assert!(!passed && printed.contains(message), "{what}: {printed}");
    }

    /// Expects that the files are well formed, and that a derivation in them does not replay.
    #[track_caller]
    pub fn refuses_replay(&self, what: &str, files: &[File]) {
        self.rejects(what, files, "error: the derivation does not replay");
    }
}
