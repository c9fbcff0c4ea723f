//! The same search for `.while` programs, by way of a control-flow graph.

use crate::interpret::{Choice, Key};
use optcert_checker::hoare::{self, Expr, Kind, Operator, Relation, Statement, Test};
use optcert_checker::ir::*;

const WORD: Type = Type::Int(Width::W64);
const BIT: Type = Type::Int(Width::BOOL);

/// Offers initial values for `names`, which are all the variables, in order. `observed` has
/// positions among them.
pub(crate) fn search<R>(
    programs: [&hoare::Program; 2],
    names: &[Name],
    observed: &[usize],
    mut replay: impl FnMut(Vec<u64>) -> Option<R>,
) -> Option<R> {
    let functions = programs.map(|program| lower(program, names, observed));
    super::search(functions.each_ref(), |fixed| {
        let value = |name: &Name| match fixed.get(&Key::input(name).typed(WORD)) {
            Some(&Choice::Int(bits)) => bits as u64,
            _ => 0,
        };
        replay(names.iter().map(value).collect())
    })
}

fn lower(program: &hoare::Program, names: &[Name], observed: &[usize]) -> Function {
    let function = Function {
        pointer_width: Width::W64,
        signature: Name::default(),
        promises: Promises::new(),
        parameters: Vec::new(),
        inputs: names.iter().cloned().zip((0..).map(Var)).collect(),
        variables: vec![Variable { ty: WORD, name: Note(None) }; names.len()],
        locals: Vec::new(),
        globals: Vec::new(),
        blocks: Vec::new(),
    };
    let variables = function.inputs.iter().cloned().collect();
    let mut lowering = Lowering { function, variables, block: BlockId(0) };
    lowering.new_block();
    lowering.statements(&program.body);
    let results = observed.iter().map(|&position| Operand::Var(Var::at(position))).collect();
    lowering.leave(Exit::Return(results), BlockId(0));
    lowering.function
}

struct Lowering {
    function: Function,
    variables: foldhash::HashMap<Name, Var>,
    block: BlockId,
}

fn edge(target: BlockId) -> Edge {
    Edge { target, moves: Vec::new(), must_progress: false }
}

fn word(value: u64) -> Operand {
    Operand::Int(Width::W64, value.into())
}

impl Lowering {
    fn new_block(&mut self) -> BlockId {
        let (name, instructions, exit_place) = Default::default();
        self.function.blocks.push(Block {
            name,
            instructions,
            exit: Exit::Unreachable,
            exit_place,
        });
        BlockId::at(self.function.blocks.len() - 1)
    }

    /// Ends the current block, and goes on in `next`.
    fn leave(&mut self, exit: Exit, next: BlockId) {
        self.function.blocks[std::mem::replace(&mut self.block, next).index()].exit = exit;
    }

    fn assign(&mut self, var: Var, op: Op) {
        let instruction = Instruction { effect: Effect::Assign(var, op), place: Note::default() };
        self.function.blocks[self.block.index()].instructions.push(instruction);
    }

    fn compute(&mut self, ty: Type, op: Op) -> Operand {
        let var = Var::at(self.function.variables.len());
        self.function.variables.push(Variable { ty, name: Note(None) });
        self.assign(var, op);
        Operand::Var(var)
    }

    fn binary(&mut self, op: Binary, a: Operand, b: Operand) -> Operand {
        self.compute(self.function.type_of(a), Op::Binary(op, Flags::default(), a, b))
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match &statement.kind {
                Kind::Skip => {}
                Kind::Assign(name, value) => {
                    let value = self.value(value);
                    self.assign(self.variables[name], Op::Copy(value));
                }
                Kind::If(test, yes, no) => {
                    let [first, second, join] = [(); 3].map(|()| self.new_block());
                    self.branch(test, [first, second]);
                    for (arm, next) in [(yes, second), (no, join)] {
                        self.statements(arm);
                        self.leave(Exit::Jump(edge(join)), next);
                    }
                }
                Kind::While(test, body) => {
                    let [head, first, done] = [(); 3].map(|()| self.new_block());
                    self.leave(Exit::Jump(edge(head)), head);
                    self.branch(test, [first, done]);
                    self.statements(body);
                    self.leave(Exit::Jump(edge(head)), done);
                }
            }
        }
    }

    fn branch(&mut self, test: &Test, targets: [BlockId; 2]) {
        let condition = self.test(test);
        self.leave(Exit::Branch(condition, Box::new(targets.map(edge))), targets[0]);
    }

    fn opaque(&mut self, ty: Type, name: &Name, operands: Vec<Operand>) -> Operand {
        let opaque = Opaque { name: name.clone(), operands, commutative: false, may_poison: false };
        self.compute(ty, Op::Opaque(Box::new(opaque)))
    }

    fn call(&mut self, ty: Type, name: &Name, operands: &[Expr]) -> Operand {
        let operands = operands.iter().map(|operand| self.value(operand)).collect();
        self.opaque(ty, name, operands)
    }

    fn value(&mut self, value: &Expr) -> Operand {
        let (operator, [a, b]) = match value {
            Expr::Number(number) => return word(*number),
            Expr::Variable(name) => return Operand::Var(self.variables[name]),
            Expr::Call(name, operands) => return self.call(WORD, name, operands),
            Expr::Binary(operator, operands) => {
                (operator, operands.each_ref().map(|e| self.value(e)))
            }
        };
        // A division that is undefined in the IR only narrows the search.
        let op = match operator {
            Operator::Add => Binary::Add,
            Operator::Sub => Binary::Sub,
            Operator::Mul => Binary::Mul,
            Operator::Div => Binary::SDiv,
            Operator::Rem => Binary::SRem,
            Operator::Pow => return self.opaque(WORD, &"**".into(), vec![a, b]),
            Operator::Shl => Binary::Shl,
            Operator::Shr => Binary::AShr,
            Operator::BitAnd => Binary::And,
            Operator::BitOr => Binary::Or,
            Operator::BitXor => Binary::Xor,
        };
        let shifts = matches!(op, Binary::Shl | Binary::AShr);
        let b = if shifts { self.binary(Binary::And, b, word(63)) } else { b };
        self.binary(op, a, b)
    }

    fn test(&mut self, test: &Test) -> Operand {
        let truth = |value: bool| Operand::Int(Width::BOOL, value.into());
        let (op, [a, b]) = match test {
            Test::Constant(value) => return truth(*value),
            Test::Call(name, operands) => return self.call(BIT, name, operands),
            Test::Compare(relation, a, b) => {
                let compare = match relation {
                    Relation::Equal => Compare::Eq,
                    Relation::Unequal => Compare::Ne,
                    Relation::Less => Compare::Slt,
                    Relation::AtMost => Compare::Sle,
                    Relation::Greater => Compare::Sgt,
                    Relation::AtLeast => Compare::Sge,
                };
                let [a, b] = [a, b].map(|operand| self.value(operand));
                return self.compute(BIT, Op::Compare(compare, a, b));
            }
            Test::Not(denied) => (Binary::Xor, [self.test(denied), truth(true)]),
            Test::And(tests) => (Binary::And, tests.each_ref().map(|test| self.test(test))),
            Test::Or(tests) => (Binary::Or, tests.each_ref().map(|test| self.test(test))),
        };
        self.binary(op, a, b)
    }
}
