//! The bytes of objects. Nothing here checks bounds.

use super::{Halt, Key, ObjectId, Origin, Pointer, Side, Slot, Value, World};
use optcert_checker::ir::{Contents, Piece, Type, Width};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Byte {
    Int(u8),
    /// Byte `index` of a pointer into `object`.
    Pointer {
        value: u8,
        index: u8,
        object: ObjectId,
    },
    Uninitialised,
    Poison,
    Unknown,
}

impl Byte {
    /// Byte `index` of a value in memory.
    pub(super) fn of(value: Value, index: u64) -> Self {
        match value {
            Value::Int(bits) => Self::Int((bits >> (8 * index)) as u8),
            Value::Ptr(Pointer { object, address }) => {
                Self::Pointer { value: (address >> (8 * index)) as u8, index: index as u8, object }
            }
            Value::Undef => Self::Uninitialised,
            Value::Poison => Self::Poison,
            Value::Unknown => Self::Unknown,
        }
    }

    /// The bytes as an integer, which is `undef` if one of them is uninitialised.
    pub fn number(bytes: &[Self]) -> Value {
        match Self::sum(bytes) {
            Some(bits) => Value::Int(bits),
            None if bytes.contains(&Self::Unknown) => Value::Unknown,
            None if bytes.contains(&Self::Poison) => Value::Poison,
            None => Value::Undef,
        }
    }

    /// The little-endian number that the bytes spell, if they are all defined.
    pub(super) fn sum(bytes: &[Self]) -> Option<u128> {
        bytes.iter().rev().try_fold(0, |sum, byte| Some(sum << 8 | u128::from(byte.value()?)))
    }

    /// The pointer whose bytes these are, in order.
    pub fn whole(bytes: &[Self]) -> Option<Pointer> {
        let Self::Pointer { object, .. } = bytes[0] else { return None };
        let pointer = Pointer { object, address: Self::sum(bytes)? as u64 };
        let fits = |(index, byte): (u64, &Self)| *byte == Self::of(Value::Ptr(pointer), index);
        (0..).zip(bytes).all(fits).then_some(pointer)
    }

    fn value(self) -> Option<u8> {
        match self {
            Self::Int(value) | Self::Pointer { value, .. } => Some(value),
            _ => None,
        }
    }
}

const PAGE: u64 = 16;

/// Bytes by their offset, in pages.
#[derive(Default)]
pub(super) struct Bytes(BTreeMap<u64, [Option<Byte>; PAGE as usize]>);

impl Bytes {
    pub fn get(&self, offset: u64) -> Option<Byte> {
        self.0.get(&(offset / PAGE))?[(offset % PAGE) as usize]
    }

    pub fn set(&mut self, offset: u64, byte: Byte) {
        self.0.entry(offset / PAGE).or_default()[(offset % PAGE) as usize] = Some(byte);
    }

    fn offsets(&self) -> impl Iterator<Item = u64> {
        self.0.iter().flat_map(|(number, page)| {
            (0..PAGE).filter(|&at| page[at as usize].is_some()).map(move |at| number * PAGE + at)
        })
    }
}

/// What an object holds where a side has not written.
#[derive(Clone, Copy)]
pub(super) enum Background<'a> {
    Uninitialised,
    Zero,
    Unknown,
    Initial(&'a Contents),
    /// Made up when first read: what the caller left, or the call with this number.
    Drawn(Key, Option<u32>),
}

