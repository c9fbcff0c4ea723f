//! The envelope: magic, version, the body's length, the deflated body, and a SHA-256 of it all.

use super::metered::{Meter, Metered};
use super::{Certificate, Digest};
use crate::check::with_large_stack;
use crate::read::{Language, MAX_FILE, read_bytes};
use crate::verdict::Failure;
use bincode::error::DecodeError;
use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZFlush, MZStatus};
use serde::de::DeserializeOwned;
use std::marker::PhantomData;
use std::path::Path;

pub const MAGIC: [u8; 8] = *b"\x89OPTCERT";
pub const VERSION: u32 = 1;

/// A body is at most this many times as long as its deflated form.
const MAX_EXPANSION: usize = 64;
/// Decoded, a body may weigh `FREE_WEIGHT`, and `MAX_WEIGHT` for each byte of its deflated form.
const FREE_WEIGHT: usize = 64 << 20;
const MAX_WEIGHT: usize = 512;
/// A deflate block that holds nothing, and is not the last.
const PADDING: [u8; 5] = [0, 0, 0, 0xFF, 0xFF];

impl Certificate {
    pub fn to_bytes(&self) -> Result<Vec<u8>, Failure> {
        let body = bincode::serde::encode_to_vec(self, bincode::config::standard()).ok();
        let too_large = || Failure::Unusable("the certificate is over the limit of 1 GiB".into());
        let body = body.filter(|body| body.len() <= MAX_FILE).ok_or_else(too_large)?;
        let packed = miniz_oxide::deflate::compress_to_vec(&body, 5);
        let missing = least_length(&body)?.saturating_sub(packed.len());
        let packed = [PADDING.repeat(missing.div_ceil(PADDING.len())), packed].concat();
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
        let decoded = with_large_stack(|| decode_within(&body, weight_limit(packed.len())));
        decoded.map(|(certificate, _)| certificate).map_err(|why| damaged(&why))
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

fn weight_limit(length: usize) -> usize {
    length.saturating_mul(MAX_WEIGHT).saturating_add(FREE_WEIGHT)
}

/// How long the deflated form of `body` must be. It keeps to half of the limit on weight, so that
/// a checker whose types are larger still reads it.
fn least_length(body: &[u8]) -> Result<usize, Failure> {
    let mut weight = 0;
    if body.len() > FREE_WEIGHT / MAX_WEIGHT {
        let decoded = with_large_stack(|| decode_within::<Certificate>(body, usize::MAX));
        weight = decoded.map_err(|why| Failure::Unusable(format!("no certificate: {why}")))?.1;
    }
    let excess = weight.saturating_mul(2).saturating_sub(FREE_WEIGHT);
    Ok(excess.div_ceil(MAX_WEIGHT).max(body.len().div_ceil(MAX_EXPANSION)))
}

/// Decodes bytes that nobody vouches for. They must all be used.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    decode_within(bytes, weight_limit(bytes.len())).map(|(value, _)| value)
}

/// The value, and its weight.
fn decode_within<T: DeserializeOwned>(bytes: &[u8], limit: usize) -> Result<(T, usize), String> {
    let (meter, config) = (Meter::new(limit), bincode::config::standard());
    match bincode::serde::seed_decode_from_slice(Metered(PhantomData, &meter), bytes, config) {
        Ok((value, used)) if used == bytes.len() => Ok((value, meter.weight.get())),
        Ok(_) => Err("bytes follow its body".into()),
        Err(DecodeError::UnexpectedEnd { .. }) => Err("its body ends early".into()),
        Err(DecodeError::OtherString(why)) => Err(why),
        Err(_) => Err("its body is malformed".into()),
    }
}
