//! What a stand-in says of the real record and of its packs, in postcard's encoding.
//!
//! The record's manifests are joined. Unless that is short, it is cut into parts, each of which is a
//! pack. A pack of one part or one blob is a Zstandard frame of it, or if it has that blob's own digest,
//! the blob itself. A pack of several is a frame of each one's length, in eight bytes, and its content.

use serde::{Deserialize, Serialize};

use crate::base::{Digest, Set};
use crate::store::Snapshot;

#[derive(Serialize, Deserialize)]
pub struct Index {
    pub snapshots: Vec<Outline>,
    pub manifests: Manifests,
    /// Each with how many blobs it holds. Together they hold all, in [`packing_order`].
    pub packs: Vec<(Digest, u32)>,
}

#[derive(Serialize, Deserialize)]
pub enum Manifests {
    Compressed(#[serde(with = "serde_bytes")] Vec<u8>),
    /// Each part's digest, and its pack's.
    Parts(Vec<(Digest, Digest)>),
}

/// A snapshot without its manifest.
#[derive(Serialize, Deserialize)]
pub struct Outline {
    #[serde(with = "serde_bytes")]
    identity: Vec<u8>,
    pub manifest_length: usize,
    blobs: BlobList,
}

/// Most manifests spell out their blobs' digests, which then need not be sent twice.
#[derive(Serialize, Deserialize)]
enum BlobList {
    AsMentioned,
    AsMentionedButSorted,
    Listed(Vec<Digest>),
}

impl Outline {
    pub fn of(Snapshot { identity, manifest, blobs }: &Snapshot) -> Self {
        let mut derived = [BlobList::AsMentioned, BlobList::AsMentionedButSorted].into_iter();
        let list = derived
            .find(|list| list.expand(manifest) == *blobs)
            .unwrap_or_else(|| BlobList::Listed(blobs.clone()));
        Self { identity: identity.clone(), manifest_length: manifest.len(), blobs: list }
    }

    pub fn with_manifest(self, manifest: &[u8]) -> Snapshot {
        Snapshot {
            blobs: self.blobs.expand(manifest),
            identity: self.identity,
            manifest: manifest.into(),
        }
    }
}

impl BlobList {
    fn expand(&self, manifest: &[u8]) -> Vec<Digest> {
        let mut seen = Set::default();
        let mut blobs = match self {
            Self::Listed(blobs) => return blobs.clone(),
            _ => Vec::from_iter(mentioned(manifest).filter(|digest| seen.insert(*digest))),
        };
        if let Self::AsMentionedButSorted = self {
            blobs.sort_unstable();
        }
        blobs
    }
}

fn mentioned(manifest: &[u8]) -> impl Iterator<Item = Digest> {
    let words = manifest.split(|byte| !matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    words.filter(|word| word.len() == 64).filter_map(|word| str::from_utf8(word).ok()?.parse().ok())
}

/// Every blob once. A manifest's order is usually that of the files' paths, which keeps like with like.
pub fn packing_order(snapshots: &[Snapshot]) -> Vec<Digest> {
    let listed = || snapshots.iter().flat_map(|snapshot| snapshot.blobs.iter().copied());
    let mut left = Set::from_iter(listed());
    let mentioned = snapshots.iter().flat_map(|snapshot| mentioned(&snapshot.manifest));
    mentioned.chain(listed()).filter(|digest| left.remove(digest)).collect()
}
