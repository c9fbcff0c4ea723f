//! The `optcert` command, run as its users run it.

mod cases;
mod compiler;
mod coq;
mod explain;
mod files;
mod forgery;
mod lean;
mod optimiser;
mod page;
mod released;
mod reports;
mod structured;
mod tutorial;

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// An empty folder to work in.
struct Folder(tempfile::TempDir);

struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `before.ll`, `after.ll` and `bytes.c` of the examples.
    fn with_example() -> Self {
        let folder = Self::new();
        for name in ["before.ll", "after.ll", "bytes.c"] {
            std::fs::copy(in_repository("examples").join(name), folder.path(name)).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache");
        command.current_dir(self.0.path()).env("OPTCERT_CACHE", cache);
        command.env("OPTCERT", env!("CARGO_BIN_EXE_optcert"));
        command
    }

    /// Runs optcert with arguments that are split at spaces.
    fn run(&self, arguments: &str) -> Run {
        Run::of(self.command(env!("CARGO_BIN_EXE_optcert")).args(arguments.split(' ')))
    }

    /// Runs a line of bash, in which `$OPTCERT` is the command.
    fn shell(&self, line: &str) -> Run {
        Run::of(self.command("bash").args(["-c", line]))
    }
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        for sign in ["panicked", "internal error"] {
            assert!(
                !stdout.contains(sign) && !stderr.contains(sign),
                "{command:?}: {stdout}{stderr}"
            );
        }
        Self { status: output.status.code().expect("it ends without a signal"), stdout, stderr }
    }

    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn complains(self, status: i32, message: &str) {
        assert!(self.stderr.contains(message), "{}", self.stderr);
        self.exits(status);
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// Each entry of the JSON report as `name verdict`.
    fn verdicts(&self) -> Vec<String> {
        let line =
            |entry: &Value| ["name", "verdict"].map(|key| entry[key].as_str().unwrap()).join(" ");
        self.json()["functions"].as_array().unwrap().iter().map(line).collect()
    }
}
