//! The theorems are about the right language: `Semantics.step` and the reference interpreter run the
//! same programs, and must agree on results, poison, events and undefined behaviour.

use crate::ir::{Effect, Function, Op, Operand, Type};
use crate::read::{Program, Source};
use crate::samples::random::seeds;
use crate::{KERNEL, generate, list};
use optcert_certgen::interpret::{Ending, Halt, Value, run};
use optcert_checker::derivation::{Proof, System};
use optcert_coq::{Chain, Link, transcribe};
use std::fmt::Write;

const FUEL: u64 = 1000;

/// Arguments, repeated as far as they are needed. `None` is poison.
type Row = Vec<Option<i128>>;

fn value(value: &Value) -> String {
    match value {
        Value::Int(bits) => format!("Val {bits} 0"),
        Value::Poison | Value::Undef => format!("{value:?}"),
        _ => panic!("the two do not lay out memory alike, so {value:?} cannot be compared"),
    }
}

/// How the interpreter's run ends, if it does and the program alone decides how.
fn ending(program: &Program, function: &Function, arguments: &[Value]) -> Option<String> {
    let run = run(program, function, arguments, FUEL);
    let printed = list(run.output.iter().map(|&byte| value(&Value::Int(byte.into()))));
    match run.ending {
        Ending::Returned(values) => {
            Some(format!("Returns {} {printed}", list(values.iter().map(|it| value(&it.0)))))
        }
        Ending::Halted(Halt::Undefined(_)) => Some("Undefined".into()),
        Ending::Halted(Halt::OutOfFuel | Halt::Endless | Halt::Open(_)) => None,
        other => panic!("{other:?} at {}", run.place),
    }
}

fn in_coq(function: &Function) -> String {
    let (locals, typings, lemmas, steps) = Default::default();
    let proof = Proof { system: System::Effects, locals, typings, lemmas, steps };
    let links = vec![Link { pass: None, proof, to: function.clone() }];
    let chain = Chain { name: String::new(), first: function.clone(), links };
    let programs = transcribe(&chain, &[]).unwrap().programs;
    let (_, definitions) = programs.split_once('\n').unwrap();
    definitions.split_once("\nModule Code_after").unwrap().0.into()
}

/// Whether the interpreter and the setting of `Observe.v` give the function the same surroundings.
fn self_contained(function: &Function) -> bool {
    let effects = function.blocks.iter().flat_map(|block| &block.instructions);
    effects.map(|instruction| &instruction.effect).all(|effect| match effect {
        Effect::Assign(_, op) => !matches!(op, Op::Opaque(_)),
        Effect::Call(_) => function.globals.iter().any(|global| &*global.name == "putchar"),
        _ => true,
    })
}

fn compare(file: &str, text: &str, rows: &[Row]) -> Vec<String> {
    let program = Program::read(Source::decode(file.as_ref(), text.into()).unwrap()).unwrap();
    compare_programs(&file.replace('.', "_"), &[program], rows)
}

/// Runs each function on each row of arguments, in both ways. Returns the endings.
fn compare_programs(name: &str, programs: &[Program], rows: &[Row]) -> Vec<String> {
    let (mut script, mut endings) = (include_str!("Observe.v").to_owned(), Vec::new());
    let mut functions = Vec::new();
    for program in programs {
        let definitions = program.module().unwrap().definitions.iter();
        functions.extend(definitions.map(|it| (program, &it.name, it.body.as_ref().unwrap())));
    }
    functions.retain(|&(_, _, function)| self_contained(function));
    for (index, &(program, _, function)) in functions.iter().enumerate() {
        let inputs = function.inputs.iter().map(|(_, var)| var);
        let variables: Vec<_> = function.parameters.iter().chain(inputs).collect();
        let runs = rows.iter().filter_map(|row| {
            let argument = |(&&var, number): (_, &Option<i128>)| {
                let Type::Int(width) = function.type_of(Operand::Var(var)) else { unreachable!() };
                number.map_or(Value::Poison, |number| Value::Int(number as u128 & width.mask()))
            };
            let arguments: Vec<_> =
                variables.iter().zip(row.iter().cycle()).map(argument).collect();
            endings.push(ending(program, function, &arguments)?);
            Some(format!("({}, {})", list(arguments.iter().map(value)), endings.last()?))
        });
        let (code, runs) = (in_coq(function), list(runs));
        let command = format!("Compute surprises world before {runs}.");
        write!(script, "Module F{index}.\n{code}\n{command}\nEnd F{index}.\n").unwrap();
    }
    let answers = KERNEL.compute(name, &script);
    assert_eq!(answers.len(), functions.len());
    for (index, ((_, function, _), answer)) in functions.iter().zip(answers).enumerate() {
        assert_eq!(answer, "[]", "{function}, which is F{index} in {name}.v");
    }
    endings
}

fn pairs(numbers: &[Option<i128>]) -> Vec<Row> {
    numbers.iter().flat_map(|&a| numbers.iter().map(move |&b| vec![a, b])).collect()
}

fn count(endings: &[String], word: &str) -> usize {
    endings.iter().filter(|ending| ending.contains(word)).count()
}

