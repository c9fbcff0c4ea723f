//! A word-level local search for values that falsify a statement. Each move walks from the formula
//! down to one variable, asking at every operator for an input that would give the wanted output.

use optcert_checker::ir::{Binary, Cast, Overflow, Width};
use optcert_checker::kernel::{Op, Statement, fold};

const RESTARTS: usize = 4;

struct Gate {
    op: Op,
    width: Width,
    args: [usize; 3],
    /// It has no variable in it.
    fixed: bool,
    /// The variables in it, each a bit at its number modulo 64.
    support: u64,
}

struct Walk {
    variables: usize,
    gates: Vec<Gate>,
    values: Vec<u128>,
    /// The state of a SplitMix64 generator, which gives the same numbers on every machine.
    seed: u64,
}

/// With a `start`, searches briefly from those values.
pub fn falsify(statement: &Statement, start: &[Option<u128>]) -> Option<Vec<u128>> {
    let variable = |(number, &width): (usize, &Width)| Gate {
        op: Op::Group,
        width,
        args: [0; 3],
        fixed: false,
        support: bit(number),
    };
    let mut gates: Vec<Gate> = statement.variables.iter().enumerate().map(variable).collect();
    for (op, given) in &statement.terms {
        let args = [0, 1, 2]
            .map(|position| given.get(position).or(given.first()).map_or(0, |&arg| arg as usize));
        let width = match *op {
            Op::Const(width, _) | Op::Cast(_, width) => width,
            Op::Eq | Op::Ult | Op::Slt | Op::Overflows(_) => Width::BOOL,
            _ => gates[args[1]].width,
        };
        gates.push(Gate {
            op: *op,
            width,
            args,
            fixed: given.iter().all(|&arg| gates[arg as usize].fixed),
            support: given.iter().fold(0, |support, &arg| support | gates[arg as usize].support),
        });
    }
    let (variables, root) = (statement.variables.len(), gates.len() - 1);
    let mut walk = Walk { variables, values: vec![0; gates.len()], gates, seed: 1 };
    for restart in 0..if start.is_empty() { RESTARTS } else { 1 } {
        for variable in 0..variables {
            let width = walk.gates[variable].width;
            let any =
                if restart == 0 { walk.wide() & width.mask() } else { walk.interesting(width) };
            walk.values[variable] = start.get(variable).copied().flatten().unwrap_or(any);
        }
        walk.evaluate(None);
        for _ in 0..16 + walk.gates.len().min(64) {
            if walk.values[root] == 0 {
                return Some(walk.values[..variables].to_vec());
            }
            let (mut at, mut wanted) = (root, 0);
            while at >= variables && !walk.gates[at].fixed {
                (at, wanted) = walk.descend(at, wanted);
            }
            if at < variables && walk.values[at] != wanted {
                walk.values[at] = wanted;
                walk.evaluate(Some(at));
            }
        }
    }
    None
}

fn bit(variable: usize) -> u64 {
    1 << (variable % 64)
}

