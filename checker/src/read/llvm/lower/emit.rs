//! Shorthands that append instructions to the block at hand.

use super::*;
use crate::ir::{Cast, Opaque, Variable};
use crate::read::allowance::INSTRUCTION;

pub const TRUE: Operand = Operand::Int(Width::BOOL, 1);
pub const BOOL: Type = Type::Int(Width::BOOL);

impl Lowering<'_, '_> {
    pub fn emit(&mut self, effect: Effect) {
        let more = match &effect {
            Effect::Call(call) => call.signature.len() + 32 * call.promises.len(),
            Effect::Assign(_, Op::Opaque(opaque)) => opaque.name.len(),
            _ => 0,
        };
        self.unit.allowance.spend(INSTRUCTION / 2 + more);
        self.code.push(ir::Instruction { effect, place: Note(self.place) });
    }

    /// A new variable. It is `loose` if it may come to hold `undef`.
    pub fn variable(&mut self, ty: Type, loose: bool) -> Var {
        self.unit.allowance.spend(INSTRUCTION / 2);
        self.loose.push(loose);
        self.function.variables.push(Variable { ty, name: Note(None) });
        Var::at(self.loose.len() - 1)
    }

    /// A new variable for each scalar of a value that is never `undef`.
    pub fn variables(&mut self, ty: Ty) -> Result<Vec<Var>> {
        Ok(self.types.scalars(ty)?.iter().map(|scalar| self.variable(scalar.ty, false)).collect())
    }

    pub fn assign(&mut self, ty: Type, op: Op) -> Operand {
        let loose = match op {
            Op::Copy(a) => self.is_loose(a),
            Op::Select(_, a, b) => self.is_loose(a) || self.is_loose(b),
            _ => false,
        };
        let var = self.variable(ty, loose);
        self.emit(Effect::Assign(var, op));
        Operand::Var(var)
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        self.function.type_of(operand)
    }

    pub fn bits_in(&self, ty: Type) -> Width {
        if let Type::Int(width) = ty { width } else { self.function.pointer_width }
    }

    pub fn width(&self, operand: Operand) -> Width {
        self.bits_in(self.type_of(operand))
    }

    /// A constant as wide as `model`.
    pub fn like(&self, model: Operand, value: u128) -> Operand {
        Operand::Int(self.width(model), value & self.width(model).mask())
    }

    fn is_loose(&self, operand: Operand) -> bool {
        matches!(operand, Operand::Undef(_))
            || matches!(operand, Operand::Var(var) if self.loose[var.index()])
    }

    /// The operand in a form that can be read twice: an `undef` is picked once, here.
    pub fn settle(&mut self, operand: Operand) -> Operand {
        if self.is_loose(operand) { self.poison_unless(TRUE, operand) } else { operand }
    }

    pub fn poison_unless(&mut self, condition: Operand, value: Operand) -> Operand {
        self.assign(self.type_of(value), Op::PoisonUnless(condition, value))
    }

    pub fn flagged(&mut self, op: Binary, flags: Flags, a: Operand, b: Operand) -> Operand {
        self.assign(self.type_of(a), Op::Binary(op, flags, a, b))
    }

    pub fn binary(&mut self, op: Binary, a: Operand, b: Operand) -> Operand {
        self.flagged(op, Flags::default(), a, b)
    }

    /// An operation with a constant. A shift by zero is no instruction.
    pub fn by(&mut self, op: Binary, a: Operand, constant: impl Into<u128>) -> Operand {
        match (op, constant.into()) {
            (Binary::Shl | Binary::LShr | Binary::Sub, 0) => a,
            (_, constant) => self.binary(op, a, self.like(a, constant)),
        }
    }

    /// Combines the operands from left to right. With none, the result is false.
    pub fn fold(&mut self, op: Binary, operands: Scalars) -> Operand {
        operands
            .into_iter()
            .reduce(|a, b| self.binary(op, a, b))
            .unwrap_or(Operand::Int(Width::BOOL, 0))
    }

    pub fn compare(&mut self, op: Compare, a: Operand, b: Operand) -> Operand {
        self.assign(BOOL, Op::Compare(op, a, b))
    }

    pub fn test(&mut self, op: Compare, a: Operand, constant: u128) -> Operand {
        self.compare(op, a, self.like(a, constant))
    }

    pub fn select(&mut self, condition: Operand, a: Operand, b: Operand) -> Operand {
        self.assign(self.type_of(a), Op::Select(condition, a, b))
    }

    /// Brings an integer to a width, by `extension` or by a truncation that heeds `flags`.
    pub fn resize(&mut self, a: Operand, to: Width, extension: Cast, flags: Flags) -> Operand {
        let from = self.width(a);
        match a {
            _ if from == to => a,
            Operand::Int(_, bits) if from < to => Operand::Int(
                to,
                if extension == Cast::SExt { from.signed(bits) as u128 & to.mask() } else { bits },
            ),
            _ if from < to => self.assign(Type::Int(to), Op::Cast(extension, Flags::default(), a)),
            _ => self.assign(Type::Int(to), Op::Cast(Cast::Trunc, flags, a)),
        }
    }

    pub fn unsigned(&mut self, a: Operand, to: Width) -> Operand {
        self.resize(a, to, Cast::ZExt, Flags::default())
    }

    pub fn opaque(&mut self, ty: Type, name: &str, operands: &[Operand]) -> Operand {
        let operation = name.split('.').next().unwrap_or("");
        let commutative = matches!(operation, "fadd" | "fmul" | "feq" | "fone" | "ford");
        let may_poison = matches!(operation, "fptosi" | "fptoui");
        let opaque =
            Opaque { name: name.into(), operands: operands.into(), commutative, may_poison };
        self.assign(ty, Op::Opaque(Box::new(opaque)))
    }
}
