//! The file that the plugin writes; `plugin.cpp` describes it. It is many times the size of the
//! program, so only an index stays in memory.

use super::trouble;
use optcert_checker::verdict::Failure;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Error, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tempfile::TempDir;

/// What the optimiser did to one module.
#[derive(Debug)]
pub struct Recording {
    /// The front end's IR.
    pub(crate) first: Text,
    /// The IR that goes to the code generator.
    pub(crate) last: Text,
    /// For each function, the passes that may have changed it, and what they left.
    pub(crate) steps: BTreeMap<String, Vec<(String, Text)>>,
    path: PathBuf,
    _scratch: Arc<TempDir>,
}

/// Where some IR lies in the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Text {
    start: u64,
    pub(crate) length: usize,
}

impl Recording {
    /// The recordings in the file at `path`, which lies in `scratch`.
    pub(super) fn index(path: &Path, scratch: TempDir) -> std::io::Result<Vec<Self>> {
        if !path.exists() {
            return Ok(Vec::new());
        }
        let broken = || Error::other("they are cut short; is the disk full?");
        let (mut file, scratch) = (BufReader::new(File::open(path)?), Arc::new(scratch));
        let size = file.get_ref().metadata()?.len();
        let (mut recordings, mut first, mut steps) =
            (Vec::new(), None, BTreeMap::<_, Vec<_>>::new());
        let mut header = String::new();
        while file.read_line(&mut header)? > 0 {
            let mut words = header.split_whitespace();
            let kind = words.next();
            let mut length = || words.next().and_then(|word| word.parse().ok()).ok_or_else(broken);
            let function = string(&mut file, length()?)?;
            let pass = string(&mut file, length()?)?;
            let text = Text { length: length()?, start: file.stream_position()? };
            if text.start.saturating_add(text.length as u64) > size {
                return Err(broken());
            }
            file.seek_relative(text.length as i64)?;
            match (kind, first) {
                (Some("first"), None) => first = Some(text),
                (Some("step"), Some(_)) => steps.entry(function).or_default().push((pass, text)),
                (Some("last"), Some(_)) => recordings.push(Self {
                    first: first.take().ok_or_else(broken)?,
                    last: text,
                    steps: std::mem::take(&mut steps),
                    path: path.into(),
                    _scratch: scratch.clone(),
                }),
                _ => return Err(broken()),
            }
            header.clear();
        }
        if first.is_some() { Err(broken()) } else { Ok(recordings) }
    }

    pub(crate) fn text(&self, text: Text) -> Result<String, Failure> {
        let read = || {
            let mut file = File::open(&self.path)?;
            file.seek(SeekFrom::Start(text.start))?;
            string(&mut file, text.length)
        };
        read().map_err(|error| trouble("read the recorded steps", &error))
    }
}

fn string(file: &mut impl Read, length: usize) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    file.take(length as u64).read_to_end(&mut bytes)?;
    Ok(String::from_utf8(bytes).unwrap_or_else(|e| String::from_utf8_lossy(e.as_bytes()).into()))
}
