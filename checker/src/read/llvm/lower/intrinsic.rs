//! The intrinsics that the model knows. Any other, or one with unusual types, is an ordinary call.

use super::super::attributes::Facts;
use super::emit::BOOL;
use super::*;
use crate::ir::{Access, Call, CallKind, Count, Overflow};

/// Functions of their operands alone, lane by lane.
#[rustfmt::skip]
const FLOAT: [&str; 39] = [
    "fabs", "copysign", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh",
    "tanh", "pow", "powi", "exp", "exp2", "exp10", "ldexp", "log", "log2", "log10", "fma", "fmuladd",
    "floor", "ceil", "trunc", "rint", "nearbyint", "round", "roundeven", "minnum", "maxnum",
    "minimum", "maximum", "lround", "llround", "fptosi.sat", "fptoui.sat",
];

/// Intrinsics that give the frame or the control flow a meaning that a call does not have.
const FOREIGN: [&str; 6] = [
    "coro.",
    "eh.sjlj.",
    "localescape",
    "experimental.gc.",
    "experimental.deoptimize",
    "call.preallocated.",
];

/// An intrinsic's name without the types at its end.
fn stem(mut name: &str) -> &str {
    let is_type = |part: &str| {
        let digits = part.trim_start_matches(['i', 'f', 'p', 'v', 'b']);
        digits.starts_with(|c: char| c.is_ascii_digit())
    };
    while let Some((rest, _)) = name.rsplit_once('.').filter(|it| is_type(it.1)) {
        name = rest;
    }
    name
}

fn checked(name: &str) -> Option<(Overflow, Binary)> {
    Some(match name.split('.').next()? {
        "uadd" => (Overflow::UAdd, Binary::Add),
        "sadd" => (Overflow::SAdd, Binary::Add),
        "usub" => (Overflow::USub, Binary::Sub),
        "ssub" => (Overflow::SSub, Binary::Sub),
        "umul" => (Overflow::UMul, Binary::Mul),
        "smul" => (Overflow::SMul, Binary::Mul),
        _ => return None,
    })
}

