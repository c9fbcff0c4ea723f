//! Integer ranges and known bits, refined by the conditions of branches.
//!
//! A fact holds unless its variable is poison. A branch is taken to tell about the operands of its
//! condition, which is wrong if one of them is `undef`; the kernel catches what is built on that.

use super::values::{Value, edge_taken};
use super::{Analysis, Bounds, Constant, Direction, Exhausted, Liveness, Solution, Values, solve};
use foldhash::HashSet;
use optcert_checker::derivation::ssa_types::EdgeId;
use optcert_checker::ir::*;

/// For each block, `None` if it never runs, and otherwise bounds on variables that are live there.
pub type Facts = Solution<Values<Bounds>>;

/// The facts at the start of each block: `facts.at(block)?.get(var)`, or `.iter()` for all.
pub fn facts(function: &Function) -> Result<Facts, Exhausted> {
    let graph = Graph::of(function);
    Ranges { function, liveness: &Liveness::new(function, &graph)? }.solve(&graph)
}

pub struct Ranges<'a> {
    pub function: &'a Function,
    pub liveness: &'a Liveness,
}

type State = Values<Bounds>;

impl Ranges<'_> {
    pub fn solve(&self, graph: &Graph) -> Result<Facts, Exhausted> {
        Ok(solve(self.function, graph, self)?.narrow(self.function, graph, self))
    }

    fn width(&self, var: Var) -> Option<Width> {
        if let Type::Int(width) = self.function.variables[var.index()].ty {
            Some(width)
        } else {
            None
        }
    }

    /// `None` unless the operand is an integer.
    fn bounds(&self, state: &State, operand: Operand) -> Option<Bounds> {
        match operand {
            Operand::Var(var) => state.get(var).or(self.width(var).map(Bounds::any)),
            Operand::Int(width, bits) => Some(Bounds::exactly(width, bits)),
            Operand::Undef(Type::Int(width)) | Operand::Poison(Type::Int(width)) => {
                Some(Bounds::any(width))
            }
            _ => None,
        }
    }

    /// Bounds on what `op` assigns to `var`.
    pub fn evaluate(&self, state: &State, var: Var, op: &Op) -> Option<Bounds> {
        let (width, of) = (self.width(var)?, |operand: &Operand| self.bounds(state, *operand));
        let known = |operand| {
            let bounds = of(&operand)?;
            Some(Constant::Plain(Operand::Int(bounds.width, bounds.constant()?)))
        };
        if let Some(constant) = Constant::evaluate(op, Type::Int(width), known) {
            return of(&constant.plain()?);
        }
        match op {
            Op::Copy(a) | Op::PoisonUnless(_, a) => of(a),
            Op::Binary(op, flags, a, b) => Some(Bounds::binary(*op, *flags, of(a)?, of(b)?)),
            Op::Cast(cast, _, a) => Some(of(a)?.cast(*cast, width)),
            Op::Compare(op, a, b) => {
                let possible =
                    |op| of(a).zip(of(b)).is_none_or(|(a, b)| a.such_that(op, b).is_some());
                let unsigned = ((!possible(negation(*op))).into(), possible(*op).into());
                Bounds { unsigned, ..Bounds::any(width) }.tightened()
            }
            Op::Count(..) => {
                Bounds { unsigned: (0, width.bits().into()), ..Bounds::any(width) }.tightened()
            }
            Op::Select(on, a, b) => match of(on)?.constant() {
                Some(on) => of(if on == 0 { b } else { a }),
                None => of(a)?.join(of(b)?),
            },
            _ => None,
        }
    }

    /// The position of the only edge that `exit` can take, if its operand is known.
    pub fn known_edge(&self, state: &State, exit: &Exit) -> Option<usize> {
        let (Exit::Branch(on, _) | Exit::Switch { on, .. }) = exit else { return None };
        Some(edge_taken(exit, self.bounds(state, *on)?.constant()?))
    }

    /// What the operand of the exit is on this edge, or `None` if it is not taken.
    fn condition(exit: &Exit, position: usize, on: Bounds) -> Option<Bounds> {
        let exactly = |bits| Bounds::exactly(on.width, bits);
        let Exit::Switch { cases, .. } = exit else {
            return on.meet(exactly((position == 0).into()));
        };
        let Some(values) = cases.get(position) else {
            return cases
                .iter()
                .flatten()
                .try_fold(on, |on, &it| on.such_that(Compare::Ne, exactly(it)));
        };
        let possible = values.iter().filter(|&&it| on.contains(it)).map(|&it| exactly(it));
        on.meet(possible.reduce(|a, b| a.join(b).unwrap_or(on))?)
    }

    /// Learns that the exit's operand is within `bounds`, and goes back through the block to learn
    /// the same of what it was computed from. `None` if that cannot be.
    fn assume(&self, state: &mut State, block: &Block, on: Operand, bounds: Bounds) -> Option<()> {
        let (mut learnt, mut overwritten) = (vec![(on, bounds)], HashSet::<Var>::default());
        let mut pending = Vec::new();
        for instruction in block.instructions.iter().rev().map(Some).chain([None]) {
            for (operand, bounds) in learnt.drain(..) {
                if let Operand::Var(var) = operand
                    && !overwritten.contains(&var)
                {
                    state.set(var, self.bounds(state, operand)?.meet(bounds)?.informative());
                    pending.push(var);
                }
            }
            let Some(instruction) = instruction.filter(|_| !pending.is_empty()) else { break };
            let results = instruction.effect.results();
            let wanted = results.iter().any(|var| pending.contains(var));
            pending.retain(|var| !results.contains(var));
            overwritten.extend(results);
            if let Effect::Assign(var, op) = &instruction.effect
                && wanted
            {
                let of = |operand: &Operand| match operand {
                    Operand::Var(var) if overwritten.contains(var) => {
                        self.width(*var).map(Bounds::any)
                    }
                    _ => self.bounds(state, *operand),
                };
                learnt = operands_given(op, self.bounds(state, Operand::Var(*var))?, of)?;
            }
        }
        Some(())
    }
}

