//! Symbols and their initialisers.

use super::canonical::{Canonical, shorten};
use super::lex::{self, Lexer};
use super::syntax::{Entity, EntityKind, Form, Opcode, Symbol, Unit, Value};
use super::types::{Shape, Ty};
use super::{Fault, Result};
use crate::ir::{Align, Contents, Extent, Global, GlobalKind, Name, Piece, Unnamed, Width};
use std::collections::BTreeMap;
use std::sync::Arc;

/// One global for each of the unit's symbols.
pub fn describe(unit: &Unit, canonical: &mut Canonical) -> Result<Vec<Arc<Global>>> {
    let entities = unit.symbols.iter().filter_map(|symbol| Some((symbol, symbol.entity.as_ref()?)));
    let placed = |symbol: &Symbol, fault| match fault {
        Fault::Unsupported(message) => Fault::Broken(symbol.at, message),
        fault => fault,
    };
    entities
        .map(|(symbol, entity)| {
            global(unit, canonical, symbol, entity).map(Arc::new).map_err(|it| placed(symbol, it))
        })
        .collect()
}

pub fn unnamed(unit: &Unit) -> BTreeMap<Name, Unnamed> {
    let entry = |symbol: &Symbol| {
        let entity = symbol.entity.as_ref().filter(|it| it.unnamed != Extent::Nowhere)?;
        let evident = match entity.kind {
            EntityKind::Function { .. } if symbol.exposed => Extent::Nowhere,
            EntityKind::Function { .. } if entity.is_internal() => Extent::Everywhere,
            EntityKind::Function { .. } => Extent::ThisModule,
            _ => Extent::Nowhere,
        };
        Some((symbol.name.clone(), Unnamed { claimed: entity.unnamed, evident }))
    };
    unit.symbols.iter().filter_map(entry).collect()
}

fn global(
    unit: &Unit,
    canonical: &mut Canonical,
    symbol: &Symbol,
    entity: &Entity,
) -> Result<Global> {
    canonical.restart();
    let mut parts: Vec<String> = entity.words.iter().map(|word| word.to_string()).collect();
    for &property in &entity.properties {
        parts.push(canonical.text(property)?);
        let mut tokens = Lexer::new(unit.source, property);
        if tokens.eat_word("comdat") {
            let name = tokens.nth(1).and_then(|token| token.text.strip_prefix('$')).map(lex::name);
            let selection = unit.comdats.get(name.as_deref().unwrap_or(&symbol.name));
            parts.extend(selection.map(|it| it.to_string()));
        }
    }
    for attachment in &entity.attachments {
        parts.push(format!("!{} {}", attachment.kind, canonical.text(attachment.node)?));
    }
    let has = |words: &[&str]| parts.iter().any(|part| words.contains(&&part[..]));
    let missing = has(&["extern_weak"]);
    let replaceable = has(&["weak", "linkonce", "common", "appending"]);
    let duplicated = has(&["weak_odr", "linkonce_odr", "available_externally"]);
    let mut global = Global {
        name: symbol.name.clone(),
        kind: if missing { GlobalKind::Indirect } else { GlobalKind::Function },
        size: 0,
        defined: true,
        exact: false,
        align: entity.align.unwrap_or(Align::ONE),
        constant: true,
        internal: entity.is_internal(),
        contents: None,
        description: String::new(),
        references: Vec::new(),
    };
    match &entity.kind {
        EntityKind::Variable { ty, constant, initialiser } => {
            let info = unit.types.info(*ty);
            if !missing {
                (global.kind, global.size) = (GlobalKind::Variable, info.size.unwrap_or(0));
            }
            global.align = entity.align.unwrap_or(info.align.abi);
            (global.constant, global.defined) = (*constant, initialiser.is_some());
            if let Some((value, span)) = initialiser {
                let trusted = !replaceable && !has(&["externally_initialized"]);
                if trusted && info.size.is_some() && unit.layout.obstacle.is_none() {
                    global.contents = Some(Contents::default());
                }
                let pieces = global.contents.as_mut().map(|contents| &mut contents.pieces);
                if !pieces.is_some_and(|pieces| write(unit, value, 0, pieces)) {
                    parts.push(format!("= {} {}", info.text, shorten(canonical.text(*span)?)));
                }
                let pieces = global.contents.iter().flat_map(|contents| &contents.pieces);
                let targets = pieces.filter_map(|it| {
                    if let Piece::Pointer(name, _) = &it.1 { Some(name) } else { None }
                });
                canonical.references.extend(targets.cloned());
            }
        }
        EntityKind::Function { header, defined } => {
            global.defined = *defined;
            parts.push(format!("{}{}", header.convention, unit.types.info(header.ty).text));
        }
        EntityKind::Alias(target) => {
            (global.kind, global.constant, global.align) =
                (GlobalKind::Indirect, false, Align::ONE);
            parts.push(canonical.text(*target)?);
        }
        EntityKind::Implicit => global.defined = false,
    }
    let sized = global.kind == GlobalKind::Variable;
    global.exact = sized && global.defined && !replaceable && !duplicated;
    Ok(Global { description: parts.join(" "), references: canonical.take_references(), ..global })
}

