//! Comparisons, conversions and floats.

use super::super::syntax::FAST_MATH;
use super::emit::BOOL;
use super::*;
use crate::ir::Cast;

/// The fast-math flags that change values, as a suffix for an opaque name.
fn liberties(it: &Instruction) -> String {
    let set = FAST_MATH.iter().enumerate().skip(2).filter(|(bit, _)| it.marks.fast >> bit & 1 == 1);
    set.flat_map(|(_, &flag)| [" ", flag]).collect()
}

impl<'m> Lowering<'_, 'm> {
    pub fn icmp(&mut self, op: Compare, samesign: bool, a: Operand, b: Operand) -> Operand {
        if !samesign {
            return self.compare(op, a, b);
        }
        let (a, b) = (self.settle(a), self.settle(b));
        let zero = if self.type_of(a) == Type::Ptr { Operand::Null } else { self.like(a, 0) };
        let signs = [a, b].map(|it| self.compare(Compare::Slt, it, zero));
        let (same, result) =
            (self.compare(Compare::Eq, signs[0], signs[1]), self.compare(op, a, b));
        self.poison_unless(same, result)
    }

    /// The name of a lane's type, as intrinsics spell it.
    pub fn suffix(&self, ty: Ty) -> &'m str {
        match self.types.shape(self.types.lane(ty)) {
            Shape::Float(format) => format.suffix,
            _ => &self.types.info(self.types.lane(ty)).text,
        }
    }

    fn is_float(&self, ty: Ty) -> bool {
        matches!(self.types.shape(self.types.lane(ty)), Shape::Float(_))
    }

    pub fn lane_type(&self, ty: Ty) -> Result<Type> {
        Ok(self.types.scalars(self.types.lane(ty))?[0].ty)
    }

    /// Whether a float is outside a class such as `nan`.
    pub fn outside(&mut self, class: &str, float: Operand, ty: Ty) -> Operand {
        self.opaque(BOOL, &format!("not{class}.{}", self.suffix(ty)), &[float])
    }

    /// Computes each lane, which is poison if `nnan` or `ninf` is false of it or of an operand.
    fn float_lanes(
        &mut self,
        it: &Instruction,
        operands: &'m [Value],
        compute: impl Fn(&mut Self, &[Operand]) -> Operand,
    ) -> Result<Scalars> {
        self.lanes(operands, it.ty, |l, lane| {
            if it.marks.fast & 3 == 0 {
                return Ok(compute(l, lane));
            }
            let lane: Scalars = lane.iter().map(|&it| l.settle(it)).collect();
            let result = compute(l, &lane);
            let floats =
                lane.into_iter().zip(operands.iter().map(|it| it.ty)).chain([(result, it.ty)]);
            Ok(floats.fold(result, |result, (float, ty)| l.exclude(it, float, ty, result)))
        })
    }

    fn exclude(
        &mut self,
        it: &Instruction,
        float: Operand,
        ty: Ty,
        mut result: Operand,
    ) -> Operand {
        for (bit, class) in [(1, "nan"), (2, "inf")] {
            if it.marks.fast & bit != 0 && self.is_float(ty) {
                let outside = self.outside(class, float, ty);
                result = self.poison_unless(outside, result);
            }
        }
        result
    }

    /// Lets flags such as `nsz` change a value that is otherwise exact.
    fn blur(&mut self, it: &Instruction, value: Operand) -> Operand {
        match liberties(it) {
            none if none.is_empty() => value,
            flags => self.opaque(
                self.type_of(value),
                &format!("copy.{}{flags}", self.suffix(it.ty)),
                &[value],
            ),
        }
    }

    /// The fast-math flags of a `select` or a `phi`.
    pub fn relax(&mut self, it: &Instruction, value: Operand) -> Result<Operand> {
        if it.marks.fast == 0 {
            return Ok(value);
        } else if !self.is_float(it.ty) {
            return unsupported("a fast-math flag on this type");
        }
        let value = self.settle(value);
        let result = self.blur(it, value);
        Ok(self.exclude(it, value, it.ty, result))
    }

    /// A float instruction, or an intrinsic by its name without the types.
    pub fn float(
        &mut self,
        it: &Instruction,
        name: &str,
        operands: &'m [Value],
    ) -> Result<Scalars> {
        let ty = self.lane_type(it.ty)?;
        let mut full = format!("{name}.{}", self.suffix(it.ty));
        full.extend(
            operands.iter().filter(|x| x.ty != it.ty).flat_map(|x| [".", self.suffix(x.ty)]),
        );
        let (full, sign) = (full + &liberties(it), self.bits_in(ty).sign());
        self.float_lanes(it, operands, |l, x| {
            let exact = match name {
                "fneg" => l.by(Binary::Xor, x[0], sign),
                "llvm.fabs" => l.by(Binary::And, x[0], !sign),
                "llvm.copysign" => {
                    let parts = vec![l.by(Binary::And, x[0], !sign), l.by(Binary::And, x[1], sign)];
                    l.fold(Binary::Or, parts)
                }
                _ => return l.opaque(ty, &full, x),
            };
            l.blur(it, exact)
        })
    }

    pub fn fcmp(&mut self, it: &'m Instruction, predicate: &str) -> Result<Scalars> {
        // An unordered predicate is the negation of an ordered one.
        let (test, swapped) = match predicate {
            "oeq" | "une" => ("feq", false),
            "one" | "ueq" => ("fone", false),
            "olt" | "uge" => ("flt", false),
            "ogt" | "ule" => ("flt", true),
            "ole" | "ugt" => ("fle", false),
            "oge" | "ult" => ("fle", true),
            _ => ("ford", false),
        };
        let name = format!("{test}.{}{}", self.suffix(it.operands[0].ty), liberties(it));
        self.float_lanes(it, &it.operands, |l, x| {
            let holds = l.opaque(BOOL, &name, &if swapped { [x[1], x[0]] } else { [x[0], x[1]] });
            match predicate {
                "true" => l.by(Binary::Or, holds, true),
                "false" => l.by(Binary::And, holds, false),
                _ if predicate.starts_with('u') => l.by(Binary::Xor, holds, true),
                _ => holds,
            }
        })
    }

    pub fn cast(&mut self, it: &'m Instruction, name: &str) -> Result<Scalars> {
        let (ty, pointer, flags) =
            (self.lane_type(it.ty)?, self.function.pointer_width, it.marks.flags);
        if name.contains("fp") {
            let full = format!(
                "{name}.{}.{}{}",
                self.suffix(it.operands[0].ty),
                self.suffix(it.ty),
                liberties(it)
            );
            return self.float_lanes(it, &it.operands, |l, x| {
                let a = if flags.nneg { l.settle(x[0]) } else { x[0] };
                let (result, sign) =
                    (l.opaque(ty, &full, &[a]), flags.nneg.then(|| l.test(Compare::Sge, a, 0)));
                sign.map_or(result, |sign| l.poison_unless(sign, result))
            });
        }
        self.lanes(&it.operands, it.ty, |l, x| {
            let op = match name {
                "trunc" => Op::Cast(Cast::Trunc, flags, x[0]),
                "zext" => Op::Cast(Cast::ZExt, flags, x[0]),
                "sext" => Op::Cast(Cast::SExt, flags, x[0]),
                "inttoptr" => Op::Pointer(l.unsigned(x[0], pointer)),
                "ptrtoint" => {
                    let address = l.assign(Type::Int(pointer), Op::Address(x[0]));
                    return Ok(l.unsigned(address, l.bits_in(ty)));
                }
                _ => return unsupported(name),
            };
            Ok(l.assign(ty, op))
        })
    }
}
