//! One checkout's memory: a table, in one file, of things that are costly to work out again.
//!
//! A no-op build looks up a dozen entries a target and must not pay for those of other targets. So
//! the file is mapped and searched in place, and changes are appended. An embedded database would
//! either lock out a query made during a build or trust damaged pages; here any entry that fails its
//! checksum is simply absent. See [`file`] for the layout.

mod file;
mod writer;

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::{Mutex, RwLock};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use file::Table;

use self::file::{Key, MemoFile};
use self::writer::MemoWriter;
use super::disk::{self, warn_unwritable};
use crate::base::{Map, digest};

pub struct Memo {
    path: PathBuf,
    /// The file as it was when opened.
    contents: MemoFile,
    /// What has been put since.
    added: RwLock<Map<Key, Box<[u8]>>>,
    /// Spares a no-op build the lock on `added`.
    has_added: AtomicBool,
    /// Entries that are not in the file yet.
    unwritten: Mutex<Vec<u8>>,
    /// Held throughout a flush, so that entries reach the file in order.
    writer: Mutex<MemoWriter>,
    is_read_only: bool,
}

impl Memo {
    pub fn open(path: PathBuf) -> Self {
        let contents = MemoFile::open(&path);
        let (added, has_added, unwritten, writer) = Default::default();
        Self { path, contents, added, has_added, unwritten, writer, is_read_only: false }
    }

    /// What is put then lasts only as long as the process.
    pub fn read_only(self) -> Self {
        Self { is_read_only: true, ..self }
    }

    pub fn get<T: DeserializeOwned>(&self, table: Table, name: &str) -> Option<T> {
        let key = Key::new(table as u8, name);
        if self.has_added.load(Ordering::Acquire)
            && let Some(bytes) = self.added.read().get(&key)
        {
            return postcard::from_bytes(bytes).ok();
        }
        postcard::from_bytes(self.contents.get(key)?).ok()
    }

    pub fn put(&self, table: Table, name: &str, value: &impl Serialize) {
        let key = Key::new(table as u8, name);
        let bytes = digest::encode(value, Vec::with_capacity(64));
        file::push_entry(&mut self.unwritten.lock(), key, &bytes);
        let mut added = self.added.write();
        // Learning much means reading entries from all over the file.
        if added.insert(key, bytes.into()).is_none() && added.len().is_multiple_of(2048) {
            self.release_pages();
        }
        self.has_added.store(true, Ordering::Release);
    }

    /// Takes over what another writer has flushed under `name` since this memo was opened.
    pub fn reload(&self, tables: &[Table], name: &str) {
        let contents = MemoFile::open(&self.path);
        for key in tables.iter().map(|table| Key::new(*table as u8, name)) {
            self.added.write().extend(contents.get(key).map(|bytes| (key, bytes.into())));
        }
        self.has_added.store(true, Ordering::Release);
    }

    /// Writes what has been put so far, so that it survives even a kill.
    pub fn flush(&self) {
        let mut writer = self.writer.lock();
        let entries = std::mem::take(&mut *self.unwritten.lock());
        if entries.is_empty() {
            return;
        }
        self.change(&mut writer, |mut file, length| {
            match self.contents.is_damaged().then(|| MemoFile::open(&self.path)) {
                // Whatever went after the damage would be out of reach.
                Some(contents) if contents.is_damaged() => {
                    return self.rewrite(&contents, &entries);
                }
                _ if length == 0 => file.write_all(&file::empty())?,
                _ => {}
            }
            file.write_all(&entries)
        });
    }

    /// Flushes, and tidies the file if that is due. Does nothing after a build that changed nothing.
    pub fn save(&self) {
        self.flush();
        if self.has_added.load(Ordering::Acquire) {
            self.release_pages();
            self.change(&mut self.writer.lock(), |_, _| match MemoFile::open(&self.path) {
                contents if contents.needs_compaction() => self.rewrite(&contents, &[]),
                _ => Ok(()),
            });
        }
    }

    /// For when what has been read will not be read again.
    pub fn release_pages(&self) {
        self.contents.release_pages();
    }

    fn rewrite(&self, contents: &MemoFile, journal: &[u8]) -> io::Result<()> {
        // Entries for files that are long gone pile up. They are cheap to learn again.
        const LIMIT: usize = 1 << 30;
        let is_kept = |key: Key| contents.size() < LIMIT || key.table() == Table::LastBuild as u8;
        let mut new = disk::temporary(disk::parent(&self.path))?;
        contents.compact_into(new.as_file(), is_kept)?;
        new.write_all(journal)?;
        disk::persist(new, &self.path)
    }

    fn change(&self, writer: &mut MemoWriter, change: impl FnOnce(&File, u64) -> io::Result<()>) {
        if !self.is_read_only
            && let Err(cause) = writer.exclusively(&self.path, change)
        {
            warn_unwritable(disk::parent(&self.path), &cause);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fill(path: &std::path::Path, numbers: std::ops::Range<u32>, offset: u32) {
        let memo = Memo::open(path.into());
        for number in numbers {
            memo.put(Table::Package, &number.to_string(), &(number + offset));
        }
        memo.save();
    }

    fn lookup(memo: &Memo, number: u32) -> Option<u32> {
        memo.get(Table::Package, &number.to_string())
    }

    #[test]
    fn the_latest_value_wins_across_appends_and_rewrites() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("memo");
        fill(&path, 0..10_000, 0);
        fill(&path, 0..5_000, 1);
        fill(&path, 0..10, 2);
        let memo = Memo::open(path);
        assert_eq!([5, 500, 7_000].map(|n| lookup(&memo, n)), [Some(7), Some(501), Some(7_000)]);
        assert_eq!(memo.get::<u32>(Table::Listing, "5"), None);
    }

    #[test]
    fn a_file_that_is_replaced_or_removed_between_flushes_is_found_again() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("checkout/memo");
        let memo = Memo::open(path.clone());
        let is_written = |number: u32| {
            memo.put(Table::Package, &number.to_string(), &number);
            memo.flush();
            lookup(&Memo::open(path.clone()), number) == Some(number)
        };
        assert!(is_written(0));
        fill(&path, 10..10_000, 0);
        assert!(is_written(1));
        disk::remove(disk::parent(&path)).unwrap();
        assert!(is_written(2));
    }

    #[test]
    fn damage_never_gives_a_wrong_value_and_heals() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("memo");
        fill(&path, 0..4, 0);
        Memo::open(path.clone()).rewrite(&MemoFile::open(&path), &[]).unwrap();
        fill(&path, 4..8, 0);
        let sound = std::fs::read(&path).unwrap();
        for index in 0..sound.len() {
            let mut flipped = sound.clone();
            flipped[index] ^= 0x40;
            for damaged in [&flipped, &sound[..index]] {
                disk::write_atomically(&path, damaged).unwrap();
                let memo = Memo::open(path.clone());
                assert!((0..8).all(|n| lookup(&memo, n).is_none_or(|value| value == n)));
                fill(&path, 0..8, 1);
                let memo = Memo::open(path.clone());
                assert!((0..8).all(|n| lookup(&memo, n) == Some(n + 1)), "at byte {index}");
            }
        }
    }
}
