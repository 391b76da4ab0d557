//! What one successful run of a command produced.
//!
//! Stored as these structs in postcard's encoding, [`sealed`] with the tag `record/1`.

use serde::{Deserialize, Serialize};

use super::sealed;
use crate::base::{Digest, digest};

const TAG: &sealed::Tag = b"record/1";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The key that it is filed under, so that a misplaced record is noticed.
    pub key: Digest,
    /// Milliseconds since 1970.
    pub finished_at: u64,
    /// One for each output, in the order declared.
    pub snapshots: Vec<Snapshot>,
}

/// One output's content, as its kind describes it. The host reads only the list of blobs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub identity: Vec<u8>,
    pub manifest: Vec<u8>,
    pub blobs: Vec<Digest>,
}

impl Record {
    pub fn to_bytes(&self) -> Vec<u8> {
        sealed::seal(TAG, digest::encode(self, Vec::new()))
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(sealed::open(TAG, bytes)?).ok()
    }
}
