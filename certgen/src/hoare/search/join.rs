//! A3: follows both outcomes of a test, and finds what holds after either.

use super::context::{Change, Context, Suffix, now, old, present};
use super::lockstep::{Mode, Obstacle, Search, Stuck, place};
use super::node::{Future, Nodes, each_node, writes_of};
use super::relation::guesses;
use optcert_checker::hoare::{Claim, Expr, Kind, Leaf, Premise, Side, Slot, Step, Term, Test};
use std::collections::{BTreeMap, BTreeSet};

/// The variables of both sides that `region` may change.
pub fn written(region: &[Nodes; 2]) -> Vec<Slot> {
    let of = |side: Side| {
        writes_of(&region[side as usize]).into_keys().map(move |name| Slot { side, name })
    };
    Side::BOTH.into_iter().flat_map(of).collect()
}

/// Whether the members of a class of equal variables come from both sides.
pub fn spans_sides(class: &[Slot]) -> bool {
    class.iter().any(|slot| slot.side != class[0].side)
}

/// Claims that the members of `class` equal its first.
pub fn all_equal(class: &[Slot]) -> impl Iterator<Item = Claim> {
    class[1..].iter().map(|slot| Test::equal(now(slot), now(&class[0])))
}

impl Search<'_> {
    pub fn a3(&mut self, test: Claim, region: &[Nodes; 2], future: &Future) -> Result<(), Stuck> {
        let (fact, lead) = (self.context.instance(&test), self.lead.clone());
        let mut arm = |given| {
            let mark = self.context.mark();
            self.lead = lead.clone();
            self.context.suppose(given);
            self.cover(region.clone(), future)?;
            Ok(self.context.rewind(mark))
        };
        let mut arms = [arm(fact.clone())?, arm(fact.negated())?];
        let slots = written(region);
        let (mut claims, mut open) = equalities(&mut self.context, &mut arms, &slots);
        let paired =
            self.relations.iter().filter(|it| slots.contains(&it.slot) && !open.contains(&it.slot));
        let mut kept: Vec<_> = paired.map(|relation| relation.claim(&mut self.context)).collect();
        if !kept.is_empty() {
            for arm in &mut arms {
                self.context.revisit(arm, |context| kept.retain(|claim| context.seems_true(claim)));
            }
        }
        claims.append(&mut kept);
        while let Some(claim) = self.relate(&mut arms, region, &mut open, future) {
            claims.push(claim);
        }
        let needed = open.iter().rev().find(|slot| future.needs(slot.side as usize, &slot.name));
        if let Some(slot) = needed.filter(|_| self.mode != Mode::Lenient) {
            return Err(Stuck(Obstacle::Join(slot.clone()), place(region)));
        }
        let [yes, no] = arms.each_mut().map(|arm| {
            let each = |c: &mut Context| {
                claims.iter().map(|claim| c.prove(&c.instance(claim))).collect::<Vec<_>>()
            };
            self.context.revisit(arm, each)
        });
        let proved = claims
            .into_iter()
            .zip(yes)
            .zip(no)
            .filter_map(|((claim, a), b)| Some((claim, (a?, b?))));
        let (post, (yes, no)): (Vec<_>, (Vec<_>, Vec<_>)) = proved.unzip();
        self.context.apply(Change::Renew(slots));
        post.iter().for_each(|claim| self.context.apply(Change::Assume(claim.clone())));
        let [holds, fails] = arms;
        self.context.steps.push(Step::A3 {
            test,
            lengths: region.each_ref().map(|nodes| nodes.len() as u32),
            post,
            holds: Premise { steps: holds.steps, reasons: yes },
            fails: Premise { steps: fails.steps, reasons: no },
        });
        Ok(())
    }

    /// Gives one variable of `open` in terms of variables that are not, and takes it out.
    fn relate(
        &mut self,
        arms: &mut [Suffix; 2],
        region: &[Nodes; 2],
        open: &mut BTreeSet<Slot>,
        future: &Future,
    ) -> Option<Claim> {
        open.iter().find(|slot| future.needs(slot.side as usize, &slot.name))?;
        let mut candidates = Vec::new();
        for slot in open.iter() {
            let mut claims = Vec::new();
            each_node(&region[slot.side as usize], &mut |node| match &node.statement.kind {
                Kind::Assign(name, value) if *name == slot.name => {
                    claims.push(Test::equal(now(slot), present(slot.side, value)))
                }
                _ => {}
            });
            let inherited =
                self.relations.iter().filter(|relation| relation.slot == *slot).cloned();
            let relations: Vec<_> =
                inherited.chain(guesses(&mut self.context, slot, region)).collect();
            claims.extend(relations.iter().map(|relation| relation.claim(&mut self.context)));
            candidates.extend(claims.into_iter().map(|claim| (slot.clone(), claim)));
        }
        candidates.retain(|(_, claim)| {
            let mut unknowns = 0;
            claim.each_variable(&mut |leaf| {
                unknowns += usize::from(matches!(leaf, Leaf::Now(x) if open.contains(x)))
            });
            unknowns == 1
        });
        self.context.spend(candidates.len())?;
        for arm in arms {
            self.context
                .revisit(arm, |context| candidates.retain(|entry| context.seems_true(&entry.1)));
        }
        let (slot, claim) = candidates.into_iter().next()?;
        open.remove(&slot);
        Some(claim)
    }
}

