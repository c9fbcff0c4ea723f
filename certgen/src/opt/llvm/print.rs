//! An outline as LLVM's text.
//!
//! LLVM has no copy, so a copy's uses get its source. It has no variables either, so one that is
//! assigned in several places lives in an `alloca`. Unnamed values and blocks are numbered afresh.
//! A block that the entry does not reach keeps only its label.

use super::{BINARY, CAST, COMPARE, HOLE, LlvmOutline, flag_words};
use crate::opt::outline::{Names, owners};
use optcert_checker::derivation::ssa_types::{EdgeId, incoming, phis};
use optcert_checker::ir::*;
use optcert_checker::read::tac::syntax::spelling;

/// Where the value of a variable is.
#[derive(Clone)]
enum Home {
    /// Nothing assigns it.
    Nowhere,
    /// This value or constant.
    Value(String),
    /// In this `alloca`.
    Slot(String),
}

/// `None` if LLVM cannot say it, or needs a type that the outline does not have.
pub(super) fn print(outline: &LlvmOutline, function: &Function) -> Option<String> {
    let graph = Graph::of(function);
    let mut printer = Printer {
        outline,
        function,
        incoming: incoming(function, &graph),
        names: Names::of(function),
        homes: vec![Home::Nowhere; function.variables.len()],
        labels: vec![String::new(); function.blocks.len()],
        text: format!("{}\n", outline.head),
    };
    printer.name(&graph);
    for instruction in graph.order.iter().flat_map(|id| &function.blocks[id.index()].instructions) {
        if let Some((var, source)) = printer.alias(&instruction.effect) {
            printer.homes[var.index()] = Home::Value(printer.operand(source)?);
        }
    }
    for id in (0..function.blocks.len()).map(BlockId::at) {
        printer.block(id, graph.rank(id).is_some())?;
    }
    Some(printer.text + "}")
}

struct Printer<'a> {
    outline: &'a LlvmOutline<'a>,
    function: &'a Function,
    incoming: Vec<Vec<EdgeId>>,
    names: Names,
    homes: Vec<Home>,
    labels: Vec<String>,
    text: String,
}

fn is_number(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_digit())
}

