//! Allocas, addresses, loads and stores.

use super::super::lex::Span;
use super::super::types::MAX_SCALARS;
use super::emit::BOOL;
use super::slots::Use;
use super::*;
use crate::ir::{Access, Align, Cast, Local, LocalId};

/// A part of a value in memory: a scalar, or with no type a byte of padding.
type Cell = (u64, Option<Type>);

impl<'m> Lowering<'_, 'm> {
    /// A promoted alloca's register stands for its variable. No instruction sees it as a pointer.
    fn promoted(&self, pointer: &Value) -> Option<Var> {
        self.frame.slot(pointer.register()).filter(|slot| slot.promoted)?;
        if let [Operand::Var(var)] = self.values[pointer.register()?.index()][..] {
            Some(var)
        } else {
            None
        }
    }

    pub fn alloca(&mut self, it: &'m Instruction, ty: Ty, align: Option<Align>) -> Result<Scalars> {
        let Some(slot) = self.frame.slot(it.result) else {
            let align = align.unwrap_or(self.types.info(ty).align.preferred);
            return self.keyword_event(
                it,
                &format!("alloca {} align {}", self.types.size(ty)?, align.bytes()),
                true,
            );
        };
        if slot.promoted {
            let (dead, ty) = (slot.starts_dead && slot.read_dead, self.lane_type(ty)?);
            let var = self.variable(ty, true);
            self.emit(Effect::Assign(
                var,
                Op::Copy(if dead { Operand::Poison(ty) } else { Operand::Undef(ty) }),
            ));
            return Ok(vec![Operand::Var(var)]);
        }
        let name = it.result.map_or("", |register| &self.body.registers[register.index()].name);
        let name = Note(format!("%{name}").into());
        self.function.locals.push(Local {
            size: slot.size,
            align: slot.align,
            starts_alive: !slot.starts_dead,
            name,
        });
        Ok(vec![Operand::Local(LocalId::at(self.function.locals.len() - 1))])
    }

    pub fn lifetime(
        &mut self,
        it: &Instruction,
        kind: Use,
        pointer: &'m Value,
        own: &Summary,
    ) -> Result<()> {
        if matches!(pointer.form, Form::Undef | Form::Poison)
            && own.parameters.last() == Some(&Default::default())
        {
            return Ok(());
        }
        let whole = self.frame.slot(pointer.register()).is_some_and(|slot| {
            let sized = it.operands.len() == 2
                || it.operands[1].bits().is_some_and(|size| size >= slot.size.into());
            sized && own.parameters.iter().all(|facts| facts.hold_of(slot.size, slot.align))
        });
        let effect = match self.scalar(pointer)? {
            Operand::Local(local) if whole && kind == Use::Start => Effect::Begin(local),
            Operand::Local(local) if whole => Effect::End(local),
            Operand::Var(var) if whole => {
                let ty = self.type_of(Operand::Var(var));
                Effect::Assign(
                    var,
                    Op::Copy(if kind == Use::Start {
                        Operand::Undef(ty)
                    } else {
                        Operand::Poison(ty)
                    }),
                )
            }
            _ => return unsupported("a lifetime marker on anything but a whole static alloca"),
        };
        self.emit(effect);
        Ok(())
    }

    pub fn gep(
        &mut self,
        it: &'m Instruction,
        source: Ty,
        inrange: Option<Span>,
    ) -> Result<Scalars> {
        let inrange = inrange.map(|span| self.shared.canonical.text(span)).transpose()?;
        self.lanes(&it.operands, it.ty, |l, x| {
            let steps = l.steps(source, &x[1..], it.marks.flags)?;
            let pointer = l.advance(x[0], steps, it.marks.flags);
            let inside = inrange.as_ref().map(|name| l.opaque(BOOL, name, &[pointer]));
            Ok(inside.map_or(pointer, |inside| l.poison_unless(inside, pointer)))
        })
    }

    /// The number of bytes that each index adds. Constants are merged where that loses no poison.
    fn steps(&mut self, mut ty: Ty, indices: &[Operand], flags: Flags) -> Result<Scalars> {
        let (width, mut steps) = (self.function.pointer_width, Vec::new());
        let wrap = Flags { nsw: flags.nsw || flags.inbounds, nuw: flags.nuw, ..Flags::default() };
        let fits = |bytes: i128| {
            width.signed(bytes as u128 & width.mask()) == bytes && (bytes >= 0 || !flags.nuw)
        };
        for (position, &index) in indices.iter().enumerate() {
            let (index, scale) = match (self.types.shape(ty), index) {
                _ if position == 0 => (index, self.types.size(ty)?),
                (Shape::Struct { fields, .. }, Operand::Int(_, field)) => {
                    self.types.size(ty)?;
                    let offset = self.types.info(ty).offsets[field as usize];
                    ty = fields[field as usize];
                    (self.like(Operand::Null, 1), offset)
                }
                (&Shape::Array(_, element), _) => {
                    (index, (ty = element, self.types.size(element)?).1)
                }
                (&Shape::Vector { element, .. }, _)
                    if self.types.size(element)? * 8 == self.types.info(element).bits =>
                {
                    (index, (ty = element, self.types.size(element)?).1)
                }
                _ => return unsupported("an index into this vector"),
            };
            if u128::from(scale) >= width.sign() {
                return unsupported("a type that fills half of the address space");
            }
            let index = self.resize(index, width, Cast::SExt, wrap);
            let constant = if let Operand::Int(_, count) = index {
                Some(width.signed(count) * i128::from(scale))
            } else {
                None
            };
            let earlier = if let Some(&Operand::Int(_, bytes)) = steps.last() {
                width.signed(bytes)
            } else {
                0
            };
            match constant.filter(|&bytes| fits(bytes)) {
                Some(0) => {}
                Some(bytes) if bytes.signum() == earlier.signum() && fits(bytes + earlier) => {
                    steps.pop();
                    steps.push(self.like(index, (bytes + earlier) as u128));
                }
                Some(bytes) => steps.push(self.like(index, bytes as u128)),
                None if scale == 1 => steps.push(index),
                None => steps.push(self.flagged(
                    Binary::Mul,
                    wrap,
                    index,
                    self.like(index, scale.into()),
                )),
            }
        }
        Ok(steps)
    }

    fn advance(&mut self, base: Operand, mut steps: Scalars, flags: Flags) -> Operand {
        let flags = Flags { nsw: flags.nsw && !flags.inbounds, ..flags };
        // `nusw` also forbids the sum of the steps to wrap, which `inbounds` implies.
        let sum = (flags.nsw && steps.len() > 1).then(|| {
            steps.iter_mut().for_each(|step| *step = self.settle(*step));
            let nsw = Flags { nsw: true, ..Flags::default() };
            let sum = steps[1..]
                .iter()
                .fold(steps[0], |sum, &step| self.flagged(Binary::Add, nsw, sum, step));
            self.test(Compare::Uge, sum, 0)
        });
        let pointer = steps
            .iter()
            .fold(base, |at, &step| self.assign(Type::Ptr, Op::Offset(flags, at, step)));
        sum.map_or(pointer, |unless_poison| self.poison_unless(unless_poison, pointer))
    }

    /// The width that a scalar has in memory.
    fn stored(&self, ty: Type) -> Width {
        Width::new(self.bits_in(ty).bits().next_multiple_of(8)).unwrap_or(Width::MAX)
    }

    /// The scalars of a type in memory, and after them its padding.
    fn cells(&self, ty: Ty) -> Result<Vec<Cell>> {
        let (mut cells, mut gaps, mut end) = (Vec::new(), Vec::new(), 0);
        for scalar in self.types.scalars(ty)? {
            let Some(offset) = scalar.offset else {
                return unsupported("a vector of partial bytes in memory");
            };
            cells.push((offset, Some(scalar.ty)));
            gaps.extend((end..offset).take(MAX_SCALARS as usize + 1));
            end = offset + u64::from(self.stored(scalar.ty).bits() / 8);
        }
        gaps.extend((end..self.types.info(ty).bits.div_ceil(8)).take(MAX_SCALARS as usize + 1));
        if cells.is_empty() || gaps.len() as u64 > MAX_SCALARS {
            return unsupported("an access to a value that is empty or mostly padding");
        }
        cells.extend(gaps.into_iter().map(|offset| (offset, None)));
        Ok(cells)
    }

    fn part(&mut self, whole: Access, offset: u64) -> Access {
        let Some(align) = Align::new(offset & offset.wrapping_neg()) else { return whole };
        let offset = self.like(whole.pointer, offset.into());
        let pointer = self.assign(Type::Ptr, Op::Offset(Flags::default(), whole.pointer, offset));
        Access { pointer, align: align.min(whole.align), ..whole }
    }

    pub fn load(
        &mut self,
        it: &'m Instruction,
        align: Option<Align>,
        volatile: bool,
    ) -> Result<Scalars> {
        let align = align.unwrap_or(self.types.info(it.ty).align.abi);
        if volatile {
            return self.keyword_event(
                it,
                &format!("load volatile align {}", align.bytes()),
                false,
            );
        }
        let (facts, tags) = self.metadata(it)?;
        let mut scalars = Vec::with_capacity(1);
        if let Some(var) = self.promoted(&it.operands[0]) {
            scalars.push(self.assign(self.type_of(Operand::Var(var)), Op::Copy(Operand::Var(var))));
        } else {
            let access = Access { pointer: self.scalar(&it.operands[0])?, align, checked: true };
            self.require_tags(&tags, &[access.pointer]);
            for (offset, ty) in self.cells(it.ty)? {
                let Some(ty) = ty else {
                    let length =
                        self.like(access.pointer, self.types.info(it.ty).bits.div_ceil(8).into());
                    self.emit(Effect::Dereferenceable { access, length });
                    break;
                };
                let part = self.part(access, offset);
                let var = self
                    .variable(if ty == Type::Ptr { ty } else { Type::Int(self.stored(ty)) }, false);
                self.emit(Effect::Load(var, part));
                scalars.push(self.unsigned(Operand::Var(var), self.bits_in(ty)));
            }
        }
        self.constrain(&mut scalars, &facts, it.ty).map(|()| scalars)
    }

    pub fn store(
        &mut self,
        it: &'m Instruction,
        align: Option<Align>,
        volatile: bool,
    ) -> Result<()> {
        let (value, pointer) = (&it.operands[0], &it.operands[1]);
        if let Some(var) = self.promoted(pointer) {
            return self.scalar(value).map(|value| self.emit(Effect::Assign(var, Op::Copy(value))));
        }
        let (mut scalars, pointer) = (self.value(value)?, self.scalar(pointer)?);
        let access = Access {
            pointer,
            align: align.unwrap_or(self.types.info(value.ty).align.abi),
            checked: !volatile,
        };
        let tags = self.metadata(it)?.1;
        self.require_tags(&tags, &[pointer]);
        if volatile {
            scalars.iter_mut().for_each(|scalar| *scalar = self.settle(*scalar));
            let signature = format!("store volatile {}", self.types.info(value.ty).text);
            self.event(&signature, false, [&[pointer], &scalars[..]].concat(), Ty::VOID)?;
        }
        for (index, (offset, _)) in self.cells(value.ty)?.into_iter().enumerate() {
            let scalar =
                scalars.get(index).copied().unwrap_or(Operand::Undef(Type::Int(Width::BYTE)));
            let (scalar, part) = (
                self.unsigned(scalar, self.stored(self.type_of(scalar))),
                self.part(access, offset),
            );
            self.emit(Effect::Store(scalar, part));
        }
        Ok(())
    }
}
