//! Jones's eight transformations, as passes of `optcert opt`.

mod conditionals;
mod expressions;
mod loops;
mod sharing;

pub(super) use loops::reducible;

use super::print;
use optcert_checker::hoare::{self, Derivation, Program, Variables};
use optcert_checker::ir::Name;
use std::collections::BTreeSet;

/// In the order of Jones's introduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pass {
    /// 1: a temporary for an expression that is computed twice.
    CommonSubexpressions,
    /// 2: invariant statements go to the beginning of their loop.
    Interchange,
    /// 3: invariant statements and expressions leave their loop.
    Hoisting,
    /// 4: what both arms of a conditional start with goes before it.
    Factoring,
    /// 5: a test with `and` or `or` becomes two conditionals.
    ShortCircuit,
    /// 6: cheaper expressions and tests, also where only an enclosing test makes them equal.
    Folding,
    /// 7: a product of a loop's counter becomes a sum.
    StrengthReduction,
    /// 8: temporaries with separate lives share a name.
    Sharing,
}

use Pass::*;

impl Pass {
    const NAMES: [(Self, &str); 8] = [
        (CommonSubexpressions, "cse"),
        (Interchange, "interchange"),
        (Hoisting, "hoist"),
        (Factoring, "factor"),
        (ShortCircuit, "short-circuit"),
        (Folding, "fold"),
        (StrengthReduction, "strength"),
        (Sharing, "share"),
    ];

    /// The passes that run when none are named.
    pub const DEFAULT: [Self; 8] = [
        Folding,
        Factoring,
        Interchange,
        Hoisting,
        StrengthReduction,
        CommonSubexpressions,
        ShortCircuit,
        Sharing,
    ];

    fn run(self, program: &Program, names: &mut Names) -> Program {
        let body = &program.body;
        let body = match self {
            CommonSubexpressions => expressions::common(body, names),
            Interchange => loops::interchange(body),
            Hoisting => loops::hoist(body, names),
            Factoring => conditionals::factor(body),
            ShortCircuit => conditionals::short_circuit(body),
            Folding => expressions::fold(body, &[]),
            StrengthReduction => loops::reduce(body, names),
            Sharing => sharing::share(body, names),
        };
        let Variables { written, read, .. } = Variables::of(body.iter());
        let used = names.temporaries.iter().filter(|x| written.contains(*x) || read.contains(*x));
        Program { temporaries: used.cloned().collect(), body }
    }
}

impl std::fmt::Display for Pass {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(Self::NAMES[*self as usize].1)
    }
}

impl std::str::FromStr for Pass {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = || Self::NAMES.map(|entry| entry.1).join(", ");
        let found = Self::NAMES.iter().find(|entry| entry.1 == name);
        found
            .map(|entry| entry.0)
            .ok_or_else(|| format!("`{name}` is not a pass for .while; there are: {}", known()))
    }
}

/// The temporaries so far, and every name that a new one must avoid.
struct Names {
    temporaries: BTreeSet<Name>,
    taken: BTreeSet<Name>,
    last: usize,
}

impl Names {
    fn fresh(&mut self) -> Name {
        loop {
            self.last += 1;
            let name: Name = format!("t{}", self.last).into();
            if self.taken.insert(name.clone()) {
                self.temporaries.insert(name.clone());
                return name;
            }
        }
    }
}

/// An optimised program, with a derivation that has the links of each pass in turn.
#[derive(Debug)]
#[non_exhaustive]
pub struct Optimised {
    pub program: Program,
    pub derivation: Derivation,
    /// The passes that changed the program.
    pub applied: Vec<Pass>,
    /// Those whose result was dropped, and why.
    pub skipped: Vec<(Pass, String)>,
}

/// Runs `passes` in order. The result of each is kept only if the checker accepts its derivation.
pub fn optimise(program: &Program, passes: &[Pass]) -> Optimised {
    let Variables { written, read, .. } = Variables::of(program.body.iter());
    let taken =
        written.into_iter().chain(read).chain(program.temporaries.iter().cloned()).collect();
    let mut names = Names { temporaries: program.temporaries.clone(), taken, last: 0 };
    let (mut program, mut links, mut applied, mut skipped) =
        (program.clone(), Vec::new(), Vec::new(), Vec::new());
    for &pass in passes {
        let next = crate::driver::in_pool(|| pass.run(&program, &mut names));
        if next.body == program.body {
            continue;
        }
        match certify(&program, &next) {
            Ok(Derivation { through, last }) => {
                links.extend(through.into_iter().chain([(next.body.clone(), last)]));
                program = next;
                applied.push(pass);
            }
            Err(why) => skipped.push((pass, why)),
        }
    }
    let unchanged = || vec![hoare::Step::Hypothesis { length: program.body.len() as u32 }];
    let last = links.pop().map_or_else(unchanged, |link| link.1);
    Optimised { program, derivation: Derivation { through: links, last }, applied, skipped }
}

fn certify(old: &Program, new: &Program) -> Result<Derivation, String> {
    hoare::read(&print::program(new))
        .map_err(|error| format!("the result is not valid: {}", error.message))?;
    let derivation =
        super::prove(old, new).map_err(|why| format!("no proof was found: {}", why.reason))?;
    hoare::check(old, new, &derivation).map_err(|rejection| rejection.to_string())?;
    Ok(derivation)
}
