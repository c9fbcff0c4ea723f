//! Control: frames, instructions, accesses and edges.

use super::memory::Background;
use super::{Byte, Halt, Object, ObjectId, Origin, Pointer, Rules, Side, Value, World};
use foldhash::HashMap;
use optcert_checker::ir::*;

/// Calls nest no deeper.
const MAX_DEPTH: usize = 100_000;

pub(crate) enum Pause<'a> {
    /// The outermost function returned.
    Return(Vec<Value>),
    /// Go on with [`Machine::enter`] or [`Machine::answer`].
    Call(&'a Call, Vec<Value>),
}

pub(super) struct Frame<'a> {
    pub function: &'a Function,
    pub values: Vec<Value>,
    pub locals: Vec<Pointer>,
    /// The copies of `byval` arguments.
    copies: Vec<Pointer>,
    block: BlockId,
    next: usize,
    /// The call that this frame waits for.
    waits: Option<&'a Call>,
    lap: Lap,
}

/// Brent's search for a state that comes round again.
#[derive(Default)]
struct Lap {
    mark: Option<(BlockId, u64)>,
    values: Vec<Value>,
    jumps: u64,
    /// Since the mark, the number of edges taken and of those that must make progress.
    edges: (u64, u64),
}

pub(crate) struct Machine<'a> {
    pub side: Side,
    pub rules: Rules,
    pub fuel: u64,
    /// Where the machine last was.
    pub place: Place,
    /// For each block of the outermost function, whether it has run.
    pub visited: Vec<bool>,
    /// The place and the hash of the last annotation that says what an access may alias.
    pub(super) tag: Option<(Place, u64)>,
    /// The annotation under which each byte was first accessed.
    tagged: HashMap<(ObjectId, u64), u64>,
    pub(super) frame: Frame<'a>,
    callers: Vec<Frame<'a>>,
    /// The number of writes and events so far.
    pub(super) changes: u64,
    /// The number of free choices so far.
    pub(super) choices: u64,
}

impl<'a> Machine<'a> {
    /// `arguments` are for the parameters and then the inputs. Missing inputs are zero.
    pub fn new(
        world: &mut World<'a>,
        (side, rules, fuel): (Side, Rules, u64),
        function: &'a Function,
        arguments: &[Value],
    ) -> Result<Self, Halt> {
        Ok(Self {
            side,
            rules,
            fuel,
            place: Place::default(),
            visited: vec![false; function.blocks.len()],
            tag: None,
            tagged: HashMap::default(),
            frame: Frame::new(world, side, function, arguments)?,
            callers: Vec::new(),
            changes: 0,
            choices: 0,
        })
    }

