use optcert_checker::check::{Overrides, check_file};
use optcert_checker::verdict::{Status, Style};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  optcert check step.cert
  optcert check step.cert --before before.ll --after after.ll --json";

/// Check a certificate against its programs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Use this file in place of the BEFORE that the certificate names
    #[arg(long, value_name = "FILE")]
    before: Option<PathBuf>,
    /// Likewise for AFTER
    #[arg(long, value_name = "FILE")]
    after: Option<PathBuf>,
    /// Likewise for the object file
    #[arg(long, value_name = "FILE")]
    object: Option<PathBuf>,
    /// Report on this function alone
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(&self) -> Status {
        let style = Style::for_stdout(self.json);
        let (before, after, object) =
            (self.before.clone(), self.after.clone(), self.object.clone());
        let given = Overrides { before, after, object };
        let report = check_file(&self.certificate, &given, self.function.as_deref());
        style.print(report.map(|report| style.show(&report)))
    }
}
