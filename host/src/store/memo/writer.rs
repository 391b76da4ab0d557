//! Write access to the memo's file, which other processes may append to or replace at any time.
//!
//! A build writes before every command, so the file stays open in between.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::store::disk;

/// Some file systems never give the same inode number twice.
const MOST_TRIES: usize = 8;

#[derive(Default)]
pub struct MemoWriter(Option<Open>);

struct Open {
    file: File,
    inode: u64,
}

impl MemoWriter {
    /// Calls `change` with the file that is at `path` now, open for appending, and with its length.
    /// No other process changes or replaces it meanwhile.
    pub fn exclusively(
        &mut self,
        path: &Path,
        change: impl FnOnce(&File, u64) -> io::Result<()>,
    ) -> io::Result<()> {
        let (open, length) = self.lock(path)?;
        let result = change(&open.file, length);
        self.0 = Some(open.unlocked());
        result
    }

    fn lock(&mut self, path: &Path) -> io::Result<(Open, u64)> {
        for _ in 1..MOST_TRIES {
            let open = self.0.take().map_or_else(|| Open::new(path), Ok)?.locked();
            match fs::metadata(path) {
                Ok(now) if now.ino() == open.inode => return Ok((open, now.len())),
                _ => drop(open.unlocked()),
            }
        }
        let open = Open::new(path)?.locked();
        let length = open.file.metadata().as_ref().map_or(0, Metadata::len);
        Ok((open, length))
    }
}

impl Open {
    fn new(path: &Path) -> io::Result<Self> {
        let open = || File::options().append(true).create(true).open(path);
        let file = disk::creating(disk::parent(path), open)?;
        Ok(Self { inode: file.metadata()?.ino(), file })
    }

    /// Where there are no locks, the worst that can happen is a lost entry.
    fn locked(self) -> Self {
        self.file.lock().ok();
        self
    }

    /// A child that is being spawned may hold a copy, so closing would not be enough.
    fn unlocked(self) -> Self {
        self.file.unlock().ok();
        self
    }
}
