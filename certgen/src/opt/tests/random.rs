//! Every pass on random programs, whose graphs are arbitrary and so often irreducible.

use super::*;
use crate::refute;
use optcert_checker::ir::Graph;
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

const VARIABLES: [&str; 5] = ["a", "b", "x", "y", "z"];

/// Writes one program in both languages. In `.ll` each variable is an `alloca`.
struct Writer {
    rng: SmallRng,
    tac: String,
    llvm: String,
    values: u32,
}

#[derive(Clone, Copy)]
enum Atom {
    Variable(&'static str),
    Constant(i32),
}

impl std::fmt::Display for Atom {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Variable(name) => name.fmt(f),
            Self::Constant(value) => value.fmt(f),
        }
    }
}

impl Writer {
    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        *all.choose(&mut self.rng).unwrap()
    }

    fn atom(&mut self) -> Atom {
        match self.rng.random_bool(0.6) {
            true => Atom::Variable(self.pick(&VARIABLES)),
            false => Atom::Constant(self.pick(&[0, 1, 2, 3, 4, 8, -1])),
        }
    }

    fn compute(&mut self, operation: &str) -> String {
        self.values += 1;
        self.llvm += &format!("  %v{} = {operation}\n", self.values);
        format!("%v{}", self.values)
    }

    fn value(&mut self, atom: Atom) -> String {
        let Atom::Variable(name) = atom else { return atom.to_string() };
        self.compute(&format!("load i32, ptr %{name}"))
    }

    fn store(&mut self, target: &str, expression: &str, value: &str) {
        self.tac += &format!("    {target} = {expression}\n");
        self.llvm += &format!("  store i32 {value}, ptr %{target}\n");
    }

    fn binary(&mut self, target: &str, a: Atom, (infix, opcode): (&str, &str), b: Atom) {
        let operation = format!("{opcode} i32 {}, {}", self.value(a), self.value(b));
        let value = self.compute(&operation);
        self.store(target, &format!("{a} {infix} {b}"), &value);
    }

    fn statement(&mut self) {
        let (target, a, b) = (self.pick(&VARIABLES[2..]), self.atom(), self.atom());
        let (offset, factor) = (self.pick(&[0, 4]), Atom::Constant(self.pick(&[3, 4, 8])));
        let cell = format!("getelementptr (i8, ptr @g, i64 {offset})");
        match self.rng.random_range(0..12) {
            0 | 1 => {
                let a = self.pick(&[a, a, Atom::Variable(target)]);
                let value = self.value(a);
                self.store(target, &a.to_string(), &value);
            }
            2 => {
                let value = self.compute(&format!("load i32, ptr {cell}"));
                self.store(target, &format!("int32[&g + {offset}]"), &value);
            }
            3 => {
                let value = self.value(a);
                self.tac += &format!("    int32[&g + {offset}] = {a}\n");
                self.llvm += &format!("  store i32 {value}, ptr {cell}\n");
            }
            4 => {
                let value = self.value(a);
                self.tac += &format!("    call show({a})\n");
                self.llvm += &format!("  call void @show(i32 {value})\n");
            }
            5 | 6 => self.binary(target, Atom::Variable("a"), ("+", "add"), Atom::Variable("b")),
            7 => self.binary(target, Atom::Variable("n"), ("*", "mul"), factor),
            8 => {
                let operator =
                    self.pick(&[("*", "mul nsw"), ("/u", "udiv"), ("%u", "urem"), (">>", "ashr")]);
                self.binary(target, a, operator, factor);
            }
            _ => {
                let operator =
                    self.pick(&[("+", "add nsw"), ("-", "sub"), ("&", "and"), ("^", "xor")]);
                self.binary(target, a, operator, b);
            }
        }
    }

    fn branch(&mut self, a: Atom, (infix, predicate): (&str, &str), b: Atom, yes: u32, no: u32) {
        let operation = format!("icmp {predicate} i32 {}, {}", self.value(a), self.value(b));
        let test = self.compute(&operation);
        self.tac += &format!("    if {a} {infix} {b} goto L{yes}\n    goto L{no}\n");
        self.llvm += &format!("  br i1 {test}, label %L{yes}, label %L{no}\n");
    }

    /// Each edge that goes back counts `n` up to a bound, so every run ends.
    fn exit(&mut self, block: u32, last: u32) {
        let (forward, next) = (self.rng.random_range(block + 1..=last), block + 1);
        match self.rng.random_range(0..5) {
            0 => {
                self.tac += &format!("    goto L{forward}\n");
                self.llvm += &format!("  br label %L{forward}\n");
            }
            1 | 2 => {
                let (a, b) = (self.atom(), self.atom());
                let relation = self.pick(&[("<", "slt"), ("==", "eq"), (">=u", "uge")]);
                self.branch(a, relation, b, forward, next);
            }
            _ => {
                let (n, back) = (Atom::Variable("n"), self.rng.random_range(0..=block));
                self.binary("n", n, ("+", "add"), Atom::Constant(1));
                self.branch(n, ("<", "slt"), Atom::Constant(6), back, next);
            }
        }
    }
}

