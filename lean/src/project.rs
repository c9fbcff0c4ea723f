//! What surrounds an export's own modules: the library, and the files for `make` and Lake.

use optcert_export::File;

macro_rules! library {
    ($($name:literal)*) => {
        [$((concat!("Optcert", $name, ".lean"), include_str!(concat!("../library/Optcert", $name, ".lean")))),*]
    };
}

const LIBRARY: &[(&str, &str)] = &library!(
    ""
    "/While/Word" "/While/Syntax" "/While/Notation" "/While/Semantics" "/While/Equivalence"
    "/While/Motion" "/While/Axioms" "/While/Order" "/While/Ring" "/While/Consequence" "/While/Table"
    "/While/Assertion" "/While/Meaning" "/While/Derivation" "/While/Replay"
    "/Jones/Moves" "/Jones/Temporaries" "/Jones/Statements" "/Jones/Conditionals" "/Jones/Expressions"
);

/// A whole project, given the text of its modules `Programs` and `Equivalence`.
pub(crate) fn project(programs: String, equivalence: String) -> Vec<File> {
    let mut files: Vec<_> = LIBRARY.iter().map(|(path, text)| File::new(*path, *text)).collect();
    files.push(File::new("Programs.lean", programs));
    let rules: String = files.iter().filter_map(prerequisites).collect();
    files.extend([
        File::new("Equivalence.lean", equivalence),
        File::new("Makefile", include_str!("../project/Check.mk").to_string() + &rules),
        File::new("lakefile.toml", include_str!("../project/lakefile.toml")),
        File::new("lean-toolchain", include_str!("../project/lean-toolchain")),
    ]);
    files
}

/// The rule that has `make` build a module's imports before it, if it has any.
fn prerequisites(module: &File) -> Option<String> {
    let imports = module.text.lines().map_while(|line| line.strip_prefix("import "));
    let built: String =
        imports.map(|name| format!(" build/{}.olean", name.replace('.', "/"))).collect();
    let stem = module.path.strip_suffix(".lean")?;
    (!built.is_empty()).then(|| format!("build/{stem}.olean:{built}\n"))
}
