//! The paths from one cut point, as a tree of rows. Of the code, only the lines that changed appear.

use super::excerpt::Excerpts;
use super::model::Lines;
use super::names::clip;
use super::sheet::{Sheet, WIDTH};
use super::spell::Notation::{self, Types, Values};
use super::trace::{Cut, Move, Slot, Tool, What};
use optcert_checker::derivation::System;
use optcert_checker::ir::{Call, Operand};
use optcert_checker::kernel::{Cell, Op, Side, Sort, Term, Value};
use optcert_checker::read::Language;

pub(super) struct Paths<'a> {
    /// The system of the steps between cut points.
    system: System,
    cuts: &'a [Cut],
    legs: &'a [Vec<Move<'a>>],
    excerpts: &'a Excerpts,
    /// For each leg, how many legs start with it.
    sizes: Vec<usize>,
}

/// A leg, at a depth, with the row that leads to it.
struct Arm {
    leg: usize,
    depth: usize,
    lines: Lines,
    lead: Option<(&'static str, Option<Term>)>,
}

impl<'a> Paths<'a> {
    pub fn new(
        system: System,
        cuts: &'a [Cut],
        legs: &'a [Vec<Move>],
        excerpts: &'a Excerpts,
    ) -> Self {
        let mut sizes = vec![1; legs.len()];
        for (leg, moves) in legs.iter().enumerate().rev() {
            if let Some(Move { what: What::Branch(arms), .. }) = moves.last() {
                sizes[leg] += arms.iter().map(|&(_, arm)| sizes[arm]).sum::<usize>();
            }
        }
        Self { system, cuts, legs, excerpts, sizes }
    }

    /// A branch's largest arm comes last, and if it branches again it is not indented, as with an
    /// early return. So the depth is logarithmic.
    pub fn write(&self, sheet: &mut Sheet, leg: usize) {
        let mut work = vec![Arm { leg, depth: 1, lines: [0; 2], lead: None }];
        while let Some(Arm { leg, mut depth, lines, lead }) = work.pop() {
            let moves = &self.legs[leg];
            if let Some((word, condition)) = lead {
                let condition = condition.map(|it| format!(" {}", sheet.open(Values, it)));
                let lead = format!("{word}{}", condition.unwrap_or_default());
                if let [Move { what: What::Jump(cut), .. }] = moves[..] {
                    sheet.row(
                        Values,
                        depth,
                        lines,
                        &format!("{lead} → C{}", self.cuts[cut].number),
                    );
                    continue;
                }
                sheet.row(Values, depth, lines, &format!("{lead}:"));
                depth += 1;
            }
            self.moves(sheet, moves, depth);
            let Some(&Move { what: What::Branch(ref arms), lines }) = moves.last() else {
                continue;
            };
            let mut arms = arms.clone();
            arms.sort_by_key(|&(_, leg)| (self.sizes[leg], self.legs[leg].len() > 1));
            for (position, &(condition, leg)) in arms.iter().enumerate().rev() {
                let (lines, lead) = match position + 1 == arms.len() {
                    false => (lines, Some(("if", Some(condition)))),
                    true => ([0; 2], (self.sizes[leg] == 1).then_some(("else", None))),
                };
                work.push(Arm { leg, depth, lines, lead });
            }
        }
    }

    fn moves(&self, sheet: &mut Sheet, moves: &[Move], depth: usize) {
        for step in moves {
            let lines = step.lines;
            let (notation, text) = match step.what {
                What::Assign { slot, value, copy } => {
                    let constant = sheet.terms.value(value.bits).is_some() && !copy;
                    let shown = self.excerpts.changed(slot.0, lines[slot.0])
                        || self.system == System::Dataflow && constant;
                    // A typed listing has already said which definition a copy passes on.
                    let listed = self.system == System::SsaTypes && copy;
                    if !shown || listed || sheet.words.own(slot.0, slot.1).is_none() {
                        continue;
                    }
                    self.assignment(sheet, slot, value)
                }
                What::Branch(_) | What::Instance(Tool::Congruence, _) => continue,
                What::Take(side, condition, target) => {
                    let (name, label) =
                        (["BEFORE", "AFTER"][side], sheet.words.label(side, target));
                    let why = match condition {
                        Term::TRUE => "its test is constant".into(),
                        _ => sheet.open(Values, condition),
                    };
                    (Values, format!("{name} goes to {label}, since {why}"))
                }
                What::Event(call, ref values) => (Values, event(sheet, call, values)),
                What::Return(operands, ref values) => {
                    let texts = returns(sheet, operands, values);
                    sheet.rows(Values, depth, lines, &texts);
                    continue;
                }
                What::Jump(cut) => (Values, format!("→ C{}", self.cuts[cut].number)),
                What::Impossible => (Values, "no defined run of BEFORE comes this way".into()),
                What::Escape(local) => {
                    let name = sheet.words.cell(Side::Before, Cell::Local(local));
                    (Values, format!("{name} escapes, and is now a part of M"))
                }
                What::Order((side, cell), value) => {
                    let named = sheet.words.own(side, cell).map(|_| sheet.words.cell(side, cell));
                    let (name, value) =
                        (named.unwrap_or("a value here".into()), sheet.value(Values, value));
                    (Values, format!("{name} {} {value}, which takes its place", ["⊑", "⊒"][side]))
                }
                What::Have(goal, ref tools) => {
                    let by = if tools.is_empty() { "" } else { "  by " };
                    sheet.fact(depth, "have", goal, &format!("{by}{}", cite(tools)));
                    continue;
                }
                What::Instance(used, fact) => {
                    sheet.lemma(depth, &format!("{}:", cite(&[used])), fact);
                    continue;
                }
            };
            sheet.row(notation, depth, lines, &text);
        }
    }

