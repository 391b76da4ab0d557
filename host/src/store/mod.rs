//! Everything that Tenon keeps between builds, all of it under one root:
//!
//! ```text
//! v1/blobs/a/abcd…       output content, named by its digest
//! v1/records/a/abcd…     what the command with that key produced
//! v1/usage               about how much room those two take
//! v1/tmp/                files on their way in, and plugins' scratch directories
//! v1/checkouts/ID/       one checkout's memo, logs and backups
//! locks/                 never removed, so that every process locks the same files
//! plugins/               compiled and downloaded plugins
//! trust/ID               what the user has allowed one checkout, by building in it
//! ```
//!
//! The last two are never where a workspace says, or inside one. They then go under another root.
//!
//! Files appear by rename and are verified when read. Whatever is missing or damaged is a miss, so
//! losing any of this costs time, never correctness.

mod blobs;
mod checkout;
pub mod checksum;
pub mod disk;
pub mod eviction;
mod files;
pub mod hashing;
pub mod inventory;
mod listing;
mod lock;
mod memo;
mod path_search;
mod record;
mod stat;
mod stat_log;

use std::path::{Path, PathBuf};

pub use blobs::Blobs;
pub use checkout::Checkout;
pub use files::Files;
pub use listing::Listing;
pub use lock::{BuildLock, INSIDE_BUILD_VARIABLE};
pub use memo::{Memo, Table};
pub use path_search::PathSearch;
pub use record::{Record, Snapshot};
pub use stat::{FileKind, Stat};
pub use stat_log::{MemoQuery, StatLog, StatRecorder};

use crate::base::{Context, Digest, Error, Result, notice};

/// The root's layout.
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
    fn versioned(&self) -> PathBuf {
        self.path.join("v1")
    }

    pub fn blobs(&self) -> PathBuf {
        self.versioned().join("blobs")
    }

    pub fn records(&self) -> PathBuf {
        self.versioned().join("records")
    }

    pub fn temporary(&self) -> PathBuf {
        self.versioned().join("tmp")
    }

    fn usage(&self) -> PathBuf {
        self.versioned().join("usage")
    }

    fn checkouts(&self) -> PathBuf {
        self.versioned().join("checkouts")
    }

    pub fn downloads(&self) -> PathBuf {
        self.private.join("plugins/downloads")
    }

    pub fn trust_records(&self) -> PathBuf {
        self.private.join("trust")
    }

    fn locks(&self) -> PathBuf {
        self.path.join("locks")
    }

    /// Forgets every result, and all that `checkout` remembers.
    pub fn clean(&self, checkout: &Checkout) -> Result<()> {
        checkout.forget().context(|| format!("cannot clean {}", checkout.directory().display()))?;
        remove(&self.records())
    }

    /// Removes all that Tenon put here, and nothing else: the root may be any directory.
    pub fn expunge(&self) -> Result<()> {
        let parts =
            [self.blobs(), self.records(), self.temporary(), self.usage(), self.checkouts()];
        parts.iter().try_for_each(|part| remove(part))?;
        for root in [&self.path, &self.private] {
            for directory in ["plugins/downloads", "plugins", "trust"].map(|name| root.join(name)) {
                let entries = std::fs::read_dir(&directory).into_iter().flatten().flatten();
                let mut ours = entries.filter(|entry| is_named_by_digest(&entry.file_name()));
                ours.try_for_each(|entry| remove(&entry.path()))?;
                std::fs::remove_dir(directory).ok();
            }
        }
        std::fs::remove_dir(self.versioned()).ok();
        Ok(())
    }
}

fn is_named_by_digest(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes()
        .first_chunk::<16>()
        .is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit))
}

fn remove(path: &Path) -> Result<()> {
    disk::remove(path).context(|| format!("cannot remove {}", path.display()))
}

/// Spreads digests over 16 directories. More would cost a new store about as much as its first files.
pub fn sharded(directory: &Path, digest: &Digest) -> PathBuf {
    let hex = digest.hex();
    directory.join([&hex[..1], "/", &hex].concat())
}

/// Says, once, that the cache cannot be written. The build goes on without it.
pub fn warn_unwritable(path: &Path, cause: &std::io::Error) {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        notice::warn(
            Error::failed(format!("cannot write to the cache at {}: {cause}", path.display()))
                .hint("builds stay correct but slow; free some space, or set TENON_ROOT"),
        );
    });
}
