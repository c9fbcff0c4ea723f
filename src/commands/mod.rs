//! One file for each subcommand. Each has its `Arguments`, with a `run` that prints through
//! [`Style::print`](optcert_checker::verdict::Style::print) and returns the exit status.

pub mod cc;
pub mod check;
pub mod completions;
pub mod explain;
pub mod export;
pub mod opt;
pub mod prove;
pub mod run;
pub mod unpack;
