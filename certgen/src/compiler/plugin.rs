//! Builds the recording plugin for one clang, once.

use super::{Compilation, trouble};
use optcert_checker::certificate::Digest;
use optcert_checker::verdict::Failure;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const SOURCE: &str = include_str!("plugin.cpp");
const FLAGS: &str = "-x c++ -std=c++17 -O1 -w -shared -fPIC -fno-rtti -fno-exceptions -DNDEBUG";

/// The plugin's path in `folder`.
pub(super) fn build(compilation: &Compilation, folder: &Path) -> Result<PathBuf, Failure> {
    let Compilation { clang, version, .. } = compilation;
    let clang = clang.canonicalize().unwrap_or(clang.clone());
    let built = clang.metadata().and_then(|metadata| metadata.modified()).ok();
    let key = Digest::of(format!("{SOURCE}{FLAGS}{version}{clang:?}{built:?}").as_bytes());
    let plugin = folder.join(format!("plugin-{:.16}.so", key.to_string()));
    if plugin.is_file() {
        return Ok(plugin);
    }
    let headers = clang.ancestors().nth(2).unwrap_or(&clang).join("include");
    if !headers.join("llvm/Passes/PassBuilder.h").is_file() {
        let major = version.split("version ").nth(1).and_then(|rest| rest.split('.').next());
        return Err(Failure::Unusable(format!(
            "LLVM's headers are not in {}; on Debian, install llvm-{}-dev",
            headers.display(),
            major.unwrap_or("N"),
        )));
    }
    let compile = || {
        // Under `make -j` the others wait here, and then find the plugin built.
        let lock = std::fs::File::create(plugin.with_extension("lock"))?;
        let _ = fs4::fs_std::FileExt::lock_exclusive(&lock);
        if plugin.is_file() {
            return Ok(());
        }
        let scratch = tempfile::tempdir_in(folder)?;
        let (source, built) = (scratch.path().join("plugin.cpp"), scratch.path().join("plugin.so"));
        std::fs::write(&source, SOURCE)?;
        let mut command = Command::new(&clang);
        command.args(FLAGS.split(' ')).arg("-I").args([&headers, &source]).arg("-o").arg(&built);
        if cfg!(target_os = "macos") {
            command.args(["-undefined", "dynamic_lookup"]);
        }
        let output = command.stdin(Stdio::null()).output()?;
        if !output.status.success() {
            let log = String::from_utf8_lossy(&output.stderr);
            let error = log.lines().find(|line| line.contains("error")).unwrap_or(&log);
            return Err(std::io::Error::other(error));
        }
        std::fs::rename(built, &plugin)
    };
    compile().map_err(|error| trouble("build the recording plugin", &error))?;
    Ok(plugin)
}
