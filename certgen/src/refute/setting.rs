//! What holds for every trial of one pair of functions: which inputs are fair, and what counts.

use super::Options;
use crate::interpret::{ObjectId, Origin, Side, Value, World, has_callee};
use foldhash::HashMap;
use optcert_checker::ir::*;
use optcert_checker::read::{Language, Program};

pub(super) struct Setting<'a> {
    pub programs: [&'a Program; 2],
    pub functions: [&'a Function; 2],
    pub language: Language,
    /// The opposite of [`Options::strict`].
    pub lenient: bool,
    /// The instructions of the larger side.
    pub size: u64,
    pub constants: Vec<u128>,
    /// The positions in BEFORE's module of the globals that the outside may point to.
    pub globals: Vec<usize>,
    /// Undefined functions with the C library's names are that library's.
    pub has_library: bool,
    pub has_poison: bool,
    /// Callers may pass null and the like.
    pub any_argument: bool,
    /// Pointers from outside may share an object.
    pub aliasing: bool,
    /// Two parameters may have one address and different objects.
    pub beside: bool,
    /// What the function writes is for others to see.
    pub shows_memory: bool,
    pub callees_write: bool,
}

fn effects(function: &Function) -> impl Iterator<Item = &Effect> {
    function.blocks.iter().flat_map(|block| &block.instructions).map(|i| &i.effect)
}

impl<'a> Setting<'a> {
    /// `None` if the sides cannot be compared alone.
    pub fn new(
        programs: [&'a Program; 2],
        name: &str,
        functions: [&'a Function; 2],
        options: &Options,
    ) -> Option<Self> {
        let ([before, after], lenient) = (functions, !options.strict);
        let modules = [programs[0].module()?, programs[1].module()?];
        let types = |f: &'a Function| f.parameters.iter().map(|var| f.variables[var.index()].ty);
        if before.signature != after.signature
            || !types(before).eq(types(after))
            || modules[0].environment != modules[1].environment
        {
            return None;
        }
        let source = programs[0].source();
        let llvm = source.language == Language::Llvm;
        let internal = programs[0].global(name).is_some_and(|global| global.internal);
        let known_callers = lenient && options.interprocedural && internal;
        if known_callers && modules.iter().any(|module| may_be_specialised(module, name, after)) {
            return None;
        }
        let says = |word: &str| {
            before.promises.iter().chain([&before.signature]).any(|p| p.contains(word))
        };

        let exclusive =
            [" noalias", "byval", "inalloca", "preallocated", "dead_on_return"].map(says);

        let aliasing = !exclusive.contains(&true);
        let parameter =
            |operand: &Operand| matches!(operand, Operand::Var(v) if before.parameters.contains(v));
        let compares = effects(before).any(|effect| {
            matches!(effect, Effect::Assign(_, Op::Compare(Compare::Eq | Compare::Ne, a, b)) if parameter(a) && parameter(b))
        });
        let open = |g: &Global| g.kind == GlobalKind::Variable && !g.internal && !g.constant;
        let mentioned = before.globals.iter().filter(|global| open(global)).take(16);
        let position = |global: &std::sync::Arc<Global>| {
            modules[0].globals.iter().position(|g| g.name == global.name)
        };
        Some(Self {
            programs,
            functions,
            language: source.language,
            lenient,
            size: functions
                .map(|f| (effects(f).count() + f.blocks.len()) as u64)
                .into_iter()
                .max()?,
            constants: constants(functions),
            globals: mentioned.filter_map(position).collect(),
            has_library: llvm && lenient,
            has_poison: llvm && !known_callers,
            any_argument: !known_callers,
            aliasing,
            beside: aliasing && compares && !known_callers,
            shows_memory: !exclusive[1..].contains(&true),
            callees_write: aliasing && !says("no write"),
        })
    }

    /// False if BEFORE, which has just returned `results`, may have broken a promise of its own.
    pub fn keeps_promises(&self, world: &World, results: &[Value]) -> bool {
        let arguments: Vec<_> =
            world.draws()[..self.functions[0].parameters.len()].iter().map(|d| d.value).collect();
        let wrote = |id| world.written(Side::Before, id).next().is_some();
        let points_to = |value: &Value, id| matches!(value, Value::Ptr(at) if at.object == id);
        let mut written = world.shared();
        written.retain(|&id| wrote(id));
        let passed = |&id: &ObjectId| arguments.iter().any(|argument| points_to(argument, id));
        let argument = |number: &str| arguments.get(number.parse::<usize>().ok()?.checked_sub(1)?);
        self.functions[0].promises.iter().all(|promise| {
            match promise.splitn(3, ' ').collect::<Vec<_>>()[..] {
                ["no", "write", "argmem"] => !written.iter().any(passed),
                ["no", "write", "other"] => written.iter().all(passed),
                ["param", n, "no write"] => {
                    argument(n).is_some_and(|a| !written.iter().any(|&id| points_to(a, id)))
                }
                ["param", n, "returned"] => argument(n) == results.first(),
                _ => true,
            }
        })
    }

    /// The callee or the instruction, for people.
    pub fn name_of(&self, world: &World, call: &Call, values: &[Value]) -> Name {
        let named = |at: crate::interpret::Pointer| match world.object(at.object) {
            object if matches!(object.origin, Origin::Global(_)) && object.base == at.address => {
                Some(self.symbol(&object.name).into())
            }
            _ => None,
        };
        match values.first().filter(|_| has_callee(call)) {
            Some(&Value::Ptr(at)) => named(at),
            Some(&Value::Int(address)) => named(world.pointer(address as u64)),
            _ => Some(call.signature.clone()),
        }
        .unwrap_or_else(|| "a function pointer".into())
    }

    pub fn symbol(&self, name: &str) -> String {
        format!("{}{name}", if self.language == Language::Llvm { "@" } else { "" })
    }
}

/// The constants of both sides, with those that only one side has several times over.
fn constants(functions: [&Function; 2]) -> Vec<u128> {
    let [before, after] = functions.map(|function| {
        let mut found = std::collections::BTreeSet::new();
        let mut note = |operand| {
            if let Operand::Int(width, bits) = operand {
                found.insert(width.signed(bits) as u128);
            }
        };
        effects(function).for_each(|effect| effect.operands(&mut note));
        let exits = || function.blocks.iter().map(|block| &block.exit);
        exits().flat_map(Exit::edges).flat_map(|edge| &edge.moves).for_each(|m| note(m.1));
        for exit in exits() {
            if let Exit::Switch { cases, .. } = exit {
                found.extend(cases.iter().flatten());
            }
        }
        found
    });
    let changed = before.symmetric_difference(&after);
    before.union(&after).chain(changed.clone()).chain(changed).copied().collect()
}

/// Whether a pass that saw every call of the internal function `name` may have learnt something
/// about an argument, or that nobody needs its result.
fn may_be_specialised(module: &Module, name: &str, after: &Function) -> bool {
    let mut free = vec![false; after.parameters.len()];
    let mut called = false;
    for definition in &module.definitions {
        let caller = match &definition.body {
            Ok(caller) if caller.globals.iter().any(|global| *global.name == *name) => caller,
            Err(unsupported) if unsupported.references.iter().any(|r| **r == *name) => {
                called = true;
                continue;
            }
            _ => continue,
        };
        let exported = !module.globals.iter().any(|g| g.name == definition.name && g.internal);
        let mut arbitrary: HashMap<Var, bool> =
            caller.parameters.iter().map(|&p| (p, exported)).collect();
        for effect in effects(caller) {
            let is = match effect {
                Effect::Load(_, access) => matches!(access.pointer, Operand::Var(_)),
                Effect::Assign(_, Op::Copy(Operand::Var(from))) => {
                    arbitrary.get(from) == Some(&true)
                }
                _ => false,
            };
            effect.results().iter().for_each(|&var| *arbitrary.entry(var).or_insert(true) &= is);
            if let Effect::Call(call) = effect
                && let [Operand::Global(id), arguments @ ..] = &call.arguments[..]
                && *caller.globals[id.index()].name == *name
            {
                called = true;
                for (free, argument) in free.iter_mut().zip(arguments) {
                    *free |=
                        matches!(argument, Operand::Var(var) if arbitrary.get(var) == Some(&true));
                }
            }
        }
    }
    let vacant = |operand: &Operand| matches!(operand, Operand::Undef(_) | Operand::Poison(_));
    let mut returns = after.blocks.iter().filter(|block| matches!(block.exit, Exit::Return(_)));
    called
        && (free.contains(&false) || returns.any(|block| block.exit.operands().iter().any(vacant)))
}
