//! An outline as `.tac` text.

use super::{CALL, TacOutline};
use crate::effects;
use crate::opt::outline::{Names, owners};
use crate::opt::passes::Declined;
use foldhash::{HashMap, HashSet};
use optcert_checker::derivation::ssa_types::{EdgeId, incoming, phis};
use optcert_checker::ir::{self, *};
use optcert_checker::read::tac::syntax::{BINARY, COMPARE, Type, spelling};
use optcert_checker::read::tac::{parse, types};

pub(super) fn print(outline: &TacOutline, function: &Function) -> Result<String, Declined> {
    let (graph, mut names) = (Graph::of(function), Names::of(function));
    let incoming = incoming(function, &graph);
    let mut blocks: Vec<_> = (0..function.blocks.len()).map(BlockId::at).collect();
    let mut all_edges = vec![Vec::new(); blocks.len()];
    for (&id, block) in blocks.iter().zip(&function.blocks) {
        for (position, edge) in (0..).zip(block.exit.edges()) {
            all_edges[edge.target.index()].push(EdgeId(id, position));
        }
    }
    // The first block cannot have phis, so the entry is shown if the next one has.
    if let Exit::Jump(edge) = &function.blocks[0].exit
        && edge.target == BlockId(1)
        && edge.moves.is_empty()
        && function.blocks[0].instructions.is_empty()
    {
        blocks.remove(0);
    }
    let mut printer = Printer {
        outline,
        function,
        entry: names.fresh("entry"),
        names,
        variables: vec![None; function.variables.len()],
        owners: owners(function),
        reads: effects::reads(function),
        text: String::new(),
    };
    for (position, &id) in blocks.iter().enumerate() {
        let phis = phis(function, &incoming[id.index()]);
        printer.block(id, &phis, &all_edges[id.index()], blocks.get(position + 1).copied())?;
    }
    printer.finish(&blocks)
}

struct Printer<'a> {
    outline: &'a TacOutline<'a>,
    function: &'a Function,
    names: Names,
    entry: Name,
    /// The name of each variable that has been printed.
    variables: Vec<Option<Name>>,
    owners: HashMap<&'a Name, Var>,
    reads: Vec<usize>,
    text: String,
}

fn signed(bits: u128) -> i32 {
    bits as i32
}

