//! Outlines of `.ll` functions.
//!
//! Arithmetic, comparisons, casts and selects on scalars become the IR's operations. Any other
//! instruction is named by its text, with a [`HOLE`] for each value that it uses. A constant that
//! is neither an integer nor `null` becomes a global, so that it is only ever copied.

mod build;
mod print;
mod slots;
mod words;

use super::outline::{Dialect, Outline};
use super::passes::Declined;
use foldhash::HashMap;
use optcert_checker::ir::{Binary, Cast, Compare, Flags, Function, Name, Opaque, Operand, Var};
use std::ops::Range;

/// No text has this character.
const HOLE: char = '\0';

#[rustfmt::skip]
const BINARY: [(&str, Binary); 13] = [
    ("add", Binary::Add), ("sub", Binary::Sub), ("mul", Binary::Mul), ("udiv", Binary::UDiv),
    ("sdiv", Binary::SDiv), ("urem", Binary::URem), ("srem", Binary::SRem), ("shl", Binary::Shl),
    ("lshr", Binary::LShr), ("ashr", Binary::AShr), ("and", Binary::And), ("or", Binary::Or),
    ("xor", Binary::Xor),
];

#[rustfmt::skip]
const COMPARE: [(&str, Compare); 10] = [
    ("eq", Compare::Eq), ("ne", Compare::Ne), ("ult", Compare::Ult), ("ule", Compare::Ule),
    ("ugt", Compare::Ugt), ("uge", Compare::Uge), ("slt", Compare::Slt), ("sle", Compare::Sle),
    ("sgt", Compare::Sgt), ("sge", Compare::Sge),
];

const CAST: [(&str, Cast); 3] =
    [("trunc", Cast::Trunc), ("zext", Cast::ZExt), ("sext", Cast::SExt)];

/// Each flag's keyword, in the order in which LLVM prints them.
fn flag_words(flags: &mut Flags) -> [(&'static str, &mut bool); 5] {
    let Flags { nuw, nsw, exact, disjoint, nneg, .. } = flags;
    [("nuw", nuw), ("nsw", nsw), ("exact", exact), ("disjoint", disjoint), ("nneg", nneg)]
}

pub(super) struct LlvmOutline<'a> {
    function: Function,
    span: Range<usize>,
    /// From `define` to the opening brace.
    head: &'a str,
    /// Whether the entry block has a label in the text.
    entry_labelled: bool,
    /// Whether an `alloca` has become a variable.
    promoted: bool,
    /// The type and the text of each constant that stands as a global.
    constants: Vec<(&'a str, &'a str)>,
    /// The types that the text has given, by the name of the value.
    types: HashMap<Name, &'a str>,
    /// By line, the metadata that is attached to an instruction and is not part of its name.
    attachments: HashMap<u32, Vec<&'a str>>,
    /// The fast-math flags and the line of each phi.
    phis: HashMap<Var, (&'a str, u32)>,
    /// By line, what fills the holes of a debug record. They are not uses: a value that is gone
    /// becomes `poison`.
    described: HashMap<u32, Vec<Option<Var>>>,
}

impl Outline for LlvmOutline<'_> {
    fn function(&self) -> &Function {
        &self.function
    }

    fn dialect(&self) -> Dialect {
        Dialect { reduce: base_of_zero_offset, indexed: |_| false }
    }

    fn is_change(&self) -> bool {
        self.promoted
    }

    fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    fn print(&self, function: &Function) -> Result<String, Declined> {
        print::print(self, function)
            .ok_or(Declined("the result cannot be written as LLVM IR".into()))
    }
}

/// The pointer of a `getelementptr` whose indices are all zero.
fn base_of_zero_offset(opaque: &Opaque) -> Option<Operand> {
    let (start, indices) = opaque.name.strip_prefix("getelementptr ")?.split_once(HOLE)?;
    let (&base, variable) = opaque.operands.split_first()?;
    let is_zero =
        |index: &str| index.starts_with('i') && (index.ends_with(" 0") || index.ends_with(HOLE));
    let zero = indices.split(", ").skip(1).all(is_zero)
        && variable.iter().all(|it| matches!(it, Operand::Int(_, 0)));
    (zero && start.ends_with(", ptr ")).then_some(base)
}
