//! Lowers one function. Blocks are visited in reverse postorder, so a register has its operands
//! before any use of it, and variables are numbered in that order.

mod arithmetic;
mod call;
mod control;
mod emit;
mod facts;
mod intrinsic;
mod memory;
mod slots;
mod vector;

use super::attributes::Summary;
use super::canonical::Canonical;
use super::lex::Lines;
use super::syntax::{Body, Form, Instruction, Opcode, RegisterId, Site, SymbolId, Unit, Value};
use super::types::{Shape, Ty, Types};
use super::{Fault, Result, unsupported};
use crate::ir::{self, Binary, BlockId, Compare, Effect, Exit, Flags, Function, Global, GlobalId};
use crate::ir::{Note, Op, Operand, Place, Type, Var, Width};
use foldhash::HashMap;
use std::rc::Rc;
use std::sync::Arc;

/// What the functions of one module share.
pub struct Shared<'m> {
    pub canonical: Canonical<'m>,
    symbols: &'m [Arc<Global>],
    lines: &'m Lines,
    calls: HashMap<(&'m Site<'m>, Option<SymbolId>), Rc<call::Callee>>,
}

impl<'m> Shared<'m> {
    pub fn new(canonical: Canonical<'m>, symbols: &'m [Arc<Global>], lines: &'m Lines) -> Self {
        Self { canonical, symbols, lines, calls: HashMap::default() }
    }
}

/// The scalars of one LLVM value.
type Scalars = Vec<Operand>;

struct Lowering<'s, 'm> {
    unit: &'m Unit<'m>,
    types: &'m Types,
    body: &'m Body<'m>,
    shared: &'s mut Shared<'m>,
    own: Rc<Summary>,
    function: Function,
    frame: slots::Frame,
    /// By register.
    values: Vec<Scalars>,
    /// By variable: whether it may hold `undef`.
    loose: Vec<bool>,
    globals: HashMap<SymbolId, GlobalId>,
    phis: HashMap<RegisterId, Vec<Var>>,
    /// By block: the header of the outermost `mustprogress` loop around it.
    loops: Vec<Option<BlockId>>,
    /// The block so far.
    code: Vec<ir::Instruction>,
    /// Where it ends early, after a call that does not return.
    cut: Option<(usize, Place)>,
    place: Place,
    /// Room to spell a name in.
    spelling: String,
}

/// Fails with the place of the instruction at fault.
pub fn function<'m>(
    unit: &'m Unit,
    body: &'m Body,
    shared: &mut Shared<'m>,
) -> std::result::Result<Function, (Place, Fault)> {
    shared.canonical.restart();
    let place = shared.lines.place(body.span.0);
    let (promises, parameters, inputs, variables, locals, globals, blocks) = Default::default();
    let (pointer_width, signature) = (unit.layout.pointer_width, "".into());
    let function = Function {
        pointer_width,
        signature,
        promises,
        parameters,
        inputs,
        variables,
        locals,
        globals,
        blocks,
    };
    let (own, frame, loose, globals, phis, loops, code, cut, spelling) = Default::default();
    let (types, values) = (&unit.types, vec![Vec::new(); body.registers.len()]);
    #[rustfmt::skip]
    let mut lowering = Lowering {
        unit, types, body, shared, own, function, frame, values, loose, globals, phis, loops, code, cut, place,
        spelling,
    };
    lowering.run().map_err(|fault| (lowering.place, fault))?;
    Ok(lowering.function)
}

