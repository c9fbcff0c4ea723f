//! Verdicts, reports and exit statuses.

mod text;

pub use text::{Style, printable};

use crate::derivation::System;
use crate::ir::Place;
use serde::Serialize;
use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "verdict", rename_all = "lowercase")]
pub enum Verdict {
    /// The kernel accepted a proof.
    Certified {
        #[serde(serialize_with = "names")]
        systems: BTreeSet<System>,
    },
    /// Nothing changed, in the function or in what it refers to.
    Identical,
    /// The interpreter ran both sides on one input, and they differ. The checker never says this.
    Refuted { reason: String, counterexample: serde_json::Value },
    Unknown {
        reason: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        place: Option<Location>,
    },
    /// The proof is wrong.
    Rejected { reason: String },
}

fn names<S: serde::Serializer>(systems: &BTreeSet<System>, to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(systems.iter().map(System::to_string))
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

impl Location {
    pub fn new(file: &std::path::Path, Place { line, column }: Place) -> Self {
        Self { file: file.display().to_string(), line, column }
    }
}

impl Verdict {
    pub fn unknown(reason: impl Into<String>) -> Self {
        Self::Unknown { reason: reason.into(), place: None }
    }

    pub fn word(&self) -> &'static str {
        match self {
            Self::Certified { .. } => "certified",
            Self::Identical => "identical",
            Self::Refuted { .. } => "refuted",
            Self::Unknown { .. } => "unknown",
            Self::Rejected { .. } => "rejected",
        }
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Certified { .. } | Self::Identical => Status::Proved,
            Self::Unknown { .. } => Status::Unknown,
            Self::Refuted { .. } | Self::Rejected { .. } => Status::Wrong,
        }
    }
}

/// The verdict on a function, or on another symbol that changed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Entry {
    pub name: String,
    #[serde(flatten)]
    pub verdict: Verdict,
    /// The named steps of a chain that changed the function.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<StepVerdict>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct StepVerdict {
    /// The step's position in its chain, from 1.
    pub step: usize,
    pub pass: String,
    #[serde(flatten)]
    pub verdict: Verdict,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Report {
    pub functions: Vec<Entry>,
    /// Internal functions that AFTER no longer has, if the certificate follows them part of the
    /// way. They need no proof, but a wrong one still counts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub removed: Vec<Entry>,
    /// The programs that were read from inside the certificate, not from files.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub inside: Vec<String>,
}

impl Report {
    pub fn status(&self) -> Status {
        let removed = self.removed.iter().filter(|entry| entry.verdict.status() == Status::Wrong);
        let statuses = self.functions.iter().chain(removed).map(|entry| entry.verdict.status());
        statuses.max().unwrap_or(Status::Proved)
    }
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Proved,
    Unknown,
    Unusable,
    Wrong,
}

impl From<Status> for std::process::ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Proved => 0,
            Status::Wrong => 1,
            Status::Unusable => 2,
            Status::Unknown => 3,
        })
    }
}

/// Why there is no report at all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// Bad usage, or a file that cannot be read or written.
    Unusable(String),
    /// The certificate is damaged, or made for other files.
    Refused(String),
}

impl Failure {
    pub fn status(&self) -> Status {
        match self {
            Self::Unusable(_) => Status::Unusable,
            Self::Refused(_) => Status::Wrong,
        }
    }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Self::Unusable(message) | Self::Refused(message)) = self;
        f.write_str(message)
    }
}

impl std::error::Error for Failure {}
