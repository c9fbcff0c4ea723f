use crate::output::Destination;
use crate::progress::Progress;
use optcert_certgen::hoare;
use optcert_certgen::opt::{
    Optimised, Options, Paths, Stage, default_passes, optimise, optimise_structured,
};
use optcert_checker::read::{Language, Source};
use optcert_checker::verdict::{Failure, Status, Style, printable};
use std::io::Write;
use std::path::PathBuf;
use std::str::FromStr;

const PASSES: &str = "\
Passes for .tac and .ll:
  constprop   propagate constants, reduce operators, take known branches
  cse         reuse a register that already holds an expression or a load
  ranges      fold what integer ranges and known bits decide
  dce         remove dead assignments
  value-cse   reuse a variable with a congruent value tree, through loops too
  copyprop    forward copies, and phis of one value
  into-ssa    convert to SSA form; in .ll, promote allocas
  out-of-ssa  remove phis; in .ll, through allocas
  fold        fold constants, and leave branches alone
  lcm         lazy code motion
  hoist       move invariant operations out of loops
  strength    turn products of loop counters into sums
  straighten  join a block to its only predecessor, remove unreachable ones

Passes for .while, with their numbers in Jones's note:
  cse            1  give a repeated expression a temporary
  interchange    2  move invariant statements to the beginning of their loop
  hoist          3  move invariant statements and expressions out of loops
  factor         4  move what both arms start with out of a conditional
  short-circuit  5  split a test with `and` or `or`
  fold           6  simplify expressions and tests, using the tests around them
  strength       7  turn products of loop counters into sums
  share          8  give temporaries with separate lives one name

Examples:
  optcert opt in.ll -o out.ll && optcert check out.ll.cert
  optcert opt in.tac --passes strength,copyprop,dce -o out.tac";

/// Optimise a program, and write a certificate beside the result
#[derive(clap::Args)]
#[command(after_help = PASSES)]
pub struct Arguments {
    /// The program: .ll, .tac or .while
    file: PathBuf,
    /// Write the result here, and its certificate to OUT.cert
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The passes to run, in order; without this, a default for the language
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    passes: Option<Vec<String>>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(&self) -> Status {
        let style = Style::for_stdout(self.json);
        style.print(self.optimise().map(|optimised| {
            let (mut text, status) = style.show(&optimised.report);
            if self.json {
                let mut object = serde_json::json!(optimised.report);
                object["skipped"] = serde_json::json!(optimised.skipped);
                text = format!("{object}\n");
            }
            for skipped in optimised.skipped.iter().filter(|_| !self.json) {
                let _ = writeln!(std::io::stderr(), "note: {}", printable(&skipped.to_string()));
            }
            (text, status)
        }))
    }

    fn passes<P: Clone + FromStr<Err = String>>(&self, default: &[P]) -> Result<Vec<P>, Failure> {
        let Some(names) = &self.passes else { return Ok(default.to_vec()) };
        names.iter().map(|name| name.trim().parse().map_err(Failure::Unusable)).collect()
    }

    fn optimise(&self) -> Result<Optimised, Failure> {
        let source = Source::load(&self.file)?;
        if Language::of(&self.output) != Some(source.language) {
            let (path, extension) = (self.output.display(), source.language.extension());
            return Err(Failure::Unusable(format!(
                "{path} must end in .{extension}, as the input does"
            )));
        }
        let output = Destination::new(&self.output, &[&self.file])?;
        let mut beside = self.output.clone().into_os_string();
        beside.push(".cert");
        let certificate = Destination::new(beside.as_ref(), &[&self.file, &self.output])?;
        let paths = Paths { output: &self.output, certificate: certificate.path() };

        let progress = Progress::new("passes");
        let show = |done, total| progress.show(done, total);
        let options = Options { paths: Some(paths), progress: Some(&show) };
        let optimised = match source.language {
            Language::While => {
                optimise_structured(&source, &self.passes(&hoare::Pass::DEFAULT)?, options)?
            }
            language => {
                let passes = self.passes(default_passes(language))?;
                let stages: Vec<_> = passes.into_iter().map(Stage::Pass).collect();
                optimise(&source, &stages, options)?
            }
        };

        // The certificate goes first, so that a new OUT never stands without one.
        certificate.write(&optimised.certificate.to_bytes()?)?;
        output.write(optimised.text.as_bytes())?;
        Ok(optimised)
    }
}
