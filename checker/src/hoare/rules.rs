//! Replays a derivation. Each rule's statement is on its variant of [`Step`].

use super::assertion::Assertion;
use super::consequence::implies;
use super::derivation::{Claim, Derivation, Fact, Premise, Reason, Side, Slot, Step, Time};
use super::rejection::VariableSet::{LA, LB, RA, RB, Vp};
use super::rejection::{Fault, Rejection, VariableSet};
use super::syntax::{Block, Expr, Kind, Program, Statement, Test, Variables};
use crate::ir::{Name, Place};
use Side::{After, Before};
use std::cell::Cell;
use std::collections::{BTreeSet, VecDeque};

/// The work that a derivation may take: this much, and more for each statement and each use of a
/// variable in the two programs.
const FREE_WORK: usize = 1 << 24;
const WORK_FOR_EACH: usize = 1 << 12;
/// The work of setting one statement aside for a second premise, which also takes memory.
const COPY: usize = 64;

/// Two programs, started in the same state and with the same functions and predicates, either both
/// run for ever or both end, and then agree on each variable that neither lists under `temp`.
/// Only [`check`] makes this value.
#[derive(Debug)]
pub struct Equivalence(());

pub fn check(
    before: &Program,
    after: &Program,
    proof: &Derivation,
) -> Result<Equivalence, Rejection> {
    let observed = observed(before, after);
    let (mut from, mut count) = (&before.body, 0);
    let size = Variables::of(before.body.iter().chain(after.body.iter())).size;
    let left = Cell::new(size.saturating_mul(WORK_FOR_EACH).saturating_add(FREE_WORK));
    let links = proof.through.iter().map(|(program, steps)| (program, steps));
    for (to, steps) in links.chain([(&after.body, &proof.last)]) {
        let mut replay =
            Replay { assertion: Assertion::default(), count, at: (count, "A5", None), left: &left };
        let ended = replay.a5(steps, [from, to].map(|block| block.iter().cloned().collect()));
        let agreed = ended.and_then(|()| {
            replay.at = (replay.count, "R1", None);
            replay.same_symbols(&observed)
        });
        let (step, rule, place) = replay.at;
        agreed.map_err(|fault| Rejection { step, rule, place, fault })?;
        (from, count) = (to, replay.count);
    }
    Ok(Equivalence(()))
}

/// The observed variables that either program may change.
pub fn observed(before: &Program, after: &Program) -> BTreeSet<Name> {
    let mut names = Variables::of(before.body.iter().chain(after.body.iter())).written;
    names.retain(|x| !before.temporaries.contains(x) && !after.temporaries.contains(x));
    names
}

/// The statements of BEFORE and of AFTER that the triples do not cover yet.
type Rest = [VecDeque<Statement>; 2];

struct Replay<'a> {
    assertion: Assertion,
    count: usize,
    /// The step to blame for a fault.
    at: (usize, &'static str, Option<(Side, Place)>),
    /// The work that the whole derivation has left.
    left: &'a Cell<usize>,
}

