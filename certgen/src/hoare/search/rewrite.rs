//! Finds the rewrites that bring two terms with one print to one normal form, and turns the
//! equations on a path into rewrites.

use super::context::{Change, Context, old};
use crate::hoare::tree::size;
use optcert_checker::hoare::internal::{Atom, Ring};
use optcert_checker::hoare::{Expr, Hint, Operator, Reason, Symbol, Term, Test, Time};
use std::collections::BTreeSet;

/// The most rewrites in one reason.
pub const ROUNDS: usize = 200;

pub enum Difference {
    None,
    /// Rewriting with this fact brings the terms closer.
    Rewrite(Time),
    Stuck,
}

impl Context {
    pub fn prove_equal(&mut self, a: &Term, b: &Term) -> Option<Reason> {
        if a == b {
            return Some(Vec::new());
        } else if !self.alike(a, b) {
            return None;
        }
        match (symbol(a), symbol(b)) {
            (Some(x), Some(y)) if self.age(x) > self.age(y) => self.by_definition(a, b),
            _ => self.converge([a.clone(), b.clone()], Vec::new()),
        }
    }

    /// A reason for `a == b` that starts from the definition of `a`, if it has one.
    fn by_definition(&mut self, a: &Term, b: &Term) -> Option<Reason> {
        match symbol(a).and_then(|x| self.definition(x)) {
            Some((time, value)) => self.converge([value, b.clone()], vec![Hint::Rewrite(time)]),
            None => self.converge([a.clone(), b.clone()], Vec::new()),
        }
    }

    fn converge(&mut self, mut terms: [Term; 2], mut reason: Reason) -> Option<Reason> {
        while reason.len() < ROUNDS {
            match self.difference(&terms[0], &terms[1]) {
                Difference::None => return Some(reason),
                Difference::Stuck => return None,
                Difference::Rewrite(time) => {
                    let (from, to) = self.equation(time)?;
                    terms = terms.map(|term| term.replace(&from, &to));
                    reason.push(Hint::Rewrite(time));
                }
            }
        }
        None
    }

    /// The fact `a == b`, proved by R1 unless it is there already.
    fn lemma(&mut self, a: &Term, b: &Term) -> Option<Time> {
        let fact = Test::equal(a.clone(), b.clone());
        if let Some(&time) = self.lemmas.get(&fact).filter(|time| *self.fact(**time) == fact) {
            return Some(time);
        }
        if let Some((time, _)) = symbol(a).and_then(|x| self.definition(x)).filter(|it| it.1 == *b)
        {
            return Some(time);
        }
        let reason = self.by_definition(a, b)?;
        let time = self.assertion.clock();
        self.consequence(fact.map(&mut old), reason);
        self.lemmas.insert(fact, time);
        Some(time)
    }

    pub fn difference(&mut self, a: &Term, b: &Term) -> Difference {
        let mut ring = Ring::default();
        let (Ok(p), Ok(q)) = (ring.normalise(a, 0), ring.normalise(b, 0)) else {
            return Difference::Stuck;
        };
        if p == q {
            return Difference::None;
        }
        let mut left: BTreeSet<Atom> = p.plus(u64::MAX, &q).0.into_keys().flatten().collect();
        let mut atoms = Vec::new();
        [a, b].into_iter().for_each(|term| uncancelled(term, &mut ring, &mut left, &mut atoms));
        let found =
            self.spend(1 + (size(a) + size(b)) / 16).and_then(|()| self.next_rewrite(&atoms));
        found.map_or(Difference::Stuck, Difference::Rewrite)
    }

