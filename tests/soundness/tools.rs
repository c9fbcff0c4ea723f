//! Clang, opt, lli and Csmith.

use optcert_checker::read::{Program, Source};
use std::path::Path;
use std::process::Command;

pub const PASSES: [&str; 17] = [
    "mem2reg",
    "sroa",
    "early-cse<memssa>",
    "simplifycfg",
    "instcombine<no-verify-fixpoint>",
    "sccp",
    "reassociate",
    "jump-threading",
    "correlated-propagation",
    "loop-simplify,lcssa",
    "loop(loop-rotate)",
    "loop-mssa(licm)",
    "loop(indvars)",
    "gvn",
    "dse",
    "adce",
    "loop(loop-reduce)",
];

/// What a tool prints, when it is run in a folder that holds `input` under the name `file`.
fn tool(name: &str, arguments: &[&str], file: &str, input: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(file), input).unwrap();
    let output = Command::new(name).args(arguments).current_dir(&folder).output();
    let output = output.unwrap_or_else(|error| panic!("{name}: {error}; tests/run installs it"));
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn optimise(module: &str, pass: &str) -> String {
    tool("opt-19", &["-S", "-passes", pass, "in.ll"], "in.ll", module)
}

pub fn execute(module: &str) -> String {
    tool("lli-19", &["-O0", "in.ll"], "in.ll", module)
}

/// A small C program without undefined behaviour, as unoptimised IR.
pub fn csmith(seed: u64, options: &[&str]) -> String {
    let seed = seed.to_string();
    let size = [
        "--seed",
        &seed,
        "--max-funcs",
        "4",
        "--max-block-depth",
        "3",
        "--max-expr-complexity",
        "4",
    ];
    let shape = ["--max-array-dim", "2", "--max-array-len-per-dim", "4", "--no-argc", "--concise"];
    let source = tool("csmith", &[&size[..], &shape, options].concat(), "empty", "");
    let compile =
        "-S -emit-llvm -w -O1 -Xclang -disable-llvm-passes -I/usr/include/csmith in.c -o -";
    tool("clang-19", &compile.split(' ').collect::<Vec<_>>(), "in.c", &source)
}

pub fn read(name: &str, module: &str) -> Program {
    Program::read(Source::decode(Path::new(name), module.into()).unwrap()).unwrap()
}
