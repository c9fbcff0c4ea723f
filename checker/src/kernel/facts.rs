//! What is known at a point of a proof: truth values of one-bit terms, in nested scopes.

use super::normal::{AND, OR, XOR};
use super::term::{Node, Op, Term, Terms};

#[derive(Clone, Default)]
pub struct Facts {
    truth: Vec<Option<bool>>,
    /// The terms that have a truth value, oldest first. [`Term::FALSE`] marks a contradiction.
    trail: Vec<Term>,
    /// What evaluation has found. A term depends only on older ones, so a change cuts off the rest.
    memo: Vec<Option<Option<bool>>>,
}

impl Facts {
    pub fn trail(&self) -> &[Term] {
        &self.trail
    }

    /// Forgets all but the first `mark` facts.
    pub fn undo(&mut self, mark: usize) {
        while self.trail.len() > mark
            && let Some(term) = self.trail.pop()
        {
            self.replace(term, None);
        }
    }

    fn replace(&mut self, term: Term, truth: Option<bool>) -> Option<bool> {
        // Evaluation takes `FALSE` for the constant that it is, whatever is recorded of it.
        if term != Term::FALSE {
            self.memo.truncate(term.index());
        }
        std::mem::replace(&mut self.truth[term.index()], truth)
    }

    pub fn absurd(&self) -> bool {
        self.recorded(Term::FALSE).is_some()
    }

    pub fn recorded(&self, term: Term) -> Option<bool> {
        self.truth.get(term.index()).copied().flatten()
    }

    fn record(&mut self, term: Term, value: bool) {
        self.truth.resize(self.truth.len().max(term.index() + 1), None);
        if self.replace(term, Some(value)).is_none() {
            self.trail.push(term);
        }
    }

    /// Takes `term` to have the given value, with all that this forces on its arguments.
    pub fn assume(&mut self, terms: &Terms, term: Term, value: bool) {
        self.propagate(terms, vec![(term, value)], Vec::new());
    }

    /// Looks again at a connective whose value is known, and did not force its arguments then.
    pub fn recall(&mut self, terms: &Terms, gate: Term) {
        match (terms.node(gate), self.recorded(gate)) {
            (node, Some(value)) if node.op == XOR || node.op == [AND, OR][usize::from(value)] => {
                self.propagate(terms, Vec::new(), vec![(node, value)]);
            }
            _ => {}
        }
    }

    fn propagate(
        &mut self,
        terms: &Terms,
        mut work: Vec<(Term, bool)>,
        mut undecided: Vec<(Node, bool)>,
    ) {
        loop {
            while let Some((term, value)) = work.pop() {
                let node = terms.node(term);
                let [a, b, ..] = node.slots;
                match (self.direct(terms, term), node.op) {
                    (Some(old), _) if old != value => return self.record(Term::FALSE, true),
                    (Some(_), _) => continue,
                    (None, Op::Not) => {
                        work.push((a, !value));
                        continue;
                    }
                    (None, AND | OR) if value == (node.op == AND) => {
                        work.extend([(a, value), (b, value)])
                    }
                    (None, AND | OR | XOR) => undecided.push((node, value)),
                    (None, _) => {}
                }
                self.record(term, value);
            }
            // A gate with one input settled may force the other.
            undecided.retain(|&(node, value)| {
                let [a, b, ..] = node.slots;
                let forced = [(a, b), (b, a)].into_iter().find_map(|(one, other)| {
                    let one = self.value(terms, one)?;
                    if node.op == XOR {
                        Some((other, one != value))
                    } else {
                        (one != value).then_some((other, value))
                    }
                });
                work.extend(forced);
                forced.is_none()
            });
            if work.is_empty() {
                return;
            }
        }
    }

    fn direct(&self, terms: &Terms, term: Term) -> Option<bool> {
        terms.value(term).map(|value| value == 1).or(self.recorded(term))
    }

    /// The value of a one-bit term, as far as its connectives and the facts determine it.
    pub fn value(&mut self, terms: &Terms, root: Term) -> Option<bool> {
        if let Some(value) = self.direct(terms, root) {
            return Some(value);
        }
        self.memo.resize(self.memo.len().max(root.index() + 1), None);
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            let node = terms.node(term);
            let found = |arg: Term| self.direct(terms, arg).map(Some).or(self.memo[arg.index()]);
            let (a, b) = (found(node.slots[0]), found(node.slots[1]));
            let decisive = Some(Some(node.op == OR));
            let value = match (node.op, a, b) {
                (AND | OR, _, _) if a == decisive || b == decisive => Some(node.op == OR),
                (AND | OR | XOR | Op::Not, None, _) | (AND | OR | XOR, _, None) => {
                    stack.push(node.slots[usize::from(a.is_some())]);
                    continue;
                }
                (Op::Not, Some(a), _) => a.map(|a| !a),
                (AND | OR, Some(a), Some(b)) => a.and(b),
                (XOR, Some(a), Some(b)) => a.zip(b).map(|(a, b)| a != b),
                _ => None,
            };
            self.memo[term.index()] = Some(value);
            stack.pop();
        }
        self.memo[root.index()].flatten()
    }

    /// Whether `goal` follows by evaluation, or its denial contradicts the facts.
    pub fn entails(&mut self, terms: &Terms, goal: Term) -> bool {
        if self.absurd() || self.value(terms, goal) == Some(true) {
            return true;
        }
        let mark = self.trail.len();
        self.assume(terms, goal, false);
        let follows = self.absurd();
        self.undo(mark);
        follows
    }
}
