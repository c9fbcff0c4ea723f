//! Replays a shrunk input, and tells it in the user's names.

use super::setting::Setting;
use super::trial::{Difference, Matter, Step, Trial};
use crate::interpret::*;
use optcert_checker::ir::{Place, Type};
use optcert_checker::read::Language;
use optcert_checker::verdict::{Location, Verdict};
use serde::Serialize;

/// The text of a report lists no more pieces of the input. The JSON lists them all.
const MAX_LINES: usize = 24;
/// More cells that hold zero are only counted.
const MAX_ZEROS: usize = 4;

/// An input on which the sides part. `docs/counterexamples.md` describes the fields.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Counterexample {
    pub arguments: Vec<Binding>,
    pub objects: Vec<Extent>,
    pub memory: Vec<Binding>,
    pub calls: Vec<Conduct>,
    pub difference: Parting,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Binding {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: String,
    pub value: String,
}

/// An object of the caller's or a callee's, with its bounds as offsets from `address`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Extent {
    pub name: String,
    pub address: String,
    pub from: i64,
    pub to: i64,
}

/// What a callee did.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Conduct {
    pub callee: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    pub returns: bool,
    pub results: Vec<Binding>,
    pub writes: Vec<Binding>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Parting {
    pub what: String,
    pub before: Observation,
    pub after: Observation,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Observation {
    pub does: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Location>,
}

impl std::fmt::Display for Binding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} = {} {}", self.name, self.ty, self.value)
    }
}

impl std::fmt::Display for Counterexample {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Parting { what, before, after } = &self.difference;
        write!(f, "{what}")?;
        let mut lines: Vec<_> = self.arguments.iter().map(|a| format!("input:  {a}")).collect();
        let cramped = self.objects.iter().filter(|object| object.from == 0);
        lines.extend(
            cramped.map(|o| format!("object: {} has {} bytes, at {}", o.name, o.to, o.address)),
        );
        let (zero, rest): (Vec<_>, Vec<_>) = self.memory.iter().partition(|cell| cell.value == "0");
        let listed = if zero.len() > MAX_ZEROS { rest } else { self.memory.iter().collect() };
        lines.extend(listed.iter().map(|cell| format!("memory: {cell}")));
        if zero.len() > MAX_ZEROS {
            lines.push(format!("memory: 0 in {} other cells", zero.len()));
        }
        for call in &self.calls {
            let line = call.line.map_or(String::new(), |line| format!(" at line {line}"));
            let results = call.results.iter().map(|result| format!("gives {result}"));
            let writes = call.writes.iter().map(|write| format!("leaves {write}"));
            let mut deeds: Vec<_> = results.chain(writes).collect();
            if !call.returns || deeds.is_empty() {
                deeds.push(if call.returns { "returns" } else { "does not return" }.into());
            }
            lines.push(format!("call:   {}{line} {}", call.callee, deeds.join(", ")));
        }
        lines.iter().take(MAX_LINES).try_for_each(|line| write!(f, "\n{line}"))?;
        if lines.len() > MAX_LINES {
            write!(f, "\n        and {} more, which --json lists", lines.len() - MAX_LINES)?;
        }
        for (side, Observation { does, place }) in [("BEFORE:", before), ("AFTER: ", after)] {
            write!(f, "\n{side} {does}")?;
            place
                .iter()
                .try_for_each(|at| write!(f, " ({}:{}:{})", at.file, at.line, at.column))?;
        }
        Ok(())
    }
}

impl From<Counterexample> for Verdict {
    fn from(found: Counterexample) -> Self {
        let counterexample = serde_json::to_value(&found).unwrap_or_default();
        Self::Refuted { reason: found.to_string(), counterexample }
    }
}

/// Runs the input afresh. `None` unless the sides part and BEFORE has no undefined behaviour.
pub(super) fn describe(setting: &Setting, chooser: Chooser, fuel: u64) -> Option<Counterexample> {
    let mut trial = Trial::new(setting, chooser, fuel).ok()?;
    let difference = trial.run().ok()??;
    let parting = Teller::new(&trial).parting(&difference);
    let stays = trial.finish().ok()?;
    let mut found = Teller::new(&trial).input();
    found.calls.extend(stays.map(|(callee, place)| Conduct {
        callee: callee.to_string(),
        line: Some(place.line),
        ..Conduct::default()
    }));
    Some(Counterexample { difference: parting, ..found })
}

struct Teller<'t, 'a> {
    trial: &'t Trial<'a>,
    /// The outside's objects, in the order in which the input first points to them.
    strangers: Vec<ObjectId>,
}

impl<'t, 'a> Teller<'t, 'a> {
    fn new(trial: &'t Trial<'a>) -> Self {
        let mut strangers = Vec::new();
        for draw in trial.world.draws() {
            if let Value::Ptr(Pointer { object, .. }) = draw.value
                && trial.world.object(object).origin == Origin::Outside
                && !strangers.contains(&object)
            {
                strangers.push(object);
            }
        }
        Self { trial, strangers }
    }

    /// An object's name, and the offset that counts as its 0.
    fn object(&self, id: ObjectId) -> (String, u64) {
        let object = self.trial.world.object(id);
        match (self.strangers.iter().position(|&stranger| stranger == id), object.origin) {
            (Some(index), _) => {
                (format!("object{}", index + 1), if object.size == ROOMY { ROOMY / 2 } else { 0 })
            }
            (None, Origin::Global(_)) => (self.trial.setting.symbol(&object.name), 0),
            (None, _) => (object.name.to_string(), 0),
        }
    }

