//! Lists the files of the kernel's library, so that an export holds them all.

use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=library/Kernel");
    let mut names = Vec::new();
    for entry in std::fs::read_dir("library/Kernel")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        names.extend(name.ends_with(".v").then_some(name));
    }
    names.sort();
    let row = |name: &String| {
        let path = format!(r#"concat!(env!("CARGO_MANIFEST_DIR"), "/library/Kernel/{name}")"#);
        format!("({name:?}, include_str!({path})),\n")
    };
    let table = format!("&[\n{}]", names.iter().map(row).collect::<String>());
    Ok(std::fs::write(PathBuf::from(std::env::var("OUT_DIR")?).join("kernel.rs"), table)?)
}
