//! Outlines of `.tac` functions.
//!
//! Loads, stores and calls are calls, named by their chunk or [`CALL`]. Operations on floats and
//! unary ones are opaque, named as they are spelled. An `if` tests a variable without a name.

mod print;

use super::outline::{Dialect, Outline};
use super::passes::Declined;
use foldhash::HashMap;
use optcert_checker::ir::{self, *};
use optcert_checker::read::tac::syntax::{
    self, Chunk, Expression, Statement, Type, Unary, spelling,
};
use optcert_checker::read::tac::{Types, types};
use std::ops::Range;

const CALL: &str = "call";

pub(super) struct TacOutline<'a> {
    program: &'a syntax::Program,
    source: &'a syntax::Function,
    span: Range<usize>,
    types: Types,
    function: Function,
    variables: HashMap<Name, Var>,
    labels: HashMap<&'a Name, BlockId>,
    globals: Vec<Name>,
}

impl Outline for TacOutline<'_> {
    fn function(&self) -> &Function {
        &self.function
    }

    fn dialect(&self) -> Dialect {
        Dialect { reduce: unary_of_constant, indexed: |call| &*call.signature != CALL }
    }

    fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    fn print(&self, function: &Function) -> Result<String, Declined> {
        print::print(self, function)
    }
}

/// The unary operations that are made of bit operations. The kernel does not compute with floats,
/// so no proof could follow the others.
fn unary_of_constant(opaque: &Opaque) -> Option<Operand> {
    let [Operand::Int(width, bits)] = opaque.operands[..] else { return None };
    let result = match Unary::ALL.iter().find(|entry| entry.0 == &*opaque.name)?.1 {
        Unary::Negate if width == Width::W64 => bits ^ width.sign(),
        Unary::Negate => bits.wrapping_neg(),
        Unary::Abs => bits & !width.sign(),
        Unary::Not => !bits,
        Unary::Int8Signed => bits as i8 as u128,
        Unary::Int8Unsigned => bits as u8 as u128,
        Unary::Int16Signed => bits as i16 as u128,
        Unary::Int16Unsigned => bits as u16 as u128,
        _ => return None,
    };
    Some(Operand::Int(width, result & width.mask()))
}

fn word(value: i32) -> Operand {
    Operand::Int(Width::W32, (value as u32).into())
}

fn opaque(name: &str, operands: Vec<Operand>) -> Op {
    Op::Opaque(Box::new(Opaque {
        name: name.into(),
        operands,
        commutative: false,
        may_poison: false,
    }))
}

fn call(kind: CallKind, name: &str, arguments: Vec<Operand>, result: Option<Var>) -> Effect {
    let (signature, results) = (name.into(), result.into_iter().collect());
    Effect::Call(Box::new(Call { kind, signature, arguments, results, promises: Promises::new() }))
}

/// From `func` at `place` to the brace that closes the function.
fn span(text: &str, line_starts: &[usize], place: Place) -> Range<usize> {
    let line = line_starts[place.line as usize - 1];
    let before = text[line..].chars().take(place.column as usize - 1);
    let (start, mut in_comment) = (line + before.map(char::len_utf8).sum::<usize>(), false);
    let length = text[start..].find(|c| {
        in_comment = c == '#' || in_comment && c != '\n';
        c == '}' && !in_comment
    });
    start..length.map_or(text.len(), |length| start + length + 1)
}

