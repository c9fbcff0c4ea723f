//! What attributes mean. Each is a hint, a fact about a value, a promise, or part of the signature.

use super::canonical::shorten;
use super::lex::Offset;
use super::syntax::{Attribute, Header, Unit};
use super::types::{Shape, Ty};
use super::{Result, broken};
use crate::ir::{Align, Promises};
use std::collections::BTreeSet;

#[rustfmt::skip]
const HINTS: [&str; 14] = [
    "inlinehint", "alwaysinline", "noinline", "cold", "hot", "uwtable", "optnone", "optsize",
    "minsize", "optdebug", "nonlazybind", "nomerge", "immarg", "nocreateundeforpoison",
];

#[rustfmt::skip]
const PROMISES: [&str; 19] = [
    "nounwind", "willreturn", "nofree", "nosync", "norecurse", "nocallback", "speculatable",
    "noalias", "returned", "allocsize", "allockind", "allocptr", "allocalign", "\"alloc-family\"",
    "writable", "initializes", "dead_on_unwind", "dead_on_return", "nodivergencesource",
];

const LOCATIONS: [&str; 6] =
    ["argmem", "inaccessiblemem", "errnomem", "target_mem0", "target_mem1", "other"];

/// What is claimed of one value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facts {
    pub noundef: bool,
    pub nonnull: bool,
    pub align: Align,
    pub dereferenceable: u64,
    pub dereferenceable_or_null: u64,
    /// The value lies in one half-open range of each list.
    pub ranges: BTreeSet<Vec<(u128, u128)>>,
    /// The classes of float that it is not in.
    pub classes: BTreeSet<String>,
}

/// The attributes of a function, or of a call and its callee together.
#[derive(Debug, Default)]
pub struct Summary {
    pub signature: String,
    pub promises: Promises,
    pub result: Facts,
    pub parameters: Vec<Facts>,
    pub noreturn: bool,
    pub mustprogress: bool,
    /// The attributes in the signature, wherever they stand.
    pub binding: BTreeSet<String>,
}

fn expand<'m>(unit: &'m Unit, list: &'m [Attribute]) -> impl Iterator<Item = &'m Attribute<'m>> {
    let all = list.iter().flat_map(|attribute| match attribute {
        Attribute::Group(name) => unit.groups.get(name).map_or(&[][..], Vec::as_slice),
        _ => std::slice::from_ref(attribute),
    });
    all.take_while(|_| unit.allowance.spend(32))
}

fn spell(unit: &Unit, attribute: &Attribute) -> String {
    let text = match attribute {
        Attribute::Group(name) | Attribute::Word(name) | Attribute::Text(name, "") => {
            name.to_string()
        }
        Attribute::Number(name, number) => format!("{name}({number})"),
        Attribute::Typed(name, ty) => format!("{name}({})", unit.types.info(*ty).text),
        Attribute::Range(_, low, high) => format!("range({low}, {high})"),
        Attribute::List(name, tokens) => format!("{name}({})", tokens.join(" ")),
        Attribute::Text(key, value) => [key, "=", value].concat(),
    };
    unit.allowance.spend(text.len());
    text
}

pub fn spell_all(unit: &Unit, list: &[Attribute]) -> String {
    format!("{{{}}}", Vec::from_iter(expand(unit, list).map(|it| spell(unit, it))).join(" "))
}

