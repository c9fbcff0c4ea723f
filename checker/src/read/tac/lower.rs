//! Syntax tree to IR, with the checks of names and types.

use super::syntax::{self, BINARY, COMPARE, Chunk, Expression, Statement, Type, Unary, spelling};
use super::types::{Types, infer, of_constant};
use crate::ir::{self, *};
use crate::read::ReadError;
use crate::read::allowance::Allowance;
use crate::read::builder::{BIT, Builder, WORD, edge, symbol, word};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

type Lowered<T> = Result<T, ReadError>;
type Typed<T> = (T, Type);

const SINGLE: ir::Type = ir::Type::Int(Width::W32);
const DOUBLE: ir::Type = ir::Type::Int(Width::W64);

/// The module's symbols, and the definition of each function that has one.
type Symbols<'a> = BTreeMap<Name, (Arc<Global>, Option<&'a syntax::Function>)>;

pub(super) fn lower_within(program: &syntax::Program, allowance: &Allowance) -> Lowered<Module> {
    let (mut module, mut symbols) = (Module::default(), Symbols::new());
    let globals = program.globals.iter().map(|g| (&g.name, g.size, g.place, None));
    let functions = program.functions.iter().map(|f| (&f.name, None, f.place, Some(f)));
    let instructions = program.functions.iter().flat_map(|f| &f.blocks).map(|b| &b.instructions);
    let callees = instructions.flatten().filter_map(|i| match &i.statement {
        Statement::Call { callee: syntax::Operand::Global(name), .. } => Some(name),
        _ => None,
    });
    for (name, size, place, definition) in globals.chain(functions) {
        let function =
            Global { defined: definition.is_some(), ..symbol(name, GlobalKind::Function) };
        let global = Arc::new(size.map_or(function, |size| Global {
            defined: true,
            size: size.into(),
            exact: true,
            contents: Some(Contents::default()),
            ..symbol(name, GlobalKind::Variable)
        }));
        module.globals.push(global.clone());
        if size == Some(0) {
            return Err(ReadError::new(place.0, "a global has at least one byte"));
        } else if symbols.insert(name.clone(), (global, definition)).is_some() {
            return Err(ReadError::new(place.0, format!("`{name}` is defined twice")));
        }
    }
    for name in callees {
        symbols.entry(name.clone()).or_insert_with(|| {
            let global = Arc::new(symbol(name, GlobalKind::Function));
            module.globals.push(global.clone());
            (global, None)
        });
    }
    for source in &program.functions {
        let types = infer(source, |name| symbols.get(name)?.1?.result);
        let builder = Builder::new(signature_of(source).into(), source.place.0, allowance);
        let lowering = Lowering { b: builder, source, symbols: &symbols, types, labels: [].into() };
        let body = Ok(lowering.function()?);
        module.definitions.push(Definition {
            name: source.name.clone(),
            place: source.place,
            body,
        });
    }
    Ok(module)
}

fn named(ty: Type) -> &'static str {
    spelling(&Type::ALL, ty)
}

fn signature(parameters: impl Iterator<Item = Type>, result: Option<Type>) -> String {
    let result = result.map_or(String::new(), |ty| format!(" -> {}", named(ty)));
    format!("({}){result}", parameters.map(named).collect::<Vec<_>>().join(", "))
}

fn signature_of(function: &syntax::Function) -> String {
    signature(function.parameters.iter().map(|parameter| parameter.1), function.result)
}

fn representation(ty: Type) -> ir::Type {
    match ty {
        Type::Int => WORD,
        Type::Float => DOUBLE,
        Type::Ptr => ir::Type::Ptr,
    }
}

fn opaque(name: &str, operands: &[Operand]) -> Op {
    let commutative = matches!(name, "fadd.f64" | "fmul.f64" | "feq.f64");
    let (name, operands) = (name.into(), operands.to_vec());
    Op::Opaque(Box::new(Opaque { name, operands, commutative, may_poison: false }))
}

fn plain(op: Binary, left: Operand, right: Operand) -> Op {
    Op::Binary(op, Flags::default(), left, right)
}

fn cast(cast: Cast, value: Operand) -> Op {
    Op::Cast(cast, Flags::default(), value)
}

