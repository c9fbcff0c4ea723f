//! The meaning of operands, operations and exits, as terms.

use super::term::{Op, Sort, Term, Terms};
use super::{Cell, Fault, Side, TextId, Value};
use crate::ir::{
    self, Binary, Cast, Compare, Edge, Exit, Flags, Function, Operand, Overflow, Type, Width,
};

/// The symbolic state of one side.
pub trait Machine {
    fn get(&self, cell: Cell) -> Option<Value>;
    fn set(&mut self, cell: Cell, value: Value);
    /// The program has undefined behaviour unless `condition` holds.
    fn require(&mut self, terms: &Terms, condition: Term);
    /// Makes one of the program's free choices, in place of `unspecified` and of the same sort.
    fn choose(&mut self, terms: &mut Terms, unspecified: Term) -> Term;
}

/// Runs one side's code on its machine.
pub struct Encoder<'a, M> {
    pub terms: &'a mut Terms,
    pub function: &'a Function,
    pub side: Side,
    pub machine: M,
}

impl Terms {
    pub fn width_of(&self, ty: Type) -> Width {
        if let Type::Int(width) = ty { width } else { self.world.pointer_width }
    }

    /// An argument, or the result of an event.
    pub fn fresh_value(&mut self, ty: Type, object: fn(&mut Self) -> Term) -> Value {
        let (bits, poison) = (self.fresh(Sort::Bits(self.width_of(ty))), self.fresh(Sort::BOOL));
        let object = if ty == Type::Ptr { object(self) } else { Term::NULL };
        Value { bits, object, poison, undef: Term::FALSE }
    }

    pub(super) fn apply(&mut self, name: &str, sort: Sort, argument: Term) -> Term {
        self.make(Op::Apply(self.world.texts[name], sort), &[argument])
    }

    /// The value of type `ty` that the function `name` gives for `argument`.
    pub(super) fn unknown(&mut self, name: &str, ty: Type, argument: Term) -> Value {
        let bits = self.apply(name, Sort::Bits(self.width_of(ty)), argument);
        let object =
            if ty == Type::Ptr { self.apply(name, Sort::Object, argument) } else { Term::NULL };
        Value { object, ..Value::plain(bits) }
    }

    pub(super) fn pair(&mut self, a: Term, b: Term) -> Term {
        self.make(Op::Pair, &[a, b])
    }

    fn start(&mut self, id: super::ObjectId) -> Value {
        let object = self.make(Op::Object(id), &[]);
        Value { object, ..Value::plain(self.make(Op::Base, &[object])) }
    }

    fn compare(&mut self, compare: Compare, a: Term, b: Term) -> Term {
        let (op, args, holds) = match compare {
            Compare::Eq | Compare::Ne => (Op::Eq, [a, b], compare == Compare::Eq),
            Compare::Ult | Compare::Uge => (Op::Ult, [a, b], compare == Compare::Ult),
            Compare::Ugt | Compare::Ule => (Op::Ult, [b, a], compare == Compare::Ugt),
            Compare::Slt | Compare::Sge => (Op::Slt, [a, b], compare == Compare::Slt),
            Compare::Sgt | Compare::Sle => (Op::Slt, [b, a], compare == Compare::Sgt),
        };
        let test = self.make(op, &args);
        if holds { test } else { self.not(test) }
    }

    /// A division by a power of two is a shift, if it is unsigned or exact.
    fn as_shift(&mut self, op: Binary, flags: Flags, b: Term) -> (Binary, Term) {
        let power = self.value(b).filter(|&n| n.is_power_of_two() && n < self.width(b).sign());
        match (op, power) {
            (Binary::UDiv, Some(n)) => (Binary::LShr, self.like(b, n.ilog2().into())),
            (Binary::SDiv, Some(n)) if flags.exact => {
                (Binary::AShr, self.like(b, n.ilog2().into()))
            }
            _ => (op, b),
        }
    }

