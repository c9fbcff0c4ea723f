//! Random terms. Each application that is built must have, in its normal form, the value that its
//! operator gives to its arguments, in several models.

use super::model::{Model, awkward};
use super::notation::{Sheet, arithmetic, counts, relations, width, world};
use crate::ir::{Binary, Cast, Width};
use crate::kernel::{ADD, MUL, ObjectId, Op, Range, Sort, Term, Terms};
use rand::prelude::*;

const MODELS: u64 = 3;

/// The seeds of a property test. `OPTCERT_ROUNDS=1000` makes them a thousand times as many.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("OPTCERT_ROUNDS").map_or(1, |factor| factor.parse().unwrap())
}

pub struct Random {
    pub terms: Terms,
    pub rng: SmallRng,
    models: Vec<Model>,
    seed: u64,
    built: Vec<Term>,
    /// Most ranges lie here, so that they meet.
    home: Option<(Term, Term)>,
}

impl Random {
    /// Pointers of a byte, where ranges soon wrap, take turns with pointers that can be cut in two.
    pub fn new(seed: u64) -> Self {
        let mut world = world();
        world.pointer_width = [Width::BYTE, Width::W16][seed as usize % 2];
        let terms = Sheet::over(world).terms;
        let models = (0..MODELS).map(|index| Model::new(&terms, seed * MODELS + index)).collect();
        let (rng, built) = (SmallRng::seed_from_u64(seed), terms.symbols().to_vec());
        Self { terms, rng, models, seed, built, home: None }
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *items.choose(&mut self.rng).unwrap()
    }

    fn show(&self, term: Term) -> String {
        let node = self.terms.node(term);
        let args: String = node.args().iter().map(|&arg| format!(" {}", self.show(arg))).collect();
        format!("({:?}{args})", node.op)
    }

    pub fn make(&mut self, op: Op, args: &[Term]) -> Term {
        let term = self.terms.make(op, args);
        assert!(!self.terms.broken(), "seed {}: {op:?}", self.seed);
        let newest = self.terms.back(0).unwrap();
        for index in 0..self.models.len() {
            self.models[index].value(&self.terms, newest);
            let direct = self.models[index].apply(&self.terms, op, args);
            if self.models[index].value(&self.terms, term) != direct {
                let args: Vec<_> = args.iter().map(|&arg| self.show(arg)).collect();
                panic!("seed {}: {op:?} of {args:#?} is not {}", self.seed, self.show(term));
            }
        }
        self.built.push(term);
        term
    }

    pub fn assert_valid(&mut self, formula: Term) {
        let holds = self.models.iter_mut().all(|model| model.holds(&self.terms, formula));
        assert!(holds, "seed {}: {}", self.seed, self.show(formula));
    }

    fn earlier(&mut self, sort: Sort) -> Option<Term> {
        let fitting = self.built.iter().rev().filter(|&&term| self.terms.sort(term) == sort);
        fitting.take(6).copied().choose(&mut self.rng)
    }

    /// A term that bit-blasting can take.
    pub fn bits(&mut self, own: Width, depth: u32) -> Term {
        let (sort, below) = (Sort::Bits(own), depth.saturating_sub(1));
        let other = width(self.pick(&[1, 2, 3, 4, 8, 8, 16, 128]));
        match self.rng.random_range(0..if depth == 0 { 6 } else { 22 }) {
            0 | 1 => {
                let value = awkward(&mut self.rng, own);
                self.terms.constant(own, value)
            }
            2 | 3 => {
                let symbols =
                    self.terms.symbols().iter().filter(|&&it| self.terms.sort(it) == sort);
                let known: Vec<_> = symbols.copied().collect();
                if known.len() < 2 { self.terms.fresh(sort) } else { self.pick(&known) }
            }
            4 | 5 => self.earlier(sort).unwrap_or_else(|| self.bits(own, 0)),
            6..=8 => {
                let extension = self.pick(&[Cast::ZExt, Cast::SExt]);
                let (cast, a) =
                    (if other > own { Cast::Trunc } else { extension }, self.bits(other, below));
                self.make(Op::Cast(cast, own), &[a])
            }
            9 | 10 => {
                let args = [Width::BOOL, own, own].map(|width| self.bits(width, below));
                self.make(Op::Ite, &args)
            }
            11 => {
                let [ones, leading, trailing] = counts();
                let (op, a) =
                    (self.pick(&[Op::Group, ones, leading, trailing]), self.bits(own, below));
                self.make(op, &[a])
            }
            12 if own == Width::BOOL => {
                let a = self.bits(own, below);
                self.make(Op::Not, &[a])
            }
            kind => {
                let (op, width) = match kind {
                    13..=18 if own == Width::BOOL => {
                        let any = self.pick(&relations());
                        (self.pick(&[Op::Eq, Op::Ult, Op::Slt, any, any]), other)
                    }
                    13..=16 => (self.pick(&[ADD, MUL, Op::Binary(Binary::Sub)]), own),
                    _ => (self.pick(&arithmetic()), own),
                };
                let args = [(); 2].map(|()| self.bits(width, below));
                self.make(op, &args)
            }
        }
    }