impl Printer<'_> {
    fn var(&mut self, var: Var) -> Name {
        let own = self.function.variables[var.index()].name.0.as_ref();
        let name = self.variables[var.index()].get_or_insert_with(|| match own {
            Some(own) if self.owners[own] == var => own.clone(),
            _ => self.names.fresh(own.map_or("t", |own| own)),
        });
        name.clone()
    }

    fn label(&self, block: BlockId) -> Name {
        if block == BlockId(0) { &self.entry } else { &self.function.blocks[block.index()].name.0 }
            .clone()
    }

    fn operand(&mut self, operand: Operand) -> String {
        match operand {
            Operand::Var(var) => self.var(var).to_string(),
            Operand::Int(Width::W64, bits) => match f64::from_bits(bits as u64) {
                nan if nan.is_nan() => if nan.is_sign_negative() { "-nan" } else { "nan" }.into(),
                number => format!("{number:?}"),
            },
            Operand::Int(_, bits) => signed(bits).to_string(),
            Operand::Global(id) => format!("&{}", self.outline.globals[id.index()]),
            Operand::Local(_) => "&stack".into(),
            Operand::Null | Operand::Undef(_) | Operand::Poison(_) => "null".into(),
        }
    }

    fn expression(&mut self, op: &Op) -> Result<String, Declined> {
        let (a, infix, b) = match *op {
            Op::Copy(a) => return Ok(self.operand(a)),
            Op::Binary(op, _, a, b) => (a, spelling(&BINARY, op), b),
            Op::Compare(op, a, b) => (a, spelling(&COMPARE, op), b),
            Op::Offset(_, a, b) => (a, "+", b),
            Op::Opaque(ref opaque) => match (&*opaque.name, &opaque.operands[..]) {
                (infix, &[a, b]) => (a, infix, b),
                (prefix @ ("-" | "~"), all) => return Ok(format!("{prefix}{}", self.list(all))),
                (name, all) => return Ok(format!("{name}({})", self.list(all))),
            },
            _ => return Err(Declined(".tac lacks one of its operations".into())),
        };
        Ok(format!("{} {infix} {}", self.operand(a), self.operand(b)))
    }

    fn list(&mut self, operands: &[Operand]) -> String {
        operands.iter().map(|&it| self.operand(it)).collect::<Vec<_>>().join(", ")
    }

    fn call(&mut self, call: &Call) -> String {
        let (name, [first, rest @ ..]) = (&*call.signature, &call.arguments[..]) else {
            return String::new();
        };
        if name == CALL {
            let callee = self.operand(*first);
            let direct = callee.strip_prefix('&').filter(|_| matches!(first, Operand::Global(_)));
            return format!(
                "call {}({})",
                direct.map_or(format!("*{callee}"), Into::into),
                self.list(rest)
            );
        }
        let (mut text, mut displacement) = (format!("{name}[{}", self.operand(*first)), 0_i32);
        for &part in &rest[..2] {
            match part {
                Operand::Int(_, bits) => displacement = displacement.wrapping_add(signed(bits)),
                index => text += &format!(" + {}", self.operand(index)),
            }
        }
        if displacement != 0 {
            text += &format!(
                " {} {}",
                if displacement < 0 { '-' } else { '+' },
                displacement.unsigned_abs()
            );
        }
        text + "]"
            + &rest.get(2).map_or(String::new(), |&value| format!(" = {}", self.operand(value)))
    }

    fn is_test(&self, var: Var) -> bool {
        self.function.variables[var.index()].name.0.is_none()
    }

    /// The position of the comparison that the block's `if` can make itself.
    fn own_test(&self, block: &Block) -> Option<usize> {
        let Exit::Branch(Operand::Var(test), _) = block.exit else { return None };
        let position = block.instructions.iter().rposition(|it| it.effect.results() == [test])?;
        let later: HashSet<&Var> =
            block.instructions[position..].iter().flat_map(|it| it.effect.results()).collect();
        let mut fits = self.is_test(test) && self.reads[test.index()] == 1;
        let effect = &block.instructions[position].effect;
        effect.operands(|it| fits &= !matches!(it, Operand::Var(var) if later.contains(&var)));
        fits.then_some(position)
    }

    fn block(
        &mut self,
        id: BlockId,
        phis: &[Var],
        incoming: &[EdgeId],
        next: Option<BlockId>,
    ) -> Result<(), Declined> {
        let (function, mut lines) = (self.function, Vec::new());
        for &var in phis {
            let mut arms = Vec::new();
            for edge in incoming.chunk_by(|a, b| a.0 == b.0).map(|parallel| parallel[0]) {
                // An edge that never runs may have no move.
                let moved = edge.of(function).moves.iter().find(|it| it.0 == var);
                let value = self.operand(moved.map_or(Operand::Var(var), |it| it.1));
                arms.push(format!("{}: {value}", self.label(edge.0)));
            }
            lines.push(format!("{} = phi({})", self.var(var), arms.join(", ")));
        }
        let block = &function.blocks[id.index()];
        let (own_test, mut test) = (self.own_test(block), None);
        for (position, instruction) in block.instructions.iter().enumerate() {
            let text = match &instruction.effect {
                Effect::Assign(_, op) => self.expression(op)?,
                Effect::Call(call) => self.call(call),
                _ => return Err(Declined(".tac lacks one of its instructions".into())),
            };
            match *instruction.effect.results() {
                _ if own_test == Some(position) => test = Some(text),
                // The test of an `if` that has become a `goto`.
                [var] if self.is_test(var) && self.reads[var.index()] == 0 => {}
                [var] => lines.push(format!("{} = {text}", self.var(var))),
                _ => lines.push(text),
            }
        }
        let goto = |to: BlockId| (next != Some(to)).then(|| format!("goto {}", self.label(to)));
        match &block.exit {
            Exit::Jump(edge) => lines.extend(goto(edge.target)),
            Exit::Branch(on, edges) => {
                let (target, otherwise) = (self.label(edges[0].target), goto(edges[1].target));
                lines.push(format!(
                    "if {} goto {target}",
                    test.unwrap_or_else(|| self.operand(*on))
                ));
                lines.extend(otherwise);
            }
            Exit::Switch { on, cases, edges } => {
                let case = |(values, edge): (&Vec<u128>, &Edge)| {
                    format!("{}: {}", signed(values[0]), self.label(edge.target))
                };
                let listed = cases.iter().zip(edges).map(case).collect::<Vec<_>>().join(", ");
                let default = self.label(edges[cases.len()].target);
                lines.push(format!("switch {} [{listed}] default {default}", self.operand(*on)));
            }
            Exit::Return(values) => lines.push(format!("return {}", self.list(values))),
            Exit::Unreachable => {
                let name = &block.name.0;
                return Err(Declined(format!("the block {name} has no exit that .tac can say")));
            }
        }
        // The reader gives this name to a first block that has no label.
        let implied = self.text.is_empty() && &*self.label(id) == ".1" && !lines.is_empty();
        let label = if implied { String::new() } else { format!("{}:", self.label(id)) };
        let separator = if label.chars().count() > 3 && !lines.is_empty() { "\n    " } else { " " };
        self.text += format!("{label:3}{separator}{}", lines.join("\n    ")).trim_end();
        self.text.push('\n');
        Ok(())
    }

    /// Adds the head, which declares the registers that the reader would give another type.
    fn finish(self, blocks: &[BlockId]) -> Result<String, Declined> {
        let source = self.outline.source;
        let declare = |name: &Name, ty| match ty {
            Type::Int => name.to_string(),
            _ => format!("{name}: {}", spelling(&Type::ALL, ty)),
        };
        let parameters: Vec<_> =
            source.parameters.iter().map(|(name, ty)| declare(name, *ty)).collect();
        let mut head = format!("func {}({})", source.name, parameters.join(", "));
        let returns = blocks
            .iter()
            .any(|id| matches!(self.function.blocks[id.index()].exit, Exit::Return(_)));
        if let Some(ty) = source.result.filter(|&ty| ty != Type::Int || !returns) {
            head += &format!(" -> {}", spelling(&Type::ALL, ty));
        }
        head += " {\n";
        head.extend(source.stack.map(|size| format!("    stack {size}\n")));
        let draft = parse(&format!("{head}{}}}", self.text))
            .map_err(|error| Declined(error.to_string()))?;
        let inferred = types(self.outline.program, &draft.functions[0]);
        let declared =
            self.variables.iter().zip(&self.function.variables).filter_map(|(name, variable)| {
                let ty = match variable.ty {
                    ir::Type::Ptr => Type::Ptr,
                    ir::Type::Int(Width::W64) => Type::Float,
                    ir::Type::Int(_) => Type::Int,
                };
                let name = name.as_ref()?;
                (inferred.get(name).copied().unwrap_or(Type::Int) != ty).then(|| declare(name, ty))
            });
        let declared: Vec<_> = declared.collect();
        if !declared.is_empty() {
            head += &format!("    var {}\n", declared.join(", "));
        }
        Ok(format!("{head}{}}}", self.text))
    }
}
