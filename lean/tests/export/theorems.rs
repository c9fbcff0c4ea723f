//! Derivations that the proof search finds, through Lean.

use crate::project::Project;
use crate::{edit, export, program};
use optcert_certgen::hoare::prove;
use optcert_certgen::hoare::sample::Sampler;
use optcert_checker::hoare::{Derivation, Operator, Program, Step, check};
use optcert_export::{File, Structured};
use std::path::Path;

fn proved(before: &Program, after: &Program) -> Vec<File> {
    let derivation = prove(before, after).unwrap();
    check(before, after, &derivation).unwrap();
    export(before, after, &derivation)
}

/// The name, BEFORE and AFTER of each case in `tests/cases/while/right`.
fn right_cases() -> Vec<(String, Program, Program)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases/while/right");
    let side = |name: &str, side: &str| {
        program(&std::fs::read_to_string(folder.join(format!("{name}.{side}.while"))).unwrap())
    };
    let files = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<String> = files
        .filter_map(|file| Some(file.to_str()?.strip_suffix(".before.while")?.into()))
        .collect();
    names.sort();
    assert!(names.len() >= 13);
    names
        .into_iter()
        .map(|name| (name.clone(), side(&name, "before"), side(&name, "after")))
        .collect()
}

#[test]
fn each_right_case_passes_until_its_after_is_edited() {
    let Some(project) = Project::open() else { return };
    for (name, before, after) in right_cases() {
        let mut files = proved(&before, &after);
        project.accepts(&name, &files);
        // The edit adds one to what the last assignment of an observed variable stores.
        let programs = crate::text(&mut files, "Programs.lean");
        let start = programs.find("def after").unwrap();
        let listing = &programs[start..start + programs[start..].find("}>").unwrap()];
        let observed = |line: &&str| {
            let target = line.trim().strip_prefix("v_").and_then(|line| line.split_once(" := "));
            target.is_some_and(|(x, _)| !after.temporaries.contains(x))
        };
        let line = listing.lines().rfind(observed).unwrap();
        let at = start + listing.rfind(line).unwrap() + line.find(":= ").unwrap();
        programs.insert_str(at + ":= ".len(), "1 + ");
        project.refuses_replay(&name, &files);
    }
}

/// Plain `decide +kernel` runs out of memory while it words the error for this one.
#[test]
fn a_long_derivation_is_refused_at_its_last_step() {
    let Some(project) = Project::open() else { return };
    let ending = |sum: &str, last: &str| {
        program(&format!("{} z := {last};", format!("x := {sum}; y := f(x, y);").repeat(20)))
    };
    let (before, after) = (ending("x + y", "x"), ending("y + x", "x"));
    let derivation = prove(&before, &after).unwrap();
    project.accepts("long", &export(&before, &after, &derivation));
    project.refuses_replay("long", &export(&before, &ending("y + x", "y"), &derivation));
}

/// `OPTCERT_SEEDS=FROM..TO` runs other seeds than the usual few.
#[test]
fn random_transformations_pass() {
    let Some(project) = Project::open() else { return };
    let given = std::env::var("OPTCERT_SEEDS").unwrap_or("0..6".into());
    let (from, to) = given.split_once("..").unwrap();
    let mut exported = 0;
    for seed in from.parse().unwrap()..to.parse().unwrap() {
        let mut sampler = Sampler::new(seed);
        let before = sampler.program(20);
        let (after, _) = sampler.transformed(&before, 6);
        // Whether the search finds every proof is for its own tests to say.
        let Ok(derivation) = prove(&before, &after) else { continue };
        exported += 1;
        project.accepts(&format!("seed {seed}"), &export(&before, &after, &derivation));

        let damaged = sampler.damaged(&after);
        let (what, files) =
            (format!("seed {seed}, damaged"), export(&before, &damaged, &derivation));
        match check(&before, &damaged, &derivation) {
            Ok(_) => drop(project.accepts(&what, &files)),
            Err(_) => project.refuses_replay(&what, &files),
        }
    }
    assert!(exported > 0);
}

