//! Reads `.while` text. Only `not`, `true` and `false` are reserved: any other word is a keyword
//! where the grammar wants one, and a name elsewhere.

use super::syntax::{Block, Expr, Kind, Operator, Program, Relation, Statement, Test};
use crate::ir::{Name, Note, Place};
use crate::read::ReadError;

/// How deep statements may nest, and how deep one expression or test may be.
const DEPTH: u32 = 200;

pub fn read(text: &str) -> Result<Program, ReadError> {
    let mut parser = Parser { tokens: tokens(text), at: 0, program: Program::default() };
    parser.program.body = parser.block(0)?;
    match parser.peek(0) {
        "" => Ok(parser.program),
        _ => Err(parser.expected("a statement")),
    }
}

/// Words, numbers and signs, and then the empty token for the end of the text.
fn tokens(text: &str) -> Vec<(&str, Place)> {
    const PAIRS: [&str; 8] = [":=", "==", "!=", "<=", ">=", "<<", ">>", "**"];
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut tokens, mut rest, mut place) = (Vec::new(), text, Place { line: 1, column: 1 });
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '#' => rest.find(['\n', '\r']).unwrap_or(rest.len()),
            _ if in_word(first) => rest.find(|c| !in_word(c)).unwrap_or(rest.len()),
            _ if rest.starts_with("\r\n") || PAIRS.iter().any(|pair| rest.starts_with(pair)) => 2,
            _ => first.len_utf8(),
        };
        let token;
        (token, rest) = rest.split_at(length);
        if first != '#' && !first.is_whitespace() {
            tokens.push((token, place));
        }
        place = match first {
            '\n' | '\r' => Place { line: place.line.saturating_add(1), column: 1 },
            _ => {
                Place { column: place.column.saturating_add(token.chars().count() as u32), ..place }
            }
        };
    }
    tokens.push(("", place));
    tokens
}

/// A phrase in which brackets hold either an expression or a test, with its height and its start.
struct Phrase(Sort, u32, Place);

enum Sort {
    Value(Expr),
    Test(Test),
}

impl Phrase {
    fn value(self) -> Result<Expr, ReadError> {
        match self.0 {
            Sort::Value(value) => Ok(value),
            Sort::Test(_) => {
                Err(ReadError::new(self.2, "expected a number here, but this is a test"))
            }
        }
    }

    fn test(self) -> Result<Test, ReadError> {
        match self.0 {
            Sort::Test(test) => Ok(test),
            Sort::Value(Expr::Call(name, operands)) => Ok(Test::Call(name, operands)),
            Sort::Value(_) => Err(ReadError::new(self.2, "expected a test here, such as `x != 0`")),
        }
    }
}

enum Infix {
    Or,
    And,
    Compare(Relation),
    Binary(Operator),
}

const NOT: u8 = 3;
const MINUS: u8 = 11;

/// An infix sign, and how tightly it binds.
fn infix(token: &str) -> Option<(Infix, u8)> {
    Some(match token {
        "or" => (Infix::Or, 1),
        "and" => (Infix::And, 2),
        "==" => (Infix::Compare(Relation::Equal), 4),
        "!=" => (Infix::Compare(Relation::Unequal), 4),
        "<" => (Infix::Compare(Relation::Less), 4),
        "<=" => (Infix::Compare(Relation::AtMost), 4),
        ">" => (Infix::Compare(Relation::Greater), 4),
        ">=" => (Infix::Compare(Relation::AtLeast), 4),
        "|" => (Infix::Binary(Operator::BitOr), 5),
        "^" => (Infix::Binary(Operator::BitXor), 6),
        "&" => (Infix::Binary(Operator::BitAnd), 7),
        "<<" => (Infix::Binary(Operator::Shl), 8),
        ">>" => (Infix::Binary(Operator::Shr), 8),
        "+" => (Infix::Binary(Operator::Add), 9),
        "-" => (Infix::Binary(Operator::Sub), 9),
        "*" => (Infix::Binary(Operator::Mul), 10),
        "/" => (Infix::Binary(Operator::Div), 10),
        "%" => (Infix::Binary(Operator::Rem), 10),
        "**" => (Infix::Binary(Operator::Pow), 12),
        _ => return None,
    })
}