impl Walk {
    fn random(&mut self) -> u64 {
        self.seed = self.seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.seed ^ self.seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    fn below(&mut self, limit: u64) -> u64 {
        ((u128::from(self.random()) * u128::from(limit)) >> 64) as u64
    }

    fn wide(&mut self) -> u128 {
        u128::from(self.random()) << 64 | u128::from(self.random())
    }

    /// A number of any magnitude, or one next to an edge.
    fn interesting(&mut self, width: Width) -> u128 {
        let near = u128::from(self.below(5)).wrapping_sub(2);
        let some = (self.wide() & width.mask()) >> self.below(width.bits().into());
        let other = self.below(self.values.len() as u64) as usize;
        width.mask()
            & match self.below(7) {
                0 | 1 => near,
                2 => width.sign().wrapping_add(near),
                3 => some,
                4 => !some,
                5 => self.values[other].wrapping_add(near),
                _ => self.wide(),
            }
    }

    /// A number from `low` to `high`, often at or near one end.
    fn between(&mut self, low: u128, high: u128) -> u128 {
        let span = high - low;
        let offset = span.checked_add(1).map_or(self.seed.into(), |count| self.wide() % count);
        let offset = if self.below(3) == 0 {
            0
        } else {
            offset >> self.below(u64::from(129 - span.leading_zeros()).min(128))
        };
        if self.below(2) == 0 { low + offset } else { high - offset }
    }

    /// Brings the gates up to date: all, or those that depend on one variable.
    fn evaluate(&mut self, changed: Option<usize>) {
        let (values, wanted) = (&mut self.values[..], changed.map(bit));
        for (at, gate) in self.gates.iter().enumerate().skip(self.variables) {
            if wanted.is_some_and(|wanted| gate.support & wanted == 0) {
                continue;
            }
            let (a, b) = (values[gate.args[0]], values[gate.args[1]]);
            // The commonest operators are worth a shortcut.
            values[at] = match gate.op {
                Op::Const(_, value) => value,
                Op::Ite => {
                    if a == 1 {
                        b
                    } else {
                        values[gate.args[2]]
                    }
                }
                Op::Not => a ^ 1,
                Op::Binary(Binary::And) => a & b,
                Op::Binary(Binary::Or) => a | b,
                Op::Binary(Binary::Add) => a.wrapping_add(b) & gate.width.mask(),
                Op::Eq => (a == b).into(),
                Op::Ult => (a < b).into(),
                op => fold(op, self.gates[gate.args[0]].width, a, b).unwrap_or(0),
            };
        }
    }

    /// An input of the gate, and a value for it that brings the gate nearer to `wanted`.
    fn descend(&mut self, at: usize, wanted: u128) -> (usize, u128) {
        let Gate { op, args: [a, b, c], .. } = self.gates[at];
        if op == Op::Ite {
            let (taken, other) = if self.values[a] == 1 { (b, c) } else { (c, b) };
            let flip =
                self.gates[taken].fixed || self.values[other] == wanted || self.below(4) == 0;
            return if flip { (a, self.values[a] ^ 1) } else { (taken, wanted) };
        }
        let wrong = |input: usize| match op {
            Op::Binary(Binary::And) if wanted & !self.values[input] != 0 => 2,
            Op::Binary(Binary::Or) if !wanted & self.values[input] != 0 => 2,
            _ => 1,
        } * u8::from(!self.gates[input].fixed);
        let first = if wrong(a) == wrong(b) { self.below(2) == 0 } else { wrong(a) > wrong(b) };
        let (input, other) =
            if first || a == b { (a, self.values[b]) } else { (b, self.values[a]) };
        let (width, current) = (self.gates[input].width, self.values[input]);
        let value = self.invert(op, input == a, width, [current, other], wanted);
        (input, value.unwrap_or_else(|| self.interesting(width)) & width.mask())
    }

    fn invert(
        &mut self,
        op: Op,
        left: bool,
        width: Width,
        [current, other]: [u128; 2],
        wanted: u128,
    ) -> Option<u128> {
        let noise = if self.below(3) == 0 { self.interesting(width) } else { current };
        let shift = u32::try_from(other).ok().filter(|&by| left && by < width.bits());
        Some(match op {
            Op::Not => wanted ^ 1,
            Op::Group | Op::Cast(Cast::ZExt | Cast::SExt, _) => wanted,
            Op::Cast(Cast::Trunc, to) => noise & !to.mask() | wanted,
            Op::Binary(Binary::And) => wanted | noise & !other,
            Op::Binary(Binary::Or) => wanted & (!other | noise),
            Op::Binary(Binary::Xor) => wanted ^ other,
            Op::Binary(Binary::Add) => wanted.wrapping_sub(other),
            Op::Binary(Binary::Mul) if other != 0 => {
                let (zeros, odd) = (other.trailing_zeros(), other >> other.trailing_zeros());
                let inverse = (0..7)
                    .fold(odd, |x, _| x.wrapping_mul(2u128.wrapping_sub(odd.wrapping_mul(x))));
                let low = ((width.signed(wanted) >> zeros) as u128).wrapping_mul(inverse);
                if self.below(2) == 0 {
                    low
                } else {
                    low & width.mask() >> zeros | noise & !(width.mask() >> zeros)
                }
            }
            Op::Binary(Binary::Shl) => wanted >> shift?,
            Op::Binary(Binary::LShr | Binary::AShr) if left => {
                wanted << shift? | noise & ((1 << shift?) - 1)
            }
            Op::Binary(Binary::LShr | Binary::AShr) => self.below(width.bits().into()).into(),
            Op::Binary(Binary::UDiv | Binary::SDiv) if left => wanted.wrapping_mul(other),
            Op::Binary(Binary::URem | Binary::SRem) if left => {
                wanted.wrapping_add(other.wrapping_mul(self.below(3).into()))
            }
            Op::Eq if wanted == 1 => other,
            Op::Ult | Op::Slt => {
                let bias = if op == Op::Slt { width.sign() } else { 0 };
                let (other, top) = (other ^ bias, width.mask());
                bias ^ match (left, wanted == 1) {
                    (true, true) => self.between(0, other.checked_sub(1)?),
                    (true, false) => self.between(other, top),
                    (false, true) => {
                        self.between(other.checked_add(1).filter(|&least| least <= top)?, top)
                    }
                    (false, false) => self.between(0, other),
                }
            }
            Op::Overflows(kind) => {
                let edge = match kind {
                    Overflow::UAdd => other.wrapping_neg(),
                    Overflow::SAdd => width.sign().wrapping_sub(other),
                    Overflow::SSub | Overflow::USub => width.sign().wrapping_add(other),
                    Overflow::UMul => width.mask().checked_div(other)?,
                    Overflow::SMul => width.sign().checked_div(other)?,
                };
                let fits = |value: u128| {
                    let (a, b) = if left {
                        (value & width.mask(), other)
                    } else {
                        (other, value & width.mask())
                    };
                    fold(op, width, a, b) == Some(wanted)
                };
                let mut tries = [
                    edge,
                    edge.wrapping_sub(1),
                    edge.wrapping_add(1),
                    self.interesting(width),
                    self.interesting(width),
                    self.interesting(width),
                ];
                tries.rotate_left(self.below(6) as usize);
                tries.into_iter().find(|&value| fits(value)).unwrap_or(0)
            }
            _ => return None,
        })
    }
}
