//! Terms as text. A term whose text would be long stands as a name, so the text of each has a
//! bounded length, and no shared term is ever unfolded.

use super::names::{Names, Vocabulary, clip};
use foldhash::HashMap;
use optcert_checker::ir::{Binary, Cast, Count, Overflow, Width};
use optcert_checker::kernel::{ADD, AND, Cell, MUL, OR, Op, Side, Sort, Term, Terms, TextId, XOR};
use optcert_checker::read::Language;

/// A longer term stands as its variable, if it has one.
const SHORT: usize = 28;
/// A longer term stands as a name in any case.
const LONG: usize = 60;
/// Encloses the index of a term that is yet to be numbered and defined. No name holds a control
/// character.
pub(super) const MARK: char = '\0';

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Notation {
    /// `x + 1`
    Values,
    /// `(τ(x), int(1))+`, after Matsuno and Sato.
    Types,
}

/// How tightly a text binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Relation,
    /// Shifts, divisions and bitwise operators, which never go without brackets.
    Bits,
    Sum,
    Product,
    Atom,
}

#[derive(Clone)]
struct Text(Level, String);

fn atom(text: String) -> Text {
    Text(Level::Atom, text)
}

pub(super) struct Speller<'a> {
    notation: Notation,
    names: &'a Names,
    words: &'a Vocabulary<'a>,
    functions: HashMap<TextId, String>,
    /// The type variable of each binder.
    binders: HashMap<Term, String>,
    /// How each term stands inside others, by its index.
    texts: Vec<Text>,
    /// Whether each term's text shows a binder.
    recursive: Vec<bool>,
}

impl<'a> Speller<'a> {
    pub fn new(notation: Notation, terms: &Terms, names: &'a Names, words: &'a Vocabulary) -> Self {
        let functions = terms.world.texts.iter().map(|(text, &id)| (id, clip(text))).collect();
        Self {
            notation,
            names,
            words,
            functions,
            binders: HashMap::default(),
            texts: Vec::new(),
            recursive: Vec::new(),
        }
    }

    /// Call this before any term is spelled.
    pub fn bind(&mut self, symbol: Term, variable: String) {
        self.binders.insert(symbol, variable);
    }

    /// The term as it stands inside others.
    pub fn short(&mut self, terms: &Terms, term: Term) -> String {
        self.prepare(terms, term);
        self.texts[term.index()].1.clone()
    }

    /// The term's own operator, with its arguments as they stand inside others.
    pub fn open(&mut self, terms: &Terms, term: Term) -> String {
        self.prepare(terms, term);
        self.application(terms, term).1
    }

    /// As [`Self::open`], with `w` for `previous` in the terms that are written out.
    pub fn with_w(&mut self, terms: &Terms, term: Term, previous: Term) -> String {
        self.prepare(terms, term.max(previous));
        let (mut inner, mut next) = (vec![term], 0);
        while let Some(&outer) = inner.get(next).filter(|_| next < LONG) {
            inner.extend(terms.node(outer).args().iter().filter(|&&arg| arg > previous));
            next += 1;
        }
        inner.sort_unstable();
        inner.dedup();
        let w = atom("w".into());
        let mut saved = vec![(previous, std::mem::replace(&mut self.texts[previous.index()], w))];
        for inner in inner.into_iter().filter(|&inner| inner > previous) {
            let text = self.application(terms, inner);
            if text.1.chars().count() <= LONG || inner == term {
                saved.push((inner, std::mem::replace(&mut self.texts[inner.index()], text)));
            }
        }
        let text = self.texts[term.index()].1.clone();
        saved.into_iter().for_each(|(term, text)| self.texts[term.index()] = text);
        text
    }

    /// Arguments are older than their terms, so this needs no recursion.
    fn prepare(&mut self, terms: &Terms, last: Term) {
        for term in terms.since(self.texts.len()).take_while(|&term| term <= last) {
            let inherits = terms.node(term).args().iter().any(|arg| self.recursive[arg.index()]);
            let loaded = matches!(terms.op(term), Op::Bits(_) | Op::Poisoned | Op::Provenance);
            self.recursive.push(inherits && !loaded || self.binders.contains_key(&term));
            let text = self.standing(terms, term, loaded);
            self.texts.push(text);
        }
    }

