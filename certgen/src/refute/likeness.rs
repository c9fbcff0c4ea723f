//! Whether what AFTER shows is something that BEFORE could have shown.

use super::trial::{Difference, Matter, Trial};
use crate::interpret::{Byte, Halt, ObjectId, Origin, Pointer, Side, Value};
use optcert_checker::ir::{Type, Width};

use std::collections::BTreeSet;

/// A private object of each side, which stand in the same place in what the sides have shown.
#[derive(Clone, Copy)]
pub(super) struct Twins {
    pub objects: [ObjectId; 2],
    /// A callee may have kept a pointer to it.
    pub escaped: bool,
}

impl Trial<'_> {
    /// False only if AFTER's value is none that BEFORE's allows. With `escapes`, the outside keeps
    /// a pointer that it is shown.
    pub(super) fn refines(&mut self, values: [Value; 2], escapes: bool) -> Result<bool, Halt> {
        Ok(match values {
            [Value::Poison | Value::Unknown, _] | [_, Value::Unknown] => true,
            [Value::Undef, after] => after != Value::Poison || self.setting.lenient,
            [Value::Ptr(before), Value::Ptr(after)] => self.same_place([before, after], escapes)?,
            [before, after] => before == after,
        })
    }

    fn same_place(&mut self, pointers: [Pointer; 2], escapes: bool) -> Result<bool, Halt> {
        let objects = pointers.map(|pointer| pointer.object);
        let [before, after] = objects.map(|id| self.world.object(id));
        let private = objects.map(|id| self.world.is_private(id));
        if private == [false; 2] {
            // Constants are merged and split, and so are internal globals.
            let movable = |origin| matches!(origin, Origin::Global(g) if g.internal || g.constant);
            let moved = objects[0] != objects[1] && movable(before.origin) && movable(after.origin);
            if self.setting.lenient && moved {
                return Err(Halt::open("one global may stand for another"));
            }
            return Ok(pointers[0].address == pointers[1].address);
        } else if before.origin == Origin::Gone && private[0] {
            return Ok(true);
        } else if pointers[1] == Pointer::NULL && before.holds(pointers[0].address, 0) {
            return Ok(false);
        }
        let known = self.twins.iter().position(|twins| twins.objects == objects);
        let taken = |twins: &Twins| twins.objects.iter().any(|id| objects.contains(id));
        let alike = before.origin == after.origin && before.size == after.size;
        if !alike || known.is_none() && self.twins.iter().any(taken) {
            return Err(Halt::open("the sides lay out their locals differently"));
        }
        match known {
            Some(index) => self.twins[index].escaped |= escapes,
            None => self.twins.push(Twins { objects, escaped: escapes }),
        }
        Ok(self.world.offset(pointers[0]) == self.world.offset(pointers[1]))
    }

    /// The objects that both sides have and that the outside can reach. An internal global is
    /// there only with `internal`.
    pub(super) fn reachable(&self, internal: bool) -> Vec<ObjectId> {
        let mut shared = self.world.shared();
        shared.retain(|&id| match self.world.object(id).origin {
            Origin::Global(global) => {
                let both = || self.world.programs.iter().all(|p| p.global(&global.name).is_some());
                self.world.object(id).is_writable() && (!global.internal || internal && both())
            }
            _ => true,
        });
        shared
    }

    /// Whether the outside can reach these twins now.
    pub(super) fn shows(&self, twins: Twins, locals: bool) -> Result<bool, Halt> {
        let [before, after] = twins.objects.map(|id| self.world.object(id));
        let shows = twins.escaped && before.alive && (locals || before.origin == Origin::Heap);
        if shows && !after.alive { Err(Halt::open("an object dies sooner")) } else { Ok(shows) }
    }

    /// The first place that the outside can reach and where the sides' memories differ.
    pub(super) fn memory(
        &mut self,
        internal: bool,
        locals: bool,
    ) -> Result<Option<Difference>, Halt> {
        for id in self.reachable(internal) {
            if let Some(difference) = self.contents([id; 2])? {
                return Ok(Some(difference));
            }
        }
        // Comparing one object may let another escape, so the walk starts again each time.
        let mut done = BTreeSet::new();
        while let Some(&twins) = self.twins.iter().find(|t| t.escaped && !done.contains(&t.objects))
        {
            done.insert(twins.objects);
            if self.shows(twins, locals)?
                && let Some(difference) = self.contents(twins.objects)?
            {
                return Ok(Some(difference));
            }
        }
        Ok(None)
    }

    fn contents(&mut self, objects: [ObjectId; 2]) -> Result<Option<Difference>, Halt> {
        let written = self.world.written(Side::Before, objects[0]);
        let mut offsets: Vec<_> =
            written.chain(self.world.written(Side::After, objects[1])).collect();
        offsets.sort_unstable();
        offsets.dedup();
        self.machines[0].spend(1 + offsets.len() as u64)?;
        let starts =
            objects.map(|object| Pointer { object, address: self.world.object(object).base });
        let mut rest = &offsets[..];
        while let [offset, ..] = *rest {
            let at = starts.map(|start| self.world.advance(start, offset));
            let whole = offset % 4 == 0 && rest.get(3) == Some(&(offset + 3));
            let word = if whole { self.integers(at, Width::W32)? } else { [Value::Unknown; 2] };
            let plain = matches!(word, [Value::Int(_), Value::Int(_)]);
            rest = &rest[if plain { 4 } else { 1 }..];
            let (at, ty, values) = match plain {
                true => (at[0], Type::Int(Width::W32), word),
                false => match self.pointers(at)? {
                    Some((start, values)) => (start, Type::Ptr, values),
                    None => (at[0], Type::Int(Width::BYTE), self.integers(at, Width::BYTE)?),
                },
            };
            if !self.refines(values, true)? {
                return Ok(Some(self.difference(Matter::Memory(at, ty, values))));
            }
        }
        Ok(None)
    }

    /// The integer that each side has. BEFORE's is unknown if it holds part of a pointer.
    fn integers(&mut self, at: [Pointer; 2], width: Width) -> Result<[Value; 2], Halt> {
        let (ty, size) = (Type::Int(width), width.bits() as usize / 8);
        let before = &self.world.read(Side::Before, at[0], ty)?[..size];
        let after = &self.world.read(Side::After, at[1], ty)?[..size];
        let pointer = before.iter().any(|byte| matches!(byte, Byte::Pointer { .. }));
        Ok([if pointer { Value::Unknown } else { Byte::number(before) }, Byte::number(after)])
    }

    /// If BEFORE's byte is part of a whole pointer: where that starts, and what each side has
    /// there. AFTER may have copied it as an integer.
    fn pointers(&mut self, at: [Pointer; 2]) -> Result<Option<(Pointer, [Value; 2])>, Halt> {
        let Byte::Pointer { index, .. } = self.world.byte(Side::Before, at[0])? else {
            return Ok(None);
        };
        let at = at.map(|at| self.world.advance(at, u64::from(index).wrapping_neg()));
        let size = self.world.size_of(Type::Ptr) as usize;
        let Some(before) = Byte::whole(&self.world.read(Side::Before, at[0], Type::Ptr)?[..size])
        else {
            return Ok(None);
        };
        let bytes = &self.world.read(Side::After, at[1], Type::Ptr)?[..size];
        let after = self.world.assemble(bytes).map_or(Byte::number(bytes), Value::Ptr);
        Ok(Some((at[0], [Value::Ptr(before), after])))
    }
}
