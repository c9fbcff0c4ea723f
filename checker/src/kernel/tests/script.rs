//! Pairs of programs, and proofs about them that are written by hand.
//!
//! A pair is one text in which `<this|that>` reads differently on the two sides. A script is steps
//! with `;` between them, each a rule of [`Simulation`] and its arguments. It must end in a theorem,
//! unless it says `=> Fault` of its last step, or `=> ok`.
//!
//! `B.x` is BEFORE's variable `%x`, and as a term its bits; `A.x.poison` is another part of another
//! cell. The other cells are `B.memory`, `B.heap`, `B.lives`, and `B.&0` for a local.

use super::notation::{Names, parse};
use crate::ir::{BlockId, Function, LocalId, Var};
use crate::kernel::{Axiom, Cell, Fault, Next, Point, Side, Simulation, Term, Value};
use crate::read::{llvm, tac};

/// What a text without `define` is the body of.
const HEADER: &str =
    "define i8 @f(i8 %a, i8 %b, i8 noundef %n, i1 noundef %c, ptr %p, ptr %q) {\nentry:";

/// Each is added to the texts that mention it.
const SYMBOLS: [(&str, &str); 9] = [
    ("@g", "@g = global [4 x i8] zeroinitializer, align 4"),
    ("@table", "@table = constant [2 x i8] [i8 5, i8 6]"),
    ("@show", "declare void @show(i8)"),
    ("@work", "declare i8 @work(ptr)"),
    ("@look", "declare i8 @look(ptr) memory(read)"),
    ("@peek", "declare i8 @peek(ptr) memory(read) nounwind willreturn"),
    ("@hash", "declare i8 @hash(i8) memory(none) nounwind willreturn"),
    ("@total", "declare i8 @total(i8) memory(none) nounwind willreturn speculatable"),
    ("!progress", "!0 = distinct !{!0, !1}\n!1 = !{!\"llvm.loop.mustprogress\"}"),
];

const PARTS: [&str; 4] = ["", ".object", ".poison", ".undef"];

pub fn sides(template: &str) -> [Function; 2] {
    Side::BOTH.map(|side| {
        let mut text = String::new();
        for (index, piece) in template.split(['<', '>']).enumerate() {
            text +=
                if index % 2 == 0 { piece } else { piece.split('|').nth(side as usize).unwrap() };
        }
        function(&text)
    })
}

pub fn function(text: &str) -> Function {
    let mut text = text.replace(';', "\n");
    let module = if text.starts_with("func") {
        tac::read(&text)
    } else {
        if !text.contains("define") {
            text = format!("{HEADER} {text} }}");
        }
        for (name, declaration) in SYMBOLS {
            if text.contains(name) {
                text = format!("{text}\n{declaration}");
            }
        }
        llvm::read(&text.replace("!progress", "!llvm.loop !0"))
    };
    module
        .unwrap_or_else(|error| panic!("{error:?} in\n{text}"))
        .definitions
        .remove(0)
        .body
        .unwrap()
}

/// Each cell of one side, with its name.
fn cells(function: &Function, side: Side) -> Vec<(String, Cell)> {
    let shared = ["memory", "heap", "lives"].map(String::from).into_iter().zip(Cell::SHARED);
    let locals = (0..function.locals.len()).map(|i| (format!("&{i}"), Cell::Local(LocalId::at(i))));
    let variables = function.variables.iter().enumerate().filter_map(|(index, variable)| {
        let name = variable.name.0.as_ref()?.trim_start_matches('%');
        Some((name.into(), Cell::Var(Var::at(index))))
    });
    let all = shared.chain(locals).chain(variables);
    all.map(|(name, cell)| (format!("{}.{name}", ["B", "A"][side]), cell)).collect()
}

/// `label`, or `label+2` for a place inside the block.
pub fn point(function: &Function, text: &str) -> Point {
    let (label, index) = text.split_once('+').unwrap_or((text, "0"));
    let block = function.blocks.iter().position(|block| &*block.name.0 == label);
    Point { block: BlockId::at(block.unwrap_or(99)), index: index.parse().unwrap() }
}

