//! A pass of your own: builds a function, transforms it, and gets a verdict and a certificate.
//!
//! ```text
//! cargo run --example own_pass -- sum.cert && optcert check sum.cert
//! ```

use optcert::ir::{
    Binary, BlockId, Compare, Edge, Effect, Exit, Flags, Function, Op, Operand, Width,
};
use optcert::{Builder, Failure, Options, Pass, Source, Stage, optimise};

fn int(value: u32) -> Operand {
    Operand::Int(Width::W32, value.into())
}

fn binary(op: Binary, a: Operand, b: Operand) -> Op {
    Op::Binary(op, Flags::default(), a, b)
}

fn to(target: BlockId) -> Edge {
    Edge { target, moves: Vec::new(), must_progress: false }
}

/// Starts from 1, adds `2 * n` while `n` counts down, and halves the sum.
fn build() -> Result<Source, Failure> {
    use Operand::Var;
    let mut f = Builder::new("sum");
    let n = f.parameter("n");
    let [sum, twice, more] = ["sum", "twice", "more"].map(|name| f.variable(name));
    let [body, done] = ["body", "done"].map(|label| f.block(label));
    f.assign(Builder::ENTRY, sum, Op::Copy(int(1)));
    f.exit(Builder::ENTRY, Exit::Jump(to(body)));
    f.assign(body, twice, binary(Binary::Mul, Var(n), int(2)));
    f.assign(body, sum, binary(Binary::Add, Var(sum), Var(twice)));
    f.assign(body, n, binary(Binary::Sub, Var(n), int(1)));
    f.assign(body, more, Op::Compare(Compare::Sgt, Var(n), int(0)));
    f.exit(body, Exit::Branch(Var(more), Box::new([to(body), to(done)])));
    f.assign(done, sum, binary(Binary::SDiv, Var(sum), int(2)));
    f.exit(done, Exit::Return(vec![Var(sum)]));
    f.finish()
}

/// Replaces each `x OP 2`.
fn rewrite_by_two(function: &mut Function, op: Binary, replacement: fn(Operand) -> Op) {
    for instruction in function.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        if let Effect::Assign(var, Op::Binary(found, _, x, two)) = instruction.effect
            && (found, two) == (op, int(2))
        {
            instruction.effect = Effect::Assign(var, replacement(x));
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let right = |f: &mut Function| rewrite_by_two(f, Binary::Mul, |x| binary(Binary::Add, x, x));
    // A division rounds towards zero, and a shift rounds down.
    let wrong =
        |f: &mut Function| rewrite_by_two(f, Binary::SDiv, |x| binary(Binary::AShr, x, int(1)));
    let stages = [
        Stage::Own("double-by-adding", &right),
        Stage::Own("halve-by-shifting", &wrong),
        Stage::Pass(Pass::IntoSsa),
    ];
    let result = optimise(&build()?, &stages, Options::default())?;

    print!("{}", result.text);
    for entry in &result.report.functions {
        println!("{}: {}", entry.name, entry.verdict.word());
    }
    for skipped in &result.skipped {
        println!("{skipped}");
    }
    if let Some(path) = std::env::args_os().nth(1) {
        std::fs::write(path, result.certificate.to_bytes()?)?;
    }
    Ok(())
}
