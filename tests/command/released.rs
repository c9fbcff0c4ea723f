//! Certificates that released versions wrote. They are never written again: a version that cannot
//! check one of them has broken the format.

use crate::{Folder, Run, in_repository};
use serde_json::{Value, json};

fn check(name: &str) -> Run {
    let certificate = in_repository("tests/released").join(name);
    let mut command = Folder::new().command(env!("CARGO_BIN_EXE_optcert"));
    Run::of(command.current_dir(in_repository("")).arg("check").arg(certificate).arg("--json"))
}

#[test]
fn format_1_has_a_certificate_of_each_system() {
    for system in ["ssa-types", "assignment-types", "dataflow", "effects", "hoare"] {
        let report = check(&format!("1/{system}.cert")).exits(0).json();
        assert_eq!(report["functions"][0]["systems"], json!([system]));
    }
}

#[test]
fn format_1_has_lemmas_and_chains() {
    let lemmas = ["src_global certified", "src_between certified", "src_index certified"];
    assert_eq!(check("1/lemmas.cert").exits(0).verdicts(), lemmas);
    let chain = ["checksum certified", "longest_run certified"];
    assert_eq!(check("1/chain.cert").exits(0).verdicts(), chain);
}

#[test]
fn format_1_has_a_build_whose_only_gaps_are_inferred_attributes() {
    let report = check("1/build.o.cert").exits(3).json();
    let functions = report["functions"].as_array().unwrap();
    let steps: Vec<&Value> =
        functions.iter().flat_map(|entry| entry["steps"].as_array().unwrap()).collect();
    assert_eq!(steps.len(), 52);
    for step in steps {
        assert_eq!(step["verdict"] == "certified", step["pass"] != "function-attrs", "{step}");
    }
}
