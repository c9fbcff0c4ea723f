//! A direct evaluator of terms, written from the doc comments of [`Op`]. It knows no normal form.

use crate::ir::{Piece, Width};
use crate::kernel::{Op, Sort, Term, Terms, World, fold};
use rand::prelude::*;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;
use std::sync::Arc;

/// How many objects there are beyond those that the world names.
const UNNAMED: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Byte {
    bits: u8,
    poison: bool,
    object: Option<usize>,
}

/// An object and an address.
type Place = (usize, u128);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    /// Which arbitrary bytes lie under the changes. `None` for the constants' memory.
    seed: Option<u8>,
    /// Those bytes have no poison.
    clean: bool,
    /// Only where they differ from those bytes, so that equal memories are equal values.
    changes: BTreeMap<Place, Byte>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Bits(u128),
    Object(usize),
    Memory(Rc<Memory>),
    Bytes(Vec<Byte>),
    Region(Vec<(Place, u128)>),
    Tuple(u64),
}

fn hash(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

fn truth(value: bool) -> Datum {
    Datum::Bits(value.into())
}

fn number(bytes: &[Byte]) -> u128 {
    bytes.iter().take(16).rev().fold(0, |all, byte| all << 8 | u128::from(byte.bits))
}

fn spread(bits: u128, width: Width, poison: u128, object: Option<usize>) -> Vec<Byte> {
    let byte = |at: u32| Byte { bits: (bits >> (8 * at)) as u8, poison: poison == 1, object };
    (0..width.bits() / 8).map(byte).collect()
}

/// A value that is often at an edge of the unsigned or the signed range.
pub fn awkward(rng: &mut SmallRng, width: Width) -> u128 {
    let near = rng.random_range(-3..4i128) as u128;
    width.mask()
        & match rng.random_range(0..6) {
            0 => rng.random(),
            1 => width.sign().wrapping_add(near),
            2 => 1 << rng.random_range(0..width.bits()),
            _ => near,
        }
}

/// Where the objects lie, and a value for each symbol.
pub struct Model {
    world: Arc<World>,
    rng: SmallRng,
    /// Each object's base and end. Nothing says that objects do not overlap.
    pub extents: Vec<(u128, u128)>,
    given: BTreeMap<Term, Datum>,
    values: Vec<Datum>,
}

impl Model {
    pub fn new(terms: &Terms, seed: u64) -> Self {
        let (world, mut rng) = (terms.world.clone(), SmallRng::seed_from_u64(seed));
        let mut extents = vec![(0, 0)];
        for index in 1..world.objects.len() + UNNAMED {
            let object = world.objects.get(index).cloned().unwrap_or_default();
            let size =
                u128::from(object.size) + if object.exact { 0 } else { rng.random_range(0..5) };
            let (align, top) = (u128::from(object.align.bytes()), world.pointer_width.mask());
            let near = [align, 2 * align, 3 * align, top - size, top / 2];
            let base = near.choose(&mut rng).unwrap() / align * align;
            extents.push((base, base + size));
        }
        Self { world, rng, extents, given: BTreeMap::new(), values: Vec::new() }
    }

    /// Fixes a symbol, and forgets the values of the others that are not fixed.
    pub fn set(&mut self, symbol: Term, value: Datum) {
        self.given.insert(symbol, value);
        self.values.clear();
    }

    pub fn value(&mut self, terms: &Terms, term: Term) -> Datum {
        for next in terms.since(self.values.len()).take_while(|&next| next <= term) {
            let node = terms.node(next);
            let value = match node.op {
                Op::Symbol(..) | Op::Outer(_) if self.given.contains_key(&next) => {
                    self.given[&next].clone()
                }
                Op::Symbol(sort, _) => self.arbitrary(sort),
                Op::Outer(_) => loop {
                    let object = self.rng.random_range(0..self.extents.len());
                    if !self.world.objects.get(object).is_some_and(|it| it.is_local()) {
                        break Datum::Object(object);
                    }
                },
                op => self.apply(terms, op, node.args()),
            };
            self.values.push(value);
        }
        self.values[term.index()].clone()
    }

    pub fn bits(&mut self, terms: &Terms, term: Term) -> u128 {
        let Datum::Bits(bits) = self.value(terms, term) else { panic!("not a bit-vector") };
        bits
    }

    pub fn holds(&mut self, terms: &Terms, term: Term) -> bool {
        self.bits(terms, term) == 1
    }

    fn arbitrary(&mut self, sort: Sort) -> Datum {
        match sort {
            Sort::Bits(width) => Datum::Bits(awkward(&mut self.rng, width)),
            Sort::Object => Datum::Object(self.rng.random_range(0..self.extents.len())),
            // Most memories are the same, so that the premises of axioms often hold.
            _ => {
                let seed = Some(self.rng.random_ratio(1, 4).into());
                Datum::Memory(Rc::new(Memory { seed, clean: false, changes: BTreeMap::new() }))
            }
        }
    }

    fn initial(&self, (object, address): Place) -> Option<Byte> {
        let known = self.world.objects.get(object).filter(|it| it.exact && it.is_constant())?;
        let (base, end) = self.extents[object];
        let at = (base..end).contains(&address).then(|| (address - base) as usize)?;
        let plain = |bits| Some(Byte { bits, poison: false, object: None });
        let mut image = vec![plain(0); known.size as usize];
        for (offset, piece) in &known.global.as_ref()?.contents.as_ref()?.pieces {
            let bytes: Vec<_> = match piece {
                Piece::Bytes(bytes) => bytes.iter().copied().map(plain).collect(),
                Piece::Unknown(length) => vec![None; *length as usize],
                Piece::Pointer(name, by) => {
                    let target = self.world.globals[name].index();
                    let address = self.extents[target].0 + u128::from(*by);
                    let bytes = spread(address, self.world.pointer_width, 0, Some(target));
                    bytes.into_iter().map(Some).collect()
                }
            };
            image[*offset as usize..][..bytes.len()].copy_from_slice(&bytes);
        }
        image[at]
    }

    fn underneath(&self, memory: &Memory, place: Place) -> Byte {
        let initial = if memory.seed.is_none() { self.initial(place) } else { None };
        initial.unwrap_or_else(|| {
            let [bits, poison, object, ..] = hash((memory.seed, place)).to_le_bytes();
            let object = Some(object.into()).filter(|&object| object < self.extents.len());
            Byte { bits, poison: poison < 32 && !memory.clean, object }
        })
    }

    fn byte(&self, memory: &Memory, place: Place) -> Byte {
        memory.changes.get(&place).copied().unwrap_or_else(|| self.underneath(memory, place))
    }

    fn places(&self, (object, address): Place, length: u128) -> impl Iterator<Item = Place> {
        let mask = self.world.pointer_width.mask();
        (0..length).map(move |offset| (object, (address + offset) & mask))
    }

    fn write(&self, mut memory: Memory, bytes: impl Iterator<Item = (Place, Byte)>) -> Datum {
        for (place, byte) in bytes {
            match self.underneath(&memory, place) == byte {
                true => memory.changes.remove(&place),
                false => memory.changes.insert(place, byte),
            };
        }
        Datum::Memory(Rc::new(memory))
    }

    fn exposed(&self, address: u128) -> usize {
        if address == 0 { 0 } else { hash(address) as usize % self.extents.len() }
    }

    /// `op` applied to the values of `args`, which [`Self::value`] has reached.
    pub fn apply(&self, terms: &Terms, op: Op, args: &[Term]) -> Datum {
        use Datum::{Bits, Bytes, Object, Region, Tuple};
        let (word, width) = (self.world.pointer_width, args.first().map(|&arg| terms.width(arg)));
        let data: Vec<&Datum> = args.iter().map(|arg| &self.values[arg.index()]).collect();
        let named = |object: usize| self.world.objects.get(object);
        match (op, &data[..]) {
            (Op::Const(_, value), _) => Bits(value),
            (Op::Object(id), _) => Object(id.index()),
            (Op::Eq, [a, b]) => truth(a == b),
            (Op::Ite, &[condition, yes, no]) => {
                if *condition == Bits(1) { yes } else { no }.clone()
            }
            (Op::Pair, _) => Tuple(hash(&data)),
            (Op::Either, [a, b]) => Tuple(hash(a).wrapping_add(hash(b))),
            (Op::Apply(_, Sort::Bits(to)), _) => Bits(u128::from(hash((op, &data))) & to.mask()),
            (Op::Apply(..), _) => Object(hash((op, &data)) as usize % self.extents.len()),
            (Op::Base, &[&Object(o)]) => Bits(self.extents[o].0),
            (Op::End, &[&Object(o)]) => Bits(self.extents[o].1),
            (Op::Covers, &[&Object(o), &Bits(address), &Bits(length)]) => {
                truth(self.extents[o].0 <= address && address + length <= self.extents[o].1)
            }
            (Op::Alive, &[heap, &Object(o)]) => {
                truth(named(o).is_some() || hash((heap, o)) & 1 == 0)
            }
            (Op::Constant, &[&Object(o)]) => {
                truth(named(o).map_or(o & 1 == 0, |it| it.is_constant()))
            }
            (Op::Exposed, &[&Bits(address)]) => Object(self.exposed(address)),
            (Op::Read, &[Datum::Memory(memory), &Object(o), &Bits(address), &Bits(length)]) => {
                Bytes(self.places((o, address), length).map(|at| self.byte(memory, at)).collect())
            }
            (Op::Write, &[Datum::Memory(memory), &Object(o), &Bits(address), Bytes(bytes)]) => {
                let places = self.places((o, address), bytes.len() as u128);
                self.write(Memory::clone(memory), places.zip(bytes.iter().copied()))
            }
            (Op::Junk, [Datum::Memory(memory)]) => {
                let cleared =
                    memory.changes.iter().map(|(&at, &it)| (at, Byte { poison: false, ..it }));
                self.write(Memory { clean: true, ..Memory::clone(memory) }, cleared)
            }
            (Op::Rom, _) => Datum::Memory(Rc::new(Memory {
                seed: None,
                clean: false,
                changes: BTreeMap::new(),
            })),
            (Op::Pack, &[&Bits(bits), &Bits(poison)]) => {
                Bytes(spread(bits, width.unwrap(), poison, None))
            }
            // The bytes of the null pointer are those of the integer 0.
            (Op::PackPointer, &[&Bits(bits), &Bits(poison), &Object(o)]) => {
                Bytes(spread(bits, word, poison, Some(o).filter(|_| (bits, o) != (0, 0))))
            }
            (Op::Fill, &[&Bits(bits), &Bits(poison), &Bits(length)]) => {
                Bytes(spread(bits, Width::BYTE, poison, None).repeat(length as usize))
            }
            (Op::Bits(to), [Bytes(bytes)]) => Bits(number(bytes) & to.mask()),
            (Op::Poisoned, [Bytes(bytes)]) => truth(bytes.iter().any(|byte| byte.poison)),
            (Op::Provenance, [Bytes(bytes)]) => {
                let first = bytes.first().and_then(|byte| byte.object);
                let shared = first.filter(|_| bytes.iter().all(|byte| byte.object == first));
                Object(shared.unwrap_or_else(|| self.exposed(number(bytes) & word.mask())))
            }
            (Op::Finer, [Bytes(a), Bytes(b)]) => {
                truth(a.iter().enumerate().all(|(at, byte)| byte.poison || b.get(at) == Some(byte)))
            }
            (Op::Within, [Datum::Memory(a), Datum::Memory(b), Region(ranges)]) => {
                let excused = |(object, address): Place| {
                    ranges.iter().any(|&((own, first), length)| {
                        own == object && address.wrapping_sub(first) & word.mask() < length
                    })
                };
                let agrees = |&at: &Place| {
                    self.byte(a, at).poison || self.byte(a, at) == self.byte(b, at) || excused(at)
                };
                let elsewhere = a.seed == b.seed && (b.clean || !a.clean);
                truth(elsewhere && a.changes.keys().chain(b.changes.keys()).all(agrees))
            }
            (Op::Nowhere, _) => Region(Vec::new()),
            (Op::Also, &[Region(ranges), &Object(o), &Bits(address), &Bits(length)]) => {
                Region([&ranges[..], &[((o, address), length)]].concat())
            }
            (_, &[&Bits(a)]) => Bits(fold(op, width.unwrap(), a, 0).unwrap()),
            (_, &[&Bits(a), &Bits(b)]) => Bits(fold(op, width.unwrap(), a, b).unwrap()),
            _ => panic!("{op:?} of {data:?}"),
        }
    }
}
