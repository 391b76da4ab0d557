//! Keeps blobs and records under a size, by removing the least recently used.
//!
//! A file's modification time is when it was last used. Removing one from under a running build is
//! safe, like any other loss: an open file can still be read, and a missing one is a miss.
//!
//! Measuring a full store takes seconds, so builds keep an estimate instead. One that added something
//! adds it there, and only when that passes the limit is the store measured, and cut to nine tenths.
//! A killed build leaves the estimate short, so it is not believed for longer than a day.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use serde::{Deserialize, Serialize};

use super::inventory::{self, Entry, Kind, Usage};
use super::layout::Store;
use super::{checksum, disk};
use crate::base::{Set, digest};

pub(super) const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// How long a build waits for another's eviction before it leaves its own growth uncounted.
const LOCK_TIMEOUT: Duration = Duration::from_secs(5);

/// About the longest that a build takes from making a store to opening its cache.
const START_UP: Duration = Duration::from_secs(5);

const TAG: &checksum::Tag = b"usage/01";

pub fn mark_used(file: &File) {
    // A store that we may only read is not ours to evict from either.
    file.set_modified(SystemTime::now()).ok();
}

/// The room that this process has filled and not yet entered in the estimate.
#[derive(Clone, Default)]
pub(super) struct AddedBytes(Arc<AtomicU64>);

impl AddedBytes {
    pub fn add(&self, length: u64) {
        self.0.fetch_add(inventory::size_on_disk(length), Ordering::Relaxed);
    }
}

#[derive(Serialize, Deserialize)]
struct SizeEstimate {
    size: u64,
    measured: SystemTime,
}

impl SizeEstimate {
    fn fresh(size: u64) -> Self {
        Self { size, measured: SystemTime::now() }
    }

    fn write(&self, file: &File) -> io::Result<()> {
        let bytes = checksum::append(TAG, digest::encode(self, Vec::new()));
        file.write_all_at(&bytes, 0)?;
        file.set_len(bytes.len() as u64)
    }
}

pub struct Eviction {
    pub removed: Usage,
    pub kept: Usage,
}

pub struct Evictor {
    store: Store,
    max_size: u64,
    since: SystemTime,
}

impl Evictor {
    pub fn new(store: &Store, max_size: u64) -> Self {
        Self { store: store.clone(), max_size, since: SystemTime::now() }
    }

    /// Adds a build's growth to the estimate, and evicts if that is due. With no growth it does
    /// nothing at all.
    pub(super) fn enforce(
        &self,
        added_bytes: &AddedBytes,
        in_use: impl Iterator<Item = PathBuf>,
        may_take_time: bool,
    ) {
        let added = added_bytes.0.swap(0, Ordering::Relaxed);
        let Some(file) = (added > 0).then(|| self.lock_estimate()).flatten() else { return };
        let estimate = self
            .read_estimate(&file)
            .map(|estimate| SizeEstimate { size: estimate.size.saturating_add(added), ..estimate });
        let is_fine = |estimate: &SizeEstimate| {
            estimate.size <= self.max_size && estimate.measured.elapsed().is_ok_and(|age| age < DAY)
        };
        let estimate = match estimate {
            Some(estimate) if is_fine(&estimate) || !may_take_time => estimate,
            _ if may_take_time => {
                SizeEstimate::fresh(self.evict_to(self.max_size / 10 * 9, in_use).kept.size)
            }
            _ => return,
        };
        estimate.write(&file).ok();
    }

    /// Measures the store now, and cuts it to the limit.
    pub fn evict_now(&self) -> Eviction {
        let file = self.lock_estimate();
        let eviction = self.evict_to(self.max_size, std::iter::empty());
        file.map(|file| SizeEstimate::fresh(eviction.kept.size).write(&file));
        eviction
    }

    fn lock_estimate(&self) -> Option<File> {
        let mut options = File::options();
        let file = options.read(true).write(true).create(true).open(self.store.usage()).ok()?;
        let started = Instant::now();
        while let Err(TryLockError::WouldBlock) = file.try_lock() {
            if started.elapsed() > LOCK_TIMEOUT {
                return None;
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        Some(file)
    }

    fn read_estimate(&self, mut file: &File) -> Option<SizeEstimate> {
        let mut bytes = Vec::new();
        if file.read_to_end(&mut bytes).ok()? > 0 {
            return postcard::from_bytes(checksum::verify(TAG, &bytes)?).ok();
        }
        // The build that made the store need not measure what it has just counted.
        let made = fs::metadata(self.store.versioned()).ok()?.created().ok()?;
        (made + START_UP > self.since).then(|| SizeEstimate::fresh(0))
    }

    /// Removes abandoned files and, if the store is over the limit, the oldest files down to `goal`. Those
    /// `in_use` go last: a hit with nothing to restore reads no file, and so leaves no mark.
    fn evict_to(&self, goal: u64, in_use: impl Iterator<Item = PathBuf>) -> Eviction {
        let (unfinished, mut entries): (Vec<_>, Vec<_>) = inventory::list(&self.store)
            .into_iter()
            .partition(|entry| entry.kind == Kind::Unfinished);
        let is_abandoned = |entry: &&Entry| entry.used.elapsed().is_ok_and(|age| age > DAY);
        let mut removed =
            Usage::of(unfinished.iter().filter(is_abandoned).filter(|entry| evict(entry)));
        let mut kept = Usage::of(&entries);
        if kept.size > self.max_size {
            let in_use: Set<_> = in_use.collect();
            entries.sort_by_cached_key(|entry| (in_use.contains(&entry.path), entry.used));
            for entry in &entries {
                if kept.size > goal && evict(entry) {
                    removed = removed.with(entry);
                    kept = Usage { files: kept.files - 1, size: kept.size - entry.size };
                }
            }
        }
        Eviction { removed, kept }
    }
}

/// Spares a file that some build has used since it was listed.
fn evict(entry: &Entry) -> bool {
    let used = fs::symlink_metadata(&entry.path).and_then(|metadata| metadata.modified());
    !used.is_ok_and(|used| used != entry.used) && disk::remove(&entry.path).is_ok()
}