impl<'a> TacOutline<'a> {
    /// `read` is what the reader made of `source`.
    pub fn new(
        text: &str,
        line_starts: &[usize],
        program: &'a syntax::Program,
        source: &'a syntax::Function,
        read: &Function,
    ) -> Self {
        let (variables, blocks) = Default::default();
        let mut this = Self {
            program,
            source,
            span: span(text, line_starts, source.place.0),
            types: types(program, source),
            function: Function { variables, blocks, ..read.clone() },
            variables: HashMap::default(),
            labels: source
                .blocks
                .iter()
                .map(|block| &block.label)
                .zip((1..).map(BlockId))
                .collect(),
            globals: Vec::new(),
        };
        this.function.parameters = source.parameters.iter().map(|it| this.var(&it.0)).collect();
        this.function.inputs =
            read.inputs.iter().map(|it| (it.0.clone(), this.var(&it.0))).collect();
        let exit = Exit::Jump(Edge { target: BlockId(1), moves: Vec::new(), must_progress: false });
        let (name, instructions) = (Note("entry".into()), Vec::new());
        this.function.blocks.push(Block { name, instructions, exit, exit_place: Note::default() });
        for (index, block) in source.blocks.iter().enumerate() {
            let block = this.block(block, source.blocks.get(index + 1).map(|next| &next.label));
            this.function.blocks.push(block);
        }
        this
    }

    fn ty(&self, name: &Name) -> Type {
        self.types.get(name).copied().unwrap_or(Type::Int)
    }

    fn new_variable(&mut self, ty: ir::Type, name: Option<Name>) -> Var {
        self.function.variables.push(Variable { ty, name: Note(name) });
        Var::at(self.function.variables.len() - 1)
    }

    fn var(&mut self, name: &Name) -> Var {
        self.variables.get(name).copied().unwrap_or_else(|| {
            let ty = match self.ty(name) {
                Type::Int => ir::Type::Int(Width::W32),
                Type::Float => ir::Type::Int(Width::W64),
                Type::Ptr => ir::Type::Ptr,
            };
            let var = self.new_variable(ty, Some(name.clone()));
            self.variables.insert(name.clone(), var);
            var
        })
    }

    fn typed(&mut self, operand: &syntax::Operand) -> (Operand, Type) {
        match operand {
            syntax::Operand::Register(name) => (Operand::Var(self.var(name)), self.ty(name)),
            syntax::Operand::Int(value) => (word(*value), Type::Int),
            syntax::Operand::Float(bits) => (Operand::Int(Width::W64, (*bits).into()), Type::Float),
            syntax::Operand::Null => (Operand::Null, Type::Ptr),
            syntax::Operand::Stack => (Operand::Local(LocalId(0)), Type::Ptr),
            syntax::Operand::Global(name) => {
                let known = self.globals.iter().position(|it| it == name);
                let id = GlobalId::at(known.unwrap_or(self.globals.len()));
                self.globals.extend(known.is_none().then(|| name.clone()));
                (Operand::Global(id), Type::Ptr)
            }
        }
    }

    fn operand(&mut self, operand: &syntax::Operand) -> Operand {
        self.typed(operand).0
    }

    fn address(&mut self, address: &syntax::Address) -> Vec<Operand> {
        let index = address.index.as_ref().map_or(word(0), |name| Operand::Var(self.var(name)));
        vec![self.operand(&address.base), index, word(address.displacement)]
    }

    fn compare(&mut self, op: Compare, a: &syntax::Operand, b: &syntax::Operand) -> Op {
        match (self.typed(a), self.operand(b)) {
            ((a, Type::Float), b) => opaque(spelling(&syntax::COMPARE, op), vec![a, b]),
            ((a, _), b) => Op::Compare(op, a, b),
        }
    }

    fn binary(&mut self, op: Binary, a: &syntax::Operand, b: &syntax::Operand) -> Op {
        let none = Flags::default();
        match (self.typed(a), op, self.typed(b)) {
            ((a, _), Binary::Shl | Binary::LShr | Binary::AShr, (Operand::Int(_, count), _)) => {
                Op::Binary(op, none, a, word(count as i32 & 31))
            }
            ((a, Type::Int), _, (b, Type::Int)) => Op::Binary(op, none, a, b),
            ((pointer, Type::Ptr), Binary::Add, (bytes, _))
            | ((bytes, _), Binary::Add, (pointer, Type::Ptr)) => Op::Offset(none, pointer, bytes),
            ((pointer, Type::Ptr), Binary::Sub, (Operand::Int(_, bytes), _)) => {
                Op::Offset(none, pointer, word(bytes.wrapping_neg() as i32))
            }
            ((a, _), _, (b, _)) => opaque(spelling(&syntax::BINARY, op), vec![a, b]),
        }
    }

