//! Decides what the sides do at branches: go together, take a known edge, or split alone.

use super::join::other;
use super::{Explorer, Outcome, Path, Purpose};
use crate::prove::plan::Guess;
use crate::prove::shape::{HORIZON, variable};
use crate::prove::tree::{Action, Clause, Key};
use foldhash::HashMap;
use optcert_checker::ir::Exit;
use optcert_checker::kernel::{Cell, Next, Point, Side, Term, Value};

/// The fuel for one question about a branch.
const FUEL: u64 = 60_000;

/// A branch at which a side stands.
struct Fork<'a> {
    exit: &'a Exit,
    test: Value,
    /// When each edge is taken.
    conditions: Vec<Term>,
}

enum Answer {
    Proved,
    /// It may be provable once the loops around it are known.
    Blocked,
    No,
}

impl<'a> Explorer<'a, '_> {
    fn fork(&mut self, path: &mut Path, side: Side) -> Outcome<Option<Fork<'a>>> {
        let Next::Exit(exit @ (&Exit::Branch(on, _) | &Exit::Switch { on, .. })) =
            self.next(path, side)
        else {
            return Ok(None);
        };
        let ((test, conditions), _) = self.attempt(path, side, |encoder| {
            let test = encoder.operand(on)?;
            Ok((
                test,
                (0..exit.edges().len())
                    .map(|edge| encoder.condition(exit, test.bits, edge))
                    .collect(),
            ))
        })?;
        Ok(Some(Fork { exit, test, conditions }))
    }

    /// For how many stops the futures of two points look the same.
    pub(super) fn score(&self, at: Key) -> usize {
        (1..=HORIZON)
            .take_while(|&depth| {
                self.shapes[0].fingerprint(at[0], depth) == self.shapes[1].fingerprint(at[1], depth)
            })
            .count()
    }

    /// The best score once `side` has taken from one to `branches` branches.
    pub(super) fn score_ahead(&self, at: Key, side: Side, branches: usize) -> usize {
        let stop = self.shapes[side]
            .chain(at[side])
            .stop
            .map(|stop| stop.next(self.shapes[side].function));
        let (Some(Next::Exit(exit)), 1..) = (stop, branches) else { return 0 };
        let scores = exit.edges().iter().take(8).map(|edge| {
            let at = moved(at, side, Point::start(edge.target));
            self.score(at).max(self.score_ahead(at, side, branches - 1))
        });
        scores.max().unwrap_or(0)
    }

    fn ask(&mut self, path: &Path, clause: &Clause) -> Answer {
        self.board.blocked = false;
        match self.board.establish(path.node, clause, 6, 2, FUEL) {
            true => Answer::Proved,
            false if self.board.blocked => Answer::Blocked,
            false => Answer::No,
        }
    }

    fn known_edge(&mut self, fork: &Fork) -> Option<usize> {
        fork.conditions.iter().position(|&condition| self.board.value(condition) == Some(true))
    }

    fn take(&mut self, path: &mut Path, side: Side, fork: &Fork, edge: usize) -> Outcome {
        let guess = Guess::Takes(path.at, side, edge);
        let condition =
            self.goal(path, Clause::plain(fork.conditions[edge]), Purpose::Guess(guess));
        self.grow(path, Action::Take(side, edge));
        self.scrutinise(path, side, fork.exit)?;
        self.board.learn(path.node, condition);
        self.cross(path, side, &fork.exit.edges()[edge])
    }

    /// The edge that a side must take, if that can be shown or is worth a guess.
    fn decide(&mut self, path: &Path, side: Side, fork: &Fork) -> Option<usize> {
        self.board.go(path.node);
        if let Some(edge) = self.known_edge(fork) {
            return Some(edge);
        }
        let score = |edge: usize| {
            self.score(moved(path.at, side, Point::start(fork.exit.edges()[edge].target)))
        };
        let mut edges: Vec<(usize, usize)> =
            (0..fork.conditions.len()).rev().map(|edge| (score(edge), edge)).collect();
        edges.retain(|&(_, edge)| self.board.value(fork.conditions[edge]).is_none());
        edges.sort_by_key(|&(score, _)| std::cmp::Reverse(score));
        let mut hope = None;
        for &(score, edge) in edges.iter().take(3) {
            match self.ask(path, &Clause::plain(fork.conditions[edge])) {
                Answer::Proved => return Some(edge),
                Answer::Blocked
                    if score > self.score(path.at)
                        && edges.iter().all(|&(other, rival)| {
                            rival == edge
                                || other < score
                                || score == HORIZON
                                    && fork.conditions.len() == 2
                                    && self.must_branch(path, side)
                        }) =>
                {
                    hope = hope
                        .or(self.plan.allows(Guess::Takes(path.at, side, edge)).then_some(edge));
                }
                _ => {}
            }
        }
        hope
    }

    /// In equal graphs, the edge to the block that the other side has just entered.
    fn same_target(&self, path: &Path, side: Side, fork: &Fork) -> Option<usize> {
        let edge =
            fork.exit.edges().iter().position(|edge| edge.target == path.at[other(side)].block)?;
        (self.same_graph && self.plan.allows(Guess::Takes(path.at, side, edge))).then_some(edge)
    }

    /// AFTER has a branch that BEFORE has already taken.
    fn must_branch(&self, path: &Path, side: Side) -> bool {
        side == Side::After && path.edges[0] > path.edges[1]
    }

    /// Both sides stand at stops, and at least one at a branch.
    pub(super) fn branch(&mut self, mut path: Path) -> Outcome {
        let forks = [self.fork(&mut path, Side::Before)?, self.fork(&mut path, Side::After)?];
        self.board.go(path.node);
        let mut edges =
            forks.each_ref().map(|fork| fork.as_ref().and_then(|fork| self.known_edge(fork)));
        if let ([None, None], [Some(before), Some(after)]) = (edges, &forks)
            && self.pair(&mut path, [before, after])
        {
            return self.split(path, Side::Before, true);
        }
        for side in Side::BOTH {
            if let (Some(fork), true) = (
                &forks[side],
                edges == [None, None] || edges[side].is_none() && self.score(path.at) == HORIZON,
            ) {
                let at = edges[other(side)].zip(forks[other(side)].as_ref()).map_or(
                    path.at,
                    |(edge, fork)| {
                        moved(path.at, other(side), Point::start(fork.exit.edges()[edge].target))
                    },
                );
                edges[side] = self.decide(&Path { at, ..path.clone() }, side, fork);
            }
        }
        if edges == [None, None] {
            let ahead = Side::BOTH
                .map(|side| forks[side].as_ref().map(|_| self.score_ahead(path.at, side, 3)));
            return self.split(
                path,
                if ahead[0] >= ahead[1] { Side::Before } else { Side::After },
                false,
            );
        }
        for side in Side::BOTH {
            if let (Some(fork), Some(edge)) = (&forks[side], edges[side]) {
                self.take(&mut path, side, fork, edge)?;
            }
        }
        self.ready.push(path);
        Ok(())
    }

    /// One side branches, and the other stays where it is.
    pub(super) fn branch_alone(&mut self, mut path: Path, side: Side) -> Outcome {
        if let Some(fork) = self.fork(&mut path, side)? {
            let Some(edge) = self.decide(&path, side, &fork) else {
                return self.split(path, side, false);
            };
            self.take(&mut path, side, &fork, edge)?;
        }
        self.ready.push(path);
        Ok(())
    }

    /// Whether the two branches test the same thing. If so, AFTER's test becomes BEFORE's.
    fn pair(&mut self, path: &mut Path, [before, after]: [&Fork; 2]) -> bool {
        let own: foldhash::HashSet<Term> = before.conditions.iter().copied().collect();
        let shared = after.conditions.iter().filter(|condition| own.contains(condition)).count();
        let (Exit::Branch(_, old), &Exit::Branch(on, ref new)) = (before.exit, after.exit) else {
            return shared > 0 || self.score(path.at) >= 2 || self.same_graph;
        };
        let (agreed, all) =
            self.board.table.agreement(&self.board.terms, before.test.bits, after.test.bits);
        let score = |same: bool| {
            (0..2)
                .map(|edge| {
                    self.score(
                        [old[edge].target, new[edge ^ usize::from(!same)].target].map(Point::start),
                    )
                })
                .sum::<usize>()
        };
        let mut ways = [(score(true), agreed, true), (score(false), all - agreed, false)];
        ways.sort_by_key(|&(score, agreed, _)| std::cmp::Reverse((score, agreed)));
        let likeness = self.score(path.at);
        let twins = self.same_graph && path.at[0].block == path.at[1].block;
        if twins {
            let same = old[0].target == new[0].target;
            ways.sort_by_key(|&(_, _, way)| way != same);
        }
        let sure = |same: bool, agreed: usize| {
            same == ways[0].2
                && (twins || likeness == HORIZON && agreed == all && ways[0].0 == 2 * HORIZON)
        };
        for (score, agreed, same) in ways {
            let guess = Guess::Paired(path.at, same);
            let coarse = Value { bits: before.conditions[usize::from(!same)], ..before.test };
            let plain = coarse.bits == after.test.bits;
            let fits = likeness >= 2 && score == ways[0].0;
            if !plain && !sure(same, agreed) && (shared > 0 || !fits && agreed + 1 < all)
                || !self.plan.allows(guess)
            {
                continue;
            }
            let clause = Clause::refines(&mut self.board.terms, coarse, after.test);
            let accepted = plain
                || sure(same, agreed)
                || match self.ask(path, &clause) {
                    Answer::Proved => true,
                    Answer::Blocked => fits,
                    Answer::No => false,
                };
            match variable(on) {
                _ if !accepted => {}
                Some(var) if !plain => {
                    self.order(path, Cell::Var(var), coarse, guess);
                    return true;
                }
                _ => return true,
            }
        }
        false
    }

    /// One path for each edge. In each, the other side follows if its branch is then decided.
    fn split(&mut self, mut path: Path, side: Side, paired: bool) -> Outcome {
        let rest = other(side);
        let (Some(fork), follower) = (self.fork(&mut path, side)?, self.fork(&mut path, rest)?)
        else {
            return Ok(());
        };
        let follower = follower.filter(|follower| {
            !path.joining[rest]
                && (paired
                    || self.board.traits(follower.test.bits).atoms
                        & self.board.traits(fork.test.bits).atoms
                        != 0
                    || self.board.traits(follower.test.bits).level > 0)
        });
        let edges: HashMap<Term, usize> = follower
            .iter()
            .flat_map(|follower| follower.conditions.iter().copied().zip(0..))
            .collect();
        self.board.go(path.node);
        path.owed.retain(|debt| !self.board.tree.facts.entails(&self.board.terms, debt.condition));
        self.states.insert(path.node, path.clone());
        self.grow(&mut path, Action::Split(side));
        self.scrutinise(&mut path, side, fork.exit)?;
        self.tests.insert(path.node, fork.test.poison);
        let first = self.ready.len();
        for (edge, &condition) in fork.exit.edges().iter().zip(&fork.conditions) {
            let mut arm = path.clone();
            self.grow(&mut arm, Action::Begin);
            self.board.tree[arm.node].facts.push(condition);
            self.board.tree.facts.assume(&self.board.terms, condition, true);
            self.cross(&mut arm, side, edge)?;
            let unmatched =
                fork.conditions.len() > 2 && !self.same_graph && !edges.contains_key(&condition);
            if unmatched && !self.board.tree.facts.absurd() {
                let denial = self.board.terms.not(condition);
                self.ask(&path, &Clause::plain(denial));
                self.board.go(arm.node);
            }
            if let (Some(follower), false) = (&follower, self.board.tree.facts.absurd())
                && let Some(edge) = edges
                    .get(&condition)
                    .copied()
                    .or_else(|| self.same_target(&arm, rest, follower))
                    .or_else(|| self.decide(&arm, rest, follower))
            {
                self.take(&mut arm, rest, follower, edge)?;
            }
            self.ready.push(arm);
        }
        self.ready[first..].reverse();
        Ok(())
    }
}

fn moved(mut at: Key, side: Side, to: Point) -> Key {
    at[side] = to;
    at
}