impl<'m> Lowering<'_, 'm> {
    fn run(&mut self) -> Result<()> {
        self.enter()?;
        self.frame = slots::Frame::of(self.unit, self.body);
        self.loops = self.progressing_loops()?;
        for block in &self.body.blocks {
            let label = &self.body.registers[block.label.index()];
            let place = self.shared.lines.place(block.terminator().at);
            let (name, exit, exit_place) =
                (Note(label.name[..].into()), Exit::Unreachable, Note(place));
            self.function.blocks.push(ir::Block {
                name,
                instructions: Vec::new(),
                exit,
                exit_place,
            });
        }
        for &id in &self.body.graph.order {
            let instructions = &self.body.blocks[id.index()].instructions;
            self.code.reserve(instructions.len());
            for (index, instruction) in instructions.iter().enumerate() {
                self.place = self.shared.lines.place(instruction.at);
                if index + 1 < instructions.len() {
                    let first = self.function.variables.len();
                    let scalars = self.instruction(instruction)?;
                    self.bind(instruction.result, scalars, first);
                } else {
                    self.leave(id, instruction)?;
                }
            }
        }
        Ok(())
    }

    /// The signature, the promises and the parameters.
    fn enter(&mut self) -> Result<()> {
        let Some(header) = self.unit.header(self.body.symbol) else {
            return unsupported("this symbol");
        };
        let own = Rc::new(Summary::of(self.unit, header, None, self.body.span.0)?);
        let mut obstacles = ["null_pointer_is_valid", "presplitcoroutine", "naked"].into_iter();
        if let Some(obstacle) =
            self.unit.layout.obstacle.or(obstacles.find(|&it| own.binding.contains(it)))
        {
            return unsupported(obstacle);
        }
        let mut signature = own.signature.clone();
        let entity = &self.unit.symbols[self.body.symbol.index()].entity;
        for &property in entity.iter().flat_map(|entity| &entity.properties) {
            let text = self.shared.canonical.text(property)?;
            if text.starts_with("personality") || text.starts_with("gc") {
                signature.extend([" ", &text]);
            }
        }
        (self.function.signature, self.function.promises) =
            (signature.into(), own.promises.clone());
        for (index, ((ty, _), facts)) in header.parameters.iter().zip(&own.parameters).enumerate() {
            let (first, register) = (self.function.variables.len(), RegisterId::at(index));
            let variables = self.variables(*ty)?;
            let mut scalars: Scalars = variables.iter().copied().map(Operand::Var).collect();
            self.function.parameters.extend(variables);
            self.bind(Some(register), scalars.clone(), first);
            self.constrain(&mut scalars, facts, *ty)?;
            self.bind(Some(register), scalars, first);
        }
        self.own = own;
        Ok(())
    }

    /// Gives a register its value, and its name to the variables from `first` on.
    fn bind(&mut self, register: Option<RegisterId>, scalars: Scalars, first: usize) {
        let Some(register) = register else { return };
        let name = &self.body.registers[register.index()].name;
        for (index, scalar) in scalars.iter().enumerate() {
            if let Operand::Var(var) = scalar
                && var.index() >= first
                && self.unit.allowance.spend(name.len())
            {
                self.spelling.clear();
                self.spelling.extend(["%", name]);
                self.spelling.extend((scalars.len() > 1).then(|| format!("#{index}")));
                self.function.variables[var.index()].name = Note(Some(self.spelling[..].into()));
            }
        }
        self.values[register.index()] = scalars;
    }

    /// An instruction that is not a terminator, or a constant expression.
    fn instruction(&mut self, it: &'m Instruction) -> Result<Scalars> {
        self.types.scalars(it.ty)?;
        self.unit.spend(0, it.at)?;
        let heeds_metadata = matches!(
            it.opcode,
            Opcode::Load { .. } | Opcode::Store { .. } | Opcode::Event(_) | Opcode::Call(_)
        );
        if let Some(attachment) = it.attachments.first().filter(|_| !heeds_metadata) {
            return unsupported(format!("!{} on this instruction", attachment.kind));
        }
        match &it.opcode {
            // It is another name for an alloca, or for a slot that has no address.
            Opcode::Gep(..) | Opcode::Cast(_)
                if it.result.is_some_and(|it| self.frame.holds(it)) =>
            {
                self.value(&it.operands[0])
            }
            Opcode::Binary(op) => self
                .lanes(&it.operands, it.ty, |l, x| Ok(l.flagged(*op, it.marks.flags, x[0], x[1]))),
            Opcode::ICmp(op) => self
                .lanes(&it.operands, it.ty, |l, x| Ok(l.icmp(*op, it.marks.samesign, x[0], x[1]))),
            Opcode::Freeze => self
                .lanes(&it.operands, it.ty, |l, x| Ok(l.assign(l.type_of(x[0]), Op::Freeze(x[0])))),
            Opcode::Select => self.lanes(&it.operands, it.ty, |l, x| {
                let chosen = l.select(x[0], x[1], x[2]);
                l.relax(it, chosen)
            }),
            Opcode::Phi => {
                let phi = self.phi(it)?;
                phi.into_iter().map(|var| self.relax(it, Operand::Var(var))).collect()
            }
            Opcode::Float(name) => self.float(it, name, &it.operands),
            Opcode::FCmp(predicate) => self.fcmp(it, predicate),
            Opcode::Cast("bitcast") => self.bitcast(&it.operands[0], it.ty),
            Opcode::Cast(name) => self.cast(it, name),
            Opcode::Gep(source, inrange) => self.gep(it, *source, *inrange),
            Opcode::ExtractValue(path) | Opcode::InsertValue(path) => self.member(it, path),
            Opcode::ExtractElement | Opcode::InsertElement => self.element(it),
            Opcode::Shuffle => self.shuffle(it),
            Opcode::Alloca(ty, align) => self.alloca(it, *ty, *align),
            Opcode::Load { align, volatile } => self.load(it, *align, *volatile),
            Opcode::Store { align, volatile } => {
                self.store(it, *align, *volatile).map(|()| Vec::new())
            }
            Opcode::Event(text) => self.keyword_event(it, text, true),
            Opcode::Call(site) => self.call(it, site),
            Opcode::Foreign(what) => unsupported(what),
            _ => unsupported("a terminator in this place"),
        }
    }

    fn global(&mut self, symbol: SymbolId) -> Operand {
        let table = &mut self.function.globals;
        Operand::Global(*self.globals.entry(symbol).or_insert_with(|| {
            table.push(self.shared.symbols[symbol.index()].clone());
            GlobalId::at(table.len() - 1)
        }))
    }

    fn value(&mut self, value: &'m Value) -> Result<Scalars> {
        let types = self.types.scalars(value.ty)?.iter().map(|scalar| scalar.ty);
        self.unit.spend(types.len() * size_of::<Operand>(), value.at)?;
        let literal = |ty, bits| {
            if let Type::Int(width) = ty { Operand::Int(width, bits) } else { Operand::Null }
        };
        Ok(match &value.form {
            Form::Register(register) => self.values[register.index()].clone(),
            Form::Symbol(symbol) => vec![self.global(*symbol)],
            Form::Bits(bits) => types.map(|ty| literal(ty, *bits)).collect(),
            Form::Zero => types.map(|ty| literal(ty, 0)).collect(),
            Form::Undef => types.map(Operand::Undef).collect(),
            Form::Poison => types.map(Operand::Poison).collect(),
            Form::Bytes(bytes) => {
                bytes.iter().map(|&it| Operand::Int(Width::BYTE, it.into())).collect()
            }
            Form::Members(members) => self.all(members)?,
            Form::Splat(lane) => vec![self.scalar(lane)?; types.len()],
            Form::Expression(expression) => self.instruction(expression)?,
            Form::Text(span) => {
                return unsupported(format!("`{}`", self.shared.canonical.text(*span)?));
            }
        })
    }

    fn all(&mut self, values: &'m [Value]) -> Result<Scalars> {
        let mut all = Vec::new();
        values
            .iter()
            .try_for_each(|value| self.value(value).map(|more| all.extend(more)))
            .map(|()| all)
    }

    /// The value of an integer, a float or a pointer.
    fn scalar(&mut self, value: &'m Value) -> Result<Operand> {
        let known =
            value.register().and_then(|register| self.values[register.index()].first().copied());
        match known {
            Some(operand) => Ok(operand),
            None => self.value(value)?.pop().map_or_else(|| unsupported("an empty value"), Ok),
        }
    }

    /// Computes each scalar of a `ty` from the same scalar of each operand. A lone scalar serves
    /// every lane.
    fn lanes(
        &mut self,
        operands: &'m [Value],
        ty: Ty,
        mut each: impl FnMut(&mut Self, &[Operand]) -> Result<Operand>,
    ) -> Result<Scalars> {
        let count = self.types.scalars(ty)?.len();
        if count == 1 && operands.len() <= 4 {
            let mut lane = [Operand::Null; 4];
            for (scalar, operand) in lane.iter_mut().zip(operands) {
                *scalar = self.scalar(operand)?;
            }
            return Ok(vec![each(self, &lane[..operands.len()])?]);
        }
        let mut columns = Vec::new();
        for operand in operands {
            let scalars = self.value(operand)?;
            let is_lone = scalars.len() < count;
            columns.push(if is_lone { vec![self.settle(scalars[0]); count] } else { scalars });
        }
        (0..count)
            .map(|lane| each(self, &Vec::from_iter(columns.iter().map(|it| it[lane]))))
            .collect()
    }
}
