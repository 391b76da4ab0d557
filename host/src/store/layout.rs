//! The directories of the store:
//!
//! ```text
//! v1/blobs/a/abcd…       output content, named by its digest
//! v1/zstd/a/abcd….zst    the same, as a Zstandard frame. The first release does not look here
//! v1/records/a/abcd…     what the command with that key produced
//! v1/usage               about how much room those three take
//! v1/tmp/                files on their way in, and plugins' scratch directories
//! v1/checkouts/ID/       one checkout's memo, logs and backups
//! locks/                 never removed, so that every process locks the same files
//! plugins/               compiled and downloaded plugins
//! trust/ID               what the user has allowed one checkout, by building in it
//! ```
//!
//! The last two are never inside a workspace, or in a place that a workspace has chosen. If the
//! store is in such a place, they go under a private root instead.
//!
//! Files appear by rename and are verified when read. Whatever is missing or damaged is a miss, so
//! losing any of this costs time, never correctness.

use std::path::{Path, PathBuf};

use crate::base::Digest;

/// Where the store is. It reads and writes nothing itself.
#[derive(Clone)]
pub struct Store {
    path: PathBuf,
    /// Stands in for `path` wherever no workspace may have a say.
    pub private: PathBuf,
    /// Native code, which Tenon runs as it finds it.
    pub compiled_plugins: PathBuf,
    /// It may have come with a stranger's checkout, and hold links that lead anywhere.
    pub is_read_only: bool,
}

impl Store {
    pub fn new(path: PathBuf) -> Self {
        Self::split(path.clone(), path)
    }

    pub fn split(path: PathBuf, private: PathBuf) -> Self {
        Self { path, compiled_plugins: private.join("plugins"), private, is_read_only: false }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Holds every format that this version reads. An incompatible one would go beside it.
    pub(super) fn versioned(&self) -> PathBuf {
        self.path.join("v1")
    }

    pub fn blobs(&self) -> PathBuf {
        self.versioned().join("blobs")
    }

    pub(super) fn compressed_blobs(&self) -> PathBuf {
        self.versioned().join("zstd")
    }

    pub fn records(&self) -> PathBuf {
        self.versioned().join("records")
    }

    pub fn temporary(&self) -> PathBuf {
        self.versioned().join("tmp")
    }

    pub(super) fn usage(&self) -> PathBuf {
        self.versioned().join("usage")
    }

    pub(super) fn checkouts(&self) -> PathBuf {
        self.versioned().join("checkouts")
    }

    pub fn downloads(&self) -> PathBuf {
        self.private.join("plugins/downloads")
    }

    pub fn trust_records(&self) -> PathBuf {
        self.private.join("trust")
    }

    /// A link in the place of one of its parts, if a workspace chose it. That could lead anywhere.
    pub fn foreign_link(&self) -> Option<PathBuf> {
        let others = ["v1", "locks", "plugins", "plugins/downloads", "trust"];
        let mut parts = self.contents().into_iter().chain(others.map(|it| self.path.join(it)));
        parts.find(|part| self.path != self.private && part.is_symlink())
    }

    /// All that is in [`Self::versioned`].
    pub(super) fn contents(&self) -> [PathBuf; 6] {
        [
            self.blobs(),
            self.compressed_blobs(),
            self.records(),
            self.temporary(),
            self.usage(),
            self.checkouts(),
        ]
    }

    pub(super) fn locks(&self) -> PathBuf {
        self.path.join("locks")
    }
}

/// Spreads digests over 16 directories. More would cost a new store about as much as its first files.
pub(super) fn sharded(directory: &Path, digest: &Digest) -> PathBuf {
    let hex = digest.hex();
    directory.join([&hex[..1], "/", &hex].concat())
}
