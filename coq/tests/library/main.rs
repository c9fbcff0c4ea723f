//! The Coq libraries assume nothing. The kernel's builds the terms that the Rust does, and gives
//! programs the meaning that the interpreter does.

mod assumptions;
mod mirror;
mod semantics;

#[allow(dead_code)]
#[path = "../../../tests/soundness/generate.rs"]
mod generate;

/// The random terms of the kernel's own tests.
#[allow(dead_code)]
#[path = "../../../checker/src/kernel/tests"]
mod samples {
    pub mod model;
    pub mod notation;
    pub mod random;

    /// The real one drives the kernel from inside. `notation` needs it only to read a module.
    pub mod script {
        pub fn sides(text: &str) -> [crate::ir::Function; 2] {
            let mut module = crate::read::llvm::read(text).unwrap();
            let function = module.definitions.remove(0).body.unwrap();
            [function.clone(), function]
        }
    }
}

#[allow(clippy::wildcard_imports)]
use optcert_checker::*;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/library");

static KERNEL: LazyLock<Library> = LazyLock::new(|| Library::build(SOURCES.as_ref(), "Kernel"));

/// A compiled folder of modules.
struct Library {
    root: PathBuf,
    modules: Vec<String>,
}

impl Library {
    /// Compiles a copy of `sources/folder`, as far as it has changed since the last test.
    fn build(sources: &Path, folder: &str) -> Self {
        let root = scratch(&format!("coq-{}", folder.to_lowercase()));
        let (from, to) = (sources.join(folder), root.join(folder));
        std::fs::create_dir_all(&to).unwrap();
        let names = stems(&from);
        for gone in stems(&to).iter().filter(|name| !names.contains(name)) {
            for extension in ["v", "vo"] {
                _ = std::fs::remove_file(to.join(gone).with_extension(extension));
            }
            _ = std::fs::remove_file(root.join(".depends"));
        }
        for file in names.iter().map(|name| format!("{name}.v")) {
            refresh(&from.join(&file), &to.join(&file));
        }
        refresh(&Path::new(SOURCES).join("Makefile"), &root.join("Makefile"));
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        let sources = format!("SOURCES=$(wildcard {folder}/*.v)");
        output(Command::new("make").arg(format!("-j{jobs}")).arg(sources).current_dir(&root));
        let modules = names.iter().map(|name| format!("Optcert.{folder}.{name}")).collect();
        Self { root, modules }
    }

    /// A Coq tool that can see the library.
    fn tool(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command.arg("-Q").arg(&self.root).arg("Optcert");
        command
    }

    /// The answer to each `Compute` of a script.
    fn compute(&self, name: &str, script: &str) -> Vec<String> {
        let file = scratch("coq-scripts").join(name).with_extension("v");
        std::fs::write(&file, script).unwrap();
        let printed = output(self.tool("coqc").arg("-noglob").arg(file));
        let answer = |text: &str| Some(text.split_once("\n     : ")?.0.to_owned());
        printed.split("     = ").filter_map(answer).collect()
    }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join("; "))
}

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// The names of the Coq files in a folder.
fn stems(folder: &Path) -> Vec<String> {
    let names = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    names.filter_map(|name| Some(name.to_str()?.strip_suffix(".v")?.to_owned())).collect()
}

/// Leaves an equal copy alone, so that `make` does too.
fn refresh(from: &Path, to: &Path) {
    let text = std::fs::read(from).unwrap();
    if std::fs::read(to).ok().as_ref() != Some(&text) {
        std::fs::write(to, text).unwrap();
    }
}

/// All that a command prints. It must succeed.
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?}:\n{text}");
    text
}