/// What `memory(…)` or one of its older spellings rules out. `None` if it is neither.
fn memory(attribute: &Attribute) -> Option<Vec<String>> {
    let tokens: &[&str] = match attribute {
        Attribute::List("memory", tokens) => tokens,
        Attribute::Word("readnone") => &["none"],
        Attribute::Word("readonly") => &["read"],
        Attribute::Word("writeonly") => &["write"],
        Attribute::Word("argmemonly") => &["argmem", "readwrite"],
        Attribute::Word("inaccessiblememonly") => &["inaccessiblemem", "readwrite"],
        Attribute::Word("inaccessiblemem_or_argmemonly") => {
            &["argmem", "readwrite", ",", "inaccessiblemem", "readwrite"]
        }
        _ => return None,
    };
    let mut allowed = ["none"; LOCATIONS.len()];
    for (index, item) in tokens.split(|&token| token == ",").enumerate() {
        match *item {
            [access] if index == 0 => allowed.fill(access),
            [location, access] => {
                allowed[LOCATIONS.iter().position(|&it| it == location)?] = access
            }
            _ => return None,
        }
    }
    let mut promises = Vec::new();
    for (location, access) in LOCATIONS.iter().zip(allowed) {
        let denied: &[&str] = match access {
            "none" => &["read", "write"],
            "read" => &["write"],
            "write" => &["read"],
            "readwrite" => &[],
            _ => return None,
        };
        promises.extend(denied.iter().map(|access| ["no ", access, " ", location].concat()));
    }
    Some(promises)
}

/// What an attribute of a pointer rules out. `None` if it is not about access or capture.
fn pointer_use(attribute: &Attribute) -> Option<Vec<String>> {
    let tokens: &[&str] = match attribute {
        Attribute::Word("readnone") => return Some(vec!["no read".into(), "no write".into()]),
        Attribute::Word("readonly") => return Some(vec!["no write".into()]),
        Attribute::Word("writeonly") => return Some(vec!["no read".into()]),
        Attribute::Word("nocapture") => &["none"],
        Attribute::List("captures", tokens) => tokens,
        _ => return None,
    };
    // Each component, and the one that includes it.
    const PARTS: [(&str, &str); 4] = [
        ("address", "address"),
        ("address_is_null", "address"),
        ("provenance", "provenance"),
        ("read_provenance", "provenance"),
    ];
    let known = |token: &&str| {
        ["none", "ret", ","].contains(token) || PARTS.iter().any(|it| it.0 == *token)
    };
    let (other, returned) =
        tokens.split_at(tokens.iter().position(|&it| it == "ret").unwrap_or(tokens.len()));
    let mut promises = Vec::new();
    for (how, allowed) in
        [("capture", other), ("return", if returned.is_empty() { other } else { returned })]
    {
        let denied = PARTS
            .iter()
            .filter(|(part, whole)| !allowed.contains(part) && !allowed.contains(whole));
        promises.extend(denied.map(|(part, _)| format!("no {how} {part}")));
    }
    promises.extend((promises.len() == 2 * PARTS.len()).then(|| "nocapture".into()));
    tokens.iter().all(known).then_some(promises)
}

impl Summary {
    /// `header` is a function's or a call's, and `callee` the declaration that adds to a call's.
    pub fn of(unit: &Unit, header: &Header, callee: Option<&Header>, at: Offset) -> Result<Self> {
        let mut summary = Self::default();
        let Shape::Function { result, .. } = *unit.types.shape(header.ty) else {
            return Ok(summary);
        };
        let headers = || [header].into_iter().chain(callee);
        let lists = headers().map(|it| &it.result);
        let (facts, text) = summary.value(unit, result, "result ", lists, at)?;
        let (mut parameters, mut position) = (Vec::new(), 1);
        for (index, &(ty, _)) in header.parameters.iter().enumerate() {
            let lists = headers().filter_map(|it| Some(&it.parameters.get(index)?.1));
            let (facts, text) =
                summary.value(unit, ty, &format!("param {position} "), lists, at)?;
            position += unit.types.scalars(ty).map_or(0, <[_]>::len);
            summary.parameters.push(facts);
            parameters.push(text);
        }
        if let Shape::Function { parameters: fixed, variadic: true, .. } =
            unit.types.shape(header.ty)
        {
            parameters.insert(fixed.len(), "...".into());
        }
        let mut binding = BTreeSet::new();
        for attribute in headers().flat_map(|it| expand(unit, &it.function)) {
            match attribute {
                Attribute::Word("noreturn") => summary.noreturn = true,
                Attribute::Word("mustprogress") => summary.mustprogress = true,
                _ => summary.sort(unit, attribute, "", memory(attribute), &mut binding),
            }
        }
        let rest = shorten(binding.iter().flat_map(|it| [" ", it]).collect());
        let gap = if rest.starts_with("sha") { " " } else { "" };
        let signature =
            format!("{}{text} ({}){gap}{rest}", header.convention, parameters.join(", "));
        summary.binding.extend(binding);
        unit.spend(signature.len(), at).map(|()| Self { signature, result: facts, ..summary })
    }

