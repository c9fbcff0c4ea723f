//! Runs a whole program: calls to defined functions are entered, and a few others go to the library.

use super::{
    Halt, Library, Machine, Origin, Pause, Rules, Side, Value, World, has_callee, is_marker,
    is_volatile,
};
use optcert_checker::ir::{Call, Function, GlobalKind, Place, Type};
use optcert_checker::read::Program;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Returned(Vec<(Value, Type)>),
    /// By `exit`, with this status.
    Exited(i32),
    Aborted,
    Halted(Halt),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub ending: Ending,
    /// Where the run ended.
    pub place: Place,
    pub output: Vec<u8>,
}

/// Runs a function of `program` for at most `fuel` steps. `arguments` are for its parameters and
/// then its inputs; those that are missing are zero. Memory without an initialiser is zero.
pub fn run(program: &Program, function: &Function, arguments: &[Value], fuel: u64) -> Run {
    let mut world = World::new([program; 2], function.pointer_width, None);
    let setting = (Side::Before, Rules::default(), fuel);
    let mut output = Vec::new();
    let (ending, place) = match Machine::new(&mut world, setting, function, arguments) {
        Ok(mut machine) => (drive(&mut machine, &mut world, &mut output), machine.place),
        Err(halt) => (Err(halt), Place::default()),
    };
    Run { ending: ending.unwrap_or_else(Ending::Halted), place, output }
}

fn drive<'a>(
    machine: &mut Machine<'a>,
    world: &mut World<'a>,
    output: &mut Vec<u8>,
) -> Result<Ending, Halt> {
    loop {
        let (call, values) = match machine.run(world)? {
            Pause::Return(values) => {
                return Ok(Ending::Returned(
                    values.into_iter().zip(machine.returned_types()).collect(),
                ));
            }
            Pause::Call(call, values) => (call, values),
        };
        if is_marker(call) {
            machine.answer(&[])?;
            continue;
        } else if is_volatile(call) {
            machine.access_volatile(world, call)?;
            continue;
        }
        let Some(name) = world.callee(call, &values) else {
            return Err(Halt::open(format!("`{}` cannot be run", call.signature)));
        };
        if machine.enter_named(world, name, &values[1..])? {
            continue;
        }
        let mut library = Library { machine, world, arguments: &values[1..] };
        let result = match name {
            "exit" | "_exit" => return Ok(Ending::Exited(library.number(0)? as i32)),
            "abort" | "llvm.trap" => return Ok(Ending::Aborted),
            _ => match library.print(name)? {
                Some((text, result)) => {
                    library.machine.spend(text.len() as u64)?;
                    library.machine.observe();
                    output.extend(text);
                    Some(result)
                }
                None => library
                    .transfer(name)?
                    .map_or_else(|| library.compute(name), |result| Ok(Some(result)))?,
            },
        };
        machine
            .resume(vec![result.ok_or_else(|| Halt::open(format!("{name} is not defined")))?])?;
    }
}

impl<'a> World<'a> {
    /// The function that a call goes to, if it has a name.
    pub(crate) fn callee(&self, call: &Call, values: &[Value]) -> Option<&'a str> {
        let (true, Some(Value::Ptr(at))) = (has_callee(call), values.first()) else {
            return None;
        };
        let object = self.object(at.object);
        let Origin::Global(global) = object.origin else { return None };
        (global.kind == GlobalKind::Function && at.address == object.base).then_some(&global.name)
    }
}

impl<'a> Machine<'a> {
    /// Enters the function `name`, if this side defines it.
    pub(crate) fn enter_named(
        &mut self,
        world: &mut World<'a>,
        name: &str,
        arguments: &[Value],
    ) -> Result<bool, Halt> {
        match world.programs[self.side as usize].definition(name).map(|d| &d.body) {
            Some(Ok(callee)) => self.enter(world, callee, arguments).map(|()| true),
            Some(Err(unsupported)) => Err(Halt::open(format!("{name}: {}", unsupported.reason))),
            None => Ok(false),
        }
    }
}
