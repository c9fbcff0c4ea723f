//! Bends a true proof towards a pair of programs that it does not fit.

use optcert_checker::derivation::{Claim, Lemmas, Part, Proof, Ref, Step, System, check};
use optcert_checker::ir::{Function, LocalId, Var};
use optcert_checker::kernel::{Cell, Lemma, Side};
use rand::prelude::*;

/// Changes the proof near the step that fails, and keeps each change that gets no less far.
/// Returns a proof that the checker accepts.
pub fn forge(
    [before, after]: [&Function; 2],
    (proof, lemmas): &(Proof, Vec<Lemma>),
    tries: usize,
    rng: &mut SmallRng,
) -> Option<Proof> {
    let lemmas = Lemmas::new(lemmas);
    let (mut best, mut failing, mut left) = (proof.clone(), 0, usize::MAX);
    for round in 0..=tries {
        let mut proof = best.clone();
        if round > 0 {
            change(&mut proof, failing, rng);
        }
        let Err(rejection) = check(before, after, &proof, &lemmas) else { return Some(proof) };
        if proof.steps.len() - rejection.step <= left {
            (failing, left) =
                (rejection.step.saturating_sub(1), proof.steps.len() - rejection.step);
            best = proof;
        }
    }
    None
}

fn change(proof: &mut Proof, failing: usize, rng: &mut SmallRng) {
    let steps = &mut proof.steps;
    let Some(last) = steps.len().checked_sub(1) else { return steps.push(any_step(rng)) };
    let reach = *[0, 0, 1, 3, 10, failing].choose(rng).unwrap();
    let at = failing.saturating_sub(rng.random_range(0..=reach)).min(last);
    match rng.random_range(0..10) {
        0 | 1 => _ = steps.remove(at),
        2 => steps.insert(at, steps.choose(rng).unwrap().clone()),
        3 => steps.swap(at, (at + 1).min(last)),
        4 => steps.insert(at, any_step(rng)),
        5 => steps[at] = any_step(rng),
        6 if rng.random_ratio(1, 4) => {
            proof.locals.push((LocalId(small(rng)), LocalId(small(rng))))
        }
        _ => alter(&mut steps[at], rng),
    }
}

/// Mostly a small number, and now and then one that lies outside every table.
fn small(rng: &mut SmallRng) -> u32 {
    if rng.random_ratio(1, 16) { u32::MAX } else { rng.random_range(0..6) }
}

fn any_cell(rng: &mut SmallRng) -> (Side, Cell) {
    let cells =
        [Cell::Var(Var(small(rng))), Cell::Local(LocalId(small(rng))), Cell::Memory, Cell::Lives];
    (*Side::BOTH.choose(rng).unwrap(), *cells.choose(rng).unwrap())
}

fn any_part(rng: &mut SmallRng) -> Part {
    *[Part::Plain, Part::Fresh, Part::Term(Ref(small(rng)))].choose(rng).unwrap()
}

fn any_step(rng: &mut SmallRng) -> Step {
    let ((side, cell), number) = (any_cell(rng), small(rng));
    let (term, parts) = (Ref(number), [(); 4].map(|()| any_part(rng)));
    let claims = [
        Claim::Class(vec![(side, cell), any_cell(rng)], parts),
        Claim::Symbol(side, cell, number as u8),
        Claim::Dead(side, cell),
        Claim::Fact(term),
        Claim::Bound(term),
    ];
    let steps = [
        Step::Run(side, number),
        Step::Choose(term),
        Step::Take(side, number),
        Step::Split(side),
        Step::Event,
        Step::Return,
        Step::Escape(LocalId(number)),
        Step::Order(side, cell, parts),
        Step::Claim(System::Effects, claims.choose(rng).unwrap().clone()),
        Step::Jump(number),
        Step::Have(term),
        Step::Absurd,
        Step::Recall(term),
    ];
    steps.choose(rng).unwrap().clone()
}

/// Changes one field of a step.
fn alter(step: &mut Step, rng: &mut SmallRng) {
    let mut numbers: Vec<&mut u32> = match step {
        Step::Term(_, terms) | Step::Lemma(_, terms) => {
            terms.iter_mut().map(|it| &mut it.0).collect()
        }
        Step::Run(_, number) | Step::Take(_, number) | Step::Jump(number) => vec![number],
        Step::Choose(term) | Step::Have(term) | Step::Recall(term) => vec![&mut term.0],
        Step::Claim(_, Claim::Fact(term) | Claim::Bound(term)) => vec![&mut term.0],
        Step::Axiom(_, subject, second) => vec![&mut subject.0, &mut second.0],
        Step::Congruence(term, equations) => equations
            .iter_mut()
            .flat_map(|(a, b)| [&mut a.0, &mut b.0])
            .chain([&mut term.0])
            .collect(),
        Step::Cut(at) => at.iter_mut().flat_map(|it| [&mut it.block.0, &mut it.index]).collect(),
        Step::Claim(_, Claim::Class(cells, _)) if rng.random() => {
            let dropped = rng.random_range(0..=cells.len());
            return if dropped < cells.len() {
                _ = cells.remove(dropped)
            } else {
                cells.push(any_cell(rng))
            };
        }
        Step::Claim(_, Claim::Class(_, parts)) | Step::Order(_, _, parts) => {
            return parts[rng.random_range(0..4)] = any_part(rng);
        }
        _ => return *step = any_step(rng),
    };
    if let Some(number) = numbers.choose_mut(rng) {
        **number = number.wrapping_add(small(rng)).wrapping_sub(2);
    }
}
