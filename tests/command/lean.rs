//! `export --lean`. The tests of `lean/` run the exports through Lean.

use crate::Folder;

#[test]
fn a_while_certificate_becomes_a_project() {
    let folder = Folder::new();
    folder.write("a.while", "end := x + x;");
    folder.write("b.while", "end := x * 2;");
    folder.run("prove a.while b.while -o a.cert").exits(0);
    let exported = folder.run("export a.cert --lean -o proof").exits(0);
    assert!(exported.stdout.contains("make -C proof"), "{}", exported.stdout);
    assert!(folder.text("proof/Programs.lean").contains("v_end := v_x * 2"));
    assert!(folder.text("proof/Equivalence.lean").contains("theorem equivalence"));
    for file in ["Makefile", "lakefile.toml", "lean-toolchain", "Optcert/While/Replay.lean"] {
        assert!(folder.path("proof").join(file).is_file(), "{file}");
    }
    folder.run("export a.cert --lean --coq -o both").complains(2, "cannot be used with");
}

#[test]
fn other_languages_are_not_covered() {
    let folder = Folder::new();
    for (extension, text) in [
        ("ll", "define void @f() {\n  ret void\n}\n"),
        ("tac", "func f(a) {\n  return a\n}\n"),
        ("rtl", "r[1] = 0;\n"),
    ] {
        folder.write(&format!("a.{extension}"), text);
        folder.run(&format!("prove a.{extension} a.{extension} -o a.cert")).exits(0);
        folder
            .run("export a.cert --lean -o proof")
            .complains(2, "--lean covers only .while programs");
        assert!(!folder.path("proof").exists());
    }
}
