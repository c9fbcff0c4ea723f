//! `coqchk`, Coq's independent checker, finds no axiom, no admitted proof and no check turned off.

use crate::{KERNEL, Library, SOURCES, output, scratch};

/// When it takes the standard library on trust, `coqchk` lists the fields of this sealed module,
/// which all have definitions.
const SEALED: &str = "Coq.ssr.ssrunder.Under_rel.";

/// Checks each module again, and lists all that it or a module that it loads assumes.
fn assumptions(library: &Library) -> Vec<String> {
    let modules = library.modules.iter().flat_map(|module| ["-norec", module]);
    let report = output(library.tool("coqchk").args(["-silent", "-o"]).args(modules));
    let (_, summary) = report.split_once("* Theory: Set is predicative").expect(&report);
    let lines = summary.lines().map(str::trim);
    let listed = |line: &&str| !line.is_empty() && !line.starts_with("* ");
    let mut names: Vec<_> =
        lines.filter(listed).filter(|name| !name.starts_with(SEALED)).map(String::from).collect();
    names.sort();
    names
}

#[test]
fn the_kernel_library_assumes_nothing() {
    assert!(KERNEL.modules.iter().any(|module| module.ends_with(".TermsProof")));
    assert_eq!(assumptions(&KERNEL), [""; 0]);
}

#[test]
fn the_while_library_assumes_nothing() {
    assert_eq!(assumptions(&Library::build(SOURCES.as_ref(), "While")), [""; 0]);
}

#[test]
fn each_kind_of_assumption_is_found() {
    let text = "Require Coq.Logic.Classical_Prop.
        Axiom stated : False.
        Parameter given : nat.
        Lemma admitted : False. Admitted.
        #[bypass_check(guard)] Fixpoint looping (n : nat) : False := looping n.";
    std::fs::write(scratch("flawed/Flawed").join("Flaws.v"), text).unwrap();
    let found = assumptions(&Library::build(&scratch("flawed"), "Flawed"));
    for name in ["classic", "stated", "given", "admitted", "looping"] {
        assert!(found.iter().any(|it| it.ends_with(name)), "{name} is not in {found:?}");
    }
}