    /// Prefers what shrinks the difference to what unfolds it.
    fn next_rewrite(&mut self, atoms: &[Term]) -> Option<Time> {
        let prints: Vec<_> = atoms.iter().map(|atom| self.print(atom)).collect();
        let pairs = (0..atoms.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        for (i, j) in pairs.filter(|&(i, j)| prints[i].value == prints[j].value) {
            if let Some(time) = self.reconcile(&atoms[i], &atoms[j]) {
                return Some(time);
            }
        }
        let mut newest: Option<Time> = None;
        for (atom, print) in atoms.iter().zip(prints) {
            if let Some((time, _)) = symbol(atom).and_then(|x| self.definition(x)) {
                if print.constant {
                    return self.lemma(atom, &Expr::Number(print.value));
                }
                newest = newest.max(Some(time));
            } else if let Some(time) = self.overriding(atom) {
                let (from, _) = self.equation(time)?;
                return if from == *atom { Some(time) } else { self.lemma(atom, &from) };
            }
        }
        let opaque = atoms.iter().filter(|atom| matches!(atom, Expr::Binary(..)));
        let mut operands = opaque.flat_map(Expr::operands);
        newest.or_else(|| {
            operands.find_map(|operand| {
                let print = self.print(operand);
                print.constant.then(|| self.rewrite_between(operand, &Expr::Number(print.value)))?
            })
        })
    }

    pub fn rewrite_between(&mut self, a: &Term, b: &Term) -> Option<Time> {
        match self.difference(a, b) {
            Difference::Rewrite(time) => Some(time),
            Difference::None | Difference::Stuck => None,
        }
    }

    /// A rewrite that makes two atoms with one print more alike.
    fn reconcile(&mut self, a: &Term, b: &Term) -> Option<Time> {
        let mut others = b.operands().to_vec();
        match (a, b) {
            (Expr::Variable(x), Expr::Variable(y)) => {
                let (new, old) = if self.age(x) > self.age(y) { (a, b) } else { (b, a) };
                self.definition(symbol(new)?)?;
                return self.lemma(new, old);
            }
            (Expr::Call(f, x), Expr::Call(g, y)) if f == g && x.len() == y.len() => {}
            (Expr::Binary(o, x), Expr::Binary(p, y)) if o == p => {
                if !self.alike(&x[0], &y[0]) {
                    others.reverse();
                }
            }
            _ => return None,
        }
        let pairs = || a.operands().iter().zip(&others);
        pairs()
            .all(|(x, y)| self.alike(x, y))
            .then(|| pairs().find_map(|(x, y)| self.rewrite_between(x, y)))?
    }

    /// Solves `a == b`, which holds on this path, for its newest atom. From here on prints and
    /// rewrites put the solution for that atom.
    pub fn orient(&mut self, a: &Term, b: &Term) -> Option<()> {
        let mut sum = Sum::default();
        self.spread(a, 1, &mut sum)?;
        self.spread(b, u64::MAX, &mut sum)?;
        sum.parts.retain(|part| part.1 != 0);
        let rank = |term: &Term| {
            let mut age = Time(0);
            term.each_variable(&mut |x| age = age.max(self.age(x)));
            (age, size(term))
        };
        let solvable = |(term, factor): &(Term, u64)| {
            factor % 2 == 1 && !matches!(term, Expr::Binary(Operator::Mul | Operator::Pow, _))
        };
        let positions = (0..sum.parts.len()).rev().filter(|&at| solvable(&sum.parts[at]));
        let (atom, factor) = sum.parts.remove(positions.max_by_key(|&at| rank(&sum.parts[at].0))?);
        // The checker knows an equation only up to its sign.
        (factor == 1 || factor == u64::MAX).then_some(())?;
        let scale = factor.wrapping_neg();
        let solution = sum.parts.into_iter().fold(
            Expr::Number(sum.constant.wrapping_mul(scale)),
            |sum, (term, c)| {
                let part = match c.wrapping_mul(scale) {
                    1 => term,
                    c => Expr::binary(Operator::Mul, Expr::Number(c), term),
                };
                if sum == Expr::Number(0) { part } else { Expr::binary(Operator::Add, sum, part) }
            },
        );
        let mark = self.mark();
        let fact = Test::equal(atom, solution);
        let reason = self.prove(&fact)?;
        let time = self.assertion.clock();
        self.consequence(fact.map(&mut old), reason);
        self.apply(Change::Equation(time));
        // The solution may depend on the atom after all.
        if !self.alike(a, b) {
            self.rewind(mark);
        }
        Some(())
    }

    /// Adds `factor * term` to `sum`, looking through definitions and equations.
    fn spread(&mut self, term: &Term, factor: u64, sum: &mut Sum) -> Option<()> {
        sum.visits += 1;
        (sum.visits < 200).then_some(())?;
        let print = self.print(term);
        let inner = symbol(term).and_then(|x| self.definition(x)).map(|definition| definition.1);
        let inner =
            inner.or_else(|| self.overriding(term).and_then(|time| Some(self.equation(time)?.1)));
        let known: Vec<_> = term.operands().iter().map(|operand| self.print(operand)).collect();
        match (term, inner) {
            _ if print.constant => {
                sum.constant = sum.constant.wrapping_add(factor.wrapping_mul(print.value))
            }
            (_, Some(inner)) => self.spread(&inner, factor, sum)?,
            (Expr::Binary(op @ (Operator::Add | Operator::Sub), e), _) => {
                self.spread(&e[0], factor, sum)?;
                self.spread(&e[1], op.apply(0, factor), sum)?;
            }
            (Expr::Binary(_, e), _) if known[0].value == print.value => {
                self.spread(&e[0], factor, sum)?
            }
            (Expr::Binary(op @ (Operator::Mul | Operator::Shl), e), _) if known[1].constant => {
                self.spread(&e[0], op.apply(factor, known[1].value), sum)?
            }
            (Expr::Binary(Operator::Mul, e), _) if known[0].constant => {
                self.spread(&e[1], factor.wrapping_mul(known[0].value), sum)?
            }
            _ => match sum.parts.iter_mut().find(|part| self.alike(&part.0, term)) {
                Some(part) => part.1 = part.1.wrapping_add(factor),
                None => sum.parts.push((term.clone(), factor)),
            },
        }
        Some(())
    }

    /// `term` with only symbols from before `time`, if unfolding a few definitions achieves that.
    pub fn in_older_terms(&mut self, term: &Term, time: Time) -> Option<Term> {
        self.unfold(term, time, &mut 60)
    }

    fn unfold(&mut self, term: &Term, time: Time, budget: &mut u32) -> Option<Term> {
        *budget = budget.checked_sub(1)?;
        let print = self.print(term);
        let mut each = |terms: &[Term]| {
            terms.iter().map(|e| self.unfold(e, time, budget)).collect::<Option<Vec<_>>>()
        };
        match term {
            Expr::Variable(x) if x.time < time => Some(term.clone()),
            _ if print.constant => Some(Expr::Number(print.value)),
            Expr::Number(_) => Some(term.clone()),
            Expr::Variable(x) => self.unfold(&self.definition(x)?.1, time, budget),
            Expr::Call(f, operands) => Some(Expr::Call(f.clone(), each(operands)?.into())),
            Expr::Binary(op, operands) => {
                let [a, b] = each(&operands[..])?.try_into().ok()?;
                Some(Expr::binary(*op, a, b))
            }
        }
    }
}

#[derive(Default)]
struct Sum {
    constant: u64,
    parts: Vec<(Term, u64)>,
    visits: u32,
}

fn symbol(term: &Term) -> Option<&Symbol> {
    if let Expr::Variable(symbol) = term { Some(symbol) } else { None }
}

/// Collects one subterm for each atom of `wanted`.
fn uncancelled(term: &Term, ring: &mut Ring, wanted: &mut BTreeSet<Atom>, found: &mut Vec<Term>) {
    if let Expr::Binary(_, operands) = term {
        let before = found.len();
        let transparent =
            matches!(term, Expr::Binary(Operator::Add | Operator::Sub | Operator::Mul, _));
        if transparent || !is_opaque(term, ring) {
            operands.iter().for_each(|operand| uncancelled(operand, ring, wanted, found));
        }
        if transparent || found.len() > before {
            return;
        }
    }
    let normal = ring.normalise(term, 0).unwrap_or_default();
    if normal.0.keys().flatten().next().is_some_and(|atom| wanted.remove(atom)) {
        found.push(term.clone());
    }
}

/// Whether the ring leaves the operator at the top of `term` alone.
fn is_opaque(term: &Term, ring: &mut Ring) -> bool {
    let Expr::Binary(operator, operands) = term else { return true };
    let right = ring.normalise(&operands[1], 0).ok().and_then(|normal| normal.as_constant());
    !matches!(
        (operator, right),
        (Operator::Shl | Operator::Pow, Some(_)) | (Operator::Div, Some(1))
    )
}