    fn standing(&self, terms: &Terms, term: Term, loaded: bool) -> Text {
        let text = self.application(terms, term);
        let length = text.1.chars().count();
        let opaque = terms.sort(term) == Sort::Memory;
        match self.names.get(term) {
            _ if terms.node(term).args().is_empty() => text,
            Some(name) if opaque || loaded && name.plain => self.variable(&name.text),
            // A recursive type must show its binder, so a long type is defined and not named.
            Some(name) if length > SHORT && !self.recursive[term.index()] => {
                self.variable(&name.text)
            }
            _ if length > LONG => atom(format!("{MARK}{}{MARK}", term.index())),
            _ => text,
        }
    }

    fn variable(&self, name: &str) -> Text {
        atom(if self.notation == Notation::Types { format!("τ({name})") } else { name.into() })
    }

    /// The term, in brackets unless it binds at least as tightly as `level`.
    fn at(&self, level: Level, term: Term) -> String {
        let Text(own, text) = &self.texts[term.index()];
        if *own < level { format!("({text})") } else { text.clone() }
    }

    fn list(&self, args: &[Term]) -> String {
        args.iter().map(|&arg| self.at(Level::Or, arg)).collect::<Vec<_>>().join(", ")
    }

    fn call(&self, name: &str, args: &[Term]) -> Text {
        atom(match self.notation {
            Notation::Values => format!("{name}({})", self.list(args)),
            Notation::Types => format!("({}){name}", self.list(args)),
        })
    }

    fn infix(&self, level: Level, a: Term, symbol: &str, b: Term) -> Text {
        let inner = match level {
            _ if self.notation == Notation::Types => return self.call(symbol, &[a, b]),
            Level::Or | Level::And | Level::Product => level,
            Level::Relation => Level::Bits,
            _ => Level::Atom,
        };
        Text(level, format!("{} {symbol} {}", self.at(inner, a), self.at(inner, b)))
    }

    fn number(&self, width: Width, value: u128) -> String {
        let signed = width.signed(value);
        let text = match signed.unsigned_abs() {
            _ if width == Width::BOOL => return (value == 1).to_string(),
            ..0x100_0000 => signed.to_string(),
            _ => format!("{value:#x}"),
        };
        if self.notation == Notation::Types { format!("int({text})") } else { text }
    }

