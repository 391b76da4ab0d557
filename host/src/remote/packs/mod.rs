//! Sends a result as a few compressed packs, however many files it has, over any backend.
//!
//! What the remote then holds under the key is a stand-in: a record whose blobs are the packs. It has
//! one snapshot too many, which to the first release is a miss. The first snapshot's identity is
//! `packed/1`, and its manifest is an [`Index`]. A result with nothing to gain is sent as it is, so
//! that every release can use it.
//!
//! Packs are cut by their content, so a result that is much like an earlier one has mostly the same.

mod index;
mod read;
mod split;
mod write;

use std::sync::Arc;

use parking_lot::Mutex;

use self::read::Contents;
use super::backend::{Backend, UploadMode};
use super::error::{RemoteError, RemoteResult};
use crate::base::{Digest, Map};
use crate::store::{Blobs, Record, Store};

const TAG: &[u8] = b"packed/1";

/// Whether it is such a stand-in. The first release copies those into the local store.
pub fn is_packed(record: &Record) -> bool {
    record.snapshots.first().is_some_and(|first| first.identity == TAG)
}

pub struct PackingBackend {
    backend: Box<dyn Backend>,
    blobs: Blobs,
    /// For each key that has been looked up, which pack holds what, if its result is packed.
    found: Mutex<Map<Digest, Option<Arc<Contents>>>>,
}

/// Packs on their way, kept as a store's blobs so that a backend can move them as it does any.
struct Scratch {
    _directory: tempfile::TempDir,
    packs: Blobs,
}

impl Scratch {
    fn new(blobs: &Blobs) -> RemoteResult<Self> {
        let directory = blobs.scratch().map_err(|error| RemoteError::Local(error.to_string()))?;
        Ok(Self { packs: Blobs::new(&Store::new(directory.path().into())), _directory: directory })
    }
}

impl PackingBackend {
    pub fn new(backend: Box<dyn Backend>, blobs: Blobs) -> Self {
        Self { backend, blobs, found: Mutex::default() }
    }

    pub fn lookup(&self, key: &Digest) -> RemoteResult<Record> {
        let (record, contents) = match self.backend.lookup(key)? {
            stand_in if is_packed(&stand_in) => {
                let (record, contents) = read::record(stand_in, &*self.backend, &self.blobs)?;
                (record, Some(contents.into()))
            }
            plain => (plain, None),
        };
        self.found.lock().insert(*key, contents);
        Ok(record)
    }

    pub fn download(&self, key: &Digest, wanted: &[Digest]) -> RemoteResult<()> {
        if !self.found.lock().contains_key(key) {
            self.lookup(key)?;
        }
        let contents = self.found.lock().get(key).cloned().flatten();
        match contents {
            Some(contents) => read::blobs(key, &contents, wanted, &*self.backend, &self.blobs),
            None => self.backend.download(key, wanted, &self.blobs),
        }
    }

    pub fn upload(&self, record: &Record, mode: UploadMode) -> RemoteResult<()> {
        self.found.lock().remove(&record.key);
        match write::pack(record, &self.blobs)? {
            Some(packed) => self.backend.upload(&packed.stand_in, &packed.scratch.packs, mode),
            None => self.backend.upload(record, &self.blobs, mode),
        }
    }
}
