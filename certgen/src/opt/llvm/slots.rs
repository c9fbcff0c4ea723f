//! Finds the `alloca`s that can be variables: those that are only loaded and stored whole.

use super::words::{Parts, Statement, Word, parts, spelled, split_type};
use foldhash::HashMap;

/// A load or a store that is neither volatile nor atomic.
pub(super) struct PlainAccess<'s, 'a> {
    pub pointer: &'a str,
    /// The type, and for a store the value after it.
    pub typed: &'s [Word<'a>],
}

pub(super) fn plain_access<'s, 'a>(instruction: &Parts<'s, 'a>) -> Option<PlainAccess<'s, 'a>> {
    if !matches!(instruction.opcode(), "load" | "store")
        || instruction.has("volatile")
        || instruction.has("atomic")
    {
        return None;
    }
    let [typed, [_, pointer], ..] = parts(&instruction.body[1..], 0)[..] else { return None };
    Some(PlainAccess { pointer: pointer.text, typed })
}

/// The type of each such `alloca`, by its name with the `%`.
pub(super) fn promotable<'a>(text: &'a str, body: &[Statement<'a>]) -> HashMap<&'a str, &'a str> {
    let mut slots = HashMap::default();
    for statement in
        body.iter().skip_while(|it| it.label().is_some()).take_while(|it| it.label().is_none())
    {
        let instruction = statement.split();
        if instruction.opcode() == "alloca"
            && instruction.result.is_some()
            && let [ty] | [ty, [Word { text: "align", .. }, _]] =
                parts(&instruction.body[1..], 0)[..]
        {
            slots.insert(statement.words[0].text, spelled(text, ty));
        }
    }
    for instruction in body.iter().map(Statement::split) {
        let mut uses = instruction.body;
        if instruction.is_debug() || instruction.calls("@llvm.lifetime.") {
            continue;
        } else if let Some(PlainAccess { pointer, typed }) = plain_access(&instruction)
            && slots.get(pointer).copied() == split_type(typed).map(|(ty, _)| spelled(text, ty))
        {
            uses = typed;
        }
        for word in uses {
            slots.remove(word.text);
        }
    }
    slots
}