    fn application(&self, terms: &Terms, term: Term) -> Text {
        let node = terms.node(term);
        let ([a, b, c, d], args) = (node.slots, node.args());
        let logical = terms.sort(term) == Sort::BOOL;
        match node.op {
            Op::Const(width, value) => atom(self.number(width, value)),
            Op::Symbol(_, number) | Op::Outer(number) => match self.binders.get(&term) {
                Some(binder) => atom(binder.clone()),
                None => self.names.get(term).map_or_else(
                    || self.variable(&format!("any{number}")),
                    |name| self.variable(&name.text),
                ),
            },
            Op::Not => self.denial(terms, a),
            OR if logical => self.infix(Level::Or, a, "∨", b),
            AND if logical => self.infix(Level::And, a, "∧", b),
            ADD => self.sum(terms, term, None),
            MUL if self.notation == Notation::Types => self.call("×", args),
            MUL if terms.value(b).is_some() => self.sum(terms, term, None),
            MUL => self.infix(Level::Product, a, "*", b),
            Op::Binary(op) => self.infix(Level::Bits, a, binary(op), b),
            Op::Ite if self.notation == Notation::Values => atom(format!(
                "{{{} if {}; {} otherwise}}",
                self.at(Level::Or, b),
                self.at(Level::Or, a),
                self.at(Level::Or, c)
            )),
            Op::Ite => self.call("select", args),
            Op::Eq => self.infix(Level::Relation, a, "=", b),
            Op::Ult => self.infix(Level::Relation, a, "<u", b),
            Op::Slt => self.infix(Level::Relation, a, "<s", b),
            Op::Overflows(kind) => self.call(overflow(kind), args),
            Op::Cast(cast, width) => {
                let name = match cast {
                    Cast::Trunc => "trunc",
                    Cast::ZExt => "zext",
                    Cast::SExt => "sext",
                };
                self.call(&format!("{name}{}", width.bits()), args)
            }
            Op::Count(Count::Ones) => self.call("ctpop", args),
            Op::Count(Count::LeadingZeros) => self.call("ctlz", args),
            Op::Count(Count::TrailingZeros) => self.call("cttz", args),
            Op::Group => self.texts[a.index()].clone(),
            Op::Object(_) => atom(self.object(terms, term)),
            Op::Base if terms.object(a).is_some() => self.variable(&self.object(terms, a)),
            Op::Base => self.call("start", args),
            Op::End => self.call("end", args),
            Op::Covers => {
                atom(format!("inside({}, {})", self.range(terms, a, b, c), self.list(&[a])))
            }
            Op::Alive => self.call("alive", args),
            Op::Constant => self.call("constant", args),
            Op::Exposed => self.call("exposed", args),
            Op::Read => atom(self.at(Level::Atom, a) + &self.range(terms, b, c, d)),
            Op::Write => {
                let (memory, address) = (self.at(Level::Atom, a), self.address(terms, b, c));
                atom(format!("{memory}[{address} ← {}]", self.list(&[d])))
            }
            Op::Junk => self.call("uninitialised", args),
            Op::Rom => atom("Constants".into()),
            Op::Pack | Op::PackPointer => self.texts[a.index()].clone(),
            Op::Fill if b == Term::TRUE => atom("poison".into()),
            Op::Fill => self.call("fill", &[a, c]),
            Op::Bits(width) => match terms.open(a, Op::Read) {
                Some([memory, object, address, _]) => {
                    let (memory, address) =
                        (self.at(Level::Atom, memory), self.address(terms, object, address));
                    let word = self.words.language == Language::Rtl;
                    let ty = if word { String::new() } else { format!(":i{}", width.bits()) };
                    atom(format!("{memory}[{address}]{ty}"))
                }
                None => self.call(&format!("i{}", width.bits()), args),
            },
            Op::Poisoned => self.call("poison", args),
            Op::Provenance => self.call("object", args),
            Op::Finer => self.infix(Level::Relation, a, "⊑", b),
            Op::Within if terms.op(c) == Op::Nowhere => self.infix(Level::Relation, a, "⊑", b),
            Op::Within => {
                let Text(level, order) = self.infix(Level::Relation, a, "⊑", b);
                Text(level, format!("{order} outside {}", self.list(&[c])))
            }
            Op::Nowhere => atom("∅".into()),
            Op::Also if terms.op(a) == Op::Nowhere => atom(self.range(terms, b, c, d)),
            Op::Also => atom(format!("{} ∪ {}", self.list(&[a]), self.range(terms, b, c, d))),
            Op::Pair | Op::Either => {
                // The kernel pads the arguments of an opaque function, and passes their other parts too.
                let is_argument = |&&arg: &&Term| {
                    terms.sort(arg) != Sort::Object
                        && arg > Term::TRUE
                        && !self.names.get(arg).is_some_and(|name| name.flaw)
                };
                let texts = args.iter().filter(is_argument).map(|&arg| self.at(Level::Or, arg));
                atom(texts.filter(|text| !text.is_empty()).collect::<Vec<_>>().join(", "))
            }
            Op::Apply(name, sort) => {
                let name = self.functions.get(&name).map_or("any", String::as_str);
                // A pure call goes by its type, and has its callee as the first argument.
                let name = if name.contains(" (") { "call" } else { name };
                let Text(_, text) =
                    if a == Term::NULL { self.variable(name) } else { self.call(name, args) };
                atom(if sort == Sort::Object && a != Term::NULL {
                    format!("object({text})")
                } else {
                    text
                })
            }
        }
    }

