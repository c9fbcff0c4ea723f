//! What one function cannot see the making of: its arguments, the caller's memory, and what callees
//! do. Each piece is made up when first needed, and both sides get the same.

use super::memory::{Background, Bytes};
use super::world::ROOMY;
use super::{Byte, Halt, Object, ObjectId, Origin, Pointer, Value, World, mix, mix_text};
use foldhash::HashMap;
use optcert_checker::ir::{Name, Place, Type, Width};

/// Names a piece of the input, whatever else the input holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(pub u64);

impl Key {
    pub fn parameter(position: u64) -> Self {
        Self(1).with(position)
    }

    pub fn input(name: &str) -> Self {
        Self(2).with(mix_text(name))
    }

    /// The results of the call with this number.
    pub fn call(number: u32) -> Self {
        Self(4).with(number.into())
    }

    /// The bytes that the caller left in a global.
    pub fn global(name: &str) -> Self {
        Self(mix_text(name))
    }

    /// What a value of this type is drawn under.
    pub fn typed(self, ty: Type) -> Self {
        self.with(if let Type::Int(width) = ty { width.bits().into() } else { 0 })
    }

    pub fn with(self, word: u64) -> Self {
        Self(mix(self.0, word))
    }
}

/// Where a piece of the input goes. Calls are numbered from 1.
#[derive(Clone, Debug)]
pub(crate) enum Slot {
    /// A parameter or an input.
    Argument(Name),
    /// What the caller, or a call, left in memory.
    Cell { object: ObjectId, offset: u64, call: Option<u32> },
    /// A result of a numbered call, or of a function of its arguments.
    Result { callee: Name, target: Option<Name>, call: Option<u32>, place: Place },
    /// One bit: whether a call overwrites an object.
    Overwrites,
    /// One bit: whether a callee runs for ever.
    Spins(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    /// For a pointer, zero is null.
    Int(u128),
    Poison,
    /// A place, and a number of bytes from it.
    Pointer(Home, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    /// The middle of a large object that nothing else points to.
    Own,
    /// The start of an object of this size that nothing else points to.
    Small(u8),
    /// The middle of a large object, the same for each choice with this number.
    Common(u8),
    /// The same address, as the end of an empty object.
    Beside(u8),
    /// The start of BEFORE's global at this position.
    Global(usize),
}

pub(crate) type Chooser<'a> = &'a dyn Fn(Key, &Slot, Type) -> Choice;

#[derive(Clone, Debug)]
pub(crate) struct Draw {
    pub key: Key,
    pub slot: Slot,
    pub ty: Type,
    pub choice: Choice,
    pub value: Value,
}

#[derive(Default)]
pub(super) struct Outside<'a> {
    chooser: Option<Chooser<'a>>,
    draws: Vec<Draw>,
    values: HashMap<Key, Value>,
    homes: HashMap<Key, Pointer>,
    cells: HashMap<Key, Bytes>,
}

impl<'a> Outside<'a> {
    pub fn new(chooser: Option<Chooser<'a>>) -> Self {
        Self { chooser, ..Self::default() }
    }

    pub fn chooses(&self) -> bool {
        self.chooser.is_some()
    }

    pub fn cell(&self, key: Key, offset: u64) -> Option<Byte> {
        self.cells.get(&key)?.get(offset)
    }
}

impl World<'_> {
    /// The input so far, in the order in which it was needed.
    pub fn draws(&self) -> &[Draw] {
        &self.outside.draws
    }

    /// The value for a key: made up the first time, and the same ever after.
    pub fn draw(&mut self, key: Key, slot: Slot, ty: Type) -> Result<Value, Halt> {
        let key = key.typed(ty);
        if let Some(&value) = self.outside.values.get(&key) {
            return Ok(value);
        }
        let choice = self.outside.chooser.map_or(Choice::Int(0), |choose| choose(key, &slot, ty));
        let value = match (choice, ty) {
            (Choice::Poison, _) => Value::Poison,
            (Choice::Int(bits), Type::Int(width)) => Value::Int(bits & width.mask()),
            (Choice::Int(_), Type::Ptr) => Value::Ptr(Pointer::NULL),
            (Choice::Pointer(home, bytes), _) => {
                let home = self.home(key, home)?;
                Value::Ptr(self.advance(home, bytes.into()))
            }
        };
        self.outside.values.insert(key, value);
        self.outside.draws.push(Draw { key, slot, ty, choice, value });
        Ok(value)
    }

    pub fn decide(&mut self, key: Key, slot: Slot) -> Result<bool, Halt> {
        Ok(self.draw(key, slot, Type::Int(Width::BOOL))? == Value::Int(1))
    }

    pub(super) fn draw_cell(
        &mut self,
        key: Key,
        slot: Slot,
        at: u64,
        ty: Type,
    ) -> Result<(), Halt> {
        let (value, size) = (self.draw(key.with(at), slot, ty)?, self.size_of(ty));
        let cells = self.outside.cells.entry(key).or_default();
        (0..size).for_each(|index| cells.set(at.wrapping_add(index), Byte::of(value, index)));
        Ok(())
    }

    fn home(&mut self, own: Key, home: Home) -> Result<Pointer, Halt> {
        let (key, size, start) = match home {
            Home::Own => (own, ROOMY, ROOMY / 2),
            Home::Small(size) => (own, size.into(), 0),
            Home::Common(number) => (Key(number.into()), ROOMY, ROOMY / 2),
            Home::Beside(number) => {
                let base = self.home(own, Home::Common(number))?.address;
                return self.add(Object { base, ..self.stranger(0) });
            }
            Home::Global(position) => {
                let module = self.programs[0].module().ok_or(Halt::open("there is no module"))?;
                return self.global(&module.globals[position].name);
            }
        };
        if !self.outside.homes.contains_key(&key) {
            let object = Object { background: Background::Drawn(key, None), ..self.stranger(size) };
            let base = self.place(object, None)?;
            self.outside.homes.insert(key, self.advance(base, start));
        }
        Ok(self.outside.homes[&key])
    }

    fn stranger(&self, size: u64) -> Object<'static> {
        Object::new(Origin::Outside, Name::default(), size, 64)
    }

    /// The key that an object's contents are drawn under, if they are drawn.
    pub fn key(&self, id: ObjectId) -> Option<Key> {
        if let Background::Drawn(key, _) = self.object(id).background { Some(key) } else { None }
    }

    /// Lets a call replace all that the object holds, on both sides.
    pub fn overwrite(&mut self, id: ObjectId, key: Key, call: u32) {
        let object = self.object_mut(id);
        (object.background, object.written) =
            (Background::Drawn(key, Some(call)), Default::default());
    }
}