impl Context {
    /// Whether the two sides of an equation have one print.
    fn seems_true(&mut self, claim: &Claim) -> bool {
        matches!(self.instance(claim), Test::Compare(_, a, b) if self.alike(&a, &b))
    }
}

/// The equations between `slots`, and between them and older terms, that hold after both arms; and
/// the slots that these tie neither to the other side nor to the past.
fn equalities(
    context: &mut Context,
    arms: &mut [Suffix; 2],
    slots: &[Slot],
) -> (Vec<Claim>, BTreeSet<Slot>) {
    let time = context.assertion.clock();
    let entry =
        |slot: &Slot| Side::BOTH.map(|side| context.held(&Slot { side, ..slot.clone() })).to_vec();
    let mut older: Vec<Vec<Term>> = slots.iter().map(entry).collect();
    let prints = arms.each_mut().map(|arm| {
        context.revisit(arm, |context| {
            let held: Vec<_> = slots.iter().map(|slot| context.held(slot)).collect();
            older
                .iter_mut()
                .zip(&held)
                .for_each(|(terms, held)| terms.extend(context.in_older_terms(held, time)));
            held.iter().map(|held| context.print(held).value).collect::<Vec<_>>()
        })
    });
    for (arm, prints) in arms.iter_mut().zip(&prints) {
        context.revisit(arm, |context| {
            for (terms, print) in older.iter_mut().zip(prints) {
                terms.retain(|term| context.print(term).value == *print);
            }
        });
    }
    let mut classes: BTreeMap<_, (Vec<Slot>, Vec<Term>)> = BTreeMap::new();
    for (at, terms) in older.into_iter().enumerate() {
        let class = classes.entry((prints[0][at], prints[1][at])).or_default();
        class.0.push(slots[at].clone());
        class.1.extend(terms);
    }
    let mut classes: Vec<_> = classes.into_values().collect();
    classes.sort_by(|a, b| a.0.cmp(&b.0));
    let (mut claims, mut open) = (Vec::new(), BTreeSet::new());
    for (class, terms) in classes {
        if let Some(term) = terms.iter().min_by_key(|term| crate::hoare::tree::size(term)) {
            let print = context.print(term);
            let holder = context
                .holder(print)
                .map(Expr::Variable)
                .filter(|holder| context.alike(holder, term));
            claims.push(Test::equal(now(&class[0]), old(holder.as_ref().unwrap_or(term))));
        } else if !spans_sides(&class) {
            open.extend(class);
            continue;
        }
        claims.extend(all_equal(&class));
    }
    (claims, open)
}