    fn denial(&self, terms: &Terms, denied: Term) -> Text {
        let node = terms.node(denied);
        let opposite = match node.op {
            Op::Eq => "≠",
            Op::Ult => "≥u",
            Op::Slt => "≥s",
            XOR => "⇔",
            _ if self.notation == Notation::Types => return self.call("¬", &[denied]),
            _ => return atom(format!("¬{}", self.at(Level::Atom, denied))),
        };
        self.infix(Level::Relation, node.slots[0], opposite, node.slots[1])
    }

    /// A linear combination, without the part `omitted`.
    fn sum(&self, terms: &Terms, term: Term, omitted: Option<Term>) -> Text {
        let sum = terms.sum(term);
        let parts =
            sum.parts.iter().filter(|&&(part, factor)| (Some(part), factor) != (omitted, 1));
        let mut parts: Vec<_> = parts.map(|&(part, factor)| (Some(part), factor)).collect();
        parts.extend((sum.constant != 0 || parts.is_empty()).then_some((None, sum.constant)));
        let negative = |factor: u128| factor > sum.width.sign();
        parts.sort_by_key(|&(part, factor)| (part.is_none(), negative(factor)));
        let (mut text, types) = (String::new(), self.notation == Notation::Types);
        for (position, &(part, factor)) in parts.iter().enumerate() {
            let subtracted = position > 0 && negative(factor);
            let factor = if subtracted { factor.wrapping_neg() & sum.width.mask() } else { factor };
            let number = self.number(sum.width, factor);
            let piece = match part.map(|part| self.at(Level::Product, part)) {
                None => number,
                Some(part) if factor == 1 => part,
                Some(part) if types => format!("({part}, {number})×"),
                Some(part) if factor == sum.width.mask() => format!("-{part}"),
                Some(part) => format!("{number} * {part}"),
            };
            let sign = if subtracted { '-' } else { '+' };
            text = match position {
                0 => piece,
                _ if types => format!("({text}, {piece}){sign}"),
                _ => format!("{text} {sign} {piece}"),
            };
        }
        match parts.len() {
            _ if types => atom(text),
            1 => Text(Level::Product, text),
            _ => Text(Level::Sum, text),
        }
    }

    /// The memory of `.rtl` is one object, whose start is no part of an address.
    fn address(&self, terms: &Terms, object: Term, address: Term) -> String {
        if self.words.language != Language::Rtl {
            return self.list(&[address]);
        }
        let starts =
            |&part: &Term| terms.open(part, Op::Base).is_some_and(|args| args[0] == object);
        let start = terms.sum(address).parts.into_iter().map(|(part, _)| part).find(starts);
        self.sum(terms, address, start).1
    }

    fn range(&self, terms: &Terms, object: Term, address: Term, length: Term) -> String {
        format!("[{}; {}]", self.address(terms, object, address), self.list(&[length]))
    }

    fn object(&self, terms: &Terms, term: Term) -> String {
        let sigil = if self.words.language == Language::Llvm { "@" } else { "&" };
        let name = terms.object(term).and_then(|object| {
            let local = |side: Side| Some(self.words.cell(side, Cell::Local(object.local[side]?)));
            let local =
                Side::BOTH.into_iter().find_map(local).map(|name| name.replacen('*', "", 1));
            local.or(object.global.as_ref().map(|global| format!("{sigil}{}", clip(&global.name))))
        });
        name.unwrap_or("null".into())
    }
}

fn binary(op: Binary) -> &'static str {
    match op {
        Binary::Add => "+",
        Binary::Sub => "-",
        Binary::Mul => "*",
        Binary::UDiv => "/u",
        Binary::SDiv => "/s",
        Binary::URem => "%u",
        Binary::SRem => "%s",
        Binary::Shl => "<<",
        Binary::LShr => ">>u",
        Binary::AShr => ">>s",
        Binary::And => "&",
        Binary::Or => "|",
        Binary::Xor => "^",
    }
}

fn overflow(kind: Overflow) -> &'static str {
    match kind {
        Overflow::UAdd => "uadd.overflows",
        Overflow::SAdd => "sadd.overflows",
        Overflow::USub => "usub.overflows",
        Overflow::SSub => "ssub.overflows",
        Overflow::UMul => "umul.overflows",
        Overflow::SMul => "smul.overflows",
    }
}
