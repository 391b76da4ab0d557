//! What one successful run of a command produced.
//!
//! Stored as these structs in postcard's encoding, with a checksum and the tag `record/1`.
//!
//! The log follows the record, inside the checksum: the tag `log/1` and, unless the log is empty, a
//! Zstandard frame. The first release stops reading where the record ends.
//!
//! A result that holds its checkout's path is filed under a key that includes that path. A marker
//! under the plain key says so: a record with one snapshot too many, which to the first release is a
//! miss. That snapshot's identity is `per-path/1`, and its manifest names the file with the path in it.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::checksum;
use crate::base::{Digest, digest};

const TAG: &checksum::Tag = b"record/1";
const MARKER: &[u8] = b"per-path/1";
const LOG_TAG: &[u8] = b"log/1";

/// More than any log that Tenon stores.
const MAX_LOG: usize = 1 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    /// The key that it is filed under, so that a misplaced record is noticed.
    pub key: Digest,
    /// Milliseconds since 1970.
    pub finished_at: u64,
    /// One for each output, in the order declared.
    pub snapshots: Vec<Snapshot>,
    /// Only the cache keeps it, and not the memo.
    #[serde(skip)]
    pub log: Option<StoredLog>,
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        (self.key, self.finished_at, &self.snapshots)
            == (other.key, other.finished_at, &other.snapshots)
    }
}

/// What a command printed, compressed.
#[derive(Clone, Debug)]
pub struct StoredLog(Arc<[u8]>);

impl StoredLog {
    pub fn new(printed: &[u8]) -> Self {
        let frame = (!printed.is_empty()).then(|| zstd::bulk::compress(printed, 1).ok());
        Self(frame.flatten().unwrap_or_default().into())
    }

    /// `None` if a remote has sent nonsense.
    pub fn read(&self) -> Option<Vec<u8>> {
        zstd::bulk::decompress(&self.0, MAX_LOG).ok()
    }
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

impl Snapshot {
    /// Stands for an optional output that its command did not make.
    pub fn absent() -> Self {
        Self { identity: ABSENT.into(), manifest: ABSENT.into(), blobs: Vec::new() }
    }

    pub fn is_absent(&self) -> bool {
        self.identity == ABSENT && self.manifest == ABSENT
    }
}

const ABSENT: &[u8] = b"\0tenon absent/1";

impl Record {
    /// The marker for a target with this many outputs, of which `file` holds its checkout's path.
    pub fn marker(key: Digest, outputs: usize, file: &str) -> Self {
        let snapshot =
            Snapshot { identity: MARKER.into(), manifest: file.into(), blobs: Vec::new() };
        Self { key, finished_at: 0, snapshots: vec![snapshot; outputs + 1], log: None }
    }

    /// The file that it names, if this is such a marker.
    pub fn marked_file(&self, outputs: usize) -> Option<String> {
        let extra = self.snapshots.get(outputs).filter(|extra| extra.identity == MARKER)?;
        Some(String::from_utf8_lossy(&extra.manifest).into())
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = digest::encode(self, Vec::new());
        if let Some(StoredLog(frame)) = &self.log {
            bytes.extend(LOG_TAG.iter().chain(&**frame));
        }
        checksum::append(TAG, bytes)
    }

    /// `None` if the bytes are damaged, or are the record of another key.
    pub fn from_bytes(bytes: &[u8], key: &Digest) -> Option<Self> {
        let (record, rest) =
            postcard::take_from_bytes::<Self>(checksum::verify(TAG, bytes)?).ok()?;
        let log = rest.strip_prefix(LOG_TAG).map(|frame| StoredLog(frame.into()));
        (record.key == *key).then_some(Self { log, ..record })
    }

    /// Every blob that it uses, once each and sorted.
    pub fn blobs(&self) -> Vec<Digest> {
        let blobs = self.snapshots.iter().flat_map(|snapshot| &snapshot.blobs);
        BTreeSet::from_iter(blobs).into_iter().copied().collect()
    }
}
