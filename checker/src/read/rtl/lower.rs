//! Syntax tree to IR. Every value is a defined word: `Defined` follows each load and call.

use super::parse::{Expression, Line, Location, Operator, Program, Transfer};
use crate::ir::*;
use crate::read::ReadError;
use crate::read::allowance::Allowance;
use crate::read::builder::{BIT, Builder, WORD, edge, symbol, word};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A call without a list of arguments passes at most this many registers.
const MAX_PASSED: usize = 1024;

const NO_FLAGS: Flags =
    Flags { nuw: false, nsw: false, exact: false, disjoint: false, nneg: false, inbounds: false };

/// The two words that `IC` compares.
const IC: [&str; 2] = ["IC.left", "IC.right"];

struct Lowering<'a> {
    b: Builder<'a>,
    program: &'a Program,
    labels: BTreeMap<&'a Name, BlockId>,
    /// The block that returns, if a jump has needed it.
    leave: Option<BlockId>,
    /// The blocks that look `PC` up among the taken labels, and among all labels.
    dispatchers: [Option<BlockId>; 2],
    reads_pc: Option<Place>,
}

pub fn lower(program: &Program, allowance: &Allowance) -> Result<Module, ReadError> {
    let observed = program.live.as_ref().unwrap_or(&program.registers).iter();
    let observed: Vec<_> = observed.map(register).chain(["RT".into(), "PC".into()]).collect();
    let start = Place { line: 1, column: 1 };
    let b = Builder::new(format!("live {}", observed.join(", ")).into(), start, allowance);
    let (labels, dispatchers) = Default::default();
    let mut l = Lowering { b, program, labels, leave: None, dispatchers, reads_pc: None };
    let unlabelled = !matches!(program.lines[0].0, Line::Label(_));
    let mut open = unlabelled.then(|| l.b.new_block("(start)".into()));
    for (line, place) in &program.lines {
        if let Line::Label(label) = line
            && l.labels.insert(label, l.b.new_block(label.clone())).is_some()
        {
            return Err(ReadError::new(*place, format!("the label `{label}` is defined twice")));
        }
    }
    for (line, place) in &program.lines {
        l.b.place = *place;
        l.b.spend(0)?;
        if let Line::Label(label) = line {
            l.b.block = open.unwrap_or(l.labels[label]);
            open.inspect(|_| l.b.exit(Exit::Jump(edge(l.labels[label]))));
            open = Some(l.labels[label]);
            continue;
        }
        l.b.block = open.unwrap_or_else(|| l.fresh());
        let goes_on = match line {
            Line::Call { result, callee, arguments } => l.call(*result, callee, arguments),
            Line::Transfers(transfers) => l.transfers(transfers),
            Line::Label(_) => Ok(true),
        };
        open = goes_on?.then_some(l.b.block);
    }
    if let Some(block) = open {
        l.b.block = block;
        let (back, target) = (Expression::Read(Location::Rt), l.read("RT"));
        let back = l.destination(&back, target)?;
        l.b.exit(Exit::Jump(back));
    }
    if let Some(block) = l.leave {
        l.b.block = block;
        let values = observed.iter().map(|name| l.read(name)).collect();
        l.b.exit(Exit::Return(values));
    }
    let body = match l.reads_pc.map(Note) {
        None => Ok(l.b.finish()?),
        Some(place) => {
            let reason = "the value of PC depends on the layout of the code".into();
            Err(Unsupported { reason, place, digest: None, references: Vec::new() })
        }
    };
    let globals = body.as_ref().map_or(Vec::new(), |function| function.globals.clone());
    let definitions = vec![Definition { name: crate::read::MAIN.into(), place: Note(start), body }];
    Ok(Module { globals, definitions, ..Module::default() })
}

fn register(number: &u32) -> String {
    format!("r[{number}]")
}

/// Whether the expression loads or divides, and so may be UB.
fn traps(expression: &Expression) -> bool {
    match expression {
        Expression::Read(Location::Memory(_)) => true,
        Expression::Dyadic(Operator::Plain(Binary::SDiv | Binary::SRem), _) => true,
        Expression::Dyadic(_, operands) => operands.iter().any(traps),
        _ => false,
    }
}