impl Printer<'_> {
    fn own_name(&self, var: Var) -> &str {
        self.function.variables[var.index()].name.0.as_deref().unwrap_or("0")
    }

    /// Gives a home to each variable that is not an alias, and a name to each block.
    fn name(&mut self, graph: &Graph) {
        let function = self.function;
        let instructions =
            graph.order.iter().flat_map(|id| &function.blocks[id.index()].instructions);
        let owners = owners(function);
        let mut assigned = vec![false; function.variables.len()];
        for &var in
            function.parameters.iter().chain(instructions.flat_map(|it| it.effect.results()))
        {
            if std::mem::replace(&mut assigned[var.index()], true) && !self.in_slot(var) {
                self.homes[var.index()] = Home::Slot(format!("%{}", self.names.fresh("slot")));
            }
        }
        for &var in &function.parameters {
            if !self.in_slot(var) {
                self.homes[var.index()] = Home::Value(format!("%{}", self.own_name(var)));
            }
        }
        let numbered =
            function.parameters.iter().filter_map(|&var| self.own_name(var).parse::<u64>().ok());
        let mut numbers = (numbered.max().map_or(0, |last| last + 1)..).map(|it| it.to_string());
        for (id, block) in (0..).map(BlockId).zip(&function.blocks) {
            let label = if is_number(&block.name.0) { numbers.next() } else { None };
            self.labels[id.index()] = label.unwrap_or(block.name.0.to_string());
            if graph.rank(id).is_none() {
                continue;
            }
            let computed = block
                .instructions
                .iter()
                .map(|it| &it.effect)
                .filter(|it| self.alias(it).is_none());
            let mut results = phis(function, &self.incoming[id.index()]);
            results.extend(computed.flat_map(Effect::results).filter(|&&var| !self.in_slot(var)));
            // The result by which an `invoke` picks its edge is not a value.
            let invokes = block.instructions.iter().any(|it| it.place.0 == block.exit_place.0);
            results.retain(|&var| !invokes || block.exit.operands() != [Operand::Var(var)]);
            for var in results {
                let own = self.own_name(var).to_string();
                let is_new = owners.get(&Name::from(&*own)) != Some(&var);
                let name = match is_number(&own) || is_new && own.starts_with('"') {
                    true => numbers.next().unwrap_or(own),
                    false if is_new => self.names.fresh(&own).to_string(),
                    false => own,
                };
                self.homes[var.index()] = Home::Value(format!("%{name}"));
            }
        }
    }

    fn in_slot(&self, var: Var) -> bool {
        matches!(self.homes[var.index()], Home::Slot(_))
    }

    /// A copy that needs neither a load nor a store.
    fn alias(&self, effect: &Effect) -> Option<(Var, Operand)> {
        let Effect::Assign(var, Op::Copy(source)) = *effect else { return None };
        let loads = matches!(source, Operand::Var(source) if self.in_slot(source));
        (!loads && !self.in_slot(var)).then_some((var, source))
    }

    fn ty(&self, operand: Operand) -> Option<String> {
        let ty = match operand {
            Operand::Var(var) => match self.function.variables[var.index()].ty {
                Type::Ptr => {
                    return self.outline.types.get(self.own_name(var)).map(|&ty| ty.into());
                }
                ty => ty,
            },
            Operand::Global(id) => return Some(self.outline.constants[id.index()].0.into()),
            Operand::Int(width, _) => Type::Int(width),
            Operand::Undef(ty) | Operand::Poison(ty) => ty,
            Operand::Null | Operand::Local(_) => Type::Ptr,
        };
        Some(if let Type::Int(width) = ty { format!("i{}", width.bits()) } else { "ptr".into() })
    }

    /// Loads a variable that lives in a slot.
    fn operand(&mut self, operand: Operand) -> Option<String> {
        Some(match operand {
            Operand::Var(var) => match self.homes[var.index()].clone() {
                Home::Nowhere => return None,
                Home::Value(value) => value,
                Home::Slot(slot) => {
                    let loaded = format!("%{}", self.names.fresh("loaded"));
                    self.line(format!("{loaded} = load {}, ptr {slot}", self.ty(operand)?));
                    loaded
                }
            },
            Operand::Int(Width::BOOL, bit) => (bit == 1).to_string(),
            Operand::Int(width, bits) => width.signed(bits).to_string(),
            Operand::Global(id) => self.outline.constants[id.index()].1.into(),
            Operand::Null => "null".into(),
            Operand::Undef(_) => "undef".into(),
            Operand::Poison(_) => "poison".into(),
            Operand::Local(_) => return None,
        })
    }

    fn typed(&mut self, operand: Operand) -> Option<String> {
        Some(format!("{} {}", self.ty(operand)?, self.operand(operand)?))
    }

    fn line(&mut self, text: String) {
        self.text.extend([if text.starts_with('#') { "    " } else { "  " }, &text, "\n"]);
    }

    /// The metadata of the instruction on `line`, but for the kinds in `without`.
    fn attachments(&self, line: u32, without: &[&str]) -> String {
        let all = self.outline.attachments.get(&line).into_iter().flatten();
        all.filter(|it| !without.iter().any(|kind| it.starts_with(kind)))
            .flat_map(|it| [", ", it])
            .collect()
    }

    fn target(&self, edge: &Edge) -> String {
        format!("label %{}", self.labels[edge.target.index()])
    }

    fn block(&mut self, id: BlockId, reached: bool) -> Option<()> {
        let (function, incoming) = (self.function, self.incoming[id.index()].clone());
        if id != BlockId(0) || self.outline.entry_labelled {
            self.text.extend([
                if id == BlockId(0) { "" } else { "\n" },
                &self.labels[id.index()],
                ":\n",
            ]);
        }
        if id == BlockId(0) {
            self.slots()?;
        } else if !reached {
            self.line("unreachable".into());
            return Some(());
        }
        for var in phis(function, &incoming) {
            let mut arms = Vec::new();
            for edge in &incoming {
                let &(_, value) = edge.of(function).moves.iter().find(|it| it.0 == var)?;
                arms.push(format!(
                    "[ {}, %{} ]",
                    self.operand(value)?,
                    self.labels[edge.0.index()]
                ));
            }
            let (flags, line) = self.outline.phis.get(&var).copied().unwrap_or_default();
            let phi = format!("{flags} {} {}", self.ty(Operand::Var(var))?, arms.join(", "));
            self.assign(var, format!("phi {}{}", phi.trim_start(), self.attachments(line, &[])))?;
        }
        let block = &function.blocks[id.index()];
        // A `landingpad` comes first and an `invoke` last, whatever a pass has put around them.
        let is_pad = |it: &&Instruction| matches!(&it.effect, Effect::Call(call) if call.signature.starts_with("landingpad"));
        let last = block.instructions.iter().position(|it| it.place.0 == block.exit_place.0);
        let others =
            block.instructions.iter().filter(|it| !is_pad(it) && it.place.0 != block.exit_place.0);
        for instruction in block.instructions.iter().filter(is_pad).chain(others) {
            if self.alias(&instruction.effect).is_none() {
                self.instruction(&instruction.effect, instruction.place.0.line)?;
            }
        }
        if let Some(position) = last {
            return self.final_event(block, position);
        }
        let mut without = &[][..];
        let exit = match &block.exit {
            Exit::Jump(edge) => {
                without = &["!prof", "!unpredictable", "!make.implicit"];
                format!("br {}", self.target(edge))
            }
            Exit::Branch(on, edges) => {
                format!(
                    "br {}, {}, {}",
                    self.typed(*on)?,
                    self.target(&edges[0]),
                    self.target(&edges[1])
                )
            }
            Exit::Switch { on, cases, edges } => {
                let mut text =
                    format!("switch {}, {} [\n", self.typed(*on)?, self.target(edges.last()?));
                let width = Width::new(self.ty(*on)?[1..].parse().ok()?)?;
                for (values, edge) in cases.iter().zip(edges) {
                    let value = self.typed(Operand::Int(width, values[0]))?;
                    text += &format!("    {value}, {}\n", self.target(edge));
                }
                text + "  ]"
            }
            Exit::Return(values) if values.is_empty() => "ret void".into(),
            Exit::Return(values) => format!("ret {}", self.typed(values[0])?),
            Exit::Unreachable => "unreachable".into(),
        };
        self.line(exit + &self.attachments(block.exit_place.0.line, without));
        Some(())
    }

    /// `None` if an instruction that has been moved ahead of it depends on the order.
    fn final_event(&mut self, block: &Block, position: usize) -> Option<()> {
        let (Effect::Call(call), line) =
            (&block.instructions[position].effect, block.exit_place.0.line)
        else {
            return None;
        };
        let mut independent = !call.results.iter().any(|&var| self.in_slot(var));
        for Instruction { effect, .. } in &block.instructions[position + 1..] {
            effect.operands(|it| {
                independent &= !matches!(it, Operand::Var(var) if call.results.contains(&var))
            });
            independent &=
                effect.results().iter().all(|&var| !call.arguments.contains(&Operand::Var(var)));
        }
        let mut text = self.fill(&call.signature, &call.arguments, line).filter(|_| independent)?;
        if let [normal, unwind] = block.exit.edges() {
            text +=
                &format!("\n          to {} unwind {}", self.target(normal), self.target(unwind));
        }
        text += &self.attachments(line, &[]);
        match call.results[..] {
            [var, _] => self.assign(var, text)?,
            _ => self.line(text),
        }
        Some(())
    }

    fn slots(&mut self) -> Option<()> {
        for (var, home) in (0..).map(Var).zip(self.homes.clone()) {
            let Home::Slot(slot) = home else { continue };
            self.line(format!("{slot} = alloca {}", self.ty(Operand::Var(var))?));
            if self.function.parameters.contains(&var) {
                self.store(var, &format!("%{}", self.own_name(var)))?;
            }
        }
        Some(())
    }

    fn store(&mut self, var: Var, value: &str) -> Option<()> {
        let Home::Slot(slot) = &self.homes[var.index()] else { return None };
        self.line(format!("store {} {value}, ptr {slot}", self.ty(Operand::Var(var))?));
        Some(())
    }

    fn assign(&mut self, var: Var, operation: String) -> Option<()> {
        if let Home::Value(name) = &self.homes[var.index()] {
            self.line(format!("{name} = {operation}"));
            return Some(());
        }
        let stored = format!("%{}", self.names.fresh("stored"));
        self.line(format!("{stored} = {operation}"));
        self.store(var, &stored)
    }

    fn instruction(&mut self, effect: &Effect, line: u32) -> Option<()> {
        let flagged = |opcode: &str, mut flags: Flags| {
            let set = flag_words(&mut flags).into_iter().filter(|it| *it.1);
            set.fold(opcode.to_string(), |text, flag| text + " " + flag.0)
        };
        let operation = match *effect {
            Effect::Assign(var, Op::Copy(source)) if self.in_slot(var) => {
                return self.operand(source).and_then(|value| self.store(var, &value));
            }
            Effect::Assign(var, Op::Copy(Operand::Var(source))) => {
                let Home::Slot(slot) = &self.homes[source.index()] else { return None };
                return self
                    .assign(var, format!("load {}, ptr {slot}", self.ty(Operand::Var(source))?));
            }
            Effect::Assign(_, Op::Binary(op, flags, a, b)) => {
                let opcode = flagged(spelling(&BINARY, op), flags);
                format!("{opcode} {}, {}", self.typed(a)?, self.operand(b)?)
            }
            Effect::Assign(_, Op::Compare(op, a, b)) => {
                format!("icmp {} {}, {}", spelling(&COMPARE, op), self.typed(a)?, self.operand(b)?)
            }
            Effect::Assign(var, Op::Cast(cast, flags, a)) => {
                let opcode = flagged(spelling(&CAST, cast), flags);
                format!("{opcode} {} to {}", self.typed(a)?, self.ty(Operand::Var(var))?)
            }
            Effect::Assign(_, Op::Select(on, a, b)) => {
                format!("select {}, {}, {}", self.typed(on)?, self.typed(a)?, self.typed(b)?)
            }
            Effect::Assign(_, Op::Opaque(ref opaque)) => {
                self.fill(&opaque.name, &opaque.operands, line)?
            }
            Effect::Call(ref call) => self.fill(&call.signature, &call.arguments, line)?,
            _ => return None,
        } + &self.attachments(line, &[]);
        match *effect.results() {
            [var] => self.assign(var, operation)?,
            _ => self.line(operation),
        }
        Some(())
    }

    fn fill(&mut self, name: &str, operands: &[Operand], line: u32) -> Option<String> {
        let described = self.outline.described.get(&line).into_iter().flatten();
        let described = described.map(|var| match var.map(|var| &self.homes[var.index()]) {
            Some(Home::Value(value)) => value.clone(),
            _ => "poison".into(),
        });
        let mut values: Vec<String> = described.collect();
        for &operand in operands {
            values.push(self.operand(operand)?);
        }
        values.push(String::new());
        Some(name.split(HOLE).zip(&values).flat_map(|(text, value)| [text, value]).collect())
    }
}
