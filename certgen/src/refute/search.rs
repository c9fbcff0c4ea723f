//! Looks for an input on which the sides part, and shrinks it.
//!
//! Fresh inputs alternate with changes to those that reached new blocks. The budget is counted in
//! steps of the interpreter, so the outcome is the same on any machine.

use super::input::{Input, Mood};
use super::report::{Counterexample, describe};
use super::setting::Setting;
use super::trial::Trial;
use super::{Options, Tally, symbolic};
use crate::interpret::{Choice, Draw, Halt, Key, Slot, mix};
use optcert_checker::ir::Type;

/// The steps that the first stage may take in all, and on one side of one trial. Each grows with
/// the size of the function.
const BUDGET: u64 = 60_000;
const FUEL: u64 = 1_000;
/// What it costs to set up a trial, in steps.
const OVERHEAD: u64 = 150;
/// The second stage makes loops run about this many trips, or just past a constant of the program.
const LONG_LOOP: u128 = 1_100;
const LONGEST_LOOP: u128 = 1 << 17;
/// The steps that shrinking may take.
const SHRINKING: u64 = 4_000_000;

struct Search<'a> {
    setting: &'a Setting<'a>,
    tally: Tally,
    spent: u64,
    seen: [Vec<bool>; 2],
}

struct Outcome {
    result: Result<bool, Halt>,
    draws: Vec<Draw>,
    reached_more: bool,
}

pub(super) fn search(setting: &Setting, options: &Options) -> (Option<Counterexample>, Tally) {
    let seen = setting.functions.map(|function| vec![false; function.blocks.len()]);
    let mut search = Search { setting, tally: Tally::default(), spent: 0, seen };
    let found = search.find(options).and_then(|(draws, fuel)| {
        let input = search.shrink(draws, fuel);
        describe(setting, &|key, slot, ty| input.choose(setting, key, slot, ty), fuel)
    });
    (found, search.tally)
}

impl Search<'_> {
    fn attempt(&mut self, input: &Input, fuel: u64) -> Outcome {
        let setting = self.setting;
        let chooser = |key, slot: &Slot, ty| input.choose(setting, key, slot, ty);
        self.spent += OVERHEAD + setting.size / 16;
        let mut trial = match Trial::new(setting, &chooser, fuel) {
            Ok(trial) => trial,
            Err(halt) => {
                return Outcome { result: Err(halt), draws: Vec::new(), reached_more: false };
            }
        };
        let result = trial
            .run()
            .and_then(|parted| parted.map_or(Ok(false), |_| trial.finish().map(|_| true)));
        self.tally.trials += 1;
        self.tally.agreed += u64::from(result == Ok(false));
        let mut reached_more = false;
        for (machine, seen) in trial.machines.iter().zip(&mut self.seen) {
            self.spent += fuel - machine.fuel;
            for (seen, &visited) in seen.iter_mut().zip(&machine.visited) {
                reached_more |= visited && !std::mem::replace(seen, true);
            }
        }
        self.spent += 8 * trial.world.draws().len() as u64;
        Outcome { result, draws: trial.world.draws().to_vec(), reached_more }
    }

    /// An input on which the sides part, and the fuel that it takes.
    fn find(&mut self, options: &Options) -> Option<(Vec<Draw>, u64)> {
        let fuel = FUEL + self.setting.size;
        let budget = (BUDGET + 8 * self.setting.size).saturating_mul(options.effort.into());
        let (mut kept, mut long) = (Vec::<Vec<Draw>>::new(), Vec::new());
        for number in 0.. {
            let seed = mix(options.seed, number);
            let input = match kept.len() as u64 {
                _ if self.spent > budget => break,
                count if count > 0 && number >= 12 && number % 2 == 1 => {
                    Input::changed(seed, &kept[(seed % count).max(mix(seed, 0) % count) as usize])
                }
                _ => Input::fresh(seed, Mood::numbered(if number < 12 { number } else { seed })),
            };
            let outcome = self.attempt(&input, fuel);
            match outcome.result {
                Ok(true) => return Some((outcome.draws, fuel)),
                Err(Halt::OutOfFuel) if long.len() < 2 * options.effort as usize => {
                    long.push(outcome.draws)
                }
                _ if outcome.reached_more => kept.push(outcome.draws),
                _ => {}
            }
        }
        let solved = symbolic::search(self.setting.functions, |fixed| {
            let outcome = self.attempt(&Input { fixed, ..Input::exactly(&[]) }, fuel);
            (outcome.result == Ok(true)).then_some((outcome.draws, fuel))
        });
        if solved.is_some() {
            return solved;
        }
        // Only a small function can afford a loop that runs past a large constant.
        let affordable = |trips: &u128| {
            *trips < LONGEST_LOOP && *trips * u128::from(self.setting.size) < 1 << 22
        };
        let beyond =
            self.setting.constants.iter().map(|c| c.saturating_add(2)).filter(affordable).max();
        let trips = [LONG_LOOP].into_iter().chain(beyond.filter(|&trips| trips > LONG_LOOP));
        for (trips, draws) in trips.flat_map(|trips| long.iter().map(move |draws| (trips, draws))) {
            let fuel = fuel + trips as u64 * self.setting.size.min(32);
            let outcome = self.attempt(&Input::clamped(draws, trips), fuel);
            if outcome.result == Ok(true) {
                return Some((outcome.draws, fuel));
            }
        }
        None
    }

    /// Makes each piece of the input as plain as it can be while the sides still part.
    fn shrink(&mut self, mut draws: Vec<Draw>, fuel: u64) -> Input {
        self.spent = 0;
        let mut parts_with = |draws: &mut Vec<Draw>, key: Key, choice: Choice| {
            let mut input = Input::exactly(draws);
            input.fixed.insert(key, choice);
            let outcome = (self.spent < SHRINKING).then(|| self.attempt(&input, fuel));
            let parted = outcome.filter(|outcome| outcome.result == Ok(true));
            parted.map(|outcome| *draws = outcome.draws).is_some()
        };
        let mut position = 0;
        while let Some(&Draw { key, ty, choice, .. }) =
            draws.get(position).filter(|_| position < 512)
        {
            position += 1;
            let plain = Input::plainest(ty);
            if choice == plain || parts_with(&mut draws, key, plain) {
                continue;
            }
            match (choice, ty) {
                (Choice::Pointer(home, 1..), _) => {
                    parts_with(&mut draws, key, Choice::Pointer(home, 0));
                }
                (Choice::Int(bits), Type::Int(width)) => {
                    let value = width.signed(bits & width.mask());
                    let towards = |size: u128| {
                        Choice::Int(if value < 0 { size.wrapping_neg() } else { size })
                    };
                    let (mut agrees, mut parts) = (0, value.unsigned_abs());
                    if value != 1 && parts_with(&mut draws, key, Choice::Int(1)) {
                        continue;
                    }
                    while parts - agrees > 1 {
                        let middle = if agrees == 0 { 1 } else { agrees + (parts - agrees) / 2 };
                        *(if parts_with(&mut draws, key, towards(middle)) {
                            &mut parts
                        } else {
                            &mut agrees
                        }) = middle;
                    }
                }
                _ => {}
            }
        }
        Input::exactly(&draws)
    }
}
