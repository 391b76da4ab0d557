//! Tenon's content-addressed store, for an [`OutputKind`](crate::OutputKind).
//!
//! The host moves the bytes, so size is no concern. A digest is the BLAKE3 hash of the content in
//! lower-case hexadecimal. Paths follow the rules of [`disk`](crate::disk).

use crate::{Result, imports};

/// Whether this capture will be cached. If not, only its identity is used and the `store` functions
/// only compute digests, so a kind may skip costly work.
pub fn keeping() -> bool {
    imports::blobs::keeping()
}

/// Stores a file and returns its digest.
pub fn store(path: &str) -> Result<String> {
    imports::blobs::store(path)
}

/// Stores `length` bytes of a file from `offset`, such as one member of an archive.
pub fn store_range(path: &str, offset: u64, length: u64) -> Result<String> {
    imports::blobs::store_range(path, offset, length)
}

/// Stores bytes and returns their digest.
pub fn store_bytes(bytes: &[u8]) -> Result<String> {
    imports::blobs::store_bytes(bytes)
}

/// A whole blob of at most 64 MiB, verified.
pub fn load(digest: &str) -> Result<Vec<u8>> {
    imports::blobs::load(digest)
}

/// Writes the blobs, verified and one after another, as the file at `path`, with its parents.
/// Anything at `path` is replaced, and the file appears whole or not at all.
pub fn place(digests: &[impl AsRef<str>], path: &str, mode: u32) -> Result<()> {
    let digests: Vec<String> = digests.iter().map(|digest| digest.as_ref().into()).collect();
    imports::blobs::place(&digests, path, mode)
}

/// The digest of `bytes`, without storing them. Any role may use it.
pub fn digest(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_string()
}

/// Whether `text` has the form of a digest, for checking a manifest.
///
/// ```
/// use tenon_sdk::blobs;
///
/// assert!(blobs::is_digest(&blobs::digest(b"anything")));
/// assert!(!blobs::is_digest("../secret"));
/// ```
pub fn is_digest(text: &str) -> bool {
    text.len() == 64 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}
