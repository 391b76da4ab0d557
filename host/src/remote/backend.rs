//! What each cache protocol provides.

use std::io::Read;

use super::error::{RemoteError, RemoteResult};
use crate::base::Digest;
use crate::store::{Blobs, Record};

/// Part of the name of every record in a remote, and of every blob that is not named by its server.
/// Whatever changes those names or a record's encoding needs a new one, so that two versions of Tenon
/// can share a remote without taking each other's results for damage.
pub const LAYOUT: &str = "tenon-v1";

/// A record is read into memory, so anything larger is taken for damage.
pub const MAX_RECORD: u64 = 256 << 20;

pub trait Backend: Send + Sync {
    fn lookup(&self, key: &Digest) -> RemoteResult<Record>;

    /// Brings some of the blobs of the record at `key` into the local store.
    fn download(&self, key: &Digest, wanted: &[Digest], blobs: &Blobs) -> RemoteResult<()>;

    /// Sends a record's blobs and then the record, so that it never points at nothing.
    fn upload(&self, record: &Record, blobs: &Blobs, send: UploadMode) -> RemoteResult<()>;
}

#[derive(Clone, Copy, PartialEq)]
pub enum UploadMode {
    WhatIsMissing,
    /// What the remote has could not be used.
    Everything,
}

pub fn damaged_locally(blob: &Digest) -> RemoteError {
    RemoteError::Local(format!("the blob {blob:.12} has been lost from the local cache"))
}

/// Stores a download, unless it is not the blob that was asked for.
pub fn receive(blobs: &Blobs, expected: &Digest, content: impl Read) -> RemoteResult<()> {
    if blobs.put_if_matching(expected, content)? { Ok(()) } else { Err(RemoteError::Corrupt) }
}
