//! `.while` programs: proofs, runs, the optimiser, and exports through coqc.

use crate::cases::cases;
use crate::{Folder, Run};
use optcert_certgen::hoare::{print, sample::Sampler};
use optcert_checker::hoare::Operator;
use std::path::PathBuf;

fn structured_cases(kind: &str) -> Vec<Vec<PathBuf>> {
    let mut cases = cases(kind);
    cases.retain(|files| files[0].extension().is_some_and(|it| it == "while"));
    assert!(cases.len() >= 3);
    cases
}

impl Folder {
    fn prove_pair(&self, before: impl AsRef<[u8]>, after: impl AsRef<[u8]>) -> Run {
        self.write("a.while", before);
        self.write("b.while", after);
        self.run("prove a.while b.while --system hoare -o a.cert --json")
    }

    fn prove_case(&self, files: &[PathBuf]) -> Run {
        self.prove_pair(std::fs::read(&files[0]).unwrap(), std::fs::read(&files[1]).unwrap())
    }

    /// Exports into one folder every time, so that the library is built once.
    #[track_caller]
    fn coq_accepts(&self, certificate: &str) {
        self.run(&format!("export {certificate} --coq -o proof")).exits(0);
        let made = self.shell("make -C proof").exits(0);
        assert_eq!(
            made.stdout.matches("Closed under the global context").count(),
            2,
            "{}",
            made.stdout
        );
        assert!(!made.stdout.contains("Axioms:"), "{}", made.stdout);
    }

    #[track_caller]
    fn coq_accepts_pair(&self, before: &str, after: &str) {
        self.prove_pair(before, after).exits(0);
        self.coq_accepts("a.cert");
    }
}

#[test]
fn right_cases_are_certified_and_wrong_ones_refuted() {
    let folder = Folder::new();
    for files in structured_cases("right") {
        let proved = folder.prove_case(&files).exits(0);
        assert_eq!(
            proved.json()["functions"][0]["systems"],
            serde_json::json!(["hoare"]),
            "{files:?}"
        );
        assert_eq!(folder.run("check a.cert --json").exits(0).verdicts(), ["main certified"]);
    }
    for files in structured_cases("wrong") {
        let proved = folder.prove_case(&files).exits(1);
        assert_eq!(proved.verdicts(), ["main refuted"], "{files:?}");
        assert!(
            proved.json()["functions"][0]["reason"].as_str().unwrap().contains("theorem"),
            "{}",
            proved.stdout
        );
    }
}

#[test]
fn the_deepest_program_that_can_be_read_has_a_certificate_that_can() {
    let nest =
        |core: &str| format!("{}x := {core}{}", "while p(x) do ".repeat(200), " end".repeat(200));
    let folder = Folder::new();
    folder.prove_pair(nest("x + x"), nest("x * 2")).exits(0);
    folder.run("check a.cert").exits(0);
}

#[test]
fn run_prints_the_observed_variables() {
    let folder = Folder::new();
    folder.write(
        "a.while",
        "temp i; r := 1; i := 0;\nwhile i != n do r := r * x; i := (i + 1) % 9; end",
    );
    assert_eq!(folder.run("run a.while x=-3 n=5").exits(0).stdout, "n = 5\nr = -243\nx = -3\n");
    folder.run("run a.while n=9").complains(1, "a.while:2:1: runs for ever");
    folder.run("run a.while n=9 x=3 --fuel 100").complains(3, "still running after 100 steps");
    folder.run("run a.while y=1").complains(2, "there are: i, n, r, x");
    folder.run("run a.while n=1.5").complains(2, "`1.5` is not a value for n");
}

const SLOW: &str = "
    while i < n do
      s := g(s, i * 4, f(r) + f(r));
      k := f(r);
      if p(s) and q(s) then a := s ** 2; b := 1; else a := s ** 2; end;
      i := i + 1;
    end;";

#[test]
fn opt_writes_a_certificate_that_checks() {
    let folder = Folder::new();
    folder.write("a.while", SLOW);
    folder.run("opt a.while -o b.while").exits(0);
    insta::assert_snapshot!(folder.text("b.while"));
    assert_eq!(folder.run("check b.while.cert --json").exits(0).verdicts(), ["main certified"]);
    let [slow, fast] =
        ["a", "b"].map(|file| folder.run(&format!("run {file}.while n=9 r=2")).exits(0).stdout);
    assert_eq!(slow, fast);
    folder.run("opt a.while --passes share -o c.while").exits(0);
    assert_eq!(folder.text("c.while"), SLOW);
    folder
        .run("opt a.while --passes lcm -o d.while")
        .complains(2, "`lcm` is not a pass for .while");
}

