//! Walks the two programs side by side, choosing a rule for what comes next.

use super::context::{Change, Context, now, present};
use super::invariant::Partition;
use super::node::{Future, Node, Nodes, nodes, writes_of};
use super::relation::Relation;
use super::window::{Guesses, Lead, Window};
use crate::hoare::tree::atoms;
use foldhash::HashMap;
use optcert_checker::hoare::internal::hoist;
use optcert_checker::hoare::{Claim, Expr, Fact, Kind, Leaf, Side, Slot, Statement, Step, Test};
use optcert_checker::ir::{Name, Place};
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

/// How much to keep, and how much to demand, where paths join.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Passes statements that are the same on both sides by a hypothesis.
    Quick,
    /// Looks into every statement, and keeps what it learns there.
    Thorough,
    /// Goes on although a variable that seems live has no counterpart.
    Lenient,
}

/// Where the search stopped, and the place in AFTER if there is one.
#[derive(Clone, Debug)]
pub struct Stuck(pub Obstacle, pub Place);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// At the end of the programs, the variable is not shown to be equal.
    Final(Name),
    /// After a conditional, nothing relates the variable to the other side.
    Join(Slot),
    /// Nor in a loop.
    Invariant(Slot),
    LoopTests,
    LoneLoop(Side),
    Budget,
}

pub struct Search<'a> {
    pub context: Context,
    pub mode: Mode,
    pub observed: &'a BTreeSet<Name>,
    pub lead: Lead,
    /// The relations that the enclosing loops keep.
    pub relations: Vec<Relation>,
    /// What each pair of loops settled on when last seen, so that a nest costs no power of its depth.
    pub settled: HashMap<[*const Node; 2], ([Rc<Node>; 2], Partition)>,
}

pub fn place(rest: &[Nodes; 2]) -> Place {
    rest[1].front().map(|node| node.statement.place.0).unwrap_or_default()
}

