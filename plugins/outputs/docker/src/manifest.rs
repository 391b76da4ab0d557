//! The cached description of an image.
//!
//! A manifest is lines of text: the version, `image 1`; the image's ID; and the digests of the blobs
//! that, one after another, make up its archive.

use std::collections::BTreeSet;

use tenon_sdk::{Context, Result, Snapshot, blobs};

const VERSION: &str = "image 1";

pub struct Manifest {
    /// `sha256:` and 64 hexadecimal digits.
    pub id: String,
    /// Empty if the image was captured only for its identity.
    pub chunks: Vec<String>,
}

impl Manifest {
    pub fn of(snapshot: &Snapshot) -> Result<Self> {
        let manifest = str::from_utf8(&snapshot.manifest).ok().and_then(Self::parse);
        manifest.context("the image's manifest is damaged, or from a newer Tenon")
    }

    fn parse(text: &str) -> Option<Self> {
        match text.lines().collect::<Vec<_>>().as_slice() {
            [VERSION, id, chunks @ ..]
                if is_id(id) && chunks.iter().all(|p| blobs::is_digest(p)) =>
            {
                Some(Self {
                    id: id.to_string(),
                    chunks: chunks.iter().map(|&p| p.into()).collect(),
                })
            }
            _ => None,
        }
    }
}

impl From<Manifest> for Snapshot {
    fn from(Manifest { id, chunks }: Manifest) -> Self {
        Self {
            manifest: format!("{VERSION}\n{id}\n{}", chunks.join("\n")).into(),
            identity: id.into(),
            blobs: BTreeSet::from_iter(chunks).into_iter().collect(),
        }
    }
}

pub fn is_id(text: &str) -> bool {
    text.strip_prefix("sha256:").is_some_and(blobs::is_digest)
}
