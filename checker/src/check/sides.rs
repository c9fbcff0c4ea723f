//! The two programs that a certificate speaks of.

use super::parallel;
use crate::certificate::{Certificate, Digest, File, Input};
use crate::read::{Language, Program, Source, read_bytes};
use crate::verdict::Failure;
use std::path::{Path, PathBuf};

/// BEFORE and AFTER, or one program that holds both as `@src` and `@tgt`.
#[derive(Debug)]
pub struct Sides {
    before: Program,
    after: Option<Program>,
}

/// Files to use in place of those that a certificate names.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub before: Option<PathBuf>,
    pub after: Option<PathBuf>,
    pub object: Option<PathBuf>,
}

impl Sides {
    pub fn read(before: Source, after: Option<Source>) -> Result<Self, Failure> {
        let path = before.path.display().to_string();
        if let Some(after) = after.as_ref().filter(|after| after.language != before.language) {
            let other = after.path.display();
            return Err(Failure::Unusable(format!(
                "{path} and {other} are in different languages"
            )));
        }
        let shared = after.as_ref().filter(|after| after.language == Language::Rtl);
        let others = [shared, shared.and(Some(&before))].map(|s| s.map(|s| s.text.clone()));
        let sources = [before].into_iter().chain(after).zip(others);
        let mut programs = parallel::map(sources, |(s, o)| Program::read_beside(s, o.as_deref()));
        let sides = Self { before: programs.remove(0)?, after: programs.pop().transpose()? };
        if sides.is_single() && sides.functions().is_empty() {
            let advice = "has no pair of functions @src and @tgt; give two files, BEFORE and AFTER";
            return Err(Failure::Unusable(format!("{path} {advice}")));
        }
        Ok(sides)
    }

    /// Reads the programs of the certificate at `path`, and checks every hash that it states.
    pub fn open(
        certificate: &Certificate,
        path: &Path,
        given: &Overrides,
    ) -> Result<Self, Failure> {
        let path = path.canonicalize().unwrap_or(path.into());
        let folder = path.parent().unwrap_or(&path);
        let (first, second) = (&certificate.before, certificate.after.as_ref());
        let source = |input: &Input, given: &Option<PathBuf>| {
            let source = match (given, input) {
                (Some(path), _) => Source::load(path)?,
                (None, Input::File(file)) => Source::load(&locate(folder, file)?)?,
                (None, Input::Inside { name, text }) => {
                    return Source::decode(name.as_ref(), text.clone().into());
                }
            };
            if source.sha256 == hash(input) {
                return Ok(source);
            }
            let swapped = second.into_iter().chain([first]).any(|i| hash(i) == source.sha256);
            let hint = if swapped { "; BEFORE and AFTER are swapped" } else { "" };
            Err(other_file(&source.path, hint))
        };
        let before = source(first, &given.before)?;
        let after = second.map(|input| source(input, &given.after)).transpose()?;
        if let (None, Some(path)) = (second, &given.after) {
            source(first, &Some(path.clone()))?;
        }
        match (&certificate.object, &given.object) {
            (None, None) => {}
            (None, Some(path)) => return Err(other_file(path, "; it names no object")),
            (Some(file), given) => {
                let path = given.clone().map_or_else(|| locate(folder, file), Ok)?;
                if Digest::of(&read_bytes(&path)?) != file.sha256 {
                    return Err(other_file(&path, ""));
                }
            }
        }
        Self::read(before, after)
    }

    pub fn before(&self) -> &Program {
        &self.before
    }

    pub fn after(&self) -> &Program {
        self.after.as_ref().unwrap_or(&self.before)
    }

    pub fn is_single(&self) -> bool {
        self.after.is_none()
    }

    /// What AFTER calls the function that BEFORE calls `name`.
    pub fn name_after(&self, name: &str) -> String {
        let suffix = name.strip_prefix("src").filter(|_| self.is_single());
        suffix.map_or_else(|| name.into(), |suffix| format!("tgt{suffix}"))
    }

    /// BEFORE's functions. In a single file: `src`, `src1`, `src_foo` and so on, if they have a
    /// partner. One that lacks it, beside others that do, is listed so that it is not overlooked.
    pub fn functions(&self) -> Vec<&str> {
        let mut names = self.before.functions();
        if self.is_single() {
            let fits = |rest: &str| !rest.starts_with(|c: char| c.is_alphabetic());
            let paired = |name: &str| self.before.definition(&self.name_after(name)).is_some();
            names.retain(|name| name.strip_prefix("src").is_some_and(|r| fits(r) || paired(name)));
            if !names.iter().any(|name| paired(name)) {
                names.clear();
            }
        }
        names
    }

    /// The name under which reports list the function that the user calls `name`.
    pub fn select(&self, name: &str) -> Result<&str, Failure> {
        let bare = name.strip_prefix('@').unwrap_or(name);
        let added = self.after.iter().flat_map(Program::functions);
        let mut names = self.functions().into_iter().chain(added);
        names.find(|own| *own == bare || self.name_after(own) == bare).ok_or_else(|| {
            let path = self.before.source().path.display();
            Failure::Unusable(format!("{path} has no function named {name} to compare"))
        })
    }
}

fn hash(input: &Input) -> Digest {
    match input {
        Input::File(file) => file.sha256,
        Input::Inside { text, .. } => Digest::of(text.as_bytes()),
    }
}

fn other_file(path: &Path, hint: &str) -> Failure {
    Failure::Refused(format!("the certificate was not made for {}{hint}", path.display()))
}

/// A stranger's certificate must not make us wait on a pipe or a device.
fn locate(folder: &Path, file: &File) -> Result<PathBuf, Failure> {
    let path = folder.join(&file.path);
    if path.is_file() {
        let here = std::env::current_dir().unwrap_or_default();
        return Ok(path.strip_prefix(here).unwrap_or(&path).into());
    }
    let advice = "if it has moved, name it with --before, --after or --object";
    Err(Failure::Unusable(format!("{} is not a file; {advice}", path.display())))
}
