//! From the text of a function to its outline.

use super::slots::{PlainAccess, plain_access, promotable};
use super::words::{Parts, Statement, Word, parts, spelled, split_type, statements};
use super::{BINARY, CAST, COMPARE, HOLE, LlvmOutline, flag_words};
use crate::effects::{self, Purity};
use crate::opt::passes::Declined;
use foldhash::HashMap;
use optcert_checker::ir::*;

/// Instructions that are total functions of their operands, whatever their types.
#[rustfmt::skip]
const TOTAL: [&str; 37] = [
    "getelementptr", "icmp", "fcmp", "select", "fneg", "fadd", "fsub", "fmul", "fdiv", "frem",
    "add", "sub", "mul", "shl", "lshr", "ashr", "and", "or", "xor", "trunc", "zext", "sext",
    "fptrunc", "fpext", "fptoui", "fptosi", "uitofp", "sitofp", "ptrtoint", "inttoptr", "bitcast",
    "addrspacecast", "extractvalue", "insertvalue", "extractelement", "insertelement",
    "shufflevector",
];

const FAST_MATH: [&str; 8] = ["fast", "nnan", "ninf", "nsz", "arcp", "contract", "afn", "reassoc"];

/// Instructions that name blocks or rely on the order of uses, and that an outline cannot hold.
const UNHANDLED: [&str; 6] =
    ["callbr", "indirectbr", "catchswitch", "catchret", "cleanupret", "uselistorder"];

impl<'a> LlvmOutline<'a> {
    /// The function at `place`, of which the reader made `read`. With `promote`, each `alloca` that
    /// can be a variable is one.
    pub fn new(
        text: &'a str,
        line_starts: &[usize],
        place: Place,
        read: &Function,
        promote: bool,
    ) -> Result<Self, Declined> {
        let start = line_starts[place.line as usize - 1];
        let unusual = |line| Declined(format!("the optimiser cannot rewrite line {line}"));
        let (statements, end) =
            statements(text, start, place.line).ok_or_else(|| unusual(place.line))?;
        let (head, body) = statements
            .split_first()
            .filter(|it| it.0.words[0].text == "define")
            .ok_or_else(|| unusual(place.line))?;
        let slots = if promote { promotable(text, body) } else { HashMap::default() };
        let (variables, blocks, parameters) = Default::default();
        let outline = Self {
            function: Function { variables, blocks, parameters, ..read.clone() },
            span: head.words[0].at..end,
            head: spelled(text, &head.words),
            entry_labelled: body.first().is_some_and(|first| first.label().is_some()),
            promoted: !slots.is_empty(),
            constants: Vec::new(),
            types: HashMap::default(),
            attachments: HashMap::default(),
            phis: HashMap::default(),
            described: HashMap::default(),
        };
        let ((values, labels, constants, moves), purity) =
            (Default::default(), purity_by_line(read));
        let mut builder =
            Builder { text, outline, slots, purity, values, labels, constants, moves };
        builder.declare(head, body).ok_or_else(|| unusual(place.line))?;
        let (mut block, mut open) = (BlockId(0), true);
        for statement in body {
            if let Some(label) = statement.label() {
                (block, open) = (builder.labels[label], true);
            } else {
                open = builder
                    .statement(block, statement)
                    .filter(|_| open)
                    .ok_or_else(|| unusual(statement.line))?;
            }
        }
        for (id, block) in (0..).map(BlockId).zip(&mut builder.outline.function.blocks) {
            for edge in block.exit.edges_mut() {
                edge.moves = builder.moves.get(&(id, edge.target)).cloned().unwrap_or_default();
            }
        }
        Ok(builder.outline)
    }
}

/// For each line, the least pure of the instructions that the reader made of it.
fn purity_by_line(read: &Function) -> HashMap<u32, Purity> {
    let mut lines = HashMap::default();
    for Instruction { effect, place } in read.blocks.iter().flat_map(|block| &block.instructions) {
        let purity = match effect {
            Effect::Defined(_) | Effect::Require(_) => Purity::Partial,
            _ => effects::purity(effect),
        };
        let least = lines.entry(place.0.line).or_insert(purity);
        *least = purity.max(*least);
    }
    lines
}

fn integer_width(ty: &str) -> Option<Width> {
    Width::new(ty.strip_prefix('i')?.parse().ok()?)
}

/// The IR's type, if the passes may compute with values of this one.
fn scalar(ty: &str) -> Option<Type> {
    integer_width(ty).map(Type::Int).or((ty == "ptr").then_some(Type::Ptr))
}

fn lookup<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
}