    pub fn object(&mut self) -> Term {
        match self.rng.random_range(0..4) {
            0 => self.earlier(Sort::Object).unwrap(),
            _ => {
                let id = ObjectId::at(self.rng.random_range(0..self.terms.world.objects.len()));
                self.make(Op::Object(id), &[])
            }
        }
    }

    fn somewhere(&mut self) -> (Term, Term) {
        let object = self.object();
        let start = match self.rng.random_range(0..4) {
            0 => self.bits(self.terms.world.pointer_width, 0),
            _ => self.make(Op::Base, &[object]),
        };
        (object, start)
    }

    pub fn range(&mut self) -> Range {
        let word = self.terms.world.pointer_width;
        let home = self.home.unwrap_or_else(|| self.somewhere());
        self.home = Some(home);
        let (object, start) = match self.rng.random_range(0..8) {
            0 => self.somewhere(),
            1 => (self.object(), home.1),
            _ => home,
        };
        let offset = self.pick(&[0, 0, 0, 1, 1, 2, 2, 3, 4, 4, 5, 6, 7, 8, 10, 11, u128::MAX]);
        let offset = self.terms.word(offset);
        let length = match self.pick(&[0, 1, 1, 1, 2, 2, 2, 2, 3, 4, 4, 8, 17, 99]) {
            99 if word == Width::BYTE && self.rng.random_ratio(1, 4) => self.terms.word(254),
            99 => {
                let short = self.bits(width(3), 0);
                self.make(Op::Cast(Cast::ZExt, word), &[short])
            }
            length => self.terms.word(length),
        };
        Range { object, address: self.make(ADD, &[start, offset]), length }
    }

    /// `Read` of a memory, or `Also` of a region.
    pub fn ranged(&mut self, op: Op, first: Term) -> Term {
        let Range { object, address, length } = self.range();
        self.make(op, &[first, object, address, length])
    }

    pub fn region(&mut self, ranges: u32) -> Term {
        let nowhere = self.make(Op::Nowhere, &[]);
        (0..ranges).fold(nowhere, |region, _| self.ranged(Op::Also, region))
    }

    pub fn bytes(&mut self, depth: u32) -> Term {
        let poison = match self.rng.random_range(0..3) {
            0 => self.bits(Width::BOOL, 0),
            _ => Term::FALSE,
        };
        match self.rng.random_range(0..if depth == 0 { 4 } else { 8 }) {
            0 | 1 => {
                let size = self.pick(&[8, 16, 16, 32, 64]);
                let bits = self.bits(width(size), 0);
                self.make(Op::Pack, &[bits, poison])
            }
            2 => {
                let (range, zero) = (self.range(), self.terms.word(0));
                let address = self.pick(&[range.address, zero]);
                self.make(Op::PackPointer, &[address, poison, range.object])
            }
            3 => {
                let (byte, length) = (self.bits(Width::BYTE, 0), self.range().length);
                self.make(Op::Fill, &[byte, poison, length])
            }
            _ => {
                let memory = self.memory(depth - 1);
                self.ranged(Op::Read, memory)
            }
        }
    }

    pub fn write(&mut self, memory: Term, depth: u32) -> Term {
        let (range, bytes) = (self.range(), self.bytes(depth));
        self.make(Op::Write, &[memory, range.object, range.address, bytes])
    }

    pub fn memory(&mut self, depth: u32) -> Term {
        match self.rng.random_range(0..if depth == 0 { 4 } else { 16 }) {
            0 => self.make(Op::Rom, &[]),
            1..=3 => self.earlier(Sort::Memory).unwrap(),
            4 => {
                let memory = self.memory(depth - 1);
                self.make(Op::Junk, &[memory])
            }
            5 => {
                let args = [self.bits(Width::BOOL, 0), self.memory(depth - 1), self.memory(0)];
                self.make(Op::Ite, &args)
            }
            _ => {
                let memory = self.memory(depth - 1);
                self.write(memory, depth - 1)
            }
        }
    }

    /// `Within` of two memories that differ by a few writes.
    pub fn within(&mut self, ranges: u32) -> Term {
        let shared = self.memory(1);
        let [a, b] = [(); 2].map(|()| {
            (0..self.rng.random_range(0..3)).fold(shared, |memory, _| self.write(memory, 0))
        });
        let region = self.region(ranges);
        self.make(Op::Within, &[a, b, region])
    }
}
