//! Guesses which statements of one side correspond to the next conditional or loop of the other.

use super::node::{Nodes, writes_of};
use optcert_checker::ir::Name;
use std::collections::{BTreeMap, BTreeSet};

/// Positions among the remaining statements of each side. Theorem 2 can bring them to the front.
pub type Window = [BTreeSet<usize>; 2];

/// For each variable, how many more assignments to it BEFORE has passed than AFTER.
#[derive(Clone, Default)]
pub struct Lead(pub BTreeMap<Name, i32>);

impl Lead {
    pub fn add(&mut self, side: usize, name: &Name, count: i32) {
        let lead = self.0.remove(name).unwrap_or(0) + if side == 0 { count } else { -count };
        if lead != 0 {
            self.0.insert(name.clone(), lead);
        }
    }
}

/// How many compound statements on the other side are tried as partners.
const PARTNERS: usize = 10;
/// A window with more compound statements on both sides has too many paths.
const WIDEST: usize = 10;

pub struct Guesses<'a> {
    pub rest: &'a [Nodes; 2],
    pub lead: &'a Lead,
    pub observed: &'a BTreeSet<Name>,
}

impl Guesses<'_> {
    /// The windows of one round of guessing, likeliest first. Later rounds cost more.
    pub fn round(&self, round: usize) -> Option<Vec<Window>> {
        let heads = [0, 1].map(|side| self.prefix(side, 1));
        let anchored =
            [[heads[0].clone(), BTreeSet::new()], [BTreeSet::new(), heads[1].clone()], heads];
        let mut windows: Vec<Window> = match round {
            0 => anchored.into_iter().map(|seed| self.close(seed, false)).collect(),
            1 => {
                let partners = (0..2)
                    .flat_map(|side| self.partnered(side))
                    .map(|seed| self.close(seed, false));
                anchored.into_iter().map(|seed| self.close(seed, true)).chain(partners).collect()
            }
            2 => {
                let counts =
                    (0..4).flat_map(|i| (0..4).map(move |j| [i, j])).chain([[usize::MAX; 2]]);
                let prefixes =
                    counts.map(|counts| [0, 1].map(|side| self.prefix(side, counts[side])));
                let whole = [0, 1].map(|side| (0..self.rest[side].len()).collect());
                prefixes
                    .flat_map(|seed| [self.close(seed.clone(), false), seed])
                    .chain([whole])
                    .collect()
            }
            _ => return None,
        };
        let total = |window: &Window, side: usize, of: fn(&super::node::Node) -> usize| {
            window[side].iter().map(|&at| of(&self.rest[side][at])).sum::<usize>()
        };
        let compounds = |window: &Window| {
            [0, 1].map(|side| total(window, side, |node| node.is_compound().into()))
        };
        let balanced = |window: &Window| {
            total(window, 0, |node| node.loops) == total(window, 1, |node| node.loops)
        };
        windows.retain(|window| {
            let [a, b] = compounds(window);
            a + b > 0 && a.min(b) <= WIDEST && (round == 2 || balanced(window))
        });
        windows.sort_by_key(|window| (!balanced(window), compounds(window).iter().sum::<usize>()));
        Some(windows)
    }

    fn compounds(&self, side: usize) -> impl Iterator<Item = usize> {
        (0..self.rest[side].len()).filter(move |&at| self.rest[side][at].is_compound())
    }

    /// The statements up to the end of the first `count` compound ones.
    fn prefix(&self, side: usize, count: usize) -> BTreeSet<usize> {
        self.compounds(side).take(count).last().map_or(0..0, |last| 0..last + 1).collect()
    }

    /// The head of `side`, with each likely partner on the other side.
    fn partnered(&self, side: usize) -> Vec<Window> {
        let Some(head) = self.rest[side].front() else { return Vec::new() };
        let other = &self.rest[1 - side];
        let similar =
            self.compounds(1 - side).filter(|&at| other[at].test() == head.test()).take(3);
        let partners = similar.chain(self.compounds(1 - side).take(PARTNERS));
        partners
            .map(|at| [0, 1].map(|s| BTreeSet::from([if s == side { 0 } else { at }])))
            .collect()
    }

    /// The least window around `seed` in which every assignment to an observed variable, from the
    /// first compound statement on, has its counterpart there or earlier.
    fn close(&self, mut window: Window, contiguous: bool) -> Window {
        for _ in 0..4 * WIDEST {
            (0..2).for_each(|side| self.add_obstacles(side, &mut window[side], contiguous));
            let chosen = |side: usize| window[side].iter().map(move |&at| &self.rest[side][at]);
            let writes = [0, 1].map(|side| writes_of(chosen(side)));
            let mut additions = Vec::new();
            for (side, other) in [(0, 1), (1, 0)] {
                let (mut so_far, mut needed) = (BTreeMap::new(), BTreeMap::new());
                let mut branched = false;
                for node in chosen(side) {
                    branched |= node.is_compound();
                    for (name, count) in
                        node.writes.iter().filter(|entry| self.observed.contains(entry.0))
                    {
                        let total = so_far.entry(name).or_insert(0);
                        *total += count;
                        if branched {
                            needed.insert(name, *total);
                        }
                    }
                }
                for (name, count) in needed {
                    let lead = self
                        .lead
                        .0
                        .get(name)
                        .map_or(0, |lead| if side == 0 { *lead } else { -lead });
                    let mut missing = count + lead - writes[other].get(name).unwrap_or(&0);
                    let mut unused =
                        (0..self.rest[other].len()).filter(|at| !window[other].contains(at));
                    while missing > 0
                        && let Some(at) =
                            unused.find(|&at| self.rest[other][at].writes.contains_key(name))
                    {
                        missing -= self.rest[other][at].writes[name];
                        additions.push((other, at));
                    }
                }
            }
            if additions.is_empty() {
                return window;
            }
            additions.into_iter().for_each(|(side, at)| _ = window[side].insert(at));
        }
        Window::default()
    }

    /// Adds each statement, up to the last chosen one, that does not commute with them all.
    fn add_obstacles(&self, side: usize, chosen: &mut BTreeSet<usize>, all: bool) {
        let (mut written, mut read) = (BTreeSet::new(), BTreeSet::new());
        let end = chosen.last().map_or(0, |last| last + 1);
        let mut others: Vec<_> = (0..end).rev().collect();
        loop {
            let count = others.len();
            others.retain(|&at| {
                let node = &self.rest[side][at];
                let joins = all
                    || chosen.contains(&at)
                    || node.writes.keys().any(|x| written.contains(x) || read.contains(x))
                    || node.reads.iter().any(|x| written.contains(x));
                if joins {
                    chosen.insert(at);
                    written.extend(node.writes.keys());
                    read.extend(&node.reads);
                }
                !joins
            });
            if others.len() == count {
                return;
            }
        }
    }
}
