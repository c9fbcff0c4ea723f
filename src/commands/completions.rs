use clap::CommandFactory;
use optcert_checker::verdict::{Status, Style};

const EXAMPLES: &str = "\
Examples:
  source <(optcert completions bash)
  optcert completions fish > ~/.config/fish/completions/optcert.fish";

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    shell: clap_complete::Shell,
}

impl Arguments {
    pub fn run(&self) -> Status {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "optcert", &mut script);
        Style::Plain.print(Ok((String::from_utf8_lossy(&script).into(), Status::Proved)))
    }
}
