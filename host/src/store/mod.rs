//! Everything that Tenon keeps between builds, all of it under one root:
//!
//! ```text
//! v1/blobs/a/abcd…       output content, named by its digest
//! v1/records/a/abcd…     what the command with that key produced
//! v1/usage               about how much room those two take
//! v1/tmp/                files on their way in, and plugins' scratch directories
//! v1/checkouts/ID/       one checkout's memo and logs
//! plugins/               compiled plugins and their descriptions
//! locks/                 never removed, so that every process locks the same files
//! ```
//!
//! Files appear by rename and are verified when read. Whatever is missing or damaged is a miss, so
//! losing any of this costs time, never correctness.

mod blobs;
mod cache;
mod checkout;
pub mod disk;
pub mod eviction;
mod files;
pub mod hashing;
pub mod inventory;
mod listing;
mod lock;
mod memo;
mod record;
pub mod remote;
pub mod sealed;
mod stat;
mod trail;

use std::path::{Path, PathBuf};

pub use blobs::Blobs;
pub use cache::Cache;
pub use checkout::Checkout;
pub use files::Files;
pub use listing::Listing;
pub use lock::{BuildLock, NESTING_VARIABLE};
pub use memo::{Memo, Space};
pub use record::{Record, Snapshot};
pub use stat::{FileKind, Stat};
pub use trail::{Question, Trail, Witness};

use crate::base::{Context, Digest, Error, Result, notice};

/// The root's layout.
#[derive(Clone)]
pub struct Root(PathBuf);

impl Root {
    pub fn new(path: PathBuf) -> Self {
        Self(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Holds every format that this version reads. An incompatible one would go beside it.
    fn versioned(&self) -> PathBuf {
        self.0.join("v1")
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

    pub fn plugins(&self) -> PathBuf {
        self.0.join("plugins")
    }

    fn locks(&self) -> PathBuf {
        self.0.join("locks")
    }

    /// Forgets every result, and all that `checkout` remembers.
    pub fn clean(&self, checkout: &Checkout) -> Result<()> {
        remove_all([checkout.directory(), &self.records()])
    }

    /// Removes all that Tenon put here, and nothing else: the root may be any directory.
    pub fn expunge(&self) -> Result<()> {
        remove_all([&self.versioned(), &self.plugins()])
    }
}

fn remove_all(paths: [&Path; 2]) -> Result<()> {
    let remove =
        |path: &Path| disk::remove(path).context(|| format!("cannot remove {}", path.display()));
    paths.into_iter().try_for_each(remove)
}

/// Spreads digests over 16 directories. More would cost a new store about as much as its first files.
fn sharded(directory: &Path, digest: &Digest) -> PathBuf {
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
