//! Text to syntax tree.

use super::syntax::*;
use crate::ir::{Compare, Name, Note};
use crate::read::ReadError;
use crate::read::tokens::{NEWLINE, Tokens, is_name, is_number};

type Parsed<T> = Result<T, ReadError>;

/// No register has one of these names.
const RESERVED: [&str; 5] = ["null", "inf", "nan", "goto", "call"];

pub fn parse(text: &str) -> Parsed<Program> {
    let (t, mut program) = (&mut Tokens::new(text)?, Program::default());
    loop {
        blank(t);
        let place = Note(t.place());
        match t.peek() {
            "" if !program.functions.is_empty() => return Ok(program),
            "global" | "extern" => {
                let sized = t.advance() == "global";
                let name = symbol(t)?;
                let size = sized.then(|| between(t, "[", "]", Tokens::natural)).transpose()?;
                program.globals.push(Global { name, size, place });
            }
            "func" => program.functions.push(function(t)?),
            "" => return t.expected("a function"),
            _ => return t.expected("`func`, `global` or `extern`"),
        }
    }
}

fn blank(t: &mut Tokens) {
    while t.eat(NEWLINE) || t.eat(";") {}
}

fn at_end(t: &Tokens) -> bool {
    matches!(t.peek(), NEWLINE | ";" | "}")
}

fn end(t: &mut Tokens) -> Parsed<()> {
    if !at_end(t) {
        return t.expected("the end of the statement");
    }
    blank(t);
    Ok(())
}

fn between<'a, T>(
    t: &mut Tokens<'a>,
    open: &str,
    close: &str,
    inner: impl FnOnce(&mut Tokens<'a>) -> Parsed<T>,
) -> Parsed<T> {
    t.expect(open)?;
    let value = inner(t)?;
    t.expect(close).map(|()| value)
}

fn symbol(t: &mut Tokens) -> Parsed<Name> {
    if t.peek() == "stack" { t.expected("another name") } else { t.name("a name") }
}

fn register(t: &mut Tokens) -> Parsed<Name> {
    if RESERVED.contains(&t.peek()) { t.expected("a register") } else { t.name("a register") }
}

fn label(t: &mut Tokens) -> Parsed<Name> {
    t.name("a label")
}

fn ty(t: &mut Tokens) -> Parsed<Type> {
    t.pick(&Type::ALL).map_or_else(|| t.expected("`int`, `float` or `ptr`"), Ok)
}

fn declaration(t: &mut Tokens) -> Parsed<(Name, Type)> {
    Ok((register(t)?, if t.eat(":") { ty(t)? } else { Type::Int }))
}

fn function(t: &mut Tokens) -> Parsed<Function> {
    let place = Note(t.place());
    t.expect("func")?;
    let name = symbol(t)?;
    t.expect("(")?;
    let parameters = t.list(")", declaration)?;
    let mut result = t.eat("->").then(|| ty(t)).transpose()?;
    blank(t);
    t.expect("{")?;
    blank(t);
    let (mut stack, mut declarations) = (None, Vec::new());
    while matches!(t.peek(), "stack" | "var") && !matches!(t.ahead(1), "=" | ":") {
        if stack.is_none() && t.eat("stack") {
            stack = Some(t.natural()?);
        } else {
            t.expect("var")?;
            declarations.push(declaration(t)?);
            while t.eat(",") {
                declarations.push(declaration(t)?);
            }
        }
        end(t)?;
    }
    let (mut blocks, mut last, mut since) = (Vec::new(), Name::from(""), 0);
    while blocks.is_empty() || !t.eat("}") {
        let place = Note(t.place());
        let name = if t.ahead(1) == ":" {
            (last, since) = (label(t)?, 0);
            t.advance();
            last.clone()
        } else {
            since += 1;
            format!("{last}.{since}").into()
        };
        blocks.push(Block { place, ..block(t, name)? });
    }
    if blocks.iter().any(|block| matches!(block.exit, Exit::Return(Some(_)))) {
        result = result.or(Some(Type::Int));
    }
    Ok(Function { name, parameters, result, stack, declarations, blocks, place })
}

fn block(t: &mut Tokens, label: Name) -> Parsed<Block> {
    let (mut phis, mut instructions, mut only_skips) = (Vec::new(), Vec::new(), true);
    let mut place = Note(t.place());
    blank(t);
    let exit = loop {
        if t.peek() == "}" || t.ahead(1) == ":" {
            break Exit::FallThrough;
        }
        place = Note(t.place());
        if [1, 2, 3].map(|n| t.ahead(n)) == ["=", "phi", "("] {
            if !only_skips {
                return Err(ReadError::new(place.0, "a phi must stand at the start of its block"));
            }
            let target = register(t)?;
            ["=", "phi", "("].iter().try_for_each(|token| t.expect(token))?;
            let arms = t.list(")", |t| Ok((self::label(t)?, t.expect(":").and(operand(t))?)))?;
            phis.push(Phi { target, arms, place });
        } else if let Some(exit) = exit(t)? {
            break exit;
        } else {
            let statement = statement(t)?;
            only_skips &= statement == Statement::Skip;
            instructions.push(Instruction { statement, place });
        }
        end(t)?;
    };
    Ok(Block { label, phis, instructions, exit, place, exit_place: place })
}

