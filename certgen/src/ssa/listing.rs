//! A typed listing in the paper's notation, as in its figures 4 and 11.

use super::{Definitions, Placement};
use crate::dataflow::Liveness;
use optcert_checker::derivation::ssa_types::{EdgeId, SsaType};
use optcert_checker::ir::{BlockId, Function, Place, Var};
use std::collections::BTreeSet;

/// The structure mapping of `function`, and then each of its lines in `source` under its context.
/// A label `l7` is the assignment on line 7. A minimal listing shows whole contexts, and a pruned
/// one their live variables. Temporaries of the reader's are left out.
pub fn listing(function: &Function, source: &str, placement: Placement) -> Result<String, String> {
    let definitions = Definitions::new(function, placement).map_err(|error| error.to_string())?;
    let liveness =
        Liveness::new(function, &definitions.graph).map_err(|error| error.to_string())?;
    let (printer, lines) = (Printer { definitions, placement }, source.lines().collect::<Vec<_>>());
    let mut rows = Vec::new();
    for (id, block) in (0..).map(BlockId).zip(&function.blocks) {
        if printer.definitions.graph.rank(id).is_none() {
            continue;
        }
        let (mut live, mut own) = (liveness.at_end(id).clone(), Vec::new());
        for position in (0..=block.instructions.len()).rev() {
            let instruction = block.instructions.get(position);
            instruction.inspect(|it| Liveness::step_back(&mut live, &it.effect));
            let line = instruction.map_or(block.exit_place.0, |it| it.place.0).line;
            own.push((line, printer.context(id, position, &live)));
        }
        rows.extend(own.into_iter().rev());
    }
    rows.dedup_by_key(|row| row.0);
    let mut text = printer.structure_mapping();
    let width =
        rows.iter().map(|row| row.1.chars().count()).filter(|&n| n <= 48).max().unwrap_or(0);
    for (line, context) in rows {
        let code = line.checked_sub(1).and_then(|index| lines.get(index as usize));
        text += &format!("{context:>width$} ⊢ l{line}: {}\n", code.map_or("", |code| code.trim()));
    }
    Ok(text)
}

struct Printer<'a> {
    definitions: Definitions<'a>,
    placement: Placement,
}

impl Printer<'_> {
    fn name(&self, var: Var) -> Option<&str> {
        self.definitions.function.variables[var.index()].name.0.as_deref()
    }

    fn label(&self, block: BlockId) -> &str {
        &self.definitions.function.blocks[block.index()].name.0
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

    fn structure_mapping(&self) -> String {
        let mut text = String::new();
        for definition in &self.definitions.all {
            let (SsaType::Phi(block), Some(name)) = (definition.ty, self.name(definition.var))
            else {
                continue;
            };
            let edges = self.definitions.incoming[block.index()].iter().zip(&definition.children);
            let children: Vec<_> = edges
                .map(|(edge, child)| {
                    let ty = self.ty(name, self.definitions.all[child.index()].ty);
                    format!("{}: {ty}", self.label(edge.0))
                })
                .collect();
            text += &format!("{} ↦ {{{}}}\n", self.ty(name, definition.ty), children.join(", "));
        }
        text
    }

    fn context(&self, block: BlockId, position: usize, live: &BTreeSet<Var>) -> String {
        let shown: Vec<Var> = match self.placement {
            Placement::Minimal => {
                (0..self.definitions.function.variables.len()).map(Var::at).collect()
            }
            Placement::Pruned => live.iter().copied().collect(),
        };
        let entry = |var: Var| {
            let (name, ty) =
                (self.name(var)?, self.definitions.typed.type_at(block, position, var)?);
            Some(format!("{name}: {}", self.ty(name, ty)))
        };
        format!("{{{}}}", shown.into_iter().filter_map(entry).collect::<Vec<_>>().join(", "))
    }
}
