//! The cache as a build sees it: records by key, and the blobs that they list.
//!
//! The local store answers first, and keeps a copy of whatever the remote tier supplies. A record may
//! be here without its blobs, which are downloaded only when an output has to be restored.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use crate::base::{Digest, Result, Set};
use crate::remote::{RemoteCache, RemoteConfig, network};
use crate::store::eviction::{self, Evictor};
use crate::store::{Blobs, Record, Snapshot, Store, disk, sharded, warn_unwritable};

pub struct Cache {
    blobs: Blobs,
    records: PathBuf,
    limit: Evictor,
    remote: Option<RemoteCache>,
}

impl Cache {
    /// Touches neither the disk nor the network.
    pub fn new(root: &Store, blobs: &Blobs, max_size: u64, remote: Option<RemoteConfig>) -> Self {
        Self {
            blobs: blobs.clone(),
            records: root.records(),
            limit: Evictor::new(root, max_size),
            remote: remote.map(|remote| RemoteCache::new(remote, blobs.clone())),
        }
    }

    pub fn blobs(&self) -> &Blobs {
        &self.blobs
    }

    pub fn lookup(&self, key: &Digest) -> Option<Record> {
        let keep = |record: &Record| {
            if !self.blobs.is_read_only {
                self.write(record);
            }
        };
        let remote = || self.remote.as_ref()?.lookup(key).inspect(keep);
        self.read(key).or_else(remote)
    }

    /// Makes sure that the blobs of one of `record`'s snapshots can be read.
    pub fn fetch(&self, record: &Record, snapshot: &Snapshot) -> Result<()> {
        // The checkout may have remembered the record, and then nothing else shows that it is in use.
        File::open(self.path(&record.key)).iter().for_each(eviction::mark_used);
        let Some(remote) = &self.remote else { return Ok(()) };
        let blobs = Set::from_iter(&snapshot.blobs).into_iter().copied();
        let wanted: Vec<_> = blobs.filter(|blob| !self.blobs.path(blob).exists()).collect();
        if wanted.is_empty() { Ok(()) } else { remote.download(&record.key, &wanted) }
    }

    /// Files a record whose blobs are already stored.
    pub fn save(&self, record: &Record) {
        self.write(record);
        self.remote.iter().for_each(|remote| remote.upload(record));
    }

    /// Ends a build's use of the cache: waits for its uploads, then makes room if it added anything.
    /// Only then does it ask which results are `in_use`.
    pub fn finish(&self, in_use: impl Iterator<Item = Record>) -> Result<()> {
        let result = self.remote.as_ref().map_or(Ok(()), RemoteCache::finish);
        let files = in_use.flat_map(|record| {
            let blobs = record.blobs().into_iter().map(|blob| self.blobs.path(&blob));
            blobs.chain([self.path(&record.key)])
        });
        self.limit.enforce(&self.blobs.added_bytes, files, !network::is_interrupted());
        result
    }

    fn path(&self, key: &Digest) -> PathBuf {
        sharded(&self.records, key)
    }

    /// Asks only the local store.
    pub fn read(&self, key: &Digest) -> Option<Record> {
        let (mut file, mut bytes) = (File::open(self.path(key)).ok()?, Vec::new());
        file.read_to_end(&mut bytes).ok()?;
        self.blobs.mark_used(&file);
        Record::from_bytes(&bytes, key)
    }

    fn write(&self, record: &Record) {
        let bytes = record.to_bytes();
        match disk::write_atomically(&self.path(&record.key), &bytes) {
            Ok(()) => self.blobs.added_bytes.add(bytes.len() as u64),
            Err(cause) => warn_unwritable(&self.records, &cause),
        }
    }
}
