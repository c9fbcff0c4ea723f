//! Cheap hints about terms: their values on a few sample inputs, the atoms that they are made of,
//! and how late their symbols appear. They guide guesses, and prove nothing.

use super::shape::hash;
use super::tree::CutId;
use foldhash::HashMap;
use optcert_checker::ir::Width;
use optcert_checker::kernel::{ADD, MAX_PARTS, Op, Sort, Term, Terms, fold};

/// The first samples are small and positive, so that nothing overflows. The others are any bits.
const TAME: usize = 3;
const LANES: usize = 5;
/// In this sample, a write through an unrelated pointer changes what is read.
const WARY: usize = 2;

/// How many writes a sampled read looks through.
const WALK: usize = 48;

#[derive(Clone, Copy)]
pub struct Traits {
    lanes: [u128; LANES],
    /// A Bloom filter of the symbols and uninterpreted terms in it.
    pub atoms: u64,
    /// The depth of the deepest node that introduces one of its symbols.
    pub level: u32,
}

#[derive(Clone, Default)]
pub struct Origin {
    pub level: u32,
    pub cut: Option<CutId>,
    /// What the arrivals give it, if no path comes back.
    pub arrivals: Vec<Term>,
    /// What the first arrival gives it, if it is a symbol of a loop.
    pub first: Option<Term>,
    /// It says whether the value with these bits is poison or `undef`.
    pub flag_of: Option<Term>,
}

#[derive(Default)]
pub struct Table {
    traits: Vec<Traits>,
    pub origins: HashMap<Term, Origin>,
}

/// Whether bit-blasting knows what the operator means, on these arguments.
pub fn interpreted(terms: &Terms, term: Term) -> bool {
    let node = terms.node(term);
    match node.op {
        Op::Eq | Op::Ite => matches!(terms.sort(node.slots[1]), Sort::Bits(_)),
        Op::Const(..) | Op::Not | Op::Binary(_) | Op::Ult | Op::Slt | Op::Overflows(_) => true,
        Op::Cast(..) | Op::Count(_) => true,
        Op::Group => long_sum(terms, term).is_none(),
        _ => false,
    }
}

/// The summands of a group that the kernel has closed for its length. No step can name that sum.
pub fn long_sum(terms: &Terms, group: Term) -> Option<Vec<Term>> {
    let ([mut rest, ..], mut summands) = (terms.open(group, Op::Group)?, Vec::new());
    (terms.sum(rest).parts.len() > MAX_PARTS).then_some(())?;
    while let Some([first, last, ..]) = terms.open(rest, ADD) {
        summands.push(last);
        rest = first;
    }
    summands.push(rest);
    summands.reverse();
    Some(summands)
}

fn arbitrary(seed: u64, width: Width, lane: usize) -> u128 {
    let bits = u128::from(hash((seed, lane))) << 64 | u128::from(hash((lane, seed, 0u8)));
    let tame = match width.bits() {
        1 => 1,
        narrow @ 2..=8 => narrow - 1,
        9..=16 => 7,
        17..=32 => 11,
        _ => 24,
    };
    bits & if lane < TAME { (1 << tame) - 1 } else { width.mask() }
}

impl Table {
    pub fn of(&mut self, terms: &Terms, term: Term) -> &Traits {
        if term.index() >= self.traits.len() {
            for next in terms.since(self.traits.len()).take_while(|&next| next <= term) {
                let traits = self.compute(terms, next);
                self.traits.push(traits);
            }
        }
        &self.traits[term.index()]
    }

    /// Equal for terms that agree on small inputs.
    pub fn signature(&mut self, terms: &Terms, term: Term) -> u64 {
        let lanes = self.of(terms, term).lanes;
        (0..TAME).fold(terms.width(term).bits().into(), |all, lane| hash((all, lanes[lane] as u64)))
    }

    pub fn alike(&mut self, terms: &Terms, a: Term, b: Term) -> bool {
        a == b
            || terms.sort(a) == terms.sort(b)
                && self.signature(terms, a) == self.signature(terms, b)
    }

    /// On how many samples the terms agree, and how many there are.
    pub fn agreement(&mut self, terms: &Terms, a: Term, b: Term) -> (usize, usize) {
        let (a, b) = (self.of(terms, a).lanes, self.of(terms, b).lanes);
        ((0..LANES).filter(|&lane| a[lane] == b[lane]).count(), LANES)
    }

    /// Whether the term has one value on all the small inputs, so that its signature says little.
    pub fn dull(&mut self, terms: &Terms, term: Term) -> bool {
        let lanes = self.of(terms, term).lanes;
        lanes[..TAME].iter().all(|&lane| lane == lanes[0])
    }

    /// Whether a one-bit term is true on every sample.
    pub fn always(&mut self, terms: &Terms, term: Term) -> bool {
        self.of(terms, term).lanes == [1; LANES]
    }

    /// The one value that the term has on all the small inputs, if it has only one.
    pub fn steady(&mut self, terms: &Terms, term: Term) -> Option<u128> {
        self.dull(terms, term).then(|| self.of(terms, term).lanes[0])
    }

