use crate::output::Destination;
use crate::progress::Progress;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use optcert_certgen::driver::{Options, prove};
use optcert_checker::check::Sides;
use optcert_checker::derivation::System;
use optcert_checker::read::{Language, Source};
use optcert_checker::verdict::{Failure, Report, Status, Style};
use std::io::Write;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  optcert prove before.ll after.ll -o step.cert
  optcert prove before.ll after.ll --function inflate --json
  optcert prove before.tac after.tac --system dataflow
  optcert prove pair.ll        (one module with @src and @tgt)";

/// Prove that AFTER refines BEFORE, function by function
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The program before the optimisation: .ll, .tac, .rtl or .while
    before: PathBuf,
    /// The program after it; leave it out if BEFORE has both @src and @tgt
    after: Option<PathBuf>,
    /// Write the certificate here, with whatever proofs were found
    #[arg(short, long, value_name = "CERT")]
    output: Option<PathBuf>,
    /// Prove this function alone
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Use one proof system
    #[arg(long, value_name = "NAME", value_parser = system_names())]
    system: Option<System>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Help and completions list the names.
fn system_names() -> impl TypedValueParser<Value = System> {
    PossibleValuesParser::new(System::ALL.map(System::name)).try_map(|name| name.parse::<System>())
}

impl Arguments {
    pub fn run(&self) -> Status {
        let style = Style::for_stdout(self.json);
        let status = style.print(self.prove().map(|report| style.show(&report)));
        if status != Status::Proved && self.look_swapped() {
            let _ = writeln!(std::io::stderr(), "note: the files look swapped; BEFORE comes first");
        }
        status
    }

    fn prove(&self) -> Result<Report, Failure> {
        if let Some(path) = self.output.as_ref().filter(|path| Language::of(path).is_some()) {
            let why = "has the extension of a program; name the certificate NAME.cert";
            return Err(Failure::Unusable(format!("{} {why}", path.display())));
        }
        let inputs: Vec<&Path> = self.after.iter().chain([&self.before]).map(|p| &**p).collect();
        let output =
            self.output.as_ref().map(|path| Destination::new(path, &inputs)).transpose()?;
        let before = Source::load(&self.before)?;
        let sides = Sides::read(before, self.after.as_deref().map(Source::load).transpose()?)?;
        let progress = Progress::new("proving");
        let options = Options {
            system: self.system,
            function: self.function.as_deref(),
            progress: Some(&|done, total| progress.show(done, total)),
        };
        let path = output.as_ref().map_or(&*self.before, Destination::path);
        let (certificate, report) = prove(&sides, path, options)?;
        if let Some(output) = output {
            output.write(&certificate.to_bytes()?)?;
        }
        // The process is about to end, and taking two modules apart would only delay it.
        std::mem::forget(sides);
        Ok(report)
    }

    fn look_swapped(&self) -> bool {
        let named = |path: &Path, word| {
            path.file_name()
                .is_some_and(|name| name.to_string_lossy().to_lowercase().contains(word))
        };
        self.after.as_ref().is_some_and(|after| {
            let says = |first, second| named(&self.before, first) && named(after, second);
            says("after", "before") && !says("before", "after")
        })
    }
}
