//! How a certificate names its files.

use optcert_checker::certificate::{File, Input};
use optcert_checker::read::Source;
use optcert_checker::verdict::Failure;
use std::path::{Path, PathBuf};

/// Names `source` for a certificate that is to be saved at `destination`.
pub fn describe(source: &Source, destination: &Path) -> Result<Input, Failure> {
    Ok(Input::File(File { path: relative(&source.path, destination)?, sha256: source.sha256 }))
}

/// The way from the folder of `certificate` to `file`. Neither needs to exist, but their folders
/// do. Links among the folders are resolved, since `..` would not lead back through them.
pub fn relative(file: &Path, certificate: &Path) -> Result<String, Failure> {
    let (to, from) = (folder(file)?, folder(certificate)?);
    let shared = to.iter().zip(&from).take_while(|(a, b)| a == b).count();
    let up = from.iter().skip(shared).map(|_| "..".as_ref());
    let parts = up.chain(to.iter().skip(shared)).chain(file.file_name());
    // A name that is not Unicode is only a hint; `check` can be given the file.
    Ok(parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/"))
}

fn folder(file: &Path) -> Result<PathBuf, Failure> {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty());
    folder.unwrap_or(Path::new(".")).canonicalize().map_err(|error| {
        Failure::Unusable(format!("cannot find the folder of {}: {error}", file.display()))
    })
}
