//! Writes a finished tree as the steps of a certificate. The kernel runs alongside, since steps name
//! terms by the kernel's numbers; so whatever comes out has already been accepted once.

use super::traits::long_sum;
use super::tree::{Action, CutId, Logic, NodeId, Slot, Tree};
use foldhash::HashMap;
use optcert_checker::derivation::{Claim, Part, Problem, Proof, Ref, Replay, Step, System};
use optcert_checker::ir::Function;
use optcert_checker::kernel::{ADD, Checked, Fault, Lemma, Op, Point, Term, Terms, Value};
use std::collections::hash_map::Entry;
use std::sync::Arc;

enum Task {
    Node(NodeId),
    /// The body of a cut point has ended.
    Close,
}

struct Emitter<'a> {
    terms: &'a Terms,
    tree: &'a Tree,
    replay: Replay<'a>,
    systems: &'a [System],
    steps: Vec<Step>,
    /// The kernel's term for each of the search's.
    known: HashMap<Term, Term>,
    /// The cut points in scope, outermost first, and the position of each.
    cuts: (Vec<CutId>, HashMap<CutId, usize>),
    lemmas: Vec<Arc<Lemma>>,
    numbers: HashMap<*const Lemma, (u32, Checked<'a>)>,
}

/// Fills in the steps of `proof`, each claim under the first of `systems` that admits it. Returns
/// the lemmas that they use, or else the problem and where AFTER stood.
pub fn emit(
    sides: [&Function; 2],
    terms: &Terms,
    tree: &Tree,
    systems: &[System],
    proof: &mut Proof,
) -> Result<Vec<Arc<Lemma>>, (Problem, Point)> {
    let replay = Replay::new(sides, proof).map_err(|problem| (problem, Point::ENTRY))?;
    let (steps, known, cuts, lemmas, numbers) = Default::default();
    let mut emitter = Emitter { terms, tree, replay, systems, steps, known, cuts, lemmas, numbers };
    let mut tasks = vec![Task::Node(NodeId(0))];
    while let Some(task) = tasks.pop() {
        match task {
            Task::Node(node) => emitter
                .node(node, &mut tasks)
                .map_err(|problem| (problem, emitter.replay.simulation.at()[1]))?,
            Task::Close => _ = emitter.cuts.0.pop(),
        }
    }
    proof.steps = emitter.steps;
    Ok(emitter.lemmas)
}

type Emitted<T = ()> = Result<T, Problem>;

impl<'a> Emitter<'a> {
    fn step(&mut self, step: Step) -> Emitted {
        self.replay.step(&step, |_| Err(Fault::BadLemma))?;
        self.steps.push(step);
        Ok(())
    }

    fn reference(&self, term: Term) -> Ref {
        Ref((self.replay.simulation.terms().count() - 1 - term.index()) as u32)
    }

    /// The kernel's term for `root`. What the kernel does not have yet is built by `Term` steps.
    fn translate(&mut self, root: Term) -> Emitted<Term> {
        let mut stack = vec![root];
        while let Some(&term) = stack.last() {
            if self.known.contains_key(&term) {
                stack.pop();
                continue;
            }
            let (node, summands) = (self.terms.node(term), long_sum(self.terms, term));
            let inputs = summands.as_deref().unwrap_or(node.args());
            if let Some(&missing) = inputs.iter().find(|input| !self.known.contains_key(input)) {
                stack.push(missing);
            } else if matches!(node.op, Op::Symbol(..) | Op::Outer(_)) {
                return Err(Fault::IllSorted.into());
            } else {
                let inputs: Vec<Term> = inputs.iter().map(|input| self.known[input]).collect();
                let built = if summands.is_some() {
                    // Only the last addition may be long enough to close the group.
                    let (first, second) = inputs.split_at(inputs.len() / 2);
                    let halves = [first, second].map(|half| {
                        half[1..].iter().fold(half[0], |sum, &next| self.build(ADD, &[sum, next]))
                    });
                    self.build(ADD, &halves)
                } else {
                    self.build(node.op, &inputs)
                };
                self.known.insert(term, built);
            }
        }
        Ok(self.known[&root])
    }

