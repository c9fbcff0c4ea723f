//! Collects the rows of a derivation. After a row come the definitions of the names that it is the
//! first to use.

use super::model::{Kind, Lines, Row};
use super::names::{Names, Vocabulary, digits};
use super::spell::{MARK, Notation, Speller};
use foldhash::HashMap;
use optcert_checker::kernel::{AND, Node, OR, Op, Term, Terms, Value};
use std::collections::VecDeque;

/// A row that would be longer is broken into several, where it has parts.
pub(super) const WIDTH: usize = 96;

/// The parts of a formula that get a row each.
const MAX_PARTS: usize = 16;

pub(super) struct Sheet<'a> {
    pub terms: Terms,
    pub words: &'a Vocabulary<'a>,
    pub names: &'a Names,
    spellers: [Speller<'a>; 2],
    /// For each notation, the number of each term that has been defined.
    numbers: [HashMap<usize, usize>; 2],
    rows: Vec<Row>,
}

impl<'a> Sheet<'a> {
    pub fn new(terms: Terms, names: &'a Names, words: &'a Vocabulary) -> Self {
        let spellers = [Notation::Values, Notation::Types]
            .map(|notation| Speller::new(notation, &terms, names, words));
        Self { terms, words, names, spellers, numbers: Default::default(), rows: Vec::new() }
    }

    pub fn bind(&mut self, symbol: Term, variable: String) {
        self.spellers[Notation::Types as usize].bind(symbol, variable);
    }

    pub fn short(&mut self, notation: Notation, term: Term) -> String {
        self.spellers[notation as usize].short(&self.terms, term)
    }

    pub fn open(&mut self, notation: Notation, term: Term) -> String {
        self.spellers[notation as usize].open(&self.terms, term)
    }

    /// The term by its variable's name, or else as far open as one row allows.
    pub fn term(&mut self, notation: Notation, term: Term) -> String {
        let short = self.short(notation, term);
        if short.starts_with(MARK) { self.open(notation, term) } else { short }
    }

    /// The term with `w` for `previous`, as far as that shows in its own text.
    pub fn with_w(&mut self, term: Term, previous: Term) -> String {
        self.spellers[Notation::Values as usize].with_w(&self.terms, term, previous)
    }

    pub fn value(&mut self, notation: Notation, value: Value) -> String {
        match value {
            Value { poison: Term::TRUE, .. } => "poison".into(),
            Value { undef: Term::TRUE, .. } => "undef".into(),
            _ => self.term(notation, value.bits),
        }
    }

    /// As [`Self::value`], but never by the name of a variable that holds it.
    pub fn content(&mut self, notation: Notation, value: Value) -> String {
        let flawed = value.poison == Term::TRUE || value.undef == Term::TRUE;
        if flawed { self.value(notation, value) } else { self.open(notation, value.bits) }
    }

    pub fn take(&mut self) -> Vec<Row> {
        std::mem::take(&mut self.rows)
    }

    pub fn heading(&mut self, text: &str) {
        self.rows.push(Row { kind: Kind::Heading, ..Row::new(text) });
    }

    pub fn row(&mut self, notation: Notation, depth: usize, lines: Lines, text: &str) {
        self.rows(notation, depth, lines, &[text.into()]);
    }

    /// A row, and some that continue it.
    pub fn rows(&mut self, notation: Notation, depth: usize, mut lines: Lines, texts: &[String]) {
        let mut new = VecDeque::new();
        for text in texts {
            let (text, lines) = (self.number(notation, text, &mut new), std::mem::take(&mut lines));
            self.rows.push(Row { kind: Kind::Plain, depth, lines, text });
        }
        while let Some((name, term)) = new.pop_front() {
            let body = self.open(notation, term);
            let text = format!("where {name} = {}", self.number(notation, &body, &mut new));
            self.rows.push(Row { kind: Kind::Definition, depth: depth + 1, ..Row::new(&text) });
        }
    }

    /// Puts a name for each marked term, and queues those that have had none.
    fn number(
        &mut self,
        notation: Notation,
        text: &str,
        new: &mut VecDeque<(String, Term)>,
    ) -> String {
        let (numbers, mut whole) = (&mut self.numbers[notation as usize], String::new());
        for (position, piece) in text.split(MARK).enumerate() {
            let Some(index) = piece.parse().ok().filter(|_| position % 2 == 1) else {
                whole += piece;
                continue;
            };
            let next = numbers.len() + 1;
            let number = *numbers.entry(index).or_insert(next);
            let name = match notation {
                Notation::Values => format!("§{number}"),
                Notation::Types => format!("τ{}", digits(number, "₀₁₂₃₄₅₆₇₈₉")),
            };
            whole += &name;
            let term = self.terms.since(index).next().filter(|_| number == next);
            new.extend(term.map(|term| (name, term)));
        }
        whole
    }

