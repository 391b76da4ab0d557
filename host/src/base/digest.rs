//! BLAKE3 digests, of bytes and of structured values.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Digest(#[serde(with = "serde_bytes")] pub [u8; 32]);

impl Digest {
    /// Stands in where a digest is needed and its value must not matter.
    pub const ZERO: Self = Self([0; 32]);

    pub fn of(bytes: &[u8]) -> Self {
        blake3::hash(bytes).into()
    }

    /// Digests a value. Its encoding gives the length of every string and list, so bytes cannot
    /// slide from one part into the next unnoticed.
    pub fn of_value(value: &(impl Serialize + ?Sized)) -> Self {
        Self::of(&encode(value, Vec::with_capacity(256)))
    }

    /// The same as `to_string`, in a fraction of the time: every output crosses into a plugin as this.
    pub fn hex(&self) -> String {
        let digit = |nibble: u8| b"0123456789abcdef"[usize::from(nibble & 15)];
        let digits = self.0.map(|byte| [digit(byte >> 4), digit(byte)]);
        str::from_utf8(digits.as_flattened()).unwrap_or_default().into()
    }
}

/// A quicker hash than a digest, for what is compared only within one checkout's memo.
pub fn fingerprint(value: &(impl Serialize + ?Sized)) -> u128 {
    xxhash_rust::xxh3::xxh3_128(&encode(value, Vec::with_capacity(256)))
}

/// Appends a value to `buffer` in the compact encoding that is hashed and stored.
pub fn encode(value: &(impl Serialize + ?Sized), buffer: Vec<u8>) -> Vec<u8> {
    postcard::to_extend(value, buffer).expect("our types have known lengths")
}

impl From<blake3::Hash> for Digest {
    fn from(hash: blake3::Hash) -> Self {
        Self(hash.into())
    }
}

impl FromStr for Digest {
    type Err = Error;

    fn from_str(hex: &str) -> Result<Self> {
        blake3::Hash::from_hex(hex)
            .map(Self::from)
            .map_err(|_| Error::failed(format!("`{hex:.80}` is not a digest")))
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.hex())
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:.12}")
    }
}