    fn place(&self, id: ObjectId, offset: u64) -> String {
        let (name, zero) = self.object(id);
        match self.trial.world.width.signed(offset.wrapping_sub(zero).into()) {
            0 => name,
            offset => format!("{name}{offset:+}"),
        }
    }

    fn cell(&self, id: ObjectId, offset: u64) -> String {
        match self.trial.setting.language {
            Language::Rtl => format!("M[{offset:#x}]"),
            _ => format!("[{}]", self.place(id, offset)),
        }
    }

    fn ty(&self, ty: Type) -> String {
        if let Type::Int(width) = ty { format!("i{}", width.bits()) } else { "ptr".into() }
    }

    fn value(&self, value: Value, ty: Type) -> String {
        match value {
            Value::Ptr(at) if self.trial.world.object(at.object).origin != Origin::Gone => {
                format!("&{}", self.place(at.object, self.trial.world.offset(at)))
            }
            _ => value.show(ty),
        }
    }

    fn input(&self) -> Counterexample {
        let mut found = Counterexample::default();
        let call = |callee: &str, line| Conduct {
            callee: callee.into(),
            line,
            returns: true,
            ..Conduct::default()
        };
        found.calls =
            self.trial.trace.iter().map(|(event, at)| call(&event.name, Some(at.line))).collect();
        for draw in self.trial.world.draws() {
            let bind = |name| Binding {
                name,
                ty: self.ty(draw.ty),
                value: self.value(draw.value, draw.ty),
            };
            match &draw.slot {
                Slot::Argument(name) => found.arguments.push(bind(name.to_string())),
                &Slot::Cell { object, offset, call } => {
                    let cells =
                        call.map_or(&mut found.memory, |n| &mut found.calls[n as usize - 1].writes);
                    cells.push(bind(self.cell(object, offset)));
                }
                Slot::Result { callee, target, call: number, place } => {
                    if number.is_none() {
                        found.calls.push(call(callee, Some(place.line)));
                    }
                    let index = number.map_or(found.calls.len(), |n| n as usize) - 1;
                    found.calls[index]
                        .results
                        .push(bind(target.as_deref().unwrap_or("result").into()));
                }
                Slot::Spins(callee) if draw.value == Value::Int(1) => {
                    found.calls.push(Conduct { returns: false, ..call(callee, None) });
                }
                Slot::Spins(_) | Slot::Overwrites => {}
            }
        }
        for id in self.trial.world.shared() {
            if let object @ Object { origin: Origin::Global(global), .. } =
                self.trial.world.object(id)
                && global.kind == optcert_checker::ir::GlobalKind::Indirect
            {
                let (name, value) = (self.object(id).0, format!("{:#x}", object.base));
                found.arguments.push(Binding { name, ty: "address".into(), value });
            }
        }
        let extent = |&id: &ObjectId| {
            let ((name, zero), object) = (self.object(id), self.trial.world.object(id));
            let address = format!("{:#x}", object.base + zero);
            Extent { name, address, from: -(zero as i64), to: (object.size - zero) as i64 }
        };
        found.objects = self.strangers.iter().map(extent).collect();
        found
    }

    fn step(&self, step: &Step) -> String {
        match step {
            Step::Return(_) => "returns".into(),
            Step::Event(event) if has_callee(event.call) => format!("calls {}", event.name),
            Step::Event(event) => format!("does `{}`", event.name),
            Step::Halt(Halt::Undefined(why)) => format!("has undefined behaviour: {why}"),
            Step::Halt(_) => "runs for ever".into(),
        }
    }

    fn parting(&self, Difference { matter, places }: &Difference) -> Parting {
        let (setting, last) = (self.trial.setting, &self.trial.last);
        let both = |verb: &str, ty, values: [Value; 2]| {
            values.map(|value| format!("{verb} {} {}", self.ty(ty), self.value(value, ty)))
        };
        let step = self.step(&last[0]);
        let (what, [before, after]) = match *matter {
            Matter::Conduct => ("the sides behave differently".into(), [step, self.step(&last[1])]),
            Matter::Result(index, ty, values) => {
                match setting.functions[0].signature.strip_prefix("live ") {
                    Some(names) if setting.language == Language::Rtl => {
                        let name = names.split(", ").nth(index).unwrap_or_default();
                        (
                            format!("{name} differs at the end"),
                            both(&format!("ends with {name} ="), ty, values),
                        )
                    }
                    _ => ("the results differ".into(), both("returns", ty, values)),
                }
            }
            Matter::Argument(index, ty, values) => {
                let is_call = matches!(&last[0], Step::Event(event) if has_callee(event.call));
                let verb = format!("{step} with argument {} =", index + usize::from(!is_call));
                ("an argument differs".into(), both(&verb, ty, values))
            }
            Matter::Memory(at, ty, values) => {
                let cell = self.cell(at.object, self.trial.world.offset(at));
                ("memory differs".into(), both(&format!("{step} with {cell} ="), ty, values))
            }
        };
        let observe = |does, side: usize| {
            let place = Some(places[side]).filter(|place: &Place| place.line > 0);
            Observation {
                does,
                place: place.map(|at| Location::new(&setting.programs[side].source().path, at)),
            }
        };
        Parting { what, before: observe(before, 0), after: observe(after, 1) }
    }
}
