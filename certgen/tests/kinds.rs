//! Kinds of change that real passes make. Each file under `kinds/` has pairs `@src_NAME` and
//! `@tgt_NAME`. Those whose name ends in `_wrong` must not be certified, and all others must.

use optcert_certgen::driver::{Options, prove};
use optcert_checker::check::Sides;
use optcert_checker::read::Source;
use optcert_checker::verdict::Verdict;
use std::path::Path;

fn mistakes(sides: &Sides) -> Vec<String> {
    let (_, report) = prove(sides, Path::new("kinds.cert"), Options::default()).unwrap();
    assert!(!report.functions.is_empty());
    let entries = report.functions.iter().filter(|entry| {
        matches!(entry.verdict, Verdict::Certified { .. }) == entry.name.ends_with("_wrong")
    });
    entries.map(|entry| format!("{}: {:?}", entry.name, entry.verdict)).collect()
}

#[test]
fn each_kind_is_certified_and_its_wrong_twin_is_not() {
    let files = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/kinds").read_dir().unwrap();
    let sides = files.map(|file| Sides::read(Source::load(&file.unwrap().path()).unwrap(), None));
    let all: Vec<String> = sides.flat_map(|sides| mistakes(&sides.unwrap())).collect();
    assert_eq!(all, Vec::<String>::new());
}

/// The kernel closes a sum of more than 24 parts, and the two sides close different ones.
#[test]
fn a_long_sum_is_a_kind_that_can_be_reassociated() {
    let function = |name: &str, constant_first: bool| {
        let steps = (1..=80).map(|n| {
            let load = format!(
                "%p{n} = getelementptr i32, ptr %p, i64 {n}\n%v{n} = load i32, ptr %p{n}\n"
            );
            let (sum, value) = (format!("%s{}", n - 1), format!("%v{n}"));
            let [first, last] =
                if constant_first { [n.to_string(), sum] } else { [sum, n.to_string()] };
            format!("{load}%t{n} = add i32 {value}, {first}\n%s{n} = add i32 %t{n}, {last}\n")
        });
        format!(
            "define i32 @{name}(ptr %p, i32 %s0) {{\n{}ret i32 %s80\n}}\n",
            steps.collect::<String>()
        )
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sum.ll");
    std::fs::write(&path, function("src", false) + &function("tgt", true)).unwrap();
    let sides = Sides::read(Source::load(&path).unwrap(), None).unwrap();
    assert_eq!(mistakes(&sides), Vec::<String>::new());
}
