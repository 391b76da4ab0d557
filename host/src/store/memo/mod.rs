//! One checkout's memory: a table, in one file, of things that are costly to work out again.
//!
//! A no-op build looks up a dozen entries a target and must not pay for those of other targets. So
//! the file is mapped and searched in place, and changes are appended. An embedded database would
//! either lock out a query made during a build or trust damaged pages; here any entry that fails its
//! checksum is simply absent. See [`image`] for the layout.

mod file;
mod writer;

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::{Mutex, RwLock};
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::file::{Image, Key};
use self::writer::Pen;
use super::{disk, warn_unwritable};
use crate::base::{Map, digest};

/// What sort of thing an entry is. The numbers are stored: give a changed type a new one.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Space {
    FileDigest = 1,
    Listing = 2,
    Package = 3,
    LastBuild = 4,
    LastKey = 5,
    Sources = 6,
    Match = 7,
    LastRuns = 8,
    Authorship = 9,
}

pub struct Memo {
    path: PathBuf,
    /// The file as it was when opened.
    image: Image,
    /// What has been put since.
    fresh: RwLock<Map<Key, Box<[u8]>>>,
    /// Spares a no-op build the lock on `fresh`.
    has_fresh: AtomicBool,
    /// Entries that are not in the file yet.
    unwritten: Mutex<Vec<u8>>,
    /// Held throughout a flush, so that entries reach the file in order.
    pen: Mutex<Pen>,
    is_read_only: bool,
}

impl Memo {
    pub fn open(path: PathBuf) -> Self {
        Self {
            image: Image::open(&path),
            path,
            fresh: RwLock::default(),
            has_fresh: AtomicBool::new(false),
            unwritten: Mutex::default(),
            pen: Mutex::default(),
            is_read_only: false,
        }
    }

    /// What is put then lasts only as long as the process.
    pub fn read_only(self) -> Self {
        Self { is_read_only: true, ..self }
    }

    pub fn get<T: DeserializeOwned>(&self, space: Space, name: &str) -> Option<T> {
        let key = Key::new(space as u8, name);
        if self.has_fresh.load(Ordering::Acquire)
            && let Some(bytes) = self.fresh.read().get(&key)
        {
            return postcard::from_bytes(bytes).ok();
        }
        postcard::from_bytes(self.image.get(key)?).ok()
    }

    pub fn put(&self, space: Space, name: &str, value: &impl Serialize) {
        let key = Key::new(space as u8, name);
        let bytes = digest::encode(value, Vec::with_capacity(64));
        file::push_entry(&mut self.unwritten.lock(), key, &bytes);
        self.fresh.write().insert(key, bytes.into());
        self.has_fresh.store(true, Ordering::Release);
    }

    /// Writes what has been put so far, so that it survives even a kill.
    pub fn flush(&self) {
        let mut pen = self.pen.lock();
        let entries = std::mem::take(&mut *self.unwritten.lock());
        if entries.is_empty() {
            return;
        }
        self.change(&mut pen, |mut file, length| {
            match self.image.is_damaged().then(|| Image::open(&self.path)) {
                // Whatever went after the damage would be out of reach.
                Some(image) if image.is_damaged() => return self.rewrite(&image, &entries),
                _ if length == 0 => file.write_all(&Image::default().compacted(|_| true))?,
                _ => {}
            }
            file.write_all(&entries)
        });
    }

    /// Flushes, and tidies the file if that is due. Does nothing after a build that changed nothing.
    pub fn save(&self) {
        self.flush();
        if self.has_fresh.load(Ordering::Acquire) {
            self.change(&mut self.pen.lock(), |_, _| match Image::open(&self.path) {
                image if image.is_untidy() => self.rewrite(&image, &[]),
                _ => Ok(()),
            });
        }
    }

    fn rewrite(&self, image: &Image, journal: &[u8]) -> io::Result<()> {
        // Entries for files that are long gone pile up. They are cheap to learn again.
        const LIMIT: usize = 1 << 30;
        let is_kept = |key: Key| image.size() < LIMIT || key.space() == Space::LastBuild as u8;
        let mut bytes = image.compacted(is_kept);
        bytes.extend(journal);
        disk::write_atomically(&self.path, &bytes)
    }

    fn change(&self, pen: &mut Pen, change: impl FnOnce(&File, u64) -> io::Result<()>) {
        if !self.is_read_only
            && let Err(cause) = pen.exclusively(&self.path, change)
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
            memo.put(Space::Package, &number.to_string(), &(number + offset));
        }
        memo.save();
    }

    fn lookup(memo: &Memo, number: u32) -> Option<u32> {
        memo.get(Space::Package, &number.to_string())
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
        assert_eq!(memo.get::<u32>(Space::Listing, "5"), None);
    }

    #[test]
    fn a_file_that_is_replaced_or_removed_between_flushes_is_found_again() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("checkout/memo");
        let memo = Memo::open(path.clone());
        let is_written = |number: u32| {
            memo.put(Space::Package, &number.to_string(), &number);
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
        std::fs::write(&path, Image::open(&path).compacted(|_| true)).unwrap();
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
