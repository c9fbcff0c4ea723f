//! A function as `Kernel/Syntax.v` has it, under the user's names.

use super::names::{Identifiers, Texts, comment, remark};
use super::world::Objects;
use super::{lines, list};
use optcert_checker::ir::{
    Access, Block, Call, CallKind, Edge, Effect, Exit, Flags, Function, LocalId, Op, Operand, Type,
    Var,
};
use optcert_checker::kernel::meet::speculatable;
use std::collections::BTreeMap;

/// One program of a chain.
pub(super) struct Listing<'a> {
    function: &'a Function,
    objects: &'a Objects,
    stage: usize,
    texts: &'a mut Texts,
    /// The variables that have been mentioned.
    variables: BTreeMap<Var, String>,
    taken: Identifiers,
}

fn ty(ty: Type) -> String {
    if let Type::Int(width) = ty { format!("(Int {})", width.bits()) } else { "Ptr".into() }
}

fn flags(Flags { nuw, nsw, exact, disjoint, nneg, inbounds }: Flags) -> String {
    let names = ["nuw", "nsw", "exactly", "disjoint", "nneg", "inbounds"];
    let flags = names.into_iter().zip([nuw, nsw, exact, disjoint, nneg, inbounds]);
    list(flags.filter(|&(_, set)| set).map(|(name, _)| name))
}

impl<'a> Listing<'a> {
    pub fn new(
        function: &'a Function,
        objects: &'a Objects,
        stage: usize,
        texts: &'a mut Texts,
    ) -> Self {
        let (variables, taken) = Default::default();
        Self { function, objects, stage, texts, variables, taken }
    }

    /// Defines the function under this name, with its variables in a module of their own.
    pub fn module(mut self, name: &str) -> String {
        let function = self.function;
        let signature = self.texts.identifier(&function.signature);
        let speculated =
            speculatable(function).into_iter().map(|name| format!("speculatable @{name}"));
        let promises =
            function.promises.iter().map(|promise| promise.to_string()).chain(speculated);
        let promises = list(promises.map(|promise| self.texts.identifier(&promise)));
        let parameters = list(function.parameters.iter().map(|&var| self.var(var)));
        let inputs =
            list(function.inputs.iter().map(|(name, var)| {
                format!("({}, {})", self.texts.identifier(name), self.var(*var))
            }));
        let locals = list(function.locals.iter().enumerate().map(|(index, local)| {
            format!("({}, {})", self.local(LocalId::at(index)), local.starts_alive)
        }));
        let blocks =
            function.blocks.iter().enumerate().map(|(number, block)| self.block(number, block));
        let blocks = lines(6, blocks);
        let mut text = format!("\nModule Code_{name}.\n");
        for (var, identifier) in &self.variables {
            let variable = &function.variables[var.index()];
            let remark =
                variable.name.0.as_ref().map_or(String::new(), |name| remark(identifier, name));
            text += &format!(
                "  Definition {identifier} := Var {} {}.{remark}\n",
                var.0 + 1,
                ty(variable.ty)
            );
        }
        text + &format!(
            "\n  Definition code := {{|\n    function_signature := {signature};\n    \
             function_promises := {promises};\n    parameters := {parameters};\n    \
             inputs := {inputs};\n    locals := {locals};\n    blocks := {blocks} |}}.\n\
             End Code_{name}.\nDefinition {name} := Code_{name}.code.\n"
        )
    }

    /// A temporary of the reader's has only its number.
    fn var(&mut self, var: Var) -> String {
        let identifier = || match &self.function.variables[var.index()].name.0 {
            Some(name) => self.taken.fresh("v", name),
            None => format!("x_{}", var.0 + 1),
        };
        self.variables.entry(var).or_insert_with(identifier).clone()
    }

