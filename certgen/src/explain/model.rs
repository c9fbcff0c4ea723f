//! An explanation, ready to be printed as text or drawn as a page.

use super::excerpt::Excerpts;
use super::names::label;
use optcert_checker::ir::{BlockId, Function};
use optcert_checker::kernel::{Point, Side};
use optcert_checker::read::Language;
use optcert_checker::verdict::{Entry, Report, Verdict};
use serde::Serialize;

/// The derivations of a certificate, with its gaps and their counterexamples.
pub struct Explanation {
    pub(super) files: [String; 2],
    pub(super) report: Report,
    pub(super) accounts: Vec<Account>,
}

impl Explanation {
    /// The checker's report, with the counterexamples that were found.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

/// All that is told of one function.
pub(super) struct Account {
    pub entry: Entry,
    pub stages: Vec<Stage>,
}

/// One function in one step.
pub(super) struct Stage {
    /// From 1. `None` outside a chain.
    pub step: Option<usize>,
    pub pass: Option<String>,
    pub verdict: Verdict,
    pub excerpts: Excerpts,
    pub graphs: [Vec<Node>; 2],
    pub sections: Vec<Section>,
}

/// A block of a control-flow graph.
#[derive(Serialize)]
pub(super) struct Node {
    name: String,
    /// Its first and last line of code.
    lines: [u32; 2],
    to: Vec<BlockId>,
}

impl Node {
    pub fn all(function: &Function, language: Language) -> Vec<Self> {
        let node = |(id, block): (BlockId, &optcert_checker::ir::Block)| Self {
            name: label(function, id, language),
            lines: [Point::start(id).place(function).line, block.exit_place.0.line],
            to: block.exit.edges().iter().map(|edge| edge.target).collect(),
        };
        (0..).map(BlockId).zip(&function.blocks).map(node).collect()
    }
}

#[derive(Serialize)]
pub(super) struct Section {
    pub title: String,
    pub cut: Option<Pairing>,
    pub rows: Vec<Row>,
}

/// Where a cut point stands on each side.
#[derive(Serialize)]
pub(super) struct Pairing {
    pub name: String,
    pub blocks: [BlockId; 2],
    pub lines: Lines,
}

/// A line of BEFORE and one of AFTER. Zero stands for none.
pub(super) type Lines = [u32; 2];

pub(super) fn on(side: Side, line: u32) -> Lines {
    Side::BOTH.map(|own| if own == side { line } else { 0 })
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Plain,
    Heading,
    /// It says what a name in an earlier row stands for.
    Definition,
}

/// The page takes a row as an array, which is much shorter.
#[derive(Clone, Serialize)]
#[serde(into = "(Kind, usize, Lines, String)")]
pub(super) struct Row {
    pub kind: Kind,
    pub depth: usize,
    pub lines: Lines,
    pub text: String,
}

impl Row {
    pub fn new(text: &str) -> Self {
        Self { kind: Kind::Plain, depth: 0, lines: [0; 2], text: text.into() }
    }
}

impl From<Row> for (Kind, usize, Lines, String) {
    fn from(row: Row) -> Self {
        (row.kind, row.depth, row.lines, row.text)
    }
}
