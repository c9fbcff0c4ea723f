//! What one round of the search hands to the next: the shape of each loop's invariant, and the
//! guesses that turned out wrong.

use super::tree::{Key, Slot};
use foldhash::{HashMap, HashSet};
use optcert_checker::ir::{Cast, LocalId};
use optcert_checker::kernel::{Cell, Point, Side};
use std::collections::{BTreeMap, BTreeSet};

/// Something that the search assumes on its way, and tries to prove afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Guess {
    /// At this point of AFTER, the cell refines a value of BEFORE.
    Refines(Point, Cell),
    /// At the cut point, the cell of AFTER refines the cell of BEFORE.
    Partners(Key, Cell, Cell),
    /// At the cut point, the cell is bound to a term of the scope.
    Bound(Key, Slot),
    /// At the cut point, the cell follows another's recurrence, by way of this cast.
    Follows(Key, Slot, Cast),
    /// The two branches test the same thing, or if `false` the opposite.
    Paired(Key, bool),
    /// The side takes this edge.
    Takes(Key, Side, usize),
    /// The side does not take this edge.
    Avoids(Key, Side, usize),
}

impl Guess {
    /// Whether the tree below it has another shape when it is wrong.
    pub fn steers(self) -> bool {
        matches!(self, Self::Paired(..) | Self::Takes(..))
    }
}

/// A value that grows by `ratio` times as much as `basis` on each trip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sequence {
    pub basis: Slot,
    pub ratio: u128,
    /// How a narrower basis is widened, best first.
    pub casts: [Cast; 2],
}

#[derive(Clone, Default)]
pub struct LoopPlan {
    /// Whether a path comes back to it, once that has been seen.
    pub repeats: Option<bool>,
    /// Cells that the loop assigns, beyond those that its blocks suggest.
    pub varying: BTreeSet<Slot>,
    /// Cells that come back as they were, whatever its blocks suggest.
    pub steady: BTreeSet<Slot>,
    /// Parts of values that do not keep their first term.
    pub loose: HashSet<(Slot, usize)>,
    /// Cells of different colours are not in one class.
    pub colours: HashMap<Slot, u32>,
    pub sequences: BTreeMap<Slot, Sequence>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strategy {
    /// Locals escape when they must, and not at the start.
    pub late: bool,
    /// Variables of AFTER are replaced by the values of BEFORE that they refine.
    pub sweep: bool,
}

pub struct Plan {
    pub strategy: Strategy,
    pub loops: HashMap<Key, LoopPlan>,
    /// How many steps each side takes past a join before the paths are merged.
    pub leads: HashMap<Key, [usize; 2]>,
    pub refused: HashSet<Guess>,
    /// The locals of BEFORE that escape at the start.
    pub early: BTreeSet<LocalId>,
    /// Locals that escape on the way into a loop.
    pub before_loop: BTreeSet<(Key, LocalId)>,
    pub colours: u32,
    /// The plan has changed since the round began.
    pub stale: bool,
}

impl Plan {
    pub fn new(strategy: Strategy) -> Self {
        let (loops, leads, refused, early, before_loop) = Default::default();
        Self { strategy, loops, leads, refused, early, before_loop, colours: 0, stale: false }
    }

    pub fn allows(&self, guess: Guess) -> bool {
        !self.refused.contains(&guess)
    }

    /// The plan of a loop, in order to change it.
    pub fn revise(&mut self, key: Key) -> &mut LoopPlan {
        self.stale = true;
        self.loops.entry(key).or_default()
    }
}
