//! Identifiers for the user's names, and numbers for the texts of a program.

use optcert_checker::ir::TAIL;
use std::collections::{BTreeMap, BTreeSet};

/// An identifier keeps no more of a name than this.
const MAX_LENGTH: usize = 48;

#[derive(Default)]
pub(super) struct Identifiers(BTreeSet<String>);

impl Identifiers {
    /// One that has not been given yet. No name in the library starts with a letter and `_`.
    pub fn fresh(&mut self, letter: &str, name: &str) -> String {
        let plain = bare(name).chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        let mut identifier = format!("{letter}_{}", plain.take(MAX_LENGTH).collect::<String>());
        while !self.0.insert(identifier.clone()) {
            identifier += &format!("_{}", self.0.len());
        }
        identifier
    }
}

/// Equal texts get equal numbers, and different texts different ones.
#[derive(Default)]
pub(super) struct Texts {
    known: BTreeMap<String, (usize, String)>,
    taken: Identifiers,
}

impl Texts {
    fn entry(&mut self, text: &str) -> (usize, String) {
        if text == TAIL {
            return (0, "tail_promise".into());
        }
        let next = self.known.len() + 1;
        self.known.entry(text.into()).or_insert_with(|| (next, self.taken.fresh("t", text))).clone()
    }

    pub fn number(&mut self, text: &str) -> usize {
        self.entry(text).0
    }

    pub fn identifier(&mut self, text: &str) -> String {
        self.entry(text).1
    }

    /// A number that no text has.
    pub fn unused(&self) -> usize {
        self.known.len() + 1
    }

    pub fn definitions(&self) -> String {
        let define = |(text, (number, identifier)): (&String, &(usize, String))| {
            format!("Definition {identifier} := {number}%N.{}\n", remark(identifier, text))
        };
        self.known.iter().map(define).collect()
    }
}

/// The user's spelling in a comment, if the identifier does not show it.
pub(super) fn remark(identifier: &str, name: &str) -> String {
    if identifier[2..] == *bare(name) { String::new() } else { format!(" (* {} *)", comment(name)) }
}

fn bare(name: &str) -> &str {
    name.strip_prefix('%').unwrap_or(name)
}

/// `text` in a form that neither opens nor closes a comment or a string.
pub(super) fn comment(text: &str) -> String {
    let plain = |c: char| (c == ' ' || c.is_ascii_graphic()) && !"*\"\\".contains(c);
    text.chars().map(|c| if plain(c) { c.into() } else { c.escape_unicode().to_string() }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_escapes_from_its_comment() {
        assert_eq!(remark("v_n", "%n"), "");
        assert_eq!(remark("t_x", "i8 (ptr) *)\"\n"), r" (* i8 (ptr) \u{2a})\u{22}\u{a} *)");
    }

    #[test]
    fn different_texts_stay_apart() {
        let mut texts = Texts::default();
        let long = "x".repeat(MAX_LENGTH);
        let all = ["a.b", "a b", "a_b_1", TAIL, &long, &format!("{long}y"), "a.b"];
        assert_eq!(all.map(|text| texts.number(text)), [1, 2, 3, 0, 4, 5, 1]);
        assert_eq!(all.map(|text| texts.identifier(text)).iter().collect::<BTreeSet<_>>().len(), 6);
    }
}
