//! One input, run on both sides in step: each goes to its next event, the events are compared, and
//! the outside gives both the same answer.
//!
//! BEFORE's run stands for every free choice that it could make, and gives up when one matters.
//! AFTER's run makes one choice. So a difference is one that no choice of BEFORE's can mend.

use super::callee::{self, Role};
use super::likeness::Twins;
use super::setting::Setting;
use crate::interpret::*;
use crate::interpret::{Pause, Side::*};
use optcert_checker::ir::{Call, CallKind, Name, Place, Type};

/// What a side does next.
#[derive(Clone)]
pub(super) enum Step<'a> {
    Return(Vec<Value>),
    Event(Event<'a>),
    Halt(Halt),
}

#[derive(Clone)]
pub(super) struct Event<'a> {
    pub call: &'a Call,
    pub values: Vec<Value>,
    pub role: Role,
    /// The callee or the instruction, for people.
    pub name: Name,
}

#[derive(Clone)]
pub(super) enum Matter {
    /// The sides do different things.
    Conduct,
    Result(usize, Type, [Value; 2]),
    Argument(usize, Type, [Value; 2]),
    Memory(Pointer, Type, [Value; 2]),
}

#[derive(Clone)]
pub(super) struct Difference {
    pub matter: Matter,
    pub places: [Place; 2],
}

