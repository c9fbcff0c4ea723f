//! From a file to the text that a reader takes, and from a reader's error to a message.

use super::ReadError;
use crate::certificate::{Digest, MAGIC};
use crate::verdict::Failure;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The most bytes that a program or a certificate may have: 1 GiB.
pub const MAX_FILE: usize = 1 << 30;

const COMPILE: &str = "make textual IR with `clang -S -emit-llvm`, or compile with `optcert cc`";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Llvm,
    Tac,
    Rtl,
    While,
}

impl Language {
    /// The language that the extension names, in any case.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let all = [Self::Llvm, Self::Tac, Self::Rtl, Self::While];
        all.into_iter().find(|language| extension.eq_ignore_ascii_case(language.extension()))
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Llvm => "ll",
            Self::Tac => "tac",
            Self::Rtl => "rtl",
            Self::While => "while",
        }
    }
}

/// A program's text, with `\n` for every line end.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    pub language: Language,
    pub text: String,
    /// Of the bytes as they were stored.
    pub sha256: Digest,
}

impl Source {
    pub fn load(path: &Path) -> Result<Self, Failure> {
        Self::decode(path, read_bytes(path)?)
    }

    /// `path` gives the language, and the name in messages.
    pub fn decode(path: &Path, bytes: Vec<u8>) -> Result<Self, Failure> {
        let fail = |why: &str| Failure::Unusable(format!("{}: {why}", path.display()));
        if bytes.starts_with(b"BC\xC0\xDE") || bytes.starts_with(b"\xDE\xC0\x17\x0B") {
            return Err(fail("this is LLVM bitcode; turn it into text with `llvm-dis`"));
        } else if bytes.starts_with(&MAGIC) {
            return Err(fail("this is a certificate, not a program; try `optcert check`"));
        }
        let language = Language::of(path).ok_or_else(|| {
            let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
            match extension.to_str() {
                Some("c" | "h" | "i" | "cc" | "cpp" | "cxx" | "hpp") => {
                    fail(&format!("this is C or C++ source; {COMPILE}"))
                }
                _ => fail("the extension must be .ll, .tac, .rtl or .while"),
            }
        })?;
        let sha256 = Digest::of(&bytes);
        let mut text = match bytes[..] {
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(&bytes, u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(&bytes, u16::from_be_bytes),
            _ => Some(String::from_utf8(bytes).unwrap_or_else(|error| escape(error.as_bytes()))),
        }
        .filter(|text| !text.contains('\0'))
        .ok_or_else(|| fail("this is not a text file"))?;
        if text.starts_with('\u{FEFF}') {
            text.remove(0);
        }
        if text.contains('\r') {
            // A lone carriage return ends a comment for LLVM, so it must for us.
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(Self { path: path.to_owned(), language, text, sha256 })
    }

    /// The error as `file:line:column`, with the offending line.
    pub(super) fn failure(&self, error: &ReadError) -> Failure {
        let mut message = format!("{}:{error}", self.path.display());
        if let Some(line) = self.text.lines().nth(error.place.line.saturating_sub(1) as usize) {
            let column = error.place.column.saturating_sub(1) as usize;
            let skipped = column.saturating_sub(100);
            let visible = line.chars().skip(skipped).take(200);
            let shown: String = visible.map(|c| if c.is_control() { ' ' } else { c }).collect();
            message += &format!("\n    {shown}\n    {}^", " ".repeat(column - skipped));
        }
        if self.text.lines().any(|line| line.starts_with("#include")) {
            message += &format!("\nthis looks like C source; {COMPILE}");
        } else if self.text.contains("\x1b[") {
            message += "\nthe file has a terminal's colour codes; save it without them";
        }
        Failure::Unusable(message)
    }
}

/// A whole file, unless it is longer than [`MAX_FILE`].
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Failure> {
    let read = || {
        let file = std::fs::File::open(path)?;
        let (length, mut bytes) = (file.metadata()?.len(), Vec::new());
        if length <= MAX_FILE as u64 {
            bytes.try_reserve_exact(length as usize)?;
            if file.take(MAX_FILE as u64 + 1).read_to_end(&mut bytes)? <= MAX_FILE {
                return Ok(bytes);
            }
        }
        Err(std::io::Error::other("it is larger than the limit of 1 GiB"))
    };
    read().map_err(|error| Failure::Unusable(format!("cannot read {}: {error}", path.display())))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
}

/// Writes each byte that is not UTF-8 as `\XX`. In a comment that is harmless, in an LLVM string it
/// means the very byte, and anywhere else it is an error.
fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        for byte in chunk.invalid() {
            // A lone backslash must not pair up with ours.
            let lone = text.bytes().rev().take_while(|&c| c == b'\\').count() % 2 == 1;
            text += &format!("{}\\{byte:02X}", if lone { "5C" } else { "" });
        }
    }
    text
}
