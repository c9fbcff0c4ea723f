//! What `prove` and `check` say.

use crate::Folder;

const BOTH: [&str; 2] = ["checksum certified", "longest_run certified"];

#[test]
fn the_example_is_certified() {
    let folder = Folder::with_example();
    let proved = folder.run("prove before.ll after.ll -o step.cert").exits(0);
    assert!(
        proved.stdout.starts_with("certified  checksum")
            && proved.stdout.ends_with("2 certified\n")
    );
    assert_eq!(proved.stderr, "");
    let checked = folder.run("check step.cert --json").exits(0);
    assert_eq!(checked.verdicts(), BOTH);
    assert!(checked.json()["functions"][0]["systems"][0].is_string());
}

#[test]
fn a_certificate_for_one_function_leaves_the_others_unknown() {
    let folder = Folder::with_example();
    let proved = folder.run("prove before.ll after.ll --function checksum -o one.cert --json");
    assert_eq!(proved.exits(0).verdicts(), BOTH[..1]);
    let verdicts = folder.run("check one.cert --json").exits(3).verdicts();
    assert_eq!(verdicts, ["checksum certified", "longest_run unknown"]);
    folder.run("check one.cert --function checksum").exits(0);
}

#[test]
fn a_miscompilation_is_refuted_and_the_other_proofs_are_kept() {
    let folder = Folder::with_example();
    folder.write("after.ll", folder.text("after.ll").replacen(", 8\n", ", 9\n", 1));
    let proved = folder.run("prove before.ll after.ll -o step.cert --json").exits(1);
    assert_eq!(proved.verdicts(), ["checksum refuted", "longest_run certified"]);
    assert!(proved.json()["functions"][0]["counterexample"].is_object());
    let verdicts = folder.run("check step.cert --json").exits(3).verdicts();
    assert_eq!(verdicts, ["checksum unknown", "longest_run certified"]);
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let folder = Folder::with_example();
    for threads in [1, 5] {
        let line = format!(
            "RAYON_NUM_THREADS={threads} $OPTCERT prove before.ll after.ll -o {threads}.cert"
        );
        folder.shell(&line).exits(0);
    }
    assert_eq!(folder.read("1.cert"), folder.read("5.cert"));
}

#[test]
fn a_folder_has_the_status_of_its_worst_certificate() {
    let folder = Folder::with_example();
    folder.run("check .").complains(2, "no *.cert");
    folder.write("deep/er/note", "");
    folder.run("prove before.ll after.ll -o deep/er/all.cert").exits(0);
    assert_eq!(folder.run("check . --json").exits(0).json()["totals"]["certified"], 2);
    folder.run("prove before.ll after.ll -o one.cert --function checksum").exits(0);
    folder.run("check .").exits(3);
    folder.write("deep/bad.cert", "nonsense");
    assert!(folder.run("check .").exits(1).stdout.contains("bad.cert"));
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let folder = Folder::with_example();
    let on_terminal = |setting| {
        let line =
            format!("TERM=xterm {setting} script -qec '$OPTCERT prove before.ll after.ll' log");
        folder.shell(&line).exits(0).stdout
    };
    assert!(on_terminal("NO_COLOR=").contains("\x1b[32mcertified"));
    assert!(!on_terminal("NO_COLOR=1").contains("\x1b[32m"));
}

#[test]
fn every_command_has_help_with_examples_and_a_completion() {
    let folder = Folder::new();
    let (help, completions) =
        (folder.run("--help").exits(0), folder.run("completions bash").exits(0));
    let list = help.stdout.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = list.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"prove"));
    for name in names.into_iter().filter(|name| *name != "help") {
        assert!(
            folder.run(&format!("{name} --help")).exits(0).stdout.contains("Example"),
            "{name}"
        );
        assert!(completions.stdout.contains(name));
    }
}
