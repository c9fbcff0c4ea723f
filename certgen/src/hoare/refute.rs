//! Looks for initial values, and a meaning for the functions, on which two programs part.

use super::interpret::{Ending, Hashed, Machine, Meaning, Outcome, mix};
use super::tree::{count, expressions};
use crate::refute::{Binding, Conduct, Counterexample, Observation, Parting, symbolic};
use optcert_checker::hoare::internal::observed;
use optcert_checker::hoare::{Expr, Program};
use optcert_checker::ir::{Name, Place};
use optcert_checker::verdict::Location;
use std::collections::BTreeSet;
use std::path::Path;

/// The steps of all runs together, and of the longest.
const BUDGET: u64 = 3_000_000;
const LONG_RUN: u64 = 300_000;
const SHORT_RUN: u64 = 1_000;
const TRIALS: u64 = 1_000;

struct Pair {
    machines: [Machine; 2],
    /// Positions among the machines' names.
    observed: Vec<usize>,
    budget: u64,
}

/// The two runs part in this variable, or if there is none, in whether they end.
struct Difference([Outcome; 2], Option<usize>);

pub(crate) fn refute(programs: [&Program; 2], files: [&Path; 2]) -> Option<Counterexample> {
    refute_within(programs, files, BUDGET)
}

pub(super) fn refute_within(
    programs: [&Program; 2],
    files: [&Path; 2],
    budget: u64,
) -> Option<Counterexample> {
    let machines = [0, 1].map(|side| Machine::new(programs[side], &programs[1 - side].body));
    let (names, watched) = (machines[0].names.clone(), observed(programs[0], programs[1]));
    let observed = (0..names.len()).filter(|&at| watched.contains(&names[at])).collect();
    let mut pair = Pair { machines, observed, budget };
    let mut edges = BTreeSet::from([0, i64::MAX as u64, 1 << 63, 1 << 62, 1 << 32]);
    for value in programs.iter().flat_map(|program| expressions(&program.body)) {
        edges.extend(if let Expr::Number(n) = value { Some(*n) } else { None });
    }
    let edges: Vec<_> = edges.into_iter().collect();
    let size = count(&programs[0].body).max(count(&programs[1].body)) as u64;
    let tell = |pair: &mut Pair, mut values: Vec<u64>, meaning, fuel| {
        pair.budget = budget;
        pair.shrink(&mut values, meaning, fuel);
        let mut recorded = Recorded { meaning, seen: BTreeSet::new(), calls: Vec::new() };
        let difference = pair.part(&values, &mut recorded, fuel)?;
        let arguments =
            names.iter().zip(&values).map(|(name, value)| binding(name, *value)).collect();
        let difference = describe(&difference, &names, files);
        Some(Counterexample { arguments, calls: recorded.calls, difference, ..Default::default() })
    };
    for trial in 0..TRIALS {
        let draw = |at: usize| {
            let random = mix(trial, at as u64);
            let edge = edges[(random >> 8) as usize % edges.len()];
            match (trial % 4, random % 8) {
                (0, _) | (_, 0..3) => random >> 32 & 3,
                (1, _) | (_, 3) => (random >> 32 & 31).wrapping_sub(8),
                (2, _) | (_, 4..6) => edge.wrapping_add((random >> 40) % 4).wrapping_sub(1),
                _ => random >> (random >> 58),
            }
        };
        let values: Vec<_> = (0..names.len()).map(draw).collect();
        let mut meaning = Hashed { seed: trial, bound: [10, 3, 1000, 10, 0][trial as usize % 5] };
        // A loop is likely to end after about as many trips as some moderate input says.
        let moderate = values
            .iter()
            .map(|value| (*value as i64).unsigned_abs())
            .filter(|size| *size < LONG_RUN);
        let trips = if trial % 97 == 96 { LONG_RUN } else { moderate.max().unwrap_or(0) };
        let fuel = (SHORT_RUN + 4 * size + 8 * trips).min(LONG_RUN + size).min(budget);
        if pair.part(&values, &mut meaning, fuel).is_some() {
            return tell(&mut pair, values, meaning, fuel);
        } else if pair.budget == 0 {
            break;
        }
    }
    symbolic::structured::search(programs, &names, &pair.observed.clone(), |values| {
        let (mut meaning, fuel) = (Hashed::default(), SHORT_RUN + 4 * size);
        pair.part(&values, &mut meaning, fuel)?;
        tell(&mut pair, values, meaning, fuel)
    })
}

