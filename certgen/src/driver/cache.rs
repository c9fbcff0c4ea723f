//! Proofs by the content of what they prove, so that a rebuild searches only for what changed.
//! What comes out of the cache goes through the kernel like any other proof.

use super::attempt::Attempt;
use crate::prove::LemmaTable;
use foldhash::HashMap;
use optcert_checker::certificate::{Digest, Evidence, decode};
use optcert_checker::ir::{Function, Place};
use optcert_checker::kernel::Lemma;
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Evidence with a lemma table of its own.
#[derive(Serialize, Deserialize)]
pub(super) struct Portable {
    evidence: Evidence,
    lemmas: Vec<Lemma>,
}

impl From<Attempt> for Portable {
    fn from(attempt: Attempt) -> Self {
        let mut table = LemmaTable::default();
        Self { evidence: attempt.link(&mut table), lemmas: table.into_lemmas() }
    }
}

/// The lemmas of many portable proofs, each once.
#[derive(Default)]
pub(super) struct Merged {
    pub(super) lemmas: Vec<Lemma>,
    positions: HashMap<Digest, u32>,
}

impl Merged {
    pub(super) fn add(&mut self, Portable { mut evidence, lemmas }: Portable) -> Evidence {
        let position = |lemma: Lemma| {
            *self.positions.entry(Digest::of(&encode(&lemma))).or_insert_with(|| {
                self.lemmas.push(lemma);
                self.lemmas.len() as u32 - 1
            })
        };
        let positions: Vec<_> = lemmas.into_iter().map(position).collect();
        if let Evidence::Kernel(proof) = &mut evidence {
            for lemma in &mut proof.lemmas {
                *lemma = positions.get(*lemma as usize).copied().unwrap_or(u32::MAX);
            }
        }
        evidence
    }
}

/// A folder with a file for each step that was tried. Any of them may be deleted at any time.
pub struct Cache {
    folder: PathBuf,
    /// Tells this build of the prover from others, which might close a gap that it left.
    prover: String,
}

impl Cache {
    pub fn new(folder: &Path) -> Self {
        let binary = std::env::current_exe().and_then(std::fs::metadata).ok();
        let stamp = binary.map(|binary| (binary.len(), binary.modified().ok()));
        Self {
            folder: folder.join("proofs"),
            prover: format!("{} {stamp:?}", env!("CARGO_PKG_VERSION")),
        }
    }

    pub(super) fn get_or(
        &self,
        old: &Function,
        new: &Function,
        prove: impl FnOnce() -> Attempt,
    ) -> Portable {
        let mut content = Content::default();
        (&self.prover, old, new).hash(&mut content);
        let key = Digest::of(&content.0);
        let name = key.to_string();
        let path = self.folder.join(&name[..2]).join(&name[2..]);
        let (mut found, ordinal) = load(&path, key).unwrap_or_else(|| {
            let mut found = Portable::from(prove());
            let place = gap_place(&mut found).and_then(|place| *place);
            let ordinal = place.and_then(|place| places(new).position(|other| other == place));
            let entry = (found, ordinal);
            let _ = store(&path, key, &encode(&entry));
            entry
        });
        // The same code may now stand on other lines.
        if let Some(place) = gap_place(&mut found) {
            *place = ordinal.and_then(|ordinal| places(new).nth(ordinal));
        }
        found
    }
}

fn gap_place(found: &mut Portable) -> Option<&mut Option<(u32, u32)>> {
    let Evidence::Gap { line_and_column, .. } = &mut found.evidence else { return None };
    Some(line_and_column)
}

fn places(function: &Function) -> impl Iterator<Item = (u32, u32)> {
    let blocks = function.blocks.iter();
    let notes = blocks.flat_map(|b| b.instructions.iter().map(|i| i.place).chain([b.exit_place]));
    notes.map(|note| note.0).map(|Place { line, column }| (line, column))
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, bincode::config::standard()).unwrap_or_default()
}

/// An entry starts with a checksum of its key and body. One that fails it is a miss.
fn checksum(key: Digest, body: &[u8]) -> [u8; 32] {
    Digest::of(&[&key.0, body].concat()).0
}

fn load(path: &Path, key: Digest) -> Option<(Portable, Option<usize>)> {
    let bytes = std::fs::read(path).ok()?;
    let (sum, body) = bytes.split_first_chunk()?;
    (*sum == checksum(key, body)).then(|| decode(body).ok())?
}

fn store(path: &Path, key: Digest, body: &[u8]) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&[&checksum(key, body), body].concat())?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// All that `Hash` says of a value. Names and places say nothing.
#[derive(Default)]
struct Content(Vec<u8>);

impl Hasher for Content {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        Digest::of(&self.0).0.first_chunk().copied().map_or(0, u64::from_le_bytes)
    }
}