    fn build(&mut self, op: Op, args: &[Term]) -> Term {
        let step = Step::Term(op, args.iter().map(|&arg| self.reference(arg)).collect());
        let count = self.replay.simulation.terms().count();
        let term = self.replay.simulation.term(op, args);
        self.steps.extend((self.replay.simulation.terms().count() > count).then_some(step));
        term
    }

    fn references(&mut self, terms: &[Term]) -> Emitted<Vec<Ref>> {
        let translated =
            terms.iter().map(|&term| self.translate(term)).collect::<Emitted<Vec<Term>>>()?;
        Ok(translated.into_iter().map(|term| self.reference(term)).collect())
    }

    fn one(&mut self, term: Term) -> Emitted<Ref> {
        self.translate(term).map(|term| self.reference(term))
    }

    /// `fresh` says which parts are new symbols.
    fn parts(&mut self, value: Value, fresh: [bool; 4]) -> Emitted<[Part; 4]> {
        let plain = Value::plain(Term::FALSE).parts();
        let given =
            [0, 1, 2, 3].map(|part| if fresh[part] { plain[part] } else { value.parts()[part] });
        let references = self.references(&given)?;
        Ok([0, 1, 2, 3].map(|part| match part {
            _ if fresh[part] => Part::Fresh,
            1.. if given[part] == plain[part] => Part::Plain,
            _ => Part::Term(references[part]),
        }))
    }

    /// Matches the symbols that the kernel made last with the search's.
    fn adopt(&mut self, symbols: &[Term]) {
        let made = self.replay.simulation.terms().symbols();
        self.known.extend(symbols.iter().rev().copied().zip(made.iter().rev().copied()));
    }

    fn node(&mut self, id: NodeId, tasks: &mut Vec<Task>) -> Emitted {
        let node = &self.tree[id];
        match node.action {
            Action::Begin => {}
            Action::Run { side, count, ref choices } => {
                for &choice in choices {
                    let choice = self.one(choice)?;
                    self.step(Step::Choose(choice))?;
                }
                self.step(Step::Run(side, count))?;
            }
            Action::Order(side, cell, value) => {
                let parts = self.parts(value, [false; 4])?;
                self.step(Step::Order(side, cell, parts))?;
            }
            Action::Take(side, edge) => self.step(Step::Take(side, edge as u32))?,
            // Its proofs speak of the test alone, and come first.
            Action::Split(side) => {
                self.logic(&node.proofs)?;
                self.step(Step::Split(side))?;
            }
            Action::Event => self.step(Step::Event)?,
            Action::Escape(local) => self.step(Step::Escape(local))?,
            Action::Jump(cut) => {
                self.step(Step::Jump((self.cuts.0.len() - 1 - self.cuts.1[&cut]) as u32))?
            }
            Action::Return => self.step(Step::Return)?,
            Action::Absurd => self.step(Step::Absurd)?,
        }
        self.adopt(&node.symbols);
        if !matches!(node.action, Action::Split(_)) {
            self.logic(&node.proofs)?;
        }
        for &cut in node.scopes.iter().rev() {
            self.declare(cut)?;
            tasks.extend([Task::Close, Task::Node(self.tree[cut].body)]);
        }
        tasks.extend(node.children.iter().rev().map(|&child| Task::Node(child)));
        Ok(())
    }

    fn claim(&mut self, claim: Claim) -> Emitted {
        let mut admitted =
            self.systems.iter().filter(|&&system| self.replay.admits(system, &claim).is_ok());
        let system = *admitted.next().unwrap_or(&self.systems[0]);
        self.step(Step::Claim(system, claim))
    }

