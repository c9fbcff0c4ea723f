use super::*;
use crate::certificate::{Edit, Evidence};
use crate::read::Source;
use crate::verdict::Status;

const NO_PROOF: &str = "the certificate has no proof for this function";
const READER: &str = "define i32 @f() {\n  %v = load i32, ptr @g\n  ret i32 %v\n}\n";
const ONE: &str = "define i32 @f() {\n  ret i32 1\n}\n";

fn source(name: &str, text: &str) -> Source {
    Source::decode(name.as_ref(), text.into()).unwrap()
}

fn pair(before: &str, after: &str) -> Sides {
    Sides::read(source("before.ll", before), Some(source("after.ll", after))).unwrap()
}

fn checked(sides: &Sides, chains: Vec<Chain>) -> Result<Report, Failure> {
    let before = Input::Inside { name: String::new(), text: String::new() };
    check(
        &Certificate { before, after: None, object: None, chains, lemmas: Vec::new() },
        sides,
        None,
    )
}

/// Each entry as `name: identical`, or `name: reason`.
fn lines(report: &Report) -> Vec<String> {
    let line = |entry: &Entry| match &entry.verdict {
        Verdict::Unknown { reason, .. } => format!("{}: {reason}", entry.name),
        verdict => format!("{}: {}", entry.name, verdict.word()),
    };
    report.functions.iter().map(line).collect()
}

fn compared(before: &str, after: &str) -> Vec<String> {
    lines(&checked(&pair(before, after), Vec::new()).unwrap())
}

fn step(text: Option<&str>) -> Step {
    let whole = |text: &str| Target::Edited(vec![Edit { insert: text.into(), ..Edit::default() }]);
    Step { pass: Some("p".into()), to: text.map_or(Target::After, whole), evidence: [].into() }
}

fn chain(steps: Vec<Step>) -> Chain {
    Chain { functions: vec!["f".into()], steps }
}

#[test]
fn names_and_comments_are_not_changes() {
    let before = format!("@g = global i32 0\n{READER}");
    let after = format!("; note\n{}@g = global i32 0\n", READER.replace("%v", "%other"));
    assert_eq!(compared(&before, &after), ["f: identical"]);
    assert_eq!(compared(ONE, &ONE.replace('1', "2")), [format!("f: {NO_PROOF}")]);
}

#[test]
fn a_change_counts_through_any_number_of_initialisers() {
    let module = |value| {
        let tables =
            "@g = internal constant ptr @h\n@h = internal constant [2 x ptr] [ptr @g, ptr @i]";
        format!("{tables}\n@i = internal global i8 {value}\n{READER}")
    };
    assert_eq!(compared(&module(1), &module(1)), ["f: identical"]);
    assert_eq!(compared(&module(1), &module(2))[0], "f: it refers to @i, which changed");
}

#[test]
fn a_changed_environment_leaves_nothing_standing() {
    let after = format!("target triple = \"aarch64-unknown-linux-gnu\"\n{ONE}");
    let expected = ["f", "(module)"].map(|name| format!("{name}: {}", compare::ENVIRONMENT));
    assert_eq!(compared(ONE, &after), expected);
}

#[test]
fn only_a_modest_rise_in_an_exact_definitions_alignment_is_harmless() {
    let with = |global: &str, align: u64| format!("@g = {global}, align {align}\n{READER}");
    let own = "internal global i32 0";
    assert_eq!(compared(&with(own, 4), &with(own, 16)), [format!("f: {NO_PROOF}")]);
    let rows = [
        (own, 16, 4),
        (own, 4, 1 << 32),
        ("external global i32", 4, 16),
        ("weak global i32 0", 4, 16),
    ];
    for (global, old, new) in rows {
        assert_eq!(
            compared(&with(global, old), &with(global, new))[0],
            "f: it refers to @g, which changed"
        );
    }
}

