//! `optcert opt`.

use crate::Folder;

const PROGRAM: &str = "func f(n) { k = 8; dead = n + 1; x = n * k; return x }\n";

#[test]
fn the_output_is_smaller_and_its_certificate_checks() {
    let folder = Folder::with_example();
    let run = folder.run("opt before.ll -o out.ll --json").exits(0);
    assert_eq!(run.json()["skipped"], serde_json::json!([]));
    assert!(run.verdicts().iter().any(|entry| entry.ends_with(" certified")));
    assert_eq!(folder.run("check out.ll.cert --json").exits(0).verdicts(), run.verdicts());
    let instructions = |name| folder.text(name).lines().filter(|it| it.starts_with("  ")).count();
    assert!(instructions("out.ll") < instructions("before.ll"));

    let first = folder.read("out.ll.cert");
    folder.shell("RAYON_NUM_THREADS=1 $OPTCERT opt before.ll -o out.ll").exits(0);
    assert_eq!(folder.read("out.ll.cert"), first);
}

#[test]
fn each_pass_that_changes_something_is_a_step_in_its_own_system() {
    let folder = Folder::new();
    folder.write("in.tac", PROGRAM);
    folder.write("elsewhere/keep", "");
    folder.run("opt in.tac --passes constprop,hoist,dce -o elsewhere/out.tac").exits(0);
    assert_eq!(folder.text("elsewhere/out.tac"), "func f(n) {\n    x = n << 3\n    return x\n}\n");
    let report = folder.run("check elsewhere/out.tac.cert --json").exits(0).json();
    let steps = report["functions"][0]["steps"].as_array().unwrap();
    let steps: Vec<_> =
        steps.iter().map(|it| format!("{} {}", it["pass"], it["systems"])).collect();
    assert_eq!(steps, [r#""constprop" ["dataflow"]"#, r#""dce" ["ssa-types"]"#]);
}

#[test]
fn a_program_that_no_pass_changes_is_copied() {
    let folder = Folder::new();
    folder.write("in.tac", PROGRAM);
    folder.run("opt in.tac --passes hoist -o out.tac").exits(0);
    assert_eq!(folder.text("out.tac"), PROGRAM);
    assert_eq!(folder.run("check out.tac.cert --json").exits(0).verdicts(), ["f identical"]);
}

#[test]
fn a_mistake_writes_nothing() {
    let folder = Folder::new();
    folder.write("in.tac", PROGRAM);
    folder.write("broken.tac", "func f() { return + }");
    for (arguments, message) in [
        ("opt in.tac --passes dce,magic -o out.tac", "there is no pass `magic`"),
        ("opt in.tac -o out.ll", "must end in .tac"),
        ("opt in.tac -o in.tac", "it is one of the inputs"),
        ("opt in.tac -o nowhere/out.tac", "its folder does not exist"),
        ("opt broken.tac -o out.tac", "broken.tac:1:19"),
    ] {
        folder.run(arguments).complains(2, message);
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
    assert_eq!(folder.text("in.tac"), PROGRAM);
}
