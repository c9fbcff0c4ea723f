//! What an instruction does besides giving a value, and the operands and results of code.

use optcert_checker::ir::{Binary, CallKind, Effect, Exit, Function, Op, Operand, Type, Var};

/// How freely an instruction may be moved, repeated or removed. Each allows less than the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purity {
    /// A total function of its operands.
    Total,
    /// A function of its operands that is undefined behaviour for some.
    Partial,
    /// A partial function of its operands and of memory.
    Reads,
    /// It gives a value and does nothing else, but may give another the next time.
    Chooses,
    /// It has to stay, but leaves memory as it is.
    Stays,
    Writes,
}

pub(crate) fn purity(effect: &Effect) -> Purity {
    match effect {
        Effect::Assign(_, Op::Binary(op, _, _, divisor)) => {
            let positive = matches!(*divisor, Operand::Int(width, n) if width.signed(n) > 0);
            let divides = matches!(op, Binary::UDiv | Binary::SDiv | Binary::URem | Binary::SRem);
            if divides && !positive { Purity::Partial } else { Purity::Total }
        }
        Effect::Assign(_, Op::Freeze(_)) => Purity::Chooses,
        Effect::Assign(..) => Purity::Total,
        Effect::Load(..) => Purity::Reads,
        Effect::Defined(_) | Effect::Require(_) | Effect::Dereferenceable { .. } => Purity::Stays,
        Effect::Call(call) => match call.kind {
            CallKind::Event { writes: true } => Purity::Writes,
            CallKind::Event { writes: false } => Purity::Stays,
            CallKind::Pure { reads: true, .. } => Purity::Reads,
            CallKind::Pure { speculatable: false, .. } => Purity::Partial,
            CallKind::Pure { .. } => Purity::Total,
        },
        _ => Purity::Writes,
    }
}

pub(crate) fn copy(var: Var, source: Operand) -> Effect {
    Effect::Assign(var, Op::Copy(source))
}

/// What an instruction computes, whatever its operands and results are.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Shape(Effect, Option<Type>);

/// `ty` is the type of the result. It does not count where a name says what is computed.
pub(crate) fn shape(effect: &Effect, ty: Type) -> Shape {
    let (mut effect, blank) = (effect.clone(), Var(u32::MAX));
    operands(&mut effect).into_iter().for_each(|operand| *operand = Operand::Var(blank));
    results(&mut effect).fill(blank);
    let named = matches!(effect, Effect::Assign(_, Op::Opaque(_)) | Effect::Call(_));
    Shape(effect, (!named).then_some(ty))
}

/// For each variable, how many instructions and moves assign it. Being an input counts as one.
pub(crate) fn assignments(function: &Function) -> Vec<usize> {
    let mut counts = vec![0; function.variables.len()];
    inputs(function).for_each(|var| counts[var.index()] += 1);
    for block in &function.blocks {
        let results = block.instructions.iter().flat_map(|it| it.effect.results());
        let moved = block.exit.edges().iter().flat_map(|edge| &edge.moves).map(|(var, _)| var);
        results.chain(moved).for_each(|var| counts[var.index()] += 1);
    }
    counts
}

/// The variables that have a value at the entry.
pub(crate) fn inputs(function: &Function) -> impl Iterator<Item = Var> {
    function.parameters.iter().copied().chain(function.inputs.iter().map(|&(_, var)| var))
}

/// The operands of `effect`, in the order of [`Effect::operands`].
pub(crate) fn operands(effect: &mut Effect) -> Vec<&mut Operand> {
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

/// What the exit reads, and then the sources of its moves.
pub(crate) fn exit_operands(exit: &mut Exit) -> Vec<&mut Operand> {
    let (own, edges) = match exit {
        Exit::Jump(edge) => (&mut [][..], std::slice::from_mut(edge)),
        Exit::Branch(on, edges) => (std::slice::from_mut(on), &mut edges[..]),
        Exit::Switch { on, edges, .. } => (std::slice::from_mut(on), &mut edges[..]),
        Exit::Return(values) => (&mut values[..], &mut [][..]),
        Exit::Unreachable => return Vec::new(),
    };
    own.iter_mut()
        .chain(edges.iter_mut().flat_map(|edge| &mut edge.moves).map(|it| &mut it.1))
        .collect()
}

/// For each variable, how many operands read it.
pub(crate) fn reads(function: &Function) -> Vec<usize> {
    let mut counts = vec![0; function.variables.len()];
    let mut count = |operand| {
        if let Operand::Var(var) = operand {
            counts[var.index()] += 1;
        }
    };
    for block in &function.blocks {
        block.instructions.iter().for_each(|it| it.effect.operands(&mut count));
        let moved = block.exit.edges().iter().flat_map(|edge| &edge.moves).map(|it| &it.1);
        block.exit.operands().iter().chain(moved).copied().for_each(&mut count);
    }
    counts
}
