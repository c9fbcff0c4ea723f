//! Says why there is no derivation, in Jones's terms.
//!
//! The search knows only where it stopped. So this looks through both programs for what seems to be
//! one of his transformations with a side condition broken, and reports the one that fits best.

use super::Unproved;
use super::search::{Obstacle, Stuck};
use super::tree::{blocks, each_statement, replaced, tested, variable, variables};
use foldhash::HashMap;
use optcert_checker::hoare::internal::{hoist, interchange};
use optcert_checker::hoare::{Expr, Fault, Kind, Program, Side, Statement, Variables};
use optcert_checker::ir::{Name, Place};
use std::collections::{BTreeSet, VecDeque};

/// How far apart two statements of a block may be, to be looked at together.
const REACH: usize = 24;

struct Suspicion {
    side: Side,
    place: Place,
    text: String,
    /// The variables that would come out wrong.
    spoils: BTreeSet<Name>,
}

/// A statement, with the block that it is in and the statements around that, outermost first.
#[derive(Clone)]
struct Site<'a> {
    block: &'a [Statement],
    at: usize,
    around: Vec<&'a Statement>,
}

impl<'a> Site<'a> {
    fn statement(&self) -> &'a Statement {
        &self.block[self.at]
    }

    fn loops(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.around.len()).filter(|&depth| matches!(self.around[depth].kind, Kind::While(..)))
    }
}

struct Survey<'a> {
    sites: [Vec<Site<'a>>; 2],
    /// The positions in `sites` of each statement.
    positions: [HashMap<&'a Statement, Vec<usize>>; 2],
    hidden: BTreeSet<&'a Name>,
}

pub(super) fn diagnose(
    before: &Program,
    after: &Program,
    Stuck(obstacle, place): Stuck,
) -> Unproved {
    let survey = Survey::new(before, after);
    let written = [before, after].map(|program| Variables::of(program.body.iter()).written);
    let (mut reason, culprit) = match &obstacle {
        Obstacle::Final(x) => {
            (format!("`{x}` is not shown to end with the same value on both sides"), Some(x))
        }
        Obstacle::Join(x) => (
            format!(
                "after a conditional, `{}` of {} matches nothing on the other side",
                x.name, x.side
            ),
            Some(&x.name),
        ),
        Obstacle::Invariant(x) => (
            format!("no invariant relates `{}` of {} to the other side's loop", x.name, x.side),
            Some(&x.name),
        ),
        Obstacle::LoopTests => ("the tests of the two loops are not shown to agree".into(), None),
        Obstacle::LoneLoop(side) => {
            (format!("a loop of {side} has no counterpart, and it may not end"), None)
        }
        Obstacle::Budget => ("the search ran out of steps".into(), None),
    };
    let suspicions = survey.suspicions();
    let fitting = suspicions.iter().find(|it| culprit.is_some_and(|x| it.spoils.contains(x)));
    let lone = culprit.filter(|x| {
        !survey.hidden.contains(x) && written[0].contains(*x) != written[1].contains(*x)
    });
    if let Some(x) = lone {
        reason += &format!("; only one side assigns to it, so theorem 1 needs `temp {x};`");
    } else if let Some(Suspicion { side, place, text, .. }) = fitting.or(suspicions.first()) {
        reason += &format!("; at line {} of {side}, {text}", place.line);
    }
    let last_assignment = || {
        let assigns =
            |it: &&Statement| matches!(&it.kind, Kind::Assign(x, _) if Some(x) == culprit);
        survey.sites[1].iter().map(Site::statement).rfind(assigns).map(|it| it.place.0)
    };
    Unproved {
        reason,
        place: if place.line > 0 { place } else { last_assignment().unwrap_or_default() },
    }
}

fn collect<'a>(block: &'a [Statement], around: &mut Vec<&'a Statement>, sites: &mut Vec<Site<'a>>) {
    for (at, statement) in block.iter().enumerate() {
        sites.push(Site { block, at, around: around.clone() });
        around.push(statement);
        blocks(statement).into_iter().for_each(|inner| collect(inner, around, sites));
        around.pop();
    }
}

type Finding = (String, BTreeSet<Name>);

impl<'a> Survey<'a> {
    fn new(before: &'a Program, after: &'a Program) -> Self {
        let (mut sites, mut positions) =
            ([Vec::new(), Vec::new()], [HashMap::default(), HashMap::default()]);
        for (side, program) in [before, after].into_iter().enumerate() {
            collect(&program.body, &mut Vec::new(), &mut sites[side]);
            for (position, site) in sites[side].iter().enumerate() {
                positions[side].entry(site.statement()).or_insert_with(Vec::new).push(position);
            }
        }
        Self { sites, positions, hidden: before.temporaries.union(&after.temporaries).collect() }
    }

    fn suspicions(&self) -> Vec<Suspicion> {
        let theorems =
            [Self::theorem_3, Self::theorem_4, Self::theorem_1, Self::theorem_8, Self::theorem_2];
        let mut found = Vec::new();
        for theorem in theorems {
            for side in Side::BOTH {
                for site in &self.sites[side as usize] {
                    let place = site.statement().place.0;
                    found.extend(
                        theorem(self, side as usize, site).map(|(text, spoils)| Suspicion {
                            side,
                            place,
                            text,
                            spoils,
                        }),
                    );
                }
            }
        }
        found
    }

    fn occurs(&self, side: usize, statement: &Statement) -> bool {
        self.positions[side].contains_key(statement)
    }