    /// When `result`, which is `a op b`, is poison though its operands are not.
    fn breach(&mut self, op: Binary, flags: Flags, a: Term, b: Term, result: Term) -> Term {
        let (mut breaches, width) = (Vec::new(), self.width(a));
        if matches!(op, Binary::Shl | Binary::LShr | Binary::AShr) {
            let limit = self.constant(width, width.bits().into());
            breaches.push(self.at_most(limit, b));
        }
        let wraps = match op {
            Binary::Add => Some([Overflow::UAdd, Overflow::SAdd]),
            Binary::Sub => Some([Overflow::USub, Overflow::SSub]),
            Binary::Mul => Some([Overflow::UMul, Overflow::SMul]),
            _ => None,
        };
        for (signed, _) in [flags.nuw, flags.nsw].into_iter().enumerate().filter(|&(_, set)| set) {
            let factor = self.value(b).filter(|&by| by + 1 < width.bits().into()).map(|by| 1 << by);
            if let Some(wraps) = wraps {
                breaches.push(self.make(Op::Overflows(wraps[signed]), &[a, b]));
            } else if let (Binary::Shl, Some(factor)) = (op, factor) {
                let factor = self.constant(width, factor);
                breaches.push(
                    self.make(
                        Op::Overflows([Overflow::UMul, Overflow::SMul][signed]),
                        &[a, factor],
                    ),
                );
            } else if op == Binary::Shl {
                let back = self.binary([Binary::LShr, Binary::AShr][signed], result, b);
                breaches.push(self.differ(back, a));
            }
        }
        let lost = match op {
            Binary::UDiv if flags.exact => Some(self.binary(Binary::URem, a, b)),
            Binary::SDiv if flags.exact => Some(self.binary(Binary::SRem, a, b)),
            Binary::LShr | Binary::AShr if flags.exact => {
                let low = self.value(b).and_then(|by| Width::new(by.try_into().ok()?));
                Some(if let Some(low) = low.filter(|&low| low < width) {
                    self.make(Op::Cast(Cast::Trunc, low), &[a])
                } else {
                    let back = self.binary(Binary::Shl, result, b);
                    self.binary(Binary::Sub, a, back)
                })
            }
            Binary::Or if flags.disjoint => Some(self.binary(Binary::And, a, b)),
            _ => None,
        };
        breaches.extend(lost.map(|lost| {
            let zero = self.like(lost, 0);
            self.differ(lost, zero)
        }));
        breaches.into_iter().fold(Term::FALSE, |any, breach| self.or(breach, any))
    }

    /// When `pointer + step`, which is `moved`, is poison though its operands are not.
    fn strays(&mut self, flags: Flags, pointer: Value, step: Term, moved: Term) -> Term {
        let (zero, mut strays) = (self.word(0), Term::FALSE);
        if flags.inbounds {
            let ends =
                [pointer.bits, moved].map(|at| self.make(Op::Covers, &[pointer.object, at, zero]));
            let (still, inside) = (self.equal(step, zero), self.all(&ends));
            let fine = self.or(still, inside);
            strays = self.not(fine);
        }
        if flags.nuw || flags.nsw {
            let (lower, back) =
                (self.make(Op::Ult, &[moved, pointer.bits]), self.make(Op::Slt, &[step, zero]));
            let signed = if flags.nsw { self.differ(lower, back) } else { Term::FALSE };
            let wraps = if flags.nuw { self.or(lower, signed) } else { signed };
            strays = self.or(strays, wraps);
        }
        strays
    }
}

