//! The normal forms of terms about objects and memory. Each rule is an identity for all values.
//! Addresses wrap, so a range may run from the top of the address space to its bottom.

use super::term::{Op, Sort, Term, Terms};
use super::world::Object;
use crate::ir::{Binary, Cast, Piece, Width};

/// How many writes a read looks through.
const MAX_WALK: usize = 256;

/// `length` bytes of an object, from an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub object: Term,
    pub address: Term,
    pub length: Term,
}

impl Terms {
    /// A constant as wide as a pointer.
    pub fn word(&mut self, value: u128) -> Term {
        self.constant(self.world.pointer_width, value)
    }

    pub fn object(&self, term: Term) -> Option<&Object> {
        if let Op::Object(id) = self.op(term) { self.world.objects.get(id.index()) } else { None }
    }

    pub fn read(&mut self, memory: Term, range: Range) -> Term {
        self.make(Op::Read, &[memory, range.object, range.address, range.length])
    }

    pub fn also(&mut self, region: Term, range: Range) -> Term {
        self.make(Op::Also, &[region, range.object, range.address, range.length])
    }

    /// The first argument and the range of a `Read`, a `Write` or an `Also`.
    pub fn range(&mut self, term: Term, op: Op) -> Option<(Term, Range)> {
        let [first, object, address, last] = self.open(term, op)?;
        let length = if op == Op::Write { self.length(last) } else { last };
        Some((first, Range { object, address, length }))
    }

    pub fn ranges(&mut self, mut region: Term) -> Vec<Range> {
        let mut ranges = Vec::new();
        while let Some((rest, range)) = self.range(region, Op::Also) {
            ranges.push(range);
            region = rest;
        }
        ranges
    }

    /// Every term of sort `Bytes` shows its length.
    pub fn length(&mut self, bytes: Term) -> Term {
        let node = self.node(bytes);
        match node.op {
            Op::Read => node.slots[3],
            Op::Fill => node.slots[2],
            _ => self.word((self.width(node.slots[0]).bits() / 8).into()),
        }
    }

    pub fn distinct_objects(&self, a: Term, b: Term) -> bool {
        match (self.op(a), self.op(b)) {
            (Op::Object(x), Op::Object(y)) => x != y,
            (Op::Object(id), Op::Outer(_)) | (Op::Outer(_), Op::Object(id)) => {
                self.world.objects[id.index()].is_local()
            }
            _ => false,
        }
    }

    /// Whether the ranges plainly have no byte in common.
    pub fn plainly_apart(&self, a: Range, b: Range) -> bool {
        let clears = |a: Range, b: Range| {
            Some(self.distance(a.address, b.address)? >= self.value(b.length)?)
        };
        self.distinct_objects(a.object, b.object)
            || clears(a, b) == Some(true) && clears(b, a) == Some(true)
    }

    /// The offset of `inner` in `outer`, if it plainly lies inside.
    pub fn plainly_inside(&self, inner: Range, outer: Range) -> Option<u128> {
        if inner == outer {
            return Some(0);
        }
        let offset = self.distance(inner.address, outer.address)?;
        let fits = offset.checked_add(self.value(inner.length)?)? <= self.value(outer.length)?;
        (fits && inner.object == outer.object).then_some(offset)
    }

    pub(super) fn simplify_memory(&mut self, op: Op, [a, b, c, d]: [Term; 4]) -> Option<Term> {
        match op {
            Op::Base => (a == Term::NULL).then(|| self.word(0)),
            Op::End => {
                let size = self.object(a).filter(|object| object.exact)?.size;
                let (base, size) = (self.make(Op::Base, &[a]), self.word(size.into()));
                Some(self.binary(Binary::Add, base, size))
            }
            Op::Covers => self.covers(Range { object: a, address: b, length: c }),
            Op::Alive => self.object(b).map(|_| Term::TRUE),
            Op::Constant => self.object(a).map(|object| Term::truth(object.is_constant())),
            Op::Exposed => (self.value(a)? == 0).then_some(Term::NULL),
            Op::Read => self.look_through(a, Range { object: b, address: c, length: d }),
            Op::Write => {
                let length = self.length(d);
                (self.value(length)? == 0).then_some(a)
            }
            Op::PackPointer => {
                (self.value(a)? == 0 && c == Term::NULL).then(|| self.make(Op::Pack, &[a, b]))
            }
            Op::Fill => {
                let width = Width::new(u32::try_from(self.value(c)?).ok()?.checked_mul(8)?)?;
                let byte = self.make(Op::Cast(Cast::ZExt, width), &[a]);
                let spread = self.constant(width, u128::MAX / 255);
                let bits = self.binary(Binary::Mul, byte, spread);
                Some(self.make(Op::Pack, &[bits, b]))
            }
            Op::Bits(width) => {
                self.unpack(a).map(|[bits, ..]| bits).filter(|&bits| self.width(bits) == width)
            }
            Op::Poisoned => match self.open(a, Op::Read) {
                Some([memory, ..]) if self.op(memory) == Op::Junk => Some(Term::FALSE),
                _ => self.unpack(a).map(|[_, poison, ..]| poison),
            },
            Op::Provenance => match (self.op(a), self.unpack(a)?) {
                (Op::PackPointer, [_, _, object, _]) => Some(object),
                (_, [bits, ..]) if self.width(bits) == self.world.pointer_width => {
                    Some(self.make(Op::Exposed, &[bits]))
                }
                _ => None,
            },
            Op::Finer => self.finer(a, b),
            Op::Within => {
                let region = self.ranges(c);
                let [a, b] = [a, b].map(|memory| self.forget(memory, &region));
                Some(if a == b { Term::TRUE } else { self.intern(op, &[a, b, c], Sort::BOOL) })
            }
            _ => None,
        }
    }

