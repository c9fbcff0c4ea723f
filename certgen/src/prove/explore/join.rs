//! Chooses the pairs of points at which paths wait for each other.

use super::{Explorer, Outcome, Path, Visit};
use crate::prove::shape::{Chain, HORIZON};
use optcert_checker::ir::{BlockId, Exit};
use optcert_checker::kernel::{Next, Point, Side, Sort, Term};

pub(super) fn other(side: Side) -> Side {
    [Side::After, Side::Before][side]
}

/// The joins that a side passes before its next stop, up to the first that anchors a loop.
struct Ahead {
    joins: Vec<BlockId>,
    anchor: Option<BlockId>,
    stop: Option<Point>,
}

impl Explorer<'_, '_> {
    fn ahead(&self, path: &Path, side: Side) -> Ahead {
        let (shape, at) = (&self.shapes[side], path.at[side]);
        let Chain { joins, stop } = shape.chain(at);
        let mut joins: Vec<BlockId> =
            path.joining[side].then_some(at.block).into_iter().chain(joins).collect();
        let first = joins.iter().position(|&join| shape.partner(join).is_some());
        let anchor = first.and_then(|first| joins.drain(first..).next());
        Ahead { joins, anchor, stop }
    }

    /// Deals with the joins between the sides and their next stops. Returns the path if it has none.
    pub(super) fn pass_joins(&mut self, mut path: Path) -> Outcome<Option<Path>> {
        let ahead = Side::BOTH.map(|side| self.ahead(&path, side));
        let counts = ahead.each_ref().map(|ahead| ahead.joins.len());
        let alone = match (counts, ahead.each_ref().map(|ahead| ahead.anchor)) {
            ([0, 0], [None, None]) => return Ok(Some(path)),
            ([0, 0], [Some(before), Some(after)])
                if self.shapes[0].partner(before) == Some(after) =>
            {
                None
            }
            // One of them has no loop for the other's here. The outer loop is entered first.
            ([0, 0], [Some(before), Some(after)]) => Some(
                if self.shapes[0].depth[before.index()] < self.shapes[1].depth[after.index()] {
                    Side::Before
                } else {
                    Side::After
                },
            ),
            ([0, 0], [before, _]) => {
                let side = if before.is_some() { Side::Before } else { Side::After };
                if self.awaits_partner(&path, side, &ahead) {
                    return self.hold(path, side, ahead[side].anchor);
                }
                Some(side)
            }
            ([before, after], _) if before > 0 && after > 0 => self.behind(&path, &ahead),
            _ => Some(Side::BOTH[usize::from(counts[0] == 0)]),
        };
        for side in Side::BOTH.into_iter().filter(|&side| alone.is_none_or(|alone| alone == side)) {
            if !path.joining[side] {
                self.run(
                    &mut path,
                    side,
                    ahead[side].joins.first().copied().or(ahead[side].anchor),
                )?;
            }
        }
        // Paths that a pass has threaded through a join would only have to be told apart again.
        let threaded = alone.filter(|_| !self.same_graph).is_some_and(|alone| {
            [alone, other(alone)].into_iter().any(|side| {
                (counts[side] > 0) == (side == alone)
                    && ahead.iter().all(|ahead| ahead.anchor.is_none())
                    && !self.shapes[alone].is_header(path.at[alone])
                    && self
                        .next_test(&path, side, &ahead[side])
                        .is_some_and(|(test, _)| self.board.terms.value(test).is_some())
            })
        });
        if !path.offered && !threaded {
            let at = path.at;
            path.expects_loop = match self.shapes[1].partner(at[1].block) {
                Some(partner) => {
                    at == [partner, at[1].block].map(Point::start) && path.joining == [true; 2]
                }
                None => path.joining[1] && self.shapes[1].is_header(at[1]),
            };
            self.take_lead(&mut path)?;
            path.offered = true;
            return self.wait(path).map(|()| None);
        }
        match alone {
            Some(side)
                if counts[other(side)] == 0
                    && counts[side] > 0
                    && ahead[other(side)].anchor.is_none()
                    && self.should_hold(&path, side, &ahead) =>
            {
                return self.hold(path, side, None);
            }
            Some(side) => path.joining[side] = false,
            None => path.joining = [false; 2],
        }
        self.ready.push(path);
        Ok(None)
    }

    /// `side` stays at its next join while the other side branches.
    fn hold(&mut self, mut path: Path, side: Side, join: Option<BlockId>) -> Outcome<Option<Path>> {
        if !path.joining[side] {
            self.run(&mut path, side, join)?;
        }
        self.run(&mut path, other(side), None)?;
        self.branch_alone(path, other(side)).map(|()| None)
    }

    fn is_branch(&self, side: Side, stop: Option<Point>) -> bool {
        stop.is_some_and(|stop| {
            matches!(
                stop.next(self.shapes[side].function),
                Next::Exit(Exit::Branch(..) | Exit::Switch { .. })
            )
        })
    }

    /// `side` is about to enter a loop whose partner the other side can reach by branches alone.
    fn awaits_partner(&self, path: &Path, side: Side, ahead: &[Ahead; 2]) -> bool {
        let (rest, partner) =
            (other(side), ahead[side].anchor.and_then(|anchor| self.shapes[side].partner(anchor)));
        let (mut work, mut budget) = (std::collections::VecDeque::from([path.at[rest]]), 64);
        while let Some(point) = work.pop_front().filter(|_| budget > 0) {
            let chain = self.shapes[rest].chain(point);
            if point != path.at[rest] && Some(point.block) == partner
                || chain.joins.iter().any(|&join| Some(join) == partner)
            {
                return self.is_branch(rest, ahead[rest].stop);
            } else if let Some(Next::Exit(exit)) =
                chain.stop.map(|stop| stop.next(self.shapes[rest].function))
            {
                work.extend(exit.edges().iter().map(|edge| Point::start(edge.target)));
            }
            budget -= 1;
        }
        false
    }

