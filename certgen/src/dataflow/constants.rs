//! Constant propagation, section 5.1. A variable is known to hold an integer, the bits of a float,
//! or the address of an object plus an offset, unless it holds poison. The lattice is flat.

use super::values::{Value, edge_taken};
use super::{Analysis, Direction, Liveness, Values};
use optcert_checker::derivation::ssa_types::EdgeId;
use optcert_checker::ir::*;
use optcert_checker::kernel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    /// An operand that is neither a variable, `undef` nor poison.
    Plain(Operand),
    /// A global or a local, plus a number of bytes that is not zero.
    Based(Operand, u128),
}

impl Value for Constant {
    fn join(self, other: Self) -> Option<Self> {
        (self == other).then_some(self)
    }
}

impl Values<Constant> {
    pub fn constant(&self, operand: Operand) -> Option<Constant> {
        match operand {
            Operand::Var(var) => self.get(var),
            Operand::Undef(_) | Operand::Poison(_) => None,
            constant => Some(Constant::Plain(constant)),
        }
    }

    /// The constant that `operand` holds, if an operand can say it, and otherwise `operand`.
    pub fn immediate(&self, operand: Operand) -> Operand {
        self.constant(operand).and_then(Constant::plain).unwrap_or(operand)
    }
}

impl Constant {
    pub fn plain(self) -> Option<Operand> {
        if let Self::Plain(operand) = self { Some(operand) } else { None }
    }

    fn int(self) -> Option<(Width, u128)> {
        if let Self::Plain(Operand::Int(width, bits)) = self { Some((width, bits)) } else { None }
    }

    /// The object and the offset, if this is the address of one.
    pub fn address(self) -> Option<(Operand, u128)> {
        match self {
            Self::Plain(base @ (Operand::Global(_) | Operand::Local(_))) => Some((base, 0)),
            Self::Based(base, offset) => Some((base, offset)),
            Self::Plain(_) => None,
        }
    }

    /// The result of `op`, which has the type `ty`, if what `known` says of its operands decides it
    /// and it is not undefined behaviour.
    pub fn evaluate(op: &Op, ty: Type, known: impl Fn(Operand) -> Option<Self>) -> Option<Self> {
        let int = |operand: &Operand| known(*operand)?.int();
        let bits = match op {
            Op::Copy(a) | Op::PoisonUnless(_, a) => return known(*a),
            Op::Select(on, a, b) => {
                let either = || known(*a)?.join(known(*b)?);
                return int(on).map_or_else(either, |(_, on)| known(if on == 0 { *b } else { *a }));
            }
            Op::Offset(_, pointer, bytes) => {
                let ((base, offset), (width, bytes)) = (known(*pointer)?.address()?, int(bytes)?);
                let offset = offset.wrapping_add(bytes) & width.mask();
                return Some(if offset == 0 {
                    Self::Plain(base)
                } else {
                    Self::Based(base, offset)
                });
            }
            Op::Binary(op, _, a, b) => match (op, int(a), int(b)) {
                (_, Some((width, a)), Some((_, b))) => binary(*op, width, a, b)?,
                (Binary::Mul | Binary::And, a, b) => a.or(b).filter(|it| it.1 == 0)?.1,
                (Binary::Or, a, b) => a.or(b).filter(|it| it.1 == it.0.mask())?.1,
                _ => return None,
            },
            Op::Compare(op, a, b) => {
                let ((width, a), (_, b)) = (int(a)?, int(b)?);
                compare(*op, width, a, b).into()
            }
            Op::Cast(Cast::SExt, _, a) => int(a).map(|(width, a)| width.signed(a) as u128)?,
            Op::Cast(_, _, a) => int(a)?.1,
            _ => return None,
        };
        let Type::Int(width) = ty else { return None };
        Some(Self::Plain(Operand::Int(width, bits & width.mask())))
    }
}

/// `None` for a division that is undefined behaviour, and for a shift that gives poison.
fn binary(op: Binary, width: Width, a: u128, b: u128) -> Option<u128> {
    let defined = match op {
        Binary::UDiv | Binary::URem => b != 0,
        Binary::SDiv | Binary::SRem => b != 0 && (a, b) != (width.sign(), width.mask()),
        Binary::Shl | Binary::LShr | Binary::AShr => b < width.bits().into(),
        _ => true,
    };
    kernel::fold(kernel::Op::Binary(op), width, a, b).filter(|_| defined)
}

fn compare(op: Compare, width: Width, a: u128, b: u128) -> bool {
    use Compare::*;
    let signed = matches!(op, Slt | Sle | Sgt | Sge);
    let order = if signed { width.signed(a).cmp(&width.signed(b)) } else { a.cmp(&b) };
    match op {
        Eq => order.is_eq(),
        Ne => order.is_ne(),
        Ult | Slt => order.is_lt(),
        Ule | Sle => order.is_le(),
        Ugt | Sgt => order.is_gt(),
        Uge | Sge => order.is_ge(),
    }
}

/// The analysis. An edge that a known branch does not take carries nothing.
pub struct Constants<'a> {
    pub function: &'a Function,
    pub liveness: &'a Liveness,
    /// The operand that an opaque operation is equal to, where a language knows one.
    pub reduce: fn(&Opaque) -> Option<Operand>,
}

impl Constants<'_> {
    pub fn evaluate(&self, state: &Values<Constant>, var: Var, op: &Op) -> Option<Constant> {
        if let Op::Opaque(opaque) = op {
            let operands = opaque.operands.iter().map(|&it| state.immediate(it)).collect();
            let opaque = Opaque { name: opaque.name.clone(), operands, ..**opaque };
            return state.constant((self.reduce)(&opaque)?);
        }
        Constant::evaluate(op, self.function.variables[var.index()].ty, |it| state.constant(it))
    }

    /// The position of the only edge that `exit` can take, if its operand is known.
    pub fn known_edge(state: &Values<Constant>, exit: &Exit) -> Option<usize> {
        let (Exit::Branch(on, _) | Exit::Switch { on, .. }) = exit else { return None };
        Some(edge_taken(exit, state.constant(*on)?.int()?.1))
    }
}

impl Analysis for Constants<'_> {
    type State = Values<Constant>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Self::State {
        Values::top()
    }

    fn instruction(&self, state: &mut Self::State, effect: &Effect) {
        match effect {
            Effect::Assign(var, op) => state.set(*var, self.evaluate(state, *var, op)),
            _ => effect.results().iter().for_each(|&var| state.set(var, None)),
        }
    }

    fn edge(&self, state: &Self::State, id: EdgeId) -> Option<Self::State> {
        let (exit, edge) = (&self.function.blocks[id.0.index()].exit, id.of(self.function));
        let taken = Self::known_edge(state, exit).is_none_or(|only| only == id.1 as usize);
        taken.then(|| {
            state.moved(&edge.moves, self.liveness.at_start(edge.target), Values::constant)
        })
    }
}
