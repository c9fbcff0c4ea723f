//! What `explain` prints.

use crate::cases::{cases, prove};
use crate::{Folder, in_repository};
use optcert_checker::certificate::{Certificate, Edit, Evidence, Step, Target};

/// The explanation of a right case, such as `tac/into-ssa`.
fn explained(case: &str, options: &str) -> String {
    let (folder, (language, name)) = (Folder::new(), case.split_once('/').unwrap());
    for side in ["before", "after"] {
        let path = in_repository(&format!("tests/cases/{language}/right/{name}.{side}.{language}"));
        std::fs::copy(path, folder.path(&format!("{side}.{language}"))).unwrap();
    }
    folder.run(&format!("prove before.{language} after.{language} -o a.cert{options}")).exits(0);
    folder.run("explain a.cert").exits(0).stdout
}

/// The explanation of two `.tac` programs.
fn of_texts(before: &str, after: &str, options: &str) -> String {
    let folder = Folder::new();
    folder.write("before.tac", before);
    folder.write("after.tac", after);
    folder.run(&format!("prove before.tac after.tac -o a.cert{options}")).exits(0);
    folder.run("explain a.cert").exits(0).stdout
}

#[track_caller]
fn has(text: &str, rows: &[&str]) {
    rows.iter().for_each(|row| assert!(text.contains(row), "no `{row}` in\n{text}"));
}

#[test]
fn ssa_types_are_typed_listings() {
    let rows = [
        "φ_x^L1 ↦ {L0: l3, L1: l4}",
        "{x: φ_x^L1} ⊢ l4: L1: x = x + 1",
        "φ_x^L1 ≅ φ_x1′^L1 = {L0: 0, L1: x@C1 + 1}",
    ];
    has(&explained("tac/into-ssa", " --system ssa-types"), &rows);
}

#[test]
fn assignment_types_are_recursive_types_and_their_orders() {
    let rows = [
        "i1, i1′ : μα.{L0: int(1), L1: (α, int(1))+}",
        "k1′ : (α, int(4))× ⪰sr {L0: int(4), L1: ((α, int(4))×, int(4))+}",
    ];
    has(&explained("tac/strength-reduced", " --system assignment-types"), &rows);
    has(&explained("tac/lazy-code-motion", " --system assignment-types"), &["(τ(a), τ(b))+ ⪰m {"]);
}

#[test]
fn dataflow_has_facts_at_labels_and_between_them() {
    let before = "func f(n) {\nL0: k = 2\n i = k + 5\nL1: c = k + 1\n k = c - 1\n i = i + c\n\
                  if i < n goto L1\nL2: return i\n}";
    let text = of_texts(before, &before.replace("i + c", "i + 3"), " --system dataflow");
    has(&text, &["dataflow: the facts A(L1)", "i = i′", "k@C1 ↦ 2", "i ↦ 7", "paths (A_correct)"]);
}

#[test]
fn effects_have_guards_sequences_and_recurrences() {
    let text = explained("rtl/unreachable-block", " --system effects");
    has(&text, &["0 if r[8] ≥s 0 ∧ r[8] = 0", "1 if r[8] ≥s 0 ∧ r[8] ≠ 0"]);
    let text = explained("rtl/loop-strength-reduced", " --system effects");
    has(&text, &["r[10] = r[10]′ = {L2, 0, 1} until r[10]@C1 + 1 ≥s"]);
    let before = "func f(n) {\nL0: x = 1\nL1: x = x * 2\n if x < n goto L1\nL2: return x\n}";
    has(
        &of_texts(before, &before.replace("* 2", "<< 1"), " --system effects"),
        &["y(L1, 1, 2 * w)"],
    );
}

#[test]
fn hoare_has_triples() {
    has(&explained("while/strength-reduced", ""), &["{j := j + 4}", "A4"]);
}

#[test]
fn lemmas_are_stated_and_cited() {
    let before = "func f(a, b) { o = a | b; n = a & b; r = o + n; return r }";
    let text = of_texts(before, "func f(a, b) { r = a + b; return r }", "");
    has(
        &text,
        &["by lemma 1", "lemma 1, by an LRAT proof", "∀ a: i32, b: i32. ", "(a | b) + (a & b)"],
    );
}

#[test]
fn llvm_values_keep_their_names_and_a_bound_is_told() {
    let folder = Folder::new();
    folder.write(
        "a.ll",
        "declare i32 @pure(i32) memory(none) nounwind willreturn
define i32 @src(i32 %x, i8 noundef %n) {
entry:
  %a = call i32 @pure(i32 %x)
  br label %loop
loop:
  %i = phi i8 [ 0, %entry ], [ %next, %loop ]
  %next = add i8 %i, 1
  %more = icmp ult i8 %next, %n
  br i1 %more, label %loop, label %done
done:
  ret i32 %a
}
define i32 @tgt(i32 %x, i8 noundef %n) {
  %b = call i32 @pure(i32 %x)
  ret i32 %b
}",
    );
    folder.run("prove a.ll -o a.cert").exits(0);
    let rows = ["%b′ = %a = call(@pure, %x)", "%i = {%loop, ", " falls on every trip"];
    has(&folder.run("explain a.cert").exits(0).stdout, &rows);
}

