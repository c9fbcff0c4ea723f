//! Terms as text: `(add x (mul y 3))`.
//!
//! An operator is its name in lower case, with a width if it has one: `trunc:4`. A constant is a
//! byte (`5`), a pointer-wide word (`5w`), or has a width (`5:16`). `@g` is the object of a global,
//! and `&0` that of a local of BEFORE.

use super::script::sides;
use crate::ir::{Binary::*, Cast, Count, LocalId, Overflow::*, Width};
use crate::kernel::{Op, Sort, Term, Terms, World};
use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

pub type Names = BTreeMap<String, Term>;

pub fn width(bits: u32) -> Width {
    Width::new(bits).unwrap()
}

/// The operators from two words to a word.
pub fn arithmetic() -> [Op; 13] {
    [Add, Sub, Mul, UDiv, SDiv, URem, SRem, Shl, LShr, AShr, And, Or, Xor].map(Op::Binary)
}

/// The operators from two words to a bit.
pub fn relations() -> Vec<Op> {
    let overflows = [UAdd, SAdd, USub, SSub, UMul, SMul].map(Op::Overflows);
    [&[Op::Eq, Op::Ult, Op::Slt][..], &overflows].concat()
}

pub fn counts() -> [Op; 3] {
    [Count::Ones, Count::LeadingZeros, Count::TrailingZeros].map(Op::Count)
}

fn operator(word: &str) -> Op {
    static PLAIN: LazyLock<BTreeMap<String, Op>> = LazyLock::new(|| {
        use Op::*;
        let objects = [Not, Ite, Group, Base, End, Covers, Alive, Constant, Exposed, Pair, Either];
        let memory = [Read, Write, Junk, Rom, Pack, PackPointer, Fill, Poisoned, Provenance];
        let regions = [Finer, Within, Nowhere, Also];
        let all = [&arithmetic()[..], &relations(), &counts(), &objects, &memory, &regions];
        let name = |op| format!("{op:?}").rsplit('(').next().unwrap().replace(')', "");
        all.concat().into_iter().map(|op| (name(op).to_lowercase(), op)).collect()
    });
    match word.split_once(':').map(|(name, bits)| (name, width(bits.parse().unwrap()))) {
        Some(("trunc", to)) => Op::Cast(Cast::Trunc, to),
        Some(("zext", to)) => Op::Cast(Cast::ZExt, to),
        Some(("sext", to)) => Op::Cast(Cast::SExt, to),
        Some(("bits", to)) => Op::Bits(to),
        _ => *PLAIN.get(word).unwrap_or_else(|| panic!("no operator `{word}`")),
    }
}

fn atom(terms: &mut Terms, names: &Names, word: &str) -> Option<Term> {
    if let Some(&term) = names.get(word) {
        return Some(term);
    }
    let object = match word.split_at(1) {
        ("@", name) => terms.world.globals[name],
        ("&", index) => terms.world.locals[0][index.parse::<usize>().ok()?],
        _ => {
            let (digits, width) = match (word.strip_suffix('w'), word.split_once(':')) {
                _ if word == "null" => return Some(Term::NULL),
                _ if word == "true" || word == "false" => return Some(Term::truth(word == "true")),
                (Some(digits), _) => (digits, terms.world.pointer_width),
                (_, Some((digits, bits))) => (digits, width(bits.parse().ok()?)),
                _ => (word, Width::BYTE),
            };
            return Some(terms.constant(width, digits.parse::<i128>().ok()? as u128));
        }
    };
    Some(terms.make(Op::Object(object), &[]))
}

/// Builds each term of `text`.
pub fn parse(terms: &mut Terms, names: &Names, text: &str) -> Vec<Term> {
    let (mut built, mut open) = (Vec::new(), Vec::new());
    for word in text.replace(')', " ) ").split_whitespace() {
        if let Some(name) = word.strip_prefix('(') {
            open.push((operator(name), built.len()));
        } else if word == ")" {
            let (op, first) = open.pop().unwrap();
            let args = built.split_off(first);
            built.push(terms.make(op, &args));
        } else {
            built.push(atom(terms, names, word).unwrap_or_else(|| panic!("no term `{word}`")));
        }
    }
    assert!(open.is_empty(), "{text}");
    built
}

/// An object of each kind, with 16-bit pointers.
pub fn world() -> World {
    static WORLD: LazyLock<World> = LazyLock::new(|| {
        let [function, _] = sides(
            r#"target datalayout = "p:16:16"
            @exact = global [8 x i8] zeroinitializer, align 4
            @least = external global [4 x i8], align 2
            @weak = weak constant [2 x i8] c"ab"
            @copy = linkonce_odr constant [2 x i8] c"ab"
            @gaps = constant { ptr, [2 x i8], i8, [2 x i8] }
                { ptr @exact, [2 x i8] zeroinitializer, i8 undef, [2 x i8] zeroinitializer }
            @rom = constant { [4 x i8], ptr, i8, i8, i16, i8, i8 }
                { [4 x i8] c"\01\02\03\04", ptr getelementptr (i8, ptr @exact, i16 3),
                  i8 undef, i8 0, i16 1541, i8 undef, i8 7 }
            define void @f() {
                %local = alloca [6 x i8], align 2
                call void @f(ptr @exact, ptr @least, ptr @weak, ptr @copy, ptr @gaps, ptr @rom, ptr %local)
                ret void
            }"#,
        );
        World::link([&function; 2], &[(LocalId(0), LocalId(0))]).unwrap()
    });
    WORLD.clone()
}

/// Terms over [`world`] and some symbols: bytes `x y z`, bits `p q r`, words `i j n`, any object
/// `o`, an object `outer` that is no local, and memories `m k`.
#[derive(Clone)]
pub struct Sheet {
    pub terms: Terms,
    pub names: Names,
}

impl Sheet {
    pub fn new() -> Self {
        Self::over(world())
    }

    pub fn over(world: World) -> Self {
        let word = Sort::Bits(world.pointer_width);
        let (mut terms, mut names) = (Terms::new(Arc::new(world)), Names::new());
        let bits = [("x y z", Sort::Bits(Width::BYTE)), ("p q r", Sort::BOOL), ("i j n", word)];
        for (list, sort) in bits.into_iter().chain([("o", Sort::Object), ("m k", Sort::Memory)]) {
            names.extend(list.split(' ').map(|name| (name.into(), terms.fresh(sort))));
        }
        names.insert("outer".into(), terms.fresh_outer());
        Self { terms, names }
    }

    pub fn all(&mut self, text: &str) -> Vec<Term> {
        let built = parse(&mut self.terms, &self.names, text);
        assert!(!self.terms.broken(), "ill-sorted: {text}");
        built
    }

    pub fn term(&mut self, text: &str) -> Term {
        self.all(text)[0]
    }
}

/// Each row is `A = B` if the two have one normal form, and `A ≠ B` if they must not.
pub fn normal_forms(rows: &[&str]) {
    for row in rows {
        let both = Sheet::new().all(&row.replace(['=', '≠'], ""));
        assert_eq!(both.len(), 2, "{row}");
        assert_eq!(both[0] == both[1], row.contains('='), "{row}");
    }
}
