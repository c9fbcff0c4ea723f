//! A short notation for the IR, and a check of what the kernel relies on.

use crate::ir::*;

fn operand(function: &Function, operand: Operand) -> String {
    match operand {
        Operand::Var(var) => match &function.variables[var.index()].name.0 {
            Some(name) => name.to_string(),
            None => format!("t{}", var.0),
        },
        Operand::Int(Width::BOOL, bits) => (bits == 1).to_string(),
        Operand::Int(width, bits) => width.signed(bits).to_string(),
        Operand::Null => "null".into(),
        Operand::Global(global) => format!("@{}", function.globals[global.index()].name),
        Operand::Local(local) => format!("&{}", function.locals[local.index()].name.0),
        Operand::Undef(_) => "undef".into(),
        Operand::Poison(_) => "poison".into(),
    }
}

fn flags(flags: &Flags) -> String {
    let Flags { nuw, nsw, exact, disjoint, nneg, inbounds } = *flags;
    let names = [" nuw", " nsw", " exact", " disjoint", " nneg", " inbounds"];
    let set = [nuw, nsw, exact, disjoint, nneg, inbounds];
    names.iter().zip(set).filter(|it| it.1).map(|it| *it.0).collect()
}

fn promises(promises: &Promises) -> String {
    Vec::from_iter(promises.iter().map(|it| &it[..])).join(", ")
}

fn head(effect: &Effect) -> String {
    let at = |access: &Access| {
        format!("align {}{}", access.align.bytes(), if access.checked { "" } else { " unchecked" })
    };
    match effect {
        Effect::Assign(_, Op::Binary(op, set, ..)) => format!("{op:?}{}", flags(set)),
        Effect::Assign(_, Op::Compare(op, ..)) => format!("{op:?}"),
        Effect::Assign(_, Op::Overflows(op, ..)) => format!("Overflows {op:?}"),
        Effect::Assign(_, Op::Cast(op, set, _)) => format!("{op:?}{}", flags(set)),
        Effect::Assign(_, Op::Count(op, _)) => format!("{op:?}"),
        Effect::Assign(_, Op::Offset(set, ..)) => format!("Offset{}", flags(set)),
        Effect::Assign(_, Op::Opaque(it)) => {
            let commutative = if it.commutative { " commutative" } else { "" };
            format!("`{}`{commutative}{}", it.name, if it.may_poison { " may_poison" } else { "" })
        }
        Effect::Assign(_, op) => format!("{op:?}").split('(').next().unwrap().into(),
        Effect::Load(_, access) => format!("Load {}", at(access)),
        Effect::Store(_, access) => format!("Store {}", at(access)),
        Effect::Dereferenceable { access, .. } => format!("Dereferenceable {}", at(access)),
        Effect::Move { to, from, disjoint, .. } => {
            format!("Move {} from {} disjoint={disjoint}", at(to), at(from))
        }
        Effect::Fill { to, .. } => format!("Fill {}", at(to)),
        Effect::Call(call) => {
            format!("{:?} `{}` [{}]", call.kind, call.signature, promises(&call.promises))
        }
        _ => format!("{effect:?}").split('(').next().unwrap().into(),
    }
}

pub fn show(function: &Function) -> String {
    let list =
        |all: &[Operand]| Vec::from_iter(all.iter().map(|&it| operand(function, it))).join(", ");
    let mut out = format!("`{}` [{}]\n", function.signature, promises(&function.promises));
    for Local { size, align, starts_alive, name } in &function.locals {
        out += &format!(
            "local {}: {size} bytes, align {}, alive={starts_alive}\n",
            name.0,
            align.bytes()
        );
    }
    for block in &function.blocks {
        out += &format!("{}:\n", block.name.0);
        for Instruction { effect, .. } in &block.instructions {
            let mut operands = Vec::new();
            effect.operands(|it| operands.push(it));
            let results = Vec::from_iter(effect.results().iter().copied().map(Operand::Var));
            let gets = if results.is_empty() { "" } else { " = " };
            out += &format!("  {}{gets}{}({})\n", list(&results), head(effect), list(&operands));
        }
        let name = format!("{:?}", block.exit);
        out += &format!(
            "  {}({})",
            name.split(['(', ' ']).next().unwrap(),
            list(block.exit.operands())
        );
        if let Exit::Switch { cases, .. } = &block.exit {
            out += &format!(" {cases:?}");
        }
        for edge in block.exit.edges() {
            let arrow = if edge.must_progress { "=>" } else { "->" };
            out += &format!(" {arrow} {}", function.blocks[edge.target.index()].name.0);
            for &(var, value) in &edge.moves {
                out += &format!("[{} := {}]", list(&[Operand::Var(var)]), list(&[value]));
            }
        }
        out += "\n";
    }
    out
}

