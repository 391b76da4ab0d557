//! The memo's file. Numbers are little-endian.
//!
//! ```text
//! header    "memo/1\0\0", then u32 slot count, u32 offset of the journal, u64 XXH3 of those 16 bytes
//! slots     a u32 offset of an entry, or 0; open addressing, a power of two, at most half full
//! entries   those that the slots point to, in any order
//! journal   entries appended since; read whole when the file is opened, the last one winning
//!
//! entry     u64 XXH3 of the rest, u128 key, u32 length, value
//! ```

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use memmap2::Mmap;
use memmap2::UncheckedAdvice::DontNeed;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::base::Map;

const TAG: &[u8; 8] = b"memo/1\0\0";
const HEADER: usize = 24;
const ENTRY_HEADER: usize = 28;

/// How many a pass over the file reads before it gives their pages back.
const ENTRIES_AT_ONCE: usize = 8192;

/// A table in the top byte, and a name's hash in the rest: too wide to collide by accident.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(u128);

impl Key {
    pub fn new(table: u8, name: &str) -> Self {
        Self(u128::from(table) << 120 | xxh3_128(name.as_bytes()) >> 8)
    }

    pub fn table(self) -> u8 {
        (self.0 >> 120) as u8
    }

    /// Greater for the tables that a no-op reads least.
    fn coldness(self) -> Option<u8> {
        [Table::FileDigest, Table::Listing, Table::LastKey, Table::FactsInside, Table::Byproduct]
            .iter()
            .position(|rare| *rare as u8 == self.table())
            .map(|position| position as u8)
    }

    /// Where to look, in order, among `slots` slots.
    fn probes(self, slots: usize) -> impl Iterator<Item = usize> {
        (0..slots)
            .map(move |step| HEADER + 4 * ((self.0 as usize).wrapping_add(step) & (slots - 1)))
    }
}

pub fn push_entry(bytes: &mut Vec<u8>, key: Key, value: &[u8]) {
    let start = bytes.len();
    bytes.extend([0; 8]);
    bytes.extend(key.0.to_le_bytes());
    bytes.extend((value.len() as u32).to_le_bytes());
    bytes.extend(value);
    let checksum = xxh3_64(&bytes[start + 8..]);
    bytes[start..start + 8].copy_from_slice(&checksum.to_le_bytes());
}

fn array<const N: usize>(bytes: &[u8], offset: usize) -> Option<[u8; N]> {
    bytes.get(offset..)?.first_chunk().copied()
}

fn number(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_le_bytes(array(bytes, offset)?) as usize)
}

fn key_at(bytes: &[u8], offset: usize) -> Option<Key> {
    Some(Key(u128::from_le_bytes(array(bytes, offset + 8)?)))
}

/// The whole entry at `offset`, if it is valid.
fn entry_at(bytes: &[u8], offset: usize) -> Option<&[u8]> {
    let entry = bytes.get(offset..)?.get(..ENTRY_HEADER + number(bytes, offset + 24)?)?;
    (entry[..8] == xxh3_64(&entry[8..]).to_le_bytes()).then_some(entry)
}

fn header(slots: usize, journal_start: usize) -> Vec<u8> {
    let [slots, start] = [slots, journal_start].map(|number| (number as u32).to_le_bytes());
    let fields = [&TAG[..], &slots, &start].concat();
    [&fields[..], &xxh3_64(&fields).to_le_bytes()].concat()
}

/// A file with no entries.
pub fn empty() -> Vec<u8> {
    [header(1, HEADER + 4), vec![0; 4]].concat()
}

#[derive(Default)]
pub struct MemoFile {
    map: Option<Mmap>,
    slots: usize,
    journal_start: usize,
    journal: Map<Key, usize>,
    /// Where the valid part of the file ends.
    end: usize,
}

impl MemoFile {
    /// An unreadable file is an empty one.
    pub fn open(path: &Path) -> Self {
        // SAFETY: Tenon only appends to this file or replaces it by rename, so mapped bytes stay put.
        let map = File::open(path).and_then(|file| unsafe { Mmap::map(&file) }).ok();
        let mut contents = Self { map, ..Self::default() };
        contents.read_journal();
        contents
    }

    fn read_journal(&mut self) -> Option<()> {
        let bytes = self.map.as_deref()?;
        let (slots, start) = (number(bytes, 8)?, number(bytes, 12)?);
        let is_valid =
            bytes.starts_with(TAG) && array(bytes, 16)? == xxh3_64(&bytes[..16]).to_le_bytes();
        if !is_valid || start > bytes.len() {
            return None;
        }
        (self.slots, self.journal_start, self.end) = (slots, start, start);
        loop {
            let entry = entry_at(bytes, self.end)?;
            self.journal.insert(key_at(entry, 0)?, self.end);
            self.end += entry.len();
            if self.journal.len().is_multiple_of(ENTRIES_AT_ONCE) {
                self.release_pages();
            }
        }
    }

