//! The symbolic input, and the way back from a model to the interpreter's pieces.
//!
//! Every term here is about bit-vectors alone. Each pointer from outside has an object of its own
//! at a constant address, as in the interpreter's plainest input, and memory is flat.

use super::Fixed;
use crate::interpret::{Choice, Key, ROOMY};
use foldhash::HashMap;
use optcert_checker::ir::{Binary, Function, Type, Width};
use optcert_checker::kernel::{Op, Sort, Term, Terms, Value, World};
use std::sync::Arc;

/// Objects lie this many bytes apart.
const SPACING: u128 = 1 << 20;

/// Where a piece of the input comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Drawn(Key),
    /// What the caller left at an address.
    Cell(Term),
}

enum Home {
    /// The object of a pointer, which points to its middle.
    Own(Source),
    /// A global, with the key of its bytes, or else a local.
    Named(Option<Key>),
}

pub(super) struct Outside<'a> {
    pub functions: [&'a Function; 2],
    pub terms: Terms,
    pub fuel: usize,
    /// The object of every pointer, so that the kernel decides nothing by it.
    object: Term,
    pieces: HashMap<(Source, Type), Term>,
    /// The object with number `n` lies at `(n + 1) * SPACING`.
    homes: Vec<Home>,
    plain: HashMap<Term, Term>,
}

impl<'a> Outside<'a> {
    pub fn new(functions: [&'a Function; 2], fuel: usize) -> Option<Self> {
        let mut terms = Terms::new(Arc::new(World::link(functions, &[]).ok()?));
        let (pieces, homes, plain) = Default::default();
        Some(Self { functions, object: terms.fresh_outer(), terms, fuel, pieces, homes, plain })
    }

    fn place(&mut self, home: Home) -> Term {
        self.homes.push(home);
        self.terms.word(self.homes.len() as u128 * SPACING)
    }

    pub fn value(&self, bits: Term, ty: Type) -> Value {
        Value {
            object: if ty == Type::Ptr { self.object } else { Term::NULL },
            ..Value::plain(bits)
        }
    }

    /// A piece of the input, which is the same each time.
    pub fn piece(&mut self, source: Source, ty: Type) -> Value {
        if let Some(&term) = self.pieces.get(&(source, ty)) {
            return self.value(term, ty);
        }
        let term = match ty {
            Type::Int(width) => self.terms.fresh(Sort::Bits(width)),
            Type::Ptr => self.place(Home::Own(source)),
        };
        self.pieces.insert((source, ty), term);
        self.value(term, ty)
    }

    /// The term with a constant or an unknown for all that speaks of objects or opaque functions.
    /// The terms of one instruction are shallow, and their operands are plain already.
    pub fn plain(&mut self, term: Term) -> Term {
        if let Some(&plain) = self.plain.get(&term) {
            return plain;
        }
        let node = self.terms.node(term);
        let numeric = |&arg: &Term| matches!(self.terms.sort(arg), Sort::Bits(_));
        let plain = match node.op {
            Op::Const(..) | Op::Symbol(..) => term,
            Op::Covers => Term::TRUE,
            Op::Base => {
                let global = self.terms.object(node.slots[0]).and_then(|it| it.global.as_ref());
                self.place(Home::Named(global.map(|global| Key::global(&global.name))))
            }
            op if !matches!(op, Op::Apply(..)) && node.args().iter().all(numeric) => {
                let args: Vec<_> = node.args().iter().map(|&arg| self.plain(arg)).collect();
                self.terms.make(op, &args)
            }
            _ => self.terms.fresh(Sort::Bits(self.terms.width(term))),
        };
        self.plain.extend([(term, plain), (plain, plain)]);
        plain
    }

    /// The number of the object that an address is computed from, and the object's address.
    fn home(&self, address: Term) -> Option<(usize, u128)> {
        let number = self.terms.sum(address).constant.saturating_add(SPACING / 2) / SPACING;
        let position = usize::try_from(number).ok()?.checked_sub(1)?;
        (position < self.homes.len()).then_some((position, number * SPACING))
    }

    /// False of an address in a local.
    pub fn is_shared(&self, address: Term) -> bool {
        self.home(address).is_none_or(|(home, _)| !matches!(self.homes[home], Home::Named(None)))
    }

    /// False if the addresses lie in different objects.
    pub fn same_cell(&mut self, a: Term, b: Term) -> Term {
        if self.home(a) == self.home(b) { self.terms.equal(a, b) } else { Term::FALSE }
    }

    /// That an address lies well inside a roomy object.
    pub fn near_home(&mut self, address: Term) -> Term {
        let Some((_, start)) = self.home(address) else { return Term::TRUE };
        let [start, room] = [start, u128::from(ROOMY) / 4].map(|n| self.terms.word(n));
        let offset = self.terms.binary(Binary::Sub, address, start);
        if self.terms.value(offset).is_some() {
            return Term::TRUE;
        }
        self.terms.make(Op::Ult, &[offset, room])
    }

    /// The interpreter's key for a piece, where unknowns have the values of `model`.
    fn key(&mut self, source: Source, ty: Type, model: &mut HashMap<Term, Term>) -> Option<Key> {
        let address = match source {
            Source::Drawn(key) => return Some(key.typed(ty)),
            Source::Cell(address) => address,
        };
        let (position, start) = self.home(address)?;
        let (bytes, middle) = match self.homes[position] {
            Home::Own(pointer) => (self.key(pointer, Type::Ptr, model)?, ROOMY / 2),
            Home::Named(key) => (key?, 0),
        };
        let address = self.terms.substitute(address, Term::NULL, model);
        let offset = self.terms.value(address)?.wrapping_sub(start).wrapping_add(middle.into());
        Some(bytes.with((offset & self.word().mask()) as u64).typed(ty))
    }

    fn word(&self) -> Width {
        self.terms.world.pointer_width
    }

    /// The input for a model. An unknown that the model leaves out is zero.
    pub fn input(&mut self, values: HashMap<Term, u128>) -> Fixed {
        let mut model = HashMap::default();
        for symbol in self.terms.symbols().to_vec() {
            if let Sort::Bits(width) = self.terms.sort(symbol) {
                model
                    .insert(symbol, self.terms.constant(width, *values.get(&symbol).unwrap_or(&0)));
            }
        }
        let chosen = self.pieces.iter().filter(|(_, term)| values.contains_key(term));
        let mut chosen: Vec<_> = chosen.map(|(&piece, &term)| (term, piece)).collect();
        chosen.sort_unstable_by_key(|&(term, _)| term);
        let fix = |(term, (source, ty))| {
            Some((self.key(source, ty, &mut model)?, Choice::Int(values[&term])))
        };
        chosen.into_iter().filter_map(fix).collect()
    }
}