impl<'m> Lowering<'_, 'm> {
    /// `None`, with nothing emitted, if the call is an ordinary one.
    pub fn intrinsic(
        &mut self,
        it: &'m Instruction,
        site: &Site,
        name: &str,
        plain: Option<&Summary>,
    ) -> Result<Option<Scalars>> {
        let marker = slots::marker(self.unit, it);
        let plain = plain.filter(|_| site.bundles.is_empty());
        if FOREIGN.iter().any(|start| name.starts_with(start))
            || name.starts_with("lifetime.") && marker.zip(plain).is_none()
        {
            return unsupported(format!("this call of llvm.{name}"));
        }
        let Some(own) = plain else { return Ok(None) };
        let (name, arguments) = (stem(name), &it.operands[1..]);
        if let Some((kind, pointer)) = marker {
            return self.lifetime(it, kind, pointer, own).map(|()| Some(Vec::new()));
        }
        let unconstrained = own.parameters.iter().all(|facts| *facts == Facts::default());
        match (name, arguments) {
            (
                "memcpy" | "memcpy.inline" | "memmove" | "memset" | "memset.inline",
                [to, from, length, volatile],
            ) => {
                let second = if name.starts_with("memset") { Ty::I8 } else { Ty::PTR };
                let typed = (to.ty, from.ty, it.ty) == (Ty::PTR, second, Ty::VOID)
                    && matches!(length.ty, Ty::I32 | Ty::I64);
                let fits = typed
                    && self.types.info(length.ty).bits <= self.function.pointer_width.bits().into();
                if !fits || volatile.bits() != Some(0) {
                    return Ok(None);
                }
                self.transfer(it, site, name, own)?;
            }
            ("assume", [condition])
                if (condition.ty, it.ty) == (Ty::I1, Ty::VOID)
                    && own.parameters[0].ranges.is_empty() =>
            {
                let condition = self.scalar(condition)?;
                self.emit(Effect::Require(condition));
            }
            // Where it stands decides what `!noalias` claims, so it must stay there.
            ("experimental.noalias.scope.decl", [Value { form: Form::Text(scope), .. }])
                if it.ty == Ty::VOID =>
            {
                let signature = format!("{name} {}", self.shared.canonical.text(*scope)?);
                self.event(&signature, false, Vec::new(), Ty::VOID)?;
            }
            ("is.constant", [value]) if it.ty == Ty::I1 && unconstrained => {
                let (signature, arguments) = (
                    format!("llvm.{name}.{}", self.types.info(value.ty).text).into(),
                    self.value(value)?,
                );
                let mut result = emit::TRUE;
                if value.bits().is_none() {
                    let (kind, var) = (
                        CallKind::Pure { reads: false, speculatable: true },
                        self.variable(BOOL, false),
                    );
                    self.emit(Effect::Call(Box::new(Call {
                        kind,
                        signature,
                        arguments,
                        results: vec![var],
                        promises: Default::default(),
                    })));
                    result = Operand::Var(var);
                }
                return self.returned(it, own, vec![result]).map(Some);
            }
            _ if !self.metadata(it)?.1.is_empty() => return Ok(None),
            _ => {
                return self
                    .pure(it, name, own)?
                    .map(|results| self.returned(it, own, results))
                    .transpose();
            }
        }
        Ok(Some(Vec::new()))
    }

    /// `memcpy`, `memmove` or `memset`.
    fn transfer(
        &mut self,
        it: &'m Instruction,
        site: &Site,
        name: &str,
        own: &Summary,
    ) -> Result<()> {
        let mut x = self.all(&it.operands[1..])?;
        let bytes = it.operands[3].bits().unwrap_or(0) as u64;
        for (index, facts) in own.parameters.iter().enumerate() {
            // The access itself demands the alignment, and if it is not empty also the rest.
            let facts = Facts {
                align: if facts.noundef { facts.align } else { Default::default() },
                ..facts.clone()
            };
            if bytes == 0
                || self.type_of(x[index]) != Type::Ptr
                || !facts.hold_of(bytes, facts.align)
            {
                self.constrain(&mut x[index..=index], &facts, it.operands[index + 1].ty)?;
            }
        }
        let length = self.unsigned(x[2], self.function.pointer_width);
        let mut tags = self.metadata(it)?.1;
        let has_stack = !self.function.locals.is_empty() || self.has_hidden_stack();
        tags.extend((site.tail && has_stack).then(|| ir::TAIL.into()));
        let mut pointers: Scalars =
            x[..2].iter().copied().filter(|&it| self.type_of(it) == Type::Ptr).collect();
        if !tags.is_empty() && bytes == 0 {
            let empty = self.test(Compare::Eq, length, 0);
            pointers
                .iter_mut()
                .for_each(|pointer| *pointer = self.select(empty, Operand::Null, *pointer));
        }
        self.require_tags(&tags, &[&pointers[..], &[length]].concat());
        let [to, from] = [0, 1].map(|at| Access {
            pointer: x[at],
            align: own.parameters[at].align,
            checked: true,
        });
        self.emit(match name.starts_with("memset") {
            true => Effect::Fill { to, byte: x[1], length },
            false => Effect::Move { to, from, length, disjoint: name != "memmove" },
        });
        Ok(())
    }

    /// The intrinsics that only compute.
    fn pure(&mut self, it: &'m Instruction, name: &str, own: &Summary) -> Result<Option<Scalars>> {
        let arguments = &it.operands[1..];
        let Some(first) = arguments.first().map(|it| it.ty) else { return Ok(None) };
        let count = |ty| self.types.info(ty).scalars.as_ref().map(Vec::len);
        let shape = |ty| self.types.shape(self.types.lane(ty));
        let is_int = |ty| matches!(shape(ty), Shape::Int(_));
        let is_number = |ty| is_int(ty) || matches!(shape(ty), Shape::Float(_));
        let alike = |n: usize| arguments.len() == n && arguments.iter().all(|it| it.ty == first);
        let uniform = |n: usize| alike(n) && it.ty == first;
        let flag = arguments
            .get(1)
            .filter(|it| it.ty == Ty::I1 && arguments.len() == 2)
            .and_then(Value::bits);
        let (bits, reduction) =
            (self.types.info(self.types.lane(first)).bits, name.strip_prefix("vector.reduce."));
        let is_float = FLOAT.contains(&name);
        let typed = match name {
            "fabs" | "copysign" => uniform(if name == "fabs" { 1 } else { 2 }) && is_number(first),
            _ if is_float => {
                is_number(it.ty)
                    && arguments
                        .iter()
                        .all(|x| is_number(x.ty) && [count(it.ty), Some(1)].contains(&count(x.ty)))
            }
            _ if !is_int(first) => false,
            "smin" | "smax" | "umin" | "umax" | "uadd.sat" | "sadd.sat" | "usub.sat"
            | "ssub.sat" => uniform(2),
            "expect" | "expect.with.probability" => {
                it.ty == first && arguments[1..].iter().all(|it| it.bits().is_some())
            }
            "ctpop" | "bitreverse" => uniform(1),
            "bswap" => uniform(1) && bits % 16 == 0,
            "abs" | "ctlz" | "cttz" => it.ty == first && flag.is_some(),
            "fshl" | "fshr" => uniform(3) && bits > 1,
            "scmp" | "ucmp" => {
                alike(2)
                    && is_int(it.ty)
                    && count(it.ty) == count(first)
                    && self.types.lane(it.ty) != Ty::I1
            }
            _ if name.ends_with(".with.overflow") => {
                let pair = matches!(self.types.shape(it.ty), Shape::Struct { fields, .. } if fields.len() == 2 && fields[0] == first && self.types.lane(fields[1]) == Ty::I1 && count(fields[1]) == count(first));
                pair && alike(2) && checked(name).is_some()
            }
            _ => {
                let known = matches!(
                    reduction,
                    Some("add" | "mul" | "and" | "or" | "xor" | "smin" | "smax" | "umin" | "umax")
                );
                known && alike(1) && it.ty == self.types.lane(first)
            }
        };
        if !typed {
            return Ok(None);
        }
        // A claim that only makes an argument poison makes the result poison too.
        let mut poisonous = false;
        for (argument, facts) in
            arguments.iter().zip(&own.parameters).filter(|it| *it.1 != Facts::default())
        {
            poisonous |= !facts.noundef;
            let mut scalars = if facts.noundef { self.value(argument)? } else { Vec::new() };
            self.constrain(&mut scalars, facts, argument.ty)?;
        }
        let mut results = if is_float {
            self.float(it, &format!("llvm.{name}"), arguments)?
        } else if let Some(operation) = reduction {
            let lanes = self.value(&arguments[0])?;
            Vec::from_iter(
                lanes.into_iter().reduce(|a, b| self.integer(operation, &[a, b], false, BOOL)),
            )
        } else if let Some((overflow, op)) = checked(name).filter(|_| name.ends_with("overflow")) {
            let mut flags = Vec::new();
            let values = self.lanes(arguments, first, |l, x| {
                let (a, b) = (l.settle(x[0]), l.settle(x[1]));
                let value = l.binary(op, a, b);
                flags.push(l.assign(BOOL, Op::Overflows(overflow, a, b)));
                Ok(value)
            })?;
            [values, flags].concat()
        } else {
            let ty = self.lane_type(it.ty)?;
            let used = if name.starts_with("expect") { &arguments[..1] } else { arguments };
            self.lanes(used, it.ty, |l, x| Ok(l.integer(name, x, flag == Some(1), ty)))?
        };
        for (argument, facts) in arguments
            .iter()
            .zip(&own.parameters)
            .filter(|it| poisonous && *it.1 != Facts::default())
        {
            let mut scalars = self.value(argument)?;
            self.constrain(&mut scalars, facts, argument.ty)?;
            if scalars.len() != 1 {
                return unsupported("an attribute on an intrinsic's vector argument");
            }
            let unless_poison = self.test(Compare::Uge, scalars[0], 0);
            results
                .iter_mut()
                .for_each(|result| *result = self.poison_unless(unless_poison, *result));
        }
        Ok(Some(results))
    }

    /// One lane of an integer intrinsic. `flag` makes it poison at its awkward argument.
    fn integer(&mut self, name: &str, x: &[Operand], flag: bool, result: Type) -> Operand {
        use Compare::*;
        let width = self.width(x[0]);
        match name {
            "expect" | "expect.with.probability" => return x[0],
            "add" => return self.binary(Binary::Add, x[0], x[1]),
            "mul" => return self.binary(Binary::Mul, x[0], x[1]),
            "and" => return self.binary(Binary::And, x[0], x[1]),
            "or" => return self.binary(Binary::Or, x[0], x[1]),
            "xor" => return self.binary(Binary::Xor, x[0], x[1]),
            "ctpop" => return self.assign(result, Op::Count(Count::Ones, x[0])),
            "fshl" | "fshr" => return self.funnel(name == "fshl", x[0], x[1], x[2]),
            _ => {}
        }
        let a = self.settle(x[0]);
        let b = x.get(1).map_or(a, |&b| self.settle(b));
        let (less, greater) = if name.starts_with('s') { (Slt, Sgt) } else { (Ult, Ugt) };
        match (name, checked(name)) {
            (_, Some((overflow, op))) => {
                let limit = match overflow {
                    Overflow::UAdd => self.like(a, u128::MAX),
                    Overflow::USub => self.like(a, 0),
                    _ => {
                        let negative = self.test(Slt, a, 0);
                        self.select(
                            negative,
                            self.like(a, width.sign()),
                            self.like(a, width.sign() - 1),
                        )
                    }
                };
                let (overflows, value) =
                    (self.assign(BOOL, Op::Overflows(overflow, a, b)), self.binary(op, a, b));
                self.select(overflows, limit, value)
            }
            ("abs", _) => {
                let (negative, flags) =
                    (self.test(Slt, a, 0), Flags { nsw: flag, ..Flags::default() });
                let negated = self.flagged(Binary::Sub, flags, self.like(a, 0), a);
                self.select(negative, negated, a)
            }
            ("ctlz" | "cttz", _) => {
                let kind = if name == "ctlz" { Count::LeadingZeros } else { Count::TrailingZeros };
                let (count, nonzero) =
                    (self.assign(result, Op::Count(kind, a)), flag.then(|| self.test(Ne, a, 0)));
                nonzero.map_or(count, |nonzero| self.poison_unless(nonzero, count))
            }
            ("bswap" | "bitreverse", _) => {
                let unit = if name == "bswap" { 8 } else { 1 };
                let part = |from: u32| {
                    let to = width.bits() - unit - from;
                    let moved = self.by(
                        if to > from { Binary::Shl } else { Binary::LShr },
                        a,
                        to.abs_diff(from),
                    );
                    self.by(Binary::And, moved, ((1u128 << unit) - 1) << to)
                };
                let parts = (0..width.bits()).step_by(unit as usize).map(part).collect();
                self.fold(Binary::Or, parts)
            }
            ("scmp" | "ucmp", _) => {
                let [above, below] = [greater, less].map(|op| {
                    let holds = self.compare(op, a, b);
                    self.unsigned(holds, self.bits_in(result))
                });
                self.binary(Binary::Sub, above, below)
            }
            _ => {
                let first = self.compare(if name.ends_with("min") { less } else { greater }, a, b);
                self.select(first, a, b)
            }
        }
    }

    fn funnel(&mut self, left: bool, high: Operand, low: Operand, amount: Operand) -> Operand {
        let bits = u128::from(self.width(high).bits());
        let (near, far) = if left {
            ((Binary::Shl, high), (Binary::LShr, low))
        } else {
            ((Binary::LShr, low), (Binary::Shl, high))
        };
        let parts = match amount {
            Operand::Int(_, amount) if amount % bits != 0 => {
                vec![
                    self.by(near.0, near.1, amount % bits),
                    self.by(far.0, far.1, bits - amount % bits),
                ]
            }
            // The far operand moves in two steps, since a shift by the whole width is poison.
            _ => {
                let amount = if bits.is_power_of_two() {
                    self.by(Binary::And, amount, bits - 1)
                } else {
                    self.by(Binary::URem, amount, bits)
                };
                let (rest, once) = (
                    self.binary(Binary::Sub, self.like(amount, bits - 1), amount),
                    self.by(far.0, far.1, 1u8),
                );
                vec![self.binary(near.0, near.1, amount), self.binary(far.0, once, rest)]
            }
        };
        self.fold(Binary::Or, parts)
    }
}
