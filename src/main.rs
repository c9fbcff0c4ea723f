//! The `optcert` command: arguments, reports and progress.

#![forbid(unsafe_code)]

mod commands;
mod output;
mod progress;
mod summary;

use clap::{Parser, Subcommand};
use optcert_checker::check::with_large_stack;
use optcert_checker::verdict::Status;
use std::io::Write;
use std::process::ExitCode;

const ABOUT_STATUS: &str = "\
Examples:
  optcert prove before.ll after.ll -o step.cert
  optcert check step.cert
  optcert explain step.cert --html step.html

Exit status:
  0  every function is certified or identical
  1  one is refuted, or the certificate is rejected, damaged or made for other files
  2  bad usage, or a file that cannot be read or written
  3  the rest is fine, but some are unknown";

/// Proves that a compiler optimisation was correct, and hands over the proof
#[derive(Parser)]
#[command(name = "optcert", version, after_help = ABOUT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Prove(commands::prove::Arguments),
    Check(commands::check::Arguments),
    Explain(commands::explain::Arguments),
    Cc(commands::cc::Arguments),
    Unpack(commands::unpack::Arguments),
    Run(commands::run::Arguments),
    Opt(commands::opt::Arguments),
    Export(commands::export::Arguments),
    Completions(commands::completions::Arguments),
}

impl Command {
    fn run(&self) -> ExitCode {
        match self {
            Self::Prove(arguments) => arguments.run().into(),
            Self::Check(arguments) => arguments.run().into(),
            Self::Explain(arguments) => arguments.run().into(),
            Self::Cc(arguments) => arguments.run(),
            Self::Unpack(arguments) => arguments.run().into(),
            Self::Run(arguments) => arguments.run().into(),
            Self::Opt(arguments) => arguments.run().into(),
            Self::Export(arguments) => arguments.run().into(),
            Self::Completions(arguments) => arguments.run().into(),
        }
    }
}

/// Reading a large module spends a third of its time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let command = Cli::parse().command;
    // A panic while proving one function becomes that function's reason, so the hook only notes it.
    static LAST_PANIC: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            let message = panic.payload().downcast_ref::<String>().map(String::as_str);
            let message = message.or(panic.payload().downcast_ref::<&str>().copied());
            let place = panic.location().map(ToString::to_string).unwrap_or_default();
            *last = format!("{} ({place})", message.unwrap_or_default());
        }
    }));
    let run = std::panic::AssertUnwindSafe(|| with_large_stack(|| command.run()));
    std::panic::catch_unwind(run).unwrap_or_else(|_| {
        let last = LAST_PANIC.lock().map(|last| last.clone()).unwrap_or_default();
        let _ = writeln!(std::io::stderr(), "error: internal error in optcert: {last}");
        Status::Unusable.into()
    })
}
