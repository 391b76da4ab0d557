//! Empties the store, for `tenon clean`.

use std::path::Path;

use super::checkout::Checkout;
use super::disk;
use super::layout::Store;
use crate::base::{Context, Result};

/// Forgets every result, and all that `checkout` remembers.
pub fn forget_results(store: &Store, checkout: &Checkout) -> Result<()> {
    checkout.forget().context(|| format!("cannot clean {}", checkout.directory().display()))?;
    remove(&store.records())
}

/// Removes all that Tenon put here, and nothing else: the root may be any directory.
pub fn expunge(store: &Store) -> Result<()> {
    store.contents().iter().try_for_each(|part| remove(part))?;
    for root in [store.path(), &store.private] {
        for directory in ["plugins/downloads", "plugins", "trust"].map(|name| root.join(name)) {
            let entries = std::fs::read_dir(&directory).into_iter().flatten().flatten();
            let mut ours = entries.filter(|entry| is_named_by_digest(&entry.file_name()));
            ours.try_for_each(|entry| remove(&entry.path()))?;
            std::fs::remove_dir(directory).ok();
        }
    }
    std::fs::remove_dir(store.versioned()).ok();
    Ok(())
}

fn is_named_by_digest(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes()
        .first_chunk::<16>()
        .is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit))
}

fn remove(path: &Path) -> Result<()> {
    disk::remove(path).context(|| format!("cannot remove {}", path.display()))
}