struct Builder<'a> {
    text: &'a str,
    outline: LlvmOutline<'a>,
    slots: HashMap<&'a str, &'a str>,
    purity: HashMap<u32, Purity>,
    /// Both by name, without the `%`.
    values: HashMap<Name, Var>,
    labels: HashMap<Name, BlockId>,
    constants: HashMap<(&'a str, &'a str), GlobalId>,
    moves: HashMap<(BlockId, BlockId), Vec<(Var, Operand)>>,
}

impl<'a> Builder<'a> {
    /// Numbers the values and the blocks.
    fn declare(&mut self, head: &Statement<'a>, body: &[Statement<'a>]) -> Option<()> {
        let list =
            &head.words[head.words.iter().position(|word| word.text.starts_with('@'))? + 2..];
        let list = &list[..list.iter().position(|word| word.depth == 0)?];
        let mut unnamed = 0;
        for parameter in parts(list, 1)
            .into_iter()
            .filter(|it| it.first().is_some_and(|word| word.text != "..."))
        {
            let name = parameter[1..].last().and_then(|word| word.text.strip_prefix('%'));
            let name = name.map_or(unnamed.to_string(), Into::into);
            unnamed = name.parse::<u32>().map_or(Some(unnamed), |number| number.checked_add(1))?;
            let var = self.variable(&name);
            self.outline.function.parameters.push(var);
        }
        let entry = (!self.outline.entry_labelled).then(|| unnamed.to_string());
        for name in entry.as_deref().into_iter().chain(body.iter().filter_map(|it| it.label())) {
            let blocks = &mut self.outline.function.blocks;
            self.labels.insert(name.into(), BlockId::at(blocks.len()));
            let (name, exit_place) = (Note(name.into()), Note::default());
            blocks.push(Block {
                name,
                instructions: Vec::new(),
                exit: Exit::Unreachable,
                exit_place,
            });
        }
        for result in body.iter().filter_map(|statement| statement.split().result) {
            self.variable(result);
        }
        Some(())
    }

    fn variable(&mut self, name: &str) -> Var {
        let variables = &mut self.outline.function.variables;
        self.values.insert(name.into(), Var::at(variables.len()));
        variables.push(Variable { ty: Type::Ptr, name: Note(Some(name.into())) });
        Var::at(variables.len() - 1)
    }

    fn value(&self, word: &str) -> Option<Var> {
        self.values.get(word.strip_prefix('%')?).copied()
    }

    fn give_type(&mut self, var: Var, ty: &'a str) {
        let variable = &mut self.outline.function.variables[var.index()];
        variable.ty = scalar(ty).unwrap_or(Type::Ptr);
        self.outline.types.extend(variable.name.0.clone().map(|name| (name, ty)));
    }

    fn operand(&mut self, ty: &'a str, text: &'a str) -> Operand {
        if let Some(var) = self.value(text) {
            self.give_type(var, ty);
            return Operand::Var(var);
        }
        let number = text.parse::<i128>().ok().or(text.parse::<bool>().ok().map(Into::into));
        match (scalar(ty), text, number) {
            (Some(Type::Int(width)), _, Some(number)) => {
                Operand::Int(width, number as u128 & width.mask())
            }
            (Some(Type::Ptr), "null", _) => Operand::Null,
            (Some(ty), "undef", _) => Operand::Undef(ty),
            (Some(ty), "poison", _) => Operand::Poison(ty),
            _ => Operand::Global(*self.constants.entry((ty, text)).or_insert_with(|| {
                self.outline.constants.push((ty, text));
                GlobalId::at(self.outline.constants.len() - 1)
            })),
        }
    }

    /// A type and a value after it.
    fn typed(&mut self, words: &[Word]) -> Option<(&'a str, Operand)> {
        let (ty, value) = split_type(words)?;
        let ty = spelled(self.text, ty);
        Some((ty, self.operand(ty, spelled(self.text, value))))
    }

    fn label(&self, word: &Word) -> Option<BlockId> {
        self.labels.get(word.text.strip_prefix('%')?).copied()
    }

    fn edge(&self, words: &[Word]) -> Option<Edge> {
        Some(Edge { target: self.label(words.last()?)?, moves: Vec::new(), must_progress: false })
    }

    /// Adds a statement to a block, and says whether the block goes on.
    fn statement(&mut self, block: BlockId, statement: &Statement<'a>) -> Option<bool> {
        let (instruction, line) = (statement.split(), statement.line);
        let (place, result) =
            (Note(Place { line, column: 1 }), instruction.result.map(|name| self.values[name]));
        let attachments = instruction.attachments.iter().map(|words| spelled(self.text, words));
        self.outline.attachments.insert(line, attachments.collect());
        let names_slot = || instruction.body.iter().any(|it| self.slots.contains_key(it.text));
        let effect = match instruction.opcode() {
            "br" | "switch" | "ret" | "unreachable" => {
                let exit = self.exit(&instruction)?;
                let block = &mut self.outline.function.blocks[block.index()];
                (block.exit, block.exit_place) = (exit, place);
                return Some(false);
            }
            "invoke" | "resume" => {
                return self.final_event(block, instruction, place).map(|()| false);
            }
            "phi" => return self.phi(block, result?, &instruction.body[1..], line).map(|()| true),
            opcode if opcode.is_empty() || UNHANDLED.contains(&opcode) => return None,
            _ if instruction.calls("@llvm.lifetime.") && names_slot() => return Some(true),
            _ => self
                .slot_access(statement, &instruction, result)
                .or_else(|| {
                    Some(Effect::Assign(result?, self.operation(result?, instruction.body)?))
                })
                .unwrap_or_else(|| self.by_name(&instruction, result, line)),
        };
        self.outline.function.blocks[block.index()]
            .instructions
            .push(Instruction { effect, place });
        Some(true)
    }

    /// An event on the line of the exit. An `invoke` has one more result, which picks the edge.
    fn final_event(
        &mut self,
        block: BlockId,
        mut instruction: Parts,
        place: Note<Place>,
    ) -> Option<()> {
        let (line, mut edges) = (place.0.line, None);
        if let [call @ .., Word { text: "to", .. }, _, normal, _, _, unwind] = instruction.body {
            (instruction.body, edges) =
                (call, Some([self.edge(&[*normal])?, self.edge(&[*unwind])?]));
        }
        // The metadata follows the labels, so it cannot be part of the name.
        let attachments = self.outline.attachments.remove(&line)?;
        let result = instruction.result.map(|name| self.values[name]);
        let Effect::Call(mut call) = self.by_name(&instruction, result, line) else { return None };
        self.outline.attachments.insert(line, attachments);
        let Function { variables, blocks, .. } = &mut self.outline.function;
        let block = &mut blocks[block.index()];
        if let Some(edges) = edges {
            call.results.push(Var::at(variables.len()));
            block.exit = Exit::Branch(Operand::Var(Var::at(variables.len())), Box::new(edges));
            variables.push(Variable { ty: Type::Ptr, name: Note(None) });
        }
        block.exit_place = place;
        block.instructions.push(Instruction { effect: Effect::Call(call), place });
        Some(())
    }

    fn phi(&mut self, block: BlockId, var: Var, words: &[Word], line: u32) -> Option<()> {
        let (flags, words) =
            words.split_at(words.iter().position(|word| !FAST_MATH.contains(&word.text))?);
        let (ty, arms) = split_type(words)?;
        let ty = spelled(self.text, ty);
        self.give_type(var, ty);
        self.outline.phis.insert(var, (spelled(self.text, flags), line));
        for arm in parts(arms, 0).into_iter().filter(|arm| !arm.is_empty()) {
            let [_, value @ .., _, label, _] = arm else { return None };
            let (source, value) = (self.label(label)?, self.operand(ty, spelled(self.text, value)));
            let moves = self.moves.entry((source, block)).or_default();
            if moves.last().is_none_or(|last| last.0 != var) {
                moves.push((var, value));
            }
        }
        Some(())
    }

    fn exit(&mut self, instruction: &Parts) -> Option<Exit> {
        Some(match (instruction.opcode(), &parts(&instruction.body[1..], 0)[..]) {
            ("unreachable", _) => Exit::Unreachable,
            ("ret", [[Word { text: "void", .. }]]) => Exit::Return(Vec::new()),
            ("ret", [value]) => Exit::Return(vec![self.typed(value)?.1]),
            ("br", [to]) => Exit::Jump(self.edge(to)?),
            ("br", [on, yes, no]) => {
                Exit::Branch(self.typed(on)?.1, Box::new([self.edge(yes)?, self.edge(no)?]))
            }
            ("switch", [on, [_, default, _, table @ .., _]]) => {
                let (mut cases, mut edges) = (Vec::new(), Vec::new());
                for case in table.chunks(5) {
                    let Operand::Int(_, value) = self.typed(case.get(..2)?)?.1 else { return None };
                    cases.push(vec![value]);
                    edges.push(self.edge(case)?);
                }
                edges.push(self.edge(&[*default])?);
                Exit::Switch { on: self.typed(on)?.1, cases, edges }
            }
            _ => return None,
        })
    }

    /// The `alloca` of a variable, a load of it or a store to it, as a copy.
    fn slot_access(
        &mut self,
        statement: &Statement,
        instruction: &Parts,
        result: Option<Var>,
    ) -> Option<Effect> {
        if let Some(&ty) = self.slots.get(statement.words[0].text) {
            self.give_type(result?, ty);
            return Some(effects::copy(result?, self.operand(ty, "undef")));
        }
        let PlainAccess { pointer, typed } = plain_access(instruction)?;
        let (&ty, slot) = (self.slots.get(pointer)?, self.value(pointer)?);
        let Some(loaded) = result else { return Some(effects::copy(slot, self.typed(typed)?.1)) };
        self.give_type(loaded, ty);
        Some(effects::copy(loaded, Operand::Var(slot)))
    }

    /// An instruction that the passes understand.
    fn operation(&mut self, result: Var, body: &[Word<'a>]) -> Option<Op> {
        let (opcode, mut rest, mut flags) = (body.first()?.text, &body[1..], Flags::default());
        while let Some((_, flag)) = flag_words(&mut flags)
            .into_iter()
            .find(|it| rest.first().is_some_and(|word| word.text == it.0))
        {
            (*flag, rest) = (true, &rest[1..]);
        }
        let (ty, op) = match (opcode, &parts(rest, 0)[..]) {
            ("icmp", [[predicate, ty, a], [b]]) if scalar(ty.text).is_some() => {
                let op = lookup(&COMPARE, predicate.text)?;
                (
                    "i1",
                    Op::Compare(op, self.operand(ty.text, a.text), self.operand(ty.text, b.text)),
                )
            }
            ("select", [[Word { text: "i1", .. }, on], a, b]) => {
                let (ty, a) = self.typed(a)?;
                (ty, Op::Select(self.operand("i1", on.text), a, self.typed(b)?.1))
            }
            (_, [[ty, a], [b]]) if integer_width(ty.text).is_some() => {
                let (op, ty) = (lookup(&BINARY, opcode)?, ty.text);
                (ty, Op::Binary(op, flags, self.operand(ty, a.text), self.operand(ty, b.text)))
            }
            (_, [[from, a, _, to]])
                if integer_width(from.text).and(integer_width(to.text)).is_some() =>
            {
                (to.text, Op::Cast(lookup(&CAST, opcode)?, flags, self.operand(from.text, a.text)))
            }
            _ => return None,
        };
        self.give_type(result, ty);
        Some(op)
    }

    /// Any other instruction. Its metadata is part of its name, but for its place in the source.
    fn by_name(&mut self, instruction: &Parts, result: Option<Var>, line: u32) -> Effect {
        let (mut name, mut used, mut copied) = (String::new(), Vec::new(), instruction.body[0].at);
        for word in instruction.body {
            let var = self.value(word.text);
            name += &self.text[copied..word.at + if var.is_some() { 0 } else { word.text.len() }];
            name.extend(var.and(Some(HOLE)));
            used.extend(var.map(|var| (var, word.text)));
            copied = word.at + word.text.len();
        }
        let attachments = self.outline.attachments.entry(line).or_default();
        name.extend(
            attachments.extract_if(.., |it| !it.starts_with("!dbg")).flat_map(|it| [", ", it]),
        );
        if instruction.is_debug() {
            let described =
                used.drain(..).map(|(var, name)| (!self.slots.contains_key(name)).then_some(var));
            self.outline.described.insert(line, described.collect());
        }
        let (name, operands) =
            (name.into(), used.into_iter().map(|it| Operand::Var(it.0)).collect());
        let purity = match instruction.opcode() {
            _ if instruction.is_debug() => Purity::Stays,
            "alloca" | "freeze" => Purity::Stays,
            "load" if !instruction.has("volatile") && !instruction.has("atomic") => Purity::Reads,
            opcode if TOTAL.contains(&opcode) => Purity::Total,
            _ if instruction.has("call") => {
                self.purity.get(&line).copied().unwrap_or(Purity::Writes)
            }
            _ => Purity::Writes,
        };
        let kind = match (purity, result) {
            (Purity::Total, Some(var)) => {
                let opaque = Opaque { name, operands, commutative: false, may_poison: true };
                return Effect::Assign(var, Op::Opaque(Box::new(opaque)));
            }
            (Purity::Partial | Purity::Reads, Some(_)) => {
                CallKind::Pure { reads: purity == Purity::Reads, speculatable: false }
            }
            _ => CallKind::Event { writes: purity == Purity::Writes },
        };
        let (results, promises) = (result.into_iter().collect(), Promises::new());
        Effect::Call(Box::new(Call {
            kind,
            signature: name,
            arguments: operands,
            results,
            promises,
        }))
    }
}
