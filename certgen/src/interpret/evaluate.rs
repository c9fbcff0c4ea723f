//! Operands and operations, on values that may be poison, `undef` or unknown.

use super::float::{self, Outcome};
use super::machine::defined;
use super::{Halt, Machine, ObjectId, Origin, Pointer, Value, World, integer, mix, mix_text};
use optcert_checker::ir::*;

fn int(bits: Option<u128>) -> Value {
    bits.map_or(Value::Poison, Value::Int)
}

/// The result of an operation whose settled operands are not all defined.
fn spread(operands: &[Value]) -> Value {
    if operands.contains(&Value::Poison) { Value::Poison } else { Value::Unknown }
}

impl<'a> Machine<'a> {
    pub fn type_of(&self, operand: Operand) -> Type {
        self.frame.function.type_of(operand)
    }

    fn width(&self, ty: Type) -> Width {
        if let Type::Int(width) = ty { width } else { self.frame.function.pointer_width }
    }

    pub(super) fn value(&self, world: &mut World<'a>, operand: Operand) -> Result<Value, Halt> {
        Ok(match operand {
            Operand::Var(var) => self.frame.values[var.index()],
            Operand::Int(_, bits) => Value::Int(bits),
            Operand::Null => Value::Ptr(Pointer::NULL),
            Operand::Global(id) => {
                Value::Ptr(world.global(&self.frame.function.globals[id.index()].name)?)
            }
            Operand::Local(id) => Value::Ptr(self.frame.locals[id.index()]),
            Operand::Undef(_) => Value::Undef,
            Operand::Poison(_) => Value::Poison,
        })
    }

    pub(super) fn settled(&mut self, world: &mut World<'a>, of: Operand) -> Result<Value, Halt> {
        let value = self.value(world, of)?;
        Ok(if value == Value::Undef { self.arbitrary(self.type_of(of)) } else { value })
    }

    fn arbitrary(&mut self, ty: Type) -> Value {
        self.choices += 1;
        let bits = u128::from(mix(1, self.choices)) << 64 | u128::from(mix(2, self.choices));
        match ty {
            _ if self.rules.every_choice => Value::Unknown,
            Type::Int(width) => Value::Int(bits & width.mask()),
            Type::Ptr => {
                Value::Ptr(Pointer { object: ObjectId::NOTHING, address: bits as u8 as u64 })
            }
        }
    }

    /// `ty` is the type of the result.
    pub(super) fn evaluate(
        &mut self,
        world: &mut World<'a>,
        op: &Op,
        ty: Type,
    ) -> Result<Value, Halt> {
        use Value::{Int, Poison, Ptr, Undef, Unknown};
        let width = self.width(ty);
        Ok(match *op {
            Op::Copy(a) => self.value(world, a)?,
            Op::Binary(op, flags, a, b) => self.binary(world, (op, flags, width), a, b)?,
            Op::Compare(op, a, b) => {
                let w = self.width(self.type_of(a));
                match [self.settled(world, a)?, self.settled(world, b)?] {
                    [Int(a), Int(b)] => Int(integer::compare(op, w, a, b).into()),
                    [Ptr(a), Ptr(b)] if !self.rules.every_choice || fixed(world, op, a, b) => {
                        Int(integer::compare(op, w, a.address.into(), b.address.into()).into())
                    }
                    other => spread(&other),
                }
            }
            Op::Overflows(op, a, b) => match [self.settled(world, a)?, self.settled(world, b)?] {
                [Int(x), Int(y)] => {
                    Int(integer::overflows(op, self.width(self.type_of(a)), x, y).into())
                }
                other => spread(&other),
            },
            Op::Cast(op, flags, a) => match self.settled(world, a)? {
                Int(x) => int(integer::cast(op, flags, self.width(self.type_of(a)), width, x)),
                other => spread(&[other]),
            },
            Op::Count(op, a) => match self.settled(world, a)? {
                Int(x) => Int(integer::count(op, width, x)),
                other => spread(&[other]),
            },
            Op::Select(condition, yes, no) => match self.settled(world, condition)? {
                Int(holds) => self.value(world, if holds != 0 { yes } else { no })?,
                other => spread(&[other]),
            },
            Op::Freeze(a) => match self.value(world, a)? {
                Poison | Undef => self.arbitrary(ty),
                other => other,
            },
            Op::PoisonUnless(condition, a) => match self.settled(world, condition)? {
                Int(0) => Poison,
                Int(_) => self.settled(world, a)?,
                other => spread(&[other]),
            },
            Op::Offset(flags, a, b) => match [self.settled(world, a)?, self.settled(world, b)?] {
                [Ptr(from), Int(bytes)] => self.offset(world, flags, from, bytes),
                other => spread(&other),
            },
            Op::Address(a) => match self.settled(world, a)? {
                Ptr(at) if self.rules.every_choice && world.is_private(at.object) => Unknown,
                Ptr(at) => Int(at.address.into()),
                other => spread(&[other]),
            },
            Op::Pointer(a) => match self.settled(world, a)? {
                Int(address) => self.pointer(world, address),
                other => spread(&[other]),
            },
            Op::Opaque(ref opaque) if opaque.name.starts_with('!') => self.annotation(&opaque.name),
            Op::Opaque(ref opaque) => {
                let operands = opaque.operands.iter().map(|&operand| self.settled(world, operand));
                let operands = operands.collect::<Result<Vec<_>, _>>()?;
                self.opaque(world, opaque, &operands, ty)
            }
        })
    }

