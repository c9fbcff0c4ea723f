//! Identifiers and comments that stay what they are in Coq and in Lean, whatever a user wrote.

use optcert_checker::ir::Name;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// The three name spaces of a `.while` program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Variable,
    Function,
    Predicate,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub sort: Sort,
    /// `v_`, `f_` or `p_`, then ASCII letters, digits and `_`. No library name starts so.
    pub identifier: String,
    /// Counts from 1, across all sorts.
    pub number: usize,
    /// The user's spelling, fit for a comment, if the identifier does not show it.
    pub remark: Option<String>,
}

/// Gives each name an identifier when it is first asked for.
#[derive(Default)]
pub struct Names(RefCell<Table>);

#[derive(Default)]
struct Table {
    known: BTreeMap<(Sort, Name), usize>,
    taken: BTreeSet<String>,
    declarations: Vec<Declaration>,
}

impl Names {
    pub fn identifier(&self, sort: Sort, name: &Name) -> String {
        let table = &mut *self.0.borrow_mut();
        let position = *table.known.entry((sort, name.clone())).or_insert_with(|| {
            let number = table.declarations.len() + 1;
            let plain: String =
                name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
            let mut identifier = format!("{}_{plain}", ["v", "f", "p"][sort as usize]);
            while !table.taken.insert(identifier.clone()) {
                identifier += &format!("_{number}");
            }
            let remark = (identifier[2..] != **name).then(|| comment(name));
            table.declarations.push(Declaration { sort, identifier, number, remark });
            number - 1
        });
        table.declarations[position].identifier.clone()
    }

    pub fn into_declarations(self) -> Vec<Declaration> {
        self.0.into_inner().declarations
    }
}

/// `text` in a form that neither opens nor closes a comment or a string in Coq or Lean. Other
/// characters than letters, digits, spaces and `._,+=/-` become `\u{…}`, as does a `/` or a `-`
/// beside another.
pub fn comment(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars() {
        let joins = matches!(c, '/' | '-') && safe.ends_with(['/', '-']);
        if !joins && (c.is_alphanumeric() || " ._,+=/-".contains(c)) {
            safe.push(c);
        } else {
            safe.extend(c.escape_unicode());
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn different_names_get_different_identifiers() {
        let names = Names::default();
        let of = |name: &str| names.identifier(Sort::Variable, &name.into());
        let identifiers = ["end", "é", "è", "_", "__3", "é"].map(of);
        assert_eq!(identifiers, ["v_end", "v__", "v___3", "v___4", "v___3_5", "v__"]);
        assert_eq!(names.identifier(Sort::Function, &"end".into()), "f_end");
    }

    #[test]
    fn comments_hold_no_comment_marks() {
        assert_eq!(comment("cases/a-b.while"), "cases/a-b.while");
        assert_eq!(comment("a*)\"\n-/--"), r"a\u{2a}\u{29}\u{22}\u{a}-\u{2f}-\u{2d}");
    }
}
