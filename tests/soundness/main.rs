//! The kernel, the interpreter and LLVM, each against the others on random programs.
//!
//! `OPTCERT_SEEDS=100..200 cargo test --release --test soundness -- --nocapture` is a long run.

mod damage;
mod fold;
mod forge;
mod generate;
mod interpreter;
mod kernel;
mod tools;

/// The seeds that `OPTCERT_SEEDS` gives, or else the first `count`.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("OPTCERT_SEEDS") else { return 1..1 + count };
    let ends = range.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    ends.expect("OPTCERT_SEEDS has the form 100..200")
}
