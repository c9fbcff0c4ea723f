//! What the exporters to Coq and Lean share: safe names, the walk over a derivation, and the list
//! of files that an export consists of. Nothing here is trusted: the proof assistant checks it all.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod names;
mod structured;
#[doc(hidden)]
pub mod tree;

pub use structured::Structured;
#[doc(hidden)]
pub use structured::{Link, Listing, Stage};

/// One file of an exported project.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    /// Relative to the project's folder, with `/` between its parts.
    pub path: String,
    pub text: String,
}

impl File {
    pub fn new(path: impl Into<String>, text: impl Into<String>) -> Self {
        Self { path: path.into(), text: text.into() }
    }
}