    fn local(&self, local: LocalId) -> &'a str {
        self.objects.identifier(self.objects.locals[self.stage][local.index()])
    }

    fn block(&mut self, number: usize, block: &Block) -> String {
        let effects = block.instructions.iter().map(|instruction| self.effect(&instruction.effect));
        let (effects, name) = (lines(8, effects), comment(&block.name.0));
        format!("(* {number}: {name} *) Block {effects}\n        ({})", self.exit(&block.exit))
    }

    fn operand(&mut self, operand: Operand) -> String {
        match operand {
            Operand::Var(var) => self.var(var),
            Operand::Int(width, value) => format!("(Number {} {value})", width.bits()),
            Operand::Null => "Null".into(),
            Operand::Global(global) => {
                let name = &self.function.globals[global.index()].name;
                match self.objects.global(name) {
                    Some(object) => format!("(Start {object})"),
                    None => format!("(Alias {})", self.texts.identifier(name)),
                }
            }
            Operand::Local(local) => format!("(Start {})", self.local(local)),
            Operand::Undef(of) => format!("(UndefOf {})", ty(of)),
            Operand::Poison(of) => format!("(PoisonOf {})", ty(of)),
        }
    }

    fn apply<const N: usize>(&mut self, head: &str, operands: [Operand; N]) -> String {
        format!("{head} {}", operands.map(|operand| self.operand(operand)).join(" "))
    }

    /// No coercion reaches into a list.
    fn operands(&mut self, operands: &[Operand]) -> String {
        list(operands.iter().map(|&operand| match operand {
            Operand::Var(var) => format!("Use {}", self.var(var)),
            _ => self.operand(operand),
        }))
    }

    fn access(&mut self, Access { pointer, align, checked }: Access) -> String {
        format!("(At {} {} {checked})", self.operand(pointer), align.log2())
    }

    fn effect(&mut self, effect: &Effect) -> String {
        match *effect {
            Effect::Assign(var, ref op) => {
                format!("Assign {} ({})", self.var(var), self.operation(op))
            }
            Effect::Defined(a) => self.apply("RequireDefined", [a]),
            Effect::Require(a) => self.apply("RequireTrue", [a]),
            Effect::Load(var, at) => format!("Load {} {}", self.var(var), self.access(at)),
            Effect::Store(a, at) => format!("Store {} {}", self.operand(a), self.access(at)),
            Effect::Dereferenceable { access, length } => {
                format!("Dereferenceable {} {}", self.access(access), self.operand(length))
            }
            Effect::Move { to, from, length, disjoint } => {
                let (to, from) = (self.access(to), self.access(from));
                format!("Move {to} {from} {} {disjoint}", self.operand(length))
            }
            Effect::Fill { to, byte, length } => {
                let head = format!("Fill {}", self.access(to));
                self.apply(&head, [byte, length])
            }
            Effect::Begin(local) => format!("BeginLife {}", self.local(local)),
            Effect::End(local) => format!("EndLife {}", self.local(local)),
            Effect::Call(ref call) => self.call(call),
        }
    }

    fn call(&mut self, call: &Call) -> String {
        let kind = match call.kind {
            CallKind::Event { writes } => format!("Event {writes}"),
            CallKind::Pure { reads, speculatable } => format!("Pure {reads} {speculatable}"),
        };
        format!(
            "Call (Calling {} ({kind}) {} {} {})",
            list(call.results.iter().map(|&var| self.var(var))),
            self.texts.identifier(&call.signature),
            self.operands(&call.arguments),
            list(call.promises.iter().map(|promise| self.texts.identifier(promise))),
        )
    }

    fn operation(&mut self, op: &Op) -> String {
        match *op {
            Op::Copy(a) => self.apply("Copy", [a]),
            Op::Binary(op, set, a, b) => {
                self.apply(&format!("Binary {op:?} {}", flags(set)), [a, b])
            }
            Op::Compare(test, a, b) => {
                self.apply(&format!("Compare I{}", format!("{test:?}").to_lowercase()), [a, b])
            }
            Op::Overflows(kind, a, b) => self.apply(&format!("Overflows {kind:?}"), [a, b]),
            Op::Cast(cast, set, a) => self.apply(&format!("Cast {cast:?} {}", flags(set)), [a]),
            Op::Count(count, a) => self.apply(&format!("Count {count:?}"), [a]),
            Op::Select(condition, yes, no) => self.apply("Select", [condition, yes, no]),
            Op::Freeze(a) => self.apply("Freeze", [a]),
            Op::PoisonUnless(condition, a) => self.apply("PoisonUnless", [condition, a]),
            Op::Offset(set, a, b) => self.apply(&format!("Offset {}", flags(set)), [a, b]),
            Op::Address(a) => self.apply("Address", [a]),
            Op::Pointer(a) => self.apply("Pointer", [a]),
            Op::Opaque(ref opaque) => format!(
                "Unknown {} {} {} {}",
                self.texts.identifier(&opaque.name),
                opaque.commutative,
                opaque.may_poison,
                self.operands(&opaque.operands)
            ),
        }
    }

    fn edge(&mut self, edge: &Edge) -> String {
        let phi = |&(to, from)| format!("Phi {} {}", self.var(to), self.operand(from));
        format!(
            "(Edge {} {} {})",
            edge.target.0,
            list(edge.moves.iter().map(phi)),
            edge.must_progress
        )
    }

    fn exit(&mut self, exit: &Exit) -> String {
        let edges: Vec<String> = exit.edges().iter().map(|edge| self.edge(edge)).collect();
        match exit {
            Exit::Jump(_) => format!("Jump {}", edges[0]),
            Exit::Branch(on, _) => format!("Branch {} {}", self.operand(*on), edges.join(" ")),
            Exit::Switch { on, cases, .. } => {
                let arms = cases
                    .iter()
                    .zip(&edges)
                    .map(|(values, edge)| format!("({}, {edge})", list(values)));
                format!("Switch {} {} {}", self.operand(*on), lines(10, arms), edges[cases.len()])
            }
            Exit::Return(values) => format!("Return {}", self.operands(values)),
            Exit::Unreachable => "Unreachable".into(),
        }
    }
}
