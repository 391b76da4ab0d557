//! The records in the local store, by key.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use super::blobs::Blobs;
use super::disk::{self, warn_unwritable};
use super::eviction::Evictor;
use super::layout::{Store, sharded};
use super::record::Record;
use crate::base::Digest;

pub struct RecordStore {
    directory: PathBuf,
    blobs: Blobs,
    evictor: Evictor,
}

impl RecordStore {
    pub fn new(store: &Store, blobs: &Blobs, max_size: u64) -> Self {
        let evictor = Evictor::new(store, max_size);
        Self { directory: store.records(), blobs: blobs.clone(), evictor }
    }

    pub fn read(&self, key: &Digest) -> Option<Record> {
        let (mut file, mut bytes) = (File::open(self.path(key)).ok()?, Vec::new());
        file.read_to_end(&mut bytes).ok()?;
        self.blobs.mark_used(&file);
        Record::from_bytes(&bytes, key)
    }

    pub fn write(&self, record: &Record) {
        if self.blobs.is_read_only {
            return;
        }
        let bytes = record.to_bytes();
        match disk::write_atomically(&self.path(&record.key), &bytes) {
            Ok(()) => self.blobs.added_bytes.add(bytes.len() as u64),
            Err(cause) => warn_unwritable(&self.directory, &cause),
        }
    }

    pub fn mark_used(&self, key: &Digest) {
        File::open(self.path(key)).iter().for_each(|file| self.blobs.mark_used(file));
    }

    /// Evicts if this process has filled the store. Only then does it ask which results are `in_use`.
    pub fn make_room(&self, in_use: impl Iterator<Item = Record>, may_take_time: bool) {
        let files = in_use.flat_map(|record| {
            let blobs = record.blobs().into_iter().flat_map(|blob| self.blobs.paths(&blob));
            blobs.chain([self.path(&record.key)])
        });
        self.evictor.enforce(&self.blobs.added_bytes, files, may_take_time);
    }

    fn path(&self, key: &Digest) -> PathBuf {
        sharded(&self.directory, key)
    }
}