impl Replay<'_> {
    fn spend(&self, work: usize) -> Result<(), Fault> {
        self.left.set(self.left.get().checked_sub(work).ok_or(Fault::TooLong)?);
        Ok(())
    }

    fn implies(&self, reason: &Reason, goal: Fact) -> Result<(), Fault> {
        self.spend(implies(&self.assertion, reason, goal)?)
    }

    fn a5(&mut self, steps: &[Step], mut rest: Rest) -> Result<(), Fault> {
        let outer = self.at;
        for step in steps {
            self.count += 1;
            self.at = (self.count, step.name(), place(&rest));
            self.step(step, &mut rest)?;
        }
        self.at = (self.count, "A5", place(&rest));
        if let Some(side) = Side::BOTH.into_iter().find(|side| !rest[*side as usize].is_empty()) {
            return Err(Fault::StatementsLeft(side));
        }
        self.at = outer;
        Ok(())
    }

    fn step(&mut self, step: &Step, rest: &mut Rest) -> Result<(), Fault> {
        match step {
            Step::A1 { side } => match next(rest, *side) {
                Some(Kind::Skip) => Ok(()),
                _ => Err(Fault::Expected(*side, "`skip`")),
            },
            Step::A2 { equal } => self.a2(equal, rest),
            Step::Floyd { side } => {
                let (name, value) = assignment(rest, *side)?;
                let value = self.assertion.term(*side, &value);
                self.assertion.define(Slot { side: *side, name }, value);
                Ok(())
            }
            Step::A3 { test, lengths, post, holds, fails } => {
                let taken = [take(&mut rest[0], lengths[0])?, take(&mut rest[1], lengths[1])?];
                self.a3(test, taken, post, holds, fails)
            }
            Step::Arm { side, holds, reason } => self.arm(*side, *holds, reason, rest),
            Step::A4 { invariant, entry, lemmas, agree, body } => {
                self.a4(invariant, entry, lemmas, agree, body, rest)
            }
            Step::Exit { side, reason } => {
                let (test, _) = repetition(rest, *side)?;
                self.implies(reason, self.assertion.test(*side, &test).negated())
            }
            Step::R1 { claim, reason } => self.r1(claim, reason),
            Step::Hypothesis { length } => self.hypothesis(*length, rest),
            Step::Interchange { side, skip, length } => {
                interchange(&mut rest[*side as usize], *skip, *length)?;
                let moved = rest[*side as usize].iter().take(*skip as usize + *length as usize);
                self.spend(Variables::of(moved).size)
            }
            Step::Hoist { side, skip, length } => {
                hoist(rest, *side, *skip, *length)?;
                self.spend(Variables::of(rest[*side as usize].front()).size)
            }
        }
    }

    fn a2(&mut self, equal: &Reason, rest: &mut Rest) -> Result<(), Fault> {
        let ((x, f), (y, g)) = (assignment(rest, Before)?, assignment(rest, After)?);
        let (f, g) = (self.assertion.term(Before, &f), self.assertion.term(After, &g));
        self.implies(equal, Test::equal(f.clone(), g))?;
        self.assertion.define(Slot { side: Before, name: x.clone() }, f);
        self.assertion.share(&x, &y);
        Ok(())
    }

    fn a3(
        &mut self,
        test: &Claim,
        taken: Rest,
        post: &[Claim],
        holds: &Premise,
        fails: &Premise,
    ) -> Result<(), Fault> {
        self.spend(
            COPY * (taken[0].len() + taken[1].len()) + Variables::of(taken.iter().flatten()).size,
        )?;
        let stated = self.assertion.clock();
        let test = self.assertion.claim(test, stated)?;
        self.premise(holds, test.clone(), taken.clone(), post, stated)?;
        self.premise(fails, test.negated(), taken.clone(), post, stated)?;
        self.generalise(&taken, post)
    }

    fn arm(
        &mut self,
        side: Side,
        holds: bool,
        reason: &Reason,
        rest: &mut Rest,
    ) -> Result<(), Fault> {
        let Some(Kind::If(test, yes, no)) = next(rest, side) else {
            return Err(Fault::Expected(side, "a conditional"));
        };
        let test = self.assertion.test(side, &test);
        let (goal, arm) = if holds { (test, yes) } else { (test.negated(), no) };
        arm.iter().rev().for_each(|statement| rest[side as usize].push_front(statement.clone()));
        self.implies(reason, goal)
    }

    fn a4(
        &mut self,
        invariant: &[Claim],
        entry: &[Reason],
        lemmas: &[(Claim, Reason)],
        agree: &Reason,
        body: &Premise,
        rest: &mut Rest,
    ) -> Result<(), Fault> {
        let ((p, a), (q, b)) = (repetition(rest, Before)?, repetition(rest, After)?);
        let bodies = [a, b].map(|block| block.iter().cloned().collect());
        let stated = self.assertion.clock();
        self.establish(invariant, entry, stated)?;
        self.generalise(&bodies, invariant)?;
        lemmas.iter().try_for_each(|(claim, reason)| self.r1(claim, reason))?;
        let (p, q) = (self.assertion.test(Before, &p), self.assertion.test(After, &q));
        self.implies(agree, p.clone().implies(q.clone()).and(q.implies(p.clone())))?;
        self.premise(body, p.clone(), bodies, invariant, stated)?;
        self.assertion.add(p.negated());
        Ok(())
    }

    fn r1(&mut self, claim: &Claim, reason: &Reason) -> Result<(), Fault> {
        let now = self.assertion.clock();
        self.implies(reason, self.assertion.claim(claim, now)?)?;
        self.assertion.assume(claim, now)
    }

    fn hypothesis(&mut self, length: u32, rest: &mut Rest) -> Result<(), Fault> {
        let statements = take(&mut rest[0], length)?;
        if statements != take(&mut rest[1], length)? {
            return Err(Fault::StatementsDiffer);
        }
        let Variables { written, read, .. } = Variables::of(&statements);
        self.same_symbols(&written)?;
        self.same_symbols(&read)?;
        self.assertion.renew(written.iter().map(|x| Slot { side: Before, name: x.clone() }));
        written.iter().for_each(|x| self.assertion.share(x, x));
        Ok(())
    }

    /// Derives `S ∧ given ⊢ L ~ R ⊣ post`, and leaves S as it was.
    fn premise(
        &mut self,
        premise: &Premise,
        given: Fact,
        statements: Rest,
        post: &[Claim],
        stated: Time,
    ) -> Result<(), Fault> {
        let mark = self.assertion.mark();
        self.assertion.add(given);
        self.a5(&premise.steps, statements)?;
        self.establish(post, &premise.reasons, stated)?;
        self.assertion.restore(mark);
        Ok(())
    }

    fn establish(&self, claims: &[Claim], reasons: &[Reason], stated: Time) -> Result<(), Fault> {
        if claims.len() != reasons.len() {
            return Err(Fault::ReasonCount);
        }
        claims.iter().zip(reasons).try_for_each(|(claim, reason)| {
            self.implies(reason, self.assertion.claim(claim, stated)?)
        })
    }

    /// Keeps of the assertion what `statements` cannot change, and adds `claims`.
    fn generalise(&mut self, statements: &Rest, claims: &[Claim]) -> Result<(), Fault> {
        let stated = self.assertion.clock();
        self.assertion.renew(Side::BOTH.into_iter().flat_map(|side| {
            let written = Variables::of(&statements[side as usize]).written;
            written.into_iter().map(move |name| Slot { side, name })
        }));
        claims.iter().try_for_each(|claim| self.assertion.assume(claim, stated))
    }

    fn same_symbols(&self, names: &BTreeSet<Name>) -> Result<(), Fault> {
        let differs =
            |x: &&Name| self.assertion.symbol(Before, x) != self.assertion.symbol(After, x);
        names.iter().find(differs).map_or(Ok(()), |x| Err(Fault::ValuesDiffer(x.clone())))
    }
}

