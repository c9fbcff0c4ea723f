//! Writes a file whole or not at all, and never over an input.

use optcert_checker::verdict::Failure;
use std::io::Write;
use std::path::{Path, PathBuf};

/// A place where a file may be written.
pub struct Destination(PathBuf);

impl Destination {
    /// Call this before the long work, so that a bad path costs no time.
    pub fn new(path: &Path, inputs: &[&Path]) -> Result<Self, Failure> {
        let refuse =
            |why| Err(Failure::Unusable(format!("cannot write {}: {why}", path.display())));
        // Writing through a symbolic link keeps the link.
        let real = path.canonicalize().unwrap_or(path.into());
        if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real)) {
            refuse("it is one of the inputs")
        } else if real.is_dir() || real.file_name().is_none() {
            refuse("it is a folder")
        } else if !folder(&real).is_dir() {
            refuse("its folder does not exist")
        } else {
            Ok(Self(if real.is_file() { real } else { path.into() }))
        }
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        let path = &self.0;
        let write = || {
            if path.exists() && !path.is_file() {
                // A device or a pipe, such as /dev/null, must not be replaced.
                return std::fs::write(path, bytes);
            }
            let mut builder = tempfile::Builder::new();
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
            let mut file = builder.prefix(".optcert-").tempfile_in(folder(path))?;
            file.as_file_mut().write_all(bytes)?;
            file.persist(path).map(drop).map_err(|failure| failure.error)
        };
        write()
            .map_err(|error| Failure::Unusable(format!("cannot write {}: {error}", path.display())))
    }
}

fn folder(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