impl Pair {
    fn part(
        &mut self,
        values: &[u64],
        meaning: &mut impl Meaning,
        fuel: u64,
    ) -> Option<Difference> {
        let outcomes =
            self.machines.each_ref().map(|machine| machine.run(values.to_vec(), meaning, fuel));
        self.budget = self
            .budget
            .saturating_sub(outcomes.iter().map(|outcome| fuel - outcome.fuel_left).sum());
        let [a, b] = &outcomes;
        match (a.ending, b.ending) {
            (Ending::Ended, Ending::Ended) => {
                let differing =
                    self.observed.iter().copied().filter(|&at| a.values[at] != b.values[at]);
                let first = differing.min_by_key(|&at| b.assigned[at].or(a.assigned[at]))?;
                Some(Difference(outcomes, Some(first)))
            }
            (Ending::Ended, Ending::Endless(_)) | (Ending::Endless(_), Ending::Ended) => {
                Some(Difference(outcomes, None))
            }
            _ => None,
        }
    }

    /// Brings each value as near to 0 as the difference allows.
    fn shrink(&mut self, values: &mut [u64], mut meaning: Hashed, fuel: u64) {
        for at in 0..values.len() {
            let mut step = values[at] as i64;
            while step != 0 && values[at] != 0 && self.budget > 0 {
                let kept = values[at];
                values[at] = kept.wrapping_sub(step as u64);
                if self.part(values, &mut meaning, fuel).is_none() {
                    values[at] = kept;
                }
                step /= 2;
            }
        }
    }
}

fn binding(name: &str, value: u64) -> Binding {
    Binding { name: name.into(), ty: "i64".into(), value: (value as i64).to_string() }
}

fn describe(
    Difference(outcomes, variable): &Difference,
    names: &[Name],
    files: [&Path; 2],
) -> Parting {
    let [before, after] = [0, 1].map(|side| {
        let outcome = &outcomes[side];
        let (does, place): (String, Option<Place>) = match (outcome.ending, *variable) {
            (Ending::Ended, Some(at)) => (
                format!("ends with {} = {}", names[at], outcome.values[at] as i64),
                outcome.assigned[at],
            ),
            (Ending::Ended, None) => ("ends".into(), None),
            (Ending::Endless(place) | Ending::OutOfFuel(place), _) => {
                ("runs for ever".into(), Some(place))
            }
        };
        Observation { does, place: place.map(|place| Location::new(files[side], place)) }
    });
    let what = variable.map_or("only one side ends".into(), |at| {
        format!("the final values of {} differ", names[at])
    });
    Parting { what, before, after }
}

/// A meaning that notes each value that it gives.
struct Recorded {
    meaning: Hashed,
    seen: BTreeSet<(String, String)>,
    calls: Vec<Conduct>,
}

impl Recorded {
    fn note(&mut self, name: &Name, operands: &[u64], result: Binding) {
        let operands: Vec<_> =
            operands.iter().map(|operand| (*operand as i64).to_string()).collect();
        let callee = format!("{name}({})", operands.join(", "));
        if self.seen.insert((callee.clone(), result.ty.clone())) {
            self.calls.push(Conduct {
                callee,
                returns: true,
                results: vec![result],
                ..Default::default()
            });
        }
    }
}

impl Meaning for Recorded {
    fn function(&mut self, name: &Name, operands: &[u64]) -> u64 {
        let result = self.meaning.function(name, operands);
        self.note(name, operands, binding("result", result));
        result
    }

    fn predicate(&mut self, name: &Name, operands: &[u64]) -> bool {
        let result = self.meaning.predicate(name, operands);
        self.note(
            name,
            operands,
            Binding { name: "result".into(), ty: "i1".into(), value: result.to_string() },
        );
        result
    }
}