pub(super) struct Trial<'a> {
    pub setting: &'a Setting<'a>,
    pub world: World<'a>,
    pub machines: [Machine<'a>; 2],
    pub twins: Vec<Twins>,
    /// The events that the sides have agreed on, with BEFORE's place.
    pub trace: Vec<(Event<'a>, Place)>,
    /// What the sides did when they parted.
    pub last: Vec<Step<'a>>,
}

impl<'a> Trial<'a> {
    pub fn new(setting: &'a Setting<'a>, chooser: Chooser<'a>, fuel: u64) -> Result<Self, Halt> {
        let width = setting.functions[0].pointer_width;
        let mut world = World::new(setting.programs, width, Some(chooser));
        let mut start = |side: Side| {
            let function = setting.functions[side as usize];
            let parameters = function.parameters.iter().enumerate().map(|(position, var)| {
                let name = function.variables[var.index()].name.0.clone();
                let name = name.unwrap_or_else(|| format!("parameter {}", position + 1).into());
                (Key::parameter(position as u64), Slot::Argument(name), var)
            });
            let inputs = function
                .inputs
                .iter()
                .map(|(name, var)| (Key::input(name), Slot::Argument(name.clone()), var));
            let draw = |(key, slot, var): (_, _, &optcert_checker::ir::Var)| {
                world.draw(key, slot, function.variables[var.index()].ty)
            };
            let arguments = parameters.chain(inputs).map(draw).collect::<Result<Vec<_>, _>>()?;
            let (every_choice, lenient) = (side == Before, setting.lenient);
            let rules = Rules { every_choice, hash_opaque: !lenient, lenient };
            Machine::new(&mut world, (side, rules, fuel), function, &arguments)
        };
        let machines = [start(Before)?, start(After)?];

        Ok(Self {
            setting,
            world,
            machines,
            twins: Vec::new(),
            trace: Vec::new(),
            last: Vec::new(),
        })
    }

    pub fn difference(&self, matter: Matter) -> Difference {
        Difference { matter, places: self.machines.each_ref().map(|machine| machine.place) }
    }

    /// Runs until the sides part or both end. `Err` says why the input shows nothing.
    pub fn run(&mut self) -> Result<Option<Difference>, Halt> {
        loop {
            let before = self.advance_before()?;
            let after = match self.advance(After) {
                Err(halt @ (Halt::Undefined(_) | Halt::Endless)) => Step::Halt(halt),
                step => step?,
            };
            let difference = match (&before, &after) {
                (Step::Halt(_), Step::Halt(Halt::Endless)) => return Ok(None),
                (Step::Return(before), Step::Return(after)) => match self.returns(before, after)? {
                    None => return Ok(None),
                    difference => difference,
                },
                (Step::Event(before), Step::Event(after)) if same_kind(before, after) => {
                    self.events([before, after])?
                }
                _ => {
                    let loose = |step: &Step| matches!(step, Step::Event(e) if !e.role.is_fixed());
                    let library =
                        |step: &Step| matches!(step, Step::Event(e) if e.role.is_library());
                    if self.setting.lenient
                        && (loose(&before) || loose(&after) || library(&before) && library(&after))
                    {
                        return Err(Halt::open("LLVM may replace or remove this call"));
                    }
                    Some(self.difference(Matter::Conduct))
                }
            };
            if difference.is_some() {
                self.last = vec![before, after];
                return Ok(difference);
            }
        }
    }

    /// After a difference: runs BEFORE alone until it is clear that it has no undefined behaviour.
    /// Gives the call that must not return for that, if there is one.
    pub fn finish(&mut self) -> Result<Option<(Name, Place)>, Halt> {
        let mut step = self.last[0].clone();
        while let Step::Event(event) = step {
            if event.role == Role::Exit {
                break;
            } else if event.role.may_stay()
                && !self.machines[0].functions().any(callee::must_return)
            {
                return Ok(Some((event.name, self.machines[0].place)));
            }
            self.answer(&[&event])?;
            step = self.advance_before()?;
        }
        Ok(None)
    }

    fn advance_before(&mut self) -> Result<Step<'a>, Halt> {
        match self.advance(Before) {
            Err(Halt::Endless) if !self.machines[0].functions().any(callee::must_return) => {
                Ok(Step::Halt(Halt::Endless))
            }
            Ok(Step::Return(results)) if !self.setting.keeps_promises(&self.world, &results) => {
                Err(Halt::open("the function may break its promises"))
            }
            step => step,
        }
    }

    fn advance(&mut self, side: Side) -> Result<Step<'a>, Halt> {
        loop {
            let (machine, world) = (&mut self.machines[side as usize], &mut self.world);
            let (call, values) = match machine.run(world)? {
                Pause::Return(values) => return Ok(Step::Return(values)),
                Pause::Call(call, values) => (call, values),
            };
            machine.spend(8)?;
            if is_marker(call) {
                machine.answer(&[])?;
                continue;
            }
            let name = world.callee(call, &values);
            if let Some(name) = name.filter(|_| self.setting.lenient) {
                callee::check_entry(world, side, name, &values[1..])?;
                if machine.enter_named(world, name, &values[1..])? {
                    continue;
                }
                let mut library = Library { machine, world, arguments: &values[1..] };
                if self.setting.has_library
                    && let Some(result) = library.compute(name)?
                {
                    machine.resume(vec![result])?;
                    continue;
                }
            }
            let role = callee::role(self.setting, world, call, &values)?;
            let name = self.setting.name_of(world, call, &values);
            let event = Event { call, values, role, name };
            if role != Role::Function {
                return Ok(Step::Event(event));
            }
            self.apply(side, &event)?;
        }
    }

    /// Answers a call that writes nothing, as a function of its arguments.
    fn apply(&mut self, side: Side, event: &Event) -> Result<(), Halt> {
        let (machine, world) = (&mut self.machines[side as usize], &mut self.world);
        let address = |value: &Value| if let Value::Ptr(at) = value { at.address } else { 0 };
        let target =
            Key(3).with(event.values.first().filter(|_| has_callee(event.call)).map_or(0, address));
        if let CallKind::Event { .. } = event.call.kind {
            machine.observe();
            let bound = callee::may_be_bound(event.call);
            if !bound && world.decide(target, Slot::Spins(event.name.clone()))? {
                return Err(Halt::Endless);
            }
        }
        let reads = !matches!(event.call.kind, CallKind::Pure { reads: false, .. });
        let mut key = Some(target);
        for &value in &event.values {
            let bits = match value {
                Value::Int(bits) => Some(bits),
                // LLVM may pass a copy of an object for the object, so only numbers count.
                Value::Ptr(_) if self.setting.lenient => Some(0),
                Value::Ptr(at) if reads && world.object(at.object).holds(at.address, 1) => {
                    let first = world.byte(side, at)?;
                    if let Byte::Int(byte) = first { Some(byte.into()) } else { None }
                }
                Value::Ptr(at) => (!world.is_private(at.object)).then_some(at.address.into()),
                _ => None,
            };
            key = key.zip(bits).map(|(key, bits)| key.with(bits as u64).with((bits >> 64) as u64));
        }
        let results = match key {
            Some(key) => self.results(side, event, key, None)?,
            None => vec![Value::Unknown; event.call.results.len()],
        };
        self.machines[side as usize].answer(&results)
    }

    fn results(
        &mut self,
        side: Side,
        event: &Event,
        key: Key,
        call: Option<u32>,
    ) -> Result<Vec<Value>, Halt> {
        let (function, place) =
            (self.machines[side as usize].function(), self.machines[side as usize].place);
        let result = |(index, var): (u64, &optcert_checker::ir::Var)| match event.role {
            Role::Output { .. } => Ok(Value::Unknown),
            _ => {
                let variable = &function.variables[var.index()];
                let (callee, target) = (event.name.clone(), variable.name.0.clone());
                self.world.draw(
                    key.with(index),
                    Slot::Result { callee, target, call, place },
                    variable.ty,
                )
            }
        };
        (0..).zip(&event.call.results).map(result).collect()
    }

    /// Answers the next event of BEFORE, and of AFTER if it is given.
    fn answer(&mut self, events: &[&Event<'a>]) -> Result<(), Halt> {
        let (event, sides) = (events[0], events.len());
        self.trace.push((event.clone(), self.machines[0].place));
        if event.role == Role::Volatile && self.setting.lenient {
            // LLVM lets a plain load reuse the value of a volatile one.
            return self.machines[..sides]
                .iter_mut()
                .zip(events)
                .try_for_each(|(m, e)| m.access_volatile(&mut self.world, e.call));
        }
        let call = self.trace.len() as u32;
        let results = self.results(Before, event, Key::call(call), Some(call))?;
        self.machines[..sides].iter_mut().try_for_each(|machine| {
            machine.observe();
            machine.answer(&results)
        })
    }

    fn returns(&mut self, before: &[Value], after: &[Value]) -> Result<Option<Difference>, Halt> {
        let types = self.machines[0].returned_types();
        for (index, (&before, &after)) in before.iter().zip(after).enumerate() {
            let dangles = matches!(before, Value::Ptr(at) if self.world.object(at.object).origin == Origin::Local);
            if !dangles && !self.refines([before, after], true)? {
                return Ok(Some(self.difference(Matter::Result(
                    index,
                    types[index],
                    [before, after],
                ))));
            }
        }
        if self.setting.shows_memory { self.memory(true, false) } else { Ok(None) }
    }

    /// Compares two events of one kind. If they agree, the outside does its part.
    fn events(&mut self, events: [&Event<'a>; 2]) -> Result<Option<Difference>, Halt> {
        if events[0].call.signature != events[1].call.signature {
            return Err(Halt::open("a call changed its type or convention"));
        }
        let free = self.setting.shows_memory && events.iter().all(|event| event.role.sees_all());
        let mut first = None;
        for (index, (&before, &after)) in events[0].values.iter().zip(&events[1].values).enumerate()
        {
            if !self.refines([before, after], free)? {
                let ty = self.machines[0].type_of(events[0].call.arguments[index]);
                first =
                    first.or(Some(self.difference(Matter::Argument(index, ty, [before, after]))));
            }
        }
        if first.is_some()
            && self.setting.lenient
            && !events.iter().all(|e| e.role.keeps_arguments())
        {
            return Err(Halt::open("LLVM may replace or remove this call"));
        }
        let locals = !events.iter().any(|event| callee::is_tail(event.call));
        if first.is_none() && free {
            first = self.memory(!self.setting.lenient, locals)?;
        }
        if first.is_some() {
            return Ok(first);
        }
        self.answer(&events)?;
        if free && self.setting.callees_write {
            self.scribble(locals)?;
        }
        Ok(None)
    }

    /// Lets the last call overwrite some of the objects that it can reach.
    fn scribble(&mut self, locals: bool) -> Result<(), Halt> {
        let call = self.trace.len() as u32;
        let mut targets = Vec::new();
        for id in self.reachable(!self.setting.lenient) {
            let name = || Key::global(&self.world.object(id).name);
            targets.push(([id; 2], self.world.key(id).unwrap_or_else(name)));
        }
        for (index, &twins) in (0..).zip(&self.twins) {
            if self.shows(twins, locals)? {
                targets.push((twins.objects, Key(5).with(index)));
            }
        }
        for (objects, key) in targets {
            let key = key.with(u64::MAX).with(call.into());
            if self.world.decide(key.with(u64::MAX), Slot::Overwrites)? {
                objects.into_iter().for_each(|id| self.world.overwrite(id, key, call));
            }
        }
        Ok(())
    }
}

fn same_kind(before: &Event, after: &Event) -> bool {
    match [before, after].map(|event| has_callee(event.call)) {
        [true, true] => match (before.values[0], after.values[0]) {
            (Value::Ptr(a), Value::Ptr(b)) => a.address == b.address,
            (a, b) => a == b,
        },
        [false, false] => {
            before.call.signature.split(' ').next() == after.call.signature.split(' ').next()
        }
        _ => false,
    }
}
