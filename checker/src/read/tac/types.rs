//! Infers the types of registers. The lowering checks every use against them.

use super::syntax::*;
use crate::ir::{Binary, Name};
use std::collections::BTreeMap;

/// The type of each register that a function declares or assigns. Any other is an `int`.
pub type Types = BTreeMap<Name, Type>;

/// What an assignment says about the type of its target.
enum Source<'a> {
    Known(Type),
    Like(&'a Operand),
    Binary(Binary, &'a Operand, &'a Operand),
}

pub(super) fn of_constant(operand: &Operand) -> Type {
    match operand {
        Operand::Register(_) | Operand::Int(_) => Type::Int,
        Operand::Float(_) => Type::Float,
        Operand::Null | Operand::Global(_) | Operand::Stack => Type::Ptr,
    }
}

fn source(expression: &Expression) -> Source<'_> {
    use Unary::*;
    match expression {
        Expression::Copy(a) | Expression::Unary(Negate, a) => Source::Like(a),
        Expression::Unary(Abs | Single | FloatOfInt | FloatOfUnsigned, _) => {
            Source::Known(Type::Float)
        }
        Expression::Unary(..) | Expression::Compare(..) => Source::Known(Type::Int),
        Expression::Binary(op, a, b) => Source::Binary(*op, a, b),
        Expression::Load(chunk, _) => Source::Known(chunk.ty()),
    }
}

/// A register has its declared type, or that of a value assigned to it, or else `int`.
pub fn types(program: &Program, function: &Function) -> Types {
    infer(function, |name| program.functions.iter().find(|f| f.name == *name)?.result)
}

pub(super) fn infer(function: &Function, result: impl Fn(&Name) -> Option<Type>) -> Types {
    let mut rules = Vec::new();
    for block in &function.blocks {
        for Phi { target, arms, .. } in &block.phis {
            rules.extend(arms.iter().map(|arm| (target, Source::Like(&arm.1))));
        }
        rules.extend(block.instructions.iter().filter_map(|i| match &i.statement {
            Statement::Assign(target, expression) => Some((target, source(expression))),
            Statement::Call { result: Some(target), callee: Operand::Global(callee), .. } => {
                Some((target, Source::Known(result(callee)?)))
            }
            _ => None,
        }));
    }
    let mut users: BTreeMap<_, _> = rules.iter().map(|rule| (rule.0, Vec::new())).collect();
    for (index, (_, source)) in rules.iter().enumerate() {
        let operands = match *source {
            Source::Known(_) => continue,
            Source::Like(a) => [a, a],
            Source::Binary(_, a, b) => [a, b],
        };
        for operand in operands {
            if let Operand::Register(name) = operand {
                users.entry(name).and_modify(|users| users.push(index));
            }
        }
    }
    let mut types: Types =
        function.parameters.iter().chain(&function.declarations).cloned().collect();
    // Each rule is tried as it stands, and if that settles nothing, once more with the default.
    let round = |default| (0..rules.len()).rev().map(move |index| (index, default));
    let mut work: Vec<_> = round(Some(Type::Int)).chain(round(None)).collect();
    while let Some((index, default)) = work.pop() {
        let of = |operand: &Operand| match operand {
            Operand::Register(name) if types.contains_key(name) => Some(types[name]),
            Operand::Register(name) if users.contains_key(name) => default,
            _ => Some(of_constant(operand)),
        };
        let (target, source) = &rules[index];
        let ty = match *source {
            Source::Known(ty) => Some(ty),
            Source::Like(a) => of(a),
            Source::Binary(op, a, b) => match (op, of(a), of(b)) {
                (_, Some(Type::Float), _) | (_, _, Some(Type::Float)) => Some(Type::Float),
                (Binary::Add, Some(Type::Ptr), _) | (Binary::Add, _, Some(Type::Ptr)) => {
                    Some(Type::Ptr)
                }
                (Binary::Sub, Some(Type::Ptr), Some(Type::Int)) => Some(Type::Ptr),
                (_, a, b) => a.and(b).and(Some(Type::Int)),
            },
        };
        if let Some(ty) = ty.filter(|_| !types.contains_key(*target)) {
            types.insert((*target).clone(), ty);
            work.extend(users[target].iter().map(|&user| (user, None)));
        }
    }
    types
}
