//! The separate lives of a variable: the sets of its assignments and uses that values connect.

use optcert_checker::hoare::{Block, Expr, Kind, Statement, Variables};
use optcert_checker::ir::Name;
use std::collections::{BTreeMap, BTreeSet};

/// Gives each life of each variable in `names` a name of its own. A life that holds the initial
/// value keeps the old name, or else the first does; `fresh` names the others, which count from 1.
pub(super) fn separate(
    body: &Block,
    names: &BTreeSet<Name>,
    mut fresh: impl FnMut(&Name, usize) -> Name,
) -> Block {
    let mut lives = Lives { names, values: Vec::new(), mentions: Vec::new() };
    let mut held: BTreeMap<_, _> =
        names.iter().map(|name| (name.clone(), lives.value(Vec::new()))).collect();
    let initial = held.clone();
    lives.walk(body, &mut held);

    // Two values belong to one life when a use can see either.
    let mut parent: Vec<_> = (0..lives.values.len()).collect();
    let (mut pending, mut seen) = (lives.mentions.clone(), BTreeSet::new());
    while let Some(value) = pending.pop() {
        for &source in lives.values[value].iter().filter(|_| !seen.contains(&value)) {
            let (a, b) = (root(&mut parent, value), root(&mut parent, source));
            parent[a.max(b)] = a.min(b);
            pending.push(source);
        }
        seen.insert(value);
    }
    let inputs = initial.iter().filter(|entry| seen.contains(entry.1));
    let mut named: BTreeMap<usize, Name> =
        inputs.map(|(name, value)| (*value, name.clone())).collect();
    let mut counts: BTreeMap<Name, usize> = named.values().map(|name| (name.clone(), 1)).collect();
    let mut mentions = lives.mentions.iter();
    rename(body, &mut |name| {
        let Some(&value) = names.contains(name).then(|| mentions.next()).flatten() else {
            return name.clone();
        };
        let new = || {
            let count = counts.entry(name.clone()).or_insert(0);
            *count += 1;
            if *count == 1 { name.clone() } else { fresh(name, *count - 1) }
        };
        named.entry(root(&mut parent, value)).or_insert_with(new).clone()
    })
}

fn root(parent: &mut [usize], mut value: usize) -> usize {
    while parent[value] != value {
        parent[value] = parent[parent[value]];
        value = parent[value];
    }
    value
}

struct Lives<'a> {
    names: &'a BTreeSet<Name>,
    /// For each value, those that it merges: none for an assignment or an initial value.
    values: Vec<Vec<usize>>,
    /// The value at each mention of a name, in the order of [`rename`].
    mentions: Vec<usize>,
}

impl Lives<'_> {
    fn value(&mut self, merged: Vec<usize>) -> usize {
        self.values.push(merged);
        self.values.len() - 1
    }

    fn walk(&mut self, statements: &[Statement], held: &mut BTreeMap<Name, usize>) {
        for statement in statements {
            let mut changed = Variables::of([statement]).written;
            changed.retain(|name| self.names.contains(name));
            let snapshot = |held: &BTreeMap<Name, usize>| {
                changed.iter().map(|x| (x.clone(), held[x])).collect::<Vec<_>>()
            };
            match &statement.kind {
                Kind::Skip => {}
                Kind::Assign(_, value) => {
                    value.each_variable(&mut |name| self.mentions.extend(held.get(name)));
                    for name in &changed {
                        held.insert(name.clone(), self.value(Vec::new()));
                        self.mentions.push(held[name]);
                    }
                }
                Kind::If(test, yes, no) => {
                    test.each_variable(&mut |name| self.mentions.extend(held.get(name)));
                    let entry = snapshot(held);
                    self.walk(yes, held);
                    let after_yes = snapshot(held);
                    held.extend(entry);
                    self.walk(no, held);
                    for (name, value) in after_yes {
                        held.insert(name.clone(), self.value(vec![value, held[&name]]));
                    }
                }
                Kind::While(test, body) => {
                    for (name, value) in snapshot(held) {
                        held.insert(name, self.value(vec![value]));
                    }
                    let head = snapshot(held);
                    test.each_variable(&mut |name| self.mentions.extend(held.get(name)));
                    self.walk(body, held);
                    head.iter().for_each(|(name, value)| self.values[*value].push(held[name]));
                    held.extend(head);
                }
            }
        }
    }
}

/// Puts `new(x)` for each mention of a variable, from left to right but an assignment's value first.
pub(super) fn rename(statements: &[Statement], new: &mut impl FnMut(&Name) -> Name) -> Block {
    let each = |statement: &Statement| {
        let mut expression = |value: &Expr| value.substitute(&mut |name| Expr::Variable(new(name)));
        let kind = match &statement.kind {
            Kind::Skip => Kind::Skip,
            Kind::Assign(name, value) => {
                let value = expression(value);
                Kind::Assign(new(name), value)
            }
            Kind::If(test, yes, no) => {
                Kind::If(test.map(&mut expression), rename(yes, new), rename(no, new))
            }
            Kind::While(test, body) => Kind::While(test.map(&mut expression), rename(body, new)),
        };
        Statement { kind, place: statement.place }
    };
    statements.iter().map(each).collect()
}
