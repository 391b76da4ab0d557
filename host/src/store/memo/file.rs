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
use std::path::Path;

use memmap2::Mmap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use crate::base::Map;

const TAG: &[u8; 8] = b"memo/1\0\0";
const HEADER: usize = 24;
const ENTRY_HEADER: usize = 28;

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
    fn coldness(self) -> Option<usize> {
        [Table::FileDigest, Table::LastKey, Table::FactsInside, Table::Byproduct]
            .iter()
            .position(|rare| *rare as u8 == self.table())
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

    /// A file with the same content and no journal.
    pub fn compacted(&self, is_kept: impl Fn(Key) -> bool) -> Vec<u8> {
        let old = self.bytes();
        let indexed = (0..self.slots).filter_map(|slot| number(old, HEADER + 4 * slot));
        let is_current = |offset: &usize| {
            *offset != 0 && key_at(old, *offset).is_some_and(|key| !self.journal.contains_key(&key))
        };
        let mut offsets: Vec<_> =
            indexed.filter(is_current).chain(self.journal.values().copied()).collect();
        // Finding an entry passes only those placed before it, so a no-op leaves the last pages alone.
        // Otherwise they stay in the order written, which is roughly the order of use.
        offsets
            .sort_by_cached_key(|offset| (key_at(old, *offset).and_then(Key::coldness), *offset));

        let slots = (offsets.len() * 2).next_power_of_two();
        let mut new = Vec::with_capacity(HEADER + 4 * slots + old.len());
        new.resize(HEADER + 4 * slots, 0);
        for entry in offsets.into_iter().filter_map(|offset| entry_at(old, offset)) {
            let key = key_at(entry, 0).filter(|key| is_kept(*key));
            let free =
                key.and_then(|key| key.probes(slots).find(|slot| number(&new, *slot) == Some(0)));
            if let Some(slot) = free {
                let offset = new.len() as u32;
                new[slot..slot + 4].copy_from_slice(&offset.to_le_bytes());
                new.extend(entry);
            }
        }
        let header =
            [&TAG[..], &(slots as u32).to_le_bytes(), &(new.len() as u32).to_le_bytes()].concat();
        new[..16].copy_from_slice(&header);
        new[16..HEADER].copy_from_slice(&xxh3_64(&header).to_le_bytes());
        new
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
    LastPolicies = 16,
    LastObservation = 17,
    FactsInside = 18,
    FactsOutside = 19,
    FactsHold = 20,
    Byproduct = 21,
    Unsent = 22,
}