impl<M: Machine> Encoder<'_, M> {
    pub fn cell(&self, cell: Cell) -> Result<Value, Fault> {
        self.machine.get(cell).ok_or(Fault::Unknown(self.side, cell))
    }

    pub(super) fn is_pointer(&self, operand: Operand) -> bool {
        self.function.type_of(operand) == Type::Ptr
    }

    pub fn operand(&mut self, operand: Operand) -> Result<Value, Fault> {
        let terms = &mut *self.terms;
        Ok(match operand {
            Operand::Var(var) => {
                let value = self.cell(Cell::Var(var))?;
                let typed = value.object == Term::NULL || self.is_pointer(operand);
                typed.then_some(value).ok_or(Fault::IllSorted)?
            }
            Operand::Int(width, value) => Value::plain(terms.constant(width, value)),
            Operand::Null => Value::plain(terms.word(0)),
            Operand::Local(local) => terms.start(terms.world.locals[self.side][local.index()]),
            Operand::Global(global) => {
                let name = &self.function.globals[global.index()].name;
                match terms.world.globals.get(name) {
                    Some(&id) => terms.start(id),
                    None => terms.unknown(name, Type::Ptr, Term::NULL),
                }
            }
            Operand::Undef(ty) => {
                Value { undef: Term::TRUE, ..Value::plain(terms.constant(terms.width_of(ty), 0)) }
            }
            Operand::Poison(ty) => {
                Value { poison: Term::TRUE, ..Value::plain(terms.constant(terms.width_of(ty), 0)) }
            }
        })
    }

    /// The object's local, if it is one that has not escaped. Only a constant term denotes one.
    pub fn private(&self, object: Term) -> Option<Result<ir::LocalId, Fault>> {
        let local = self.terms.object(object).filter(|object| object.is_local())?.local[self.side];
        let escaped =
            local.is_some_and(|local| self.machine.get(Cell::Local(local)) == Some(Value::ESCAPED));
        (!escaped).then_some(local.ok_or(Fault::LocalsDiffer))
    }

    /// Checks that `value` may go where its object can no longer be told from its term.
    pub fn public(&self, value: Value) -> Result<Value, Fault> {
        self.private(value.object).map_or(Ok(value), |local| Err(Fault::Private(self.side, local?)))
    }

    /// The operand, but a free choice in place of `undef`, and with `freezes` of poison too.
    ///
    /// A pointer chosen so has the wild object, which gives no access and refines to every other.
    /// With any real object in its place, this would not be monotone. Only BEFORE can choose a
    /// constant, and it then takes the null object.
    fn replace(&mut self, operand: Operand, freezes: bool) -> Result<Value, Fault> {
        let value = self.operand(operand)?;
        let free = if freezes { self.terms.or(value.poison, value.undef) } else { value.undef };
        if free == Term::FALSE {
            return Ok(value);
        }
        let choice = self.machine.choose(self.terms, self.public(value)?.bits);
        let bits = self.terms.make(Op::Ite, &[free, choice, value.bits]);
        let object = if self.is_pointer(operand) && self.terms.value(choice).is_none() {
            self.terms.make(Op::Apply(TextId::WILD, Sort::Object), &[Term::NULL])
        } else {
            Term::NULL
        };
        let object = self.terms.make(Op::Ite, &[free, object, value.object]);
        Ok(Value { bits, object, poison: value.poison, undef: Term::FALSE })
    }

    pub(super) fn settled(&mut self, operand: Operand) -> Result<Value, Fault> {
        self.replace(operand, false)
    }

    pub(super) fn all_settled(&mut self, operands: &[Operand]) -> Result<Vec<Value>, Fault> {
        operands.iter().map(|&operand| self.settled(operand)).collect()
    }

    /// The operand, which it is undefined behaviour not to have defined.
    pub(super) fn defined(&mut self, operand: Operand) -> Result<Value, Fault> {
        let value = self.operand(operand)?;
        let defined = self.terms.defined(value);
        self.machine.require(self.terms, defined);
        Ok(value)
    }

    pub(super) fn operation(&mut self, op: &ir::Op, ty: Type) -> Result<Value, Fault> {
        use ir::Op as I;
        let width = self.terms.width_of(ty);
        let (result, a, b) = match *op {
            I::Copy(a) => return self.operand(a),
            I::Select(condition, yes, no) => return self.select(condition, yes, no),
            I::Opaque(ref opaque) => return self.opaque(opaque, ty),
            I::Freeze(a) => return Ok(Value { poison: Term::FALSE, ..self.replace(a, true)? }),
            I::Binary(op, flags, a, b) => {
                let divides =
                    matches!(op, Binary::UDiv | Binary::SDiv | Binary::URem | Binary::SRem);
                let (a, b) =
                    (self.settled(a)?, if divides { self.defined(b)? } else { self.settled(b)? });
                if divides {
                    self.divisible(a, b.bits, matches!(op, Binary::SDiv | Binary::SRem));
                }
                let (op, by) = self.terms.as_shift(op, flags, b.bits);
                let bits = self.terms.binary(op, a.bits, by);
                (
                    Value {
                        poison: self.terms.breach(op, flags, a.bits, by, bits),
                        ..Value::plain(bits)
                    },
                    a,
                    b,
                )
            }
            I::Compare(compare, a, b) => {
                let (a, b) = (self.settled(a)?, self.settled(b)?);
                (Value::plain(self.terms.compare(compare, a.bits, b.bits)), a, b)
            }
            I::Overflows(kind, a, b) => {
                let (a, b) = (self.settled(a)?, self.settled(b)?);
                (Value::plain(self.terms.make(Op::Overflows(kind), &[a.bits, b.bits])), a, b)
            }
            I::Cast(cast, flags, a) => {
                let a = self.settled(a)?;
                (self.cast(cast, flags, a.bits, width), a, a)
            }
            I::Count(count, a) => {
                let a = self.settled(a)?;
                (Value::plain(self.terms.make(Op::Count(count), &[a.bits])), a, a)
            }
            I::PoisonUnless(condition, a) => {
                let (condition, a) = (self.settled(condition)?, self.settled(a)?);
                (Value { poison: self.terms.not(condition.bits), ..a }, condition, a)
            }
            I::Offset(flags, pointer, step) => {
                let (pointer, step) = (self.settled(pointer)?, self.settled(step)?);
                let bits = self.terms.binary(Binary::Add, pointer.bits, step.bits);
                (
                    Value {
                        bits,
                        poison: self.terms.strays(flags, pointer, step.bits, bits),
                        ..pointer
                    },
                    pointer,
                    step,
                )
            }
            I::Address(a) => {
                let a = self.settled(a)?;
                (Value::plain(self.public(a)?.bits), a, a)
            }
            I::Pointer(a) => {
                let a = self.settled(a)?;
                (Value { object: self.terms.make(Op::Exposed, &[a.bits]), ..a }, a, a)
            }
        };
        let inherited = self.terms.or(a.poison, b.poison);
        Ok(Value { poison: self.terms.or(inherited, result.poison), ..result })
    }

    fn divisible(&mut self, dividend: Value, divisor: Term, signed: bool) {
        let terms = &mut *self.terms;
        let [zero, least, minus_one] =
            [0, terms.width(divisor).sign(), u128::MAX].map(|n| terms.like(divisor, n));
        let mut fine = terms.differ(divisor, zero);
        if signed {
            let tame = [terms.not(dividend.poison), terms.differ(dividend.bits, least)];
            let (tame, other) = (terms.all(&tame), terms.differ(divisor, minus_one));
            let fits = terms.or(tame, other);
            fine = terms.and(fine, fits);
        }
        self.machine.require(terms, fine);
    }

    fn cast(&mut self, cast: Cast, flags: Flags, a: Term, to: Width) -> Value {
        let terms = &mut *self.terms;
        let mut result = Value::plain(terms.make(Op::Cast(cast, to), &[a]));
        if cast == Cast::ZExt && flags.nneg {
            let zero = terms.like(a, 0);
            result.poison = terms.make(Op::Slt, &[a, zero]);
        }
        for (extension, claimed) in [(Cast::ZExt, flags.nuw), (Cast::SExt, flags.nsw)] {
            if cast == Cast::Trunc && claimed {
                let back = terms.make(Op::Cast(extension, terms.width(a)), &[result.bits]);
                let lost = terms.differ(back, a);
                result.poison = terms.or(lost, result.poison);
            }
        }
        result
    }

    fn select(&mut self, condition: Operand, yes: Operand, no: Operand) -> Result<Value, Fault> {
        let (condition, yes, no) =
            (self.settled(condition)?, self.operand(yes)?, self.operand(no)?);
        if yes.object != no.object {
            self.public(yes).and(self.public(no))?;
        }
        let parts = [0, 1, 2, 3]
            .map(|i| self.terms.make(Op::Ite, &[condition.bits, yes.parts()[i], no.parts()[i]]));
        let chosen = Value::from_parts(parts);
        Ok(Value { poison: self.terms.or(condition.poison, chosen.poison), ..chosen })
    }

    fn opaque(&mut self, opaque: &ir::Opaque, ty: Type) -> Result<Value, Fault> {
        (ty != Type::Ptr).then_some(()).ok_or(Fault::IllSorted)?;
        let values = self.all_settled(&opaque.operands)?;
        let mut poison = values.iter().fold(Term::FALSE, |any, v| self.terms.or(any, v.poison));
        let mut arguments: Vec<Term> = values.iter().map(|value| value.bits).collect();
        if let ([a, b, ..], true) = (&mut arguments[..], opaque.commutative) {
            *a = self.terms.make(Op::Either, &[*a, *b]);
            *b = Term::NULL;
        }
        let argument = arguments
            .into_iter()
            .reduce(|all, next| self.terms.pair(all, next))
            .unwrap_or(Term::NULL);
        if opaque.may_poison {
            let tagged = self.terms.pair(argument, Term::NULL);
            let own = self.terms.apply(&opaque.name, Sort::BOOL, tagged);
            poison = self.terms.or(poison, own);
        }
        Ok(Value { poison, ..self.terms.unknown(&opaque.name, ty, argument) })
    }

    /// What an exit with several edges tests.
    pub fn scrutinee(&mut self, exit: &Exit) -> Result<Term, Fault> {
        exit.operands().first().map_or(Ok(Term::TRUE), |&on| Ok(self.defined(on)?.bits))
    }

    /// When the exit takes the edge with this index.
    pub fn condition(&mut self, exit: &Exit, scrutinee: Term, edge: usize) -> Term {
        let terms = &mut *self.terms;
        let among = |terms: &mut Terms, values: &[u128], others: Term| {
            values.iter().fold(others, |any, &value| {
                let value = terms.like(scrutinee, value);
                let hit = terms.equal(scrutinee, value);
                terms.or(hit, any)
            })
        };
        match exit {
            Exit::Switch { cases, .. } if edge < cases.len() => {
                among(terms, &cases[edge], Term::FALSE)
            }
            Exit::Switch { cases, .. } => {
                let any = cases.iter().fold(Term::FALSE, |any, values| among(terms, values, any));
                terms.not(any)
            }
            _ if edge == 0 => scrutinee,
            _ => terms.not(scrutinee),
        }
    }

    pub fn cross(&mut self, edge: &Edge) -> Result<(), Fault> {
        let values: Vec<Value> =
            edge.moves.iter().map(|&(_, from)| self.operand(from)).collect::<Result<_, _>>()?;
        edge.moves
            .iter()
            .zip(values)
            .for_each(|(&(to, _), value)| self.machine.set(Cell::Var(to), value));
        Ok(())
    }
}
