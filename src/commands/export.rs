use optcert_checker::certificate::{Certificate, Evidence};
use optcert_checker::check::{Overrides, Sides, check, walk};
use optcert_checker::hoare;
use optcert_checker::read::{Code, Program};
use optcert_checker::verdict::{Entry, Failure, Report, Status, Style, Verdict, printable};
use optcert_export::{File, Structured};
use std::path::{Path, PathBuf};

use crate::output::Destination;

const EXAMPLES: &str = "\
Examples:
  optcert export step.cert --coq -o proof
  optcert export step.cert --lean -o proof
  make -C proof";

/// Lists the files that an export wrote, so that another may replace them and no others.
const MANIFEST: &str = ".optcert-export";

/// Write a certificate as a theorem for a proof assistant
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    #[command(flatten)]
    assistant: Assistant,
    /// The folder for the project; `make -C DIR` checks it
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Export this function alone
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Use this file in place of the BEFORE that the certificate names
    #[arg(long, value_name = "FILE")]
    before: Option<PathBuf>,
    /// Likewise for AFTER
    #[arg(long, value_name = "FILE")]
    after: Option<PathBuf>,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Assistant {
    /// Export to Coq
    #[arg(long)]
    coq: bool,
    /// Export to Lean 4; covers .while programs
    #[arg(long)]
    lean: bool,
}

impl Arguments {
    pub fn run(&self) -> Status {
        let style = Style::for_stdout(false);
        style.print(self.export(style))
    }

    fn export(&self, style: Style) -> Result<(String, Status), Failure> {
        let certificate = Certificate::load(&self.certificate)?;
        let given =
            Overrides { before: self.before.clone(), after: self.after.clone(), object: None };
        let sides = Sides::open(&certificate, &self.certificate, &given)?;
        if self.assistant.lean && !matches!(sides.before().code(), Code::Structured(_)) {
            let path = sides.before().source().path.display();
            return Err(Failure::Unusable(format!(
                "--lean covers only .while programs, and this certificate is for {path}; use --coq"
            )));
        }
        let report = check(&certificate, &sides, self.function.as_deref())?;
        let (verdicts, status) = style.show(&report);
        let name = |program: &Program| {
            program.source().path.file_name().unwrap_or_default().to_string_lossy().into_owned()
        };
        let sources = [&*name(sides.before()), &*name(sides.after())];
        let (files, notes) = match (sides.before().code(), status) {
            (Code::Structured(before), Status::Proved) => {
                let proof = structured(&certificate, &sides, before, sources)?;
                let lean = self.assistant.lean;
                let export = if lean { optcert_lean::structured } else { optcert_coq::structured };
                (export(&proof), String::new())
            }
            (Code::Module(_), Status::Proved | Status::Unknown) => {
                graphs(&certificate, &sides, &report, sources)?
            }
            _ => Default::default(),
        };
        if files.is_empty() {
            return Ok((verdicts + "nothing was exported\n", status));
        }
        write(&self.output, &files)?;
        let folder = printable(&self.output.display().to_string());
        Ok((format!("{notes}wrote {folder}; check it with: make -C {folder}\n"), status))
    }
}

/// The project with a theorem for each certified function, and a line for each that gets none.
fn graphs(
    certificate: &Certificate,
    sides: &Sides,
    report: &Report,
    sources: [&str; 2],
) -> Result<(Vec<File>, String), Failure> {
    let (mut certified, mut notes) = (Vec::new(), String::new());
    for Entry { name, verdict, .. } in &report.functions {
        let why = match verdict {
            Verdict::Certified { .. } => {
                certified.push(name.as_str());
                continue;
            }
            Verdict::Unknown { reason, .. } => format!("unknown: {reason}"),
            other => other.word().into(),
        };
        notes += &(printable(&format!("no theorem for {name}, which is {why}")) + "\n");
    }
    let chains = optcert_coq::chains(certificate, sides, &certified)?;
    if chains.is_empty() {
        return Ok(Default::default());
    }
    let mut files = optcert_coq::graphs(sources, &chains, &certificate.lemmas)
        .map_err(|fault| Failure::Unusable(format!("the chain cannot be exported: {fault}")))?;
    files.push(File::new("without-theorem.txt", notes.clone()));
    Ok((files, notes))
}

fn structured(
    certificate: &Certificate,
    sides: &Sides,
    before: &hoare::Program,
    sources: [&str; 2],
) -> Result<Structured, Failure> {
    let mut stages = Vec::new();
    let chain = certificate.chains.iter().find(|chain| !chain.functions.is_empty());
    if let Some(chain) = chain {
        walk(sides, chain, |_, step, old, new| {
            let (Code::Structured(old), Code::Structured(new)) = (old.code(), new.code()) else {
                return;
            };
            // The checker does not look at the evidence for a step that changes nothing.
            let derivation = match step.evidence.get(optcert_checker::read::MAIN) {
                Some(Evidence::Hoare(derivation)) if old != new => Some((**derivation).clone()),
                _ => None,
            };
            stages.push((derivation, new.clone()));
        })?;
    }
    Ok(Structured::new(sources, before, &stages))
}

/// Replaces only what an earlier export wrote. A file that is already right keeps its date, so
/// that `make` does not build the library again.
fn write(folder: &Path, files: &[File]) -> Result<(), Failure> {
    let manifest = std::fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default();
    let mut ours: std::collections::BTreeSet<&str> = manifest.lines().collect();
    let differs = |file: &&File| {
        std::fs::read(folder.join(&file.path)).ok().as_deref() != Some(file.text.as_bytes())
    };
    let changed: Vec<_> = files.iter().filter(differs).collect();
    for file in &changed {
        let path = folder.join(&file.path);
        if path.symlink_metadata().is_ok() && !ours.contains(&*file.path) {
            let advice = "was not written by `optcert export`; choose another folder";
            return Err(Failure::Unusable(format!("{} {advice}", path.display())));
        }
    }
    ours.extend(files.iter().map(|file| &*file.path));
    let manifest =
        File::new(MANIFEST, ours.iter().flat_map(|path| [path, "\n"]).collect::<String>());
    for file in [&manifest].into_iter().chain(changed) {
        let path = folder.join(&file.path);
        let parent = path.parent().unwrap_or(folder);
        std::fs::create_dir_all(parent).map_err(|error| {
            Failure::Unusable(format!("cannot make {}: {error}", parent.display()))
        })?;
        Destination::new(&path, &[])?.write(file.text.as_bytes())?;
    }
    Ok(())
}
