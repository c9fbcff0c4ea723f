//! The reference interpreter against LLVM's own code generator.

use crate::{generate, seeds, tools};
use optcert_certgen::interpret::{Ending, Halt, Run, Value, run};
use optcert_checker::read::Program;
use std::fmt::Write;

fn interpret(program: &Program, name: &str, fuel: u64) -> Run {
    run(program, program.definition(name).unwrap().body.as_ref().unwrap(), &[], fuel)
}

/// `@run{index}` calls a generated function on cleared memory, and sums up all that it did.
fn caller(index: usize, function: usize, [a, b, c]: [i32; 3], second: &str) -> String {
    let mut text = format!(
        "define i32 @run{index}() {{
        call void @llvm.memset.p0.i64(ptr @g, i8 2, i64 32, i1 false)
        call void @llvm.memset.p0.i64(ptr @h, i8 0, i64 32, i1 false)
        %s0 = call i32 @f{function}(i32 {a}, i32 {b}, i8 {c}, ptr @g, ptr {second})\n"
    );
    for cell in 0..16 {
        let (global, next) = (["@g", "@h"][cell / 8], cell + 1);
        let at = format!("getelementptr (i32, ptr {global}, i32 {})", cell % 8);
        writeln!(text, "%c{cell} = load i32, ptr {at}\n%m{cell} = mul i32 %s{cell}, 31").unwrap();
        writeln!(text, "%s{next} = add i32 %m{cell}, %c{cell}").unwrap();
    }
    text + "ret i32 %s16\n}\n"
}

#[test]
fn generated_functions_return_what_lli_returns() {
    const FUNCTIONS: usize = 40;
    let inputs =
        [([1, 3, 2], "@h"), ([5, 2, 0], "@g"), ([-7, 0, -128], "@h"), ([1 << 30, 1, 77], "@g")];
    for seed in seeds(1) {
        let mut module = generate::module(seed, FUNCTIONS, true);
        let calls = (0..FUNCTIONS).flat_map(|function| inputs.map(|input| (function, input)));
        module.extend(
            calls.enumerate().map(|(index, (f, input))| caller(index, f, input.0, input.1)),
        );
        let program = tools::read("generated.ll", &module);
        let (mut main, mut expected) = (String::new(), String::new());
        for index in 0..FUNCTIONS * inputs.len() {
            match interpret(&program, &format!("run{index}"), 20_000).ending {
                Ending::Returned(values) => {
                    let Value::Int(sum) = values[0].0 else { continue };
                    writeln!(main, "%r{index} = call i32 @run{index}()").unwrap();
                    writeln!(
                        main,
                        "call i32 (ptr, ...) @printf(ptr @format, i32 {index}, i32 %r{index})"
                    )
                    .unwrap();
                    writeln!(expected, "{index} {sum}").unwrap();
                }
                // It may be a device's register, so the interpreter does not call it undefined.
                Ending::Halted(Halt::Open(why)) if why.contains("outside every object") => {}
                Ending::Halted(Halt::Open(why)) => panic!("seed {seed}, run {index}: {why}"),
                _ => {}
            }
        }
        assert!(expected.lines().count() > FUNCTIONS, "seed {seed}: few runs are defined");
        module += "@format = constant [7 x i8] c\"%d %u\\0A\\00\"\ndeclare i32 @printf(ptr, ...)\n";
        module += &format!("define i32 @main() {{\n{main}ret i32 0\n}}");
        assert_eq!(tools::execute(&module), expected, "seed {seed}");
    }
}

#[test]
fn csmith_programs_print_what_lli_prints() {
    let mut finished = 0;
    for seed in seeds(4) {
        let plain = tools::csmith(seed, &[]);
        // LLVM may make anything of a program that never ends.
        for module in [&plain, &tools::optimise(&plain, "default<O1>")] {
            let outcome = interpret(&tools::read("csmith.ll", module), "main", 3_000_000);
            match outcome.ending {
                Ending::Returned(_) => finished += 1,
                Ending::Halted(Halt::OutOfFuel | Halt::Endless) => break,
                Ending::Halted(Halt::Undefined("a loop makes no progress")) => break,
                other => panic!("seed {seed}, line {}: {other:?}", outcome.place.line),
            }
            assert_eq!(
                String::from_utf8_lossy(&outcome.output),
                tools::execute(module),
                "seed {seed}"
            );
        }
    }
    assert!(finished > 0);
}
