use crate::progress::Progress;
use crate::summary::Summary;
use optcert_checker::check::{Overrides, check_file};
use optcert_checker::verdict::{Failure, Status, Style};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  optcert check step.cert
  optcert check step.cert --before before.ll --after after.ll --json
  optcert check build/        (every *.cert below the folder, summed up by pass)";

/// Check a certificate against its programs, or every certificate below a folder
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A certificate, or a folder
    #[arg(value_name = "CERT|DIR")]
    path: PathBuf,
    #[command(flatten)]
    files: Files,
    /// Report on this function alone
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Files to use in place of those that a certificate names.
#[derive(clap::Args)]
pub struct Files {
    /// Use this file in place of the BEFORE that the certificate names
    #[arg(long, value_name = "FILE")]
    before: Option<PathBuf>,
    /// Likewise for AFTER
    #[arg(long, value_name = "FILE")]
    after: Option<PathBuf>,
    /// Likewise for the object file
    #[arg(long, value_name = "FILE")]
    object: Option<PathBuf>,
}

impl Files {
    pub fn overrides(&self) -> Overrides {
        let Self { before, after, object } = self;
        Overrides { before: before.clone(), after: after.clone(), object: object.clone() }
    }
}

impl Arguments {
    pub fn run(&self) -> Status {
        let style = Style::for_stdout(self.json);
        style.print(if self.path.is_dir() { self.folder(style) } else { self.file(style) })
    }

    fn file(&self, style: Style) -> Result<(String, Status), Failure> {
        let report = check_file(&self.path, &self.files.overrides(), self.function.as_deref())?;
        let (text, status) = style.show(&report);
        if style == Style::Json {
            return Ok((text, status));
        }
        let mut summary = Summary::default();
        summary.add(&self.path, Ok(report));
        Ok((summary.passes() + &text, status))
    }

    fn folder(&self, style: Style) -> Result<(String, Status), Failure> {
        let files = [&self.files.before, &self.files.after, &self.files.object];
        if self.function.is_some() || files.iter().any(|file| file.is_some()) {
            let why = "--before, --after, --object and --function need a certificate, not a folder";
            return Err(Failure::Unusable(why.into()));
        }
        let paths = certificates_below(&self.path)?;
        if paths.is_empty() {
            return Err(Failure::Unusable(format!("no *.cert lies below {}", self.path.display())));
        }
        let (mut summary, progress) = (Summary::default(), Progress::new("checking"));
        for (done, path) in paths.iter().enumerate() {
            progress.show(done, paths.len());
            summary.add(path, check_file(path, &Overrides::default(), None));
        }
        Ok(summary.show(style))
    }
}

/// Sorted. Links to folders are not followed.
fn certificates_below(top: &Path) -> Result<Vec<PathBuf>, Failure> {
    let (mut folders, mut found) = (vec![top.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        let fail = |error| Failure::Unusable(format!("cannot read {}: {error}", folder.display()));
        for entry in folder.read_dir().map_err(fail)? {
            let entry = entry.map_err(fail)?;
            let path = entry.path();
            if entry.file_type().map_err(fail)?.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|e| e.eq_ignore_ascii_case("cert"))
                && path.is_file()
            {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}