/// Appends a constant that lies at `offset`. Returns whether the pieces say all there is to it.
fn write(unit: &Unit, value: &Value, offset: u64, pieces: &mut Vec<(u64, Piece)>) -> bool {
    let info = unit.types.info(value.ty);
    let size = info.bits.div_ceil(8);
    let mut append = |bytes: &[u8]| match pieces.last_mut() {
        Some((start, Piece::Bytes(run))) if *start + run.len() as u64 == offset => {
            run.extend(bytes)
        }
        _ => pieces.push((offset, Piece::Bytes(bytes.into()))),
    };
    let stride = match *unit.types.shape(value.ty) {
        Shape::Array(_, element) => unit.types.info(element).size,
        Shape::Vector { element, .. } => {
            Some(unit.types.info(element).bits).filter(|bits| bits % 8 == 0).map(|bits| bits / 8)
        }
        _ => Some(0),
    };
    match (&value.form, stride) {
        _ if size == 0 => {}
        (Form::Zero, _) => {}
        (Form::Bits(bits), _) if info.scalars.is_some() => {
            append(&bits.to_le_bytes()[..size as usize])
        }
        (Form::Bytes(bytes), _) => append(bytes),
        (Form::Members(members), Some(stride)) => {
            let place = |index: usize| {
                offset + info.offsets.get(index).map_or(index as u64 * stride, |at| *at)
            };
            let each =
                members.iter().enumerate().map(|(index, it)| write(unit, it, place(index), pieces));
            return each.filter(|whole| !whole).count() == 0;
        }
        _ => {
            let pointer = address(unit, value).map(|(name, at)| Piece::Pointer(name, at));
            let whole = pointer.is_some();
            pieces.push((offset, pointer.unwrap_or(Piece::Unknown(size))));
            return whole;
        }
    }
    true
}

/// A global plus a constant, provided that no flag can make the sum poison.
fn address(unit: &Unit, value: &Value) -> Option<(Name, u64)> {
    let gep = match &value.form {
        _ if value.ty != Ty::PTR => return None,
        Form::Symbol(symbol) => return Some((unit.symbols[symbol.index()].name.clone(), 0)),
        Form::Expression(gep) => gep,
        _ => return None,
    };
    let (Opcode::Gep(source, None), Form::Symbol(base)) = (&gep.opcode, &gep.operands[0].form)
    else {
        return None;
    };
    let (symbol, mut offset, mut ty) = (&unit.symbols[base.index()], 0u64, *source);
    for (position, index) in gep.operands[1..].iter().enumerate() {
        let Shape::Int(bits) = unit.types.shape(index.ty) else { return None };
        let index = u64::try_from(Width::new(*bits)?.signed(index.bits()?)).ok()?;
        let field = unit.types.info(ty).offsets.get(index as usize).filter(|_| position > 0);
        if position > 0 {
            ty = unit.types.member(ty, if field.is_some() { index } else { 0 })?;
        }
        offset =
            offset.checked_add(field.copied().or(unit.types.info(ty).size?.checked_mul(index))?)?;
    }
    let entity = symbol.entity.as_ref().filter(|it| !it.words.contains(&"extern_weak"))?;
    let EntityKind::Variable { ty, .. } = entity.kind else { return None };
    (offset <= unit.types.info(ty).size?).then(|| (symbol.name.clone(), offset))
}
