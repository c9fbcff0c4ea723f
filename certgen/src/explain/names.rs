//! Names for terms, taken from the variables that hold them.
//!
//! A variable that is assigned once gives its name as it is. Any other says when: `x₀` at the
//! entry, `x@7` after line 7, and `x@C1` at a cut point. A prime marks a variable of AFTER.

use crate::effects::inputs;
use foldhash::HashMap;
use optcert_checker::ir::{BlockId, Function};
use optcert_checker::kernel::{Cell, Op, Side, Term, Terms, Value};
use optcert_checker::read::Language;
use optcert_checker::verdict::printable;

/// A name may be used far more often than its program spells it, so a longer one is cut short.
const MAX_NAME: usize = 64;

/// Text from a program, made safe to print and bounded in length.
pub(super) fn clip(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME) {
        Some((end, _)) => printable(&name[..end]) + "…",
        None => printable(name),
    }
}

pub(super) fn label(function: &Function, block: BlockId, language: Language) -> String {
    let sigil = if language == Language::Llvm { "%" } else { "" };
    format!("{sigil}{}", clip(&function.blocks[block.index()].name.0))
}

/// `number` in the ten digits given, such as subscripts.
pub(super) fn digits(number: usize, figures: &str) -> String {
    let figure = |digit: char| figures.chars().nth(digit.to_digit(10)? as usize);
    number.to_string().chars().filter_map(figure).collect()
}

/// When a cell got a value.
#[derive(Clone, Copy)]
pub(super) enum When {
    Entry,
    Line(u32),
    /// The number of a cut point, from 1.
    Cut(usize),
}

pub(super) struct Name {
    pub text: String,
    /// It is the name of a variable that is assigned once.
    pub plain: bool,
    /// It says whether a value is poison or `undef`.
    pub flaw: bool,
}

impl Name {
    pub fn plain(text: String) -> Self {
        Self { text, plain: true, flaw: false }
    }
}

/// What the cells and blocks of two functions are called.
pub(super) struct Vocabulary<'a> {
    pub sides: [&'a Function; 2],
    pub language: Language,
    mutable: [Vec<bool>; 2],
}

impl<'a> Vocabulary<'a> {
    pub fn new(sides: [&'a Function; 2], language: Language) -> Self {
        Self { sides, language, mutable: sides.map(mutable) }
    }

    pub fn is_mutable(&self, side: Side, cell: Cell) -> bool {
        if let Cell::Var(var) = cell { self.mutable[side][var.index()] } else { true }
    }

    /// The name in the program. A temporary of the reader's has none.
    pub fn own(&self, side: Side, cell: Cell) -> Option<String> {
        let function = self.sides[side];
        Some(match cell {
            Cell::Var(var) => clip(function.variables[var.index()].name.0.as_ref()?),
            Cell::Memory => "M".into(),
            Cell::Heap => "Heap".into(),
            Cell::Lives => "Lives".into(),
            Cell::Local(local) => format!("*{}", clip(&function.locals[local.index()].name.0)),
        })
    }

    pub fn cell(&self, side: Side, cell: Cell) -> String {
        let name = match (self.own(side, cell), cell) {
            (None, Cell::Var(var)) => format!("(temporary {})", var.0),
            (name, _) => name.unwrap_or_default(),
        };
        name + ["", "′"][side]
    }

    pub fn label(&self, side: Side, block: BlockId) -> String {
        label(self.sides[side], block, self.language)
    }
}

/// For each variable, whether several instructions assign it, or the phis of several blocks.
fn mutable(function: &Function) -> Vec<bool> {
    let mut homes = vec![None; function.variables.len()];
    let mut mutable = vec![false; homes.len()];
    let instructions = function.blocks.iter().flat_map(|block| &block.instructions);
    let assigned = inputs(function).chain(instructions.flat_map(|i| i.effect.results().to_vec()));
    let edges = function.blocks.iter().flat_map(|block| block.exit.edges());
    let moved = edges.flat_map(|edge| edge.moves.iter().map(|&(var, _)| (var, Some(edge.target))));
    for (var, phi) in assigned.map(|var| (var, None)).chain(moved) {
        let old = homes[var.index()].replace(phi);
        mutable[var.index()] |= old.is_some_and(|old| old.is_none() || old != phi);
    }
    mutable
}

/// A term keeps the first name that it gets as a value, and no two terms have the same one.
#[derive(Default)]
pub(super) struct Names {
    names: HashMap<Term, Name>,
    uses: HashMap<String, usize>,
}

impl Names {
    pub fn get(&self, term: Term) -> Option<&Name> {
        self.names.get(&term)
    }

    pub fn give(&mut self, term: Term, mut name: Name) {
        if self.names.get(&term).is_none_or(|old| old.flaw && !name.flaw) {
            let uses = self.uses.entry(name.text.clone()).or_default();
            *uses += 1;
            if *uses > 1 {
                name.text += &format!("⁽{}⁾", digits(*uses, "⁰¹²³⁴⁵⁶⁷⁸⁹"));
            }
            self.names.insert(term, name);
        }
    }

    /// Names the parts of a value after the cell that holds it.
    pub fn hold(
        &mut self,
        (words, terms): (&Vocabulary, &Terms),
        (side, cell): (Side, Cell),
        value: Value,
        when: When,
    ) {
        let plain = !words.is_mutable(side, cell);
        let name = match (plain, when) {
            (true, _) => words.cell(side, cell),
            (_, When::Entry) => words.cell(side, cell) + "₀",
            (_, When::Line(line)) => format!("{}@{line}", words.cell(side, cell)),
            (_, When::Cut(number)) => format!("{}@C{number}", words.cell(side, cell)),
        };
        let spellings = [None, Some("object"), Some("poison"), Some("undef")];
        for (term, part) in value.parts().into_iter().zip(spellings) {
            let symbol = matches!(terms.op(term), Op::Symbol(..) | Op::Outer(_));
            let compound = !terms.node(term).args().is_empty() && words.own(side, cell).is_some();
            if symbol || compound {
                let text = part.map_or(name.clone(), |part| format!("{part}({name})"));
                let flaw = matches!(part, Some("poison" | "undef"));
                self.give(term, Name { text, plain, flaw });
            }
        }
    }
}
