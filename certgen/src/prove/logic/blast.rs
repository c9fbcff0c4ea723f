//! Finds a small lemma about bit-vectors that contradicts the facts.
//!
//! It starts from the goal with its arguments as variables. While some values satisfy all that it
//! has, it adds a fact that those values break, or opens the newest term. Then it drops what it
//! does not need, so that the solver sees only the few operations that matter.

use super::linear::Finding;
use super::{Board, Wish};
use crate::prove::bits::{Answer, Model, Patience};
use crate::prove::traits::interpreted;
use crate::prove::tree::{Clause, CutId, Logic};
use foldhash::{HashMap, HashSet};
use optcert_checker::ir::Binary;
use optcert_checker::kernel::{ADD, AND, Axiom, MUL, OR, Op, Sort, Statement, Term, XOR, fold};

const MAX_ROUNDS: usize = 48;
const MAX_TERMS: usize = 140;
const MAX_SOLVES: usize = 4;
/// How many terms of a likely identity are opened before any fact is looked at.
const BLIND: usize = 6;

#[derive(Clone)]
enum Source {
    Fact,
    Axiom(Axiom, Term),
    /// A likely invariant of a loop, not yet shown.
    Hope(CutId, Clause),
}

/// Literals that cannot all be true, with the terms in them that are not taken as variables.
#[derive(Clone, Default)]
struct Sketch {
    literals: Vec<(Term, Source)>,
    opened: HashSet<Term>,
    /// Terms `x + c` of which the lemma needs to know only that they are not `x`.
    moved: Vec<Term>,
}

/// A sketch as a statement, with the term that each of its numbers stands for.
struct Cutout {
    statement: Statement,
    terms: Vec<Term>,
}

impl Cutout {
    fn leaves(&self) -> &[Term] {
        &self.terms[..self.statement.variables.len()]
    }
}

