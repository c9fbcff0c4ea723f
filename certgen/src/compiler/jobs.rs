//! What a compiler's command line will do. clang itself says so, with `-###`.

use optcert_checker::verdict::Failure;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A compiler and its arguments.
#[derive(Clone, Debug)]
pub struct Invocation {
    pub compiler: OsString,
    pub arguments: Vec<OsString>,
}

/// An invocation that turns source files into object files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compilation {
    /// In the order in which they are made.
    pub objects: Vec<PathBuf>,
    /// The real binary, behind any links and wrappers.
    pub(super) clang: PathBuf,
    pub(super) version: String,
    /// The command line goes into the object.
    pub(super) records_flags: bool,
}

impl Invocation {
    /// The command, with `first` in front of its arguments.
    pub fn command(&self, first: &[&OsStr]) -> Command {
        let mut command = Command::new(&self.compiler);
        command.args(first).args(&self.arguments);
        command
    }

    /// `None` if there is nothing to certify: it links, preprocesses, assembles, is a probe of
    /// some configure script, or is not a valid command.
    pub fn compilation(&self) -> Result<Option<Compilation>, Failure> {
        let has = |flag: &str| self.arguments.iter().any(|argument| argument == flag);
        let response_file = self.arguments.iter().any(|a| a.as_encoded_bytes().starts_with(b"@"));
        if has("-###") || !has("-c") && !response_file {
            return Ok(None);
        }
        match self.command(&["-###".as_ref()]).stdin(Stdio::null()).output() {
            Ok(output) if output.status.success() => plan(&String::from_utf8_lossy(&output.stderr)),
            _ => Ok(None),
        }
    }
}

/// Reads what `-###` printed.
pub(super) fn plan(listing: &str) -> Result<Option<Compilation>, Failure> {
    let cannot = |why: &str| Err(Failure::Unusable(why.into()));
    let Some(version) = listing.lines().find(|line| line.contains("clang version")) else {
        return cannot("the compiler is not clang");
    };
    let jobs: Vec<_> = listing.lines().filter(|line| line.starts_with(" \"")).map(words).collect();
    let has = |job: &[String], flag: &str| job.iter().any(|word| word == flag);
    let is = |job: &[String], tool: &str| job.get(1).is_some_and(|word| word == tool);
    let mut compilation: Option<Compilation> = None;
    for job in jobs.iter().filter(|job| is(job, "-cc1")) {
        let object = job.iter().skip_while(|word| *word != "-o").nth(1).map(Path::new);
        let (Some(object), Some(source)) = (object, job.last()) else { continue };
        let special = object == Path::new("-") || object.exists() && !object.is_file();
        if special || source == "-" || is_probe(source.as_ref(), object) {
            return Ok(None);
        } else if !has(job, "-emit-obj") && !has(job, "-emit-llvm-bc") {
            if has(job, "-S") && jobs.len() > 1 && !jobs.iter().all(|job| is(job, "-cc1")) {
                return cannot("a separate assembler makes the object");
            }
            continue;
        } else if jobs.iter().any(|job| !is(job, "-cc1") && !is(job, "-cc1as") && !splits(job)) {
            return Ok(None);
        }
        let compilation = compilation.get_or_insert_with(|| Compilation {
            objects: Vec::new(),
            clang: job[0].clone().into(),
            version: version.into(),
            records_flags: false,
        });
        compilation.objects.push(object.into());
        compilation.records_flags |=
            has(job, "-dwarf-debug-flags") || has(job, "-record-command-line");
    }
    Ok(compilation)
}

/// Whether the job only moves debug information out of the object.
fn splits(job: &[String]) -> bool {
    job.iter().any(|word| word == "--extract-dwo" || word == "--strip-dwo")
}

/// The test programs of autoconf, CMake, Meson and zlib's configure.
fn is_probe(source: &Path, object: &Path) -> bool {
    let stem = source.file_stem().unwrap_or_default().to_string_lossy();
    let numbered = stem.strip_prefix("ztest").is_some_and(|n| n.parse::<u32>().is_ok());
    let folders = ["CMakeTmp", "CMakeScratch", "CompilerIdC", "CompilerIdCXX", "meson-private"];
    let object = std::path::absolute(object).unwrap_or_default();
    stem == "conftest" || numbered || object.iter().any(|part| folders.iter().any(|f| part == *f))
}

/// The words of a job, each of which is in double quotes.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut characters) = (Vec::new(), line.chars());
    while characters.any(|c| c == '"') {
        let mut word = String::new();
        while let Some(c) = characters.next().filter(|&c| c != '"') {
            word.extend(if c == '\\' { characters.next() } else { Some(c) });
        }
        words.push(word);
    }
    words
}
