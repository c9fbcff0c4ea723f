//! A function as the passes see it: IR with one instruction for each statement of the source.
//!
//! The readers lower one statement to several instructions, and leave out what has no meaning, so
//! their IR cannot be printed again. In an outline, a statement that the passes need not understand
//! is an opaque operation or a call, whose name says how to print it. An outline is never proved:
//! the proof is about what the reader makes of the printed text.

use super::passes::Declined;
use foldhash::{HashMap, HashSet};
use optcert_checker::ir::{Call, Function, Name, Opaque, Operand, Var};
use std::ops::Range;

pub(super) trait Outline {
    fn function(&self) -> &Function;

    fn dialect(&self) -> Dialect;

    /// Whether the outline already differs from the text, before any pass has run.
    fn is_change(&self) -> bool {
        false
    }

    /// The bytes of the file that the function takes up.
    fn span(&self) -> Range<usize>;

    /// The text for those bytes, after a pass has made `function` of the outline.
    fn print(&self, function: &Function) -> Result<String, Declined>;
}

/// What a language knows about the statements that its outlines hold by name.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    /// An operand that the operation is equal to.
    pub reduce: fn(&Opaque) -> Option<Operand>,
    /// Whether the first three arguments are a base, an index and a displacement.
    pub indexed: fn(&Call) -> bool,
}

/// The names in one function.
pub(super) struct Names {
    taken: HashSet<Name>,
    last_suffix: HashMap<Name, usize>,
}

impl Names {
    /// The names of the labels and variables of `function`.
    pub fn of(function: &Function) -> Self {
        let labels = function.blocks.iter().map(|block| block.name.0.clone());
        let taken = labels.chain(function.variables.iter().filter_map(|it| it.name.0.clone()));
        Self { taken: taken.collect(), last_suffix: HashMap::default() }
    }

    /// `stem.N`, for the first `N` that gives a new name.
    pub fn fresh(&mut self, stem: &str) -> Name {
        let suffix = self.last_suffix.entry(stem.into()).or_default();
        loop {
            *suffix += 1;
            let name = Name::from(format!("{stem}.{suffix}"));
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

/// The first variable with each name. A pass gives a new variable the name of the one that it comes
/// from, and the printers add a suffix.
pub(super) fn owners(function: &Function) -> HashMap<&Name, Var> {
    let variables = function.variables.iter().enumerate().rev();
    variables.filter_map(|(index, it)| Some((it.name.0.as_ref()?, Var::at(index)))).collect()
}

/// Where each line of a file starts.
pub(super) fn line_starts(text: &str) -> Vec<usize> {
    [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect()
}
