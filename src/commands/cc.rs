use crate::output::Destination;
use crate::progress::Progress;
use optcert_certgen::compiler::{Invocation, Recording};
use optcert_certgen::driver::{Cache, PipelineOptions, prove_pipeline, relative};
use optcert_checker::certificate::{Digest, File};
use optcert_checker::read::read_bytes;
use optcert_checker::verdict::{Failure, Report, Status, Style, printable};
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{ExitCode, ExitStatus};

const EXAMPLES: &str = "\
Examples:
  optcert cc clang-19 -O2 -c a.c -o a.o        writes a.o and a.o.cert
  make -j8 CC=\"optcert cc clang-19\" && optcert check .
  cmake -DCMAKE_C_COMPILER=clang-19 -DCMAKE_C_COMPILER_LAUNCHER='optcert;cc' ..

The certificate covers the optimiser alone: not the front end, and not code generation.
The compiler's LLVM headers must be installed (on Debian, llvm-19-dev for clang-19).
Proofs are cached in $OPTCERT_CACHE, or else in optcert/ under $XDG_CACHE_HOME or ~/.cache.";

/// Compile as usual, and write OBJECT.cert with every step of the optimiser
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Print the verdicts, look for counterexamples, and exit as `prove` does
    #[arg(long)]
    strict: bool,
    /// Neither read nor write cached proofs
    #[arg(long)]
    no_cache: bool,
    /// clang, and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "COMPILER ARG")]
    #[arg(value_hint = clap::ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
}

impl Arguments {
    pub fn run(&self) -> ExitCode {
        let (compiler, arguments) = (self.command[0].clone(), self.command[1..].into());
        self.compile(&Invocation { compiler, arguments }).unwrap_or_else(|error| {
            let why = format!("cannot run {}: {error}", self.command[0].display());
            Style::Plain.print(Err(Failure::Unusable(why))).into()
        })
    }

    fn compile(&self, invocation: &Invocation) -> std::io::Result<ExitCode> {
        let compilation = match invocation.compilation() {
            Ok(Some(compilation)) => compilation,
            other => {
                let compiled = invocation.command(&[]).status()?;
                return Ok(match other {
                    Err(failure) if compiled.success() => self.complain(&failure).into(),
                    _ => exit_code(compiled),
                });
            }
        };
        // An old certificate must not outlive its object.
        for object in &compilation.objects {
            let _ = std::fs::remove_file(certificate_of(object));
        }
        let folder = cache_folder();
        let (compiled, recordings) = invocation.record(&compilation, folder.as_deref())?;
        if !compiled.success() {
            return Ok(exit_code(compiled));
        }
        let recordings = match recordings {
            Ok(recordings) => recordings,
            Err(failure) => return Ok(self.complain(&failure).into()),
        };
        let cache = folder.filter(|_| !self.no_cache).map(|folder| Cache::new(&folder));
        let statuses = compilation.objects.iter().zip(&recordings).map(|(object, recording)| {
            let style = Style::for_stdout(false);
            match self.certify(object, recording, cache.as_ref()) {
                Ok(report) if self.strict => style.print(Ok(style.show(&report))),
                Ok(_) => Status::Proved,
                Err(failure) => self.complain(&failure),
            }
        });
        Ok(statuses.max().unwrap_or(Status::Proved).into())
    }

    fn certify(
        &self,
        object: &Path,
        recording: &Recording,
        cache: Option<&Cache>,
    ) -> Result<Report, Failure> {
        let output = Destination::new(&certificate_of(object), &[object])?;
        let sha256 = Digest::of(&read_bytes(object)?);
        let object = File { path: relative(object, output.path())?, sha256 };
        // Several compilers under make would fight over the line.
        let progress = std::env::var_os("MAKELEVEL").is_none().then(|| Progress::new("proving"));
        let show = |done, total| progress.iter().for_each(|progress| progress.show(done, total));
        let options = PipelineOptions { cache, refute: self.strict, progress: Some(&show) };
        let (certificate, report) = prove_pipeline(recording, object, options)?;
        output.write(&certificate.to_bytes()?)?;
        Ok(report)
    }

    /// Says that there is no certificate, which fails only a strict build.
    fn complain(&self, failure: &Failure) -> Status {
        let (level, status) =
            if self.strict { ("error", Status::Unusable) } else { ("warning", Status::Proved) };
        let lines: Vec<_> = failure.to_string().lines().map(printable).collect();
        let _ =
            writeln!(std::io::stderr(), "optcert: {level}: no certificate: {}", lines.join("\n"));
        status
    }
}

fn certificate_of(object: &Path) -> PathBuf {
    let mut path = object.as_os_str().to_owned();
    path.push(".cert");
    path.into()
}

fn cache_folder() -> Option<PathBuf> {
    let variable =
        |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared = || variable("XDG_CACHE_HOME").or(variable("HOME").map(|home| home.join(".cache")));
    variable("OPTCERT_CACHE").or_else(|| Some(shared()?.join("optcert")))
}

/// The compiler's status, with a signal as a shell reports it.
fn exit_code(status: ExitStatus) -> ExitCode {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return ExitCode::from(128_u8.wrapping_add(signal as u8));
    }
    status.code().and_then(|code| u8::try_from(code).ok()).map_or(ExitCode::FAILURE, ExitCode::from)
}
