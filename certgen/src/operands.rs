//! Rewriting the operands and results of instructions.

use optcert_checker::ir::{Effect, Op, Operand, Var};

/// The operands of `effect`, in the order of [`Effect::operands`].
pub(crate) fn of_effect(effect: &mut Effect) -> Vec<&mut Operand> {
    use Op::*;
    match effect {
        Effect::Assign(_, op) => match op {
            Copy(a) | Cast(_, _, a) | Count(_, a) | Freeze(a) | Address(a) | Pointer(a) => vec![a],
            Binary(_, _, a, b) | Compare(_, a, b) | Overflows(_, a, b) => vec![a, b],
            PoisonUnless(a, b) | Offset(_, a, b) => vec![a, b],
            Select(a, b, c) => vec![a, b, c],
            Opaque(opaque) => opaque.operands.iter_mut().collect(),
        },
        Effect::Defined(a) | Effect::Require(a) => vec![a],
        Effect::Load(_, access) => vec![&mut access.pointer],
        Effect::Store(value, access) => vec![value, &mut access.pointer],
        Effect::Dereferenceable { access, length } => vec![&mut access.pointer, length],
        Effect::Move { to, from, length, .. } => vec![&mut to.pointer, &mut from.pointer, length],
        Effect::Fill { to, byte, length } => vec![&mut to.pointer, byte, length],
        Effect::Begin(_) | Effect::End(_) => Vec::new(),
        Effect::Call(call) => call.arguments.iter_mut().collect(),
    }
}

pub(crate) fn results(effect: &mut Effect) -> &mut [Var] {
    match effect {
        Effect::Assign(var, _) | Effect::Load(var, _) => std::slice::from_mut(var),
        Effect::Call(call) => &mut call.results,
        _ => &mut [],
    }
}
