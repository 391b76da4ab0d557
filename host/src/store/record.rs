//! What one successful run of a command produced.
//!
//! Stored as these structs in postcard's encoding, [`sealed`] with the tag `record/1`.

use std::collections::BTreeSet;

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
    #[serde(with = "serde_bytes")]
    pub identity: Vec<u8>,
    #[serde(with = "serde_bytes")]
    pub manifest: Vec<u8>,
    pub blobs: Vec<Digest>,
}

impl Record {
    pub fn to_bytes(&self) -> Vec<u8> {
        sealed::seal(TAG, digest::encode(self, Vec::new()))
    }

    /// `None` if the bytes are damaged, or are the record of another key.
    pub fn from_bytes(bytes: &[u8], key: &Digest) -> Option<Self> {
        let record: Self = postcard::from_bytes(sealed::open(TAG, bytes)?).ok()?;
        (record.key == *key).then_some(record)
    }

    /// Every blob that it uses, once each and sorted.
    pub fn blobs(&self) -> Vec<Digest> {
        let blobs = self.snapshots.iter().flat_map(|snapshot| &snapshot.blobs);
        BTreeSet::from_iter(blobs).into_iter().copied().collect()
    }
}