    fn statement(&mut self, statement: &Statement) -> Option<Effect> {
        let event = CallKind::Event { writes: true };
        Some(match statement {
            Statement::Skip => return None,
            Statement::Assign(target, expression) => {
                let op = match expression {
                    Expression::Copy(a) => Op::Copy(self.operand(a)),
                    Expression::Unary(op, a) => {
                        opaque(spelling(&Unary::ALL, *op), vec![self.operand(a)])
                    }
                    Expression::Binary(op, a, b) => self.binary(*op, a, b),
                    Expression::Compare(op, a, b) => self.compare(*op, a, b),
                    Expression::Load(chunk, address) => {
                        let kind = CallKind::Pure { reads: true, speculatable: false };
                        let name = spelling(&Chunk::ALL, *chunk);
                        return Some(call(
                            kind,
                            name,
                            self.address(address),
                            Some(self.var(target)),
                        ));
                    }
                };
                Effect::Assign(self.var(target), op)
            }
            Statement::Store(chunk, address, value) => {
                let arguments = [self.address(address), vec![self.operand(value)]].concat();
                call(event, spelling(&Chunk::ALL, *chunk), arguments, None)
            }
            Statement::Call { result, callee, arguments } => {
                let arguments =
                    [callee].into_iter().chain(arguments).map(|it| self.operand(it)).collect();
                call(event, CALL, arguments, result.as_ref().map(|name| self.var(name)))
            }
        })
    }

    fn edge(&mut self, from: &Name, to: &Name) -> Edge {
        let (target, source) = (self.labels[to], self.source);
        let moves = source.blocks[target.index() - 1].phis.iter().filter_map(|phi| {
            let (_, value) = phi.arms.iter().find(|arm| arm.0 == *from)?;
            Some((self.var(&phi.target), self.operand(value)))
        });
        Edge { target, moves: moves.collect(), must_progress: false }
    }

    fn block(&mut self, block: &syntax::Block, next: Option<&Name>) -> Block {
        let (from, exit_place) = (&block.label, block.exit_place);
        let instruction = |it: &syntax::Instruction| {
            Some(Instruction { effect: self.statement(&it.statement)?, place: it.place })
        };
        let mut instructions: Vec<_> = block.instructions.iter().filter_map(instruction).collect();
        let exit = match (&block.exit, next) {
            (syntax::Exit::Goto(to), _) | (syntax::Exit::FallThrough, Some(to)) => {
                Exit::Jump(self.edge(from, to))
            }
            (syntax::Exit::If { compare, left, right, target, otherwise }, _) => {
                let test = self.new_variable(ir::Type::Int(Width::BOOL), None);
                let effect = Effect::Assign(test, self.compare(*compare, left, right));
                instructions.push(Instruction { effect, place: exit_place });
                let targets = [target, otherwise.as_ref().or(next).unwrap_or(target)];
                Exit::Branch(Operand::Var(test), Box::new(targets.map(|to| self.edge(from, to))))
            }
            (syntax::Exit::Switch { on, cases, default }, _) => Exit::Switch {
                on: self.operand(on),
                cases: cases.iter().map(|case| vec![(case.0 as u32).into()]).collect(),
                edges: cases
                    .iter()
                    .map(|case| &case.1)
                    .chain([default])
                    .map(|to| self.edge(from, to))
                    .collect(),
            },
            (syntax::Exit::Return(value), _) => {
                Exit::Return(value.iter().map(|it| self.operand(it)).collect())
            }
            (syntax::Exit::FallThrough, None) => Exit::Return(Vec::new()),
        };
        Block { name: Note(from.clone()), instructions, exit, exit_place }
    }
}
