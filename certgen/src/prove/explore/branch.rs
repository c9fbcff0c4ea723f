//! Decides what the sides do at branches: go together, take a known edge, or split alone.

use super::join::other;
use super::{Explorer, Outcome, Path, Purpose};
use crate::prove::landmarks::Marks;
use crate::prove::plan::Guess;
use crate::prove::shape::{HORIZON, variable};
use crate::prove::tree::{Action, Clause, Key};
use foldhash::{HashMap, HashSet};
use optcert_checker::ir::Exit;
use optcert_checker::kernel::{Cell, Next, Point, Side, Term, Value};

/// The fuel for one question about a branch.
const FUEL: u64 = 30_000;

/// A branch at which a side stands.
struct Fork<'a> {
    exit: &'a Exit,
    test: Value,
    /// When each edge is taken.
    conditions: Vec<Term>,
    /// What can come next on each edge.
    marks: Vec<Marks>,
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
        let marks =
            exit.edges().iter().map(|edge| self.landmarks[side].entering(edge.target)).collect();
        Ok(Some(Fork { exit, test, conditions, marks }))
    }

    /// The landmarks that a side can come to next.
    pub(super) fn marks(&self, path: &Path, side: Side) -> Marks {
        if path.joining[side] {
            self.landmarks[side].entering(path.at[side].block)
        } else {
            self.landmarks[side].next(path.at[side])
        }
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
        match self.board.establish(path.node, clause, 3, 1, FUEL) {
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

    /// The edge that a side must take: the only one that leads to a landmark that the other side
    /// can come to, or with `follows`, one whose condition can be shown.
    fn decide(&mut self, path: &Path, side: Side, fork: &Fork, follows: bool) -> Option<usize> {
        self.board.go(path.node);
        if let Some(edge) = self.known_edge(fork) {
            return Some(edge);
        }
        let theirs = self.marks(path, other(side));
        let possible: Vec<usize> = (0..fork.marks.len())
            .filter(|&edge| self.board.value(fork.conditions[edge]).is_none())
            .collect();
        // BEFORE's edges to `unreachable` need no proof, so it is better to split.
        let fits = |edge: &usize| {
            fork.marks[*edge] & theirs != 0 || side == Side::Before && fork.marks[*edge] == 0
        };
        let mut fitting: Vec<usize> = possible.iter().copied().filter(fits).collect();
        if let [edge] = fitting[..]
            && fork.marks[edge] & theirs == theirs
            && theirs != 0
        {
            return self.plan.allows(Guess::Takes(path.at, side, edge)).then_some(edge);
        }
        let score = |edge: usize| {
            (
                fork.marks[edge] == theirs,
                self.score(moved(path.at, side, Point::start(fork.exit.edges()[edge].target))),
            )
        };
        fitting.sort_by_cached_key(|&edge| std::cmp::Reverse(score(edge)));
        let scores: Vec<(bool, usize)> = fitting.iter().map(|&edge| score(edge)).collect();
        let ahead = scores.first().is_some_and(|&(level, score)| {
            level && (score > self.score(path.at) || self.marks(path, side) != theirs)
        });
        let mut hope = None;
        for (position, &edge) in
            fitting.iter().enumerate().take(if follows { 2 } else { ahead.into() })
        {
            match self.ask(path, &Clause::plain(fork.conditions[edge])) {
                Answer::Proved => return Some(edge),
                Answer::Blocked
                    if position == 0
                        && ahead
                        && scores.get(1).is_none_or(|&next| next < scores[0]) =>
                {
                    hope = self.plan.allows(Guess::Takes(path.at, side, edge)).then_some(edge);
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

    /// At least one side stands at a branch.
    pub(super) fn branch(&mut self, mut path: Path) -> Outcome {
        let forks = [self.fork(&mut path, Side::Before)?, self.fork(&mut path, Side::After)?];
        self.board.go(path.node);
        let mut edges =
            forks.each_ref().map(|fork| fork.as_ref().and_then(|fork| self.known_edge(fork)));
        if let [Some(before), Some(after)] = &forks
            && (edges == [None, None] || self.same_graph && edges.contains(&None))
            && self.pair(&mut path, [before, after])
        {
            return self.split(path, Side::Before, true);
        }
        for side in Side::BOTH {
            if let (Some(fork), [None, None]) = (&forks[side], edges) {
                edges[side] = self.decide(&path, side, fork, false);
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
            let Some(edge) = self.decide(&path, side, &fork, false) else {
                return self.split(path, side, false);
            };
            self.take(&mut path, side, &fork, edge)?;
        }
        self.ready.push(path);
        Ok(())
    }

    /// Whether the two branches test the same thing. If so, AFTER's test becomes BEFORE's.
    fn pair(&mut self, path: &mut Path, [before, after]: [&Fork; 2]) -> bool {
        let own: HashSet<Term> = before.conditions.iter().copied().collect();
        let shared = after.conditions.iter().any(|condition| own.contains(condition));
        let (Exit::Branch(_, old), &Exit::Branch(on, ref new)) = (before.exit, after.exit) else {
            return shared || self.same_graph || self.score(path.at) == HORIZON;
        };
        let (agreed, all) =
            self.board.table.agreement(&self.board.terms, before.test.bits, after.test.bits);
        let twins = self.same_graph && path.at[0].block == path.at[1].block;
        let mut ways = [true, false].map(|same| {
            let targets =
                [0, 1].map(|edge| [old[edge].target, new[edge ^ usize::from(!same)].target]);
            let level =
                (0..2).all(|edge| before.marks[edge] == after.marks[edge ^ usize::from(!same)]);
            let score: usize = targets.iter().map(|pair| self.score(pair.map(Point::start))).sum();
            (
                if twins { targets[0][0] == targets[0][1] } else { level },
                score,
                if same { agreed } else { all - agreed },
                same,
            )
        });
        ways.sort_by_key(|&way| std::cmp::Reverse(way));
        // Edges that have no landmark in common must correspond, if the sides are to stay in step.
        let forced = twins || before.marks[0] & before.marks[1] == 0;
        for (level, score, agreed, same) in ways {
            let guess = Guess::Paired(path.at, same);
            let coarse = Value { bits: before.conditions[usize::from(!same)], ..before.test };
            let (plain, fits) = (
                coarse.bits == after.test.bits,
                level && score == ways[0].1 && self.score(path.at) >= 3,
            );
            let sure = level && forced || fits && agreed == all && score == 2 * HORIZON;
            if !plain && (shared || !sure && !fits && agreed < all) || !self.plan.allows(guess) {
                continue;
            }
            let clause = Clause::refines(&mut self.board.terms, coarse, after.test);
            let accepted = plain
                || sure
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
        let follower = follower.filter(|_| !path.joining[rest]);
        let atoms = self.board.traits(fork.test.bits).atoms;
        let related = paired
            || follower
                .as_ref()
                .is_some_and(|follower| self.board.traits(follower.test.bits).atoms & atoms != 0);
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
        let (first, theirs) = (self.ready.len(), self.marks(&path, rest));
        let level = fork.marks.iter().any(|marks| marks & theirs != 0);
        for (index, (edge, &condition)) in
            fork.exit.edges().iter().zip(&fork.conditions).enumerate()
        {
            let (mut arm, guess) = (path.clone(), Guess::Avoids(path.at, side, index));
            self.grow(&mut arm, Action::Begin);
            self.board.tree[arm.node].facts.push(condition);
            self.board.tree.facts.assume(&self.board.terms, condition, true);
            self.cross(&mut arm, side, edge)?;
            let stray = level
                && fork.marks[index] & theirs == 0
                && (side == Side::After || fork.marks[index] != 0);
            if self.board.tree.facts.absurd()
                || stray && !edges.contains_key(&condition) && self.plan.allows(guess)
            {
                self.goal(&arm, Clause::plain(Term::FALSE), Purpose::Guess(guess));
                self.grow(&mut arm, Action::Absurd);
                continue;
            }
            if let Some(follower) = &follower
                && let Some(edge) = edges
                    .get(&condition)
                    .copied()
                    .or_else(|| self.same_target(&arm, rest, follower))
                    .or_else(|| self.decide(&arm, rest, follower, related))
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