impl Lowering<'_> {
    fn var(&mut self, name: &str) -> Var {
        self.b.variable(&name.into(), WORD)
    }

    fn read(&mut self, name: &str) -> Operand {
        Operand::Var(self.var(name))
    }

    fn fresh(&mut self) -> BlockId {
        self.b.new_block(format!("(line {})", self.b.place.line).into())
    }

    fn address(&mut self, label: &Name) -> Operand {
        let global = self.b.global(&Arc::new(symbol(label, GlobalKind::Indirect)));
        self.b.compute(WORD, Op::Address(global))
    }

    fn access(&mut self, address: Operand) -> Access {
        let align = Align::new(4).unwrap_or_default();
        let memory = Global { align, ..symbol(&"M[]".into(), GlobalKind::Variable) };
        let offset = Op::Offset(NO_FLAGS, self.b.global(&Arc::new(memory)), address);
        Access { pointer: self.b.compute(Type::Ptr, offset), align, checked: false }
    }

    /// Two words that compare as the expression's value compares with zero.
    fn compared(&mut self, expression: &Expression) -> [Operand; 2] {
        match expression {
            Expression::Read(Location::Ic) => IC.map(|name| self.read(name)),
            Expression::Dyadic(Operator::Order, pair) => pair.each_ref().map(|e| self.value(e)),
            _ => [self.value(expression), word(0)],
        }
    }

    /// One bit: whether the expression is not zero.
    fn test(&mut self, expression: &Expression) -> Operand {
        let (compare, [left, right]) = match expression {
            Expression::Dyadic(Operator::Relation(compare), pair) => match &**pair {
                [left, Expression::Int(0)] => (*compare, self.compared(left)),
                pair => (*compare, pair.each_ref().map(|e| self.value(e))),
            },
            _ => (Compare::Ne, self.compared(expression)),
        };
        self.b.compute(BIT, Op::Compare(compare, left, right))
    }

    fn value(&mut self, expression: &Expression) -> Operand {
        let op = match expression {
            Expression::Int(value) => return word(*value),
            Expression::Label(label) => return self.address(label),
            Expression::Read(Location::Register(number)) => return self.read(&register(number)),
            Expression::Read(Location::Rt) => return self.read("RT"),
            Expression::Read(Location::Pc) => {
                self.reads_pc.get_or_insert(self.b.place);
                return word(0);
            }
            Expression::Read(Location::Memory(address)) => {
                let (address, var) = (self.value(address), self.b.temporary(WORD));
                let access = self.access(address);
                self.b.emit(Effect::Load(var, access));
                self.b.emit(Effect::Defined(Operand::Var(var)));
                return Operand::Var(var);
            }
            Expression::Read(Location::Ic) | Expression::Dyadic(Operator::Order, _) => {
                let [left, right] = self.compared(expression);
                let less = self.b.compute(BIT, Op::Compare(Compare::Slt, left, right));
                let differ = self.b.compute(BIT, Op::Compare(Compare::Ne, left, right));
                let differ = self.b.compute(WORD, Op::Cast(Cast::ZExt, NO_FLAGS, differ));
                Op::Select(less, word(u32::MAX), differ)
            }
            Expression::Dyadic(Operator::Relation(_), _) => {
                Op::Cast(Cast::ZExt, NO_FLAGS, self.test(expression))
            }
            Expression::Dyadic(Operator::Plain(op), pair) => {
                let [left, right] = pair.each_ref().map(|e| self.value(e));
                self.b.binary(*op, left, right)
            }
            Expression::Dyadic(Operator::Negated(op), pair) => {
                let [left, right] = pair.each_ref().map(|e| self.value(e));
                let plain = self.b.compute(WORD, Op::Binary(*op, NO_FLAGS, left, right));
                Op::Binary(Binary::Xor, NO_FLAGS, plain, word(u32::MAX))
            }
        };
        self.b.compute(WORD, op)
    }

    /// Runs `body` only if there is no test, or it holds.
    fn guarded(&mut self, test: Option<Operand>, body: impl FnOnce(&mut Self)) {
        let Some(test) = test else { return body(self) };
        let [inside, after] = [self.fresh(), self.fresh()];
        self.b.exit(Exit::Branch(test, Box::new([edge(inside), edge(after)])));
        self.b.block = inside;
        body(self);
        self.b.exit(Exit::Jump(edge(after)));
        self.b.block = after;
    }

    /// The words that a transfer needs: an address and a value, two words to compare, or a value.
    fn operands(&mut self, transfer: &Transfer) -> Vec<Operand> {
        match (&transfer.target, &transfer.value) {
            (Location::Memory(address), value) => vec![self.value(address), self.value(value)],
            (Location::Ic, value) => self.compared(value).into(),
            (Location::Pc, Expression::Label(label)) if self.labels.contains_key(label) => {
                vec![word(0)]
            }
            (_, value) => vec![self.value(value)],
        }
    }

    /// Reads all that the transfer needs. With `copy`, later writes leave the results alone.
    fn prepare(&mut self, transfer: &Transfer, test: Option<Operand>, copy: bool) -> Vec<Operand> {
        let address_traps = matches!(&transfer.target, Location::Memory(address) if traps(address));
        if test.is_some() && (address_traps || traps(&transfer.value)) {
            let count =
                1 + usize::from(matches!(transfer.target, Location::Memory(_) | Location::Ic));
            let held: Vec<Var> = (0..count).map(|_| self.b.temporary(WORD)).collect();
            held.iter().for_each(|&var| self.b.emit(Effect::Assign(var, Op::Copy(word(0)))));
            self.guarded(test, |l| {
                for (&var, value) in held.iter().zip(l.operands(transfer)) {
                    l.b.emit(Effect::Assign(var, Op::Copy(value)));
                }
            });
            return held.into_iter().map(Operand::Var).collect();
        }
        let operands = self.operands(transfer).into_iter();
        operands
            .map(|value| if copy { self.b.compute(WORD, Op::Copy(value)) } else { value })
            .collect()
    }

    fn write(&mut self, target: &Location, test: Option<Operand>, values: &[Operand]) {
        let names = match target {
            Location::Pc => return,
            Location::Memory(_) => {
                return self.guarded(test, |l| {
                    let access = l.access(values[0]);
                    l.b.emit(Effect::Store(values[1], access));
                });
            }
            Location::Register(number) => vec![register(number)],
            Location::Rt => vec!["RT".into()],
            Location::Ic => IC.map(String::from).into(),
        };
        for (name, &value) in names.iter().zip(values) {
            let var = self.var(name);
            let op = test.map_or(Op::Copy(value), |t| Op::Select(t, value, Operand::Var(var)));
            self.b.emit(Effect::Assign(var, op));
        }
    }

    /// Lowers one line, and says whether control can go on to the next.
    fn transfers(&mut self, transfers: &[Transfer]) -> Result<bool, ReadError> {
        let mut prepared = Vec::new();
        for transfer in transfers {
            self.b.place = transfer.place;
            let test = transfer.predicate.as_ref().map(|predicate| self.test(predicate));
            let stores = matches!(transfer.target, Location::Memory(_));
            let jumps = matches!(transfer.target, Location::Pc);
            if transfers.len() == 1 && !jumps && (stores || traps(&transfer.value)) {
                self.guarded(test, |l| {
                    let values = l.operands(transfer);
                    l.write(&transfer.target, None, &values);
                });
                return Ok(true);
            }
            prepared.push((transfer, test, self.prepare(transfer, test, transfers.len() > 1)));
        }
        for (transfer, test, values) in &prepared {
            self.b.place = transfer.place;
            self.write(&transfer.target, *test, values);
        }
        prepared.retain(|(transfer, ..)| matches!(transfer.target, Location::Pc));
        for (transfer, test, values) in prepared.iter().rev() {
            self.b.place = transfer.place;
            let taken = self.destination(&transfer.value, values[0])?;
            let Some(test) = *test else {
                self.b.exit(Exit::Jump(taken));
                return Ok(false);
            };
            let next = self.fresh();
            self.b.exit(Exit::Branch(test, Box::new([taken, edge(next)])));
            self.b.block = next;
        }
        Ok(true)
    }

    /// The edge for a jump to `target`, whose value is `address`.
    fn destination(&mut self, target: &Expression, address: Operand) -> Result<Edge, ReadError> {
        let target = match target {
            Expression::Label(label) if self.labels.contains_key(label) => {
                return Ok(edge(self.labels[label]));
            }
            Expression::Label(label) if !label.starts_with('_') => {
                return Err(ReadError::new(self.b.place, format!("no label `{label}`")));
            }
            Expression::Label(_) | Expression::Read(Location::Rt) => self.dispatcher(false),
            _ => self.dispatcher(true),
        };
        let pc = self.var("PC");
        self.b.emit(Effect::Assign(pc, Op::Copy(address)));
        Ok(edge(target))
    }

    /// A block that goes to the label whose address is in `PC`, or else leaves the function.
    fn dispatcher(&mut self, any_label: bool) -> BlockId {
        if let Some(block) = self.dispatchers[usize::from(any_label)] {
            return block;
        }
        let mut first = *self.leave.get_or_insert_with(|| self.b.new_block("(exit)".into()));
        let (here, mut labels) = (self.b.block, self.labels.clone());
        labels.retain(|label, _| any_label || self.program.taken.contains(*label));
        for (label, block) in labels {
            self.b.block = self.fresh();
            let equal = Op::Compare(Compare::Eq, self.read("PC"), self.address(label));
            let test = self.b.compute(BIT, equal);
            self.b.exit(Exit::Branch(test, Box::new([edge(block), edge(first)])));
            first = self.b.block;
        }
        self.b.block = here;
        *self.dispatchers[usize::from(any_label)].insert(first)
    }

    fn call(
        &mut self,
        result: Option<u32>,
        callee: &Expression,
        arguments: &Option<Vec<Expression>>,
    ) -> Result<bool, ReadError> {
        let mut values = vec![self.value(callee)];
        let (signature, mut written) = match arguments {
            Some(arguments) => {
                values.extend(arguments.iter().map(|argument| self.value(argument)));
                let signature = format!("call({}) -> {}", arguments.len(), result.iter().len());
                (signature, result.iter().map(register).collect::<Vec<_>>())
            }
            None if self.program.registers.len() > MAX_PASSED => {
                let message = format!("a call passes at most {MAX_PASSED} registers");
                return Err(ReadError::new(self.b.place, message));
            }
            None => {
                let all: Vec<_> = self.program.registers.iter().map(register).collect();
                values.extend(all.iter().map(|name| self.read(name)));
                (format!("call {}", all.join(", ")), all)
            }
        };
        written.extend(IC.map(String::from));
        let results: Vec<Var> = written.iter().map(|name| self.var(name)).collect();
        self.b.call(signature, values, results.clone());
        results.into_iter().for_each(|var| self.b.emit(Effect::Defined(Operand::Var(var))));
        Ok(true)
    }
}