impl World<'_> {
    pub fn size_of(&self, ty: Type) -> u64 {
        let width = if let Type::Int(width) = ty { width } else { self.width };
        width.bits().div_ceil(8).into()
    }

    pub fn offset(&self, pointer: Pointer) -> u64 {
        self.advance(pointer, self.object(pointer.object).base.wrapping_neg()).address
    }

    /// The offsets at which the side has written to the object, in order.
    pub fn written(&self, side: Side, id: ObjectId) -> impl Iterator<Item = u64> {
        self.object(id).written[side as usize].offsets()
    }

    pub(super) fn write(&mut self, side: Side, at: Pointer, bytes: impl Iterator<Item = Byte>) {
        let offset = self.offset(at);
        let written = &mut self.object_mut(at.object).written[side as usize];
        (0..).zip(bytes).for_each(|(index, byte)| written.set(offset.wrapping_add(index), byte));
    }

    /// The bytes of a value of type `ty`, at the start of the array. If they are yet to be made
    /// up, they are made up as such a value.
    pub fn read(&mut self, side: Side, at: Pointer, ty: Type) -> Result<[Byte; 16], Halt> {
        let (start, size) = (self.offset(at), self.size_of(ty));
        let offsets = (0..size).map(|index| start.wrapping_add(index));
        let object = self.object(at.object);
        let (background, mut bytes) = (object.background, [None; 16]);
        for (byte, offset) in bytes.iter_mut().zip(offsets.clone()) {
            *byte = object.written[side as usize].get(offset);
        }
        if let Background::Drawn(key, call) = background
            && bytes[..size as usize].iter().all(Option::is_none)
            && offsets.clone().all(|offset| self.outside.cell(key, offset).is_none())
        {
            self.draw_cell(key, Slot::Cell { object: at.object, offset: start, call }, start, ty)?;
        }
        for (byte, offset) in bytes.iter_mut().zip(offsets).filter(|(byte, _)| byte.is_none()) {
            *byte = Some(self.background(at.object, background, offset)?);
        }
        Ok(bytes.map(|byte| byte.unwrap_or(Byte::Unknown)))
    }

    pub fn byte(&mut self, side: Side, at: Pointer) -> Result<Byte, Halt> {
        Ok(self.read(side, at, Type::Int(Width::BYTE))?[0])
    }

    fn background(&mut self, id: ObjectId, of: Background, offset: u64) -> Result<Byte, Halt> {
        Ok(match of {
            Background::Uninitialised => Byte::Uninitialised,
            Background::Zero => Byte::Int(0),
            Background::Unknown => Byte::Unknown,
            Background::Drawn(key, call) => {
                if self.outside.cell(key, offset).is_none() {
                    let slot = Slot::Cell { object: id, offset, call };
                    self.draw_cell(key, slot, offset, Type::Int(Width::BYTE))?;
                }
                self.outside.cell(key, offset).unwrap_or(Byte::Unknown)
            }
            Background::Initial(Contents { pieces }) => {
                let before = &pieces[..pieces.partition_point(|piece| piece.0 <= offset)];
                match before.last().map(|(start, piece)| (offset - start, piece)) {
                    Some((at, Piece::Bytes(bytes))) if at < bytes.len() as u64 => {
                        Byte::Int(bytes[at as usize])
                    }
                    Some((at, Piece::Pointer(name, by))) if at < self.size_of(Type::Ptr) => {
                        let global = self.programs.iter().find_map(|program| program.global(name));
                        let Some(global) = global else { return Ok(Byte::Unknown) };
                        let pointer = self.global(&global.name)?;
                        Byte::of(Value::Ptr(self.advance(pointer, *by)), at)
                    }
                    // Where no symbol is mentioned, it is padding or `undef`.
                    Some((at, Piece::Unknown(length))) if at < *length => match self
                        .object(id)
                        .origin
                    {
                        Origin::Global(g) if g.references.is_empty() && !self.outside.chooses() => {
                            Byte::Uninitialised
                        }
                        _ => Byte::Unknown,
                    },
                    _ => Byte::Int(0),
                }
            }
        })
    }

    /// The pointer that these defined bytes spell. Unless they are one pointer's bytes in order,
    /// it is the pointer for their address.
    pub fn assemble(&self, bytes: &[Byte]) -> Option<Pointer> {
        Byte::whole(bytes).or_else(|| Some(self.pointer(Byte::sum(bytes)? as u64)))
    }
}
