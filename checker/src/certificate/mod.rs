//! What a certificate holds. `docs/format.md` gives its bytes, which follow the order of the
//! fields and variants here. Nothing in a certificate is trusted.

mod bytes;
mod metered;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use bytes::decode;
pub use bytes::{MAGIC, VERSION};

use crate::derivation::Proof;
use crate::hoare;
use crate::kernel::Lemma;
use serde::{Deserialize, Serialize};
use sha2::Digest as _;
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Certificate {
    pub before: Input,
    /// `None` when `before` holds both sides, as `@src` and `@tgt`.
    pub after: Option<Input>,
    /// The object file that was compiled from AFTER. Nothing is proved about it.
    pub object: Option<File>,
    /// No function is in two chains.
    pub chains: Vec<Chain>,
    pub lemmas: Vec<Lemma>,
}

/// One of the two programs that the certificate speaks of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Input {
    File(File),
    /// A program that was never a file, such as a compiler's IR. The name's extension gives the
    /// language.
    Inside {
        name: String,
        text: String,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    /// Relative to the certificate's folder, with `/` between its parts.
    pub path: String,
    pub sha256: Digest,
}

/// The way of some functions from BEFORE to AFTER. Each step starts where the last one ended, and
/// the first starts at BEFORE.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Chain {
    pub functions: Vec<String>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    /// What the compiler calls this step, if it is known.
    pub pass: Option<String>,
    pub to: Target,
    /// By function. One that the step leaves identical needs none.
    pub evidence: BTreeMap<String, Evidence>,
}

/// The program at which a step ends.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Target {
    After,
    /// An intermediate program, in BEFORE's language: the text at which the step starts, edited.
    /// It needs to hold only the chain's functions and what they refer to.
    Edited(Vec<Edit>),
}

/// Passes over `skip` bytes of the old text, copies the next `keep`, and appends `insert`. Edits
/// only move forward, so the new text is no longer than the old text and the edits together.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edit {
    pub skip: u32,
    pub keep: u32,
    pub insert: String,
}

impl Edit {
    /// `None` if an edit runs past the end of `old`, or splits a character.
    pub fn apply(edits: &[Self], mut old: &str) -> Option<String> {
        let mut new = String::new();
        for edit in edits {
            let (kept, rest) =
                old.get(edit.skip as usize..)?.split_at_checked(edit.keep as usize)?;
            new.extend([kept, &edit.insert]);
            old = rest;
        }
        Some(new)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Evidence {
    /// The generator found no proof, and says why. The place is in the step's new program.
    Gap { reason: String, line_and_column: Option<(u32, u32)> },
    /// For `.ll`, `.tac` and `.rtl`.
    Kernel(Box<Proof>),
    /// For `.while`.
    Hoare(Box<hoare::Derivation>),
}

/// A SHA-256. It prints as `sha256sum` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self(sha2::Sha256::digest(bytes).into())
    }
}

impl std::fmt::Display for Digest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}