    /// The test at a side's next stop, and whether its result is known on this path.
    fn next_test(&mut self, path: &Path, side: Side, ahead: &Ahead) -> Option<(Term, bool)> {
        let test =
            self.is_branch(side, ahead.stop).then(|| self.preview(path, side).test).flatten()?;
        self.board.go(path.node);
        Some((
            test,
            self.board.terms.value(test).is_some()
                || self.board.terms.sort(test) == Sort::BOOL && self.board.value(test).is_some(),
        ))
    }

    /// Both sides have joins ahead. The side whose first one the other side does not have, if any.
    fn behind(&mut self, path: &Path, ahead: &[Ahead; 2]) -> Option<Side> {
        let lesser = |first: bool| Side::BOTH[usize::from(!first)];
        let counts = ahead.each_ref().map(|ahead| ahead.joins.len());
        if self.same_graph && counts[0] == counts[1] {
            return None;
        }
        let writes = Side::BOTH.map(|side| {
            if path.joining[side] {
                0
            } else {
                self.landmarks[side]
                    .writes(self.shapes[side].function, path.at[side], Some(ahead[side].joins[0]))
                    .len()
            }
        });
        let marks = Side::BOTH.map(|side| self.landmarks[side].entering(ahead[side].joins[0]));
        if marks[0] != marks[1] && writes[0] != writes[1] {
            return Some(lesser(writes[0] < writes[1]));
        } else if marks[0] != marks[1] && marks.contains(&(marks[0] | marks[1])) {
            return Some(lesser(marks[0] > marks[1]));
        } else if counts[0] != counts[1] {
            // Of two joins in a row with nothing between them, the later one is the partner.
            let longer = lesser(counts[0] > counts[1]);
            return (marks[0] != marks[1]
                || self.landmarks[longer].entering(ahead[longer].joins[1]) == marks[0])
                .then_some(longer);
        } else if self.score(path.at) == HORIZON {
            return None;
        }
        let known = Side::BOTH.map(|side| {
            ahead[side].anchor.is_none()
                && self.next_test(path, side, &ahead[side]).is_some_and(|(_, known)| known)
        });
        Side::BOTH.into_iter().find(|&side| known[side] && !known[other(side)])
    }

    /// If one side would pass writes that the other makes only after its next branch, stops it before
    /// them, and lets the other branch. Returns the path if there is no such side.
    pub(super) fn catch_up(&mut self, mut path: Path) -> Outcome<Option<Path>> {
        if self.same_graph {
            return Ok(Some(path));
        }
        let writes = Side::BOTH.map(|side| {
            self.landmarks[side].writes(self.shapes[side].function, path.at[side], None)
        });
        for side in Side::BOTH {
            let (rest, stop) = (other(side), self.shapes[side].chain(path.at[side]).stop);
            let Some(&steps) =
                writes[rest].get(writes[side].len()).filter(|_| self.is_branch(side, stop))
            else {
                continue;
            };
            // A write that has moved above the branch does not come after it.
            let theirs = (0..steps).fold(path.at[rest], |at, _| self.shapes[rest].step(at));
            if stop.is_some_and(|stop| {
                self.landmarks[side].next(stop) & self.landmarks[rest].next(theirs) != 0
            }) {
                let lengths = [usize::MAX, steps];
                for runner in Side::BOTH {
                    self.run_at_most(
                        &mut path,
                        runner,
                        None,
                        lengths[usize::from(runner == rest)],
                    )?;
                }
                return self.branch_alone(path, side).map(|()| None);
            }
        }
        Ok(Some(path))
    }

    /// Whether `side` should stay at its join while the other side branches on its way there.
    fn should_hold(&mut self, path: &Path, side: Side, ahead: &[Ahead; 2]) -> bool {
        let rest = other(side);
        if !self.is_branch(rest, ahead[rest].stop)
            || !self.is_branch(side, ahead[side].stop)
            || ahead[side].anchor.is_some()
        {
            return self.is_branch(rest, ahead[rest].stop);
        }
        let [Some((own, decided)), Some((theirs, settled))] =
            [side, rest].map(|side| self.next_test(path, side, &ahead[side]))
        else {
            return false;
        };
        let opposite =
            self.board.terms.sort(own) == Sort::BOOL && self.board.terms.not(own) == theirs;
        let [mine, others] = [side, rest]
            .map(|side| ahead[side].stop.map_or(0, |stop| self.landmarks[side].next(stop)));
        let wider = mine != others && mine & others == mine;
        !(own == theirs || opposite || decided)
            && (settled
                || wider
                || mine == others && self.score_ahead(path.at, rest, 3) > self.score(path.at))
    }

    /// Queues the path, or closes a loop with it.
    fn wait(&mut self, path: Path) -> Outcome {
        self.board.go(path.node);
        let tree = &self.board.tree;
        let earlier = self.visits.get(&path.at).into_iter().flatten().find(|visit| match **visit {
            Visit::Passed(node) => tree.on_path(node),
            Visit::Cut(cut) => tree.on_path(tree[cut].body),
        });
        match earlier.copied() {
            Some(Visit::Cut(cut)) if tree[cut].repeats => self.jump_back(path, cut)?,
            Some(_) => self.plan.revise(path.at).repeats = Some(true),
            None => self
                .waiting
                .entry(Side::BOTH.map(|side| self.shapes[side].rank(path.at[side])))
                .or_default()
                .push(path),
        }
        Ok(())
    }
}
