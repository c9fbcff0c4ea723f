//! Nothing outside a module can tell how it calls an internal function whose address it never
//! takes. If the function and all its calls are `fastcc`, they are read as if none were.

use crate::read::llvm::syntax::{EntityKind, Form, Opcode, Unit};

pub const FAST: &str = "fastcc ";

pub fn forget_private_conventions(unit: &mut Unit) {
    let mut private = vec![false; unit.symbols.len()];
    for (symbol, private) in unit.symbols.iter_mut().zip(&mut private) {
        if let Some(entity) = &mut symbol.entity
            && entity.is_internal()
            && let EntityKind::Function { header, defined: true } = &mut entity.kind
            && header.convention == FAST
            && !symbol.exposed
            && !symbol.called_otherwise
        {
            header.convention.clear();
            *private = true;
        }
    }
    let blocks = unit.bodies.iter_mut().flat_map(|body| &mut body.blocks);
    for instruction in blocks.flat_map(|block| &mut block.instructions) {
        if let Opcode::Call(site) = &mut instruction.opcode
            && matches!(instruction.operands[0].form, Form::Symbol(id) if private[id.index()])
        {
            site.header.convention.clear();
        }
    }
}
