//! The transformation of section 5.1 of Bertot et al., and the same with ranges for constants.

use super::Declined;
use crate::dataflow::{
    Bounds, Constant, Constants, Liveness, Ranges, Transformation, Values, solve, transform,
};
use crate::effects;
use crate::opt::outline::Dialect;
use optcert_checker::ir::*;

pub(super) fn by_constants(function: &Function, dialect: Dialect) -> Result<Function, Declined> {
    let graph = Graph::of(function);
    let liveness = &Liveness::new(function, &graph)?;
    let analysis = Constants { function, liveness, reduce: dialect.reduce };
    Ok(transform(
        function,
        &Propagation { analysis: &analysis, dialect },
        &solve(function, &graph, &analysis)?,
    ))
}

pub(super) fn by_ranges(function: &Function) -> Result<Function, Declined> {
    let graph = Graph::of(function);
    let analysis = Ranges { function, liveness: &Liveness::new(function, &graph)? };
    Ok(transform(function, &analysis, &analysis.solve(&graph)?))
}

struct Propagation<'a> {
    analysis: &'a Constants<'a>,
    dialect: Dialect,
}

impl<'a> Transformation for Propagation<'a> {
    type Analysis = Constants<'a>;

    fn analysis(&self) -> &Constants<'a> {
        self.analysis
    }

    fn rewrite(&self, state: &Values<Constant>, effect: &mut Effect) {
        let width = self.analysis.function.pointer_width;
        match effect {
            Effect::Assign(var, op) => match self.analysis.evaluate(state, *var, op) {
                Some(Constant::Plain(constant)) => *op = Op::Copy(constant),
                Some(Constant::Based(base, offset)) => {
                    *op = Op::Offset(Flags::default(), base, Operand::Int(width, offset));
                }
                None => {}
            },
            Effect::Call(call) if (self.dialect.indexed)(call) => {
                if let [base, _, Operand::Int(_, displacement), ..] = &mut call.arguments[..]
                    && let Some(Constant::Based(object, offset)) = state.constant(*base)
                {
                    (*base, *displacement) =
                        (object, displacement.wrapping_add(offset) & width.mask());
                }
            }
            _ => {}
        }
        for operand in effects::operands(effect) {
            *operand = state.immediate(*operand);
        }
        if let Effect::Assign(_, op) = effect
            && let Some(cheaper) = reduced(op, self.dialect.reduce)
        {
            *op = cheaper;
        }
    }

    fn rewrite_exit(&self, state: &Values<Constant>, exit: &mut Exit) {
        take_only(exit, Constants::known_edge(state, exit));
        effects::exit_operands(exit).into_iter().for_each(|it| *it = state.immediate(*it));
    }
}

impl Transformation for Ranges<'_> {
    type Analysis = Self;

    fn analysis(&self) -> &Self {
        self
    }

    fn rewrite(&self, state: &Values<Bounds>, effect: &mut Effect) {
        if let Effect::Assign(var, op) = effect
            && let Some(bounds) = self.evaluate(state, *var, op)
            && let Some(bits) = bounds.constant()
        {
            *op = Op::Copy(Operand::Int(bounds.width, bits));
        }
    }

    fn rewrite_exit(&self, state: &Values<Bounds>, exit: &mut Exit) {
        take_only(exit, self.known_edge(state, exit));
    }
}

fn take_only(exit: &mut Exit, edge: Option<usize>) {
    if let Some(position) = edge {
        *exit = Exit::Jump(exit.edges()[position].clone());
    }
}

/// A cheaper operation for one that has a constant among its operands.
fn reduced(op: &Op, reduce: fn(&Opaque) -> Option<Operand>) -> Option<Op> {
    use Binary::*;
    let (op, flags, value, width, n) = match *op {
        Op::Opaque(ref opaque) => return reduce(opaque).map(Op::Copy),
        Op::Offset(_, pointer, Operand::Int(_, 0)) => return Some(Op::Copy(pointer)),
        Op::Select(Operand::Int(_, on), a, b) => {
            return Some(Op::Copy(if on == 0 { b } else { a }));
        }
        Op::Binary(op, flags, value, Operand::Int(width, n))
        | Op::Binary(op @ (Add | Mul | And | Or | Xor), flags, Operand::Int(width, n), value) => {
            (op, flags, value, width, n)
        }
        _ => return None,
    };
    let (int, log) = (|n| Operand::Int(width, n), n.trailing_zeros().into());
    Some(match (op, n) {
        (Add | Sub | Or | Xor | Shl | LShr | AShr, 0) | (Mul | UDiv | SDiv, 1) => Op::Copy(value),
        (And, _) if n == width.mask() => Op::Copy(value),
        _ if !n.is_power_of_two() => return None,
        (Mul, _) => {
            Op::Binary(Shl, Flags { nsw: flags.nsw && n != width.sign(), ..flags }, value, int(log))
        }
        (UDiv, _) => Op::Binary(LShr, flags, value, int(log)),
        (URem, _) => Op::Binary(And, Flags::default(), value, int(n - 1)),
        _ => return None,
    })
}
