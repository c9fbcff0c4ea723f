//! Files as people save them, and as things go wrong with them.

use crate::Folder;

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    let folder = Folder::with_example();
    let clean = folder.run("prove before.ll after.ll --json").exits(0).verdicts();
    let text = folder.text("after.ll");
    let saved: [Vec<u8>; 7] = [
        format!("\u{FEFF}{text}").into(),
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace("  ", "\t").into(),
        text.trim_end().into(),
        format!("; déjà vu\n{text}").into(),
        [b"; d\xE9j\xE0 vu\n", text.as_bytes()].concat(),
    ];
    for bytes in saved {
        folder.write("SAVED.LL", bytes);
        folder.run("prove before.ll SAVED.LL -o step.cert").exits(0);
        assert_eq!(folder.run("check step.cert --json").exits(0).verdicts(), clean);
    }
}

#[test]
fn a_mistake_gets_advice() {
    let folder = Folder::with_example();
    folder.run("prove before.ll after.ll -o step.cert").exits(0);
    folder.write("a.tac", "");
    folder.write("broken.ll", "define void @f() {\n  ret i32 %nothing\n}\n");
    folder.write("a.bc", b"BC\xC0\xDE\x35\x14\0\0");
    folder.shell("cp a.bc bitcode.ll").exits(0);
    folder.write("source.ll", "#include <stdio.h>\nint main() {}\n");
    folder.write("coloured.ll", "\x1b[32mdefine\x1b[0m");
    for (arguments, status, message) in [
        ("prove a.bc after.ll", 2, "llvm-dis"),
        ("prove bitcode.ll after.ll", 2, "llvm-dis"),
        ("prove source.ll after.ll", 2, "clang -S -emit-llvm"),
        ("prove coloured.ll after.ll", 2, "colour codes"),
        ("prove bytes.c after.ll", 2, "clang -S -emit-llvm"),
        ("prove before.ll a.tac", 2, "different languages"),
        ("prove before.ll missing.ll", 2, "cannot read missing.ll"),
        ("prove before.ll broken.ll", 2, "broken.ll:2:"),
        ("prove before.ll", 2, "give two files"),
        ("prove step.cert", 2, "optcert check"),
        ("prove before.ll after.ll --function nobody", 2, "no function named nobody"),
        ("prove before.ll after.ll --system magic", 2, "ssa-types"),
        ("prove before.ll after.ll -o nowhere/step.cert", 2, "folder does not exist"),
        ("prove before.ll -o after.ll", 2, "extension of a program"),
        ("check before.ll", 2, "is a program, not a certificate"),
        ("check step.cert --before after.ll --after before.ll", 1, "swapped"),
        ("check step.cert --object bytes.c", 1, "names no object"),
    ] {
        folder.run(arguments).complains(status, message);
    }
    let failure = folder.run("prove before.ll missing.ll --json").exits(2).json();
    assert!(failure["error"].as_str().unwrap().contains("missing.ll"));
}

#[test]
fn a_file_over_the_limit_is_refused_unread() {
    let folder = Folder::with_example();
    std::fs::File::create(folder.path("huge.ll")).unwrap().set_len(2 << 30).unwrap();
    let run = folder.shell("ulimit -v 500000; $OPTCERT prove before.ll huge.ll");
    run.complains(2, "larger than the limit of 1 GiB");
}

#[test]
fn a_certificate_moves_with_its_files() {
    let folder = Folder::with_example();
    folder.shell("mkdir -p old/out && mv *.ll old").exits(0);
    folder.run("prove old/before.ll old/after.ll -o old/out/step.cert").exits(0);
    folder.shell("mv old new").exits(0);
    folder.run("check new/out/step.cert").exits(0);
    folder.shell("mv new/out/step.cert .").exits(0);
    folder.run("check step.cert").complains(2, "name it with --before");
    folder.run("check step.cert --before new/before.ll --after new/after.ll").exits(0);
}

#[test]
fn an_input_is_not_overwritten_through_a_link() {
    let folder = Folder::with_example();
    folder.shell("ln -s after.ll link.cert").exits(0);
    folder.run("prove before.ll after.ll -o link.cert").complains(2, "one of the inputs");
    assert!(folder.text("after.ll").contains("define"));
}

#[test]
fn a_write_that_fails_leaves_the_old_certificate_and_nothing_else() {
    let folder = Folder::with_example();
    folder.write("step.cert", "old");
    let line = "trap '' XFSZ; ulimit -f 0; $OPTCERT prove before.ll after.ll -o step.cert";
    folder.shell(line).complains(2, "cannot write");
    assert_eq!(folder.text("step.cert"), "old");
    assert_eq!(folder.path("").read_dir().unwrap().count(), 4);
}

#[test]
fn a_kill_in_the_middle_of_a_write_leaves_the_old_certificate() {
    let folder = Folder::with_example();
    folder.write("step.cert", "old");
    let line = "ulimit -c 0 -f 0; $OPTCERT prove before.ll after.ll -o step.cert; kill -l $?";
    assert_eq!(folder.shell(line).stdout, "XFSZ\n");
    assert_eq!(folder.text("step.cert"), "old");
}

#[test]
fn output_that_goes_nowhere_is_no_panic() {
    let folder = Folder::with_example();
    for arguments in ["prove before.ll after.ll", "completions bash", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(env!("CARGO_BIN_EXE_optcert"));
        let run = crate::Run::of(command.args(arguments.split(' ')).stdout(writer));
        assert_eq!(run.exits(0).stderr, "");
    }
    let line = "trap '' XFSZ; ulimit -f 0; $OPTCERT prove before.ll after.ll > report";
    folder.shell(line).complains(2, "cannot print");
}
