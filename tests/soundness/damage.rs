//! Breaks a function at random, and leaves it well formed.

use optcert_checker::ir::*;
use rand::prelude::*;

/// The function with one change, and what the change was.
pub fn damage(function: &Function, rng: &mut SmallRng) -> Option<(Function, String)> {
    let mut copy = function.clone();
    let sites: Vec<_> = Graph::of(function)
        .order
        .into_iter()
        .flat_map(|id| {
            (0..=function.blocks[id.index()].instructions.len()).map(move |at| (id.index(), at))
        })
        .collect();
    for _ in 0..50 {
        let &(block, at) = sites.choose(rng)?;
        let mut site = Site { function, old: &function.blocks[block], at, rng };
        let new = &mut copy.blocks[block];
        let (place, what) = match site.old.instructions.get(at) {
            Some(instruction) => (instruction.place.0, site.instruction(new)),
            None => (site.old.exit_place.0, site.exit(&mut new.exit)),
        };
        if new != site.old {
            let now = new
                .instructions
                .get(at)
                .map_or(format!("{:?}", new.exit), |i| format!("{:?}", i.effect));
            return Some((copy, format!("{what} at line {}, which leaves {now}", place.line)));
        }
    }
    None
}

struct Site<'a> {
    function: &'a Function,
    old: &'a Block,
    at: usize,
    rng: &'a mut SmallRng,
}

