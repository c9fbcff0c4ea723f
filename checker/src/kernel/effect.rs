//! The meaning of instructions that touch memory or may be undefined, as terms.

use super::encode::{Encoder, Machine};
use super::memory::Range;
use super::term::{Op, Sort, Term, Terms};
use super::{Cell, Fault, Value};
use crate::ir::{Access, Call, CallKind, Cast, Effect, LocalId, Operand, Type, Width};

/// An access whose pointer has been evaluated, and the cell that holds its bytes.
struct Site {
    cell: Cell,
    memory: Value,
    range: Range,
}

impl Terms {
    /// All of an object whose size is known.
    pub fn whole(&mut self, id: super::ObjectId) -> Range {
        let (object, length) =
            (self.make(Op::Object(id), &[]), self.word(self.world.objects[id.index()].size.into()));
        Range { object, address: self.make(Op::Base, &[object]), length }
    }

    pub fn write(&mut self, memory: Term, range: Range, bytes: Term) -> Term {
        self.make(Op::Write, &[memory, range.object, range.address, bytes])
    }

    fn life(&mut self, object: Term) -> Range {
        Range { object, address: self.word(0), length: self.word(1) }
    }
}

impl<M: Machine> Encoder<'_, M> {
    /// Runs an instruction that is not an event.
    pub fn effect(&mut self, effect: &Effect) -> Result<(), Fault> {
        match *effect {
            Effect::Assign(var, ref op) => {
                let value = self.operation(op, self.function.variables[var.index()].ty)?;
                self.machine.set(Cell::Var(var), value);
            }
            Effect::Defined(operand) => _ = self.defined(operand)?,
            Effect::Require(operand) => {
                let condition = self.defined(operand)?.bits;
                self.machine.require(self.terms, condition);
            }
            Effect::Load(var, access) => {
                let ty = self.function.variables[var.index()].ty;
                let width = self.terms.width_of(ty);
                let length = self.terms.word((width.bits() / 8).into());
                let bytes = self.fetch(access, length, Term::FALSE)?;
                let (bits, poison) = (
                    self.terms.make(Op::Bits(width), &[bytes]),
                    self.terms.make(Op::Poisoned, &[bytes]),
                );
                let object = if ty == Type::Ptr {
                    self.terms.make(Op::Provenance, &[bytes])
                } else {
                    Term::NULL
                };
                self.machine
                    .set(Cell::Var(var), Value { bits, object, poison, undef: Term::FALSE });
            }
            Effect::Store(operand, access) => {
                let value = self.settled(operand)?;
                let bytes = if self.is_pointer(operand) {
                    self.terms.make(
                        Op::PackPointer,
                        &[value.bits, value.poison, self.public(value)?.object],
                    )
                } else {
                    self.terms.make(Op::Pack, &[value.bits, value.poison])
                };
                self.put(access, bytes, Term::FALSE)?;
            }
            Effect::Dereferenceable { access, length } => {
                let (length, empty) = self.extent(length)?;
                self.site(access, length, empty, false)?;
            }
            Effect::Move { to, from, length, disjoint } => {
                let (length, empty) = self.extent(length)?;
                let bytes = self.fetch(from, length, empty)?;
                let target = self.put(to, bytes, empty)?;
                if disjoint {
                    let Value { bits: address, object, .. } = self.operand(from.pointer)?;
                    let apart = self.terms.apart(target, Range { object, address, length });
                    let same = self.terms.equal(target.address, address);
                    let fine = self.terms.or(apart, same);
                    self.machine.require(self.terms, fine);
                }
            }
            Effect::Fill { to, byte, length } => {
                let (byte, (length, empty)) = (self.settled(byte)?, self.extent(length)?);
                let bytes = self.terms.make(Op::Fill, &[byte.bits, byte.poison, length]);
                self.put(to, bytes, empty)?;
            }
            Effect::Begin(local) => self.lifetime(local, false)?,
            Effect::End(local) => self.lifetime(local, true)?,
            Effect::Call(ref call) => self.pure(call)?,
        }
        Ok(())
    }

    /// A length, and whether it is zero.
    fn extent(&mut self, length: Operand) -> Result<(Term, Term), Fault> {
        let (length, zero) = (self.defined(length)?.bits, self.terms.word(0));
        Ok((length, self.terms.equal(length, zero)))
    }

    /// Requires what an access needs, unless it is `empty`.
    fn site(
        &mut self,
        access: Access,
        length: Term,
        empty: Term,
        writes: bool,
    ) -> Result<Site, Fault> {
        let pointer = self.operand(access.pointer)?;
        let cell = self.private(pointer.object).transpose()?.map_or(Cell::Memory, Cell::Local);
        let (memory, heap, lives) =
            (self.cell(cell)?, self.cell(Cell::Heap)?.bits, self.cell(Cell::Lives)?.bits);
        let (terms, range) =
            (&mut *self.terms, Range { object: pointer.object, address: pointer.bits, length });
        let mut needs = [Term::TRUE; 6];
        needs[0] = terms.defined(pointer);
        if let Some(low) = Width::new(access.align.log2().min(terms.world.pointer_width.bits())) {
            let (low, zero) =
                (terms.make(Op::Cast(Cast::Trunc, low), &[range.address]), terms.constant(low, 0));
            needs[1] = terms.equal(low, zero);
        }
        if access.checked {
            needs[2] = terms.make(Op::Covers, &[range.object, range.address, length]);
            needs[3] = terms.make(Op::Alive, &[heap, range.object]);
        }
        if writes {
            let life = terms.life(range.object);
            let life = terms.read(lives, life);
            let dead = if cell == Cell::Memory {
                terms.make(Op::Poisoned, &[life])
            } else {
                memory.poison
            };
            let constant = terms.make(Op::Constant, &[range.object]);
            (needs[4], needs[5]) = (terms.not(dead), terms.not(constant));
        }
        for need in needs {
            let need = terms.or(need, empty);
            self.machine.require(terms, need);
        }
        Ok(Site { cell, memory, range })
    }

    fn fetch(&mut self, access: Access, length: Term, empty: Term) -> Result<Term, Fault> {
        let Site { memory, range, .. } = self.site(access, length, empty, false)?;
        let terms = &mut *self.terms;
        let constant = terms.object(range.object).is_some_and(|object| object.is_constant());
        // An escape moves only the bytes inside a local, so no others may be read.
        let flat = terms.object(range.object).is_some_and(|object| !object.is_local()) && !constant;
        (access.checked || flat).then_some(()).ok_or(Fault::IllSorted)?;
        let contents = if constant { terms.make(Op::Rom, &[]) } else { memory.bits };
        // Whatever a dead local holds, it reads as poison.
        let zero = terms.constant(Width::BYTE, 0);
        let contents = if memory.poison == Term::FALSE {
            contents
        } else {
            let poison = terms.make(Op::Fill, &[zero, Term::TRUE, length]);
            let dead = terms.write(contents, range, poison);
            terms.make(Op::Ite, &[memory.poison, dead, contents])
        };
        Ok(terms.read(contents, range))
    }

    fn put(&mut self, access: Access, bytes: Term, empty: Term) -> Result<Range, Fault> {
        let length = self.terms.length(bytes);
        let Site { cell, memory, range } = self.site(access, length, empty, true)?;
        let bits = self.terms.write(memory.bits, range, bytes);
        self.machine.set(cell, Value { bits, ..memory });
        Ok(range)
    }

    fn lifetime(&mut self, local: LocalId, ends: bool) -> Result<(), Fault> {
        let old = self.machine.get(Cell::Local(local));
        let escaped = old == Some(Value::ESCAPED);
        let mut contents = self.terms.make(Op::Rom, &[]);
        if !ends {
            contents = self.machine.choose(self.terms, contents);
            contents = self.terms.make(Op::Junk, &[contents]);
        }
        old.ok_or(Fault::Unknown(self.side, Cell::Local(local)))?;
        self.machine
            .set(Cell::Local(local), Value { poison: Term::truth(ends), ..Value::plain(contents) });
        if escaped { self.escape(local) } else { Ok(()) }
    }

    /// Moves a local's bytes and its life to where callees, and every pointer, can reach them.
    pub fn escape(&mut self, local: LocalId) -> Result<(), Fault> {
        let own = self.cell(Cell::Local(local))?;
        if own == Value::ESCAPED {
            return Ok(());
        }
        let (memory, lives) = (self.cell(Cell::Memory)?.bits, self.cell(Cell::Lives)?.bits);
        let terms = &mut *self.terms;
        let (range, zero) = (
            terms.whole(terms.world.locals[self.side][local.index()]),
            terms.constant(Width::BYTE, 0),
        );
        let contents =
            [terms.make(Op::Fill, &[zero, Term::TRUE, range.length]), terms.read(own.bits, range)];
        let [dead, alive] = contents.map(|bytes| terms.write(memory, range, bytes));
        let (life, flag) = (terms.life(range.object), terms.make(Op::Pack, &[zero, own.poison]));
        let (memory, lives) =
            (terms.make(Op::Ite, &[own.poison, dead, alive]), terms.write(lives, life, flag));
        self.machine.set(Cell::Memory, Value::plain(memory));
        self.machine.set(Cell::Lives, Value::plain(lives));
        self.machine.set(Cell::Local(local), Value::ESCAPED);
        Ok(())
    }

    /// A pure call gives unknown functions of its arguments. So is whether it keeps each promise.
    fn pure(&mut self, call: &Call) -> Result<(), Fault> {
        let CallKind::Pure { reads, speculatable } = call.kind else {
            return Err(Fault::AtEvent(self.side));
        };
        let arguments = self.all_settled(&call.arguments)?;
        let mut input = self.terms.apply(&call.signature, Sort::Object, Term::NULL);
        for value in arguments {
            input = self
                .public(value)?
                .parts()
                .into_iter()
                .fold(input, |all, part| self.terms.pair(all, part));
        }
        for cell in [Cell::Memory, Cell::Heap].into_iter().filter(|_| reads) {
            input = self.terms.pair(input, self.cell(cell)?.bits);
        }
        let promises = call.promises.iter().filter(|&promise| &**promise != crate::ir::TAIL);
        for promise in promises.chain([&call.signature]).filter(|_| !speculatable) {
            let kept = self.terms.apply(promise, Sort::BOOL, input);
            self.machine.require(self.terms, kept);
        }
        for &result in &call.results {
            input = self.terms.pair(input, Term::FALSE);
            let value = self.terms.unknown(
                &call.signature,
                self.function.variables[result.index()].ty,
                input,
            );
            input = self.terms.pair(input, Term::TRUE);
            let poison = self.terms.apply(&call.signature, Sort::BOOL, input);
            self.machine.set(Cell::Var(result), Value { poison, ..value });
        }
        Ok(())
    }
}
