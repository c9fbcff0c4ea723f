//! Invariants on demand. What cannot be shown at a node is asked of a cut point above it, and then
//! shown on each jump to that cut point. For a join this is the weakest precondition; for a loop it
//! is an attempt at induction.

use super::{Board, Change, Wish};
use crate::prove::tree::{Action, Clause, CutId, Logic, NodeId};
use optcert_checker::kernel::{Op, Term};

/// How hard to try.
#[derive(Clone, Copy)]
pub struct Effort {
    /// How many cut points a demand may pass.
    pub depth: u32,
    /// How many of those need not have a symbol of the goal.
    pub detours: u32,
}

/// How many invariants one goal may ask for in a row.
const MAX_REQUESTS: usize = 24;

impl Board<'_> {
    /// Makes the clause a fact at `node` within `fuel` steps, or leaves the tree as it was.
    pub fn establish(
        &mut self,
        node: NodeId,
        clause: &Clause,
        depth: u32,
        detours: u32,
        fuel: u64,
    ) -> bool {
        let reserve = self.fuel.saturating_sub(fuel);
        self.fuel -= reserve;
        let proved = self.pursue(node, clause, Effort { depth, detours });
        self.fuel += reserve;
        self.log.clear();
        proved
    }

    fn pursue(&mut self, node: NodeId, clause: &Clause, effort: Effort) -> bool {
        let (formula, mark) = (clause.formula(&mut self.terms), self.log.len());
        for _ in 0..MAX_REQUESTS {
            self.go(node);
            if self.absurd() || self.value(formula) == Some(true) {
                return true;
            }
            let known = self.tree.facts.trail().len();
            let proved = self.prove_clause(clause);
            if !proved {
                self.wish_whole(clause);
            }
            self.tree.facts.undo(known);
            let (steps, wishes) =
                (std::mem::take(&mut self.steps), std::mem::take(&mut self.wishes));
            if proved {
                for step in steps {
                    let Logic::Have(fact, _) = step else { continue };
                    self.log.push(Change::Proof(node));
                    self.tree[node].proofs.push(step);
                    self.tree[node].facts.push(fact);
                    self.assume(fact);
                }
                return true;
            }
            if effort.depth == 0 || !self.grant(node, wishes, effort) {
                break;
            }
        }
        self.take_back(mark);
        false
    }

    /// Wishes for the clause itself, last of all.
    fn wish_whole(&mut self, clause: &Clause) {
        for &excuse in &clause.unless {
            self.tree.facts.assume(&self.terms, excuse, false);
        }
        self.wish(clause.then);
    }

    fn take_back(&mut self, mark: usize) {
        for change in self.log.split_off(mark).into_iter().rev() {
            let node = match change {
                Change::Proof(node) => {
                    self.tree[node].proofs.pop();
                    node
                }
                Change::Invariant(cut) => {
                    self.tree[cut].invariants.pop();
                    self.tree[cut].body
                }
            };
            self.tree[node].facts.pop();
            self.tree.leave(node);
        }
    }

    /// Grants one of the wishes made at `node`. True if it is worth trying the goal again.
    fn grant(&mut self, node: NodeId, wishes: Vec<Wish>, effort: Effort) -> bool {
        let deeper = Effort { depth: effort.depth - 1, ..effort };
        let (mut direct, mut detours) = (Vec::new(), Vec::new());
        for (position, wish) in wishes.iter().enumerate() {
            match wish {
                Wish::Ranges(hopes) => {
                    // If one is refused, the next try will look for others.
                    hopes.iter().all(|(cut, clause)| self.strengthen(*cut, clause, deeper));
                    return self.fuel > 0;
                }
                Wish::Goal(goal, premises) if position < 3 || position + 1 == wishes.len() => {
                    self.requests(node, *goal, premises, &mut direct, &mut detours);
                }
                Wish::Goal(..) => {}
            }
        }
        let aside = Effort { detours: effort.detours.saturating_sub(1), ..deeper };
        detours.reverse();
        detours.sort_by_key(|(cut, _): &(CutId, Clause)| std::cmp::Reverse(*cut));
        detours.dedup_by_key(|(cut, _)| *cut);
        let fresh = |board: &mut Self, (cut, clause): &(CutId, Clause), effort| {
            let formula = clause.formula(&mut board.terms);
            !board.tree[*cut].invariants.contains(&formula)
                && board.strengthen(*cut, clause, effort)
        };
        direct.iter().any(|request| fresh(self, request, deeper))
            || effort.detours > 0
                && detours.iter().take(2).any(|request| fresh(self, request, aside))
    }

    /// The invariants that would give `goal` at `node`: at the cut point whose symbols it has, and
    /// at later joins, which may have forgotten it.
    fn requests(
        &mut self,
        node: NodeId,
        goal: Term,
        premises: &[(usize, Term)],
        direct: &mut Vec<(CutId, Clause)>,
        detours: &mut Vec<(CutId, Clause)>,
    ) {
        let level = self.traits(goal).level;
        let depth = |board: &Self, cut: CutId| board.tree[board.tree[cut].body].depth;
        let cuts: Vec<CutId> =
            self.tree.around(node).take_while(|&cut| depth(self, cut) >= level).take(200).collect();
        let mut joins = 0;
        for cut in cuts {
            let (own, repeats) = (depth(self, cut) == level, self.tree[cut].repeats);
            let (since, mut unless, mut mentions) =
                (self.tree.facts_before(self.tree[cut].body), Vec::new(), own);
            for &(position, premise) in premises {
                let level = self.traits(premise).level;
                if position >= since
                    && level <= depth(self, cut)
                    && !self.tree[cut].invariants.contains(&premise)
                {
                    mentions |= level == depth(self, cut);
                    unless.push(self.terms.not(premise));
                }
            }
            for test in self.tests_since(cut, node) {
                let (level, excuse) = (self.traits(test).level, self.terms.not(test));
                if level <= depth(self, cut) && !unless.contains(&excuse) {
                    mentions |= level == depth(self, cut) && !repeats;
                    unless.push(excuse);
                }
            }
            if repeats && !self.closed {
                self.blocked |= mentions;
            } else if own && repeats {
                let flag = |&&excuse: &&Term| {
                    matches!(self.terms.op(excuse), Op::Symbol(..) | Op::Poisoned)
                };
                let flags = unless.iter().filter(flag).copied().collect();
                // Asking a loop again for a large goal only unrolls it.
                let (again, small) = (self.asking.contains(&cut), self.cone(goal, 17).len() <= 16);
                let tests = |&&excuse: &&Term| {
                    !matches!(self.terms.op(self.terms.node(excuse).slots[0]), Op::Covers)
                        || self.terms.op(goal) == Op::Covers
                };
                let tests: Vec<Term> = unless.iter().filter(tests).copied().collect();
                let variants = [
                    Some(flags).filter(|_| small || !again),
                    Some(tests).filter(|_| !again),
                    Some(unless).filter(|_| !again),
                ];
                direct.extend(
                    variants
                        .into_iter()
                        .flatten()
                        .map(|unless| (cut, Clause { unless, then: goal })),
                );
            } else if own {
                direct.push((cut, Clause { unless, then: goal }));
            } else if !repeats && (mentions || joins == 0) {
                joins += 1;
                detours.push((cut, Clause { unless, then: goal }));
            }
        }
    }

    /// The conditions of the first few edges on the way from a cut point to `node`.
    fn tests_since(&self, cut: CutId, node: NodeId) -> Vec<Term> {
        let tree = &self.tree;
        let path = std::iter::successors(Some(node), |&node| tree[node].parent)
            .take_while(|&node| node != tree[cut].body)
            .take(200);
        let arms = path.filter(|&node| {
            tree[node].parent.is_some_and(|parent| matches!(tree[parent].action, Action::Split(_)))
        });
        let tests: Vec<Term> = arms.map(|arm| tree[arm].facts[0]).collect();
        tests.into_iter().rev().take(3).collect()
    }

    /// Adds an invariant to a cut point, and shows it on every jump there.
    fn strengthen(&mut self, cut: CutId, clause: &Clause, effort: Effort) -> bool {
        let formula = clause.formula(&mut self.terms);
        if self.tree[cut].invariants.contains(&formula) {
            return true;
        } else if self.refused.contains(&(cut, clause.clone())) || !self.spend(50) {
            return false;
        }
        let mut instances: Vec<(NodeId, Clause, bool)> = Vec::new();
        for arrival in 0..self.tree[cut].arrivals.len() {
            let unless =
                clause.unless.iter().map(|&excuse| self.on_arrival(cut, arrival, excuse)).collect();
            let instance = Clause { unless, then: self.on_arrival(cut, arrival, clause.then) };
            let arrival = &self.tree[cut].arrivals[arrival];
            instances.push((arrival.node, instance, arrival.backward));
        }
        // Those that are likely to fail come first.
        instances.sort_by_key(|(_, instance, backward)| (*backward, instance.then != Term::FALSE));
        let (mark, body) = (self.log.len(), self.tree[cut].body);
        self.log.push(Change::Invariant(cut));
        self.tree[cut].invariants.push(formula);
        self.tree[body].facts.push(formula);
        self.tree.leave(body);
        let wanders = |backward: bool| {
            if backward { Effort { depth: effort.depth.min(6), ..effort } } else { effort }
        };
        let proved = instances.iter().all(|(node, instance, backward)| {
            // A loop may ask itself for more, but not without end.
            let pending = self.tree[cut].repeats
                && self.asking.iter().filter(|&&other| other == cut).count() > 1;
            self.asking.push(cut);
            let proved = !pending && self.pursue(*node, instance, wanders(*backward));
            self.asking.pop();
            proved
        });
        trace!(
            "  invariant {proved} at {cut:?}: {:.300} unless {}",
            self.text(clause.then, 4),
            clause.unless.iter().map(|&excuse| self.text(excuse, 3)).collect::<Vec<_>>().join("; ")
        );
        if !proved {
            self.take_back(mark);
            if self.fuel > 0 && !self.asking.contains(&cut) || self.is_hope(clause) {
                self.refused.insert((cut, clause.clone()));
            }
        }
        proved
    }

    /// The term with each symbol of the cut point replaced by what an arrival gives it.
    pub fn on_arrival(&mut self, cut: CutId, arrival: usize, term: Term) -> Term {
        let cut = &mut self.tree.cuts[cut.index()];
        let Some(&(oldest, ..)) = cut.symbols.first() else { return term };
        self.terms.substitute(term, oldest, &mut cut.arrivals[arrival].arguments)
    }
}