fn is_typed(function: &Function, effect: &Effect) -> bool {
    let (mut reads, word) = (Vec::new(), Type::Int(function.pointer_width));
    effect.operands(|it| reads.push(function.type_of(it)));
    let result = effect.results().first().map(|&var| function.type_of(Operand::Var(var)));
    let bytes = |ty| !matches!(ty, Type::Int(width) if width.bits() % 8 != 0);
    let (bool, byte, ptr) = (Type::Int(Width::BOOL), Type::Int(Width::BYTE), Type::Ptr);
    match (effect, result) {
        (Effect::Assign(_, op), Some(ty)) => match op {
            Op::Copy(_) | Op::Freeze(_) => reads == [ty],
            Op::Count(..) => reads == [ty] && ty != ptr,
            Op::Binary(..) => reads == [ty, ty] && ty != ptr,
            Op::Compare(..) => reads[0] == reads[1] && ty == bool,
            Op::Overflows(..) => reads[0] == reads[1] && reads[0] != ptr && ty == bool,
            Op::Cast(cast, ..) => match (reads[0], ty) {
                (Type::Int(from), Type::Int(to)) => {
                    from != to && (from > to) == (*cast == Cast::Trunc)
                }
                _ => false,
            },
            Op::Select(..) => reads == [bool, ty, ty],
            Op::PoisonUnless(..) => reads == [bool, ty],
            Op::Offset(..) => reads == [ptr, word] && ty == ptr,
            Op::Address(_) => reads == [ptr] && ty == word,
            Op::Pointer(_) => reads == [word] && ty == ptr,
            Op::Opaque(it) => !it.commutative || reads[0] == reads[1],
        },
        (Effect::Require(_), _) => reads == [bool],
        (Effect::Load(..), Some(ty)) => reads == [ptr] && bytes(ty),
        (Effect::Store(..), _) => bytes(reads[0]) && reads[1] == ptr,
        (Effect::Dereferenceable { .. }, _) => reads == [ptr, word],
        (Effect::Move { .. }, _) => reads == [ptr, ptr, word],
        (Effect::Fill { .. }, _) => reads == [ptr, byte, word],
        _ => true,
    }
}

/// Asserts that the function is well typed, and that every path assigns a variable before it reads it.
pub fn assert_well_formed(function: &Function) {
    let graph = Graph::of(function);
    let mut assigned = vec![vec![true; function.variables.len()]; function.blocks.len()];
    assigned[0].fill(false);
    function.parameters.iter().for_each(|var| assigned[0][var.index()] = true);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for id in &graph.order {
            let (block, mut known) = (&function.blocks[id.index()], assigned[id.index()].clone());
            let check = |known: &[bool], operand| match operand {
                Operand::Var(var) => assert!(known[var.index()], "{var:?} in\n{}", show(function)),
                Operand::Int(width, bits) => assert!(bits <= width.mask()),
                _ => {}
            };
            for Instruction { effect, .. } in &block.instructions {
                assert!(is_typed(function, effect), "{effect:?} in\n{}", show(function));
                effect.operands(|it| check(&known, it));
                effect.results().iter().for_each(|var| known[var.index()] = true);
            }
            block.exit.operands().iter().for_each(|&it| check(&known, it));
            if let Exit::Branch(on, _) = block.exit {
                assert_eq!(function.type_of(on), Type::Int(Width::BOOL));
            }
            for edge in block.exit.edges() {
                assert_ne!(edge.target, BlockId(0));
                let mut known_there = known.clone();
                for &(var, value) in &edge.moves {
                    assert_eq!(function.type_of(Operand::Var(var)), function.type_of(value));
                    check(&known, value);
                    known_there[var.index()] = true;
                }
                for (before, now) in assigned[edge.target.index()].iter_mut().zip(known_there) {
                    changed |= *before && !now;
                    *before &= now;
                }
            }
        }
    }
}