/// A generated module in which each function points into the globals by itself, prints the blocks
/// that it enters, and returns the globals' bytes too.
fn observable(seed: u64) -> String {
    const ALL: &str = "{ i32, i128, i128, i128, i128 }";
    let mut text = String::from("declare i32 @putchar(i32)\n");
    let module = generate::module(seed, 30, true).replace("volatile ", "");
    let parts = module.split("\ndefine i32").filter(|part| !part.contains("float"));
    let module = parts.collect::<Vec<_>>().join(&format!("\ndefine {ALL}"));
    for (at, line) in module.replace(", ptr noundef %p, ptr %q", "").lines().enumerate() {
        let Some(result) = line.strip_prefix("  ret i32 ") else {
            writeln!(text, "{line}").unwrap();
            if line == "entry:" {
                text += "%p = getelementptr i8, ptr @g, i64 0\n";
                text += "%odd = trunc i32 %b to i1\n%q = select i1 %odd, ptr @g, ptr @h\n";
            } else if line.ends_with(':') {
                writeln!(text, "call i32 @putchar(i32 {})", at % 128).unwrap();
            }
            continue;
        };
        writeln!(text, "%r{at}.0 = insertvalue {ALL} poison, i32 {result}, 0").unwrap();
        for (old, global) in ["@g", "@g", "@h", "@h"].into_iter().enumerate() {
            let (new, place) = (old + 1, format!("(i128, ptr {global}, i64 {})", old % 2));
            writeln!(text, "%m{at}.{new} = load i128, ptr getelementptr {place}").unwrap();
            let inserted = format!("{ALL} %r{at}.{old}, i128 %m{at}.{new}, {new}");
            writeln!(text, "%r{at}.{new} = insertvalue {inserted}").unwrap();
        }
        writeln!(text, "ret {ALL} %r{at}.4").unwrap();
    }
    text
}

#[test]
fn generated_functions_run_alike() {
    let numbers = [[1, 3, 2], [5, 2, 0], [-7, 0, -128], [1 << 30, 1, 77]];
    let mut rows = numbers.map(|row| row.map(Some).to_vec()).to_vec();
    rows.push(vec![None, Some(2), Some(1)]);
    for seed in seeds(1) {
        let endings = compare("generated.ll", &observable(seed), &rows);
        assert!(count(&endings, "Returns") > 20 && count(&endings, "Undefined") > 0, "seed {seed}");
    }
}

#[test]
fn each_operation_gives_the_same_on_small_numbers() {
    let binary = "add,add nuw,add nsw,sub,sub nuw,sub nsw,mul,mul nuw,mul nsw,udiv,udiv exact,sdiv,\
        sdiv exact,urem,srem,shl,shl nuw,shl nsw,lshr,lshr exact,ashr,ashr exact,and,or,or disjoint,xor";
    let mut bodies: Vec<_> = binary.split(',').map(|op| (3, format!("{op} i3 %a, %b"))).collect();
    let tests = "eq ne ult ule ugt uge slt sle sgt sge".split(' ');
    bodies.extend(tests.map(|test| (1, format!("icmp {test} i3 %a, %b"))));
    let casts = [(2, "trunc nuw"), (2, "trunc nsw"), (5, "zext"), (5, "zext nneg"), (5, "sext")];
    bodies.extend(casts.map(|(to, cast)| (to, format!("{cast} i3 %a to i{to}"))));
    let calls = ["ctpop.i3(i3 %a)", "ctlz.i3(i3 %a, i1 false)", "cttz.i3(i3 %a, i1 true)"];
    bodies.extend(calls.map(|call| (3, format!("call i3 @llvm.{call}"))));
    let define = |(index, (to, body)): (usize, &(i32, String))| {
        format!("define i{to} @f{index}(i3 %a, i3 %b) {{\n%r = {body}\nret i{to} %r\n}}\n")
    };
    let text: String = bodies.iter().enumerate().map(define).collect();
    let numbers: Vec<_> = (0..8).map(Some).chain([None]).collect();
    let endings = compare("operations.ll", &text, &pairs(&numbers));
    assert_eq!(endings.len(), bodies.len() * numbers.len().pow(2));
}

#[test]
fn pointers_lifetimes_and_phis_behave_alike() {
    let rows = pairs(&[Some(0), Some(1), Some(4), Some(8), Some(9), Some(-1), None]);
    let endings = compare("corners.ll", include_str!("corners.ll"), &rows);
    assert!(["Undefined", "Poison", "Val"].iter().all(|word| count(&endings, word) > 20));
}

#[test]
fn the_small_languages_run_alike() {
    let rows = pairs(&[Some(0), Some(1), Some(4), Some(7), Some(-8)]);
    for language in ["tac", "rtl"] {
        let folder = format!("{}/../tests/cases/{language}/right", env!("CARGO_MANIFEST_DIR"));
        let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let programs: Vec<_> = paths.map(|path| Program::load(&path).unwrap()).collect();
        let endings = compare_programs(language, &programs, &rows);
        assert!(count(&endings, "Returns") > 100, "{language}");
    }
}
