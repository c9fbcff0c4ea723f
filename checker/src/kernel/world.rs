//! What the two sides share: their objects, and the names of their opaque functions.

use super::{Fault, Side};
use crate::ir::{Align, CallKind, Effect, Function, Global, GlobalKind, LocalId, Name, Op, Width};
use foldhash::HashMap;
use std::sync::Arc;

crate::index!(
    /// An index into [`World::objects`].
    ObjectId
);
crate::index!(
    /// The number of a name, in order of first use.
    TextId
);

impl ObjectId {
    pub const NULL: Self = Self(0);
}

impl TextId {
    /// The name of the unknown object that a freely chosen pointer has.
    pub const WILD: Self = Self(u32::MAX);
}

#[derive(Clone, Debug, Default)]
pub struct Object {
    /// Exact if `exact`, and otherwise a lower bound.
    pub size: u64,
    pub exact: bool,
    pub align: Align,
    pub global: Option<Arc<Global>>,
    /// The local that it is, on each side.
    pub local: [Option<LocalId>; 2],
}

impl Object {
    pub fn is_local(&self) -> bool {
        self.local != [None, None]
    }

    pub fn is_constant(&self) -> bool {
        self.global.as_ref().is_some_and(|global| global.constant)
    }
}

#[derive(Clone, Debug)]
pub struct World {
    pub pointer_width: Width,
    pub objects: Vec<Object>,
    /// For each side, the object of each local.
    pub locals: [Vec<ObjectId>; 2],
    /// The object of each global that is not an alias or weak.
    pub globals: HashMap<Name, ObjectId>,
    pub texts: HashMap<Name, TextId>,
}

impl World {
    /// A world with only the null object.
    pub fn empty(pointer_width: Width) -> Self {
        let objects = vec![Object { exact: true, ..Object::default() }];
        let (locals, globals, texts) = Default::default();
        Self { pointer_width, objects, locals, globals, texts }
    }

    /// Links globals by name, and makes one object of each pair of locals. BEFORE is free to put a
    /// local wherever AFTER has put its partner, provided that this address is aligned for it.
    pub fn link(sides: [&Function; 2], pairs: &[(LocalId, LocalId)]) -> Result<Self, Fault> {
        let mut world = Self::empty(sides[0].pointer_width);
        let mut seen: HashMap<&Name, &Global> = HashMap::default();
        for global in sides.iter().flat_map(|function| &function.globals) {
            let old = *seen.entry(&global.name).or_insert(global);
            let realigned = || old.exact && old.align < global.align;
            if *old != **global
                && !(realigned() && **global == Global { align: global.align, ..old.clone() })
            {
                return Err(Fault::GlobalChanged(global.name.clone()));
            }
            world.text(&global.name);
            if global.kind != GlobalKind::Indirect {
                let next = ObjectId::at(world.objects.len());
                let id = *world.globals.entry(global.name.clone()).or_insert(next);
                let exact = global.exact && global.kind == GlobalKind::Variable;
                let (size, align, global) = (global.size, global.align, Some(global.clone()));
                world.objects.resize_with(world.objects.len().max(id.index() + 1), Object::default);
                world.objects[id.index()] = Object { size, exact, align, global, local: [None; 2] };
            }
        }
        let partners: HashMap<LocalId, LocalId> = pairs.iter().map(|&(b, a)| (a, b)).collect();
        for side in Side::BOTH {
            for (index, local) in sides[side].locals.iter().enumerate() {
                let (own, mut id) = (LocalId::at(index), ObjectId::at(world.objects.len()));
                if let (Side::After, Some(partner)) = (side, partners.get(&own)) {
                    id = *world.locals[0].get(partner.index()).ok_or(Fault::LocalsDiffer)?;
                    let old = &world.objects[id.index()];
                    if old.size != local.size || old.align > local.align || old.local[1].is_some() {
                        return Err(Fault::LocalsDiffer);
                    }
                } else {
                    world.objects.push(Object {
                        size: local.size,
                        exact: true,
                        ..Object::default()
                    });
                }
                world.objects[id.index()].align = local.align;
                world.objects[id.index()].local[side] = Some(own);
                world.locals[side].push(id);
            }
            for instruction in sides[side].blocks.iter().flat_map(|block| &block.instructions) {
                match &instruction.effect {
                    Effect::Assign(_, Op::Opaque(opaque)) => world.text(&opaque.name),
                    Effect::Call(call) if matches!(call.kind, CallKind::Pure { .. }) => {
                        call.promises.iter().chain([&call.signature]).for_each(|t| world.text(t));
                    }
                    _ => {}
                }
            }
        }
        let too_large = |object: &Object| u128::from(object.size) >= world.pointer_width.sign();
        if world.objects.iter().any(too_large) { Err(Fault::ObjectTooLarge) } else { Ok(world) }
    }

    fn text(&mut self, text: &Name) {
        let next = TextId::at(self.texts.len());
        self.texts.entry(text.clone()).or_insert(next);
    }
}
