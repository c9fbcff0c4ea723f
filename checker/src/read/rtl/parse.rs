//! Text to syntax tree.

use crate::ir::{Binary, Compare, Name, Place};
use crate::read::ReadError;
use crate::read::tokens::{NEWLINE, Tokens, is_name, is_number};
use std::collections::BTreeSet;

type Parsed<T> = Result<T, ReadError>;

/// No transfer has more operands, operators and brackets, so no recursion goes deeper.
const MAX_SIZE: u32 = 256;

#[derive(Default)]
pub struct Program {
    pub live: Option<BTreeSet<u32>>,
    /// The registers that the text mentions, outside dead marks.
    pub registers: BTreeSet<u32>,
    /// The labels that stand anywhere but as the whole target of a jump.
    pub taken: BTreeSet<Name>,
    pub lines: Vec<(Line, Place)>,
}

pub enum Line {
    Label(Name),
    Transfers(Vec<Transfer>),
    /// Without a list of arguments the callee reads and writes every register.
    Call {
        result: Option<u32>,
        callee: Expression,
        arguments: Option<Vec<Expression>>,
    },
}

pub struct Transfer {
    pub target: Location,
    pub predicate: Option<Expression>,
    pub value: Expression,
    pub place: Place,
}

pub enum Location {
    Register(u32),
    Memory(Box<Expression>),
    Pc,
    Ic,
    Rt,
}

pub enum Expression {
    Int(u32),
    Label(Name),
    Read(Location),
    Dyadic(Operator, Box<[Expression; 2]>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Plain(Binary),
    /// Nand and nor.
    Negated(Binary),
    Relation(Compare),
    /// `?`.
    Order,
}

/// The operators, from the loosest to the tightest.
#[rustfmt::skip]
const LEVELS: [&[(&str, Operator)]; 9] = {
    use {Binary::*, Compare::*, Operator::*};
    [
        &[("?", Order)],
        &[("|", Plain(Or)), ("~|", Negated(Or))],
        &[("^", Plain(Xor))],
        &[("&", Plain(And)), ("~&", Negated(And))],
        &[("==", Relation(Eq)), ("=", Relation(Eq)), ("!=", Relation(Ne))],
        &[("<", Relation(Slt)), ("<=", Relation(Sle)), (">", Relation(Sgt)), (">=", Relation(Sge))],
        &[("<<", Plain(Shl)), (">>", Plain(AShr))],
        &[("+", Plain(Add)), ("-", Plain(Sub))],
        &[("*", Plain(Mul)), ("/", Plain(SDiv)), ("%", Plain(SRem))],
    ]
};

/// The bits that `LO` keeps and `HI` clears, as on SPARC.
const LOW_BITS: u32 = 0x3ff;

struct Parser<'a> {
    t: Tokens<'a>,
    program: Program,
    size: u32,
}

pub fn parse(text: &str) -> Parsed<Program> {
    let mut parser = Parser { t: Tokens::new(text)?, program: Program::default(), size: 0 };
    while !parser.t.peek().is_empty() {
        parser.line()?;
    }
    if parser.program.lines.is_empty() {
        return parser.t.expected("a transfer");
    }
    Ok(parser.program)
}

fn register(t: &mut Tokens) -> Parsed<u32> {
    t.expect("r").and_then(|()| t.expect("["))?;
    let number = t.natural()?;
    t.expect("]").map(|()| number)
}

fn dyadic(op: Binary, left: Expression, right: Expression) -> Expression {
    Expression::Dyadic(Operator::Plain(op), Box::new([left, right]))
}

