//! The cache as a build sees it: records by key, and the blobs that they list.

use std::fs;
use std::path::PathBuf;

use super::{Blobs, Record, Root, Snapshot, disk, sharded, warn_unwritable};
use crate::base::{Digest, Result};

pub struct Cache {
    blobs: Blobs,
    records: PathBuf,
}

impl Cache {
    pub fn new(root: &Root) -> Self {
        Self { blobs: Blobs::new(root), records: root.records() }
    }

    pub fn blobs(&self) -> &Blobs {
        &self.blobs
    }

    pub fn lookup(&self, key: &Digest) -> Option<Record> {
        let bytes = fs::read(sharded(&self.records, key)).ok()?;
        Record::from_bytes(&bytes).filter(|record| record.key == *key)
    }

    /// Makes sure that the blobs of one of `record`'s snapshots can be read.
    pub fn fetch(&self, _record: &Record, _snapshot: &Snapshot) -> Result<()> {
        Ok(())
    }

    /// Files a record whose blobs are already stored.
    pub fn save(&self, record: &Record) {
        let path = sharded(&self.records, &record.key);
        if let Err(cause) = disk::write_atomically(&path, &record.to_bytes()) {
            warn_unwritable(&self.records, &cause);
        }
    }

    /// Ends a build's use of the cache.
    pub fn finish(&self) -> Result<()> {
        Ok(())
    }
}