impl Board<'_> {
    /// `goal` is supposed false: finds the contradiction by a lemma.
    pub(super) fn blast(&mut self, goal: Term) -> bool {
        let mut sketch = Sketch::default();
        let denial = self.terms.not(goal);
        self.add(&mut sketch, denial, Source::Fact);
        let (mut solves, mut expansions, mut values) = (0, 0, HashMap::default());
        let identity = self.terms.op(goal) == Op::Eq && self.table.always(&self.terms, goal);
        for round in 0..MAX_ROUNDS {
            let cutout = self.cut_out(&sketch);
            if cutout.terms.len() > MAX_TERMS || !self.spend(8 * cutout.terms.len() as u64) {
                return false;
            }
            let start: Vec<Option<u128>> =
                cutout.leaves().iter().map(|leaf| values.get(leaf).copied()).collect();
            let model = match self.oracle.falsify(&cutout.statement, &start) {
                Some(model) => model,
                None if solves == MAX_SOLVES => return false,
                None => {
                    solves += 1;
                    match self.conclude(&sketch) {
                        Ok(refuted) => return refuted,
                        Err(model) => model,
                    }
                }
            };
            values = cutout.leaves().iter().copied().zip(model.iter().copied()).collect();
            for &term in &cutout.terms[model.len()..] {
                let value = self.evaluate(term, &values, 1, &mut Default::default());
                values.insert(term, value.unwrap_or(0));
            }
            let blind = cutout
                .leaves()
                .iter()
                .filter(|&&leaf| identity && round < BLIND && self.is_cheap(leaf));
            if let Some(&leaf) = blind.max() {
                sketch.opened.insert(leaf);
                expansions += 1;
            } else if !self.refine(&mut sketch, &cutout, &values, &mut expansions) {
                return false;
            }
        }
        false
    }

    /// Adds a literal, opened down to the terms that the sketch already has, or to its operands.
    fn add(&mut self, sketch: &mut Sketch, literal: Term, source: Source) {
        let mut work = vec![literal];
        let mut budget = 60;
        while let Some(term) = work.pop() {
            let node = self.terms.node(term);
            let connective =
                matches!(node.op, Op::Not | AND | OR | XOR) && self.terms.sort(term) == Sort::BOOL;
            let settled =
                term != literal && connective && self.value(term).is_some() && !self.supposed(term);
            if interpreted(&self.terms, term)
                && !settled
                && budget > 0
                && sketch.opened.insert(term)
            {
                budget -= 1;
                let shallow = |&&arg: &&Term| connective || self.is_offset(arg);
                work.extend(node.args().iter().filter(shallow));
            }
        }
        sketch.literals.push((literal, source));
    }

    /// Whether the term has its value only because a goal is supposed false.
    fn supposed(&self, term: Term) -> bool {
        let node = self.terms.node(term);
        node.op == Op::Not
            || matches!(
                (node.op, self.tree.facts.recorded(term)),
                (AND, Some(false)) | (OR, Some(true)) | (XOR, _) | (_, None)
            )
    }

    /// Whether the term is wiring, which adds no gates to a circuit.
    fn is_cheap(&self, term: Term) -> bool {
        let node = self.terms.node(term);
        let fixed = self.terms.value(node.slots[1]).is_some();
        matches!(node.op, Op::Cast(..))
            || fixed && matches!(node.op, AND | OR | Op::Binary(Binary::LShr | Binary::AShr))
    }

    /// Whether an axiom says more of the term than its circuit is likely to.
    fn divides(&self, term: Term) -> bool {
        matches!(self.terms.op(term), Op::Binary(Binary::UDiv | Binary::URem))
    }

    fn is_offset(&self, term: Term) -> bool {
        let node = self.terms.node(term);
        matches!(node.op, ADD | MUL) && self.terms.value(node.slots[1]).is_some()
    }

    fn cut_out(&self, sketch: &Sketch) -> Cutout {
        let (mut leaves, mut inner, mut seen) = (Vec::new(), Vec::new(), HashSet::default());
        let mut work: Vec<(Term, bool)> =
            sketch.literals.iter().rev().map(|&(literal, _)| (literal, false)).collect();
        while let Some((term, ready)) = work.pop() {
            if ready {
                inner.push(term);
            } else if !seen.insert(term) {
            } else if sketch.opened.contains(&term) || self.terms.value(term).is_some() {
                work.push((term, true));
                work.extend(self.terms.node(term).args().iter().rev().map(|&arg| (arg, false)));
            } else {
                leaves.push(term);
            }
        }
        let mut statement = Statement {
            variables: leaves.iter().map(|&leaf| self.terms.width(leaf)).collect(),
            terms: Vec::new(),
        };
        let terms = [leaves, inner].concat();
        let number: HashMap<Term, u32> = terms.iter().copied().zip(0..).collect();
        for &term in &terms[statement.variables.len()..] {
            let node = self.terms.node(term);
            statement.terms.push((node.op, node.args().iter().map(|arg| number[arg]).collect()));
        }
        let mut all = number[&sketch.literals[0].0];
        for (literal, _) in &sketch.literals[1..] {
            statement.terms.push((AND, vec![all, number[literal]]));
            all = (statement.variables.len() + statement.terms.len() - 1) as u32;
        }
        for moved in &sketch.moved {
            let (Some(&moved), Some(&base)) =
                (number.get(moved), number.get(&self.terms.node(*moved).slots[0]))
            else {
                continue;
            };
            let next = (statement.variables.len() + statement.terms.len()) as u32;
            statement.terms.extend([
                (Op::Eq, vec![moved, base]),
                (Op::Not, vec![next]),
                (AND, vec![all, next + 1]),
            ]);
            all = next + 2;
        }
        statement.terms.push((Op::Not, vec![all]));
        Cutout { statement, terms }
    }

    /// The value of `term` where the sketch's terms have `values`. Notes in `seen` how that was
    /// found: the terms that it opened, and whether it met the sketch at all.
    fn evaluate(
        &self,
        term: Term,
        values: &HashMap<Term, u128>,
        depth: u32,
        seen: &mut (Vec<Term>, bool),
    ) -> Option<u128> {
        if let Some(value) = self.terms.value(term) {
            return Some(value);
        } else if let Some(&value) = values.get(&term) {
            seen.1 = true;
            return Some(value);
        }
        let node = self.terms.node(term);
        if node.op == Op::Covers {
            seen.1 |= node
                .args()
                .iter()
                .any(|arg| self.terms.value(*arg).is_none() && values.contains_key(arg));
        }
        if depth == 0 || seen.0.len() > 40 || !interpreted(&self.terms, term) {
            return None;
        }
        let (mark, met) = (seen.0.len(), std::mem::take(&mut seen.1));
        let args = [0, 1, 2].map(|i| {
            node.args().get(i).map_or(Some(0), |&arg| self.evaluate(arg, values, depth - 1, seen))
        });
        if seen.1 {
            seen.0.push(term)
        } else {
            seen.0.truncate(mark)
        }
        seen.1 |= met;
        match (node.op, args) {
            (Op::Ite, [Some(condition), yes, no]) => {
                if condition == 1 {
                    yes
                } else {
                    no
                }
            }
            (op, [Some(a), Some(b), _]) => fold(op, self.terms.width(node.slots[0]), a, b),
            _ => None,
        }
    }

    /// Makes the sketch rule out the model, or brings it nearer to that. False if nothing is left.
    fn refine(
        &mut self,
        sketch: &mut Sketch,
        cutout: &Cutout,
        values: &HashMap<Term, u128>,
        expansions: &mut usize,
    ) -> bool {
        let atoms = cutout
            .leaves()
            .iter()
            .fold(0, |atoms, &leaf| atoms | self.table.of(&self.terms, leaf).atoms);
        let mut candidates: Vec<(Term, Source)> = Vec::new();
        for &leaf in cutout.leaves() {
            if let Some(value) =
                (self.terms.sort(leaf) == Sort::BOOL).then(|| self.value(leaf)).flatten()
            {
                candidates.push((if value { leaf } else { self.terms.not(leaf) }, Source::Fact));
            }
        }
        for &leaf in cutout.leaves() {
            let (axiom, subject) = match self.terms.op(leaf) {
                Op::Base | Op::End => (Axiom::Layout, self.terms.node(leaf).slots[0]),
                Op::Binary(Binary::UDiv | Binary::URem) => (Axiom::Division, leaf),
                _ => continue,
            };
            let instance = self.terms.instance(axiom, subject, Term::FALSE).unwrap_or(Term::TRUE);
            // Where the premise is known, the parts of the conclusion stand alone.
            let sides = self.terms.open(instance, OR).filter(|_| axiom == Axiom::Division);
            let conclusion = sides.and_then(|[a, b, ..]| {
                [(a, b), (b, a)]
                    .into_iter()
                    .find(|&(premise, _)| self.value(premise) == Some(false))
            });
            let parts = self.conjuncts(conclusion.map_or(instance, |(_, conclusion)| conclusion));
            candidates.extend(parts.into_iter().map(|part| (part, Source::Axiom(axiom, subject))));
        }
        for (_, fact, value) in self.related(atoms, true) {
            candidates.push((if value { fact } else { self.terms.not(fact) }, Source::Fact));
        }
        let (broken, touching) = self.survey(sketch, values, candidates);
        let newest = cutout
            .leaves()
            .iter()
            .copied()
            .filter(|&leaf| {
                self.can_open(sketch, leaf, values) && (touching.is_none() || !self.divides(leaf))
            })
            .max();
        let hopes = |board: &mut Self| {
            let hopes = board.hopes(cutout.leaves());
            let hopes = hopes
                .into_iter()
                .map(|(cut, clause)| (clause.formula(&mut board.terms), Source::Hope(cut, clause)))
                .collect();
            let (broken, touching) = board.survey(sketch, values, hopes);
            broken.or(touching)
        };
        // Terms near the goal first, then the facts beside them, then both in turn.
        let open_now =
            *expansions < 8 || touching.is_none() && *expansions < 16 || *expansions % 2 == 1;
        *expansions += usize::from(broken.is_none());
        let chosen = match (broken, newest, touching) {
            (Some(fact), ..) => Some(fact),
            (None, Some(_), _) if open_now => None,
            (None, _, Some(fact)) => Some(fact),
            (None, _, None) => hopes(self),
        };
        match (chosen, newest) {
            (Some((literal, source, opened)), _) => {
                sketch.opened.extend(opened.into_iter().filter(|&term| term != literal));
                self.add(sketch, literal, source);
            }
            (None, Some(leaf)) => self.open_leaf(sketch, leaf),
            (None, None) => return false,
        }
        true
    }

    /// The simplest candidate that the values break, and the first that has other variables too.
    fn survey(
        &mut self,
        sketch: &Sketch,
        values: &HashMap<Term, u128>,
        candidates: Vec<(Term, Source)>,
    ) -> (Option<Candidate>, Option<Candidate>) {
        let (mut broken, mut touching): (Option<Candidate>, _) = (None, None);
        for (literal, source) in candidates {
            if sketch.literals.iter().any(|&(old, _)| old == literal) {
                continue;
            }
            let mut seen = (Vec::new(), false);
            match self.evaluate(literal, values, 6, &mut seen) {
                Some(0) if broken.as_ref().is_none_or(|best| seen.0.len() < best.2.len()) => {
                    broken = Some((literal, source, seen.0))
                }
                None if touching.is_none()
                    && (seen.1 || self.bounds_same_object(sketch, literal)) =>
                {
                    touching = Some((literal, source, seen.0))
                }
                _ => {}
            }
        }
        (broken, touching)
    }

    fn bounds_same_object(&self, sketch: &Sketch, literal: Term) -> bool {
        let object = |term: Term| self.terms.open(term, Op::Covers).map(|[object, ..]| object);
        let opened = |(_, source): &(Term, Source)| matches!(source, &Source::Axiom(Axiom::Covers, subject) if object(subject) == object(literal));
        sketch.literals.iter().any(opened)
    }

    fn can_open(&self, sketch: &Sketch, leaf: Term, values: &HashMap<Term, u128>) -> bool {
        let used = |(_, source): &(Term, Source)| matches!(*source, Source::Axiom(Axiom::Covers, subject) if subject == leaf);
        let pinned = self.terms.sort(leaf) == Sort::BOOL
            && self.tree.facts.recorded(leaf) == Some(values[&leaf] == 1)
            && matches!(self.terms.op(leaf), AND | OR);
        match self.terms.op(leaf) {
            Op::Covers => !sketch.literals.iter().any(used),
            _ => interpreted(&self.terms, leaf) && !pinned,
        }
    }

    fn open_leaf(&mut self, sketch: &mut Sketch, leaf: Term) {
        let Some(instance) = self.terms.instance(Axiom::Covers, leaf, Term::FALSE) else {
            sketch.opened.insert(leaf);
            return;
        };
        // Where it is known whether the range is covered, the comparisons stand alone.
        let literals = match self.value(leaf) {
            Some(value) => {
                let meaning = self.terms.congruence(instance, &[(leaf, Term::truth(value))]).0;
                self.parts(meaning)
            }
            None => vec![instance],
        };
        for literal in literals {
            self.add(sketch, literal, Source::Axiom(Axiom::Covers, leaf));
        }
    }

    /// The parts of a conjunction, known or not.
    fn parts(&self, term: Term) -> Vec<Term> {
        self.terms
            .open(term, AND)
            .map_or(vec![term], |[a, b, ..]| [self.parts(a), self.parts(b)].concat())
    }

    /// Rewrites the literals by one of them that defines a variable, which the solver is then spared.
    fn eliminate(&mut self, sketch: &Sketch) -> Option<Sketch> {
        let cutout = self.cut_out(sketch);
        let mut literals = sketch.literals.iter().map(|&(literal, _)| literal);
        let (used, equation) = literals
            .find_map(|literal| {
                (self.terms.op(literal) == Op::Eq && sketch.opened.contains(&literal))
                    .then_some(())?;
                Some((literal, self.definition(literal, cutout.leaves())?))
            })
            .filter(|(_, (_, rest))| {
                sketch.literals.len() > 1
                    && (sketch.moved.is_empty() || self.terms.value(*rest).is_some())
            })?;
        let leaves = cutout.leaves().iter().filter(|&&leaf| leaf != equation.0);
        let leaves: HashSet<Term> =
            leaves.map(|&leaf| self.terms.congruence(leaf, &[equation]).0).collect();
        let (mut simpler, mut work) = (Sketch::default(), Vec::new());
        for &(literal, _) in sketch.literals.iter().filter(|&&(literal, _)| literal != used) {
            let literal = self.rewrite(literal, vec![equation]);
            simpler.literals.push((literal, Source::Fact));
            work.push(literal);
        }
        while let Some(term) = work.pop() {
            if !leaves.contains(&term)
                && interpreted(&self.terms, term)
                && simpler.opened.insert(term)
            {
                work.extend(self.terms.node(term).args());
            }
        }
        Some(simpler)
    }

    /// Drops each literal, and closes each term, without which no values seem to satisfy the rest.
    fn trim(&mut self, mut sketch: Sketch) -> Sketch {
        let holds = |board: &mut Self, sketch: &Sketch| {
            let cutout = board.cut_out(sketch);
            board.spend(8 * cutout.terms.len() as u64);
            board.oracle.falsify(&cutout.statement, &[]).is_none()
        };
        for position in (0..sketch.literals.len()).rev() {
            let dropped = sketch.literals.remove(position);
            if sketch.literals.is_empty() || !holds(self, &sketch) {
                sketch.literals.insert(position, dropped);
            }
        }
        let mut inner = self.cut_out(&sketch).terms;
        inner.retain(|&term| sketch.opened.contains(&term) && self.terms.sort(term) != Sort::BOOL);
        inner.sort_unstable();
        for term in inner {
            sketch.opened.remove(&term);
            if holds(self, &sketch) {
                continue;
            }
            sketch.moved.push(term);
            if self.terms.op(term) != ADD || !self.is_offset(term) || !holds(self, &sketch) {
                sketch.moved.pop();
                sketch.opened.insert(term);
            }
        }
        sketch
    }

    /// Asks the solver. `Ok` says whether the facts are now absurd; `Err` has values that satisfy
    /// the sketch.
    fn conclude(&mut self, sketch: &Sketch) -> Result<bool, Model> {
        let trimmed = self.trim(sketch.clone());

        let verdict = match self.decide(trimmed, true) {
            // The quick search has missed values, either for the whole sketch or for what was left.
            Err(_) => self.decide(sketch.clone(), false),
            verdict => verdict,
        };
        verdict.map(|()| self.absurd())
    }

    /// Makes the sketch's denial a fact, or wishes for the hopes in it. With `bold`, it is taken to
    /// be contradictory until the solver says otherwise.
    fn decide(&mut self, mut sketch: Sketch, bold: bool) -> Result<(), Model> {
        let hope = |(_, source): &(Term, Source)| {
            if let Source::Hope(cut, clause) = source { Some((*cut, clause.clone())) } else { None }
        };
        let hopes: Vec<(CutId, Clause)> = sketch.literals.iter().filter_map(hope).collect();
        if !hopes.is_empty() {
            if !bold && let (Answer::Falsified(model), _) = self.solve(&sketch, Patience::Long) {
                return Err(model);
            }
            self.wishes.push(Wish::Ranges(hopes));
            return Ok(());
        }
        let mark = (self.tree.facts.trail().len(), self.steps.len());
        for (literal, source) in &sketch.literals {
            if let Source::Axiom(axiom, subject) = *source
                && !self.known(*literal)
            {
                self.axiom(axiom, subject, Term::FALSE);
            }
        }
        while let Some(simpler) =
            (bold && !self.absurd()).then(|| self.eliminate(&sketch)).flatten()
        {
            sketch = simpler;
        }
        if self.absurd() {
            return Ok(());
        }
        let (mut answer, arguments) = self.solve(&sketch, Patience::Short);
        if matches!(answer, Answer::TooHard) {
            let literals: Vec<Term> = sketch.literals.iter().map(|&(literal, _)| literal).collect();
            let opened = sketch.opened.iter().chain(&sketch.moved).copied().collect();
            let model = match self.linear(&literals, &opened) {
                Finding::Refuted => return Ok(()),
                Finding::Values(values) => {
                    let value = |leaf| values.iter().find(|(term, _)| term == leaf).map(|it| it.1);
                    let start: Vec<Option<u128>> = arguments.iter().map(value).collect();
                    self.oracle.falsify(&self.cut_out(&sketch).statement, &start)
                }
                Finding::Nothing => None,
            };
            answer = model.map_or_else(|| self.solve(&sketch, Patience::Long).0, Answer::Falsified);
        }
        if let Answer::Valid(lemma) = &answer
            && let Some(fact) = lemma.statement.instance(&mut self.terms, &arguments)
        {
            self.steps.push(Logic::Lemma(lemma.clone(), arguments));
            self.assume(fact);
            return Ok(());
        }
        self.tree.facts.undo(mark.0);
        self.steps.truncate(mark.1);
        if let Answer::Falsified(model) = answer { Err(model) } else { Ok(()) }
    }

    /// The solver's answer, and the terms that its variables stand for.
    fn solve(&mut self, sketch: &Sketch, patience: Patience) -> (Answer, Vec<Term>) {
        let cutout = self.cut_out(sketch);
        let (answer, cost) = self.oracle.solve(&cutout.statement, patience);
        self.spend(cost / 4);
        trace!("solve: {cost} {answer} {}", crate::prove::show::statement(&cutout.statement));
        (answer, cutout.leaves().to_vec())
    }
}

/// A literal, and the terms to open with it.
type Candidate = (Term, Source, Vec<Term>);