    /// Files an attribute as a hint or as promises. One that we do not know is binding.
    fn sort(
        &mut self,
        unit: &Unit,
        attribute: &Attribute,
        prefix: &str,
        split: Option<Vec<String>>,
        binding: &mut BTreeSet<String>,
    ) {
        let name = match *attribute {
            Attribute::Word(name) | Attribute::List(name, _) | Attribute::Text(name, _) => name,
            _ => "",
        };
        if let Some(promises) =
            split.or_else(|| PROMISES.contains(&name).then(|| vec![spell(unit, attribute)]))
        {
            self.promises.extend(promises.iter().map(|it| [prefix, it].concat().into()));
        } else if !HINTS.contains(&name) {
            binding.insert(spell(unit, attribute));
        }
    }

    /// The facts about a parameter or a result, and its part of the signature.
    fn value<'m>(
        &mut self,
        unit: &Unit,
        ty: Ty,
        prefix: &str,
        lists: impl Iterator<Item = &'m Vec<Attribute<'m>>>,
        at: Offset,
    ) -> Result<(Facts, String)> {
        let (mut facts, mut binding) = (Facts::default(), BTreeSet::new());
        for attribute in lists.flatten() {
            unit.spend(32, at)?;
            let pointer = matches!(unit.types.shape(unit.types.lane(ty)), Shape::Ptr(_));
            match *attribute {
                Attribute::Word("noundef") => facts.noundef = true,
                Attribute::Word("nonnull") if pointer => facts.nonnull = true,
                Attribute::Number("align", bytes) if pointer => {
                    facts.align = facts.align.max(Align::new(bytes).unwrap_or_default());
                }
                Attribute::Number("dereferenceable", bytes) if pointer => {
                    facts.dereferenceable = facts.dereferenceable.max(bytes);
                }
                Attribute::Number("dereferenceable_or_null", bytes) if pointer => {
                    facts.dereferenceable_or_null = facts.dereferenceable_or_null.max(bytes);
                }
                Attribute::Range(of, low, high)
                    if of == unit.types.lane(ty)
                        && matches!(unit.types.shape(of), Shape::Int(_)) =>
                {
                    facts.ranges.insert(vec![(low, high)]);
                }
                Attribute::List("nofpclass", ref classes) => {
                    facts.classes.extend(classes.iter().map(|it| it.to_string()))
                }
                Attribute::Word("nonnull")
                | Attribute::Range(..)
                | Attribute::Number("align" | "dereferenceable" | "dereferenceable_or_null", _) => {
                    return broken(
                        at,
                        format!(
                            "{} does not apply to {}",
                            spell(unit, attribute),
                            unit.types.show(ty)
                        ),
                    );
                }
                _ => self.sort(unit, attribute, prefix, pointer_use(attribute), &mut binding),
            }
        }
        // There the alignment is that of the copy, and part of the calling convention.
        if binding.iter().any(|it| it.starts_with("byval")) {
            binding.insert(format!("align {}", std::mem::take(&mut facts.align).bytes()));
        }
        let text =
            binding.iter().fold(unit.types.info(ty).text.clone(), |text, it| text + " " + it);
        self.binding.extend(binding);
        Ok((facts, text))
    }

    pub fn promises(&self, promise: &str) -> bool {
        self.promises.contains(promise)
    }

    /// Whether no memory at all sees an `access`, which is `read` or `write`.
    pub fn never(&self, access: &str) -> bool {
        LOCATIONS.iter().all(|location| self.promises(&["no ", access, " ", location].concat()))
    }

    /// Whether an argument is memory that the call itself copies or hands over.
    pub fn passes_memory(&self) -> bool {
        let kinds = ["byval", "inalloca", "preallocated"];
        self.binding.iter().any(|it| kinds.iter().any(|kind| it.starts_with(kind)))
    }
}