    /// The function that is running.
    pub fn function(&self) -> &'a Function {
        self.frame.function
    }

    /// The functions that have started and not returned.
    pub fn functions(&self) -> impl Iterator<Item = &'a Function> {
        self.callers.iter().chain([&self.frame]).map(|frame| frame.function)
    }

    /// The types of the results, once the machine has returned.
    pub fn returned_types(&self) -> Vec<Type> {
        let exit = &self.frame.function.blocks[self.frame.block.index()].exit;
        exit.operands().iter().map(|&operand| self.type_of(operand)).collect()
    }

    /// Runs `callee` for the call at which the machine paused.
    pub fn enter(
        &mut self,
        world: &mut World<'a>,
        callee: &'a Function,
        arguments: &[Value],
    ) -> Result<(), Halt> {
        let given = self.frame.waits.iter().flat_map(|call| &call.arguments[1..]);
        let wanted = callee.parameters.iter().map(|var| callee.variables[var.index()].ty);
        if !given.map(|&operand| self.type_of(operand)).eq(wanted) {
            return Err(Halt::open("a call does not fit its callee's parameters"));
        } else if self.callers.len() == MAX_DEPTH {
            return Err(Halt::open(format!("calls nest more than {MAX_DEPTH} deep")));
        }
        self.spend(callee.variables.len() as u64 / 16 + callee.locals.len() as u64)?;
        let mut arguments = arguments.to_vec();
        let copies = self.copy_arguments(world, callee, &mut arguments)?;
        let frame = Frame { copies, ..Frame::new(world, self.side, callee, &arguments)? };
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }

    /// Ends the call at which the machine paused, with the results of a callee that did not unwind.
    pub fn resume(&mut self, mut results: Vec<Value>) -> Result<(), Halt> {
        if let Some(call) = self.frame.waits.filter(|call| call.signature.ends_with(" invoke")) {
            results.truncate(call.results.len() - 1);
            results.push(Value::Int(0));
        }
        self.answer(&results)
    }

    /// Ends the call at which the machine paused, with a value for each of its results.
    pub fn answer(&mut self, results: &[Value]) -> Result<(), Halt> {
        let vars = self.frame.waits.take().map_or(&[][..], |call| &call.results);
        if results.len() < vars.len() {
            return Err(Halt::open("a call does not fit its callee's result"));
        }
        for (&var, &value) in vars.iter().zip(results) {
            self.frame.values[var.index()] = match (value, self.type_of(Operand::Var(var))) {
                (Value::Int(bits), Type::Int(width)) => Value::Int(bits & width.mask()),
                (Value::Int(_), _) | (Value::Ptr(_), Type::Int(_)) => Value::Unknown,
                _ => value,
            };
        }
        Ok(())
    }

    /// Notes that the outside has seen or done something, so that no earlier state can come again.
    pub fn observe(&mut self) {
        self.changes += 1;
    }

    pub fn spend(&mut self, fuel: u64) -> Result<(), Halt> {
        let left = self.fuel.checked_sub(fuel);
        self.fuel = left.unwrap_or(0);
        left.map(drop).ok_or(Halt::OutOfFuel)
    }

    pub fn run(&mut self, world: &mut World<'a>) -> Result<Pause<'a>, Halt> {
        loop {
            self.spend(1)?;
            let block = &self.frame.function.blocks[self.frame.block.index()];
            if let Some(instruction) = block.instructions.get(self.frame.next) {
                self.place = instruction.place.0;
                self.frame.next += 1;
                if let Effect::Call(call) = &instruction.effect {
                    self.frame.waits = Some(call);
                    return Ok(Pause::Call(call, self.values(world, &call.arguments)?));
                }
                self.execute(world, &instruction.effect)?;
                continue;
            }
            self.place = block.exit_place.0;
            self.tag = None;
            let edge = match &block.exit {
                Exit::Jump(edge) => edge,
                Exit::Branch(on, edges) => {
                    &edges
                        [usize::from(self.number(world, *on, "a branch on poison or undef")? == 0)]
                }
                Exit::Switch { on, cases, edges } => {
                    let on = self.number(world, *on, "a switch on poison or undef")?;
                    &edges[cases.iter().position(|case| case.contains(&on)).unwrap_or(cases.len())]
                }
                Exit::Unreachable => return Err(Halt::Undefined("unreachable code is reached")),
                Exit::Return(operands) => {
                    let values = self.values(world, operands)?;
                    let Some(caller) = self.callers.pop() else { return Ok(Pause::Return(values)) };
                    let Frame { copies, locals, .. } = std::mem::replace(&mut self.frame, caller);
                    for at in copies.iter().chain(&locals).rev() {
                        world.remove(at.object, Some(self.side));
                    }
                    self.resume(values)?;
                    continue;
                }
            };
            self.take(world, edge)?;
        }
    }

    fn values(&self, world: &mut World<'a>, operands: &[Operand]) -> Result<Vec<Value>, Halt> {
        operands.iter().map(|&operand| self.value(world, operand)).collect()
    }

    fn take(&mut self, world: &mut World<'a>, edge: &Edge) -> Result<(), Halt> {
        let moved = edge.moves.iter().map(|&(var, from)| Ok((var, self.value(world, from)?)));
        for (var, value) in moved.collect::<Result<Vec<_>, Halt>>()? {
            self.frame.values[var.index()] = value;
        }
        (self.frame.block, self.frame.next) = (edge.target, 0);
        if self.callers.is_empty() {
            self.visited[edge.target.index()] = true;
        }
        let (Frame { lap, values, .. }, here) =
            (&mut self.frame, Some((edge.target, self.changes)));
        lap.edges = (lap.edges.0 + 1, lap.edges.1 + u64::from(edge.must_progress));
        // Unknown values may differ from lap to lap, but nothing has depended on them.
        if lap.mark == here && lap.values == *values {
            return Err(match lap.edges {
                (_, 0) => Halt::Endless,
                (all, bound) if all == bound => Halt::Undefined("a loop makes no progress"),
                _ if self.rules.lenient => Halt::open("a loop may have to make progress"),
                _ => Halt::Endless,
            });
        }
        lap.jumps += 1;
        if lap.jumps.is_power_of_two() && lap.jumps >= 32 {
            (lap.mark, lap.edges) = (here, (0, 0));
            lap.values.clone_from(values);
        }
        Ok(())
    }

    fn execute(&mut self, world: &mut World<'a>, effect: &Effect) -> Result<(), Halt> {
        const LENGTH: &str = "a length is poison or undef";
        match effect {
            Effect::Assign(var, op) => {
                let ty = self.type_of(Operand::Var(*var));
                self.frame.values[var.index()] = self.evaluate(world, op, ty)?;
            }
            Effect::Defined(operand) => {
                defined(self.value(world, *operand)?, "a value that must be defined is not")?;
            }
            Effect::Require(operand) => {
                const BROKEN: &str = "an assumption does not hold";
                if self.number(world, *operand, BROKEN)? == 0 {
                    return Err(Halt::Undefined(BROKEN));
                }
            }
            Effect::Load(var, access) => {
                let ty = self.type_of(Operand::Var(*var));
                self.frame.values[var.index()] = self.load(world, access, ty)?;
            }
            Effect::Store(operand, access) => {
                let size = world.size_of(self.type_of(*operand));
                let at = self.access(world, access, size, true)?;
                let value = self.settled(world, *operand)?;
                world.write(self.side, at, (0..size).map(|index| Byte::of(value, index)));
            }
            Effect::Dereferenceable { access, length } => {
                let length = self.number(world, *length, LENGTH)? as u64;
                self.locate(world, access, length)?;
            }
            Effect::Move { to, from, length, disjoint } => {
                let length = self.number(world, *length, LENGTH)? as u64;
                if length > 0 {
                    let source = self.access(world, from, length, false)?;
                    let target = self.access(world, to, length, true)?;
                    let distance = source.address.abs_diff(target.address);
                    if *disjoint
                        && source.object == target.object
                        && (1..length).contains(&distance)
                    {
                        return Err(Halt::Undefined("the ranges of a copy overlap"));
                    }
                    self.copy(world, target, source, length)?;
                }
            }
            Effect::Fill { to, byte, length } => {
                let length = self.number(world, *length, LENGTH)? as u64;
                if length > 0 {
                    let at = self.access(world, to, length, true)?;
                    let byte = Byte::of(self.settled(world, *byte)?, 0);
                    world.write(self.side, at, (0..length).map(|_| byte));
                }
            }
            Effect::Begin(local) | Effect::End(local) => {
                self.changes += 1;
                let object = world.object_mut(self.frame.locals[local.index()].object);
                object.alive = matches!(effect, Effect::Begin(_));
                (object.background, object.written) =
                    (Background::Uninitialised, Default::default());
            }
            Effect::Call(_) => {}
        }
        Ok(())
    }

    /// The pointer of an access, if it is defined, aligned and within bounds.
    fn locate(
        &mut self,
        world: &mut World<'a>,
        access: &Access,
        length: u64,
    ) -> Result<Pointer, Halt> {
        let value = defined(self.value(world, access.pointer)?, "an address is poison or undef")?;
        let Value::Ptr(at) = value else { return Err(Halt::open("an address is not a pointer")) };
        let object = world.object(at.object);
        if !at.address.is_multiple_of(access.align.bytes()) {
            return Err(Halt::Undefined("an access is misaligned"));
        } else if self.rules.every_choice
            && object.is_private()
            && access.align.bytes() > object.align
        {
            return Err(Halt::open("an access may be misaligned"));
        } else if length == 0 {
            return Ok(at);
        } else if access.checked {
            self.bound(world, at, length)?;
        } else if object.origin == Origin::Gone {
            return Err(Halt::open("an unchecked access has no object"));
        }
        Ok(at)
    }

    pub(super) fn bound(&self, world: &World, at: Pointer, length: u64) -> Result<(), Halt> {
        let object = world.object(at.object);
        if object.origin != Origin::Gone && object.holds(at.address, length) {
            return Ok(());
        }
        // LLVM computes one object's address from another's, or from null, when it sees fit.
        let beside = object.origin == Origin::Outside && object.size == 0;
        let found = world.pointer(at.address).object;
        if self.rules.lenient && !beside && ![at.object, ObjectId::NOTHING].contains(&found) {
            return Err(Halt::open("an access lands in another object"));
        }
        Err(Halt::Undefined(match at {
            Pointer::NULL => "an access through null",
            _ if object.origin == Origin::Gone => "an access to no object, or to a freed one",
            _ => "an access lies outside its object",
        }))
    }

    fn access(
        &mut self,
        world: &mut World<'a>,
        access: &Access,
        length: u64,
        writes: bool,
    ) -> Result<Pointer, Halt> {
        let at = self.locate(world, access, length)?;
        let object = world.object(at.object);
        if writes && !(object.alive && object.is_writable()) {
            return Err(Halt::Undefined("a write to a constant or to a dead object"));
        }
        self.spend(length / 2)?;
        self.changes += u64::from(writes);
        if let Some((_, tag)) = self.tag.filter(|tag| tag.0 == self.place) {
            for address in (0..length).map(|index| at.address.wrapping_add(index)) {
                if *self.tagged.entry((at.object, address)).or_insert(tag) != tag {
                    return Err(Halt::open("two accesses may be promised not to alias"));
                }
            }
        }
        Ok(at)
    }

    pub(super) fn copy(
        &mut self,
        world: &mut World,
        to: Pointer,
        from: Pointer,
        length: u64,
    ) -> Result<(), Halt> {
        let (mut bytes, alive) = (Vec::new(), world.object(from.object).alive);
        while (bytes.len() as u64) < length {
            let at = world.advance(from, bytes.len() as u64);
            let ty =
                Type::Int(if length - bytes.len() as u64 >= 4 { Width::W32 } else { Width::BYTE });
            bytes.extend(&world.read(self.side, at, ty)?[..world.size_of(ty) as usize]);
        }
        world.write(self.side, to, bytes.into_iter().map(|b| if alive { b } else { Byte::Poison }));
        Ok(())
    }

    pub(super) fn load(
        &mut self,
        world: &mut World<'a>,
        access: &Access,
        ty: Type,
    ) -> Result<Value, Halt> {
        let size = world.size_of(ty);
        let at = self.access(world, access, size, false)?;
        if !world.object(at.object).alive {
            return Ok(Value::Poison);
        }
        let bytes = &mut world.read(self.side, at, ty)?[..size as usize];
        let all = |kind| bytes.iter().all(|&byte| byte == kind);
        if bytes.contains(&Byte::Poison) {
            // LLVM copies structures as wide integers, and expects their fields to stay apart.
            let spreads = self.rules.lenient && self.side == Side::After && !all(Byte::Poison);
            return Ok(if spreads { Value::Unknown } else { Value::Poison });
        } else if self.rules.every_choice && all(Byte::Uninitialised) {
            return Ok(Value::Undef);
        }
        for (index, byte) in (0..).zip(&mut *bytes) {
            if *byte == Byte::Uninitialised && !self.rules.every_choice {
                *byte = Byte::Int(super::mix(at.object.0.into(), at.address + index) as u8);
            }
        }
        let chosen =
            |byte: &Byte| matches!(byte, Byte::Pointer { object, .. } if world.is_private(*object));
        let hidden = self.rules.every_choice && bytes.iter().any(chosen);
        Ok(match (ty, Byte::whole(bytes), Byte::sum(bytes).filter(|_| !hidden)) {
            (Type::Ptr, Some(pointer), _) => Value::Ptr(pointer),
            (Type::Ptr, None, Some(address)) => self.pointer(world, address),
            (Type::Int(width), _, Some(bits)) => Value::Int(bits & width.mask()),
            _ => Value::Unknown,
        })
    }

    /// The pointer for a bare address. It is only by chance that a private object lies there.
    pub(super) fn pointer(&self, world: &World, address: u128) -> Value {
        let at = world.pointer(address as u64);
        let chance = self.rules.every_choice && world.is_private(at.object);
        if chance { Value::Unknown } else { Value::Ptr(at) }
    }

    fn number(
        &self,
        world: &mut World<'a>,
        of: Operand,
        fault: &'static str,
    ) -> Result<u128, Halt> {
        match defined(self.value(world, of)?, fault)? {
            Value::Int(bits) => Ok(bits),
            _ => Err(Halt::open("a number is a pointer")),
        }
    }
}

