//! Instructions that rearrange the scalars of vectors and aggregates.

use super::*;

impl<'m> Lowering<'_, 'm> {
    /// `extractvalue` or `insertvalue`.
    pub fn member(&mut self, it: &'m Instruction, path: &[u64]) -> Result<Scalars> {
        let (mut scalars, mut ty, mut start) = (self.value(&it.operands[0])?, it.operands[0].ty, 0);
        for &index in path {
            for earlier in (0..index).filter_map(|earlier| self.types.member(ty, earlier)) {
                start += self.types.scalars(earlier)?.len();
            }
            ty = self.types.member(ty, index).unwrap_or(ty);
        }
        let range = start..start + self.types.scalars(ty)?.len();
        let Some(inserted) = it.operands.get(1) else { return Ok(scalars[range].to_vec()) };
        scalars[range].copy_from_slice(&self.value(inserted)?);
        Ok(scalars)
    }

    /// `extractelement` or `insertelement`. An index out of range gives poison.
    pub fn element(&mut self, it: &'m Instruction) -> Result<Scalars> {
        let mut lanes = self.value(&it.operands[0])?;
        let inserted =
            if let [_, value, _] = &it.operands[..] { Some(self.scalar(value)?) } else { None };
        let index = self.scalar(&it.operands[it.operands.len() - 1])?;
        let poison = Operand::Poison(self.type_of(lanes[0]));
        match (index, inserted) {
            (Operand::Int(_, at), _) if at >= lanes.len() as u128 => {
                return Ok(vec![poison; self.types.scalars(it.ty)?.len()]);
            }
            (Operand::Int(_, at), None) => return Ok(vec![lanes[at as usize]]),
            (Operand::Int(_, at), Some(value)) => lanes[at as usize] = value,
            _ => {
                let index = self.settle(index);
                let last = self.width(index).mask().min(lanes.len() as u128 - 1);
                let mut picked = poison;
                for (at, lane) in (0..=last).zip(&mut lanes) {
                    let here = self.test(Compare::Eq, index, at);
                    match inserted {
                        Some(value) => *lane = self.select(here, value, *lane),
                        None => picked = self.select(here, *lane, picked),
                    }
                }
                let Some(inside) = inserted.map(|_| self.test(Compare::Ule, index, last)) else {
                    return Ok(vec![picked]);
                };
                lanes.iter_mut().for_each(|lane| *lane = self.select(inside, *lane, poison));
            }
        }
        Ok(lanes)
    }

    pub fn shuffle(&mut self, it: &'m Instruction) -> Result<Scalars> {
        let (lanes, mask) = (self.all(&it.operands[..2])?, self.value(&it.operands[2])?);
        let pick = |choice| match choice {
            Operand::Int(_, at) if at < lanes.len() as u128 => Ok(lanes[at as usize]),
            Operand::Undef(_) | Operand::Poison(_) => Ok(Operand::Poison(self.type_of(lanes[0]))),
            _ => {
                super::super::broken(it.operands[2].at, "this mask selects no lane of the operands")
            }
        };
        mask.into_iter().map(pick).collect()
    }

    /// Each new lane is put together from the old lanes that share bits with it.
    pub fn bitcast(&mut self, value: &'m Value, to: Ty) -> Result<Scalars> {
        let (old, count) = (self.value(value)?, self.types.scalars(to)?.len());
        if old.len() == count {
            return Ok(old);
        }
        let old: Scalars = old.into_iter().map(|lane| self.settle(lane)).collect();
        let (from, width) = (self.width(old[0]).bits(), self.bits_in(self.lane_type(to)?));
        let lane = |start: u32| {
            let part = |index: u32| {
                let low =
                    self.by(Binary::LShr, old[index as usize], start.saturating_sub(index * from));
                let low = self.unsigned(low, width);
                self.by(Binary::Shl, low, (index * from).saturating_sub(start))
            };
            let parts = (start / from..(start + width.bits()).div_ceil(from)).map(part).collect();
            self.fold(Binary::Or, parts)
        };
        Ok((0..count as u32).map(|index| index * width.bits()).map(lane).collect())
    }
}
