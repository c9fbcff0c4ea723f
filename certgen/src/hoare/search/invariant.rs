//! A4: finds one invariant for two loops. It supposes every equation that holds on entry, and
//! drops those that a trip does not keep, until the rest are kept.

use super::context::{Change, now, old, present};
use super::join::{all_equal, spans_sides, written};
use super::lockstep::{Mode, Obstacle, Search, Stuck, equivalence, place};
use super::node::{Future, Nodes};
use super::relation::{Relation, Trips, guesses, increments};
use optcert_checker::hoare::{Claim, Expr, Leaf, Premise, Side, Slot, Step, Term, Test};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Variables that are equal at the head of the loop.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Class {
    members: Vec<Slot>,
    /// They also keep the value that they had on entry.
    fixed: bool,
}

pub type Partition = Vec<Class>;

struct Guess {
    classes: Partition,
    relations: Vec<Relation>,
    /// Theorem 3 seen from the other side: once a trip has been made, the variable has this value.
    /// The invariant says so as "the test holds, or it has this value".
    after_a_trip: Vec<(Slot, Term)>,
}

/// What one pass over the bodies shows.
enum Outcome {
    Kept,
    Revised,
}

impl Search<'_> {
    pub fn a4(&mut self, loops: &[Nodes; 2], future: &Future) -> Result<(), Stuck> {
        let heads = loops.each_ref().map(|nodes| nodes[0].clone());
        let key = heads.each_ref().map(Rc::as_ptr);
        let (mark, lead) = (self.context.mark(), self.lead.clone());
        let mut earlier = self.settled.remove(&key).map(|entry| entry.1);
        let mut guess = self.first_guess(loops, future, earlier.as_ref());
        loop {
            let outer = self.relations.len();
            self.relations.extend(guess.relations.iter().cloned());
            let outcome = self.try_invariant(&mut guess, loops, future);
            self.relations.truncate(outer);
            if let Ok(Outcome::Kept) = outcome {
                self.settled.insert(key, (heads, guess.classes));
                return Ok(());
            }
            self.context.rewind(mark);
            self.lead = lead.clone();
            if let Err(stuck) = outcome {
                earlier.take().ok_or(stuck)?;
                guess = self.first_guess(loops, future, None);
            }
        }
    }

    fn first_guess(
        &mut self,
        loops: &[Nodes; 2],
        future: &Future,
        earlier: Option<&Partition>,
    ) -> Guess {
        let context = &mut self.context;
        let prints: BTreeMap<Slot, u64> = written(loops)
            .into_iter()
            .map(|slot| (slot.clone(), context.print(&context.held(&slot)).value))
            .collect();
        let twinned = |slot: &Slot| {
            let twin = Slot { side: Side::BOTH[1 - slot.side as usize], ..slot.clone() };
            prints.get(&twin) == prints.get(slot)
        };
        let head = Future::Then { next: loops, after: future };
        let mut slots: Vec<_> =
            prints.keys().filter(|x| twinned(x) || head.needs(x.side as usize, &x.name)).collect();

        let counters = loops.each_ref().map(increments);
        let lone = |x: &&Slot| !twinned(x) && counters[x.side as usize].contains_key(&x.name);
        let lone: Vec<&Slot> = slots.iter().copied().filter(lone).collect();
        let renamed = |x: &Slot| lone.iter().any(|y| y.side != x.side && prints[*y] == prints[x]);
        // An enclosing loop's relation must be kept, even for a variable that has a counterpart.
        let inherited =
            |x: &Slot| self.relations.iter().any(|it| prints.get(&it.slot) == Some(&prints[x]));
        let quick = self.mode == Mode::Quick;
        let mut reduced: Vec<&Slot> =
            lone.iter().copied().filter(|x| !quick || !renamed(x) || inherited(x)).collect();
        let hidden_twins = slots.iter().filter(|x| twinned(x) && !self.observed.contains(&x.name));
        reduced.extend(hidden_twins.filter(|x| !quick || inherited(x)));
        let relations = self.relations_for(&reduced, loops);
        slots.retain(|slot| relations.iter().all(|relation| relation.slot != **slot));

        let mut before = BTreeMap::new();
        for (number, class) in earlier.into_iter().flatten().enumerate() {
            before.extend(class.members.iter().map(|slot| (slot, (number, class.fixed))));
        }
        let mut classes: BTreeMap<_, Class> = BTreeMap::new();
        for slot in slots {
            let was = before.get(slot);
            let class = classes
                .entry((prints[slot], was))
                .or_insert(Class { members: Vec::new(), fixed: false });
            class.members.push(slot.clone());
            class.fixed |=
                (self.mode != Mode::Quick || !twinned(slot)) && was.is_none_or(|was| was.1);
        }
        let mut classes: Partition = classes.into_values().collect();
        classes.sort();
        Guess { classes, relations, after_a_trip: Vec::new() }
    }

    /// For each of `slots` in turn, the first relation that trial runs keep and that makes no cycle.
    fn relations_for(&mut self, slots: &[&Slot], loops: &[Nodes; 2]) -> Vec<Relation> {
        let (mut found, mut used, mut trips) =
            (Vec::<Relation>::new(), BTreeSet::new(), [None, None]);
        for &slot in slots {
            let inherited = self.relations.iter().map(|relation| relation.for_slot(slot));
            let inherited = inherited
                .filter(|_| increments(&loops[slot.side as usize]).contains_key(&slot.name));
            let candidates: Vec<_> =
                inherited.chain(guesses(&mut self.context, slot, loops)).collect();
            if candidates.is_empty() || used.contains(slot) {
                continue;
            }
            let body = &loops[slot.side as usize][0].inner[0];
            let trips = trips[slot.side as usize]
                .get_or_insert_with(|| Trips::new(&mut self.context, slot.side, body));
            let on_others = |relation: &Relation| {
                let mut count = 0;
                relation.form.each_variable(&mut |leaf| {
                    count += usize::from(matches!(leaf, Leaf::Now(x) if slots.contains(&x)))
                });
                count
            };
            let kept =
                candidates.into_iter().filter(|relation| trips.keep(&mut self.context, relation));
            if let Some(relation) = kept.min_by_key(on_others) {
                relation.form.each_variable(&mut |leaf| {
                    used.extend(if let Leaf::Now(x) = leaf { Some(x.clone()) } else { None })
                });
                found.push(relation);
            }
        }
        found
    }

    fn claims(&mut self, guess: &Guess, test: &Claim) -> Vec<Claim> {
        let mut claims = Vec::new();
        for Class { members, fixed } in &guess.classes {
            claims.extend(
                fixed.then(|| Test::equal(now(&members[0]), old(&self.context.held(&members[0])))),
            );
            claims.extend(all_equal(members));
        }
        claims.extend(guess.relations.iter().map(|relation| relation.claim(&mut self.context)));
        let settles =
            |(slot, value): &(Slot, Term)| test.clone().or(Test::equal(now(slot), old(value)));
        claims.extend(guess.after_a_trip.iter().map(settles));
        claims
    }

    fn try_invariant(
        &mut self,
        guess: &mut Guess,
        loops: &[Nodes; 2],
        future: &Future,
    ) -> Result<Outcome, Stuck> {
        let stuck = |obstacle| Stuck(obstacle, place(loops));
        let [p, q] = Side::BOTH.map(|side| {
            let test = loops[side as usize][0].test().unwrap_or(&Test::Constant(false));
            test.map(&mut |value| present(side, value))
        });
        let invariant = self.claims(guess, &p);
        let entry = self.establish(&invariant).map_err(stuck)?;
        let entered = self.context.plan(&self.context.instance(&p)).is_some();
        let time = self.context.assertion.clock();
        let on_entry: Vec<_> =
            guess.classes.iter().map(|class| self.context.held(&class.members[0])).collect();

        let start = self.context.steps.len();
        self.context.apply(Change::Renew(written(loops)));
        invariant.iter().for_each(|claim| self.context.apply(Change::Assume(claim.clone())));
        let (p, q) = (self.context.instance(&p), self.context.instance(&q));
        let agree =
            self.context.prove(&equivalence(p.clone(), q)).ok_or(stuck(Obstacle::LoopTests))?;
        let mark = self.context.mark();
        self.context.suppose(p.clone());
        let head = Future::Then { next: loops, after: future };
        self.cover(loops.each_ref().map(|nodes| nodes[0].inner[0].clone()), &head)?;

        let refined = self.refine(&guess.classes, &on_entry);
        if refined != guess.classes {
            guess.classes = refined;
            return Ok(Outcome::Revised);
        }
        let open =
            guess.classes.iter().filter(|class| !class.fixed && !spans_sides(&class.members));
        let open =
            open.flat_map(|class| &class.members).filter(|x| head.needs(x.side as usize, &x.name));
        let open: Vec<_> =
            open.filter(|x| guess.after_a_trip.iter().all(|entry| entry.0 != **x)).collect();
        let known = guess.after_a_trip.len();
        for slot in open.into_iter().rev() {
            let (held, twin) = (
                self.context.held(slot),
                Slot { side: Side::BOTH[1 - slot.side as usize], ..slot.clone() },
            );
            let twin =
                Some(self.context.held(&twin)).filter(|twin| self.context.alike(twin, &held));
            let value = twin
                .into_iter()
                .chain([held])
                .find_map(|term| self.context.in_older_terms(&term, time));
            match value.filter(|_| entered) {
                Some(value) => guess.after_a_trip.push((slot.clone(), value)),
                None if self.mode == Mode::Lenient => {}
                None => return Err(stuck(Obstacle::Invariant(slot.clone()))),
            }
        }
        if guess.after_a_trip.len() > known {
            return Ok(Outcome::Revised);
        }

        let reasons = self.establish(&invariant).map_err(stuck)?;
        let body = Premise { steps: self.context.rewind(mark).steps, reasons };
        let lemmas = self.context.steps.drain(start..).filter_map(|step| match step {
            Step::R1 { claim, reason } => Some((claim, reason)),
            _ => None,
        });
        let step = Step::A4 { invariant, entry, lemmas: lemmas.collect(), agree, body };
        self.context.steps.push(step);
        self.leave(p.negated(), &guess.after_a_trip);
        Ok(Outcome::Kept)
    }

    fn establish(
        &mut self,
        claims: &[Claim],
    ) -> Result<Vec<optcert_checker::hoare::Reason>, Obstacle> {
        let each = |claim: &Claim| {
            self.context.prove(&self.context.instance(claim)).ok_or_else(|| match claim {
                Test::Compare(_, Expr::Variable(Leaf::Now(slot)), _) => {
                    Obstacle::Invariant(slot.clone())
                }
                _ => Obstacle::LoopTests,
            })
        };
        claims.iter().map(each).collect()
    }

    /// Splits the classes by the values that their members have after a trip.
    fn refine(&mut self, classes: &Partition, on_entry: &[Term]) -> Partition {
        let mut refined = Vec::new();
        for (class, on_entry) in classes.iter().zip(on_entry) {
            let mut parts: BTreeMap<u64, Vec<Slot>> = BTreeMap::new();
            for slot in &class.members {
                parts
                    .entry(self.context.print(&self.context.held(slot)).value)
                    .or_default()
                    .push(slot.clone());
            }
            let first = self.context.print(on_entry).value;
            refined.extend(
                parts.into_iter().map(|(print, members)| Class {
                    members,
                    fixed: class.fixed && print == first,
                }),
            );
        }
        refined.sort();
        refined
    }

    /// Takes in what holds when the loops have ended.
    fn leave(&mut self, exit: optcert_checker::hoare::Fact, after_a_trip: &[(Slot, Term)]) {
        match self.mode {
            Mode::Quick => self.context.apply(Change::Condition(exit)),
            Mode::Thorough | Mode::Lenient => self.context.suppose(exit),
        }
        for (slot, value) in after_a_trip {
            let claim = Test::equal(now(slot), old(value));
            if let Some(reason) = self.context.prove(&self.context.instance(&claim)) {
                self.context.consequence(claim, reason);
            }
        }
    }
}
