//! The first step of looking an observed result up: the sets of paths that runs with one key have used.
//!
//! They are filed as a record of their own, so every cache holds them as it does a result. Each
//! snapshot is a set, the latest first. Its identity is `paths/1`, and its manifest is a Zstandard
//! frame of a [`PathSet`] in postcard's encoding.

use std::io::Read;

use serde::{Deserialize, Serialize};

use super::facts::{Access, Fact, Observation};
use crate::base::{Digest, digest};
use crate::build::cache::Cache;
use crate::remote;
use crate::store::{Record, Snapshot};

const TAG: &[u8] = b"paths/1";

/// A miss tries each, so there must be few.
const MAX_SETS: usize = 8;
const LARGEST_SET: u64 = 64 << 20;

#[derive(Serialize, Deserialize)]
pub struct PathSet {
    pub inside: Vec<(String, Access)>,
    pub outside: Vec<(String, Access)>,
}

impl PathSet {
    pub fn of(observation: &Observation) -> Self {
        let paths =
            |facts: &[Fact]| facts.iter().map(|fact| (fact.path.clone(), fact.access)).collect();
        Self { inside: paths(&observation.inside), outside: paths(&observation.outside) }
    }

    fn to_snapshot(&self) -> Snapshot {
        let manifest =
            zstd::bulk::compress(&digest::encode(self, Vec::new()), 1).unwrap_or_default();
        Snapshot { identity: TAG.into(), manifest, blobs: Vec::new() }
    }

    fn from_snapshot(snapshot: &Snapshot) -> Option<Self> {
        let frame =
            zstd::Decoder::new(&snapshot.manifest[..]).ok().filter(|_| snapshot.identity == TAG)?;
        let mut bytes = Vec::new();
        frame.take(LARGEST_SET).read_to_end(&mut bytes).ok()?;
        postcard::from_bytes(&bytes).ok()
    }
}

/// The local sets, and only then does it ask the remote for others.
pub fn all(cache: &Cache, key: Digest) -> impl Iterator<Item = PathSet> {
    let local = sets_in(cache.local.read(&key));
    let known = local.clone();
    let remote = std::iter::once_with(move || sets_in(cache.lookup_remotely(&key))).flatten();
    local
        .into_iter()
        .chain(remote.filter(move |set| !known.contains(set)))
        .filter_map(|it| PathSet::from_snapshot(&it))
}

/// Makes the set the first to be tried on this machine.
pub fn add_locally(cache: &Cache, key: Digest, set: &PathSet) {
    with_first(key, set, cache.local.read(&key)).inspect(|record| cache.local.write(record));
}

/// The same, and on the remote. If two machines do that at once, one set is lost, which costs a miss.
pub fn add(cache: &Cache, key: Digest, set: &PathSet) {
    add_locally(cache, key, set);
    if cache.uploads() {
        with_first(key, set, cache.lookup_remotely(&key)).inspect(|record| cache.upload(record));
    }
}

fn sets_in(record: Option<Record>) -> Vec<Snapshot> {
    let snapshots = record
        .into_iter()
        .filter(|record| !remote::is_packed(record))
        .flat_map(|record| record.snapshots);
    snapshots.filter(|snapshot| snapshot.blobs.is_empty()).take(MAX_SETS).collect()
}

/// `None` if it is the first already.
fn with_first(key: Digest, set: &PathSet, record: Option<Record>) -> Option<Record> {
    let (new, earlier) = (set.to_snapshot(), sets_in(record));
    let others = earlier.iter().filter(|it| **it != new).take(MAX_SETS - 1);
    let snapshots = [&new].into_iter().chain(others).cloned().collect();
    (earlier.first() != Some(&new)).then_some(Record { key, finished_at: 0, snapshots, log: None })
}
