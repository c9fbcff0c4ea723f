use super::check::Files;
use crate::output::Destination;
use optcert_certgen::explain::explain;
use optcert_checker::certificate::Certificate;
use optcert_checker::check::{Sides, check_file};
use optcert_checker::read::Language;
use optcert_checker::verdict::{Failure, Status, Style, printable};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  optcert explain step.cert
  optcert explain a.o.cert --function sum --step 3
  optcert explain a.o.cert --html a.html        (one page, which needs no network)";

/// Print a certificate's derivations, or write them as a page
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Explain this function alone
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// Explain this step of a chain alone, counted from 1
    #[arg(long, value_name = "N")]
    step: Option<usize>,
    /// Write a page with the code, the graphs and the derivations, and print only the verdicts
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print only the verdicts, as one JSON object with the counterexamples of each step
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    files: Files,
}

impl Arguments {
    pub fn run(&self) -> Status {
        let style = Style::for_stdout(self.json);
        style.print(self.explain(style))
    }

    fn explain(&self, style: Style) -> Result<(String, Status), Failure> {
        let given = self.files.overrides();
        let report = check_file(&self.certificate, &given, self.function.as_deref())?;
        if report.status() == Status::Wrong {
            return Ok(style.show(&report));
        }
        let certificate = Certificate::load(&self.certificate)?;
        let sides = Sides::open(&certificate, &self.certificate, &given)?;
        let page = self.html.as_deref().map(|path| self.destination(path)).transpose()?;
        let explanation = explain(&certificate, &sides, report, self.step)?;
        page.iter().try_for_each(|page| page.write(explanation.html().as_bytes()))?;
        let (verdicts, status) = style.show(explanation.report());
        let text = match &self.html {
            _ if self.json => verdicts,
            Some(path) => format!("{verdicts}wrote {}\n", printable(&path.display().to_string())),
            None => explanation.text(style),
        };
        Ok((text, status))
    }

    fn destination(&self, path: &Path) -> Result<Destination, Failure> {
        let is =
            |extension: &str| path.extension().is_some_and(|e| e.eq_ignore_ascii_case(extension));
        if Language::of(path).is_some() || ["cert", "o", "c"].into_iter().any(is) {
            let why = "has the extension of an input; name the page NAME.html";
            return Err(Failure::Unusable(format!("{} {why}", path.display())));
        }
        Destination::new(path, &[&self.certificate])
    }
}