/// For a chunk that is narrower than its register: its type in memory, and how an integer widens.
fn narrow(chunk: Chunk) -> Option<(ir::Type, Option<Cast>)> {
    match chunk {
        Chunk::Int8Signed => Some((ir::Type::Int(Width::BYTE), Some(Cast::SExt))),
        Chunk::Int8Unsigned => Some((ir::Type::Int(Width::BYTE), Some(Cast::ZExt))),
        Chunk::Int16Signed => Some((ir::Type::Int(Width::W16), Some(Cast::SExt))),
        Chunk::Int16Unsigned => Some((ir::Type::Int(Width::W16), Some(Cast::ZExt))),
        Chunk::Float32 => Some((SINGLE, None)),
        Chunk::Int32 | Chunk::Float64 | Chunk::Addr => None,
    }
}

fn widen(extension: Option<Cast>, value: Operand) -> Op {
    extension.map_or_else(|| opaque("fpext.f32.f64", &[value]), |how| cast(how, value))
}

struct Lowering<'a> {
    b: Builder<'a>,
    source: &'a syntax::Function,
    symbols: &'a Symbols<'a>,
    types: Types,
    labels: BTreeMap<&'a Name, BlockId>,
}

impl Lowering<'_> {
    fn fail<T>(&self, message: impl Into<String>) -> Lowered<T> {
        Err(ReadError::new(self.b.place, message))
    }

    fn distinct<T: Ord + std::fmt::Display>(&self, all: impl Iterator<Item = T>) -> Lowered<()> {
        let mut seen = BTreeSet::new();
        let twice = all.filter_map(|item| seen.replace(item)).next();
        twice.map_or(Ok(()), |item| self.fail(format!("`{item}` is listed twice")))
    }

    fn function(mut self) -> Lowered<Function> {
        let source = self.source;
        self.distinct(source.parameters.iter().chain(&source.declarations).map(|d| &d.0))?;
        self.b.function.parameters = source.parameters.iter().map(|p| self.var(&p.0).0).collect();
        self.b.function.locals.extend(source.stack.map(|size| Local {
            size: size.into(),
            align: Align::ONE,
            starts_alive: true,
            name: Note("stack".into()),
        }));
        for block in &source.blocks {
            self.b.place = block.place.0;
            if self.labels.insert(&block.label, self.b.new_block(block.label.clone())).is_some() {
                return self.fail(format!("the label `{}` is defined twice", block.label));
            }
            self.distinct(block.phis.iter().map(|phi| &phi.target))?;
            for phi in &block.phis {
                self.b.place = phi.place.0;
                self.distinct(phi.arms.iter().map(|arm| &arm.0))?;
            }
        }
        if source.blocks.first().is_none_or(|block| !block.phis.is_empty()) {
            let place = source.blocks.first().map_or(source.place, |block| block.place).0;
            return Err(ReadError::new(place, "a function starts with a block that has no phi"));
        }
        for (index, block) in source.blocks.iter().enumerate() {
            self.b.block = BlockId::at(index + 1);
            for phi in &block.phis {
                self.b.place = phi.place.0;
                phi.arms.iter().try_for_each(|arm| self.label(&arm.0).map(drop))?;
            }
            for instruction in &block.instructions {
                self.b.place = instruction.place.0;
                self.statement(&instruction.statement)?;
            }
            self.b.place = block.exit_place.0;
            let exit = self.exit(block, source.blocks.get(index + 1).map(|next| &next.label))?;
            self.b.exit(exit);
        }
        self.b.finish()
    }

    fn label(&self, label: &Name) -> Lowered<BlockId> {
        self.labels.get(label).map_or_else(|| self.fail(format!("no label `{label}`")), |&b| Ok(b))
    }

    fn var(&mut self, name: &Name) -> Typed<Var> {
        let ty = self.types.get(name).copied().unwrap_or(Type::Int);
        (self.b.variable(name, representation(ty)), ty)
    }

    fn operand(&mut self, operand: &syntax::Operand) -> Lowered<Typed<Operand>> {
        let value = match operand {
            syntax::Operand::Register(name) => {
                let (var, ty) = self.var(name);
                return Ok((Operand::Var(var), ty));
            }
            syntax::Operand::Int(value) => word(*value as u32),
            syntax::Operand::Float(bits) => Operand::Int(Width::W64, (*bits).into()),
            syntax::Operand::Null => Operand::Null,
            syntax::Operand::Global(name) => match self.symbols.get(name) {
                Some((global, _)) => self.b.global(global),
                None => return self.fail(format!("no global or function `{name}`")),
            },
            syntax::Operand::Stack if self.source.stack.is_some() => Operand::Local(LocalId(0)),
            syntax::Operand::Stack => return self.fail("`&stack` needs a line `stack SIZE`"),
        };
        Ok((value, of_constant(operand)))
    }

    fn typed(&mut self, operand: &syntax::Operand, wanted: Type) -> Lowered<Operand> {
        let (value, ty) = self.operand(operand)?;
        let (wanted, found) = (named(wanted), named(ty));
        match operand {
            _ if wanted == found => Ok(value),
            syntax::Operand::Register(name) => {
                self.fail(format!("expected {wanted}, but `{name}` has the type {found}"))
            }
            _ => self.fail(format!("expected {wanted}, found {found}")),
        }
    }

    fn target(&mut self, name: &Name, assigned: Type) -> Lowered<Var> {
        match self.var(name) {
            (var, ty) if ty == assigned => Ok(var),
            (_, ty) => self.fail(format!(
                "`{name}` has the type {}, but is assigned a value of type {}",
                named(ty),
                named(assigned)
            )),
        }
    }

    fn statement(&mut self, statement: &Statement) -> Lowered<()> {
        match statement {
            Statement::Skip => {}
            Statement::Assign(target, expression) => self.assign(target, expression)?,
            Statement::Store(chunk, address, value) => {
                let (access, value) = (self.access(address)?, self.typed(value, chunk.ty())?);
                let value = self.shorten(*chunk, value);
                self.b.emit(Effect::Store(value, access));
            }
            Statement::Call { result, callee, arguments } => {
                let mut values = vec![(self.typed(callee, Type::Ptr)?, Type::Ptr)];
                arguments.iter().try_for_each(|a| self.operand(a).map(|a| values.push(a)))?;
                let (mut var, mut ty) = result.as_ref().map(|name| self.var(name)).unzip();
                let types = || values[1..].iter().map(|value| value.1);
                if let syntax::Operand::Global(name) = callee {
                    let (global, definition) = &self.symbols[name];
                    if global.kind != GlobalKind::Function {
                        return self.fail(format!("`{name}` is not a function"));
                    } else if let Some(definition) = definition {
                        ty = ty.or(definition.result);
                        var = var.or_else(|| Some(self.b.temporary(representation(ty?))));
                        let (has, used) = (signature_of(definition), signature(types(), ty));
                        if has != used {
                            return self.fail(format!("`{name}` is {has}, but is used as {used}"));
                        }
                    }
                }
                let arguments = values.iter().map(|value| value.0).collect();
                self.b.call(signature(types(), ty), arguments, var.into_iter().collect());
            }
        }
        Ok(())
    }

    fn assign(&mut self, target: &Name, expression: &Expression) -> Lowered<()> {
        let (op, ty) = match expression {
            Expression::Copy(a) => self.operand(a).map(|(a, ty)| (Op::Copy(a), ty))?,
            Expression::Unary(op, a) => self.unary(*op, a)?,
            Expression::Binary(op, a, b) => self.binary(*op, a, b)?,
            Expression::Compare(op, a, b) => {
                (cast(Cast::ZExt, self.compare(*op, a, b)?), Type::Int)
            }
            Expression::Load(chunk, address) => {
                let access = self.access(address)?;
                let Some((stored, extension)) = narrow(*chunk) else {
                    let var = self.target(target, chunk.ty())?;
                    self.b.emit(Effect::Load(var, access));
                    return Ok(());
                };
                let loaded = self.b.temporary(stored);
                self.b.emit(Effect::Load(loaded, access));
                (widen(extension, Operand::Var(loaded)), chunk.ty())
            }
        };
        self.target(target, ty).map(|var| self.b.emit(Effect::Assign(var, op)))
    }

    /// What the chunk holds of a register's value.
    fn shorten(&mut self, chunk: Chunk, value: Operand) -> Operand {
        match narrow(chunk) {
            Some((stored, Some(_))) => self.b.compute(stored, cast(Cast::Trunc, value)),
            Some((stored, None)) => self.b.compute(stored, opaque("fptrunc.f64.f32", &[value])),
            None => value,
        }
    }

    fn access(&mut self, address: &syntax::Address) -> Lowered<Access> {
        let mut pointer = self.typed(&address.base, Type::Ptr)?;
        let index = address.index.clone().map(syntax::Operand::Register);
        let displacement = Some(address.displacement).filter(|&d| d != 0).map(syntax::Operand::Int);
        for offset in index.iter().chain(&displacement) {
            let offset = self.typed(offset, Type::Int)?;
            pointer = self.b.compute(ir::Type::Ptr, Op::Offset(Flags::default(), pointer, offset));
        }
        Ok(Access { pointer, align: Align::ONE, checked: true })
    }

    fn unary(&mut self, op: Unary, operand: &syntax::Operand) -> Lowered<Typed<Op>> {
        use Type::{Float, Int};
        let (from, to) = match op {
            Unary::Negate if self.operand(operand)?.1 == Float => (Float, Float),
            Unary::Abs | Unary::Single => (Float, Float),
            Unary::FloatOfInt | Unary::FloatOfUnsigned => (Int, Float),
            Unary::IntOfFloat | Unary::UnsignedOfFloat => (Float, Int),
            _ => (Int, Int),
        };
        let a = self.typed(operand, from)?;
        let mut through = |chunk| widen(narrow(chunk).and_then(|n| n.1), self.shorten(chunk, a));
        let op = match op {
            Unary::Negate if to == Int => plain(Binary::Sub, word(0), a),
            Unary::Negate => plain(Binary::Xor, a, Operand::Int(Width::W64, 1 << 63)),
            Unary::Abs => plain(Binary::And, a, Operand::Int(Width::W64, (1 << 63) - 1)),
            Unary::Not => plain(Binary::Xor, a, word(u32::MAX)),
            Unary::FloatOfInt => opaque("sitofp.i32.f64", &[a]),
            Unary::FloatOfUnsigned => opaque("uitofp.i32.f64", &[a]),
            Unary::IntOfFloat => opaque("fptosi.f64.i32", &[a]),
            Unary::UnsignedOfFloat => opaque("fptoui.f64.i32", &[a]),
            Unary::Single => through(Chunk::Float32),
            Unary::Int8Signed => through(Chunk::Int8Signed),
            Unary::Int8Unsigned => through(Chunk::Int8Unsigned),
            Unary::Int16Signed => through(Chunk::Int16Signed),
            Unary::Int16Unsigned => through(Chunk::Int16Unsigned),
        };
        Ok((op, to))
    }

    fn binary(
        &mut self,
        op: Binary,
        a: &syntax::Operand,
        b: &syntax::Operand,
    ) -> Lowered<Typed<Op>> {
        use Type::{Float, Int, Ptr};
        let ((a, left), (b, right)) = (self.operand(a)?, self.operand(b)?);
        let offset = |pointer, bytes| (Op::Offset(Flags::default(), pointer, bytes), Ptr);
        Ok(match (left, op, right) {
            (Int, _, Int) => (self.b.binary(op, a, b), Int),
            (Float, Binary::Add, Float) => (opaque("fadd.f64", &[a, b]), Float),
            (Float, Binary::Sub, Float) => (opaque("fsub.f64", &[a, b]), Float),
            (Float, Binary::Mul, Float) => (opaque("fmul.f64", &[a, b]), Float),
            (Float, Binary::SDiv, Float) => (opaque("fdiv.f64", &[a, b]), Float),
            (Ptr, Binary::Add, Int) => offset(a, b),
            (Int, Binary::Add, Ptr) => offset(b, a),
            (Ptr, Binary::Sub, Int) => offset(a, self.b.compute(WORD, plain(op, word(0), b))),
            (Ptr, Binary::Sub, Ptr) => {
                let [a, b] = [a, b].map(|pointer| self.b.compute(WORD, Op::Address(pointer)));
                (plain(op, a, b), Int)
            }
            _ => return self.no_operation(left, spelling(&BINARY, op), right),
        })
    }

    fn no_operation<T>(&self, left: Type, op: &str, right: Type) -> Lowered<T> {
        self.fail(format!("there is no operation {} {op} {}", named(left), named(right)))
    }

    fn compare(
        &mut self,
        op: Compare,
        a: &syntax::Operand,
        b: &syntax::Operand,
    ) -> Lowered<Operand> {
        use {Compare::*, Type::*};
        let ((a, left), (b, right)) = (self.operand(a)?, self.operand(b)?);
        let test = match (left, op, right) {
            (Ptr, Slt, Ptr) => Op::Compare(Ult, a, b),
            (Ptr, Sle, Ptr) => Op::Compare(Ule, a, b),
            (Ptr, Sgt, Ptr) => Op::Compare(Ugt, a, b),
            (Ptr, Sge, Ptr) => Op::Compare(Uge, a, b),
            (Int, _, Int) | (Ptr, _, Ptr) => Op::Compare(op, a, b),
            (Float, Eq, Float) => opaque("feq.f64", &[a, b]),
            (Float, Ne, Float) => {
                let equal = self.b.compute(BIT, opaque("feq.f64", &[a, b]));
                plain(Binary::Xor, equal, Operand::Int(Width::BOOL, 1))
            }
            (Float, Slt, Float) => opaque("flt.f64", &[a, b]),
            (Float, Sle, Float) => opaque("fle.f64", &[a, b]),
            (Float, Sgt, Float) => opaque("flt.f64", &[b, a]),
            (Float, Sge, Float) => opaque("fle.f64", &[b, a]),
            _ => return self.no_operation(left, spelling(&COMPARE, op), right),
        };
        Ok(self.b.compute(BIT, test))
    }

    fn edge(&mut self, from: &Name, to: &Name) -> Lowered<Edge> {
        let (mut edge, place) = (edge(self.label(to)?), self.b.place);
        for phi in &self.source.blocks[edge.target.index() - 1].phis {
            self.b.place = phi.place.0;
            self.b.spend(size_of::<(Var, Operand)>() + phi.arms.len() / 4)?;
            let Some((_, value)) = phi.arms.iter().find(|arm| arm.0 == *from) else {
                return self.fail(format!("the phi has no value for the edge from `{from}`"));
            };
            let (var, ty) = self.var(&phi.target);
            edge.moves.push((var, self.typed(value, ty)?));
        }
        self.b.place = place;
        Ok(edge)
    }

    fn exit(&mut self, block: &syntax::Block, next: Option<&Name>) -> Lowered<Exit> {
        let from = &block.label;
        Ok(match (&block.exit, next) {
            (syntax::Exit::Goto(to), _) | (syntax::Exit::FallThrough, Some(to)) => {
                Exit::Jump(self.edge(from, to)?)
            }
            (syntax::Exit::If { compare, left, right, target, otherwise }, _) => {
                let Some(otherwise) = otherwise.as_ref().or(next) else {
                    return self.fail("an `if` cannot end a function");
                };
                let test = self.compare(*compare, left, right)?;
                Exit::Branch(test, [self.edge(from, target)?, self.edge(from, otherwise)?].into())
            }
            (syntax::Exit::Switch { on, cases, default }, _) => {
                self.distinct(cases.iter().map(|case| case.0))?;
                let on = self.typed(on, Type::Int)?;
                let targets = cases.iter().map(|case| &case.1).chain([default]);
                let edges = targets.map(|to| self.edge(from, to)).collect::<Lowered<_>>()?;
                let cases = cases.iter().map(|case| vec![(case.0 as u32).into()]).collect();
                Exit::Switch { on, cases, edges }
            }
            (syntax::Exit::Return(Some(value)), _) => {
                Exit::Return(vec![self.typed(value, self.source.result.unwrap_or(Type::Int))?])
            }
            (syntax::Exit::Return(None) | syntax::Exit::FallThrough, _) => match self.source.result
            {
                Some(ty) => return self.fail(format!("the function must return {}", named(ty))),
                None => Exit::Return(Vec::new()),
            },
        })
    }
}