#[test]
fn a_changed_symbol_is_reported_though_nothing_mentions_it() {
    let property = "its linkage, type, initialiser or another property changed";
    for (before, after, expected) in [
        ("@g = global i32 0", "@g = global i32 1", format!("g: {property}")),
        ("@g = global i32 0", "@g = internal global i32 0", format!("g: {property}")),
        ("@g = global i32 0", "@g = external global i32", format!("g: {property}")),
        ("@g = global i32 0", "@g = unnamed_addr global i32 0", format!("g: {property}")),
        ("@g = weak global i32 0", "", "g: the symbol was removed".into()),
        ("", "@g = constant i32 0", "g: the symbol was added".into()),
        ("@g = internal global i32 0", "@g = internal global i32 1", format!("g: {property}")),
        ("", "@g = internal global i32 0", "g: the symbol was added".into()),
        ("", "@g = private constant i8 0, section \".init\"", "g: the symbol was added".into()),
        ("", &ONE.replace("define", "define internal"), "f: the function was added".into()),
        ("", ONE, "f: the function was added".into()),
        ("declare i32 @f()", ONE, "f: the function was added".into()),
        (ONE, "", "f: the symbol was removed".into()),
        (ONE, &ONE.replace("define", "define internal"), format!("f: {property}")),
        (ONE, &ONE.replace("define", "define weak"), format!("f: {property}")),
    ] {
        assert_eq!(compared(before, after), [expected], "{before} to {after}");
    }
}

#[test]
fn an_address_may_become_insignificant_only_if_nothing_takes_it() {
    const CALL: &str = "call void @h()";
    let changed = "f: it refers to @h, which changed";
    for (linkage, old, new, body, rest, expected) in [
        ("", "", "local_unnamed_addr", CALL, "", "f: identical"),
        ("internal", "", "unnamed_addr", CALL, "", "f: identical"),
        ("", "unnamed_addr", "", "call void @h(ptr @h)", "", "f: identical"),
        ("", "unnamed_addr", "unnamed_addr", "%c = icmp eq ptr @h, @f", "", "f: identical"),
        ("", "", "unnamed_addr", CALL, "", changed),
        ("", "local_unnamed_addr", "unnamed_addr", CALL, "", changed),
        ("", "", "local_unnamed_addr", "%c = icmp eq ptr @h, @f", "", changed),
        ("", "", "local_unnamed_addr", "call void @h(ptr @h)", "", changed),
        ("internal", "", "unnamed_addr", CALL, "@g = global ptr @h", changed),
        ("internal", "", "unnamed_addr", CALL, "@g = alias void (), ptr @h", changed),
    ] {
        let module = |word| {
            let callee = format!("define {linkage} void @h() {word} {{\nret void\n}}");
            format!("define void @f() {{\n{body}\nret void\n}}\n{callee}\n{rest}")
        };
        assert_eq!(compared(&module(old), &module(new))[0], expected, "{}", module(new));
    }
    let variable = |word| format!("@g = internal {word} constant i32 0\n{READER}");
    let verdict = compared(&variable(""), &variable("unnamed_addr")).remove(0);
    assert_eq!(verdict, "f: it refers to @g, which changed");
}

#[test]
fn a_private_function_may_become_fastcc_with_all_its_calls() {
    let module = |linkage: &str, [own, first, second]: [&str; 3], rest: &str| {
        format!(
            "define void @f() {{\ncall {first} void @h()\nret void\n}}
            define void @g() {{\ncall {second} void @h()\nret void\n}}
            define {linkage} {own} void @h() {{\nret void\n}}\n{rest}"
        )
    };
    for (linkage, conventions, rest, same) in [
        ("internal", ["fastcc"; 3], "", true),
        ("", ["fastcc"; 3], "", false),
        ("internal", ["fastcc"; 3], "@p = global ptr @h", false),
        ("internal", ["fastcc", "fastcc", ""], "", false),
        ("internal", ["fastcc", "fastcc", "coldcc"], "", false),
        ("internal", ["fastcc", "", ""], "", false),
        ("internal", ["", "fastcc", "fastcc"], "", false),
    ] {
        let after = module(linkage, conventions, rest);
        let verdicts = compared(&module(linkage, [""; 3], rest), &after);
        assert_eq!(verdicts[0] == "f: identical", same, "{after}");
        assert!(!same || verdicts.iter().all(|line| line.ends_with("identical")));
    }
}

