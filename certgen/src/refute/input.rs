//! An input: some pieces that are fixed, and a way to make up the rest.

use super::setting::Setting;
use crate::interpret::{Choice, Draw, Home, Key, Slot, mix};
use foldhash::HashMap;
use optcert_checker::ir::{Type, Width};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Numbers {
    Zero,
    Small,
    /// Small multiples of 4, which a flat memory takes as addresses.
    Words,
    /// The programs' constants and their neighbours.
    Constants,
    Edges,
    Floats,
    Random,
    /// One of the others, afresh for each number.
    Mixed,
}

/// What kind of pieces an input has. Most inputs are tame in most ways, so that BEFORE gets far.
#[derive(Clone, Copy)]
pub(super) struct Mood {
    numbers: Numbers,
    aliasing: bool,
    /// Null, misaligned and cramped pointers.
    odd_pointers: bool,
    poison: bool,
    overwriting: bool,
    spinning: bool,
}

impl Mood {
    const PLAIN: Self = Self {
        numbers: Numbers::Zero,
        aliasing: false,
        odd_pointers: false,
        poison: false,
        overwriting: false,
        spinning: false,
    };

    /// The first few numbers go through the kinds of number in order.
    pub fn numbered(number: u64) -> Self {
        use Numbers::*;
        let kinds = [Small, Zero, Words, Constants, Edges, Random, Mixed, Constants, Mixed, Floats];
        let one_in = |n: u64| number >= 4 && mix(number, n).is_multiple_of(n);
        Self {
            numbers: kinds[(number % kinds.len() as u64) as usize],
            aliasing: one_in(3),
            odd_pointers: one_in(4),
            poison: one_in(7),
            overwriting: !one_in(2),
            spinning: one_in(9),
        }
    }
}

pub(super) struct Input {
    pub seed: u64,
    pub mood: Mood,
    pub fixed: HashMap<Key, Choice>,
}

impl Input {
    pub fn fresh(seed: u64, mood: Mood) -> Self {
        Self { seed, mood, fixed: HashMap::default() }
    }

    /// These pieces, and the plainest for any other.
    pub fn exactly(draws: &[Draw]) -> Self {
        let fixed = draws.iter().map(|draw| (draw.key, draw.choice)).collect();
        Self { fixed, ..Self::fresh(0, Mood::PLAIN) }
    }

    /// These pieces, with one to three made up anew. The last ones are the likeliest to go, since
    /// the earlier ones led this far.
    pub fn changed(seed: u64, draws: &[Draw]) -> Self {
        let mut input = Self { seed, mood: Mood::numbered(mix(seed, 1)), ..Self::exactly(draws) };
        let keys: Vec<_> = draws.iter().filter(|d| !matches!(d.slot, Slot::Overwrites)).collect();
        for turn in (0..=mix(seed, 2) % 3).filter(|_| !keys.is_empty()) {
            let window =
                if mix(seed, 3 + turn).is_multiple_of(2) { keys.len() } else { keys.len().min(4) };
            input.fixed.remove(&keys[keys.len() - 1 - mix(seed, 6 + turn) as usize % window].key);
        }
        input
    }

    /// These pieces, with `limit` for each number that is not small.
    pub fn clamped(draws: &[Draw], limit: u128) -> Self {
        let mut input = Self { mood: Mood::numbered(0), ..Self::exactly(draws) };
        for draw in draws {
            if let (Choice::Int(bits), Type::Int(width)) = (draw.choice, draw.ty)
                && bits & width.mask() > 32
                && limit < width.sign()
            {
                input.fixed.insert(draw.key, Choice::Int(limit));
            }
        }
        input
    }

    pub fn plainest(ty: Type) -> Choice {
        if ty == Type::Ptr { Choice::Pointer(Home::Own, 0) } else { Choice::Int(0) }
    }

    pub fn choose(&self, setting: &Setting, key: Key, slot: &Slot, ty: Type) -> Choice {
        let mut state = mix(self.seed, key.0);
        let mut random = |below: usize| {
            state = mix(state, 0);
            state as usize % below
        };
        let (mood, argument) = (self.mood, matches!(slot, Slot::Argument(..)));
        let wild = !argument || setting.any_argument;
        match (self.fixed.get(&key), slot, ty) {
            (Some(&choice), ..) => choice,
            (_, Slot::Overwrites, _) => Choice::Int((mood.overwriting && random(3) > 0).into()),
            (_, Slot::Spins(_), _) => Choice::Int(mood.spinning.into()),
            _ if argument && wild && setting.has_poison && mood.poison && random(2) == 0 => {
                Choice::Poison
            }
            (.., Type::Int(width)) => {
                Choice::Int(number(mood.numbers, setting, width, &mut random))
            }
            _ if argument && setting.beside && mood.aliasing && mood.odd_pointers => {
                Choice::Pointer([Home::Common(0), Home::Beside(0)][random(2)], 0)
            }
            _ if wild && mood.odd_pointers && random(3) == 0 => match random(4) {
                0 => Choice::Pointer(Home::Own, [1, 2, 4, 8, 16][random(5)]),
                1 => Choice::Pointer(Home::Small([1, 2, 4, 8, 16][random(5)]), 0),
                _ => Choice::Int(0),
            },
            _ if setting.aliasing && mood.aliasing => match setting.globals.len() {
                count if count > 0 && random(3) == 0 => {
                    Choice::Pointer(Home::Global(setting.globals[random(count)]), 0)
                }
                _ => Choice::Pointer(Home::Common(0), [0, 0, 0, 0, 8, 16, 4, 1][random(8)]),
            },
            _ => Choice::Pointer(Home::Own, 0),
        }
    }
}

fn number(
    kind: Numbers,
    setting: &Setting,
    width: Width,
    random: &mut impl FnMut(usize) -> usize,
) -> u128 {
    use Numbers::*;
    let near = [0, 0, 0, 1, u128::MAX, 2][random(6)];
    width.mask()
        & match kind {
            Zero => 0,
            Small => random(6) as u128,
            Words => 4 * random(4) as u128,
            Constants if !setting.constants.is_empty() => {
                setting.constants[random(setting.constants.len())].wrapping_add(near)
            }
            Constants | Edges => {
                let power = 1 << random(width.bits() as usize);
                [0, 0, width.sign(), width.sign(), power, width.mask()][random(6)]
                    .wrapping_add(near)
            }
            Floats => {
                let values = [-0.0, 0.1, 1.0, -1.5, 3.0, 1e10, 1e30, f64::INFINITY, f64::NAN];
                let value = values[random(values.len())];
                if width == Width::W32 {
                    (value as f32).to_bits().into()
                } else {
                    value.to_bits().into()
                }
            }
            Random => {
                (0..8).fold(0, |bits, _| bits << 16 | random(1 << 16) as u128)
                    >> [0, 0, 120][random(3)]
            }
            Mixed => {
                let kind =
                    [Zero, Small, Small, Words, Constants, Constants, Edges, Random][random(8)];
                number(kind, setting, width, random)
            }
        }
}
