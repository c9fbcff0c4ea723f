//! Tokens. They borrow from the text, and know their place only as a byte offset.

use super::{Result, broken};
use crate::ir::Place;
use nom::Parser;
use nom::bytes::complete::{tag, take_till, take_while};
use nom::combinator::recognize;
use std::borrow::Cow;

pub type Offset = u32;

/// Where a run of tokens starts and ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span(pub Offset, pub Offset);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword, a number or a `$comdat`.
    Word,
    /// `name:`
    Label,
    /// `%name`
    Local,
    /// `@name`
    Global,
    /// `!name`, `!0`, or a bare `!`.
    Meta,
    /// `#0` or `#dbg_value`.
    Hash,
    String,
    /// Any other character, an unclosed quote included.
    Mark(u8),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// Without the sigil or the colon, but with any quotes.
    pub text: &'a str,
    pub at: Offset,
}

pub struct Lexer<'a> {
    source: &'a str,
    position: usize,
    pub token: Token<'a>,
    /// Where the token before this one ended.
    pub behind: Offset,
}

type Lexed<'a> = nom::IResult<&'a [u8], &'a [u8], ()>;

/// The characters of keywords, numbers and names without quotes.
static BARE: [bool; 256] = {
    let (mut table, mut c) = ([false; 256], 0u8);
    while c < 128 {
        table[c as usize] =
            c.is_ascii_alphanumeric() || matches!(c, b'_' | b'.' | b'-' | b'$' | b'+');
        c += 1;
    }
    table
};

#[inline]
fn bare(input: &[u8]) -> Lexed<'_> {
    take_while(|c: u8| BARE[usize::from(c)])(input)
}

fn quoted(input: &[u8]) -> Lexed<'_> {
    recognize((tag("\""), take_till(|c| c == b'"'), tag("\""))).parse(input)
}

fn comment(input: &[u8]) -> Lexed<'_> {
    take_till(|c| c == b'\n' || c == b'\r')(input)
}

fn length(lexed: Lexed) -> usize {
    lexed.map_or(0, |(_, text)| text.len())
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str, Span(start, end): Span) -> Self {
        let (source, position) = (&source[..end as usize], start as usize);
        let token = Token { kind: Kind::End, text: "", at: start };
        let mut lexer = Self { source, position, token, behind: start };
        lexer.advance();
        lexer
    }

    /// Where the next token starts.
    fn ahead(&self) -> usize {
        let (bytes, mut at) = (self.source.as_bytes(), self.position);
        loop {
            match bytes.get(at) {
                Some(b' ' | b'\n' | b'\t' | b'\r') => at += 1,
                Some(b';') => at += length(comment(&bytes[at..])),
                _ => return at,
            }
        }
    }

    /// Moves on, and returns the token that it leaves.
    pub fn advance(&mut self) -> Token<'a> {
        let at = self.ahead();
        let rest = &self.source.as_bytes()[at..];
        let name = |text: &[u8]| match text.first() {
            Some(b'"') => length(quoted(text)),
            _ => length(bare(text)),
        };
        let (kind, skip, size) = match rest.first() {
            None => (Kind::End, 0, 0),
            Some(&mark @ (b',' | b'=' | b'(' | b')' | b'[' | b']')) => (Kind::Mark(mark), 0, 1),
            Some(b'%') => (Kind::Local, 1, name(&rest[1..])),
            Some(b'@') => (Kind::Global, 1, name(&rest[1..])),
            Some(b'$') if rest.get(1) == Some(&b'"') => (Kind::Word, 0, 1 + name(&rest[1..])),
            Some(b'!') => (Kind::Meta, 1, length(bare(&rest[1..]))),
            Some(b'#') => (Kind::Hash, 1, length(bare(&rest[1..]))),
            Some(&first) => match name(rest) {
                0 => (Kind::Mark(first), 0, first.leading_ones().max(1) as usize),
                size if rest.get(size) == Some(&b':') => (Kind::Label, 0, size),
                size => (if first == b'"' { Kind::String } else { Kind::Word }, 0, size),
            },
        };
        self.behind = self.position as Offset;
        self.position = at + skip + size + usize::from(kind == Kind::Label);
        let text = &self.source[at + skip..at + skip + size];
        std::mem::replace(&mut self.token, Token { kind, text, at: at as Offset })
    }

    /// The keyword or number at hand, or else nothing.
    pub fn word(&self) -> &'a str {
        if self.token.kind == Kind::Word { self.token.text } else { "" }
    }

    pub fn sees(&self, mark: u8) -> bool {
        self.token.kind == Kind::Mark(mark)
    }

    fn advance_if(&mut self, found: bool) -> bool {
        found.then(|| self.advance()).is_some()
    }

    pub fn eat(&mut self, mark: u8) -> bool {
        self.advance_if(self.sees(mark))
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.advance_if(self.word() == word)
    }

    /// Eats a comma, unless metadata follows it.
    pub fn more(&mut self) -> bool {
        self.advance_if(self.sees(b',') && self.source.as_bytes().get(self.ahead()) != Some(&b'!'))
    }

    pub fn expected<T>(&self, what: &str) -> Result<T> {
        let found = self.source[self.token.at as usize..self.position].lines().next();
        let found = found.map_or("the end of the file".into(), |text| format!("`{text:.40}`"));
        broken(self.token.at, format!("expected {what}, found {found}"))
    }

    pub fn expect(&mut self, mark: u8) -> Result<()> {
        if self.eat(mark) { Ok(()) } else { self.expected(&format!("`{}`", mark as char)) }
    }

    pub fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    pub fn text(&mut self, kind: Kind, what: &str) -> Result<&'a str> {
        let found = self.token.kind == kind && !self.token.text.is_empty();
        if found { Ok(self.advance().text) } else { self.expected(what) }
    }

    pub fn number(&mut self) -> Result<u64> {
        let number = self.word().parse().or_else(|_| self.expected("a number"))?;
        self.advance();
        Ok(number)
    }

    /// Passes over a bracketed group without making tokens of it.
    pub fn skip_group(&mut self) -> Result<()> {
        if !self.sees(b'(') && !self.sees(b'{') {
            return self.expected("`(` or `{`");
        }
        let (bytes, mut depth) = (self.source.as_bytes(), 1);
        while depth > 0 {
            let rest = &bytes[self.position..];
            let special = |c: &u8| matches!(c, b'(' | b'{' | b')' | b'}' | b'"' | b';');
            let Some(gap) = rest.iter().position(special) else {
                return broken(self.token.at, "this bracket is never closed");
            };
            self.position += gap + 1;
            match rest[gap] {
                b'(' | b'{' => depth += 1,
                b')' | b'}' => depth -= 1,
                b'"' => self.position += length(quoted(&rest[gap..])).saturating_sub(1),
                _ => self.position += length(comment(&rest[gap + 1..])),
            }
        }
        self.advance();
        Ok(())
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        (self.token.kind != Kind::End).then(|| self.advance())
    }
}

