//! File content, named by its digest.
//!
//! Content is always copied, never linked, so nothing done in a workspace can reach the store.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::PathBuf;

use tempfile::{NamedTempFile, TempDir};

use super::eviction::{self, AddedBytes};
use super::layout::{Store, sharded};
use super::{disk, hashing};
use crate::base::{Context, Digest, Error, Result};

#[derive(Clone)]
pub struct Blobs {
    directory: PathBuf,
    temporary: PathBuf,
    pub(super) added_bytes: AddedBytes,
    pub(super) is_read_only: bool,
}

impl Blobs {
    pub fn new(store: &Store) -> Self {
        Self {
            directory: store.blobs(),
            temporary: store.temporary(),
            added_bytes: AddedBytes::default(),
            is_read_only: store.is_read_only,
        }
    }

    pub fn mark_used(&self, file: &File) {
        if !self.is_read_only {
            eviction::mark_used(file);
        }
    }

    pub fn path(&self, digest: &Digest) -> PathBuf {
        sharded(&self.directory, digest)
    }

    /// Whether the blob is here and undamaged. Reading it is cheaper than writing it again.
    pub fn is_valid(&self, digest: &Digest) -> bool {
        self.copy_to(digest, io::sink()).is_ok()
    }

    pub fn put_bytes(&self, digest: &Digest, bytes: &[u8]) -> io::Result<()> {
        if self.is_valid(digest) {
            return Ok(());
        }
        self.added_bytes.add(bytes.len() as u64);
        disk::write_atomically(&self.path(digest), bytes)
    }

    /// Stores a stream of about `size` bytes, and returns the digest of what it really held.
    pub fn put(&self, content: impl Read, size: u64) -> io::Result<Digest> {
        let (file, digest) = self.stage(content, size)?;
        self.commit(file, &digest).map(|()| digest)
    }

    /// Stores a download if it is the blob that was asked for, and says whether it was.
    pub fn put_if_matching(&self, expected: &Digest, content: impl Read) -> io::Result<bool> {
        match self.stage(content, 64 << 10)? {
            (file, digest) if digest == *expected => self.commit(file, expected).map(|()| true),
            _ => Ok(false),
        }
    }

    fn stage(&self, content: impl Read, size: u64) -> io::Result<(NamedTempFile, Digest)> {
        let mut file = disk::temporary(&self.temporary)?;
        let digest = hashing::copy(content, &mut file, size)?;
        Ok((file, digest))
    }

    fn commit(&self, mut file: NamedTempFile, digest: &Digest) -> io::Result<()> {
        self.added_bytes.add(file.stream_position()?);
        disk::persist(file, &self.path(digest))
    }

    /// Writes a blob out. Damage shows only at the end, so discard what was written after an error.
    pub fn copy_to(&self, digest: &Digest, to: impl Write) -> Result<()> {
        let path = self.path(digest);
        let copy = || {
            let file = File::open(&path)?;
            self.mark_used(&file);
            hashing::copy(&file, to, file.metadata()?.len())
        };
        match copy() {
            Ok(actual) if actual == *digest => Ok(()),
            Ok(_) => {
                // Whoever next has the content will store it again.
                if !self.is_read_only {
                    fs::remove_file(&path).ok();
                }
                Err(Error::failed(format!("the cached blob {digest:.12} is damaged")))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Err(Error::failed(format!("the blob {digest:.12} is not in the cache")))
            }
            Err(error) => Err(error).context(|| format!("cannot copy the blob {digest:.12}")),
        }
    }

    /// A directory for large temporary files: on the store's disk unless that is full, since `/tmp` may
    /// be in memory.
    pub fn scratch(&self) -> Result<TempDir> {
        let parent = if self.is_read_only { &std::env::temp_dir() } else { &self.temporary };
        disk::creating(parent, || TempDir::new_in(parent))
            .and_then(|made| tempfile::tempfile_in(&made)?.write_all(b"room").map(|()| made))
            .or_else(|_| TempDir::new())
            .context(|| "cannot make a temporary directory")
    }
}
