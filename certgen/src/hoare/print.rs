//! Writes programs and expressions with the fewest brackets that the reader needs.

use optcert_checker::hoare::{Expr, Kind, Operator, Program, Relation, Statement, Test};
use optcert_checker::ir::Name;

/// How to spell the leaves of an expression.
pub trait Spelling<V> {
    fn variable(&self, variable: &V) -> String;

    fn function(&self, name: &Name) -> String {
        name.to_string()
    }

    fn predicate(&self, name: &Name) -> String {
        name.to_string()
    }

    fn constant(&self, value: bool) -> String {
        value.to_string()
    }

    /// The signs for `not`, `and` and `or`.
    fn connectives(&self) -> [&'static str; 3] {
        ["not ", " and ", " or "]
    }
}

/// The spelling of `.while` files.
pub struct Source;

impl Spelling<Name> for Source {
    fn variable(&self, name: &Name) -> String {
        name.to_string()
    }
}

pub fn expression<V>(value: &Expr<V>, spelling: &impl Spelling<V>) -> String {
    operand(value, 0, spelling)
}

pub fn test<V>(test: &Test<V>, spelling: &impl Spelling<V>) -> String {
    clause(test, 0, spelling)
}

/// A test that may stand beside `and`.
pub fn conjunct<V>(test: &Test<V>, spelling: &impl Spelling<V>) -> String {
    clause(test, 2, spelling)
}

/// The text of a `.while` file.
pub fn program(program: &Program) -> String {
    let mut text = String::new();
    if !program.temporaries.is_empty() {
        let names: Vec<&str> = program.temporaries.iter().map(|name| &**name).collect();
        text = format!("temp {};\n", names.join(", "));
    }
    block(&program.body, 0, &mut text);
    text
}

/// A statement on one line, with `…` for the statements inside it.
pub fn headline(statement: &Statement) -> String {
    match &statement.kind {
        Kind::Skip => "skip".into(),
        Kind::Assign(name, value) => format!("{name} := {}", expression(value, &Source)),
        Kind::If(p, ..) => format!("if {} then … end", test(p, &Source)),
        Kind::While(p, _) => format!("while {} do … end", test(p, &Source)),
    }
}

fn block(statements: &[Statement], depth: usize, text: &mut String) {
    let indent = "  ".repeat(depth);
    for statement in statements {
        match &statement.kind {
            Kind::Skip | Kind::Assign(..) => {
                *text += &format!("{indent}{};\n", headline(statement))
            }
            Kind::If(p, yes, no) => {
                *text += &format!("{indent}if {} then\n", test(p, &Source));
                block(yes, depth + 1, text);
                if !no.is_empty() {
                    *text += &format!("{indent}else\n");
                    block(no, depth + 1, text);
                }
                *text += &format!("{indent}end;\n");
            }
            Kind::While(p, body) => {
                *text += &format!("{indent}while {} do\n", test(p, &Source));
                block(body, depth + 1, text);
                *text += &format!("{indent}end;\n");
            }
        }
    }
}

fn bracket(text: String, needed: bool) -> String {
    if needed { format!("({text})") } else { text }
}

/// `value` where a sign must bind at least as tightly as `least`.
fn operand<V>(value: &Expr<V>, least: u8, spelling: &impl Spelling<V>) -> String {
    match value {
        Expr::Number(n) => bracket((*n as i64).to_string(), least > 0 && (*n as i64) < 0),
        Expr::Variable(variable) => spelling.variable(variable),
        Expr::Call(name, operands) => call(spelling.function(name), operands, spelling),
        Expr::Binary(operator, operands) => {
            let (sign, strength) = match operator {
                Operator::BitOr => ("|", 1),
                Operator::BitXor => ("^", 2),
                Operator::BitAnd => ("&", 3),
                Operator::Shl => ("<<", 4),
                Operator::Shr => (">>", 4),
                Operator::Add => ("+", 5),
                Operator::Sub => ("-", 5),
                Operator::Mul => ("*", 6),
                Operator::Div => ("/", 6),
                Operator::Rem => ("%", 6),
                Operator::Pow => ("**", 7),
            };
            let left =
                operand(&operands[0], strength + u8::from(*operator == Operator::Pow), spelling);
            let right = operand(&operands[1], strength + 1, spelling);
            bracket(format!("{left} {sign} {right}"), strength < least)
        }
    }
}

fn call<V>(name: String, operands: &[Expr<V>], spelling: &impl Spelling<V>) -> String {
    let operands: Vec<_> = operands.iter().map(|value| expression(value, spelling)).collect();
    format!("{name}({})", operands.join(", "))
}

fn clause<V>(test: &Test<V>, least: u8, spelling: &impl Spelling<V>) -> String {
    let [not, and, or] = spelling.connectives();
    let join = |parts: &[Test<V>; 2], sign: &str, strength: u8| {
        let left = clause(&parts[0], strength, spelling);
        bracket(left + sign + &clause(&parts[1], strength + 1, spelling), strength < least)
    };
    match test {
        Test::Constant(value) => spelling.constant(*value),
        Test::Call(name, operands) => call(spelling.predicate(name), operands, spelling),
        Test::Or(parts) => join(parts, or, 1),
        Test::And(parts) => join(parts, and, 2),
        Test::Not(inner) => format!("{not}{}", clause(inner, 4, spelling)),
        Test::Compare(relation, a, b) => {
            let sign = match relation {
                Relation::Equal => "==",
                Relation::Unequal => "!=",
                Relation::Less => "<",
                Relation::AtMost => "<=",
                Relation::Greater => ">",
                Relation::AtLeast => ">=",
            };
            let (a, b) = (expression(a, spelling), expression(b, spelling));
            bracket(format!("{a} {sign} {b}"), least > 3)
        }
    }
}