fn programs(seed: u64) -> [Source; 2] {
    let tac = "global g[8]\nfunc f(a, b) {\n".into();
    let llvm = "@g = global [8 x i8] zeroinitializer, align 4\ndeclare void @show(i32)\n\
                define i32 @f(i32 noundef %first, i32 noundef %second) {\nentry:\n";
    let mut w = Writer { rng: SmallRng::seed_from_u64(seed), tac, llvm: llvm.into(), values: 0 };
    w.llvm.extend(["a", "b", "x", "y", "z", "n"].map(|name| format!("  %{name} = alloca i32\n")));
    w.llvm += "  store i32 %first, ptr %a\n  store i32 %second, ptr %b\n";
    for (name, start) in [("x", "1"), ("y", "8"), ("z", "0"), ("n", "0")] {
        w.store(name, start, start);
    }
    // A second way in often lands in the middle of a loop.
    let last = w.rng.random_range(3..8);
    let side = w.rng.random_range(0..=last);
    w.branch(Atom::Variable("a"), ("<", "slt"), Atom::Variable("b"), side, 0);
    for block in 0..=last {
        w.tac += &format!("L{block}:\n");
        w.llvm += &format!("L{block}:\n");
        (0..w.rng.random_range(0..5)).for_each(|_| w.statement());
        if block < last {
            w.exit(block, last);
        }
    }
    w.binary("x", Atom::Variable("x"), ("^", "xor"), Atom::Variable("y"));
    let result = w.value(Atom::Variable("x"));
    w.tac += "    return x\n}\n";
    w.llvm += &format!("  ret i32 {result}\n}}\n");
    [source("in.tac", &w.tac), source("in.ll", &w.llvm)]
}

/// On how many inputs both sides ran to the end. They must agree on all.
fn agreements(before: &Source, after: &Source, pass: Pass) -> u64 {
    let programs = [read(before), read(after)];
    let functions =
        [0, 1].map(|side| programs[side].definition("f").unwrap().body.as_ref().unwrap());
    let (difference, tally) =
        refute::compare([&programs[0], &programs[1]], "f", functions, &Default::default());
    assert!(difference.is_none(), "{pass} is wrong on\n{}\n{}", before.text, after.text);
    tally.agreed
}

/// Each pass gets, in each language, this many programs that it changes. `OPTCERT_CASES` sets it.
const CASES: usize = 5;

#[test]
fn every_pass_is_certified_and_agrees_with_the_interpreter() {
    let cases = std::env::var("OPTCERT_CASES").map_or(CASES, |count| count.parse().unwrap());
    let mut failures = Vec::new();
    for language in [0, 1] {
        // Every other program is in SSA form.
        let input = |seed| {
            let written = programs(seed)[language].clone();
            if seed % 2 == 0 { apply(&written, Pass::IntoSsa) } else { written }
        };
        for (position, (_, pass)) in (0..).zip(Pass::ALL) {
            let seeds = (position << 32..).take(100 * cases);
            let pairs = seeds.map(input).map(|before| (apply(&before, pass), before));
            let (mut tried, mut agreed) = (0, 0);
            for (after, before) in
                pairs.filter(|(after, before)| after.text != before.text).take(cases)
            {
                (tried, agreed) = (tried + 1, agreed + agreements(&before, &after, pass));
                let optimised = certify(&before, &[pass]);
                assert_eq!(optimised.report.status(), Status::Proved);
                if optimised.text != after.text {
                    failures
                        .push(format!("{}\n{}\n{}", optimised.skipped[0], before.text, after.text));
                }
            }
            assert!(tried == cases && agreed > 0, "{pass} was not put to the test");
        }
    }
    failures.sort_by_key(String::len);
    assert!(
        failures.is_empty(),
        "{} steps have no proof:\n{}",
        failures.len(),
        failures.join("\n")
    );
}

#[test]
fn some_of_the_programs_are_irreducible() {
    let irreducible = |seed: &u64| {
        let program = read(&programs(*seed)[0]);
        let graph = Graph::of(program.definition("f").unwrap().body.as_ref().unwrap());
        let sideways = |from, to| graph.rank(from) >= graph.rank(to) && !graph.dominates(to, from);
        graph
            .order
            .iter()
            .any(|&to| graph.predecessors[to.index()].iter().any(|&it| sideways(it, to)))
    };
    let count = (0..100).filter(irreducible).count();
    assert!(count >= 15, "only {count} of 100");
}