#[test]
fn assembly_or_a_section_may_reach_a_function_unseen() {
    let inline = "define void @g() {\ncall void asm sideeffect \"call h\", \"\"()\nret void\n}";
    for (property, rest, same) in [
        ("", "", true),
        ("", "module asm \"call h\"", false),
        ("", inline, false),
        ("section \".init\"", "", false),
    ] {
        let module = |convention: &str, word: &str| {
            format!(
                "define internal {convention} void @h() {word} {property} {{\nret void\n}}\n{rest}"
            )
        };
        for after in [module("fastcc", ""), module("", "unnamed_addr")] {
            assert_eq!(compared(&module("", ""), &after)[0] == "h: identical", same, "{after}");
        }
    }
}

#[test]
fn an_excerpt_cannot_hide_that_an_address_is_taken() {
    let unnamed = ONE.replace("()", "() local_unnamed_addr");
    let sides =
        pair(&format!("@g = global ptr @f\n{ONE}"), &format!("@g = global ptr @f\n{unnamed}"));
    let steps = vec![step(Some(ONE)), step(Some(&unnamed)), step(None)];
    let report = checked(&sides, vec![chain(steps)]).unwrap();
    assert_eq!(lines(&report)[0], "f: its linkage, type, initialiser or another property changed");
}

#[test]
fn internal_symbols_may_vanish_and_declarations_come_and_go() {
    let internal = "@g = internal global i32 0\ndefine internal void @h() {\n  ret void\n}\n";
    let extra = format!("{ONE}{internal}declare void @d()\n@e = external global i8\n");
    assert_eq!(compared(&extra, ONE), ["f: identical"]);
    let added = extra.replace(internal, "@c = private constant i8 0\n");
    assert_eq!(compared(ONE, &added), ["f: identical"]);
}

#[test]
fn a_function_may_start_to_use_a_new_constant_but_no_other_new_definition() {
    let using = |global: &str| compared(ONE, &format!("{global}\n{READER}")).remove(0);
    assert_eq!(using("@g = private constant i32 1"), format!("f: {NO_PROOF}"));
    for global in [
        "@g = internal global i32 1",
        "define internal void @g() {\n  ret void\n}",
        "@g = private constant [99999999999 x i32] zeroinitializer",
        "@g = private constant i32 1, align 4294967296",
    ] {
        assert_eq!(using(global), "f: it refers to @g, which changed", "{global}");
    }
}

#[test]
fn an_intermediate_program_cannot_invent_a_fact_about_a_global() {
    let module = |align| format!("@g = global i32 0, align {align}\n{READER}");
    let stray = |stage: &str, after: &str| {
        let (sides, stage) =
            (pair(&module(4), after), crate::read::Program::read(source("s.ll", stage)));
        stray_symbol([sides.before(), &stage.unwrap(), sides.after()], "f")
    };
    let refused = Some(Verdict::unknown("it refers to @g, which changed"));
    assert_eq!(stray(&module(8), &module(16)), None);
    assert_eq!(stray(&module(16), &module(8)), refused);
    assert_eq!(stray(&module(4).replace("global", "constant"), &module(4)), refused);
}

#[test]
fn a_chain_must_lead_from_before_to_after() {
    let (sides, two) = (pair(ONE, ONE), ONE.replace('1', "2"));
    let verdicts = |steps| lines(&checked(&sides, vec![chain(steps)]).unwrap());
    assert_eq!(verdicts(vec![step(Some(ONE)), step(None)]), ["f: identical"]);
    assert_eq!(verdicts(vec![step(Some(ONE))]), ["f: the chain ends before AFTER"]);
    assert_eq!(verdicts(vec![]), ["f: the chain ends before AFTER"]);
    assert_eq!(
        verdicts(vec![step(Some("")), step(None)]),
        ["f: step 1, p: the function was removed"]
    );
    let detour = vec![step(Some(ONE)), step(Some(&two)), step(None)];
    assert_eq!(verdicts(detour), [format!("f: step 2, p: {NO_PROOF}")]);
}

