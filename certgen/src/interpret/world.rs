//! The objects that the two sides run over, and where they lie.

use super::memory::{Background, Bytes};
use super::outside::Outside;
use super::{Chooser, Halt, Key, ObjectId, Pointer};
use foldhash::HashMap;
use optcert_checker::ir::{Global, GlobalKind, Name, Width};
use optcert_checker::read::Program;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Before,
    After,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin<'a> {
    /// No object, or a local whose function has returned.
    Gone,
    Global(&'a Global),
    /// It belongs to the caller or to a callee.
    Outside,
    Local,
    Heap,
}

pub(crate) struct Object<'a> {
    pub origin: Origin<'a>,
    pub name: Name,
    pub base: u64,
    pub size: u64,
    /// The alignment that the object would have in any layout.
    pub align: u64,
    pub alive: bool,
    pub(super) background: Background<'a>,
    /// What each side has written over the background.
    pub(super) written: [Bytes; 2],
}

impl<'a> Object<'a> {
    pub(super) fn new(origin: Origin<'a>, name: Name, size: u64, align: u64) -> Self {
        let (background, written) = (Background::Uninitialised, Default::default());
        Self { origin, name, base: 0, size, align, alive: true, background, written }
    }

    /// The object belongs to one side, and its address is that side's free choice.
    pub fn is_private(&self) -> bool {
        matches!(self.origin, Origin::Local | Origin::Heap | Origin::Gone)
    }

    pub fn is_writable(&self) -> bool {
        !matches!(self.origin, Origin::Global(g) if g.constant || g.kind == GlobalKind::Function)
    }

    /// Whether `length` bytes at `address` lie inside.
    pub fn holds(&self, address: u64, length: u64) -> bool {
        let offset = address.wrapping_sub(self.base);
        offset <= self.size && length <= self.size - offset
    }
}

/// The least size of an object whose size is not known.
pub(crate) const ROOMY: u64 = 1 << 16;
/// The least distance between two objects.
const GAP: u64 = 64;

pub(crate) struct World<'a> {
    pub programs: [&'a Program; 2],
    pub width: Width,
    objects: HashMap<ObjectId, Object<'a>>,
    gone: Object<'a>,
    by_base: BTreeMap<u64, ObjectId>,
    globals: HashMap<&'a str, Pointer>,
    made: u32,
    /// The next free address and the last: for each side's stack, and for all else.
    regions: [(u64, u64); 3],
    pub(super) outside: Outside<'a>,
}

impl<'a> World<'a> {
    /// Without a chooser, globals start as their initialisers say.
    pub fn new(programs: [&'a Program; 2], width: Width, chooser: Option<Chooser<'a>>) -> Self {
        let sixteenth = 1 << width.bits().clamp(4, 47) >> 4;
        Self {
            programs,
            width,
            objects: HashMap::default(),
            gone: Object { alive: false, ..Object::new(Origin::Gone, "null".into(), 0, 1) },
            by_base: BTreeMap::new(),
            globals: HashMap::default(),
            made: 0,
            regions: [(12, 14), (14, 15), (1, 12)].map(|(a, b)| (a * sixteenth, b * sixteenth)),
            outside: Outside::new(chooser),
        }
    }

    pub fn object(&self, id: ObjectId) -> &Object<'a> {
        self.objects.get(&id).unwrap_or(&self.gone)
    }

    pub(super) fn object_mut(&mut self, id: ObjectId) -> &mut Object<'a> {
        self.objects.get_mut(&id).unwrap_or(&mut self.gone)
    }

    /// The objects that both sides have, in the order of their addresses.
    pub fn shared(&self) -> Vec<ObjectId> {
        self.by_base.values().copied().filter(|&id| !self.object(id).is_private()).collect()
    }

    /// Whether the pointer's address is a free choice of one side.
    pub fn is_private(&self, id: ObjectId) -> bool {
        id != ObjectId::NOTHING && self.object(id).is_private()
    }

    /// The pointer for a bare address: into the object that holds it or ends at it.
    pub fn pointer(&self, address: u64) -> Pointer {
        let below = self.by_base.range(..=address).next_back().map(|entry| *entry.1);
        let object = below.filter(|&id| self.object(id).holds(address, 0));
        Pointer { object: object.unwrap_or(ObjectId::NOTHING), address }
    }

    pub fn advance(&self, pointer: Pointer, bytes: u64) -> Pointer {
        Pointer {
            address: pointer.address.wrapping_add(bytes) & self.width.mask() as u64,
            ..pointer
        }
    }

    /// Adds an object at its own base, where no bare address will find it.
    pub(super) fn add(&mut self, object: Object<'a>) -> Result<Pointer, Halt> {
        self.made = self.made.checked_add(1).ok_or(Halt::open("there are too many objects"))?;
        let pointer = Pointer { object: ObjectId(self.made), address: object.base };
        self.objects.insert(pointer.object, object);
        Ok(pointer)
    }

    /// Places an object on a side's stack, or else with the rest. It is no better aligned than it
    /// must be.
    pub(super) fn place(
        &mut self,
        object: Object<'a>,
        stack: Option<Side>,
    ) -> Result<Pointer, Halt> {
        let (next, last) = &mut self.regions[stack.map_or(2, |side| side as usize)];
        let base = (*next + GAP).next_multiple_of(2 * object.align) + object.align;
        let end = base.checked_add(object.size).filter(|end| end < last);
        *next = end.ok_or(Halt::open("the address space is full"))?;
        let pointer = self.add(Object { base, ..object })?;
        self.by_base.insert(base, pointer.object);
        Ok(pointer)
    }

    /// Forgets an object. Locals go in the reverse of the order in which they came.
    pub(super) fn remove(&mut self, id: ObjectId, stack: Option<Side>) {
        if let Some(object) = self.objects.remove(&id) {
            self.by_base.remove(&object.base);
            stack.inspect(|&side| self.regions[side as usize].0 = object.base - GAP);
        }
    }

    /// The object of a global, which comes to be when it is first mentioned.
    pub fn global(&mut self, name: &'a str) -> Result<Pointer, Halt> {
        if let Some(&pointer) = self.globals.get(name) {
            return Ok(pointer);
        }
        let sides = self.programs.map(|program| program.global(name));
        let [Some(global), Some(other)] = [sides[0].or(sides[1]), sides[1].or(sides[0])] else {
            return Err(Halt::open(format!("there is no symbol {name}")));
        };
        if global.kind == GlobalKind::Indirect && global.defined {
            return Err(Halt::open(format!("{name} is an alias")));
        }
        if !std::ptr::eq(global, other)
            && *other != (Global { align: other.align, ..global.clone() })
        {
            return Err(Halt::open(format!("the sides disagree about {name}")));
        }
        let size = if global.exact { global.size } else { global.size.max(ROOMY) };
        // LLVM may assume the preferred alignment of a global that states none.
        let align = global.align.max(other.align).bytes().max(16);
        let mut object = Object::new(Origin::Global(global), global.name.clone(), size, align);
        // The module may know all that is ever stored in an internal global, so it keeps its
        // initialiser, which is one of those values.
        let known = global.defined && (global.constant || global.internal);
        object.background = match &global.contents {
            _ if !known && self.outside.chooses() => {
                Background::Drawn(Key::global(&global.name), None)
            }
            Some(contents) => Background::Initial(contents),
            None => Background::Unknown,
        };
        let pointer = self.place(object, None)?;
        self.globals.insert(name, pointer);
        Ok(pointer)
    }
}