fn exit(t: &mut Tokens) -> Parsed<Option<Exit>> {
    let mut exit = if t.ahead(1) == "=" {
        return Ok(None);
    } else if t.eat("goto") {
        Exit::Goto(label(t)?)
    } else if t.eat("return") {
        Exit::Return((!at_end(t)).then(|| operand(t)).transpose()?)
    } else if t.eat("if") {
        let left = operand(t)?;
        let (compare, right) = match operator(t, &COMPARE) {
            Some(compare) => (compare, operand(t)?),
            None => (Compare::Ne, Operand::Int(0)),
        };
        t.expect("goto")?;
        Exit::If { compare, left, right, target: label(t)?, otherwise: None }
    } else if t.eat("switch") {
        let on = operand(t)?;
        t.expect("[")?;
        let cases = t.list("]", |t| Ok((integer(t)?, t.expect(":").and(label(t))?)))?;
        t.expect("default")?;
        Exit::Switch { on, cases, default: label(t)? }
    } else {
        return Ok(None);
    };
    end(t)?;
    if let Exit::If { otherwise, .. } = &mut exit
        && t.ahead(1) != ":"
        && t.eat("goto")
    {
        *otherwise = Some(label(t)?);
        end(t)?;
    }
    Ok(Some(exit))
}

fn statement(t: &mut Tokens) -> Parsed<Statement> {
    if t.ahead(1) == "=" {
        let target = register(t)?;
        t.advance();
        if t.eat("call") {
            return call(t, Some(target));
        }
        Ok(Statement::Assign(target, expression(t)?))
    } else if t.ahead(1) == "[" {
        let (chunk, address) = access(t)?;
        t.expect("=")?;
        Ok(Statement::Store(chunk, address, operand(t)?))
    } else if t.eat("call") {
        call(t, None)
    } else if t.eat("skip") {
        Ok(Statement::Skip)
    } else {
        t.expected("a statement or `}`")
    }
}

fn call(t: &mut Tokens, result: Option<Name>) -> Parsed<Statement> {
    let callee = if t.eat("*") { operand(t)? } else { Operand::Global(symbol(t)?) };
    t.expect("(")?;
    Ok(Statement::Call { result, callee, arguments: t.list(")", operand)? })
}

fn expression(t: &mut Tokens) -> Parsed<Expression> {
    if t.ahead(1) == "[" {
        return access(t).map(|(chunk, address)| Expression::Load(chunk, address));
    } else if t.ahead(1) == "(" {
        let unary = t.pick(&Unary::ALL).map_or_else(|| t.expected("a conversion or `abs`"), Ok)?;
        return Ok(Expression::Unary(unary, between(t, "(", ")", operand)?));
    } else if !(t.peek() == "-" && is_literal(t.ahead(1)))
        && let Some(unary) = t.pick(&Unary::ALL[..2])
    {
        return Ok(Expression::Unary(unary, operand(t)?));
    }
    let left = operand(t)?;
    Ok(if let Some(binary) = operator(t, &BINARY) {
        Expression::Binary(binary, left, operand(t)?)
    } else if let Some(compare) = operator(t, &COMPARE) {
        Expression::Compare(compare, left, operand(t)?)
    } else {
        Expression::Copy(left)
    })
}

/// A `u` after an operator makes it unsigned, unless that `u` is the last operand.
fn operator<T: Copy>(t: &mut Tokens, table: &[(&str, T)]) -> Option<T> {
    if t.ahead(1) != "u" || matches!(t.ahead(2), NEWLINE | ";" | "}" | "goto") {
        return t.pick(table);
    }
    let entry = table.iter().find(|entry| entry.0.strip_suffix('u') == Some(t.peek()))?;
    t.advance();
    t.advance();
    Some(entry.1)
}

fn access(t: &mut Tokens) -> Parsed<(Chunk, Address)> {
    let chunk = t.pick(&Chunk::ALL).map_or_else(|| t.expected("a chunk such as `int32`"), Ok)?;
    let address = between(t, "[", "]", |t| {
        let base = operand(t)?;
        let index = (is_name(t.ahead(1)) && t.eat("+")).then(|| register(t)).transpose()?;
        let displacement = if t.eat("+") || t.peek() == "-" { integer(t)? } else { 0 };
        Ok(Address { base, index, displacement })
    })?;
    Ok((chunk, address))
}

fn is_literal(token: &str) -> bool {
    is_number(token) || token == "inf" || token == "nan"
}

fn integer(t: &mut Tokens) -> Parsed<i32> {
    let (place, negative) = (t.place(), t.eat("-"));
    match t.natural()? {
        value if !negative => Ok(value as i32),
        value if value <= 1 << 31 => Ok(value.wrapping_neg() as i32),
        _ => Err(ReadError::new(place, "the integer does not fit 32 bits")),
    }
}

fn operand(t: &mut Tokens) -> Parsed<Operand> {
    let negative = t.peek() == "-";
    let literal = t.ahead(negative.into());
    if t.eat("&") {
        Ok(if t.eat("stack") { Operand::Stack } else { Operand::Global(symbol(t)?) })
    } else if t.eat("null") {
        Ok(Operand::Null)
    } else if !is_literal(literal) {
        register(t).map(Operand::Register).or_else(|_| t.expected("an operand"))
    } else if literal.starts_with("0x") || literal.bytes().all(|b| b.is_ascii_digit()) {
        integer(t).map(Operand::Int)
    } else {
        t.eat("-");
        let value: f64 = literal.parse().or_else(|_| t.expected("a number"))?;
        t.advance();
        let bits = if value.is_nan() { 0x7ff8 << 48 } else { value.to_bits() };
        Ok(Operand::Float(bits | u64::from(negative) << 63))
    }
}
