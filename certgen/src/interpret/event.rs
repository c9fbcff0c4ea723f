//! What the LLVM reader says only in a call's signature.

use super::machine::defined;
use super::{Halt, Machine, Object, Origin, Pointer, Value, World};
use optcert_checker::ir::{Call, Function, Operand};

/// No more bytes are copied for a `byval` argument.
const MAX_COPY: u64 = 1 << 20;

/// Whether the first argument is a callee. It is not for inline assembly, or for an instruction.
pub(crate) fn has_callee(call: &Call) -> bool {
    let signature = &*call.signature;
    let instruction =
        signature.contains(": ") || is_volatile(call) || signature.starts_with("llvm.");
    !call.arguments.is_empty() && !instruction && !signature.contains(" asm ")
}

pub(crate) fn is_volatile(call: &Call) -> bool {
    ["load volatile ", "store volatile "].iter().any(|start| call.signature.starts_with(start))
        && !call.signature.contains("atomic")
}

/// Whether the event only marks a place in the code.
pub(crate) fn is_marker(call: &Call) -> bool {
    call.signature.starts_with("experimental.noalias.scope.decl")
}

/// The parameters in a function's signature.
fn parameters(signature: &str) -> Vec<&str> {
    let (mut depth, mut parameters, mut start) = (0, Vec::new(), 0);
    for (at, byte) in signature.bytes().enumerate() {
        match (byte, depth) {
            (b'(', 0) => (depth, start) = (1, at + 1),
            (b',' | b')', 1) if start > 0 => {
                parameters.push(&signature[std::mem::replace(&mut start, at + 1)..at]);
                if byte == b')' {
                    break;
                }
            }
            (b'(' | b'{' | b'[' | b'<', _) => depth += 1,
            (b')' | b'}' | b']' | b'>', _) => depth -= 1,
            _ => {}
        }
    }
    parameters
}

impl<'a> Machine<'a> {
    /// Ends a volatile access as if its memory were ordinary. The IR does the store itself.
    pub fn access_volatile(&mut self, world: &mut World<'a>, call: &Call) -> Result<(), Halt> {
        let access = optcert_checker::ir::Access {
            pointer: call.arguments[0],
            align: Default::default(),
            checked: true,
        };
        self.observe();
        let value = match call.results[..] {
            [] => return self.answer(&[]),
            [var] => self.load(world, &access, self.type_of(Operand::Var(var))),
            _ => Err(Halt::open("a volatile load of an aggregate is not modelled")),
        };
        match value {
            Err(Halt::Undefined(_)) => Err(Halt::open("a volatile load lies outside every object")),
            value => self.answer(&[value?]),
        }
    }

    /// Replaces each `byval` argument by a pointer to a copy, and gives the copies. The size is not
    /// in the IR, so the rest of the object is copied.
    pub(super) fn copy_arguments(
        &mut self,
        world: &mut World<'a>,
        callee: &Function,
        arguments: &mut [Value],
    ) -> Result<Vec<Pointer>, Halt> {
        let mut copies = Vec::new();
        if !callee.signature.contains("byval") {
            return Ok(copies);
        }
        let parameters = parameters(&callee.signature);
        if parameters.len() != arguments.len() || self.rules.lenient {
            return Err(Halt::open("a byval argument is not modelled here"));
        }
        for (_, argument) in parameters.iter().zip(arguments).filter(|p| p.0.contains("byval")) {
            let Value::Ptr(from) = defined(*argument, "a byval argument is poison or undef")?
            else {
                continue;
            };
            self.bound(world, from, 0)?;
            let size = (world.object(from.object).size - world.offset(from)).min(MAX_COPY);
            self.spend(size / 2)?;
            let copy = world
                .place(Object::new(Origin::Local, "byval".into(), size, 64), Some(self.side))?;
            self.copy(world, copy, from, size)?;
            *argument = Value::Ptr(copy);
            copies.push(copy);
        }
        Ok(copies)
    }
}