    fn declare(&mut self, id: CutId) -> Emitted {
        let cut = &self.tree[id];
        self.step(Step::Cut(cut.at))?;
        self.cuts.1.insert(id, self.cuts.0.len());
        self.cuts.0.push(id);
        let sources: HashMap<Term, (Slot, usize)> =
            cut.symbols.iter().map(|&(symbol, slot, part)| (symbol, (slot, part))).collect();
        let mut classes: Vec<_> = cut.classes.iter().collect();
        classes.sort_by_key(|(_, value)| value.parts().into_iter().max());
        for (slots, value) in classes {
            // A symbol that this class cannot introduce gets a claim of its own.
            let own = |part: usize| sources.get(&value.parts()[part]) == Some(&(slots[0], part));
            let inner = (0..4).any(|part| !own(part) && self.lacks(value.parts()[part], &sources));
            for &(symbol, (side, cell), part) in cut.symbols.iter().filter(|_| inner) {
                if !self.known.contains_key(&symbol) {
                    self.claim(Claim::Symbol(side, cell, part as u8))?;
                    self.adopt(&[symbol]);
                }
            }
            let fresh = [0, 1, 2, 3]
                .map(|part| own(part) && !self.known.contains_key(&value.parts()[part]));
            let parts = self.parts(*value, fresh)?;
            self.claim(Claim::Class(slots.clone(), parts))?;
            self.adopt(
                &(0..4)
                    .filter(|&part| fresh[part])
                    .map(|part| value.parts()[part])
                    .collect::<Vec<_>>(),
            );
        }
        for &(side, cell) in &cut.dead {
            self.claim(Claim::Dead(side, cell))?;
        }
        for &invariant in &cut.invariants {
            let fact = self.one(invariant)?;
            self.claim(Claim::Fact(fact))?;
        }
        let measure = cut.measure.map(|measure| self.one(measure)).transpose()?;
        measure.map_or(Ok(()), |measure| self.claim(Claim::Bound(measure)))
    }

    /// Whether the term has one of the symbols in it that the kernel has not made yet.
    fn lacks(&self, root: Term, symbols: &HashMap<Term, (Slot, usize)>) -> bool {
        let oldest = symbols.keys().min().copied();
        let (mut work, mut seen) = (vec![root], foldhash::HashSet::default());
        while let Some(term) = work.pop() {
            if Some(term) >= oldest
                && oldest.is_some()
                && !self.known.contains_key(&term)
                && seen.insert(term)
            {
                if symbols.contains_key(&term) {
                    return true;
                }
                work.extend(self.terms.node(term).args());
            }
        }
        false
    }

    fn logic(&mut self, steps: &'a [Logic]) -> Emitted {
        for step in steps {
            // The kernel may know more than the search did when it found these steps.
            if self.replay.simulation.knows(Term::FALSE) {
                break;
            }
            match step {
                Logic::Have(goal, steps) => {
                    let goal = self.one(*goal)?;
                    self.step(Step::Have(goal))?;
                    self.logic(steps)?;
                    self.step(Step::Absurd)?;
                }
                Logic::Recall(gate) => {
                    let gate = self.one(*gate)?;
                    self.step(Step::Recall(gate))?;
                }
                &Logic::Axiom(axiom, subject, second) => {
                    let references = self.references(&[subject, second])?;
                    self.step(Step::Axiom(axiom, references[0], references[1]))?;
                }
                Logic::Lemma(lemma, arguments) => {
                    let (number, checked) = match self.numbers.entry(Arc::as_ptr(lemma)) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(new) => {
                            self.lemmas.push(lemma.clone());
                            *new.insert((self.lemmas.len() as u32 - 1, lemma.check()?))
                        }
                    };
                    let step = Step::Lemma(number, self.references(arguments)?);
                    self.replay.step(&step, |_| Ok(checked))?;
                    self.steps.push(step);
                }
                Logic::Congruence(term, equations) => {
                    let terms: Vec<Term> =
                        equations.iter().flat_map(|&(a, b)| [a, b]).chain([*term]).collect();
                    let references = self.references(&terms)?;
                    let equations =
                        references.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
                    self.step(Step::Congruence(references[references.len() - 1], equations))?;
                }
            }
        }
        Ok(())
    }
}