/// A cell by its name. `B.nothing` and `B.&9` lie outside the function.
pub fn cell(sides: [&Function; 2], name: &str) -> (Side, Cell) {
    let side = side(&name[..1]);
    let found = cells(sides[side], side).into_iter().find(|(own, _)| own == name);
    match (found, &name[2..]) {
        (Some((_, cell)), _) => (side, cell),
        (_, "nothing") => (side, Cell::Var(Var::at(sides[side].variables.len()))),
        (_, "&9") => (side, Cell::Local(LocalId::at(sides[side].locals.len()))),
        _ => panic!("no cell `{name}`"),
    }
}

fn side(word: &str) -> Side {
    Side::BOTH[["B", "A"].iter().position(|&name| name == word).unwrap()]
}

pub struct Session<'a> {
    pub simulation: Simulation<'a>,
    names: Names,
}

impl<'a> Session<'a> {
    pub fn new(simulation: Simulation<'a>) -> Self {
        Self { simulation, names: Names::new() }
    }

    pub fn terms(&mut self, text: &str) -> Vec<Term> {
        let mut names = self.names.clone();
        for side in Side::BOTH {
            for (name, cell) in cells(self.simulation.sides()[side], side) {
                let Some(value) = self.simulation.cell(side, cell) else { continue };
                if text.contains(&name) {
                    names.extend(
                        PARTS.map(|part| format!("{name}{part}")).into_iter().zip(value.parts()),
                    );
                }
            }
        }
        parse(&mut self.simulation.terms, &names, text)
    }

    /// The first parts of a value. The others are those of a plain one.
    fn value(&mut self, text: &str) -> Value {
        let mut parts = Value::plain(Term::FALSE).parts();
        parts.iter_mut().zip(self.terms(text)).for_each(|(part, term)| *part = term);
        Value::from_parts(parts)
    }

    /// A symbol for a part of a cell, which is sorted as that part is now.
    fn symbol(&mut self, name: &str, source: &str, like: &str) -> Result<Term, Fault> {
        let part = PARTS.iter().rposition(|part| source.ends_with(part)).unwrap();
        let (side, cell) = self.cell(source.strip_suffix(PARTS[part]).unwrap());
        let like = self.terms(like)[0];
        let symbol = self.simulation.symbol(self.simulation.terms.sort(like), side, cell, part)?;
        self.names.insert(name.into(), symbol);
        Ok(symbol)
    }

    fn cell(&self, name: &str) -> (Side, Cell) {
        cell(self.simulation.sides(), name)
    }

    pub fn step(&mut self, step: &str) -> Result<(), Fault> {
        let (rule, all) = step.split_once(' ').unwrap_or((step, ""));
        let (first, rest) = all.split_once(' ').unwrap_or((all, ""));
        let sides = self.simulation.sides();
        match rule {
            // Run, up to the next event or exit: of one side, or of BEFORE and then of AFTER.
            "effects" => {
                for side in Side::BOTH.into_iter().filter(|&it| all.is_empty() || it == side(all)) {
                    while let Next::Effect(_) = self.simulation.at()[side].next(sides[side]) {
                        let at = self.simulation.at();
                        self.simulation.run(side)?;
                        assert_ne!(at, self.simulation.at());
                    }
                }
                Ok(())
            }
            "run" => all.split(' ').try_for_each(|word| self.simulation.run(side(word))),
            "take" => self.simulation.take(side(first), rest.parse().unwrap()),
            "split" => self.simulation.split(side(first)),
            "event" => self.simulation.event(),
            "return" => self.simulation.returns(),
            "escape" => self.simulation.escape(LocalId(first.parse().unwrap())),
            "absurd" => self.simulation.absurd(),
            "cut" => self.simulation.cut([point(sides[0], first), point(sides[1], rest)]),
            "jump" => self.simulation.jump(first.parse().unwrap()),
            "order" | "bind" | "forget" => {
                let ((side, cell), value) = (self.cell(first), self.value(rest));
                match rule {
                    "order" => self.simulation.order(side, cell, value),
                    _ => self.simulation.bind(side, cell, (rule == "bind").then_some(value)),
                }
            }
            // `symbol s B.x.poison`, or `symbol s B.x 0:16` for a sort that the cell does not show.
            "symbol" => {
                let (source, like) = rest.split_once(' ').unwrap_or((rest, rest));
                self.symbol(first, source, like).map(drop)
            }
            // `class s B.x A.x`: a symbol for the bits of the first cell, which all the cells hold.
            "class" => {
                let source = rest.split(' ').next().unwrap();
                let value = Value::plain(self.symbol(first, source, source)?);
                rest.split(' ').try_for_each(|name| {
                    let (side, cell) = self.cell(name);
                    self.simulation.bind(side, cell, Some(value))
                })
            }
            "let" => {
                let term = self.terms(rest)[0];
                self.names.insert(first.into(), term);
                Ok(())
            }
            "axiom" => {
                let axiom: Axiom = serde_json::from_value(first.into()).unwrap();
                let terms = self.terms(rest);
                self.simulation.axiom(axiom, terms[0], terms[terms.len() - 1])
            }
            _ => {
                let terms = self.terms(all);
                self.about(rule, terms[0], &terms[1..])
            }
        }
    }

