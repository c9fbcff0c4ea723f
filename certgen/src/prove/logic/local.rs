//! Proves a goal from the facts at the cursor, by taking it apart down to atoms.

use super::{Board, Wish};
use crate::prove::tree::{Clause, Logic};
use optcert_checker::kernel::{AND, Axiom, OR, Op, Sort, Term, XOR};

/// How many goals may be open at once.
const MAX_DEPTH: usize = 28;
/// How many facts a wish may take as its premises.
const MAX_PREMISES: usize = 12;

impl Board<'_> {
    pub(super) fn assume(&mut self, fact: Term) {
        self.tree.facts.assume(&self.terms, fact, true);
    }

    pub(super) fn absurd(&self) -> bool {
        self.tree.facts.absurd()
    }

    pub(super) fn axiom(&mut self, axiom: Axiom, subject: Term, second: Term) -> bool {
        let Some(fact) = self.terms.instance(axiom, subject, second) else { return false };
        self.steps.push(Logic::Axiom(axiom, subject, second));
        self.assume(fact);
        true
    }

    /// Supposes that `goal` is false. If `refute` finds a contradiction, `goal` becomes a fact.
    pub(super) fn have(&mut self, goal: Term, refute: impl FnOnce(&mut Self) -> bool) -> bool {
        if self.absurd() || self.value(goal) == Some(true) {
            return true;
        } else if self.open.len() >= MAX_DEPTH || self.open.contains(&goal) || !self.spend(20) {
            return false;
        }
        let (mark, outer) = (self.tree.facts.trail().len(), std::mem::take(&mut self.steps));
        self.open.push(goal);
        self.tree.facts.assume(&self.terms, goal, false);
        let proved = self.absurd() || refute(self) && self.absurd();
        self.open.pop();
        self.tree.facts.undo(mark);
        let steps = std::mem::replace(&mut self.steps, outer);
        if proved {
            self.steps.push(Logic::Have(goal, steps));
            self.assume(goal);
        }
        proved
    }

    pub(super) fn prove_clause(&mut self, clause: &Clause) -> bool {
        let formula = clause.formula(&mut self.terms);
        if formula == clause.then {
            return self.prove(formula);
        }
        self.have(formula, |board| board.contradict(clause.then))
    }

    /// `goal` is supposed false: shows that it is true.
    pub(super) fn contradict(&mut self, goal: Term) -> bool {
        let parts = self.conjuncts(goal);
        match parts[..] {
            [] => {}
            [part] => {
                self.recall(goal);
                return self.absurd() || self.refute(part);
            }
            _ if parts.len() > 6 && self.rewrite_whole(goal) => {}
            _ if !parts.iter().all(|&part| self.prove(part)) => return false,
            _ => {}
        }
        self.recall(goal);
        self.absurd()
    }

    /// Makes the connectives of a goal that is supposed false force what they can.
    fn recall(&mut self, goal: Term) {
        let mut work = vec![goal];
        while let Some(term) = work.pop().filter(|_| !self.absurd()) {
            let node = self.terms.node(term);
            match (node.op, self.tree.facts.recorded(term)) {
                (Op::Not, _) => work.push(node.slots[0]),
                (AND, Some(false)) | (OR, Some(true)) => {
                    self.fire(term);
                    work.extend(node.args());
                }
                _ => {}
            }
        }
    }

    pub(super) fn fire(&mut self, gate: Term) {
        let known = self.tree.facts.trail().len();
        self.tree.facts.recall(&self.terms, gate);
        if self.tree.facts.trail().len() > known {
            self.steps.push(Logic::Recall(gate));
        }
    }

    pub(super) fn prove(&mut self, goal: Term) -> bool {
        let wishes = self.wishes.len();
        let parts = self.conjuncts(goal);
        let proved = match parts[..] {
            [_, _, _, _, _, _, _, ..] => self.have(goal, |board| board.contradict(goal)),
            _ => parts.iter().all(|&part| {
                let proved = self.have(part, |board| board.refute(part));
                proved || self.wish(part)
            }),
        };
        if proved {
            self.wishes.truncate(wishes);
        }
        proved
    }

    /// The parts of a conjunction that are not known yet. A conjunction that is supposed false is
    /// taken apart all the same.
    pub fn conjuncts(&mut self, goal: Term) -> Vec<Term> {
        let (mut parts, mut work, mut seen) =
            (Vec::new(), vec![(goal, true)], foldhash::HashSet::default());
        while let Some((term, wanted)) = work.pop() {
            let node = self.terms.node(term);
            match (node.op, wanted) {
                _ if !seen.insert((term, wanted)) => {}
                (Op::Not, _) => work.push((node.slots[0], !wanted)),
                _ if self.value(term) == Some(wanted) => {}
                (AND, true) | (OR, false) => {
                    work.extend(node.args().iter().map(|&arg| (arg, wanted)))
                }
                _ => parts.push(if wanted { term } else { self.terms.not(term) }),
            }
        }
        // Values first: once they are equal, their flags often are.
        parts.sort_by_key(|&part| (!matches!(self.terms.op(part), Op::Eq | Op::Within), part));
        parts
    }

    /// Notes that `goal` would help. Always false, since the goal is not proved.
    pub(super) fn wish(&mut self, goal: Term) -> bool {
        if self.wishes.iter().any(|wish| matches!(wish, Wish::Goal(old, _) if *old == goal)) {
            return false;
        }
        let (mut atoms, mut premises) = (self.deep_atoms(goal), Vec::new());
        for _ in 0..2 {
            for (position, fact, value) in self.related(atoms, false) {
                let literal = if value { fact } else { self.terms.not(fact) };
                let denial = self.terms.not(literal);
                let supposed = self.open.contains(&denial) || denial == goal;
                let noise = matches!(self.terms.op(fact), Op::Alive | Op::Constant)
                    && self.terms.op(goal) != Op::Alive;
                if !supposed
                    && !noise
                    && premises.len() < 2 * MAX_PREMISES
                    && !premises.contains(&(position, literal))
                {
                    premises.push((position, literal));
                }
            }
            atoms |= premises
                .iter()
                .take(MAX_PREMISES)
                .fold(0, |all, &(_, premise)| all | self.table.of(&self.terms, premise).atoms);
        }
        self.wishes.push(Wish::Goal(goal, premises));
        false
    }

    /// The atoms of a term, and those of the addresses that it reads.
    fn deep_atoms(&mut self, term: Term) -> u64 {
        let cone = self.cone(term, 40);
        cone.into_iter().fold(0, |atoms, term| atoms | self.traits(term).atoms)
    }

    /// The facts that share an atom with `atoms`, newest first, each with its position. Connectives
    /// are left out, unless `gates` asks for those that their arguments do not explain.
    pub(super) fn related(&mut self, atoms: u64, gates: bool) -> Vec<(usize, Term, bool)> {
        let (mut found, count) = (Vec::new(), self.tree.facts.trail().len());
        self.spend(count as u64 / 32);
        for position in (count.saturating_sub(4000)..count).rev() {
            let fact = self.tree.facts.trail()[position];
            if self.table.of(&self.terms, fact).atoms & atoms == 0 {
                continue;
            }
            let (node, value) =
                (self.terms.node(fact), self.tree.facts.recorded(fact) == Some(true));
            let keep = match (node.op, value) {
                (AND, true) | (OR, false) => false,
                (AND | OR, _) => {
                    (gates || self.traits(fact).level > 0)
                        && node.args().iter().all(|&arg| self.value(arg) != Some(value))
                }
                _ => true,
            };
            if keep {
                found.push((position, fact, value));
                if found.len() == 96 {
                    break;
                }
            }
        }
        found
    }

    /// `goal` is supposed false and is no conjunction: finds the contradiction.
    pub(super) fn refute(&mut self, goal: Term) -> bool {
        let atoms = self.traits(goal).atoms;
        for (_, gate, _) in self.related(atoms, true) {
            self.fire(gate);
        }
        if self.absurd() {
            return true;
        }
        let simpler = self.simplify(goal);
        if self.absurd() {
            return true;
        } else if simpler != goal {
            return self.again(simpler) || self.blast(goal);
        }
        let node = self.terms.node(goal);
        let [a, b, ..] = node.slots;
        let bits = matches!(self.terms.sort(a), Sort::Bits(_));
        let structural = match node.op {
            Op::Within => return self.within(goal),
            Op::Finer => return self.finer(goal),
            Op::Eq if self.terms.sort(a) == Sort::Bytes => return self.same_bytes(goal),
            Op::Eq => self.same_operator(goal, a, b) || bits && self.by_algebra(goal),
            Op::Covers => self.between(goal),
            Op::Not if self.terms.op(a) == XOR => self.same_test(goal, a) || self.by_algebra(goal),
            XOR => self.same_test(goal, goal),
            OR => self.some_disjunct(goal),
            _ => false,
        };
        if structural || self.twin(goal) || (node.op != Op::Eq || bits) && self.blast(goal) {
            return true;
        }
        match self.unify(goal) {
            Some(simpler) => self.absurd() || self.again(simpler),
            None => self.by_cases(goal),
        }
    }

    /// Goes on with a goal that is known to equal the one supposed false.
    pub(super) fn again(&mut self, goal: Term) -> bool {
        if self.open.len() >= MAX_DEPTH || self.open.contains(&goal) {
            return false;
        }
        self.open.push(goal);
        let refuted = self.contradict(goal);
        self.open.pop();
        refuted || self.wish_denied(goal)
    }

    fn wish_denied(&mut self, goal: Term) -> bool {
        self.conjuncts(goal).len() == 1 && self.wish(goal)
    }

    /// A disjunction of which one side speaks of memory or objects, or is a conjunction.
    fn some_disjunct(&mut self, goal: Term) -> bool {
        let [a, b, ..] = self.terms.node(goal).slots;
        [b, a].into_iter().any(|side| match self.terms.op(side) {
            AND | Op::Within | Op::Finer | Op::Eq | Op::Covers => self.again(side),
            _ => false,
        })
    }

    /// Splits on the condition of a choice between objects or memories, which has no circuit.
    fn by_cases(&mut self, goal: Term) -> bool {
        let cone = self.cone(goal, 24);
        let opaque = |&term: &Term| {
            self.terms.op(term) == Op::Ite && !matches!(self.terms.sort(term), Sort::Bits(_))
        };
        let Some(condition) =
            cone.into_iter().find(opaque).map(|choice| self.terms.node(choice).slots[0])
        else {
            return false;
        };
        self.value(condition).is_none()
            && self.have(condition, |board| board.refute(goal))
            && self.refute(goal)
    }
}
