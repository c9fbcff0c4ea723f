//! A typed listing in the paper's notation, as in its figures 4 and 11.

use super::{Definitions, Placement};
use crate::dataflow::Liveness;
use optcert_checker::derivation::ssa_types::{EdgeId, SsaType};
use optcert_checker::ir::{BlockId, Operand, Place, Var};
use optcert_checker::kernel::Point;
use optcert_checker::verdict::printable;
use std::collections::BTreeSet;

/// Of a context with more characters, only what the line reads is shown. That keeps a listing linear.
const MAX_CONTEXT: usize = 48;

/// A label `l7` is the assignment on line 7.
pub struct Listing {
    /// The structure of each type variable, with the line at which its block starts.
    pub mapping: Vec<(u32, String)>,
    /// Each line that reads or assigns a listed variable, or ends a block, with its context.
    pub contexts: Vec<(u32, String)>,
}

type Naming<'a> = &'a dyn Fn(Var) -> Option<String>;

impl Listing {
    /// Lists the variables that `name` names. A minimal listing shows whole contexts, and a pruned
    /// one their live variables. `None` if the function is too large for a liveness analysis.
    pub fn new(definitions: &Definitions, placement: Placement, name: Naming) -> Option<Self> {
        let (function, printer) = (definitions.function, Printer { definitions, name });
        let liveness = Liveness::new(function, &definitions.graph).ok()?;
        let all: BTreeSet<Var> = (0..function.variables.len()).map(Var::at).collect();
        let mut contexts = Vec::new();
        let blocks = (0..).map(BlockId).zip(&function.blocks);
        for (id, block) in blocks.filter(|&(id, _)| definitions.graph.rank(id).is_some()) {
            let (mut live, first) = (liveness.at_end(id).clone(), contexts.len());
            let mut read = block.exit.operands().to_vec();
            let mut matters = id.0 > 0 || !block.instructions.is_empty();
            for index in (0..=block.instructions.len() as u32).rev() {
                let line = |index| Point { block: id, index }.place(function).line;
                if let Some(instruction) = block.instructions.get(index as usize) {
                    Liveness::step_back(&mut live, &instruction.effect);
                    instruction.effect.operands(|operand| read.push(operand));
                    matters |= instruction.effect.results().iter().any(|&var| name(var).is_some());
                }
                if index > 0 && line(index - 1) == line(index) {
                    continue;
                }
                let read: BTreeSet<Var> = read.drain(..).filter_map(variable).collect();
                if std::mem::take(&mut matters) || read.iter().any(|&var| name(var).is_some()) {
                    let shown = if placement == Placement::Minimal { &all } else { &live };
                    let context = printer.context(Point { block: id, index }, shown, &read);
                    contexts.push((line(index), context));
                }
            }
            contexts[first..].reverse();
        }
        contexts.sort_by_key(|&(line, _)| line);
        contexts.dedup_by_key(|&mut (line, _)| line);
        Some(Self { mapping: printer.structure_mapping(), contexts })
    }

    /// `Γ ⊢ l: code` for each line, with the turnstiles aligned.
    pub fn judgements(&self, code: impl Fn(u32) -> String) -> Vec<(u32, String)> {
        let widths = self.contexts.iter().map(|(_, context)| context.chars().count());
        let width = widths.filter(|&width| width <= MAX_CONTEXT).max().unwrap_or(0);
        let judgement = |(line, context): &(u32, String)| {
            (*line, format!("{context:>width$} ⊢ l{line}: {}", code(*line)))
        };
        self.contexts.iter().map(judgement).collect()
    }
}

fn variable(operand: Operand) -> Option<Var> {
    if let Operand::Var(var) = operand { Some(var) } else { None }
}

struct Printer<'a> {
    definitions: &'a Definitions<'a>,
    name: Naming<'a>,
}

impl Printer<'_> {
    fn label(&self, block: BlockId) -> String {
        format!("{:.64}", printable(&self.definitions.function.blocks[block.index()].name.0))
    }

    fn ty(&self, name: &str, ty: SsaType) -> String {
        let block = |id: BlockId| &self.definitions.function.blocks[id.index()];
        let line = |place: Place| format!("l{}", place.line);
        match ty {
            SsaType::Initial => format!("d_{name}"),
            SsaType::Label(id, position) => line(block(id).instructions[position as usize].place.0),
            SsaType::Move(EdgeId(id, _)) => line(block(id).exit_place.0),
            SsaType::Phi(id) => format!("φ_{name}^{}", self.label(id)),
        }
    }

    fn structure_mapping(&self) -> Vec<(u32, String)> {
        let mut mapping = Vec::new();
        for definition in &self.definitions.all {
            let (SsaType::Phi(block), Some(name)) = (definition.ty, (self.name)(definition.var))
            else {
                continue;
            };
            let edges = self.definitions.incoming[block.index()].iter().zip(&definition.children);
            let children: Vec<_> = edges
                .map(|(edge, child)| {
                    let ty = self.ty(&name, self.definitions.all[child.index()].ty);
                    format!("{}: {ty}", self.label(edge.0))
                })
                .collect();
            let text = format!("{} ↦ {{{}}}", self.ty(&name, definition.ty), children.join(", "));
            mapping.push((Point::start(block).place(self.definitions.function).line, text));
        }
        mapping
    }

    fn context(&self, at: Point, shown: &BTreeSet<Var>, read: &BTreeSet<Var>) -> String {
        let entry = |&var: &Var| {
            let ty = self.definitions.typed.type_at(at.block, at.index as usize, var)?;
            (self.name)(var).map(|name| format!("{name}: {}", self.ty(&name, ty)))
        };
        let mut entries: Vec<_> = shown.iter().filter_map(entry).take(MAX_CONTEXT / 4).collect();
        if entries.iter().map(|entry| entry.chars().count() + 2).sum::<usize>() > MAX_CONTEXT {
            entries = read.iter().filter_map(entry).chain(["…".into()]).collect();
        }
        format!("{{{}}}", entries.join(", "))
    }
}
