//! Hash-consed, sorted terms. Every operator is a total function of its arguments.

use super::world::{ObjectId, TextId, World};
use crate::ir::{Binary, Cast, Count, Overflow, Width};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// An index into [`Terms`]. A term's arguments are older than it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
    /// The object of the null pointer, which is empty and lies at address 0.
    pub const NULL: Self = Self(2);

    pub fn truth(value: bool) -> Self {
        Self(value.into())
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Sort {
    Bits(Width),
    Object,
    /// A byte for each object and address. A byte is eight bits, a poison flag, and perhaps an object.
    Memory,
    /// A list of bytes.
    Bytes,
    /// A set of ranges of addresses, each in one object.
    Region,
    /// The arguments of an opaque function.
    Tuple,
}

impl Sort {
    pub const BOOL: Self = Self::Bits(Width::BOOL);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    Const(Width, u128),
    /// Of one bit only: wider complements are sums.
    Not,
    /// As in SMT-LIB where the IR has poison or undefined behaviour.
    Binary(Binary),
    Ite,
    Eq,
    Ult,
    Slt,
    Overflows(Overflow),
    Cast(Cast, Width),
    Count(Count),
    /// The identity. It keeps a long sum from being opened again.
    Group,
    /// An unknown value.
    Symbol(Sort, u32),
    /// An unknown object that is not a local.
    Outer(u32),
    Object(ObjectId),
    /// An object's first address, and the address past its last.
    Base,
    End,
    /// `(object, address, length)`: the range lies in the object.
    Covers,
    /// `(heap, object)`: the object has not been freed. Locals and globals never are.
    Alive,
    /// The object is a constant global.
    Constant,
    /// The object that an address reaches when it is cast to a pointer.
    Exposed,
    /// `(memory, object, address, length)`
    Read,
    /// `(memory, object, address, bytes)`
    Write,
    /// A memory with its poison flags cleared.
    Junk,
    /// The memory that holds the constant globals' initialisers.
    Rom,
    /// `(bits, poison)`: the bytes of an integer, least first.
    Pack,
    /// `(address, poison, object)`: the bytes of a pointer.
    PackPointer,
    /// `(byte, poison, length)`
    Fill,
    /// The integer that some bytes hold.
    Bits(Width),
    /// One of the bytes is poison.
    Poisoned,
    /// The object that all the bytes carry, or else the one that their bits expose.
    Provenance,
    /// `(a, b)`: each byte of `a` is poison or equals that of `b`.
    Finer,
    /// `(a, b, region)`: outside the region, each byte of `a` is poison or equals that of `b`.
    Within,
    Nowhere,
    /// `(region, object, address, length)`
    Also,
    Pair,
    /// A pair with no order.
    Either,
    /// An unknown function with this name, of anything.
    Apply(TextId, Sort),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    arity: u8,
    /// Filled up with [`Term::FALSE`].
    pub slots: [Term; 4],
}

impl Node {
    pub fn args(&self) -> &[Term] {
        &self.slots[..self.arity.into()]
    }
}

/// The most terms that one proof may build.
const MAX_TERMS: usize = 1 << 24;

#[derive(Clone)]
pub struct Terms {
    pub world: Arc<World>,
    nodes: Vec<(Node, Sort)>,
    table: HashMap<Node, Term>,
    symbols: Vec<Term>,
    broken: bool,
}

impl Terms {
    pub fn new(world: Arc<World>) -> Self {
        let (nodes, symbols) = (Vec::new(), Vec::new());
        let mut terms = Self { world, nodes, table: HashMap::default(), symbols, broken: false };
        terms.constant(Width::BOOL, 0);
        terms.constant(Width::BOOL, 1);
        terms.make(Op::Object(ObjectId::NULL), &[]);
        terms
    }

    /// Whether a term was ill-sorted, or there were too many. No proof survives that.
    pub fn broken(&self) -> bool {
        self.broken
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The term that was built `distance` terms before the newest.
    pub fn back(&self, distance: u32) -> Option<Term> {
        (self.nodes.len() as u32 - 1).checked_sub(distance).map(Term)
    }

    /// The terms from this position on, oldest first.
    pub fn since(&self, position: usize) -> impl Iterator<Item = Term> + use<> {
        (position as u32..self.nodes.len() as u32).map(Term)
    }

    /// Every symbol, oldest first.
    pub fn symbols(&self) -> &[Term] {
        &self.symbols
    }

    pub fn node(&self, term: Term) -> Node {
        self.nodes[term.index()].0
    }

    pub fn op(&self, term: Term) -> Op {
        self.nodes[term.index()].0.op
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].1
    }

    /// The width of a term of sort `Bits`.
    pub fn width(&self, term: Term) -> Width {
        if let Sort::Bits(width) = self.sort(term) { width } else { Width::BOOL }
    }

    pub fn value(&self, term: Term) -> Option<u128> {
        if let Op::Const(_, value) = self.op(term) { Some(value) } else { None }
    }

    /// The arguments of `term`, if its operator is `op`.
    pub fn open(&self, term: Term, op: Op) -> Option<[Term; 4]> {
        let node = &self.nodes[term.index()].0;
        (node.op == op).then_some(node.slots)
    }

    pub fn constant(&mut self, width: Width, value: u128) -> Term {
        self.intern(Op::Const(width, value & width.mask()), &[], Sort::Bits(width))
    }

    /// A symbol that no older term contains.
    pub fn fresh(&mut self, sort: Sort) -> Term {
        self.broken |= !matches!(sort, Sort::Bits(_) | Sort::Object | Sort::Memory);
        self.declare(Op::Symbol(sort, self.symbols.len() as u32), sort)
    }

    pub fn fresh_outer(&mut self) -> Term {
        self.declare(Op::Outer(self.symbols.len() as u32), Sort::Object)
    }

    fn declare(&mut self, op: Op, sort: Sort) -> Term {
        let symbol = self.intern(op, &[], sort);
        self.symbols.push(symbol);
        symbol
    }

    /// The normal form of `op` applied to `args`.
    pub fn make(&mut self, op: Op, args: &[Term]) -> Term {
        match self.sort_of(op, args) {
            Some(sort) if !self.broken => {
                let mut slots = [Term::FALSE; 4];
                slots[..args.len()].copy_from_slice(args);
                let simpler = self.simplify(op, slots, sort);
                simpler.unwrap_or_else(|| self.intern(op, args, sort))
            }
            _ => {
                self.broken = true;
                Term::FALSE
            }
        }
    }

    pub(super) fn intern(&mut self, op: Op, args: &[Term], sort: Sort) -> Term {
        let mut node = Node { op, arity: args.len() as u8, slots: [Term::FALSE; 4] };
        node.slots[..args.len()].copy_from_slice(args);
        self.broken |= self.nodes.len() > MAX_TERMS;
        *self.table.entry(node).or_insert_with(|| {
            self.nodes.push((node, sort));
            Term(self.nodes.len() as u32 - 1)
        })
    }

    /// The sort of a well-sorted application. Symbols come from [`Self::fresh`] alone.
    fn sort_of(&self, op: Op, args: &[Term]) -> Option<Sort> {
        use Sort::{Bits, Bytes, Memory, Object, Region, Tuple};
        let mut sorts = [Tuple; 4];
        for (sort, &arg) in sorts.iter_mut().zip(args) {
            *sort = self.sort(arg);
        }
        let (word, bit) = (Bits(self.world.pointer_width), Sort::BOOL);
        let (sort, fits) = match (op, sorts.get(..args.len())?) {
            (Op::Const(width, value), []) => (Bits(width), value <= width.mask()),
            (Op::Not, &[a]) => (bit, a == bit),
            (Op::Binary(_), &[a @ Bits(_), b]) => (a, a == b),
            (Op::Ite, &[c, a @ (Bits(_) | Object | Memory), b]) => (a, c == bit && a == b),
            (Op::Eq, &[a, b]) => (bit, a == b),
            (Op::Ult | Op::Slt | Op::Overflows(_), &[a @ Bits(_), b]) => (bit, a == b),
            (Op::Cast(Cast::Trunc, to), &[Bits(from)]) => (Bits(to), to <= from),
            (Op::Cast(_, to), &[Bits(from)]) => (Bits(to), to >= from),
            (Op::Count(_) | Op::Group, &[a @ Bits(_)]) => (a, true),
            (Op::Object(id), []) => (Object, id.index() < self.world.objects.len()),
            (Op::Base | Op::End, [Object]) => (word, true),
            (Op::Covers, &[Object, a, n]) => (bit, a == word && n == word),
            (Op::Alive, [Memory, Object]) | (Op::Constant, [Object]) => (bit, true),
            (Op::Exposed, &[a]) => (Object, a == word),
            (Op::Read, &[Memory, Object, a, n]) => (Bytes, a == word && n == word),
            (Op::Write, &[Memory, Object, a, Bytes]) => (Memory, a == word),
            (Op::Junk, [Memory]) | (Op::Rom, []) => (Memory, true),
            (Op::Pack, &[Bits(width), p]) => (Bytes, width.bits() % 8 == 0 && p == bit),
            (Op::PackPointer, &[a, p, Object]) => (Bytes, a == word && p == bit),
            (Op::Fill, &[Bits(Width::BYTE), p, n]) => (Bytes, p == bit && n == word),
            (Op::Bits(width), [Bytes]) => (Bits(width), true),
            (Op::Poisoned, [Bytes]) | (Op::Finer, [Bytes, Bytes]) => (bit, true),
            (Op::Provenance, [Bytes]) => (Object, true),
            (Op::Within, [Memory, Memory, Region]) => (bit, true),
            (Op::Nowhere, []) => (Region, true),
            (Op::Also, &[Region, Object, a, n]) => (Region, a == word && n == word),
            (Op::Pair | Op::Either, [_, _]) => (Tuple, true),
            (Op::Apply(_, sort @ (Bits(_) | Object)), [_]) => (sort, true),
            _ => return None,
        };
        fits.then_some(sort)
    }

    /// Replaces the keys of `map` in `term`, all at once. No key is older than `oldest`. The map
    /// also serves as the memo, so it can be used for further terms.
    pub fn substitute(&mut self, term: Term, oldest: Term, map: &mut HashMap<Term, Term>) -> Term {
        let image = |map: &HashMap<Term, Term>, term: Term| {
            if term < oldest { Some(term) } else { map.get(&term).copied() }
        };
        let mut stack = Vec::new();
        let mut top = term;
        loop {
            let node = self.node(top);
            let done = image(map, top);
            let missing = node.args().iter().find(|&&arg| image(map, arg).is_none());
            if let (None, Some(&arg)) = (done, missing) {
                stack.push(std::mem::replace(&mut top, arg));
                continue;
            }
            let result = done.unwrap_or_else(|| {
                let mut slots = node.slots;
                let args = &mut slots[..node.args().len()];
                args.iter_mut().for_each(|arg| *arg = image(map, *arg).unwrap_or(*arg));
                let result = if args == node.args() { top } else { self.make(node.op, args) };
                map.insert(top, result);
                result
            });
            let Some(parent) = stack.pop() else { return result };
            top = parent;
        }
    }
}