pub fn interchange(rest: &mut VecDeque<Statement>, skip: u32, length: u32) -> Result<(), Fault> {
    let (a, b) = (take(rest, skip)?, take(rest, length)?);
    let (of_a, of_b) = (Variables::of(&a), Variables::of(&b));
    disjoint((LA, &of_a.written), (LB, &of_b.written))?;
    disjoint((LA, &of_a.written), (RB, &of_b.read))?;
    disjoint((LB, &of_b.written), (RA, &of_a.read))?;
    b.into_iter().chain(a).rev().for_each(|statement| rest.push_front(statement));
    Ok(())
}

pub fn hoist(rest: &mut Rest, side: Side, skip: u32, length: u32) -> Result<(), Fault> {
    let place = rest[side as usize].front().map(|statement| statement.place).unwrap_or_default();
    let (test, body) = repetition(rest, side)?;
    let mut a = body.iter().cloned().collect();
    interchange(&mut a, skip, length)?;
    let mut b = take(&mut a, length)?;
    let (of_a, of_b, mut of_test) = (Variables::of(&a), Variables::of(&b), BTreeSet::new());
    test.each_variable(&mut |x| _ = of_test.insert(x.clone()));
    disjoint((LA, &of_a.written), (LB, &of_b.written))?;
    disjoint((LA, &of_a.written), (RB, &of_b.read))?;
    disjoint((LB, &of_b.written), (Vp, &of_test))?;
    disjoint((LB, &of_b.written), (RB, &of_b.read))?;
    b.push_back(Statement { kind: Kind::While(test.clone(), a.into_iter().collect()), place });
    let kind = Kind::If(test, b.into_iter().collect(), Block::default());
    rest[side as usize].push_front(Statement { kind, place });
    Ok(())
}

fn disjoint(
    a: (VariableSet, &BTreeSet<Name>),
    b: (VariableSet, &BTreeSet<Name>),
) -> Result<(), Fault> {
    a.1.intersection(b.1).next().map_or(Ok(()), |x| Err(Fault::Overlap(a.0, b.0, x.clone())))
}

fn take(rest: &mut VecDeque<Statement>, length: u32) -> Result<VecDeque<Statement>, Fault> {
    let enough = length as usize <= rest.len();
    enough.then(|| rest.drain(..length as usize).collect()).ok_or(Fault::TooFewStatements)
}

fn next(rest: &mut Rest, side: Side) -> Option<Kind> {
    rest[side as usize].pop_front().map(|statement| statement.kind)
}

fn assignment(rest: &mut Rest, side: Side) -> Result<(Name, Expr), Fault> {
    match next(rest, side) {
        Some(Kind::Assign(name, value)) => Ok((name, value)),
        _ => Err(Fault::Expected(side, "an assignment")),
    }
}

fn repetition(rest: &mut Rest, side: Side) -> Result<(Test, Block), Fault> {
    match next(rest, side) {
        Some(Kind::While(test, body)) => Ok((test, body)),
        _ => Err(Fault::Expected(side, "a loop")),
    }
}

/// A program inside a derivation has no text, so its statements are on line 0.
fn place(rest: &Rest) -> Option<(Side, Place)> {
    let of = |side: Side| Some((side, rest[side as usize].front()?.place.0));
    [After, Before].into_iter().filter_map(of).find(|(_, place)| place.line > 0)
}
