//! Chooses the pairs of points at which paths wait for each other.

use super::{Explorer, Outcome, Path, Visit};
use optcert_checker::ir::{BlockId, Exit};
use optcert_checker::kernel::{Next, Point, Side};

pub(super) fn other(side: Side) -> Side {
    [Side::After, Side::Before][side]
}

impl Explorer<'_, '_> {
    /// Deals with the joins between the sides and their next stops. Returns the path if it has none.
    pub(super) fn pass_joins(&mut self, mut path: Path) -> Outcome<Option<Path>> {
        let chains = Side::BOTH.map(|side| self.shapes[side].chain(path.at[side]));
        let mut joins = Side::BOTH.map(|side| {
            path.joining[side]
                .then_some(path.at[side].block)
                .into_iter()
                .chain(chains[side].joins.iter().copied())
                .collect::<Vec<_>>()
        });
        let header = |side: Side, block: Option<&BlockId>| {
            block.is_some_and(|&block| self.shapes[side].is_header(Point::start(block)))
        };
        // A loop that only one side enters next has been rotated on the other.
        for side in Side::BOTH {
            let rest = other(side);
            while joins[side].len() > joins[rest].len().max(1)
                && header(side, joins[side].last())
                && !header(rest, joins[rest].last())
            {
                joins[side].pop();
            }
        }
        let firsts = joins.each_ref().map(|joins| joins.first().copied());
        let headers = Side::BOTH.map(|side| header(side, firsts[side].as_ref()));
        let alone = match firsts {
            [None, None] => return Ok(Some(path)),
            [Some(before), Some(after)] if headers == [true; 2] => {
                let outer = self.shapes[0].depth[before.index()]
                    > self.shapes[1].depth[after.index()]
                    && self.rotated([before, after]);
                if !outer
                    && self.rotated([before, after])
                    && self.guard_folded(&path, chains[0].stop)
                {
                    self.run(&mut path, Side::Before, None)?;
                    return self.branch_alone(path, Side::Before).map(|()| None);
                }
                outer.then_some(Side::After)
            }
            _ if joins[0].len() == joins[1].len() => None,
            _ => Some(if joins[0].len() > joins[1].len() { Side::Before } else { Side::After }),
        };
        for side in Side::BOTH.into_iter().filter(|&side| alone.is_none_or(|alone| alone == side)) {
            if !path.joining[side] {
                self.run(&mut path, side, firsts[side])?;
            }
        }
        if !path.offered {
            path.offered = true;
            return self.wait(path).map(|()| None);
        }
        match alone {
            Some(side)
                if firsts[other(side)].is_none()
                    && self.should_hold(&path, side, chains.each_ref().map(|chain| chain.stop)) =>
            {
                self.run(&mut path, other(side), None)?;
                self.branch_alone(path, other(side))?;
                return Ok(None);
            }
            Some(side) => path.joining[side] = false,
            None => path.joining = [false; 2],
        }
        self.ready.push(path);
        Ok(None)
    }

    fn is_branch(&self, side: Side, stop: Option<Point>) -> bool {
        stop.is_some_and(|stop| {
            matches!(
                stop.next(self.shapes[side].function),
                Next::Exit(Exit::Branch(..) | Exit::Switch { .. })
            )
        })
    }

    /// BEFORE's loop tests first, and AFTER's tests last.
    fn rotated(&self, [before, after]: [BlockId; 2]) -> bool {
        let [old, new] = self.shapes;
        let same =
            self.score([Point::start(before), Point::start(after)]) == crate::prove::shape::HORIZON;
        old.exits(before, before)
            && new.tests_last(after)
            && !(same
                && new.exits(after, after)
                && (old.tests_last(before)
                    || !new.graph.predecessors[after.index()].contains(&after)))
    }

    /// BEFORE's next test has a known result, so AFTER may have no copy of it.
    fn guard_folded(&mut self, path: &Path, stop: Option<Point>) -> bool {
        let test = self
            .is_branch(Side::Before, stop)
            .then(|| self.preview(path, Side::Before).test)
            .flatten();
        test.is_some_and(|test| self.board.value(test).is_some())
    }

    /// Whether `side` should stay at its join while the other side branches on its way there.
    fn should_hold(&mut self, path: &Path, side: Side, stops: [Option<Point>; 2]) -> bool {
        let rest = other(side);
        if !self.is_branch(rest, stops[rest]) || !self.is_branch(side, stops[side]) {
            return self.is_branch(rest, stops[rest]);
        }
        let [Some(own), Some(theirs)] = [side, rest].map(|side| self.preview(path, side).test)
        else {
            return false;
        };
        let opposite = self.board.terms.sort(own) == optcert_checker::kernel::Sort::BOOL
            && self.board.terms.not(own) == theirs;
        let decided = |this: &mut Self, test| {
            this.board.terms.width(test).bits() == 1 && this.board.value(test).is_some()
        };
        if own == theirs || opposite || decided(self, own) {
            return false;
        }
        decided(self, theirs) || self.score_ahead(path.at, rest, 3) > self.score(path.at)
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