#[test]
fn a_chain_that_makes_no_sense_is_refused() {
    let sides = pair(ONE, ONE);
    let overlong = Target::Edited(vec![Edit { keep: 1000, ..Edit::default() }]);
    for (chains, expected) in [
        (vec![chain(vec![step(None), step(None)])], "steps follow AFTER"),
        (vec![chain(vec![Step { to: overlong, ..step(None) }])], "its edits do not fit"),
        (vec![chain(vec![step(Some("define")), step(None)])], "step-1.ll:1:"),
        (vec![chain(vec![Step { pass: Some("p".repeat(257)), ..step(None) }])], "too long"),
        (
            vec![Chain { functions: vec!["f".into(); 4096], steps: vec![step(None); 1025] }],
            "more than",
        ),
        (vec![chain(vec![step(None)]); 2], "another chain has"),
        (vec![Chain { functions: vec!["g".into()], steps: vec![] }], "a chain for g"),
    ] {
        let failure = checked(&sides, chains).unwrap_err();
        assert_eq!(failure.status(), Status::Wrong);
        assert!(failure.to_string().contains(expected), "{failure}");
    }
}

#[test]
fn text_from_a_certificate_cannot_forge_a_line_of_the_report() {
    let reason = "x\ncertified  g\x1b[2J".into();
    let evidence = [("f".into(), Evidence::Gap { reason, line_and_column: None })].into();
    let steps = vec![Step { pass: None, to: Target::After, evidence }];
    let report = checked(&pair(ONE, &ONE.replace('1', "2")), vec![chain(steps)]).unwrap();
    let expected = "unknown    f  x\\ncertified  g\\u{1b}[2J\n1 unknown\n";
    assert_eq!(crate::verdict::Style::Plain.show(&report), (expected.into(), Status::Unknown));
}

#[test]
fn one_file_holds_pairs_by_name() {
    let names =
        ["src", "tgt", "src1", "tgt1", "src_foo", "tgt_foo", "src_alone", "srcery", "other"];
    let text = names.map(|name| ONE.replace("@f", &format!("@{name}"))).concat();
    let sides = Sides::read(source("pairs.ll", &text), None).unwrap();
    let expected = ["src: identical", "src1: identical", "src_foo: identical"];
    let report = lines(&checked(&sides, Vec::new()).unwrap());
    assert_eq!(report, [&expected[..], &["src_alone: the function was removed"]].concat());
    assert_eq!(
        ["tgt", "@src", "tgt_foo"].map(|name| sides.select(name).unwrap()),
        ["src", "src", "src_foo"]
    );
    assert!(sides.select("other").unwrap_err().to_string().contains("no function named other"));
    let lone = Sides::read(source("one.ll", ONE), None).unwrap_err();
    assert!(lone.to_string().contains("no pair of functions @src and @tgt"));
}

#[test]
fn an_intermediate_program_cannot_change_what_is_observed() {
    let read = |text| crate::read::Program::read(source("a.while", text)).unwrap();
    let [plain, hiding] = ["x := 1;", "temp x; x := 1;"].map(read);
    let refused = Verdict::unknown("only an intermediate program has `temp x`");
    assert_eq!(stray_symbol([&plain, &hiding, &plain], "main"), Some(refused));
    assert_eq!(stray_symbol([&plain, &hiding, &hiding], "main"), None);

    let sides = Sides::read(source("a.rtl", "r[1]=0;"), Some(source("b.rtl", "r[1]=0;"))).unwrap();
    let functions = vec![sides.functions()[0].into()];
    let steps = vec![step(Some("r[1]=0;")), step(None)];
    let failure = checked(&sides, vec![Chain { functions, steps }]).unwrap_err();
    assert!(failure.to_string().contains("no intermediate one"));
}
