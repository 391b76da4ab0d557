//! Reads compiled plugins from the cache, and removes those that are no longer in use. Each file's
//! name starts with its component's digest.
//!
//! A file's modification time is about when it was last used. `DIGEST.origin` holds the path that a
//! component was compiled from, so that each rebuild of a plugin need not leave its code behind.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use super::eviction::DAY;
use super::inventory::Usage;
use super::{checksum, disk, eviction, hashing};
use crate::base::{Digest, Map, path};

const ORIGIN: &checksum::Tag = b"origin/1";
const DAYS_KEPT: u32 = 30;

pub fn read(path: &Path) -> Option<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path).ok()?, Vec::new());
    // Not at every use, so that a no-op writes nothing.
    if age(&file.metadata().ok()?) > DAY {
        eviction::mark_used(&file);
    }
    file.read_to_end(&mut bytes).ok().map(|_| bytes)
}

pub fn note_origin(directory: &Path, component: &Digest, file: &Path) {
    let Ok(file) = std::path::absolute(file) else { return };
    let bytes = checksum::append(ORIGIN, path::from_os(&file).into_owned().into());
    disk::write_atomically(&directory.join(format!("{component}.origin")), &bytes).ok();
}

/// Removes the code of components whose files have changed or gone, and code that has long been unused.
pub fn remove_unused(directory: &Path) -> Usage {
    let mut by_component: Map<Digest, Vec<_>> = Map::default();
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let digest = entry.file_name().to_str().and_then(|name| name.get(..64)?.parse().ok());
        if let (Some(digest), Ok(metadata)) = (digest, entry.metadata()) {
            by_component.entry(digest).or_default().push((entry.path(), metadata));
        }
    }
    let mut removed = Usage::default();
    for (component, files) in by_component {
        let is_old = |metadata| age(metadata) > DAY * DAYS_KEPT;
        let is_gone =
            has_origin_changed(directory, &component) || files.iter().all(|it| is_old(&it.1));
        for (path, metadata) in &files {
            // Code for another release of Tenon grows old beside the code that is in use.
            let is_unused =
                is_gone || is_old(metadata) && path.extension() == Some("code".as_ref());
            if is_unused && fs::remove_file(path).is_ok() {
                removed = Usage { files: removed.files + 1, size: removed.size + metadata.len() };
            }
        }
    }
    removed
}

fn has_origin_changed(directory: &Path, component: &Digest) -> bool {
    let bytes = fs::read(directory.join(format!("{component}.origin"))).unwrap_or_default();
    let Some(origin) = checksum::verify(ORIGIN, &bytes) else { return false };
    let now = File::open(path::to_os(&String::from_utf8_lossy(origin)))
        .and_then(|file| hashing::digest_file(&file, file.metadata()?.len()));
    now.map_or_else(|error| disk::is_absent(&error), |now| now != *component)
}

fn age(metadata: &fs::Metadata) -> Duration {
    metadata.modified().ok().and_then(|time| time.elapsed().ok()).unwrap_or_default()
}
