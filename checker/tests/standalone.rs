//! The stand-alone checker's command line.

use optcert_checker::certificate::{Certificate, Digest, File, Input};
use std::path::Path;
use std::process::Command;

#[test]
fn it_reports_and_exits_as_optcert_check_does() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("standalone");
    std::fs::create_dir_all(&folder).unwrap();
    let input = |path: &str, result: u8| {
        let text = format!(
            "define i8 @f() {{\n  ret i8 {result}\n}}\ndefine void @g() {{\n  ret void\n}}\n"
        );
        std::fs::write(folder.join(path), &text).unwrap();
        Input::File(File { path: path.into(), sha256: Digest::of(text.as_bytes()) })
    };
    let (before, after) = (input("a.ll", 1), Some(input("b.ll", 2)));
    let certificate = Certificate { before, after, object: None, chains: vec![], lemmas: vec![] };
    std::fs::write(folder.join("x.cert"), certificate.to_bytes().unwrap()).unwrap();

    for (arguments, status, expected) in [
        ("x.cert", 3, "1 identical, 1 unknown"),
        ("x.cert --before a.ll --after=b.ll", 3, "has no proof for this function"),
        ("--json x.cert --function g", 0, r#"{"functions":[{"name":"g","verdict":"identical"}]}"#),
        ("x.cert --before b.ll", 1, "swapped"),
        ("x.cert --before", 2, "--before needs a value"),
        ("x.cert x.cert", 2, "unexpected argument x.cert"),
        ("--json", 2, "no certificate was given"),
        ("--help", 0, "Example"),
        ("--version", 0, env!("CARGO_PKG_VERSION")),
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_optcert-check"));
        let output = command.args(arguments.split(' ')).current_dir(&folder).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(said.contains(expected), "{arguments}: {said}");
        assert_eq!(output.status.code(), Some(status), "{arguments}");
    }
}