    fn unpack(&self, bytes: Term) -> Option<[Term; 4]> {
        self.open(bytes, Op::Pack).or(self.open(bytes, Op::PackPointer))
    }

    fn covers(&mut self, range: Range) -> Option<Term> {
        let &Object { size, exact, .. } = self.object(range.object)?;
        let (base, size) = (self.make(Op::Base, &[range.object]), self.word(size.into()));
        let offset = self.binary(Binary::Sub, range.address, base);
        let room = self.binary(Binary::Sub, size, range.length);
        let (short, near) = (self.at_most(range.length, size), self.at_most(offset, room));
        Some(self.and(short, near)).filter(|&fits| exact || fits == Term::TRUE)
    }

    /// A read passes the writes that it plainly misses, and takes its bytes from one that it
    /// plainly lies inside.
    fn look_through(&mut self, mut memory: Term, mut range: Range) -> Option<Term> {
        for _ in 0..MAX_WALK {
            if let Some((older, written)) = self.range(memory, Op::Write) {
                let [.., bytes] = self.node(memory).slots;
                if self.plainly_apart(range, written) {
                    memory = older;
                    continue;
                } else if range == written {
                    return Some(bytes);
                } else if let Some(offset) = self.plainly_inside(range, written) {
                    if let Some((source, from)) = self.range(bytes, Op::Read) {
                        let offset = self.word(offset);
                        let address = self.binary(Binary::Add, from.address, offset);
                        (memory, range) = (source, Range { address, length: range.length, ..from });
                        continue;
                    } else if let Some(part) = self.part(bytes, offset, range.length) {
                        return Some(part);
                    }
                }
            }
            let known = if self.op(memory) == Op::Rom { self.initial(range) } else { None };
            let args = [memory, range.object, range.address, range.length];
            return Some(known.unwrap_or_else(|| self.intern(Op::Read, &args, Sort::Bytes)));
        }
        None
    }

    fn part(&mut self, bytes: Term, offset: u128, length: Term) -> Option<Term> {
        if let Some([byte, poison, ..]) = self.open(bytes, Op::Fill) {
            return Some(self.make(Op::Fill, &[byte, poison, length]));
        }
        let [bits, poison, ..] = self.open(bytes, Op::Pack)?;
        let width = Width::new(self.value(length)? as u32 * 8)?;
        let shift = self.like(bits, offset * 8);
        let shifted = self.binary(Binary::LShr, bits, shift);
        let bits = self.make(Op::Cast(Cast::Trunc, width), &[shifted]);
        Some(self.make(Op::Pack, &[bits, poison]))
    }

    /// The bytes of a constant global's initialiser.
    fn initial(&mut self, range: Range) -> Option<Term> {
        let global =
            self.object(range.object).filter(|o| o.exact && o.is_constant())?.global.clone()?;
        let base = self.make(Op::Base, &[range.object]);
        let start = u64::try_from(self.distance(range.address, base)?).ok()?;
        let width = Width::new(u32::try_from(self.value(range.length)?).ok()?.checked_mul(8)?)?;
        let end = start.checked_add((width.bits() / 8).into()).filter(|&end| end <= global.size)?;
        let (pieces, word) = (&global.contents.as_ref()?.pieces, self.world.pointer_width);
        let mut value = 0;
        for at in (start..end).rev() {
            let piece = pieces[..pieces.partition_point(|&(offset, _)| offset <= at)].last();
            let byte = match piece.map(|(offset, piece)| (at - offset, piece)) {
                Some((inside, Piece::Bytes(bytes))) => {
                    bytes.get(inside as usize).copied().unwrap_or(0)
                }
                Some((inside, Piece::Unknown(size))) if inside < *size => return None,
                Some((inside, Piece::Pointer(name, offset)))
                    if inside < (word.bits() / 8).into() =>
                {
                    let id = *self
                        .world
                        .globals
                        .get(name)
                        .filter(|_| at - inside == start && width == word)?;
                    let object = self.make(Op::Object(id), &[]);
                    let (base, offset) =
                        (self.make(Op::Base, &[object]), self.word((*offset).into()));
                    let address = self.binary(Binary::Add, base, offset);
                    return Some(self.make(Op::PackPointer, &[address, Term::FALSE, object]));
                }
                _ => 0,
            };
            value = value << 8 | u128::from(byte);
        }
        let bits = self.constant(width, value);
        Some(self.make(Op::Pack, &[bits, Term::FALSE]))
    }

    fn finer(&mut self, a: Term, b: Term) -> Option<Term> {
        let (coarse, fine) = (self.node(a), self.node(b));
        if a == b || coarse.op != Op::Read && coarse.slots[1] == Term::TRUE {
            return Some(Term::TRUE);
        }
        let ([bits, poison, object, _], [new_bits, new_poison, new_object, _]) =
            (self.unpack(a)?, self.unpack(b)?);
        if coarse.op != fine.op || self.sort(bits) != self.sort(new_bits) {
            return None;
        }
        let same =
            [self.not(new_poison), self.equal(bits, new_bits), self.equal(object, new_object)];
        let same = self.all(&same);
        Some(self.or(poison, same))
    }

    /// `memory` without its last writes, as far as they fall inside the region.
    fn forget(&mut self, mut memory: Term, region: &[Range]) -> Term {
        while let Some((older, written)) = self.range(memory, Op::Write)
            && region.iter().any(|&range| self.plainly_inside(written, range).is_some())
        {
            memory = older;
        }
        memory
    }
}