impl Parser<'_> {
    fn line(&mut self) -> Parsed<()> {
        while self.t.ahead(1) == ":" {
            let place = self.t.place();
            let label = self.label()?;
            self.program.lines.push((Line::Label(label), place));
            self.t.advance();
        }
        let (place, mut transfers) = (self.t.place(), Vec::new());
        if self.program.live.is_none() && self.t.eat("live") {
            let live: BTreeSet<u32> = self.t.list(NEWLINE, register)?.into_iter().collect();
            self.program.registers.extend(&live);
            self.program.live = Some(live);
            return Ok(());
        }
        let called = self.t.peek() == "call" || self.t.peek() == "r" && self.t.ahead(5) == "call";
        if called {
            let call = self.call()?;
            self.program.lines.push((call, place));
        }
        while !self.t.eat(NEWLINE) {
            if self.t.peek() == "r" && self.t.ahead(4) == ":" {
                register(&mut self.t)?;
                self.t.advance();
            } else if self.t.peek() == "IC" && self.t.ahead(1) == ":" {
                self.t.advance();
                self.t.advance();
            } else if called {
                return self.t.expected("the end of the line after a call");
            } else {
                transfers.push(self.transfer()?);
            }
        }
        if !transfers.is_empty() {
            self.program.lines.push((Line::Transfers(transfers), place));
        }
        Ok(())
    }

    fn label(&mut self) -> Parsed<Name> {
        match self.t.peek() {
            "PC" | "IC" | "RT" | "call" | "live" => self.t.expected("a label"),
            _ => self.t.name("a label"),
        }
    }

    fn call(&mut self) -> Parsed<Line> {
        self.size = 0;
        let result = (self.t.peek() == "r").then(|| register(&mut self.t)).transpose()?;
        self.program.registers.extend(result);
        result.map_or(Ok(()), |_| self.t.expect("="))?;
        self.t.expect("call")?;
        let (callee, mut arguments) = (self.expression(0)?, None);
        if result.is_some() || self.t.peek() == "(" {
            self.t.expect("(")?;
            let arguments: &mut Vec<_> = arguments.insert(Vec::new());
            while !self.t.eat(")") {
                arguments.first().map_or(Ok(()), |_| self.t.expect(","))?;
                arguments.push(self.expression(0)?);
            }
        }
        self.t.expect(";").map(|()| Line::Call { result, callee, arguments })
    }

    fn transfer(&mut self) -> Parsed<Transfer> {
        self.size = 0;
        let place = self.t.place();
        let target = self.location()?.map_or_else(|| self.t.expected("a transfer"), Ok)?;
        self.t.expect("=")?;
        let (mut predicate, mut value) = (None, self.value(&target)?);
        if self.t.eat(",") {
            predicate = Some(std::mem::replace(&mut value, self.value(&target)?));
        }
        self.t.expect(";").map(|()| Transfer { target, predicate, value, place })
    }

    fn value(&mut self, target: &Location) -> Parsed<Expression> {
        let lone_name = is_name(self.t.peek()) && self.t.ahead(1) == ";";
        if let (Location::Pc, true) = (target, lone_name)
            && let Ok(label) = self.label()
        {
            return Ok(Expression::Label(label));
        }
        self.expression(0)
    }

    fn location(&mut self) -> Parsed<Option<Location>> {
        let location = match (self.t.peek(), self.t.ahead(1)) {
            ("r", "[") => {
                let number = register(&mut self.t)?;
                self.program.registers.insert(number);
                return Ok(Some(Location::Register(number)));
            }
            ("M", "[") => return Ok(Some(Location::Memory(Box::new(self.indexed()?)))),
            ("PC", _) => Location::Pc,
            ("IC", _) => Location::Ic,
            ("RT", _) => Location::Rt,
            _ => return Ok(None),
        };
        self.t.advance();
        Ok(Some(location))
    }

    /// The `E` of `NAME[E]`.
    fn indexed(&mut self) -> Parsed<Expression> {
        self.t.advance();
        self.t.expect("[")?;
        let inner = self.expression(0)?;
        self.t.expect("]").map(|()| inner)
    }

    /// An expression whose operators, outside brackets, are of level `loosest` or tighter.
    fn expression(&mut self, loosest: usize) -> Parsed<Expression> {
        let mut left = self.monadic()?;
        while let Some((level, operator)) =
            (loosest..LEVELS.len()).find_map(|level| Some((level, self.t.pick(LEVELS[level])?)))
        {
            left = Expression::Dyadic(operator, Box::new([left, self.expression(level + 1)?]));
        }
        Ok(left)
    }

    fn monadic(&mut self) -> Parsed<Expression> {
        use Expression::Int;
        self.size += 1;
        if self.size > MAX_SIZE {
            let message = format!("the transfer has more than {MAX_SIZE} operands and brackets");
            return Err(ReadError::new(self.t.place(), message));
        }
        Ok(match (self.t.peek(), self.t.ahead(1)) {
            _ if self.t.eat("-") => match self.monadic()? {
                Int(value) => Int(value.wrapping_neg()),
                value => dyadic(Binary::Sub, Int(0), value),
            },
            _ if self.t.eat("~") => dyadic(Binary::Xor, self.monadic()?, Int(u32::MAX)),
            _ if self.t.eat("(") => {
                let inner = self.expression(0)?;
                self.t.expect(")").map(|()| inner)?
            }
            ("HI", "[") => dyadic(Binary::And, self.indexed()?, Int(!LOW_BITS)),
            ("LO", "[") => dyadic(Binary::And, self.indexed()?, Int(LOW_BITS)),
            (token, _) if is_number(token) => Int(self.t.natural()?),
            (token, _) if is_name(token) => match self.location()? {
                Some(location) => Expression::Read(location),
                None => {
                    let label = self.label()?;
                    self.program.taken.insert(label.clone());
                    Expression::Label(label)
                }
            },
            _ => return self.t.expected("an expression"),
        })
    }
}
