//! The sections of a kernel proof: the typings, the entry, each cut point, and the lemmas.

use super::excerpt::Excerpts;
use super::judgements::Judgements;
use super::model::{Kind, Pairing, Row, Section, on};
use super::names::{Name, Names, Vocabulary};
use super::paths::Paths;
use super::sheet::Sheet;
use super::trace::{Cut, Trace, trace};
use crate::ssa::{Definitions, Listing, Placement};
use foldhash::HashMap;
use optcert_checker::derivation::ssa_types::Typing;
use optcert_checker::derivation::{Proof, System};
use optcert_checker::ir::{Function, Width};
use optcert_checker::kernel::{Cell, Checked, Lemma, Side, Sort, Terms, World};
use optcert_checker::read::Language;
use optcert_checker::verdict::printable;
use std::sync::Arc;

/// A typed listing shows no more of a line of code.
const MAX_CODE: usize = 120;

/// The lemmas of a certificate, each checked once.
pub(super) struct Lemmata<'a> {
    all: &'a [Lemma],
    checked: HashMap<u32, Option<Checked<'a>>>,
}

impl<'a> Lemmata<'a> {
    pub fn new(all: &'a [Lemma]) -> Self {
        Self { all, checked: HashMap::default() }
    }

    fn get(&mut self, number: u32) -> Option<Checked<'a>> {
        let check = || self.all.get(number as usize)?.check().ok();
        *self.checked.entry(number).or_insert_with(check)
    }
}

/// The derivation of a proof that the kernel accepts.
pub(super) fn sections(
    sides: [&Function; 2],
    language: Language,
    excerpts: &Excerpts,
    proof: &Proof,
    lemmata: &mut Lemmata,
) -> Vec<Section> {
    let words = Vocabulary::new(sides, language);
    let lemmas: Vec<_> = proof.lemmas.iter().map(|&n| Some((n, lemmata.get(n)?))).collect();
    let Some(Trace { terms, names, cuts, segments, legs }) = trace(&words, proof, &lemmas) else {
        let title = "internal error: the proof was accepted, but cannot be told".into();
        return vec![Section { title, cut: None, rows: Vec::new() }];
    };
    let mut sections = Vec::new();
    for (side, typing) in Side::BOTH.into_iter().zip(proof.typings.iter().flat_map(|t| &**t)) {
        sections.extend(typed_listing(&words, excerpts, side, typing));
    }
    let mut sheet = Sheet::new(terms, &names, &words);
    let in_order = segments.iter().filter_map(|segment| Some(&cuts[segment.cut?]));
    let judgements = Judgements::new(&mut sheet, in_order);
    let paths = Paths::new(proof.system, &cuts, &legs, excerpts);
    for segment in &segments {
        let cut = segment.cut.map(|position| &cuts[position]);
        if let Some(cut) = cut {
            judgements.write(&mut sheet, cut);
            sheet.heading(match proof.system {
                System::Dataflow => "paths (A_correct)",
                _ => "paths",
            });
        }
        paths.write(&mut sheet, segment.leg);
        let (title, cut) = cut.map(|cut| pairing(&words, cut)).unzip();
        sections.push(Section { title: title.unwrap_or("Entry".into()), cut, rows: sheet.take() });
    }
    let rows: Vec<_> = lemmas
        .iter()
        .flatten()
        .flat_map(|&(number, _)| lemma(&words, number, &lemmata.all[number as usize]))
        .collect();
    sections.extend((!rows.is_empty()).then(|| Section {
        title: "Lemmas".into(),
        cut: None,
        rows,
    }));
    sections
}

fn pairing(words: &Vocabulary, cut: &Cut) -> (String, Pairing) {
    let lines = Side::BOTH.map(|side| cut.at[side].place(words.sides[side]).line);
    let [before, after] = Side::BOTH.map(|side| {
        let label = words.label(side, cut.at[side].block);
        if cut.at[side].index == 0 { label } else { format!("{label} at line {}", lines[side]) }
    });
    let (name, kind) = (format!("C{}", cut.number), if cut.is_loop() { "loop" } else { "join" });
    let title = format!("{name}: {before} ~ {after}, a {kind}");
    (title, Pairing { name, blocks: cut.at.map(|at| at.block), lines })
}

/// The certificate's typing of one side. LLVM's registers have one type each, and are left out.
fn typed_listing(
    words: &Vocabulary,
    excerpts: &Excerpts,
    side: Side,
    typing: &Typing,
) -> Option<Section> {
    let function = words.sides[side];
    let merged: foldhash::HashSet<_> =
        typing.labels.iter().flat_map(|label| &label.1.merged).map(|merged| merged.0).collect();
    let name = |var| {
        let register = words.language == Language::Llvm
            && !words.is_mutable(side, Cell::Var(var))
            && !merged.contains(&var);
        words.own(side, Cell::Var(var)).filter(|_| !register)
    };
    let variables = (0..function.variables.len()).map(optcert_checker::ir::Var::at);
    variables.filter_map(name).next()?;
    let mut listing =
        Listing::new(&Definitions::of(function, typing).ok()?, Placement::Pruned, &name)?;
    // The reader starts a function with code of its own, on the first line.
    listing.contexts.retain(|&(line, _)| {
        let code = excerpts.line(side, line);
        !code.is_empty() && !code.starts_with('#') && code.split(' ').next() != Some("live")
    });
    let code = |line| printable(&format!("{:.MAX_CODE$}", excerpts.line(side, line)));
    let mut rows = Vec::new();
    let judgements = listing.judgements(code);
    for (heading, lines) in [("structure mapping", listing.mapping), ("typed code", judgements)] {
        rows.extend((!lines.is_empty()).then(|| Row { kind: Kind::Heading, ..Row::new(heading) }));
        let row = |(line, text)| Row { kind: Kind::Plain, depth: 1, lines: on(side, line), text };
        rows.extend(lines.into_iter().map(row));
    }
    let title = format!("ssa-types: the typing of {}", ["BEFORE", "AFTER"][side]);
    Some(Section { title, cut: None, rows })
}

fn lemma(words: &Vocabulary, number: u32, lemma: &Lemma) -> Vec<Row> {
    let (mut terms, mut names) = (Terms::new(Arc::new(World::empty(Width::W64))), Names::default());
    let (mut variables, mut binders) = (Vec::new(), Vec::new());
    for (position, &width) in lemma.statement.variables.iter().enumerate() {
        let letter = char::from(b'a' + (position % 26) as u8);
        let name = if position < 26 { letter.into() } else { format!("{letter}{}", position / 26) };
        binders.push(format!("{name}: i{}", width.bits()));
        variables.push(terms.fresh(Sort::Bits(width)));
        names.give(variables[position], Name::plain(name));
    }
    let Some(formula) = lemma.statement.instance(&mut terms, &variables) else { return Vec::new() };
    let mut sheet = Sheet::new(terms, &names, words);
    let size = lemma.proof.len();
    let plural = if size == 1 { "" } else { "s" };
    sheet.heading(&format!("lemma {}, by an LRAT proof of {size} clause{plural}", number + 1));
    sheet.lemma(1, &format!("∀ {}.", binders.join(", ")), formula);
    sheet.take()
}