    fn bytes(&self) -> &[u8] {
        self.map.as_deref().unwrap_or_default()
    }

    pub fn size(&self) -> usize {
        self.bytes().len()
    }

    pub fn get(&self, key: Key) -> Option<&[u8]> {
        let bytes = self.bytes();
        let offset = self.journal.get(&key).copied().or_else(|| {
            let offsets = key.probes(self.slots).map_while(|slot| number(bytes, slot));
            offsets
                .take_while(|offset| *offset != 0)
                .find(|offset| key_at(bytes, *offset) == Some(key))
        })?;
        Some(&entry_at(bytes, offset)?[ENTRY_HEADER..])
    }

    pub fn is_damaged(&self) -> bool {
        self.end != self.size()
    }

    /// Whether reading the journal at every start has come to cost more than one rewrite.
    pub fn needs_compaction(&self) -> bool {
        self.is_damaged() || self.end - self.journal_start > (32 << 10) + self.journal_start / 128
    }

    /// Gives back the pages that have been read. They come again when they are needed.
    pub fn release_pages(&self) {
        // Mapping them again costs more time than so little memory is worth.
        const SMALL: usize = 8 << 20;
        let large = self.map.iter().filter(|map| map.len() > SMALL);
        // SAFETY: the mapping is shared and read-only, so its pages come back with the same bytes.
        large.for_each(|map| unsafe { map.unchecked_advise(DontNeed) }.unwrap_or(()));
    }

    /// Visits the entries at `offsets` without ever holding much of the file in memory.
    fn entries(&self, offsets: Vec<u32>) -> impl Iterator<Item = (u32, Key, &[u8])> {
        offsets.into_iter().enumerate().filter_map(|(count, offset)| {
            if count % ENTRIES_AT_ONCE == 0 {
                self.release_pages();
            }
            let entry = entry_at(self.bytes(), offset as usize)?;
            Some((offset, key_at(entry, 0)?, entry))
        })
    }

    /// Where each key's latest entry is, in the order in which to write them again.
    fn current_offsets(&self, is_kept: impl Fn(Key) -> bool) -> Vec<u32> {
        let indexed = (0..self.slots).filter_map(|slot| number(self.bytes(), HEADER + 4 * slot));
        let offsets = indexed.filter(|offset| *offset != 0).chain(self.journal.values().copied());
        let mut offsets: Vec<_> = offsets.map(|offset| offset as u32).collect();
        offsets.sort_unstable();
        let current = self.entries(offsets).filter(|(offset, key, _)| {
            is_kept(*key) && self.journal.get(key).is_none_or(|last| *last == *offset as usize)
        });
        // Finding an entry passes only those placed before it, so a no-op leaves the last pages alone.
        // Otherwise they stay in the order written, which is roughly the order of use.
        let mut order: Vec<_> = current.map(|(offset, key, _)| (key.coldness(), offset)).collect();
        order.sort_unstable();
        order.into_iter().map(|(_, offset)| offset).collect()
    }

    /// Writes the same content, with no journal, to a new file, and leaves that at its end.
    pub fn compact_into(&self, file: &File, is_kept: impl Fn(Key) -> bool) -> io::Result<()> {
        let offsets = self.current_offsets(is_kept);
        let slots = (offsets.len() * 2).next_power_of_two();
        let mut index = vec![0; HEADER + 4 * slots];
        let (mut out, mut end) = (BufWriter::with_capacity(256 << 10, file), index.len());
        out.seek(SeekFrom::Start(end as u64))?;
        for (_, key, entry) in self.entries(offsets) {
            if let Some(slot) = key.probes(slots).find(|slot| number(&index, *slot) == Some(0)) {
                index[slot..slot + 4].copy_from_slice(&(end as u32).to_le_bytes());
                out.write_all(entry)?;
                end += entry.len();
            }
        }
        out.flush()?;
        index[..HEADER].copy_from_slice(&header(slots, end));
        file.write_all_at(&index, 0)
    }
}

/// What sort of thing an entry is. The numbers are stored: give a changed type a new one.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Table {
    FileDigest = 1,
    Listing = 2,
    Package = 3,
    LastBuild = 4,
    LastKey = 5,
    Inputs = 6,
    Match = 7,
    LastRuns = 8,
    Authorship = 9,
    Queries = 10,
    BootstrapPackage = 11,
    UntouchedRun = 12,
    Members = 13,
    Probe = 14,
    TrackedIgnored = 15,
    LastObservation = 17,
    FactsInside = 18,
    FactsOutside = 19,
    FactsHold = 20,
    Byproduct = 21,
    Unsent = 22,
    PolicyKey = 23,
    Verdict = 24,
    FilteredListing = 25,
}