impl Site<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *items.choose(self.rng).unwrap()
    }

    /// Puts another operand of the same type: a constant, or one that the block has already used.
    fn operand(&mut self, operand: &mut Operand) -> &'static str {
        let ty = self.function.type_of(*operand);
        let mut known: Vec<_> =
            self.function.parameters.iter().map(|&var| Operand::Var(var)).collect();
        for Instruction { effect, .. } in &self.old.instructions[..self.at] {
            effect.operands(|operand| known.push(operand));
            known.extend(effect.results().iter().map(|&var| Operand::Var(var)));
        }
        known.retain(|&other| self.function.type_of(other) == ty);
        *operand = match (self.rng.random_range(0..10), *operand, ty) {
            (0, ..) => Operand::Undef(ty),
            (1, ..) => Operand::Poison(ty),
            (2..7, Operand::Int(width, bits), _) => {
                let near =
                    [bits.wrapping_add(1), bits.wrapping_sub(1), bits << 1, bits ^ width.sign()];
                Operand::Int(width, self.pick(&near) & width.mask())
            }
            (2, _, Type::Int(width)) => Operand::Int(width, self.pick(&[0, 1, width.mask()])),
            (2, _, Type::Ptr) => Operand::Null,
            _ => known.choose(self.rng).copied().unwrap_or(*operand),
        };
        "another operand"
    }

    fn either(&mut self, a: &mut Operand, b: &mut Operand) -> &'static str {
        match self.rng.random_range(0..3) {
            0 if self.function.type_of(*a) == self.function.type_of(*b) => {
                std::mem::swap(a, b);
                "operands swapped"
            }
            1 => self.operand(a),
            _ => self.operand(b),
        }
    }

    fn flag(&mut self, flags: &mut [&mut bool]) -> &'static str {
        flags.choose_mut(self.rng).into_iter().for_each(|flag| **flag ^= true);
        "a flag toggled"
    }

    fn align(&mut self, access: &mut Access) -> &'static str {
        access.align =
            Align::new(access.align.bytes() * self.pick(&[2, 4])).unwrap_or(access.align);
        "alignment raised"
    }

    fn instruction(&mut self, block: &mut Block) -> &'static str {
        let (at, list) = (self.at, &mut block.instructions);
        let result = list[at].effect.results().first().map(|&var| Operand::Var(var));
        match (self.rng.random_range(0..10), result) {
            (0 | 1, None) => {
                list.remove(at);
                "an instruction dropped"
            }
            (0, Some(result)) => {
                let (effect, place) = (Effect::Defined(result), list[at].place);
                list.insert(at + 1, Instruction { effect, place });
                "noundef gained"
            }
            (2, None) => {
                list.insert(at, list[at].clone());
                "an instruction repeated"
            }
            (3 | 4, _) if !matches!(list[at].effect, Effect::Assign(..)) => {
                let mut at = at;
                while at + 1 < list.len() && independent(&list[at].effect, &list[at + 1].effect) {
                    list.swap(at, at + 1);
                    at += 1;
                    if !matches!(list[at - 1].effect, Effect::Assign(..)) && self.rng.random() {
                        break;
                    }
                }
                "an instruction moved down"
            }
            _ => self.effect(&mut list[at].effect),
        }
    }

    fn effect(&mut self, effect: &mut Effect) -> &'static str {
        let choice = self.rng.random_range(0..3);
        match effect {
            Effect::Assign(_, op) => self.operation(op, choice),
            Effect::Defined(a) | Effect::Require(a) => self.operand(a),
            Effect::Store(value, _) if choice == 2 => self.operand(value),
            Effect::Load(_, access) | Effect::Store(_, access) if choice == 0 => self.align(access),
            Effect::Load(_, access) | Effect::Store(_, access) => self.operand(&mut access.pointer),
            Effect::Move { disjoint, .. } if choice == 1 => self.flag(&mut [disjoint]),
            Effect::Move { to, from, .. } if choice == 2 => {
                self.either(&mut to.pointer, &mut from.pointer)
            }
            Effect::Fill { byte, .. } if choice == 1 => self.operand(byte),
            Effect::Fill { to, .. } if choice == 2 => self.align(to),
            Effect::Move { length, .. }
            | Effect::Fill { length, .. }
            | Effect::Dereferenceable { length, .. } => self.operand(length),
            Effect::Begin(local) => {
                *effect = Effect::End(*local);
                "a lifetime ended"
            }
            Effect::End(_) => "",
            Effect::Call(call) => match &mut call.arguments[..] {
                [_, .., last] if choice > 0 => self.operand(last),
                _ => {
                    call.kind = CallKind::Pure { reads: self.rng.random(), speculatable: false };
                    "a call made pure"
                }
            },
        }
    }

    fn operation(&mut self, op: &mut Op, choice: u32) -> &'static str {
        use {Binary::*, Compare::*};
        match op {
            Op::Binary(kind, flags, ..) if choice == 0 => {
                *flags = Flags::default();
                *kind = self
                    .pick(&[Add, Sub, Mul, UDiv, SDiv, URem, SRem, Shl, LShr, AShr, And, Or, Xor]);
                "another operator"
            }
            Op::Binary(kind, Flags { nuw, nsw, exact, disjoint, .. }, ..) if choice == 1 => {
                match kind {
                    Add | Sub | Mul | Shl => self.flag(&mut [nuw, nsw]),
                    UDiv | SDiv | LShr | AShr => self.flag(&mut [exact]),
                    Or => self.flag(&mut [disjoint]),
                    _ => "",
                }
            }
            Op::Compare(kind, ..) if choice < 2 => {
                *kind = self.pick(&[Eq, Ne, Ult, Ule, Ugt, Uge, Slt, Sle, Sgt, Sge]);
                "another predicate"
            }
            Op::Cast(Cast::Trunc, Flags { nuw, nsw, .. }, _) if choice < 2 => {
                self.flag(&mut [nuw, nsw])
            }
            Op::Cast(Cast::ZExt, Flags { nneg, .. }, _) if choice == 0 => self.flag(&mut [nneg]),
            Op::Cast(kind @ (Cast::ZExt | Cast::SExt), flags, _) if choice < 2 => {
                (*kind, *flags) = (self.pick(&[Cast::ZExt, Cast::SExt]), Flags::default());
                "another extension"
            }
            Op::Offset(Flags { inbounds, nuw, nsw, .. }, ..) if choice == 0 => {
                self.flag(&mut [inbounds, nuw, nsw])
            }
            Op::Select(test, yes, Operand::Int(Width::BOOL, 0)) if choice == 0 => {
                *op = Op::Binary(And, Flags::default(), *test, *yes);
                "a select made an and"
            }
            Op::Select(test, ..) if choice == 1 => self.operand(test),
            Op::Freeze(a) | Op::PoisonUnless(_, a) if choice < 2 => {
                *op = Op::Copy(*a);
                "a guard dropped"
            }
            Op::Copy(a) if choice == 0 => {
                *op = Op::Freeze(*a);
                "a freeze gained"
            }
            Op::Binary(_, _, a, b) | Op::Compare(_, a, b) | Op::Overflows(_, a, b) => {
                self.either(a, b)
            }
            Op::Offset(_, a, b) | Op::Select(_, a, b) | Op::PoisonUnless(a, b) => self.either(a, b),
            Op::Copy(a) | Op::Cast(_, _, a) | Op::Count(_, a) | Op::Freeze(a) => self.operand(a),
            Op::Address(a) | Op::Pointer(a) => self.operand(a),
            Op::Opaque(opaque) => {
                opaque.operands.choose_mut(self.rng).map_or("", |a| self.operand(a))
            }
        }
    }

    fn exit(&mut self, exit: &mut Exit) -> &'static str {
        let edge = exit.edges().choose(self.rng).cloned();
        match (self.rng.random_range(0..8), &mut *exit) {
            (0, _) => {
                *exit = Exit::Unreachable;
                "an exit made unreachable"
            }
            (1, Exit::Branch(..) | Exit::Switch { .. }) => {
                *exit = Exit::Jump(edge.unwrap());
                "a branch made a jump"
            }
            (2, Exit::Branch(..) | Exit::Switch { .. }) => {
                exit.edges_mut().rotate_left(1);
                "targets swapped"
            }
            (3, Exit::Branch(on, _) | Exit::Switch { on, .. }) => self.operand(on),
            (4, Exit::Switch { cases, .. }) => {
                cases.choose_mut(self.rng).and_then(|case| (case.len() > 1).then(|| case.pop()));
                "a case dropped"
            }
            (4, _) => exit
                .edges_mut()
                .choose_mut(self.rng)
                .map_or("", |e| self.flag(&mut [&mut e.must_progress])),
            (_, Exit::Return(values)) => {
                values.choose_mut(self.rng).map_or("", |value| self.operand(value))
            }
            _ => {
                let moved = exit
                    .edges_mut()
                    .choose_mut(self.rng)
                    .and_then(|e| e.moves.choose_mut(self.rng));
                moved.map_or("", |(_, value)| self.operand(value))
            }
        }
    }
}

/// Whether neither instruction assigns a variable that the other reads.
fn independent(first: &Effect, second: &Effect) -> bool {
    let feeds = |from: &Effect, to: &Effect| {
        let mut feeds = false;
        to.operands(|operand| {
            feeds |= matches!(operand, Operand::Var(var) if from.results().contains(&var))
        });
        feeds
    };
    !feeds(first, second) && !feeds(second, first)
}
