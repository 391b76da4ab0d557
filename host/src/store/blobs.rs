//! File content, named by its digest.
//!
//! Content is always copied, never linked, so nothing done in a workspace can reach the store.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::PathBuf;

use tempfile::TempDir;

use super::{Root, disk, hashing, sharded};
use crate::base::{Context, Digest, Error, Result};

#[derive(Clone)]
pub struct Blobs {
    directory: PathBuf,
    temporary: PathBuf,
}

impl Blobs {
    pub fn new(root: &Root) -> Self {
        Self { directory: root.blobs(), temporary: root.temporary() }
    }

    pub fn path(&self, digest: &Digest) -> PathBuf {
        sharded(&self.directory, digest)
    }

    /// Whether the blob is here and undamaged. Reading it is cheaper than writing it again.
    pub fn is_sound(&self, digest: &Digest) -> bool {
        self.copy_to(digest, io::sink()).is_ok()
    }

    pub fn put_bytes(&self, digest: &Digest, bytes: &[u8]) -> io::Result<()> {
        if self.is_sound(digest) {
            Ok(())
        } else {
            disk::write_atomically(&self.path(digest), bytes)
        }
    }

    /// Stores a stream of about `size` bytes, and returns the digest of what it really held.
    pub fn put(&self, content: impl Read, size: u64) -> io::Result<Digest> {
        let mut file = disk::temporary(&self.temporary)?;
        let digest = hashing::copy(content, &mut file, size)?;
        disk::persist(file, &self.path(&digest))?;
        Ok(digest)
    }

    /// Writes a blob out. Damage shows only at the end, so discard what was written after an error.
    pub fn copy_to(&self, digest: &Digest, to: impl Write) -> Result<()> {
        let path = self.path(digest);
        let copy = || {
            let file = File::open(&path)?;
            hashing::copy(&file, to, file.metadata()?.len())
        };
        match copy() {
            Ok(actual) if actual == *digest => Ok(()),
            Ok(_) => {
                // Whoever next has the content will store it again.
                fs::remove_file(&path).ok();
                Err(Error::failed(format!("the cached blob {digest:.12} is damaged")))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Err(Error::failed(format!("the blob {digest:.12} is not in the cache")))
            }
            Err(error) => Err(error).context(|| format!("cannot copy the blob {digest:.12}")),
        }
    }

    /// A directory for large temporary files: on the store's disk, since `/tmp` may be in memory.
    pub fn scratch(&self) -> Result<TempDir> {
        disk::creating(&self.temporary, || TempDir::new_in(&self.temporary))
            .or_else(|_| TempDir::new())
            .context(|| "cannot make a temporary directory")
    }
}