/// Bounds on the operands of `op` when its result is within `result` and is not poison.
fn operands_given(
    op: &Op,
    result: Bounds,
    of: impl Fn(&Operand) -> Option<Bounds>,
) -> Option<Vec<(Operand, Bounds)>> {
    let any = Bounds::any(result.width);
    let is = |operand: &Operand, bits| of(operand).and_then(Bounds::constant) == Some(bits);
    Some(match (op, result.constant()) {
        (Op::Copy(a), _) => vec![(*a, result)],
        (Op::Cast(Cast::ZExt | Cast::SExt, _, a), _) => {
            Vec::from_iter(of(a).map(|narrow| (*a, result.cast(Cast::Trunc, narrow.width))))
        }
        (Op::Compare(op, a, b), Some(truth)) => {
            let (Some(left), Some(right)) = (of(a), of(b)) else { return Some(Vec::new()) };
            let op = if truth == 0 { negation(*op) } else { *op };
            vec![(*a, left.such_that(op, right)?), (*b, right.such_that(converse(op), left)?)]
        }
        (Op::Binary(op @ (Binary::And | Binary::Or | Binary::Xor), _, a, b), _) => {
            let given = |other: Bounds| match op {
                Binary::And => {
                    Bounds { zeros: result.zeros & other.ones, ones: result.ones, ..any }
                }
                Binary::Or => {
                    Bounds { zeros: result.zeros, ones: result.ones & other.zeros, ..any }
                }
                _ => Bounds::binary(Binary::Xor, Flags::default(), result, other),
            };
            vec![(*a, given(of(b)?)), (*b, given(of(a)?))]
        }
        (Op::Select(on, a, b), Some(bits)) if result.width == Width::BOOL => {
            let truth = |bit| Bounds::exactly(Width::BOOL, bit);
            match (is(a, bits ^ 1), is(b, bits ^ 1)) {
                (_, true) => vec![(*on, truth(1)), (*a, result)],
                (true, _) => vec![(*on, truth(0)), (*b, result)],
                _ => Vec::new(),
            }
        }
        _ => Vec::new(),
    })
}

fn negation(op: Compare) -> Compare {
    use Compare::*;
    other_of([(Eq, Ne), (Ult, Uge), (Ule, Ugt), (Slt, Sge), (Sle, Sgt)], op)
}

/// The relation with its operands exchanged.
fn converse(op: Compare) -> Compare {
    use Compare::*;
    other_of([(Ult, Ugt), (Ule, Uge), (Slt, Sgt), (Sle, Sge)], op)
}

fn other_of<const N: usize>(pairs: [(Compare, Compare); N], op: Compare) -> Compare {
    let mut both_ways = pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
    both_ways.find(|pair| pair.0 == op).map_or(op, |pair| pair.1)
}

impl Analysis for Ranges<'_> {
    type State = State;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> State {
        Values::top()
    }

    fn instruction(&self, state: &mut State, effect: &Effect) {
        match effect {
            Effect::Assign(var, op) => {
                state.set(*var, self.evaluate(state, *var, op).and_then(Bounds::informative));
            }
            _ => effect.results().iter().for_each(|&var| state.set(var, None)),
        }
    }

    fn edge(&self, state: &State, id: EdgeId) -> Option<State> {
        let (block, edge) = (&self.function.blocks[id.0.index()], id.of(self.function));
        let mut state = std::borrow::Cow::Borrowed(state);
        if let Exit::Branch(on, _) | Exit::Switch { on, .. } = block.exit
            && let Some(bounds) = self.bounds(&state, on)
        {
            let bounds = Self::condition(&block.exit, id.1 as usize, bounds)?;
            self.assume(state.to_mut(), block, on, bounds)?;
        }
        let value = |state: &State, operand| self.bounds(state, operand)?.informative();
        Some(state.moved(&edge.moves, self.liveness.at_start(edge.target), value))
    }
}
