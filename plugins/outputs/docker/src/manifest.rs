//! What is remembered of an image.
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
    pub pieces: Vec<String>,
}

impl Manifest {
    pub fn of(snapshot: &Snapshot) -> Result<Self> {
        let manifest = str::from_utf8(&snapshot.manifest).ok().and_then(Self::parse);
        manifest.context("the image's manifest is damaged, or from a newer Tenon")
    }

    fn parse(text: &str) -> Option<Self> {
        match text.lines().collect::<Vec<_>>().as_slice() {
            [VERSION, id, pieces @ ..]
                if is_id(id) && pieces.iter().all(|p| blobs::is_digest(p)) =>
            {
                Some(Self {
                    id: id.to_string(),
                    pieces: pieces.iter().map(|&p| p.into()).collect(),
                })
            }
            _ => None,
        }
    }
}

impl From<Manifest> for Snapshot {
    fn from(Manifest { id, pieces }: Manifest) -> Self {
        Self {
            manifest: format!("{VERSION}\n{id}\n{}", pieces.join("\n")).into(),
            identity: id.into(),
            blobs: BTreeSet::from_iter(pieces).into_iter().collect(),
        }
    }
}

pub fn is_id(text: &str) -> bool {
    text.strip_prefix("sha256:").is_some_and(blobs::is_digest)
}