    /// The steps whose arguments are all terms. `knows` and `doubts` are assertions of the test.
    fn about(&mut self, rule: &str, term: Term, rest: &[Term]) -> Result<(), Fault> {
        let simulation = &mut self.simulation;
        match rule {
            "have" => simulation.have(term)?,
            "assert" => simulation.assert(term)?,
            "measure" => simulation.measure(term)?,
            "choose" => simulation.choose(term),
            "recall" => simulation.recall(term),
            "congruence" => {
                let equations: Vec<_> = rest.chunks(2).map(|pair| (pair[0], pair[1])).collect();
                simulation.congruence(term, &equations)?;
            }
            "knows" | "doubts" => {
                assert!(!simulation.terms.broken() && !simulation.knows(Term::FALSE));
                for (index, &term) in [term].iter().chain(rest).enumerate() {
                    assert_eq!(simulation.knows(term), rule == "knows", "{rule}, term {index}");
                }
            }
            _ => panic!("no rule `{rule}`"),
        }
        Ok(())
    }
}

/// A fault as scripts write it, with the name of its cell.
fn show(sides: [&Function; 2], fault: &Fault) -> String {
    let (&Fault::Unknown(side, cell) | &Fault::NotAdmitted(side, cell)) = fault else {
        return format!("{fault:?}").replace('"', "");
    };
    let name = cells(sides[side], side).into_iter().find(|&(_, own)| own == cell);
    let kind = if matches!(fault, Fault::Unknown(..)) { "Unknown" } else { "NotAdmitted" };
    format!("{kind}({})", name.map_or("nothing".into(), |(name, _)| name))
}

/// Runs a script. It may begin with `pair 0 1` for each pair of locals, and end with `finish`.
pub fn run([before, after]: &[Function; 2], script: &str) {
    println!("  {script}");
    let sides = [before, after];
    let (steps, expected) = script.split_once("=>").unwrap_or((script, "ok"));
    let steps = steps.split(';').map(str::trim).filter(|step| !step.is_empty());
    let (pairs, mut steps): (Vec<_>, Vec<_>) = steps.partition(|step| step.starts_with("pair "));
    steps.extend((!script.contains("=>")).then_some("finish"));
    let local = |word: &str| LocalId(word.parse().unwrap());
    let pairs: Vec<_> = pairs.iter().map(|step| (local(&step[5..6]), local(&step[7..]))).collect();
    let mut left = &steps[..];
    let outcome = Simulation::new(sides, &pairs).map(Session::new).and_then(|mut session| {
        while let Some((&step, rest)) = left.split_first() {
            left = rest;
            if step == "finish" {
                return session.simulation.finish().map(drop);
            }
            session.step(step)?;
        }
        Ok(())
    });
    assert!(outcome.as_ref().err().is_none_or(|fault| fault.to_string().len() > 10));
    let outcome = outcome.map_or_else(|fault| show(sides, &fault), |()| "ok".into());
    assert_eq!((&*outcome, left), (expected.trim(), &[][..]), "the outcome, and the steps left");
}

pub fn check(template: &str, scripts: &[&str]) {
    println!("{template}");
    let sides = sides(template);
    scripts.iter().for_each(|script| run(&sides, script));
}

/// One script for each pair.
pub fn table(rows: &[(&str, &str)]) {
    rows.iter().for_each(|(template, script)| check(template, &[script]));
}

/// The script proves the pair, and its last step fails so on the pair with its sides swapped.
pub fn one_way(template: &str, script: &str, fault: &str) {
    println!("{template}");
    let mut sides = sides(template);
    run(&sides, script);
    sides.reverse();
    run(&sides, &format!("{script} => {fault}"));
}