struct Parser<'a> {
    tokens: Vec<(&'a str, Place)>,
    at: usize,
    program: Program,
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.at + ahead).map_or("", |token| token.0)
    }

    fn place(&self) -> Place {
        self.tokens[self.at].1
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek(0) == token;
        self.at += usize::from(found);
        found
    }

    fn expected(&self, what: &str) -> ReadError {
        let found = match self.peek(0) {
            "" => "the end of the file".to_string(),
            "=" => "`=` (assignment is `:=` and equality is `==`)".to_string(),
            token => format!("`{}`", token.escape_debug()),
        };
        ReadError::new(self.place(), format!("expected {what}, found {found}"))
    }

    fn require(&mut self, token: &str) -> Result<(), ReadError> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn limit(&self, depth: u32) -> Result<u32, ReadError> {
        let error = || ReadError::new(self.place(), format!("this nests more than {DEPTH} deep"));
        if depth > DEPTH { Err(error()) } else { Ok(depth) }
    }

    fn name(&mut self, what: &str) -> Result<Name, ReadError> {
        let word = self.peek(0);
        let is_word = word.starts_with(|c: char| c.is_alphabetic() || c == '_');
        if !is_word || ["not", "true", "false"].contains(&word) {
            return Err(self.expected(what));
        }
        self.at += 1;
        Ok(word.into())
    }

    fn at_block_end(&self) -> bool {
        ["", "end", "else"].contains(&self.peek(0)) && self.peek(1) != ":="
    }

    fn block(&mut self, depth: u32) -> Result<Block, ReadError> {
        self.limit(depth)?;
        let mut statements = Vec::new();
        while !self.at_block_end() {
            let place = Note(self.place());
            let kind = self.statement(depth)?;
            let closed = matches!(kind, Some(Kind::If(..) | Kind::While(..)));
            if !self.eat(";") && !closed && !self.at_block_end() {
                return Err(self.expected("`;`"));
            }
            statements.extend(kind.map(|kind| Statement { kind, place }));
        }
        Ok(statements.into())
    }

    /// A statement, or nothing for a `temp` line.
    fn statement(&mut self, depth: u32) -> Result<Option<Kind>, ReadError> {
        let keyword = self.peek(1) != ":=";
        let word = self.name("a statement")?;
        Ok(Some(match &*word {
            "temp" if keyword && depth == 0 => loop {
                let name = self.name("a variable")?;
                self.program.temporaries.insert(name);
                if !self.eat(",") {
                    return Ok(None);
                }
            },
            "skip" if keyword => Kind::Skip,
            "if" if keyword => {
                let test = self.phrase(0, 0)?.test()?;
                self.require("then")?;
                let yes = self.block(depth + 1)?;
                let no = if self.eat("else") { self.block(depth + 1)? } else { Block::default() };
                self.require("end")?;
                Kind::If(test, yes, no)
            }
            "while" if keyword => {
                let test = self.phrase(0, 0)?.test()?;
                self.require("do")?;
                let body = self.block(depth + 1)?;
                self.require("end")?;
                Kind::While(test, body)
            }
            _ => {
                self.require(":=")?;
                Kind::Assign(word, self.phrase(0, 0)?.value()?)
            }
        }))
    }

    /// The longest phrase whose signs bind more tightly than `above`.
    fn phrase(&mut self, above: u8, depth: u32) -> Result<Phrase, ReadError> {
        let mut left = self.operand(self.limit(depth)? + 1)?;
        while let Some((sign, strength)) = infix(self.peek(0)).filter(|sign| sign.1 > above) {
            self.at += 1;
            let is_power = matches!(sign, Infix::Binary(Operator::Pow));
            let right = self.phrase(strength - u8::from(is_power), depth + 1)?;
            if is_power && !matches!(right.0, Sort::Value(Expr::Number(0..64))) {
                return Err(ReadError::new(right.2, "an exponent is a number from 0 to 63"));
            }
            let (height, place) = (self.limit(left.1.max(right.1) + 1)?, left.2);
            let sort = match sign {
                Infix::Or => Sort::Test(left.test()?.or(right.test()?)),
                Infix::And => Sort::Test(left.test()?.and(right.test()?)),
                Infix::Compare(r) => Sort::Test(Test::Compare(r, left.value()?, right.value()?)),
                Infix::Binary(op) => Sort::Value(Expr::binary(op, left.value()?, right.value()?)),
            };
            left = Phrase(sort, height, place);
        }
        Ok(left)
    }

    fn operand(&mut self, depth: u32) -> Result<Phrase, ReadError> {
        let (place, token) = (self.place(), self.peek(0));
        let (sort, height) = if self.eat("(") {
            let inner = self.phrase(0, depth)?;
            self.require(")")?;
            (inner.0, inner.1)
        } else if self.eat("not") {
            let inner = self.phrase(NOT, depth)?;
            let height = inner.1 + 1;
            (Sort::Test(inner.test()?.negated()), height)
        } else if self.eat("-") {
            let inner = self.phrase(MINUS, depth)?;
            let height = inner.1 + 1;
            match inner.value()? {
                Expr::Number(n) => (Sort::Value(Expr::Number(n.wrapping_neg())), 0),
                value => (Sort::Value(Expr::binary(Operator::Sub, Expr::Number(0), value)), height),
            }
        } else if self.eat("true") || self.eat("false") {
            (Sort::Test(Test::Constant(token == "true")), 0)
        } else if token.starts_with(|c: char| c.is_ascii_digit()) {
            let number =
                token.strip_prefix("0x").map_or(token.parse(), |hex| u64::from_str_radix(hex, 16));
            let number = number.map_err(|_| self.expected("a number below 2^64"))?;
            self.at += 1;
            (Sort::Value(Expr::Number(number)), 0)
        } else {
            let name = self.name("an expression")?;
            if self.eat("(") {
                self.call(name, depth)?
            } else {
                (Sort::Value(Expr::Variable(name)), 0)
            }
        };
        Ok(Phrase(sort, self.limit(height)?, place))
    }

    fn call(&mut self, name: Name, depth: u32) -> Result<(Sort, u32), ReadError> {
        let (mut operands, mut height) = (Vec::new(), 0);
        while !self.eat(")") {
            if !operands.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            let operand = self.phrase(0, depth)?;
            height = height.max(operand.1);
            operands.push(operand.value()?);
        }
        Ok((Sort::Value(Expr::Call(name, operands.into())), height + 1))
    }
}