    /// The position on the other side of a statement that each side has just once.
    fn twin(&self, side: usize, statement: &Statement) -> Option<usize> {
        match (
            &self.positions[side].get(statement)?[..],
            &self.positions[1 - side].get(statement)?[..],
        ) {
            ([_], [position]) => Some(*position),
            _ => None,
        }
    }

    /// `t := f` on this side alone, and a use of t for f after one of them has changed.
    fn theorem_1(&self, side: usize, site: &Site) -> Option<Finding> {
        let Kind::Assign(t, f) = &site.statement().kind else { return None };
        (!self.occurs(1 - side, site.statement()) && !matches!(f, Expr::Variable(_)))
            .then_some(())?;
        let (operands, mut changed) = (variables(f), None);
        for next in site.block[site.at + 1..].iter().take(REACH) {
            let written = Variables::of([next]).written;
            let inside = written.intersection(&operands).next().cloned();
            let stale =
                changed.clone().or(inside.clone().filter(|_| matches!(next.kind, Kind::While(..))));
            let mut stands_for_f = false;
            each_statement(std::slice::from_ref(next), &mut |user| {
                stands_for_f |= !self.occurs(1 - side, user)
                    && self.occurs(1 - side, &replaced(user, &variable(t), f));
            });
            if written.contains(t) {
                break;
            } else if let Some(x) = stale.filter(|_| stands_for_f) {
                return Some((
                    format!("theorem 1 does not apply: V[f] ∩ L[A] = ∅ fails for `{x}`"),
                    written,
                ));
            }
            changed = changed.or(inside);
        }
        None
    }

    /// Two statements in the other order on the other side.
    fn theorem_2(&self, side: usize, site: &Site) -> Option<Finding> {
        let (a, position) = (site.statement(), self.twin(side, site.statement())?);
        let swapped = |b: &&Statement| self.twin(side, b).is_some_and(|other| other < position);
        site.block[site.at + 1..].iter().take(REACH).filter(swapped).find_map(|b| {
            let fault = interchange(&mut VecDeque::from([a.clone(), b.clone()]), 1, 1).err()?;
            let text =
                format!("theorem 2 does not apply with line {} as B: {fault}", b.place.0.line);
            Some((text, Variables::of([a, b]).written))
        })
    }

    /// A statement that is in fewer loops on the other side.
    fn theorem_3(&self, side: usize, site: &Site) -> Option<Finding> {
        let there = &self.sites[1 - side][self.twin(side, site.statement())?];
        let parent =
            *site.around.last().filter(|_| site.loops().count() > there.loops().count())?;
        let Kind::While(test, _) = &parent.kind else { return None };
        let mut rest = [VecDeque::from([parent.clone()]), VecDeque::new()];
        let spoils = Variables::of([parent]).written;
        let text = match hoist(&mut rest, Side::Before, site.at as u32, 1) {
            Err(fault @ Fault::Overlap(..)) => fault.to_string(),
            _ => {
                let guards = |it: &&Statement| matches!(&it.kind, Kind::If(p, ..) if !tested(p).is_disjoint(&tested(test)));
                let written = Variables::of([site.statement()]).written;
                let x = written
                    .iter()
                    .find(|x| !self.hidden.contains(x) && !there.around.iter().any(guards))?;
                format!(
                    "the loop may not run at all, and `{x}` is observed; guard the loop with its test"
                )
            }
        };
        Some((format!("theorem 3 does not apply: {text}"), spoils))
    }

    /// Both arms start with a statement that, on the other side, stands before the same test.
    fn theorem_4(&self, side: usize, site: &Site) -> Option<Finding> {
        let Kind::If(test, yes, no) = &site.statement().kind else { return None };
        let common = yes.iter().zip(no.iter()).take_while(|(a, b)| a == b);
        common.map(|pair| pair.0).find_map(|a| {
            let x = Variables::of([a]).written.intersection(&tested(test)).next()?.clone();
            let precedes = |position: &usize| {
                let Site { block, at, .. } = &self.sites[1 - side][*position];
                block[at + 1..]
                    .iter()
                    .take(REACH)
                    .any(|next| matches!(&next.kind, Kind::If(p, ..) if p == test))
            };
            self.positions[1 - side].get(a)?.iter().any(precedes).then(|| {
                let text = format!("theorem 4a does not apply: L[A] ∩ V[p] = ∅ fails for `{x}`");
                (text, Variables::of([site.statement()]).written)
            })
        })
    }

    /// `u := f` here is `t := f` on the other side, although t is still to be read here.
    fn theorem_8(&self, side: usize, site: &Site) -> Option<Finding> {
        let Kind::Assign(u, f) = &site.statement().kind else { return None };
        (self.hidden.contains(u) && !self.occurs(1 - side, site.statement())).then_some(())?;
        let mut overwritten = BTreeSet::from([u.clone()]);
        for next in site.block[site.at + 1..].iter().take(REACH) {
            let Variables { written, read, .. } = Variables::of([next]);
            let shared = |t: &&Name| {
                self.hidden.contains(t) && self.occurs(1 - side, &super::tree::assign(t, f.clone()))
            };
            if let Some(t) = read.difference(&overwritten).find(shared) {
                return Some((
                    format!("theorem 8 does not apply: the lives of `{t}` and `{u}` overlap"),
                    written,
                ));
            }
            overwritten.extend(written);
        }
        None
    }
}
