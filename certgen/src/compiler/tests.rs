use super::Recording;
use super::jobs::plan;
use std::path::PathBuf;

fn objects(jobs: &[&str]) -> Result<Option<Vec<PathBuf>>, String> {
    let quoted = |job: &&str| job.split(' ').map(|word| format!(" \"{word}\"")).collect::<String>();
    let jobs: Vec<_> = jobs.iter().map(quoted).collect();
    let plan = plan(&format!("clang version 19.1.7\n (in-process)\n{}", jobs.join("\n")));
    plan.map(|plan| plan.map(|compilation| compilation.objects)).map_err(|why| why.to_string())
}

#[test]
fn every_object_of_a_compilation_is_found() {
    let jobs = ["clang -cc1 -emit-obj -o a.o -x c a.c", r#"clang -cc1 -emit-obj -o \$b\".o b.c"#];
    assert_eq!(objects(&jobs), Ok(Some(vec!["a.o".into(), "$b\".o".into()])));
}

#[test]
fn what_makes_no_lasting_object_passes_through() {
    let commands: [&[&str]; 8] = [
        &["clang -cc1 -emit-obj -o a-1234.o a.c", "ld -o a.out a-1234.o"],
        &["clang -cc1 -E -o a.s a.S", "clang -cc1as -o a.o a.s"],
        &["clang -cc1 -emit-pch -o a.pch a.h"],
        &["clang -cc1 -emit-obj -o - a.c"],
        &["clang -cc1 -emit-obj -o a.o -"],
        &["clang -cc1 -emit-obj -o conftest.o conftest.c"],
        &["clang -cc1 -emit-obj -o ztest12.o ztest12.c"],
        &["clang -cc1 -emit-obj -o CMakeFiles/CMakeScratch/a.o a.c"],
    ];
    for jobs in commands {
        assert_eq!(objects(jobs), Ok(None), "{jobs:?}");
    }
}

#[test]
fn what_cannot_be_recorded_says_why() {
    let jobs = ["clang -cc1 -S -o a.s a.c", "as -o a.o a.s"];
    assert_eq!(objects(&jobs), Err("a separate assembler makes the object".into()));
    let gcc = plan("gcc version 12.2.0\n /usr/lib/gcc/cc1 -quiet a.c");
    assert_eq!(gcc.unwrap_err().to_string(), "the compiler is not clang");
}

#[test]
fn a_recording_that_is_cut_short_is_refused() {
    let whole = "first 0 0 3\nonestep 1 3 3\nfgvntwolast 0 0 5\nthree";
    let index = |text: &str| {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("steps");
        std::fs::write(&path, text).unwrap();
        Recording::index(&path, scratch)
    };
    let recording = index(whole).unwrap().remove(0);
    let (pass, text) = &recording.steps["f"][0];
    assert_eq!((pass.as_str(), recording.text(*text).unwrap().as_str()), ("gvn", "two"));
    assert_eq!(recording.text(recording.last).unwrap(), "three");
    for length in 1..whole.len() {
        assert!(index(&whole[..length]).unwrap_err().to_string().contains("cut short"), "{length}");
    }
}