    /// What a cell holds, and the variable that held it first, if that is another.
    fn assignment(
        &self,
        sheet: &mut Sheet,
        (side, cell): Slot,
        value: Value,
    ) -> (Notation, String) {
        let own = sheet.words.cell(side, cell);
        // LLVM's instructions are far from the paper's, and are easier to read as they are.
        let typed = self.system == System::AssignmentTypes
            && matches!(cell, Cell::Var(_))
            && sheet.words.language != Language::Llvm;
        let (notation, relation) = match self.system {
            _ if typed => (Types, ":"),
            System::Dataflow => (Values, "↦"),
            _ => (Values, "="),
        };
        let name = sheet.names.get(value.bits).map(|name| name.text.as_str());
        let is_own = |name: &&str| {
            name.strip_prefix(&own)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['@', '⁽']))
        };
        let leaf = sheet.terms.node(value.bits).args().is_empty();
        let first = name.filter(|name| !leaf && !is_own(name) && matches!(cell, Cell::Var(_)));
        let (content, test) =
            (sheet.content(notation, value), sheet.terms.sort(value.bits) == Sort::BOOL);
        let content = if test && !leaf && !typed { format!("({content})") } else { content };
        let text = match first {
            Some(name) if typed => format!("{content}, as {name}"),
            Some(name) => format!("{name} = {content}"),
            None => content,
        };
        (notation, format!("{own} {relation} {text}"))
    }
}

fn cite(tools: &[Tool]) -> String {
    let (mut lemmas, mut axioms, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
    for tool in tools {
        match tool {
            Tool::Lemma(number) => lemmas.push((number + 1).to_string()),
            Tool::Axiom(axiom) => axioms.push(format!("{axiom:?}")),
            Tool::Congruence => kinds.push("congruence".into()),
        }
    }
    for (kind, names) in [("axiom", axioms), ("lemma", lemmas)].iter().filter(|it| !it.1.is_empty())
    {
        let plural = if names.len() > 1 { "s" } else { "" };
        kinds.insert(0, format!("{kind}{plural} {}", names.join(", ")));
    }
    kinds.join("; ")
}

/// What BEFORE shows at a position, and what AFTER shows if that is another term.
fn shown(sheet: &mut Sheet, values: &[Vec<Value>; 2], position: usize) -> String {
    let [before, after] = values.each_ref().map(|side| sheet.value(Values, side[position]));
    if before == after { before } else { format!("{before} ⊑ {after}") }
}

fn memory(sheet: &mut Sheet, values: &[Vec<Value>; 2]) -> String {
    let last = values[0].len() - 1;
    let same = values[0][last] == values[1][last];
    if same { String::new() } else { format!(", with {}", shown(sheet, values, last)) }
}

fn event(sheet: &mut Sheet, call: &Call, values: &[Vec<Value>; 2]) -> String {
    let mut arguments: Vec<_> =
        (0..call.arguments.len()).map(|position| shown(sheet, values, position)).collect();
    let deed = match crate::interpret::has_callee(call) && !arguments.is_empty() {
        true => format!("call {}", arguments.remove(0)),
        false => format!("do {} ", clip(&call.signature)),
    };
    format!("both {deed}({}){}", arguments.join(", "), memory(sheet, values))
}

/// An `.rtl` program returns its registers, which are told as effects.
fn returns(sheet: &mut Sheet, operands: &[Operand], values: &[Vec<Value>; 2]) -> Vec<String> {
    let registers = sheet.words.language == Language::Rtl;
    let mut results = Vec::new();
    for (position, operand) in operands.iter().enumerate() {
        let same = values[0][position] == values[1][position];
        let text = match registers && same {
            true => sheet.content(Values, values[0][position]),
            false => shown(sheet, values, position),
        };
        let (&Operand::Var(var), true) = (operand, registers) else {
            results.push(text);
            continue;
        };
        let name = sheet.words.cell(Side::Before, Cell::Var(var));
        let symbol = matches!(sheet.terms.op(values[0][position].bits), Op::Symbol(..));
        if !(symbol && text.trim_end_matches('₀') == name) {
            results.push(format!("{name} = {text};"));
        }
    }
    let (memory, between) = (memory(sheet, values), if registers { " " } else { ", " });
    let one = format!("both return {}", results.join(between)).trim_end().to_string() + &memory;
    if one.chars().count() <= WIDTH || results.len() < 2 {
        return vec![one];
    }
    let rest = results.iter().map(|result| format!("    {result}"));
    [format!("both return{memory}")].into_iter().chain(rest).collect()
}