#[test]
fn export_writes_only_what_is_proved_and_replaces_only_its_own() {
    let folder = Folder::new();
    folder.prove_pair("x := 1;", "x := 2;").exits(1);
    assert!(
        folder.run("export a.cert --coq -o proof").exits(3).stdout.contains("nothing was exported")
    );
    assert!(!folder.path("proof").exists());
    folder.prove_pair("x := 1 + 1;", "x := 2;").exits(0);
    folder.write("mine/Makefile", "all:\n");
    folder.run("export a.cert --coq -o mine").complains(2, "was not written by `optcert export`");
    assert_eq!(folder.path("mine").read_dir().unwrap().count(), 1);
    folder.run("export a.cert --coq -o a.cert").complains(2, "cannot make");
    folder.run("export a.cert --coq --function f -o proof").complains(2, "no function named f");
    folder.write("b.while", "x := 3;");
    folder.run("export a.cert --coq -o proof").complains(1, "was not made for");
}

/// One test, since building the library takes longer than all the exports.
#[test]
fn coq_checks_the_exports() {
    let folder = Folder::new();
    for files in structured_cases("right") {
        folder.prove_case(&files).exits(0);
        folder.coq_accepts("a.cert");
    }
    let admitted = folder
        .shell(r"grep -rwE 'Admitted|admit|Axiom|Parameter|Conjecture' --include='*.v' proof");
    assert_eq!(admitted.stdout, "");
    an_edited_export_fails(&folder);
    names_stay_names(&folder);
    coq_computes_as_the_checker_does(&folder);
    folder.coq_accepts_pair("", "");
    folder.coq_accepts_pair(
        "skip; while false do end; if x <= 4 or x == 9 and not x < 9 then y := (x + -1) ** 2; end;
         while p(i) do i := f(i); while q() do k := 1; end; end;",
        "if p(i) then while q() do k := 1; end; while p(i) do i := f(i); end; end;
         if x < 5 and true or x == 9 then y := x * x - (x << 1) + 1 / 1; end;",
    );
    folder.write("a.while", SLOW);
    folder.run("opt a.while -o b.while").exits(0);
    folder.coq_accepts("b.while.cert");
    for seed in 0..4 {
        let mut sampler = Sampler::new(seed);
        let origin = sampler.program(60);
        let [before, after] = [(); 2].map(|()| print::program(&sampler.transformed(&origin, 20).0));
        folder.coq_accepts_pair(&before, &after);
    }
}

fn an_edited_export_fails(folder: &Folder) {
    folder.coq_accepts_pair(
        "while i < n do s := g(s, i * 4); i := i + 1; end;",
        "temp j; j := i * 4; while n > i do s := g(s, j); i := i + 1; j := j + 4; end;",
    );
    let programs = folder.text("proof/Programs.v");
    insta::assert_snapshot!("coq_programs", programs);
    insta::assert_snapshot!("coq_equivalence", folder.text("proof/Equivalence.v"));
    for (old, new) in [("v_j + 4", "v_j + 5"), ("v_n > v_i", "v_n >= v_i"), ("[v_j]", "[]")] {
        assert!(programs.contains(old));
        folder.write("proof/Programs.v", programs.replace(old, new));
        let made = folder.shell("make -C proof").exits(2);
        assert!(made.stderr.contains(r#"Unable to unify "true" with "false""#), "{}", made.stderr);
        assert!(!made.stdout.contains("Closed under"));
    }
}

fn names_stay_names(folder: &Folder) {
    let program = |value| {
        format!("end := fun(Qed, {value}); if Qed(é, è, _) then before := end; fun := True; end;")
    };
    folder.write("a*)\"(*.while", program("Proof + Proof"));
    folder.write("b.while", program("Proof * 2"));
    folder.run("prove a*)\"(*.while b.while -o a.cert").exits(0);
    folder.coq_accepts("a.cert");
}

/// AFTER has the checker's value for every operator at the edges, and Coq must find the same.
fn coq_computes_as_the_checker_does(folder: &Folder) {
    use Operator::*;
    let signs = [
        (Sub, "-"),
        (Mul, "*"),
        (Div, "/"),
        (Rem, "%"),
        (Shl, "<<"),
        (Shr, ">>"),
        (BitXor, "^"),
        (Pow, "**"),
    ];
    let (mut before, mut after) = (String::new(), String::new());
    for (operator, sign) in signs {
        for (a, b) in
            [(7, 0), (-7, 2), (-7, 63), (7, -2), (i64::MIN, -1), (i64::MAX, 65), (-3, i64::MIN)]
        {
            let b = if operator == Pow { b & 63 } else { b };
            before += &format!("x := ({a}) {sign} ({b});\n");
            after += &format!("x := {};\n", operator.apply(a as u64, b as u64));
        }
    }
    folder.coq_accepts_pair(&before, &after);
    assert_eq!(folder.text("proof/Equivalence.v").matches("A2 []").count(), 56);
}