    fn binary(
        &mut self,
        world: &mut World<'a>,
        (op, flags, width): (Binary, Flags, Width),
        a: Operand,
        b: Operand,
    ) -> Result<Value, Halt> {
        use {Binary::*, Value::*};
        let raw = [self.value(world, a)?, self.value(world, b)?];
        if matches!(op, UDiv | SDiv | URem | SRem) {
            let divisor = defined(raw[1], "a divisor is poison or undef")?;
            if divisor == Int(0) {
                return Err(Halt::Undefined("division by zero"));
            } else if matches!(op, SDiv | SRem) && divisor == Int(width.mask()) {
                defined(self.settled(world, a)?, "poison is divided by -1")?;
            }
        }
        Ok(match (op, raw) {
            (And | Mul, [Undef, Int(0)] | [Int(0), Undef]) => Int(0),
            _ => match [self.settled(world, a)?, self.settled(world, b)?] {
                [Int(a), Int(b)] => int(integer::binary(op, flags, width, a, b)?),
                other => spread(&other),
            },
        })
    }

    fn offset(&self, world: &World, flags: Flags, from: Pointer, bytes: u128) -> Value {
        let (to, object) = (world.advance(from, bytes as u64), world.object(from.object));
        let inside = object.holds(from.address, 0) && object.holds(to.address, 0);
        let (address, last) = (i128::from(from.address), world.width.mask() as i128);
        let wraps = |bytes: i128| !(0..=last).contains(&(address + bytes));
        let forgotten = object.origin == Origin::Gone && from.object != ObjectId::NOTHING;
        if bytes == 0 || flags == Flags::default() {
            Value::Ptr(to)
        } else if flags.inbounds && forgotten {
            Value::Unknown
        } else if flags.inbounds && !inside {
            Value::Poison
        } else if self.rules.every_choice && !inside && world.is_private(from.object) {
            Value::Unknown
        } else if flags.nuw && wraps(bytes as i128) || flags.nsw && wraps(world.width.signed(bytes))
        {
            Value::Poison
        } else {
            Value::Ptr(to)
        }
    }

    /// The truth of what metadata such as `!tbaa` claims of an access. It is taken as true, but a
    /// lenient run is open once two annotations that differ touch the same byte.
    fn annotation(&mut self, name: &str) -> Value {
        if self.rules.lenient && self.rules.every_choice {
            if name.starts_with("!invariant") {
                return Value::Unknown;
            }
            let earlier = self.tag.filter(|tag| tag.0 == self.place);
            self.tag = Some((self.place, mix(earlier.map_or(0, |tag| tag.1), mix_text(name))));
        }
        Value::Int(1)
    }

    fn opaque(&self, world: &World, opaque: &Opaque, operands: &[Value], ty: Type) -> Value {
        let bits = operands.iter().map(|operand| match *operand {
            Value::Int(bits) => Some(bits),
            Value::Ptr(at) if !world.is_private(at.object) => Some(at.address.into()),
            _ => None,
        });
        let Some(mut bits) = bits.collect::<Option<Vec<_>>>() else { return spread(operands) };
        match (float::evaluate(&opaque.name, &bits), ty) {
            (Some(Outcome::Nan(_)), _) if self.rules.lenient => Value::Unknown,
            (Some(Outcome::Saturated(_)), _) if opaque.may_poison => Value::Poison,
            (Some(outcome), _) => Value::Int(outcome.bits()),
            (None, Type::Int(width)) if self.rules.hash_opaque => {
                if opaque.commutative {
                    bits[..2].sort_unstable();
                }
                let halves = bits.iter().flat_map(|bits| [*bits as u64, (bits >> 64) as u64]);
                let hash = halves.fold(mix_text(&opaque.name), mix);
                Value::Int((u128::from(mix(hash, 0)) << 64 | u128::from(hash)) & width.mask())
            }
            (None, _) => Value::Unknown,
        }
    }
}

/// Whether two pointers compare alike wherever private objects lie.
fn fixed(world: &World, op: Compare, a: Pointer, b: Pointer) -> bool {
    let within = |at: Pointer, length| {
        let object = world.object(at.object);
        object.alive && object.holds(at.address, length)
    };
    let equality = matches!(op, Compare::Eq | Compare::Ne);
    let signed = matches!(op, Compare::Slt | Compare::Sle | Compare::Sgt | Compare::Sge);
    if !world.is_private(a.object) && !world.is_private(b.object) {
        true
    } else if a.object == b.object {
        equality || !signed && within(a, 0) && within(b, 0)
    } else {
        equality && [a, b].into_iter().all(|at| at == Pointer::NULL || within(at, 1))
    }
}
