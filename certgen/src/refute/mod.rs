//! Counterexamples: inputs on which the interpreter shows that AFTER does not refine BEFORE.
//!
//! A false `refuted` blames a compiler for nothing, so a run that depends on anything that the
//! interpreter cannot vouch for shows nothing. `docs/counterexamples.md` lists those things.

mod callee;
mod input;
mod likeness;
mod report;
mod search;
mod setting;
pub(crate) mod symbolic;
#[cfg(test)]
mod tests;
mod trial;

pub use report::Counterexample;
pub(crate) use report::{Binding, Conduct, Observation, Parting};

use optcert_checker::ir::Function;
use optcert_checker::read::{Code, Program};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The step may have used what the module's callers pass to an internal function.
    pub interprocedural: bool,
    /// Holds the pair to the letter of the claim, for testing the kernel: every callee is
    /// arbitrary, opaque functions are hashes, and LLVM's practice excuses nothing. What is found
    /// so must not be certified, but need not be wrong.
    pub strict: bool,
    /// Multiplies the budget.
    pub effort: u32,
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { interprocedural: true, strict: false, effort: 1, seed: 0 }
    }
}

/// What a search did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub trials: u64,
    /// The trials in which both sides ran to the end and agreed.
    pub agreed: u64,
}

/// Looks for an input that tells the function `names.1` of AFTER from `names.0` of BEFORE.
pub fn refute(
    before: &Program,
    after: &Program,
    names: (&str, &str),
    options: &Options,
) -> Option<Counterexample> {
    if let (Code::Structured(a), Code::Structured(b)) = (before.code(), after.code()) {
        return crate::hoare::refute([a, b], [&before.source().path, &after.source().path]);
    }
    let functions = [before.definition(names.0)?, after.definition(names.1)?];
    let functions = [functions[0].body.as_ref().ok()?, functions[1].body.as_ref().ok()?];
    compare([before, after], names.0, functions, options).0
}

/// The same for two bodies of the function `name`, which need not be those in the programs.
pub fn compare(
    programs: [&Program; 2],
    name: &str,
    functions: [&Function; 2],
    options: &Options,
) -> (Option<Counterexample>, Tally) {
    let setting = setting::Setting::new(programs, name, functions, options);
    setting.map(|setting| search::search(&setting, options)).unwrap_or_default()
}
