//! The tokens of `.tac` and `.rtl`, and a cursor over them.

use super::ReadError;
use crate::ir::{Name, Place};

/// No file has more tokens.
const MAX_TOKENS: usize = 1 << 21;

/// No name has more bytes.
const MAX_NAME: usize = 1024;

/// Each spelling of a symbol with the symbol that it stands for, longest first.
#[rustfmt::skip]
const SPELLINGS: [(&str, &str); 25] = [
    ("<<", "<<"), (">>", ">>"), ("<=", "<="), (">=", ">="), ("==", "=="), ("!=", "!="),
    ("->", "->"), ("~&", "~&"), ("~|", "~|"), ("∧\u{304}", "~&"), ("∨\u{304}", "~|"), ("⊼", "~&"),
    ("⊽", "~|"), ("∧", "&"), ("∨", "|"), ("⊎", "^"), ("¬", "~"), ("≤", "<="), ("≥", ">="),
    ("≠", "!="), ("≪", "<<"), ("≫", ">>"), ("−", "-"), ("×", "*"), ("∗", "*"),
];

/// The token that ends each line. The end of the file is the empty token.
pub(super) const NEWLINE: &str = "\n";

pub(super) struct Tokens<'a> {
    tokens: Vec<(&'a str, Place)>,
    position: usize,
}

pub(super) fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '.')
}

pub(super) fn is_number(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_digit())
}

/// The length of the name or number that `text` starts with.
fn word_length(text: &str) -> usize {
    let decimal = is_number(text) && !text.starts_with("0x");
    let inside = |&(at, c): &(usize, char)| {
        let exponent_sign = decimal && "+-".contains(c) && text[..at].ends_with(['e', 'E']);
        c.is_alphanumeric() || "_.'".contains(c) || exponent_sign
    };
    text.char_indices().find(|c| !inside(c)).map_or(text.len(), |(at, _)| at)
}

impl<'a> Tokens<'a> {
    pub fn new(mut text: &'a str) -> Result<Self, ReadError> {
        let (mut tokens, mut place) = (Vec::new(), Place { line: 1, column: 1 });
        while let Some(first) = text.chars().next() {
            let (length, token) = match first {
                '\r' | '\n' => (1 + usize::from(text.starts_with("\r\n")), Some(NEWLINE)),
                '#' => (text.find(['\r', '\n']).unwrap_or(text.len()), None),
                _ if first.is_whitespace() => (first.len_utf8(), None),
                _ if is_name(text) || is_number(text) => {
                    let length = word_length(text);
                    (length, Some(&text[..length]))
                }
                _ => match SPELLINGS.iter().find(|(spelling, _)| text.starts_with(spelling)) {
                    Some((spelling, symbol)) => (spelling.len(), Some(*symbol)),
                    None => (first.len_utf8(), Some(&text[..first.len_utf8()])),
                },
            };
            tokens.extend(token.map(|token| (token, place)));
            if tokens.len() > MAX_TOKENS {
                return Err(ReadError::new(place, format!("more than {MAX_TOKENS} tokens")));
            } else if token.is_some_and(|token| token.len() > MAX_NAME) {
                return Err(ReadError::new(place, format!("a name has at most {MAX_NAME} bytes")));
            }
            place.column = place.column.saturating_add(text[..length].chars().count() as u32);
            if token == Some(NEWLINE) {
                place = Place { line: place.line + 1, column: 1 };
            }
            text = &text[length..];
        }
        tokens.extend([(NEWLINE, place), ("", place)]);
        Ok(Self { tokens, position: 0 })
    }

    /// The token that lies `distance` after the next one.
    pub fn ahead(&self, distance: usize) -> &'a str {
        self.tokens.get(self.position + distance).map_or("", |token| token.0)
    }

    pub fn peek(&self) -> &'a str {
        self.ahead(0)
    }

    pub fn place(&self) -> Place {
        self.tokens[self.position].1
    }

    pub fn advance(&mut self) -> &'a str {
        let token = self.peek();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.peek() == token && self.advance() == token
    }

    /// Takes the next token if `table` lists it.
    pub fn pick<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        table.iter().find(|(token, _)| self.eat(token)).map(|entry| entry.1)
    }

    pub fn expected<T>(&self, what: &str) -> Result<T, ReadError> {
        let found = match self.peek() {
            _ if self.ahead(1).is_empty() => "the end of the file".into(),
            NEWLINE => "the end of the line".into(),
            token => format!("`{}`", token.escape_debug()),
        };
        Err(ReadError::new(self.place(), format!("expected {what}, found {found}")))
    }

    pub fn expect(&mut self, token: &str) -> Result<(), ReadError> {
        if self.eat(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    pub fn name(&mut self, what: &str) -> Result<Name, ReadError> {
        if is_name(self.peek()) { Ok(self.advance().into()) } else { self.expected(what) }
    }

    /// A decimal or hexadecimal number below 2^32.
    pub fn natural(&mut self) -> Result<u32, ReadError> {
        let (digits, radix) = self.peek().strip_prefix("0x").map_or((self.peek(), 10), |d| (d, 16));
        let value = u32::from_str_radix(digits, radix);
        let value = value.or_else(|_| self.expected("an integer of 32 bits"))?;
        self.advance();
        Ok(value)
    }

    /// Items between commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, ReadError>,
    ) -> Result<Vec<T>, ReadError> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
