//! What changed between two programs, around the bodies of their functions.

use crate::hoare;
use crate::ir::{Definition, Function, Global, GlobalKind, Name};
use crate::read::{Code, Program};
use crate::verdict::{Location, Verdict};
use foldhash::HashSet;

/// What is left to prove about one function in one step.
pub enum Comparison<'a> {
    /// Nothing: it is identical, or no proof can help.
    Settled(Verdict),
    Graphs(&'a Function, &'a Function),
    Structured(&'a hoare::Program, &'a hoare::Program),
}

/// Compares the function `names.0` of `old` with `names.1` of `new`. A symbol that only one side
/// has is for [`stray_symbol`] to judge.
pub fn compare<'a>(old: &'a Program, new: &'a Program, names: (&str, &str)) -> Comparison<'a> {
    let unknown = |reason: &str| Comparison::Settled(Verdict::unknown(reason));
    match (old.code(), new.code()) {
        (Code::Structured(a), Code::Structured(b)) if a != b => {
            return Comparison::Structured(a, b);
        }
        (Code::Structured(_), Code::Structured(_)) => {
            return Comparison::Settled(Verdict::Identical);
        }
        (Code::Module(a), Code::Module(b)) if a.environment == b.environment => {}
        _ => return unknown(ENVIRONMENT),
    }
    let Some(a) = old.definition(names.0) else { return unknown("the function was added") };
    let Some(b) = new.definition(names.1) else { return unknown("the function was removed") };
    let mut realigned = false;
    for symbol in mentioned(old, a).into_iter().chain(mentioned(new, b)) {
        if let (Some(was), Some(is)) = (old.global(symbol), new.global(symbol)) {
            if !harmless(Some(was), Some(is)) || overclaims(old, new, symbol) {
                return unknown(&changed([old, new], symbol, names.0));
            }
            realigned |= was.align != is.align;
        }
    }
    let (program, unsupported) = match (&a.body, &b.body) {
        (Ok(a), Ok(b)) if realigned || a != b => return Comparison::Graphs(a, b),
        (Ok(_), Ok(_)) => return Comparison::Settled(Verdict::Identical),
        (Err(a), Err(b)) if !realigned && a.digest.is_some() && a.digest == b.digest => {
            return Comparison::Settled(Verdict::Identical);
        }
        (_, Err(unsupported)) => (new, unsupported),
        (Err(unsupported), _) => (old, unsupported),
    };
    let place = Some(Location::new(&program.source().path, unsupported.place.0));
    Comparison::Settled(Verdict::Unknown { reason: unsupported.reason.clone(), place })
}

pub(super) const ENVIRONMENT: &str = "the data layout, target or module-level assembly changed";

/// A symbol that the function depends on in `stage`, and that does not lie harmlessly between
/// what BEFORE and AFTER say of it. Without this test an intermediate program could invent a fact
/// about a global, use it, and drop the global again; or hide a variable under `temp`.
pub fn stray_symbol([before, stage, after]: [&Program; 3], function: &str) -> Option<Verdict> {
    if let [Code::Structured(first), Code::Structured(here), Code::Structured(last)] =
        [before.code(), stage.code(), after.code()]
    {
        let observed =
            |x: &&Name| !first.temporaries.contains(*x) && !last.temporaries.contains(*x);
        let hidden = here.temporaries.iter().find(observed)?;
        return Some(Verdict::unknown(format!("only an intermediate program has `temp {hidden}`")));
    }
    let symbols = mentioned(stage, stage.definition(function)?);
    let stray = symbols.into_iter().find(|name| {
        let here = stage.global(name);
        !harmless(before.global(name), here)
            || !harmless(here, after.global(name))
            || overclaims(before, after, name)
    })?;
    Some(Verdict::unknown(changed([before, after], stray, function)))
}

/// How the symbol `name` changed, unless that is harmless. Bodies of functions do not count. Even
/// an internal symbol that nothing mentions may have an effect, through its section.
pub(super) fn symbol_change(before: &Program, after: &Program, name: &str) -> Option<Verdict> {
    let harmful =
        !harmless(before.global(name), after.global(name)) || overclaims(before, after, name);
    harmful.then(|| Verdict::unknown(changed([before, after], name, name)))
}

fn changed(sides: [&Program; 2], symbol: &str, referrer: &str) -> String {
    match sides.map(|side| side.global(symbol)) {
        _ if symbol != referrer => format!("it refers to @{symbol}, which changed"),
        [None, _] => "the symbol was added".into(),
        [_, None] => "the symbol was removed".into(),
        _ => "its linkage, type, initialiser or another property changed".into(),
    }
}

/// Whether a symbol may go from `old` to `new` with nobody the wiser.
///
/// A symbol that appears, or an alignment that grows, is an assumption about the world. The bounds
/// keep it one that can be met.
fn harmless(old: Option<&Global>, new: Option<&Global>) -> bool {
    let modest = |global: &Global| global.align.bytes() <= 4096;
    match (old, new) {
        (None, None) => true,
        (Some(old), None) => old.internal || !old.defined,
        (None, Some(new)) => {
            let constant = new.internal && new.constant && new.kind == GlobalKind::Variable;
            let unplaced = !new.description.split(' ').any(|word| word == "section");
            (constant && unplaced || !new.defined) && modest(new) && new.size <= 1 << 24
        }
        (Some(old), Some(new)) if old.exact && old.align < new.align => {
            modest(new) && Global { align: new.align, ..old.clone() } == *new
        }
        (Some(old), Some(new)) => old == new,
    }
}

/// Whether `new` says that a symbol's address is insignificant where `old` did not, and where that
/// is not evident.
fn overclaims(old: &Program, new: &Program, name: &str) -> bool {
    let [was, is] = [old, new]
        .map(|it| it.module().and_then(|it| it.unnamed.get(name).copied()).unwrap_or_default());
    old.global(name).is_some() && is.claimed > was.claimed.max(is.evident)
}

/// The function's own symbol, those in its body, and all that their initialisers lead to.
fn mentioned<'a>(program: &'a Program, definition: &'a Definition) -> Vec<&'a Name> {
    let mut names = vec![&definition.name];
    match &definition.body {
        Ok(function) => function.globals.iter().for_each(|global| {
            names.push(&global.name);
            names.extend(&global.references);
        }),
        Err(unsupported) => names.extend(&unsupported.references),
    }
    let mut seen = HashSet::default();
    names.retain(|&name| seen.insert(name));
    let mut next = 0;
    while let Some(name) = names.get(next) {
        let references = program.global(name).into_iter().flat_map(|global| &global.references);
        names.extend(references.filter(|&name| seen.insert(name)));
        next += 1;
    }
    names
}