    /// A fact about the programs. That it holds only of values that are not poison is said in two
    /// words, and not spelled out.
    pub fn fact(&mut self, depth: usize, lead: &str, formula: Term, tail: &str) {
        let mut cases = self.cases(formula);
        let conclusion = cases.pop().unwrap_or(formula);
        let denial = self.terms.not(conclusion);
        let mut claims = self.cases(denial);
        let (all_cases, all_claims) = (cases.len(), claims.len());
        claims.retain(|&claim| !self.is_flaw(claim));
        if claims.is_empty() {
            return self.implication(depth, lead, &cases, &[denial], tail);
        }
        cases.retain(|&case| !self.is_flaw(case));
        let aside = if (cases.len(), claims.len()) == (all_cases, all_claims) {
            ""
        } else {
            ", poison aside"
        };
        self.implication(depth, lead, &cases, &claims, &format!("{aside}{tail}"));
    }

    /// The one comparison that a fact states, poison aside, and whether it holds or fails.
    pub fn comparison(&mut self, fact: Term) -> Option<(Node, bool)> {
        let mut cases = self.cases(fact);
        cases.retain(|&case| !self.is_flaw(case));
        let [only] = cases[..] else { return None };
        let denied = self.terms.open(only, Op::Not).map(|args| args[0]);
        let node = self.terms.node(denied.unwrap_or(only));
        matches!(node.op, Op::Slt | Op::Ult).then_some((node, denied.is_none()))
    }

    /// A lemma is a disjunction. Its equation, or else its newest case, reads best as the conclusion.
    pub fn lemma(&mut self, depth: usize, lead: &str, formula: Term) {
        let mut cases = self.cases(formula);
        let weight = |&(_, &case): &(usize, &Term)| {
            (self.terms.op(case) == Op::Eq, self.terms.open(case, Op::Not).map_or(case, |it| it[0]))
        };
        let last = cases.iter().enumerate().max_by_key(weight).map_or(0, |(position, _)| position);
        let denial = self.terms.not(cases.remove(last));
        self.implication(depth, lead, &cases, &[denial], "");
    }

    fn is_flaw(&self, term: Term) -> bool {
        match self.terms.op(term) {
            Op::Poisoned => true,
            Op::Symbol(..) | OR | AND => self.names.get(term).is_some_and(|name| name.flaw),
            _ => false,
        }
    }

    /// If all `excuses` are false, so are all `denials`. On one row, if that fits.
    fn implication(
        &mut self,
        depth: usize,
        lead: &str,
        excuses: &[Term],
        denials: &[Term],
        tail: &str,
    ) {
        let mut parts = Vec::new();
        for (position, &term) in (1..).zip(excuses.iter().chain(denials)) {
            let (term, alone) =
                (self.terms.not(term), denials.len() == 1 && position > excuses.len());
            let text = self.term(Notation::Values, term);
            let text = if self.terms.op(term) == OR && !alone { format!("({text})") } else { text };
            parts.push(match position {
                _ if position == excuses.len() => text + " ⇒",
                _ if position == excuses.len() + denials.len() => text + tail,
                _ => text + " ∧",
            });
        }
        let one = format!("{lead} {}", parts.join(" "));
        if one.chars().count() <= WIDTH || parts.len() == 1 {
            return self.row(Notation::Values, depth, [0; 2], &one);
        }
        let rest = parts.iter().map(|part| format!("    {part}"));
        let texts: Vec<_> = [lead.into()].into_iter().chain(rest).collect();
        self.rows(Notation::Values, depth, [0; 2], &texts);
    }

    /// Some terms whose disjunction is the formula, in their order.
    fn cases(&mut self, formula: Term) -> Vec<Term> {
        let (mut cases, mut work) = (Vec::new(), vec![formula]);
        while let Some(term) = work.pop() {
            let node = self.terms.node(term);
            let [a, b, ..] = node.slots;
            match (node.op, self.terms.open(a, AND)) {
                _ if cases.len() + work.len() >= MAX_PARTS => cases.push(term),
                (OR, _) if !self.is_flaw(term) => work.extend([b, a]),
                (Op::Not, Some([a, b, ..])) => work.extend([b, a].map(|part| self.terms.not(part))),
                _ => cases.push(term),
            }
        }
        cases
    }
}