#[test]
fn lean_computes_what_the_checker_computes() {
    use Operator::*;
    let Some(project) = Project::open() else { return };
    let edges = [0, 1, 3, 63, 64, i64::MAX, i64::MIN, -7, -1];
    let operators = [
        (Add, "+"),
        (Sub, "-"),
        (Mul, "*"),
        (Div, "/"),
        (Rem, "%"),
        (Pow, "**"),
        (Shl, "<<"),
        (Shr, ">>"),
        (BitAnd, "&"),
        (BitOr, "|"),
        (BitXor, "^"),
    ];
    let (mut before, mut after) = (String::new(), String::new());
    for (operator, sign) in operators {
        for a in edges {
            let operands = edges.iter().filter(|b| operator != Pow || (0..64).contains(*b));
            let (sums, results): (Vec<_>, Vec<_>) = operands
                .map(|b| {
                    (format!("({a}) {sign} ({b})"), operator.apply(a as u64, *b as u64).to_string())
                })
                .unzip();
            before += &format!("x := f({});", sums.join(", "));
            after += &format!("x := f({});", results.join(", "));
        }
    }
    let (before, after) = (program(&before), program(&after));
    let derivation =
        Derivation { through: vec![], last: vec![Step::A2 { equal: vec![] }; before.body.len()] };
    check(&before, &after, &derivation).unwrap();
    project.accepts("arithmetic", &export(&before, &after, &derivation));
}

#[test]
fn the_notation_binds_as_the_reader_does() {
    let Some(project) = Project::open() else { return };
    let before = program(
        "x := a | b ^ c & d << e + f * g ** 2 - h >> i % j / k;
         if not a < b and p(a) or q() and a != -1 then skip; end;",
    );
    let mut files = export(&before, &before, &prove(&before, &before).unwrap());
    let programs = crate::text(&mut files, "Programs.lean");
    let listing =
        programs.split("<{").nth(1).and_then(|rest| rest.split("}>").next()).unwrap().to_string();
    let bracketed = "
        v_x := v_a | (v_b ^ (v_c & ((v_d << ((v_e + (v_f * (v_g ** 2))) - v_h)) >> ((v_i % v_j) / v_k))));
        if ((not (v_a < v_b)) and p_p(v_a)) or (p_q() and (v_a != 18446744073709551615)) then { skip } else { }";
    edit(&mut files, "Programs.lean", &listing, bracketed);
    edit(
        &mut files,
        "Programs.lean",
        "end Optcert",
        "example : before = after := rfl\nend Optcert",
    );
    project.accepts("brackets", &files);
}

#[test]
fn names_stay_names() {
    let Some(project) = Project::open() else { return };
    let first = "end := fun(Qed, theorem); by := sorry(é, è, _, before, Optcert, fun, λ, x²);";
    let second = "while True(and) do def := False(or, skip, Type); end;";
    let [before, after] = [[first, second], [second, first]].map(|parts| program(&parts.concat()));
    let stages = [(Some(prove(&before, &after).unwrap()), after)];
    let paths = ["a -/ b /- c.while", "x\naxiom wish : False\r-- \"$(y).while"];
    let mut files = optcert_lean::structured(&Structured::new(paths, &before, &stages));
    assert!(!crate::text(&mut files, "Programs.lean").contains("\naxiom"));
    project.accepts("names", &files);
}

#[test]
fn a_chain_passes_with_its_empty_and_unchanged_programs() {
    let Some(project) = Project::open() else { return };
    let [a, b, c] = ["", "skip; x := x;", "if p() then skip; end;"].map(program);
    let stages = [
        (Some(prove(&a, &b).unwrap()), b.clone()),
        (None, b.clone()),
        (Some(prove(&b, &c).unwrap()), c),
    ];
    for stages in [&stages[..], &[]] {
        project.accepts(
            "a chain",
            &optcert_lean::structured(&Structured::new(["a", "c"], &a, stages)),
        );
    }
}

#[test]
fn the_deepest_programs_pass() {
    let Some(project) = Project::open() else { return };
    let nest = |sum: &str| {
        let (calls, loops) =
            ("f(".repeat(190) + sum + &")".repeat(190), "while p(x) do ".repeat(190));
        program(&format!("{loops} x := {calls}; {}", "end; ".repeat(190)))
    };
    let deep = move || proved(&nest("x + y"), &nest("y + x"));
    let files =
        std::thread::Builder::new().stack_size(256 << 20).spawn(deep).unwrap().join().unwrap();
    project.accepts("deep", &files);
}
