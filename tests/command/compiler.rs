//! `optcert cc`, with a real clang.

use crate::Folder;
use serde_json::Value;

fn steps<'a>(report: &'a Value, function: &str) -> &'a [Value] {
    let mut entries = report["functions"].as_array().unwrap().iter();
    entries.find(|entry| entry["name"] == function).unwrap()["steps"].as_array().unwrap()
}

#[test]
fn the_object_is_clangs_own_and_the_certificate_is_bound_to_it() {
    let folder = Folder::with_example();
    for flags in ["-O0", "-O1 -g", "-O1 -g -frecord-command-line", "-O1"] {
        folder.shell(&format!("clang-19 {flags} -c bytes.c && mv bytes.o plain.o")).exits(0);
        let run = folder.run(&format!("cc clang-19 {flags} -c bytes.c")).exits(0);
        assert_eq!(run.stdout + &run.stderr, "");
        assert_eq!(folder.read("bytes.o"), folder.read("plain.o"), "{flags}");
        assert!([0, 3].contains(&folder.run("check bytes.o.cert").status));
    }
    let report = folder.run("check bytes.o.cert --json").json();
    let steps = steps(&report, "checksum");
    assert!(steps.iter().any(|step| step["pass"] == "sroa" && step["verdict"] == "certified"));
    assert!(steps.iter().all(|step| step["pass"] != "(unannounced)"), "{steps:?}");
    assert_eq!(report["inside"], serde_json::json!(["front-end.ll", "optimised.ll"]));
    assert!(folder.run("check . --json").json()["passes"]["sroa"]["certified"].as_u64() > Some(0));

    folder.run("check bytes.o.cert --object bytes.c").complains(1, "not made for bytes.c");
    folder.shell("clang-19 -O0 -c bytes.c").exits(0);
    folder.run("check bytes.o.cert").complains(1, "not made for bytes.o");
}

#[test]
fn the_ends_of_the_chain_are_the_compilers_own_ir() {
    let folder = Folder::with_example();
    folder.run("cc clang-19 -O1 -c bytes.c").exits(0);
    folder
        .shell("clang-19 -O1 -S -emit-llvm -Xclang -disable-llvm-passes bytes.c -o first.ll")
        .exits(0);
    folder.shell("clang-19 -O1 -S -emit-llvm bytes.c -o last.ll").exits(0);
    let run = folder.run("check bytes.o.cert --before first.ll --after last.ll --json");
    assert!([0, 3].contains(&run.status), "{}", run.stderr);
    assert!(run.json().get("inside").is_none());
}

#[test]
fn inlining_is_a_named_gap_that_a_strict_build_fails_on() {
    let folder = Folder::new();
    folder.write(
        "a.c",
        "static int twice(int x) { return x + x; }\nint f(int x) { return twice(x); }\n",
    );
    folder.run("cc --strict clang-19 -O1 -c a.c").exits(3);
    let report = folder.run("check a.o.cert --json").exits(3).json();
    let gap = steps(&report, "f").iter().find(|step| step["pass"] == "inline").unwrap();
    assert_eq!(gap["reason"], "inlining has no proof");
    assert_eq!(report["removed"][0]["name"], "twice");

    folder.run("unpack a.o.cert -o steps --function f").exits(0);
    folder
        .shell("$OPTCERT prove steps/f/*-sroa.before.ll steps/f/*-sroa.after.ll --function f")
        .exits(0);
    folder.run("unpack a.o.cert -o steps").complains(2, "not empty");
}

#[test]
fn it_serves_as_the_compiler_of_a_makefile() {
    let folder = Folder::with_example();
    let main = "int longest_run(const char *, int);\nint main(void) { return longest_run(\"abbbc\", 5); }\n";
    folder.write("main.c", main);
    folder.write("Makefile", "CFLAGS = -O1 -MD\nmain: main.o bytes.o\n");
    folder.shell("make -j2 CC=\"$OPTCERT cc clang-19\" && ./main").exits(3);
    assert_eq!(folder.run("check . --json").json()["certificates"].as_array().unwrap().len(), 2);
    folder.shell("rm *.cert && $OPTCERT cc clang-19 -O1 -c main.c bytes.c").exits(0);
    assert_eq!(folder.run("check . --json").json()["certificates"].as_array().unwrap().len(), 2);
}

#[test]
fn the_rest_passes_through_with_the_compilers_words_and_status() {
    let folder = Folder::with_example();
    folder.write("conftest.c", "int main(void) { return 0; }\n");
    folder.write("broken.c", "int f(void) { return x; }\n");
    folder.write("broken.o.cert", "stale");
    folder.write("warns.c", "#warning careful\n");
    for arguments in [
        "-E bytes.c",
        "-c conftest.c",
        "conftest.c -o probe",
        "--version",
        "-c broken.c",
        "-c none.c",
    ] {
        let plain = folder.shell(&format!("clang-19 {arguments}"));
        let run = folder.run(&format!("cc clang-19 {arguments}")).exits(plain.status);
        assert_eq!((run.stdout, run.stderr), (plain.stdout, plain.stderr));
    }
    folder.run("check .").complains(2, "no *.cert");
    assert_eq!(
        folder.run("cc clang-19 -c warns.c").stderr,
        folder.shell("clang-19 -c warns.c").stderr
    );
    folder.run("cc g++ -c conftest.c").complains(0, "the compiler is not clang");
    folder.run("cc --strict g++ -c conftest.c").complains(2, "the compiler is not clang");
    folder.run("cc ./no-compiler -c bytes.c").complains(2, "cannot run ./no-compiler");
}

#[test]
fn a_rebuild_proves_only_what_changed_and_survives_a_damaged_cache() {
    let folder = Folder::with_example();
    folder.run("cc --no-cache clang-19 -O1 -c bytes.c").exits(0);
    folder.shell("mkdir own && cp $OPTCERT_CACHE/plugin-*.so own").exits(0);
    let build = || {
        folder.shell("OPTCERT_CACHE=own $OPTCERT cc clang-19 -O1 -c bytes.c").exits(0);
        // A file that is written again gets a new inode.
        let entries = folder.shell("find own/proofs -type f -printf '%i %p\\n' | sort").stdout;
        (folder.read("bytes.o.cert"), entries)
    };
    let (certificate, entries) = build();
    assert_eq!(build(), (certificate.clone(), entries.clone()));
    folder.shell("find own/proofs -type f -exec truncate -s 40 {} +").exits(0);
    let (again, entries) = build();
    assert_eq!(again, certificate);

    folder.write(
        "bytes.c",
        format!("int third(int x) {{ return x + 3; }}\n{}", folder.text("bytes.c")),
    );
    let (_, more) = build();
    assert!(entries.lines().all(|entry| more.contains(entry)));
    assert!(
        (1..entries.lines().count() / 2)
            .contains(&(more.lines().count() - entries.lines().count()))
    );
}
