//! A proof as `Kernel/Replay.v` has it. Steps are copied one for one, right or wrong.

use super::names::Texts;
use super::world::Objects;
use super::{lines, list};
use optcert_checker::derivation::{Claim, Part, Proof, Ref, Step};
use optcert_checker::ir::{CallKind, Effect, Function, LocalId, Type};
use optcert_checker::kernel::{Cell, Inference, Lemma, Op, Point, Side, Sort, TextId};
use std::collections::BTreeSet;

/// Coq reads a long list or string much more slowly than its pieces.
const PIECE: usize = 200;
const STRING: usize = 2000;

/// Coq counts up to a position, so one that no proof can reach is cut down to this.
const FAR: u32 = 1 << 20;

pub(super) struct Spelling<'a> {
    sides: [&'a Function; 2],
    objects: &'a Objects,
    link: usize,
    /// What the terms of `Kernel/Value.v` call each text of the kernel's.
    texts: Vec<usize>,
    unused: usize,
}

impl<'a> Spelling<'a> {
    pub fn new(
        sides: [&'a Function; 2],
        objects: &'a Objects,
        link: usize,
        all: &mut Texts,
    ) -> Self {
        let mut pure = BTreeSet::new();
        for instruction in
            sides.iter().flat_map(|f| &f.blocks).flat_map(|block| &block.instructions)
        {
            if let Effect::Call(call) = &instruction.effect
                && matches!(call.kind, CallKind::Pure { .. })
            {
                pure.extend(call.promises.iter().chain([&call.signature]));
            }
        }
        let mut known: Vec<_> = objects.links[link].0.texts.iter().collect();
        known.sort_by_key(|&(_, id)| id);
        let texts = known
            .iter()
            .map(|(text, _)| 2 * all.number(text) + 2 + usize::from(pure.contains(text)));
        let texts = texts.collect();
        Self { sides, objects, link, texts, unused: all.unused() }
    }

    pub fn proof(&self, name: &str, proof: &Proof, lemmas: &[Lemma]) -> String {
        let (mut text, mut pieces) = (String::new(), Vec::new());
        for steps in proof.steps.chunks(PIECE) {
            pieces.push(format!("{name}_steps_{}", pieces.len() + 1));
            let steps = lines(2, steps.iter().map(|step| format!("Step.{}", self.step(step))));
            text += &format!("\nDefinition {} := {steps}.\n", pieces[pieces.len() - 1]);
        }
        let lemmas = proof.lemmas.iter().map(|&index| {
            lemmas
                .get(index as usize)
                .map_or("(Statement [] [], [])".into(), |lemma| self.lemma(lemma))
        });
        text + &format!(
            "\nDefinition {name} := Build_proof {}\n  {}\n  (concat {}).\n",
            self.objects.alignments(self.link),
            lines(4, lemmas),
            list(pieces)
        )
    }

    fn lemma(&self, Lemma { statement, proof }: &Lemma) -> String {
        let term = |(op, args): &(Op, Vec<u32>)| {
            format!("({}, {}%N)", self.op(*op), list(args.iter().map(|&arg| arg.min(FAR))))
        };
        let packed = pack(proof);
        let strings =
            packed.as_bytes().chunks(STRING).map(|s| format!("\"{}\"", String::from_utf8_lossy(s)));
        format!(
            "(Statement {}%positive {},\n     inferences {}%packed)",
            list(statement.variables.iter().map(|width| width.bits())),
            list(statement.terms.iter().map(term)),
            lines(6, strings)
        )
    }

    fn op(&self, op: Op) -> String {
        let name = match op {
            Op::Const(width, value) => format!("Const {} {value}", width.bits()),
            Op::Binary(op) => format!("Binary {op:?}"),
            Op::Overflows(kind) => format!("Overflows {kind:?}"),
            Op::Cast(cast, to) => format!("Cast {cast:?} {}", to.bits()),
            Op::Count(count) => format!("Count {count:?}"),
            Op::Symbol(of, number) => format!("Symbol {} {number}", sort(of)),
            Op::Outer(number) => format!("Outer {number}"),
            Op::Object(id) => {
                format!("Object {}", self.object(&self.objects.links[self.link].1, id.index()))
            }
            Op::Bits(width) => format!("Bits {}", width.bits()),
            Op::Apply(TextId::WILD, of) => format!("Apply 0 {}", sort(of)),
            Op::Apply(id, of) => {
                let known = self.texts.get(id.index()).map(|&number| number as u64);
                format!(
                    "Apply {} {}",
                    known.unwrap_or(2 * (self.unused as u64 + u64::from(id.0)) + 2),
                    sort(of)
                )
            }
            _ => format!("{op:?}"),
        };
        format!("Op.{name}")
    }

    /// The entry of a table, or else an object that does not exist.
    fn object(&self, numbers: &[usize], index: usize) -> usize {
        numbers.get(index).copied().unwrap_or(self.objects.count())
    }

    fn local(&self, side: Side, local: LocalId) -> usize {
        self.object(&self.objects.locals[self.link + side as usize], local.index())
    }

    fn cell(&self, side: Side, cell: Cell) -> String {
        match cell {
            Cell::Var(var) => format!("(CVar {})", u64::from(var.0) + 1),
            Cell::Local(local) => format!("(CLocal {})", self.local(side, local)),
            _ => format!("C{cell:?}"),
        }
    }

    /// The sort of the cell's bits. No symbol has the sort of a variable that does not exist.
    fn bits(&self, side: Side, cell: Cell) -> String {
        let Cell::Var(var) = cell else { return sort(Sort::Memory) };
        sort(self.sides[side].variables.get(var.index()).map_or(Sort::Tuple, |variable| {
            Sort::Bits(if let Type::Int(width) = variable.ty {
                width
            } else {
                self.sides[0].pointer_width
            })
        }))
    }

    fn claim(&self, claim: &Claim) -> String {
        match *claim {
            Claim::Class(ref cells, of) => {
                let bits =
                    cells.first().map_or(sort(Sort::Tuple), |&(side, cell)| self.bits(side, cell));
                let cells = cells
                    .iter()
                    .map(|&(side, cell)| format!("({side:?}, {})", self.cell(side, cell)));
                format!("Class_ {} {bits} {}", list(cells), parts(of))
            }
            Claim::Symbol(side, cell, part) => {
                format!(
                    "Symbol {side:?} {} {} {part}",
                    self.cell(side, cell),
                    self.bits(side, cell)
                )
            }
            Claim::Dead(side, cell) => format!("Dead {side:?} {}", self.cell(side, cell)),
            Claim::Fact(Ref(fact)) => format!("Fact_ {fact}"),
            Claim::Bound(Ref(measure)) => format!("Bound {measure}"),
        }
    }

    fn step(&self, step: &Step) -> String {
        let point = |at: Point| format!("(Point {} {})", at.block.0.min(FAR), at.index.min(FAR));
        let references =
            |all: &[Ref]| format!("{}%N", list(all.iter().map(|reference| reference.0)));
        match *step {
            Step::Term(op, ref arguments) => {
                format!("Term ({}) {}", self.op(op), references(arguments))
            }
            Step::Run(side, count) => format!("Run {side:?} {count}"),
            Step::Take(side, edge) => format!("Take {side:?} {}", edge.min(FAR)),
            Step::Split(side) => format!("Split {side:?}"),
            Step::Escape(local) => format!("Escape {}", self.local(Side::Before, local)),
            Step::Order(side, cell, of) => {
                format!("Order {side:?} {} {}", self.cell(side, cell), parts(of))
            }
            Step::Cut(at) => format!("Cut {}", at.map(point).join(" ")),
            Step::Claim(_, ref claim) => format!("Claim (Claim.{})", self.claim(claim)),
            Step::Jump(outwards) => format!("Jump {}", outwards.min(FAR)),
            Step::Choose(Ref(term)) | Step::Have(Ref(term)) | Step::Recall(Ref(term)) => {
                format!("{} {term}", step.rule())
            }
            Step::Axiom(axiom, Ref(subject), Ref(second)) => {
                format!("Axiom_ A{axiom:?} {subject} {second}")
            }
            Step::Lemma(index, ref arguments) => {
                format!("Lemma_ {index} {}", references(arguments))
            }
            Step::Congruence(Ref(term), ref equations) => {
                let equations = equations.iter().map(|(a, b)| format!("({}, {})", a.0, b.0));
                format!("Congruence {term} {}%N", list(equations))
            }
            Step::Event | Step::Return | Step::Absurd => step.rule().into(),
        }
    }
}

fn sort(sort: Sort) -> String {
    match sort {
        Sort::Bits(width) => format!("(Sort.Bits {})", width.bits()),
        _ => format!("Sort.{sort:?}"),
    }
}

fn parts(parts: [Part; 4]) -> String {
    let part = |part| match part {
        Part::Plain => "Plain".into(),
        Part::Fresh => "New".into(),
        Part::Term(Ref(term)) => format!("(Given {term})"),
    };
    parts.map(part).join(" ")
}

/// The letters that `Kernel/Packed.v` reads.
fn pack(proof: &[Inference]) -> String {
    let mut text = String::new();
    for numbers in proof.iter().flat_map(|inference| [&inference.clause, &inference.hints]) {
        for &number in numbers {
            let mut rest = u64::from(number.unsigned_abs()) << 1 | u64::from(number < 0);
            while rest >= 16 {
                text.push(char::from(b'@' + (rest % 32) as u8));
                rest /= 32;
            }
            text.push(char::from(b'`' + rest as u8));
        }
        text.push(' ');
    }
    text
}