/// The bytes that a quoted string stands for.
pub fn unescape(quoted: &str) -> Vec<u8> {
    let (mut rest, mut bytes) = (quoted.trim_matches('"').as_bytes(), Vec::new());
    let digit = |c: u8| (c as char).to_digit(16).unwrap_or(0) as u8;
    while let [first, ..] = *rest {
        let (byte, size) = match *rest {
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
                (digit(high) << 4 | digit(low), 3)
            }
            _ => (first, 1),
        };
        bytes.push(byte);
        rest = &rest[size..];
    }
    bytes
}

pub fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit())
}

/// One spelling for each name. Quotes stay only where they tell `"0"` from the unnamed `0`.
pub fn name(text: &str) -> Cow<'_, str> {
    if text.starts_with('0') && is_number(text) {
        return text[text.find(|c| c != '0').unwrap_or(text.len() - 1)..].into();
    } else if !text.starts_with('"') {
        return text.into();
    }
    let mut spelling = String::new();
    for chunk in unescape(text).utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\0'..' ' | '"' | '\\' | '\x7f' => spelling += &format!("\\{:02X}", c as u8),
                _ => spelling.push(c),
            }
        }
        spelling.extend(chunk.invalid().iter().map(|byte| format!("\\{byte:02X}")));
    }
    if is_number(&spelling) { format!("\"{spelling}\"") } else { spelling }.into()
}

/// An integer literal, modulo 2^128.
pub fn integer(word: &str) -> Option<u128> {
    let (digits, radix) = match (word, word.strip_prefix("u0x")) {
        ("true", _) => ("1", 10),
        ("false", _) => ("0", 10),
        (_, Some(digits)) => (digits, 16),
        _ => (word.strip_prefix('-').unwrap_or(word), 10),
    };
    let push = |n: u128, c: char| {
        Some(n.wrapping_mul(radix.into()).wrapping_add(c.to_digit(radix)?.into()))
    };
    let size = digits.chars().try_fold(0, push).filter(|_| !digits.is_empty())?;
    Some(if word.starts_with('-') { size.wrapping_neg() } else { size })
}

/// Turns offsets into places.
pub struct Lines {
    starts: Vec<usize>,
    /// The bytes that are not the first of a character.
    inner: Vec<Offset>,
}

impl Lines {
    pub fn of(source: &str) -> Self {
        let starts = [0].into_iter().chain(source.match_indices('\n').map(|(at, _)| at + 1));
        let suspects = if source.is_ascii() { 0 } else { source.len() as Offset };
        let inner = (0..suspects).filter(|&at| !source.is_char_boundary(at as usize));
        Self { starts: starts.collect(), inner: inner.collect() }
    }

    pub fn place(&self, at: Offset) -> Place {
        let line = self.starts.partition_point(|&start| start <= at as usize);
        let characters = |at: Offset| at - self.inner.partition_point(|&byte| byte < at) as u32;
        let column = characters(at) - characters(self.starts[line - 1] as Offset);
        Place { line: line as u32, column: column + 1 }
    }
}
