//! What real compilers print. Version 19 of clang must be installed; 15 and 22 are tried if they are.

use super::read;
use super::show::assert_well_formed;
use crate::ir::Module;
use std::process::Command;

/// `None` if the compiler is not installed.
fn compile(compiler: &str, arguments: &str, sample: &str) -> Option<Module> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/src/read/llvm/tests/samples");
    let mut command = Command::new(compiler);
    let output = command
        .current_dir(folder)
        .args(arguments.split_whitespace())
        .args([sample, "-o", "-"])
        .output()
        .ok()?;
    let what = format!("{compiler} {arguments} {sample}");
    assert!(output.status.success(), "{what}: {}", String::from_utf8_lossy(&output.stderr));
    let module = read(&String::from_utf8(output.stdout).unwrap())
        .unwrap_or_else(|error| panic!("{what}: {error}"));
    assert!(module.definitions.len() >= 3, "{what}");
    for definition in &module.definitions {
        let (name, why) = (&definition.name, definition.body.as_ref().err());
        assert_eq!(why.is_some(), name.starts_with("outside"), "{what}: {name}: {why:?}");
        assert!(why.is_none_or(|why| why.digest.is_some()), "{what}: {name}");
        definition.body.iter().for_each(assert_well_formed);
    }
    Some(module)
}

#[test]
fn clang() {
    for compiler in ["clang-15", "clang-19", "clang-22"] {
        for (sample, level) in
            ["sample.c", "sample.cpp"].into_iter().flat_map(|it| [(it, "-O0"), (it, "-O2")])
        {
            let [plain, debug] = ["", "-g"]
                .map(|g| compile(compiler, &format!("-w -S -emit-llvm {level} {g}"), sample));
            assert!(plain.is_some() || compiler != "clang-19", "clang-19 is not installed");
            let bodies = |module: Option<Module>| {
                Vec::from_iter(
                    module.into_iter().flat_map(|it| it.definitions).flat_map(|it| it.body),
                )
            };
            for (plain, debug) in bodies(plain).iter().zip(&bodies(debug)) {
                let show = super::show::show;
                assert!(
                    plain == debug,
                    "-g changes {compiler} {level}:\n{}\n{}",
                    show(plain),
                    show(debug)
                );
            }
        }
    }
}

#[test]
fn rustc() {
    for options in ["", "-g", "-O", "-O -g"] {
        let arguments =
            format!("--edition 2021 --crate-type lib --emit llvm-ir -Ccodegen-units=1 {options}");
        assert!(compile("rustc", &arguments, "sample.rs").is_some());
    }
}
