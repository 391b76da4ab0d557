//! Lists and checks all that the store holds. This reads every directory, so builds rarely do it.

use std::fs::{self, DirEntry, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rayon::prelude::*;

use super::blobs::COMPRESSED_EXTENSION;
use super::layout::Store;
use super::record::Record;
use super::{disk, hashing};
use crate::base::Digest;
use crate::base::threads::POOL;

/// What a file of this length takes on a typical disk.
pub(super) fn size_on_disk(length: u64) -> u64 {
    length.max(1).next_multiple_of(4096)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Blob,
    Record,
    /// Still being written, or left by a build that was killed.
    Unfinished,
}

pub struct Entry {
    pub path: PathBuf,
    pub kind: Kind,
    pub size: u64,
    pub used: SystemTime,
}

/// In no order. What vanishes meanwhile is left out.
pub fn list(store: &Store) -> Vec<Entry> {
    let shards = |directory: PathBuf, kind| {
        let shards = children(&directory).filter(|it| it.file_type().is_ok_and(|it| it.is_dir()));
        shards.map(move |shard| (shard.path(), kind))
    };
    let directories: Vec<_> = shards(store.blobs(), Kind::Blob)
        .chain(shards(store.compressed_blobs(), Kind::Blob))
        .chain(shards(store.records(), Kind::Record))
        .chain([(store.temporary(), Kind::Unfinished)])
        .collect();
    let entries = directories.into_par_iter().flat_map_iter(|(directory, kind)| {
        children(&directory).filter_map(move |child| Entry::new(&child, kind))
    });
    POOL.install(|| entries.collect())
}

/// Reads all of these. Doing so does not count as a use.
pub fn damaged(entries: &[Entry]) -> Vec<&Entry> {
    POOL.install(|| entries.par_iter().filter(|entry| entry.is_damaged()).collect())
}

fn children(directory: &Path) -> impl Iterator<Item = DirEntry> + use<> {
    fs::read_dir(directory).into_iter().flatten().flatten()
}

impl Entry {
    fn new(child: &DirEntry, kind: Kind) -> Option<Self> {
        let metadata = child.metadata().ok()?;
        let is_unfinished = child.file_name().to_string_lossy().starts_with(disk::TEMPORARY_PREFIX);
        Some(Self {
            path: child.path(),
            kind: if is_unfinished { Kind::Unfinished } else { kind },
            size: size_on_disk(metadata.len()),
            used: metadata.modified().ok()?,
        })
    }

    /// Whether its content is not what its name promises.
    fn is_damaged(&self) -> bool {
        let name = self.path.file_stem().and_then(|name| name.to_str()?.parse::<Digest>().ok());
        let is_compressed = self.path.extension().is_some_and(|it| it == COMPRESSED_EXTENSION);
        let is_valid = match (self.kind, name) {
            (Kind::Unfinished, _) => Ok(true),
            (Kind::Blob, Some(name)) if is_compressed => File::open(&self.path).and_then(|file| {
                Ok(hashing::copy(zstd::Decoder::new(file)?, std::io::sink(), self.size)? == name)
            }),
            (_, None) => Ok(false),
            _ if self.path.extension().is_some() => Ok(false),
            (Kind::Blob, Some(name)) => File::open(&self.path)
                .and_then(|file| Ok(hashing::digest_file(&file, file.metadata()?.len())? == name)),
            (Kind::Record, Some(key)) => {
                fs::read(&self.path).map(|bytes| Record::from_bytes(&bytes, &key).is_some())
            }
        };
        !is_valid.unwrap_or_else(|error| disk::is_absent(&error))
    }
}

/// A number of files, and the room that they take.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub files: usize,
    pub size: u64,
}

impl Usage {
    pub fn of<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> Self {
        entries.into_iter().fold(Self::default(), Self::with)
    }

    pub(super) fn with(self, entry: &Entry) -> Self {
        Self { files: self.files + 1, size: self.size + entry.size }
    }
}
