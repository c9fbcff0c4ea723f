//! The envelope: magic, version, the body's length, the deflated body, and a SHA-256 of it all.

use super::{Certificate, Digest};
use crate::read::{Language, MAX_FILE, read_bytes};
use crate::verdict::Failure;
use bincode::de::read::Reader;
use bincode::de::{Decode, Decoder, DecoderImpl};
use bincode::error::DecodeError;
use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZFlush, MZStatus};
use std::path::Path;

pub const MAGIC: [u8; 8] = *b"\x89OPTCERT";
pub const VERSION: u32 = 1;

/// A body is at most this many times as long as its deflated form.
const MAX_EXPANSION: usize = 64;
/// How much stack the nesting of a body may take while it is decoded.
const MAX_STACK: usize = 1 << 20;
/// bincode's limit must be a constant, so we set the greatest and use up what we do not grant.
const NO_LIMIT: usize = usize::MAX / 2;

impl Certificate {
    pub fn to_bytes(&self) -> Result<Vec<u8>, Failure> {
        let body = bincode::serde::encode_to_vec(self, bincode::config::standard()).ok();
        let too_large = || Failure::Unusable("the certificate is over the limit of 1 GiB".into());
        let body = body.filter(|body| body.len() <= MAX_FILE).ok_or_else(too_large)?;
        let mut packed = miniz_oxide::deflate::compress_to_vec(&body, 5);
        if body.len() > packed.len().saturating_mul(MAX_EXPANSION) {
            packed = miniz_oxide::deflate::compress_to_vec(&body, 0);
        }
        let length = (body.len() as u32).to_le_bytes();
        let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &length, &packed].concat();
        bytes.extend(Digest::of(&bytes).0);
        Ok(bytes)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Failure> {
        let damaged = |why: &str| Failure::Refused(format!("the certificate is damaged: {why}"));
        let rest = bytes.strip_prefix(&MAGIC);
        let rest = rest.ok_or(Failure::Refused("this is not an optcert certificate".into()))?;
        let parts = || {
            let (version, rest) = rest.split_first_chunk()?;
            let (length, rest) = rest.split_first_chunk()?;
            let (packed, sum) = rest.split_last_chunk()?;
            Some((u32::from_le_bytes(*version), u32::from_le_bytes(*length) as usize, packed, sum))
        };
        let (version, length, packed, sum) = parts().ok_or_else(|| damaged("it is cut short"))?;
        if Digest::of(&bytes[..bytes.len() - sum.len()]) != Digest(*sum) {
            return Err(damaged("its checksum is wrong"));
        } else if version != VERSION {
            let why = format!("the certificate has format {version}; this checker reads {VERSION}");
            return Err(Failure::Refused(why));
        } else if length > packed.len().saturating_mul(MAX_EXPANSION).min(MAX_FILE) {
            return Err(damaged("its body claims to be longer than the format allows"));
        }
        let mut body = vec![0; length];
        let mut state = InflateState::new_boxed(DataFormat::Raw);
        let done = inflate(&mut state, packed, &mut body, MZFlush::Finish);
        let whole = (done.bytes_consumed, done.bytes_written) == (packed.len(), length);
        if done.status != Ok(MZStatus::StreamEnd) || !whole {
            return Err(damaged("its body does not inflate to the stated length"));
        }
        decode(&body).map_err(|error| match error {
            DecodeError::Other(why) => damaged(why),
            DecodeError::OtherString(why) => damaged(&why),
            _ => damaged("its body is malformed"),
        })
    }

    pub fn load(path: &Path) -> Result<Self, Failure> {
        let bytes = read_bytes(path)?;
        if Language::of(path).is_some() && !bytes.starts_with(&MAGIC) {
            let advice = "is a program, not a certificate; `optcert prove` makes one";
            return Err(Failure::Unusable(format!("{} {advice}", path.display())));
        }
        Self::from_bytes(&bytes)
            .map_err(|why| Failure::Refused(format!("{}: {why}", path.display())))
    }
}

/// Decodes bytes that nobody vouches for. No length in them is believed beyond 16 times their
/// number, and they must all be used.
pub fn decode<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, DecodeError> {
    let config = bincode::config::standard().with_limit::<NO_LIMIT>();
    let mut decoder = DecoderImpl::new(Body { rest: bytes, top: stack_position() }, config, ());
    // bincode counts an integer at its width in memory, which is at most 16 bytes.
    decoder.claim_bytes_read(NO_LIMIT.saturating_sub(bytes.len().saturating_mul(16)))?;
    let value = bincode::serde::Compat::decode(&mut decoder)?.0;
    let finished = decoder.reader().rest.is_empty();
    finished.then_some(value).ok_or(DecodeError::Other("bytes follow its body"))
}

/// serde recurses once for each level of nesting, and reads a byte at each. So this is where
/// nesting can be stopped, whatever the type.
struct Body<'a> {
    rest: &'a [u8],
    top: usize,
}

impl Reader for Body<'_> {
    fn read(&mut self, into: &mut [u8]) -> Result<(), DecodeError> {
        if self.top.abs_diff(stack_position()) > MAX_STACK {
            return Err(DecodeError::Other("its body is nested too deeply"));
        }
        let bytes = self.rest.split_off(..into.len());
        into.copy_from_slice(bytes.ok_or(DecodeError::Other("its body ends early"))?);
        Ok(())
    }
}

fn stack_position() -> usize {
    let marker = 0_u8;
    std::ptr::from_ref(&marker).addr()
}