#[test]
fn every_proof_of_a_case_has_a_derivation() {
    let folder = Folder::new();
    for files in cases("right") {
        let status = prove(&folder, &files).status;
        let text = folder.run("explain case.cert").exits(status).stdout;
        let mut accounts = text.split("certified  ").skip(1);
        assert!(
            accounts.all(|it| it.contains("\nEntry\n") || it.contains("\nHoare triples\n")),
            "{files:?}: {text}"
        );
        assert!(!text.contains(['\0']) && !text.contains("\\u{0}"), "{files:?}: {text}");
    }
}

#[test]
fn a_shared_term_is_never_unfolded() {
    let size = |rounds: usize| {
        let body = " y = x >> 3\n z = x + 1\n x = y ^ z\n".repeat(rounds);
        let before =
            format!("func f(x) {{\nL0: i = 0\nL1:\n{body} if x < 9 goto L1\nL2: return x\n}}");
        let after = before.replace("x + 1", "1 + x");
        ["assignment-types", "effects"]
            .map(|system| of_texts(&before, &after, &format!(" --system {system}")).len())
    };
    let (small, large) = (size(50), size(200));
    assert!((0..2).all(|system| large[system] < 5 * small[system]), "{small:?} {large:?}");
}

/// `chain.cert`: in `f`, the pass `tidy` is proved, `mystery` is a gap, and `<b>evil` is wrong.
pub fn chain(folder: &Folder) {
    let first = "func f(x, n) {\nL0: i = 0\nL1: i = i + 1\n x = x * 2\n if i < n goto L1\nL2: return x\n}\n";
    let second = first.replace("x * 2", "x << 1");
    let third = second.replace("i + 1", "1 + i");
    folder.write("first.tac", first);
    folder.write("second.tac", &second);
    folder.write("last.tac", third.replace("<< 1", "<< 2"));
    folder.run("prove first.tac second.tac -o tidy.cert").exits(0);
    folder.run("prove first.tac last.tac -o chain.cert").exits(1);
    let load = |name| Certificate::load(&folder.path(name)).unwrap();
    let (mut tidy, mut whole) = (load("tidy.cert"), load("chain.cert"));
    let gap = || {
        let gap = Evidence::Gap { reason: "no idea".into(), line_and_column: Some((3, 5)) };
        [("f".to_string(), gap)].into()
    };
    let to = |text: &str| Target::Edited(vec![Edit { insert: text.into(), ..Edit::default() }]);
    let step = |pass: &str, to, evidence| Step { pass: Some(pass.into()), to, evidence };
    whole.chains[0].steps = vec![
        step("tidy", to(&second), tidy.chains.remove(0).steps.remove(0).evidence),
        step("mystery", to(&third), gap()),
        step("<b>evil", Target::After, gap()),
    ];
    whole.lemmas = tidy.lemmas;
    folder.write("chain.cert", whole.to_bytes().unwrap());
}

#[test]
fn a_chain_is_told_step_by_step_and_the_guilty_pass_is_named() {
    let folder = Folder::new();
    chain(&folder);
    let rows = [
        "refuted    f  step 3, <b>evil: the results differ",
        "certified  f, step 1, tidy",
        "unknown    f, step 2, mystery  no idea (step-2.tac:3:5)",
        "input:  x = i32 1",
    ];
    has(&folder.run("explain chain.cert").exits(1).stdout, &rows);
    let report = folder.run("explain chain.cert --json").exits(1).json();
    let guilty = &report["functions"][0]["steps"][2];
    assert_eq!([&guilty["pass"], &guilty["verdict"]], ["<b>evil", "refuted"]);
    assert_eq!(guilty["counterexample"]["arguments"][0]["name"], "x");
    let one = folder.run("explain chain.cert --function f --step 2").exits(1).stdout;
    assert!(one.contains("mystery") && !one.contains("tidy"), "{one}");
    folder.run("explain chain.cert --step 4").complains(2, "step 4");
}

#[test]
fn the_optimisers_chains_are_explained() {
    let folder = Folder::with_example();
    folder.run("opt before.ll --passes into-ssa,copyprop,dce -o out.ll").exits(0);
    let text = folder.run("explain out.ll.cert --function checksum").exits(0).stdout;
    has(&text, &["checksum, step 1, into-ssa", "⊢"]);
    assert!(!text.contains("longest_run"));
}

#[test]
fn a_bad_certificate_is_reported_as_check_reports_it() {
    let folder = Folder::with_example();
    folder.run("prove before.ll after.ll -o step.cert").exits(0);
    let mut forged = Certificate::load(&folder.path("step.cert")).unwrap();
    for evidence in forged.chains[0].steps[0].evidence.values_mut() {
        let Evidence::Kernel(proof) = evidence else { panic!("the example has a gap") };
        proof.steps.pop();
    }
    folder.write("forged.cert", forged.to_bytes().unwrap());
    folder.write("cut.cert", &folder.read("step.cert")[..100]);
    for (arguments, status) in [
        ("forged.cert", 1),
        ("cut.cert", 1),
        ("step.cert --before after.ll --after before.ll", 1),
        ("step.cert --function nothing", 2),
        ("missing.cert", 2),
    ] {
        let checked = folder.run(&format!("check {arguments}")).exits(status);
        let explained = folder.run(&format!("explain {arguments} --html a.html")).exits(status);
        assert_eq!((explained.stdout, explained.stderr), (checked.stdout, checked.stderr));
        assert!(!folder.path("a.html").exists());
    }
    for input in ["step.cert", "before.ll"] {
        let kept = folder.read(input);
        folder.run(&format!("explain step.cert --html {input}")).complains(2, "input");
        assert_eq!(folder.read(input), kept);
    }
}
