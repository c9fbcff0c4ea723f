//! Runs a stock clang, and records the steps that its optimiser takes.

mod jobs;
mod plugin;
mod recording;
#[cfg(test)]
mod tests;

pub use jobs::{Compilation, Invocation};
pub use recording::Recording;

use optcert_checker::verdict::Failure;
use std::path::Path;
use std::process::{ExitStatus, Stdio};

impl Invocation {
    /// Compiles as usual, with the compiler's own output and status, and returns a recording of
    /// each object in `compilation`. The plugin that records is built into `cache` if need be.
    ///
    /// Trouble of ours never stops the compilation: only the outer error means that it did not run.
    pub fn record(
        &self,
        compilation: &Compilation,
        cache: Option<&Path>,
    ) -> std::io::Result<(ExitStatus, Result<Vec<Recording>, Failure>)> {
        let prepare = || {
            let scratch = tempfile::Builder::new().prefix("optcert-").tempdir();
            let scratch = scratch.map_err(|error| trouble("make a temporary folder", &error))?;
            let mut flag = std::ffi::OsString::from("-fpass-plugin=");
            let cached = cache.filter(|cache| std::fs::create_dir_all(cache).is_ok());
            flag.push(plugin::build(compilation, cached.unwrap_or(scratch.path()))?);
            Ok((scratch, flag))
        };
        let (scratch, flag) = match prepare() {
            Ok(prepared) => prepared,
            Err(failure) => return Ok((self.command(&[]).status()?, Err(failure))),
        };
        let steps = scratch.path().join("steps");
        let mut watched = self.command(&[&flag]);
        // Held back, so that a second run does not say everything twice.
        let mut output = watched.env("OPTCERT_STEPS", &steps).stdin(Stdio::null()).output()?;
        if !output.status.success() {
            let failure = Failure::Unusable("the compiler failed with the recording plugin".into());
            return Ok((self.command(&[]).status()?, Err(failure)));
        } else if compilation.records_flags || !output.stderr.is_empty() && stderr_is_terminal() {
            // Our flag must not end up in the object, and warnings keep their colour.
            output.status = self.command(&[]).status()?;
        } else {
            use std::io::Write;
            let _ = std::io::stdout().write_all(&output.stdout);
            let _ = std::io::stderr().write_all(&output.stderr);
        }
        let recordings = Recording::index(&steps, scratch)
            .map_err(|error| trouble("read the recorded steps", &error))
            .and_then(|recordings| match recordings.len() == compilation.objects.len() {
                true => Ok(recordings),
                false => Err(Failure::Unusable("the compiler's optimiser did not run".into())),
            });
        Ok((output.status, recordings))
    }
}

fn stderr_is_terminal() -> bool {
    std::io::IsTerminal::is_terminal(&std::io::stderr())
}

fn trouble(doing: &str, error: &std::io::Error) -> Failure {
    Failure::Unusable(format!("cannot {doing}: {error}"))
}