impl Search<'_> {
    /// The steps for one link.
    pub fn link(mut self, programs: [&[Statement]; 2]) -> Result<Vec<Step>, Stuck> {
        self.cover(programs.map(nodes), &Future::End { observed: self.observed })?;
        for name in self.observed {
            let [before, after] = Side::BOTH.map(|side| Slot { side, name: name.clone() });
            let (a, b) = (self.context.held(&after), self.context.held(&before));
            if a != b {
                let reason = self.context.prove_equal(&a, &b);
                let reason =
                    reason.ok_or(Stuck(Obstacle::Final(name.clone()), Place::default()))?;
                self.context.consequence(Test::equal(now(&after), now(&before)), reason);
            }
        }
        Ok(self.context.steps)
    }

    /// Finds steps that use up `rest`.
    pub fn cover(&mut self, mut rest: [Nodes; 2], future: &Future) -> Result<(), Stuck> {
        loop {
            self.advance(&mut rest);
            self.context.spend(1).ok_or(Stuck(Obstacle::Budget, place(&rest)))?;
            if rest.iter().all(Nodes::is_empty) {
                return Ok(());
            }
            if let Err(stuck) = self.pass_compound(&mut rest, future) {
                self.hoist(&mut rest).ok_or(stuck)?;
            }
        }
    }

    /// Takes every step that needs no choice.
    fn advance(&mut self, rest: &mut [Nodes; 2]) {
        while self.context.spend(1).is_some()
            && (self.assignments(rest)
                || self.hypothesis(rest)
                || Side::BOTH.into_iter().any(|side| self.decided(side, &mut rest[side as usize])))
        {
        }
    }

    fn assignments(&mut self, rest: &mut [Nodes; 2]) -> bool {
        let heads = rest.each_ref().map(|nodes| nodes.front().cloned());
        let [before, after] =
            Side::BOTH.map(|side| match &heads[side as usize].as_ref()?.statement.kind {
                Kind::Assign(name, value) => Some((
                    Slot { side, name: name.clone() },
                    self.context.assertion.term(side, value),
                )),
                _ => None,
            });
        let (slot, value) = match (before, after) {
            (Some((x, f)), Some((y, g))) => {
                if let Some(equal) = self.context.prove_equal(&f, &g) {
                    self.context.steps.push(Step::A2 { equal });
                    self.context.apply(Change::Define(x.clone(), f));
                    self.context.apply(Change::Share(x.name.clone(), y.name.clone()));
                    rest.iter_mut().for_each(|nodes| _ = nodes.pop_front());
                    self.passed(&x);
                    self.passed(&y);
                    self.reuse_symbol(&[x, y]);
                    return true;
                }
                let soon =
                    rest[1].iter().skip(1).take(4).any(|node| node.writes.contains_key(&x.name));
                if soon && x.name != y.name { (y, g) } else { (x, f) }
            }
            (Some(one), None) | (None, Some(one)) => one,
            (None, None) => return false,
        };
        rest[slot.side as usize].pop_front();
        self.context.steps.push(Step::Floyd { side: slot.side });
        self.context.apply(Change::Define(slot.clone(), value));
        self.passed(&slot);
        self.reuse_symbol(&[slot]);
        true
    }

    fn passed(&mut self, slot: &Slot) {
        if self.observed.contains(&slot.name) {
            self.lead.add(slot.side as usize, &slot.name, 1);
        }
    }

    /// If an older symbol has the value that `slots` have just got, gives them that symbol. Equal
    /// values then look equal, and later reasons stay short.
    fn reuse_symbol(&mut self, slots: &[Slot]) {
        let context = &mut self.context;
        let Expr::Variable(symbol) = context.held(&slots[0]) else { return };
        let Some((_, value)) = context.definition(&symbol) else { return };
        let print = context.print(&value);
        let older =
            if let Expr::Variable(copied) = value { Some(copied) } else { context.holder(print) };
        let Some(older) = older.filter(|older| *older != symbol) else { return };
        for slot in slots {
            if let Some(reason) =
                context.prove_equal(&context.held(slot), &Expr::Variable(older.clone()))
            {
                context.consequence(
                    Test::equal(now(slot), Expr::Variable(Leaf::Old(older.clone()))),
                    reason,
                );
            }
        }
    }

    fn hypothesis(&mut self, rest: &mut [Nodes; 2]) -> bool {
        let (Some(a), Some(b), Mode::Quick) = (rest[0].front(), rest[1].front(), self.mode) else {
            return false;
        };
        let assertion = &self.context.assertion;
        let same = |x| assertion.symbol(Side::Before, x) == assertion.symbol(Side::After, x);
        if a.statement != b.statement || !a.reads.iter().chain(a.writes.keys()).all(same) {
            return false;
        }
        let slots = a.writes.keys().map(|name| Slot { side: Side::Before, name: name.clone() });
        self.context.apply(Change::Renew(slots.collect()));
        a.writes.keys().for_each(|x| self.context.apply(Change::Share(x.clone(), x.clone())));
        self.context.steps.push(Step::Hypothesis { length: 1 });
        rest.iter_mut().for_each(|nodes| _ = nodes.pop_front());
        true
    }

    /// Passes `skip`, a conditional whose arm is known, or a loop that is not entered.
    fn decided(&mut self, side: Side, rest: &mut Nodes) -> bool {
        let Some(node) = rest.front().cloned() else { return false };
        let test = node.test().map(|test| self.context.assertion.test(side, test));
        let step = match test {
            None => Some(Step::A1 { side }),
            Some(test) if node.is_loop() => {
                self.context.prove(&test.negated()).map(|reason| Step::Exit { side, reason })
            }
            Some(test) => {
                self.context.decide(&test).map(|(holds, reason)| Step::Arm { side, holds, reason })
            }
        };
        let Some(step) = step else { return false };
        rest.pop_front();
        if let Step::Arm { holds, .. } = step {
            put_back(node.inner[usize::from(!holds)].clone(), rest);
        }
        self.context.steps.push(step);
        true
    }

    /// Tries windows until one can be passed. The first failure is the one to report.
    fn pass_compound(&mut self, rest: &mut [Nodes; 2], future: &Future) -> Result<(), Stuck> {
        let (mut tried, mut first) = (Vec::new(), None);
        let mut windows = Vec::from_iter(self.heads_match(rest).then(|| [[0].into(), [0].into()]));
        for round in 0.. {
            for window in windows {
                if tried.contains(&window) {
                    continue;
                }
                let (mark, lead) = (self.context.mark(), self.lead.clone());
                let mut remaining = rest.clone();
                match self.pass(&window, &mut remaining, future) {
                    Ok(()) => {
                        *rest = remaining;
                        return Ok(());
                    }
                    Err(stuck) if self.context.fuel == 0 => return Err(first.unwrap_or(stuck)),
                    Err(stuck) => _ = first.get_or_insert(stuck),
                }
                self.context.rewind(mark);
                self.lead = lead;
                tried.push(window);
            }
            self.context.spend((1 + round) * (1 + rest[0].len() / 64));
            let guesses = Guesses { rest, lead: &self.lead, observed: self.observed };
            let Some(more) = guesses.round(round) else { break };
            windows = more;
        }
        Err(first.unwrap_or_else(|| lone_loop(rest)))
    }

    /// Whether the heads have one form and one test, and assign to the same observed variables.
    fn heads_match(&mut self, rest: &[Nodes; 2]) -> bool {
        let (Some(a), Some(b)) = (rest[0].front(), rest[1].front()) else { return false };
        let (Some(p), Some(q)) = (a.test(), b.test()) else { return false };
        let [x, y] = [a, b].map(|node| node.writes.keys().filter(|x| self.observed.contains(*x)));
        let assertion = &self.context.assertion;
        let goal = equivalence(assertion.test(Side::Before, p), assertion.test(Side::After, q));
        a.is_loop() == b.is_loop()
            && a.loops == b.loops
            && x.eq(y)
            && self.context.plan(&goal).is_some()
    }

    fn pass(
        &mut self,
        window: &Window,
        rest: &mut [Nodes; 2],
        future: &Future,
    ) -> Result<(), Stuck> {
        let mut inside = Side::BOTH
            .map(|side| self.gather(side, &window[side as usize], &mut rest[side as usize]));
        let start = self.context.steps.len();
        self.advance(&mut inside);
        let opens = |step: &Step| {
            matches!(step, Step::Arm { .. } | Step::Exit { .. } | Step::Hypothesis { .. })
        };
        if self.context.steps[start..].iter().any(opens) {
            inside.into_iter().zip(rest).for_each(|(inside, rest)| put_back(inside, rest));
            return Ok(());
        }
        let lone = |nodes: &Nodes| {
            nodes.iter().filter(|node| node.is_compound()).map(|node| node.is_loop()).eq([true])
        };
        let loops = inside.iter().all(|nodes| lone(nodes) && nodes[0].is_loop());
        if loops {
            for (inside, rest) in inside.iter_mut().zip(rest.iter_mut()) {
                put_back(inside.split_off(1), rest);
            }
        }
        let (future, lead) = (Future::Then { next: rest, after: future }, self.lead.clone());
        if loops {
            self.a4(&inside, &future)?;
        } else {
            let test = self.pivot(&inside).ok_or_else(|| lone_loop(&inside))?;
            self.a3(test, &inside, &future)?;
        }
        self.lead = lead;
        let assertion = &self.context.assertion;
        for (side, nodes) in inside.iter().enumerate() {
            for (name, count) in
                writes_of(nodes).iter().filter(|entry| self.observed.contains(entry.0))
            {
                self.lead.add(side, name, *count);
                if assertion.symbol(Side::Before, name) == assertion.symbol(Side::After, name) {
                    self.lead.0.remove(name);
                }
            }
        }
        Ok(())
    }

    /// Brings the chosen statements to the front by theorem 2, and takes them.
    fn gather(&mut self, side: Side, chosen: &BTreeSet<usize>, rest: &mut Nodes) -> Nodes {
        let (mut taken, mut passed) = (Nodes::new(), Nodes::new());
        let mut positions = chosen.iter().copied().peekable();
        while let Some(start) = positions.next() {
            let mut end = start + 1;
            while positions.next_if_eq(&end).is_some() {
                end += 1;
            }
            // The rule moves statements only to the very front, so those that were passed go there
            // for a moment.
            let mut interchange = |skip: usize, length: usize| {
                let step = Step::Interchange { side, skip: skip as u32, length: length as u32 };
                self.context.steps.extend((skip > 0 && length > 0).then_some(step));
            };
            passed.extend(rest.drain(..start - taken.len() - passed.len()));
            interchange(taken.len(), passed.len());
            taken.extend(rest.drain(..end - start));
            interchange(passed.len(), taken.len());
        }
        put_back(passed, rest);
        taken
    }

    /// A test to split on: one that can be evaluated now, from the side with fewer statements.
    fn pivot(&mut self, inside: &[Nodes; 2]) -> Option<Claim> {
        let mut tests = Vec::new();
        for side in Side::BOTH {
            let nodes = &inside[side as usize];
            let width = nodes.iter().filter(|node| node.is_compound()).count();
            let mut written = BTreeSet::new();
            for (position, node) in nodes.iter().enumerate() {
                if let Kind::If(test, ..) = &node.statement.kind {
                    let mut ready = true;
                    test.each_variable(&mut |x| ready &= !written.contains(x));
                    tests.extend(ready.then(|| ((width, position, atoms(test).len()), side, test)));
                }
                written.extend(node.writes.keys());
            }
        }
        tests.sort_by_key(|test| test.0);
        let mut claims =
            tests.into_iter().map(|(_, side, test)| test.map(&mut |value| present(side, value)));
        claims.find(|claim| {
            let test = self.context.instance(claim);
            self.context.plan(&test).is_none() && self.context.plan(&test.negated()).is_none()
        })
    }

    /// Applies theorem 3 to compound statements of the next loop. An invariant cannot stand in for
    /// it when what is hoisted holds a loop.
    fn hoist(&mut self, rest: &mut [Nodes; 2]) -> Option<()> {
        for side in Side::BOTH {
            let Some(head) = rest[side as usize].front().filter(|head| head.is_loop()).cloned()
            else {
                continue;
            };
            let body = &head.inner[0];
            let spans =
                (1..=4).flat_map(|length| (length..=body.len()).map(move |end| end - length..end));
            for span in spans.filter(|span| body.range(span.clone()).any(|node| node.is_compound()))
            {
                self.context.spend(1 + body.len() / 4)?;
                let mut statements = [(); 2].map(|()| VecDeque::from([head.statement.clone()]));
                let (skip, length) = (span.start as u32, span.len() as u32);
                if hoist(&mut statements, side, skip, length).is_ok() {
                    rest[side as usize][0] = nodes(&statements[side as usize]).pop_front()?;
                    self.context.steps.push(Step::Hoist { side, skip, length });
                    return Some(());
                }
            }
        }
        None
    }
}

fn put_back(nodes: Nodes, rest: &mut Nodes) {
    nodes.into_iter().rev().for_each(|node| rest.push_front(node));
}

pub fn equivalence(p: Fact, q: Fact) -> Fact {
    p.clone().implies(q.clone()).and(q.implies(p))
}

fn lone_loop(rest: &[Nodes; 2]) -> Stuck {
    let loops = rest.each_ref().map(|nodes| nodes.iter().map(|node| node.loops).sum::<usize>());
    let obstacle = match loops[0].cmp(&loops[1]) {
        std::cmp::Ordering::Greater => Obstacle::LoneLoop(Side::Before),
        std::cmp::Ordering::Less => Obstacle::LoneLoop(Side::After),
        std::cmp::Ordering::Equal => Obstacle::LoopTests,
    };
    Stuck(obstacle, place(rest))
}