pub(super) fn defined(value: Value, fault: &'static str) -> Result<Value, Halt> {
    match value {
        Value::Int(_) | Value::Ptr(_) => Ok(value),
        Value::Undef | Value::Poison => Err(Halt::Undefined(fault)),
        Value::Unknown => Err(Halt::open("the run depends on a value that is not modelled")),
    }
}

impl<'a> Frame<'a> {
    fn new(
        world: &mut World<'a>,
        side: Side,
        function: &'a Function,
        arguments: &[Value],
    ) -> Result<Self, Halt> {
        let mut values = vec![Value::Unknown; function.variables.len()];
        let vars = function.parameters.iter().chain(function.inputs.iter().map(|input| &input.1));
        for (position, var) in vars.enumerate() {
            let pointer = function.variables[var.index()].ty == Type::Ptr;
            let zero = if pointer { Value::Ptr(Pointer::NULL) } else { Value::Int(0) };
            values[var.index()] = arguments.get(position).copied().unwrap_or(zero);
        }
        let locals = function.locals.iter().map(|local| {
            let object =
                Object::new(Origin::Local, local.name.0.clone(), local.size, local.align.bytes());
            world.place(Object { alive: local.starts_alive, ..object }, Some(side))
        });
        let locals = locals.collect::<Result<_, _>>()?;
        Ok(Self {
            function,
            values,
            locals,
            copies: Vec::new(),
            block: BlockId(0),
            next: 0,
            waits: None,
            lap: Lap::default(),
        })
    }
}