    fn compute(&self, terms: &Terms, term: Term) -> Traits {
        let (node, width) = (terms.node(term), terms.width(term));
        let args = node.slots.map(|arg| self.traits.get(arg.index()));
        let given = &args[..node.args().len()];
        let lane_of =
            |position: usize, lane: usize| args[position].map_or(0, |arg| arg.lanes[lane]);
        let origin = matches!(node.op, Op::Symbol(..) | Op::Outer(_))
            .then(|| self.origins.get(&term))
            .flatten();
        let own = 1u64 << (hash(term.index() as u32) % 64);
        let inherited = given.iter().flatten().fold(0, |atoms, arg| atoms | arg.atoms);
        let atoms = match node.op {
            Op::Symbol(Sort::Memory, _) | Op::Object(_) => own,
            Op::Symbol(..) => origin
                .and_then(|origin| origin.flag_of)
                .map_or(own, |bits| self.traits[bits.index()].atoms),
            Op::Outer(_) | Op::Read | Op::Apply(..) => own,
            _ => inherited,
        };
        let level = origin
            .map_or(0, |origin| origin.level)
            .max(given.iter().flatten().map(|arg| arg.level).max().unwrap_or(0));
        let lanes = std::array::from_fn(|lane| match node.op {
            Op::Const(_, value) => value,
            Op::Symbol(Sort::Bits(_), number) => match origin {
                Some(Origin { flag_of: Some(_), .. }) => 0,
                Some(Origin { arrivals, .. }) if !arrivals.is_empty() => {
                    self.traits[arrivals[lane % arrivals.len()].index()].lanes[lane]
                }
                _ => arbitrary(number.into(), width, lane),
            },
            Op::Ite => lane_of(if lane_of(0, lane) == 1 { 1 } else { 2 }, lane),
            Op::Base => {
                arbitrary(node.slots[0].index() as u64 + (1 << 40), width, lane) << 8 & width.mask()
            }
            Op::Covers | Op::Alive | Op::Finer | Op::Within => 1,
            Op::Read => self.read(terms, node.slots, lane),
            Op::Pack | Op::PackPointer | Op::Fill => lane_of(0, lane),
            Op::Bits(_) => lane_of(0, lane) & width.mask(),
            Op::Write => hash((lane_of(2, lane) as u64, lane_of(3, lane) as u64)).into(),
            Op::Pair => hash((lane_of(0, lane) as u64, lane_of(1, lane) as u64)).into(),
            Op::Either => lane_of(0, lane).wrapping_add(lane_of(1, lane)),
            Op::Apply(name, Sort::Bits(_)) => {
                arbitrary(hash((name.0, lane_of(0, lane) as u64)), width, lane)
            }
            op => fold(op, terms.width(node.slots[0]), lane_of(0, lane), lane_of(1, lane))
                .unwrap_or(0),
        });
        Traits { lanes, atoms, level }
    }

    /// Whether two accesses, each an object and an address, seem to go through unrelated pointers.
    fn may_alias(&self, terms: &Terms, accesses: [(Term, Term); 2]) -> bool {
        let [a, b] = accesses.map(|(_, address)| self.traits[address.index()].lanes[WARY]);
        let [first, second] = accesses.map(|(object, _)| object);
        let merged = |object| {
            terms.op(object) == Op::Ite
                || self.origins.get(&object).is_some_and(|origin| origin.cut.is_some())
        };
        let named = |object| terms.object(object).is_some();
        first != second
            && a.abs_diff(b) > 1 << 17
            && !terms.distinct_objects(first, second)
            && !(merged(first) && named(second) || merged(second) && named(first))
    }

    /// What was last written at the address, or else a hash of the address and the memory. A loop
    /// is taken to leave the address alone, or to leave something unknown there.
    fn read(
        &self,
        terms: &Terms,
        [mut memory, object, address, length]: [Term; 4],
        lane: usize,
    ) -> u128 {
        let (sample, mut looped) = (|term: Term| self.traits[term.index()].lanes[lane], false);
        let mut source = 0;
        for _ in 0..WALK {
            memory = match (terms.open(memory, Op::Write), self.origins.get(&memory)) {
                (Some([_, _, at, bytes]), _) if sample(at) == sample(address) && !looped => {
                    return sample(bytes);
                }
                (Some([_, other, at, bytes]), _)
                    if lane == WARY && self.may_alias(terms, [(object, address), (other, at)]) =>
                {
                    source = hash((sample(at) as u64, sample(bytes) as u64)) as usize;
                    break;
                }
                (Some([older, ..]), _) => older,
                (_, Some(Origin { arrivals, .. })) if !arrivals.is_empty() => {
                    arrivals[lane % arrivals.len()]
                }
                (_, Some(&Origin { first: Some(first), .. })) => {
                    looped = true;
                    first
                }
                _ => {
                    source = memory.index();
                    break;
                }
            };
        }
        let width = terms.value(length).and_then(|length| Width::new(length.min(16) as u32 * 8));
        arbitrary(hash((sample(address) as u64, source as u32)), width.unwrap_or(Width::W64), lane)
    }
}
