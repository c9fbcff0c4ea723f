//! Which static allocas can be variables instead of memory.

use super::*;
use crate::ir::Align;

/// A static alloca.
pub struct Slot {
    ty: Ty,
    pub size: u64,
    pub align: Align,
    /// Only ever loaded and stored whole, and never stored to while dead.
    pub promoted: bool,
    /// It has a `lifetime.start`, and so is dead at first.
    pub starts_dead: bool,
    /// A load may find it dead.
    pub read_dead: bool,
}

#[derive(Default)]
pub struct Frame {
    slots: Vec<Slot>,
    /// By register: the slot that it points to the start of.
    roots: Vec<Option<usize>>,
    /// The function has stack memory that no `Local` stands for.
    pub hidden: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Start,
    End,
    Load,
    Store,
}

/// Whether an instruction is a lifetime marker, and its pointer.
pub fn marker<'m>(unit: &Unit, it: &'m Instruction<'m>) -> Option<(Use, &'m Value<'m>)> {
    let kind = match unit.intrinsic(it)?.strip_prefix("lifetime.")?.split('.').next()? {
        "start" => Use::Start,
        "end" => Use::End,
        _ => return None,
    };
    Some((kind, it.operands[1..].last().filter(|last| (last.ty, it.ty) == (Ty::PTR, Ty::VOID))?))
}

/// The most words that the sets of dead slots may take.
const MAX_WORDS: usize = 1 << 22;

impl Frame {
    pub fn holds(&self, register: RegisterId) -> bool {
        self.roots[register.index()].is_some()
    }

    pub fn slot(&self, register: Option<RegisterId>) -> Option<&Slot> {
        Some(&self.slots[self.roots[register?.index()]?])
    }

    fn root(&self, value: &Value) -> Option<usize> {
        self.roots[value.register()?.index()]
    }

    pub fn of(unit: &Unit, body: &Body) -> Self {
        let mut frame = Self { roots: vec![None; body.registers.len()], ..Self::default() };
        let code = |block: &BlockId| body.blocks[block.index()].instructions.iter();
        for (block, it) in
            body.graph.order.iter().flat_map(|block| code(block).map(move |it| (block, it)))
        {
            let root = match it.opcode {
                Opcode::Alloca(ty, align) => frame.allocate(unit, it, ty, align, block.0 == 0),
                Opcode::Gep(..) if it.operands[1..].iter().any(|index| index.bits() != Some(0)) => {
                    None
                }
                Opcode::Gep(..) | Opcode::Cast("bitcast") if it.ty == Ty::PTR => {
                    frame.root(&it.operands[0])
                }
                _ => None,
            };
            it.result.inspect(|register| frame.roots[register.index()] = root);
        }
        if !frame.slots.is_empty() {
            let mut uses = vec![Vec::new(); body.blocks.len()];
            for block in &body.graph.order {
                code(block).for_each(|it| frame.note_uses(unit, it, &mut uses[block.index()]));
            }
            frame.find_dead_uses(unit, body, &uses);
        }
        frame
    }

    fn allocate(
        &mut self,
        unit: &Unit,
        it: &Instruction,
        ty: Ty,
        align: Option<Align>,
        entry: bool,
    ) -> Option<usize> {
        let (info, count) = (unit.types.info(ty), it.operands.first().map_or(Some(1), Value::bits));
        let size = count.zip(info.size).and_then(|(count, size)| count.checked_mul(size.into()));
        let size = size.filter(|&size| entry && size < unit.layout.pointer_width.sign());
        self.hidden |= size.is_none();
        let scalar =
            matches!(unit.types.shape(ty), Shape::Int(_) | Shape::Float(_) | Shape::Ptr(_));
        let (promoted, align) = (
            scalar && info.scalars.is_some() && count == Some(1),
            align.unwrap_or(info.align.preferred),
        );
        self.slots.push(Slot {
            ty,
            size: size? as u64,
            align,
            promoted,
            starts_dead: false,
            read_dead: false,
        });
        Some(self.slots.len() - 1)
    }

    fn note_uses(&mut self, unit: &Unit, it: &Instruction, uses: &mut Vec<(Use, usize)>) {
        for (position, operand) in it.operands.iter().enumerate() {
            let Some(root) = self.root(operand) else { continue };
            let is_alias = it.result.is_some_and(|register| self.holds(register));
            let slot = &mut self.slots[root];
            let whole = |ty, align: Option<Align>| {
                ty == slot.ty && align.unwrap_or(unit.types.info(ty).align.abi) <= slot.align
            };
            let kind = match it.opcode {
                Opcode::Load { align, volatile: false } if whole(it.ty, align) => Some(Use::Load),
                Opcode::Store { align, volatile: false }
                    if position == 1 && whole(it.operands[0].ty, align) =>
                {
                    Some(Use::Store)
                }
                _ if is_alias => continue,
                _ => marker(unit, it).filter(|_| position + 1 == it.operands.len()).map(|it| it.0),
            };
            slot.promoted &= kind.is_some();
            slot.starts_dead |= kind == Some(Use::Start);
            uses.extend(kind.map(|kind| (kind, root)));
        }
    }

    /// A forward analysis of the slots that may be dead, as one bit each.
    fn find_dead_uses(&mut self, unit: &Unit, body: &Body, uses: &[Vec<(Use, usize)>]) {
        let words = self.slots.len().div_ceil(64);
        if words * uses.len() > MAX_WORDS {
            let marked = uses.iter().flatten().filter(|it| matches!(it.0, Use::Start | Use::End));
            return marked.for_each(|&(_, slot)| self.slots[slot].promoted = false);
        }
        let (mut at_exit, mut dead) = (vec![0u64; words * uses.len()], vec![0u64; words]);
        let row = |block: &BlockId| block.index() * words..(block.index() + 1) * words;
        let mut changed = true;
        while std::mem::take(&mut changed) && unit.allowance.spend(at_exit.len()) {
            for block in &body.graph.order {
                dead.fill(0);
                for (index, slot) in self.slots.iter().enumerate().take_while(|_| block.0 == 0) {
                    dead[index / 64] |= u64::from(slot.starts_dead) << (index % 64);
                }
                for source in &body.graph.predecessors[block.index()] {
                    dead.iter_mut()
                        .zip(&at_exit[row(source)])
                        .for_each(|(word, more)| *word |= more);
                }
                for &(kind, slot) in &uses[block.index()] {
                    let (word, bit) = (&mut dead[slot / 64], 1 << (slot % 64));
                    match kind {
                        Use::Start => *word &= !bit,
                        Use::End => *word |= bit,
                        Use::Load => self.slots[slot].read_dead |= *word & bit != 0,
                        Use::Store => self.slots[slot].promoted &= *word & bit == 0,
                    }
                }
                changed |= at_exit[row(block)] != dead;
                at_exit[row(block)].copy_from_slice(&dead);
            }
        }
    }
}
