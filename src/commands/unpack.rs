use crate::output::Destination;
use optcert_checker::certificate::Certificate;
use optcert_checker::check::{Comparison, Overrides, Sides, compare, walk};
use optcert_checker::read::Program;
use optcert_checker::verdict::{Failure, Status, Style, Verdict};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  optcert unpack a.o.cert -o steps --function sum
  optcert prove steps/sum/003-sroa.before.ll steps/sum/003-sroa.after.ll --function sum";

/// Write out the programs of a certificate, with a pair of files for each step
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The certificate
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// The folder to fill; it must be new or empty
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Only the steps of this function
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
}

impl Arguments {
    pub fn run(&self) -> Status {
        let said =
            |steps| (format!("{steps} steps in {}\n", self.output.display()), Status::Proved);
        Style::Plain.print(self.unpack().map(said))
    }

    fn unpack(&self) -> Result<usize, Failure> {
        let certificate = Certificate::load(&self.certificate)?;
        let sides = Sides::open(&certificate, &self.certificate, &Overrides::default())?;
        let only = self.function.as_ref().map(|name| sides.select(name)).transpose()?;
        if self.output.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Failure::Unusable(format!("{} is not empty", self.output.display())));
        }
        write(&self.output, "before", sides.before())?;
        write(&self.output, "after", sides.after())?;
        let (mut written, mut folders) = (Vec::new(), std::collections::HashSet::new());
        for (index, chain) in certificate.chains.iter().enumerate() {
            let mut names = chain.functions.clone();
            names.retain(|name| only.is_none_or(|only| only == name));
            let mut folder = match &names[..] {
                [] => continue,
                [name] => file_name(name),
                _ => "steps".into(),
            };
            while !folders.insert(folder.to_lowercase()) {
                folder += &format!("-{index}");
            }
            let folder = self.output.join(folder);
            walk(&sides, chain, |number, step, old, new| {
                let same = |name: &String| {
                    let comparison = compare(old, new, (name, &sides.name_after(name)));
                    matches!(comparison, Comparison::Settled(Verdict::Identical))
                };
                if !names.iter().all(same) {
                    let stem = format!(
                        "{number:03}-{}",
                        file_name(step.pass.as_deref().unwrap_or("step"))
                    );
                    let before = write(&folder, &format!("{stem}.before"), old);
                    written
                        .push(before.and_then(|()| write(&folder, &format!("{stem}.after"), new)));
                }
            })?;
        }
        written.into_iter().try_fold(0, |count, outcome| outcome.map(|()| count + 1))
    }
}

fn write(folder: &Path, stem: &str, program: &Program) -> Result<(), Failure> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::Unusable(format!("cannot make {}: {error}", folder.display())))?;
    let path = folder.join(format!("{stem}.{}", program.source().language.extension()));
    Destination::new(&path, &[])?.write(program.source().text.as_bytes())
}

/// A name from a certificate, made safe as one part of a path.
fn file_name(name: &str) -> String {
    let safe = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
    name.chars().chain(name.is_empty().then_some('_')).take(100).map(safe).collect()
}
