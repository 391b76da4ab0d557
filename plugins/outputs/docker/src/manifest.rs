//! The cached description of an image.
//!
//! A manifest is lines of text, and a line's digests have spaces between them:
//!
//! | `image 2` | `image 1`, which is only read |
//! |---|---|
//! | The digest of each platform's config: the identity | The ID in the engine that saved it |
//! | The IDs that the image has in one store or another | |
//! | `attested` or `plain` | |
//! | The blobs that make up its archive, one a line | The same |

use std::collections::BTreeSet;

use tenon_sdk::{Context, Result, Snapshot, blobs};

pub struct Manifest {
    /// Sorted. Empty for `image 1`, which does not say what its ID is the digest of.
    pub configs: Vec<String>,
    /// Each is `sha256:` and 64 hexadecimal digits.
    pub ids: Vec<String>,
    pub has_attestations: bool,
    /// Empty if the image was captured only for its identity.
    pub chunks: Vec<String>,
}

impl Manifest {
    pub fn of(snapshot: &Snapshot) -> Result<Self> {
        let manifest = str::from_utf8(&snapshot.manifest).ok().and_then(Self::parse);
        manifest.context("the image's manifest is damaged, or from a newer Tenon")
    }

    pub fn is_version_1(&self) -> bool {
        self.configs.is_empty()
    }

    fn parse(text: &str) -> Option<Self> {
        let digests = |line: &str| -> Option<Vec<String>> {
            line.split(' ').map(|id| is_id(id).then(|| id.into())).collect()
        };
        let lines: Vec<_> = text.lines().collect();
        let (configs, ids, has_attestations, chunks) = match lines.as_slice() {
            ["image 1", id, chunks @ ..] => (Vec::new(), digests(id)?, false, chunks),
            ["image 2", configs, ids, kind @ ("attested" | "plain"), chunks @ ..] => {
                (digests(configs)?, digests(ids)?, *kind == "attested", chunks)
            }
            _ => return None,
        };
        let chunks = chunks.iter().map(|&chunk| blobs::is_digest(chunk).then(|| chunk.into()));
        Some(Self { configs, ids, has_attestations, chunks: chunks.collect::<Option<_>>()? })
    }
}

impl From<Manifest> for Snapshot {
    fn from(Manifest { configs, ids, has_attestations, chunks }: Manifest) -> Self {
        let (identity, ids) = (configs.join(" "), ids.join(" "));
        let kind = if has_attestations { "attested" } else { "plain" };
        Self {
            manifest: format!("image 2\n{identity}\n{ids}\n{kind}\n{}", chunks.join("\n")).into(),
            identity: identity.into(),
            blobs: BTreeSet::from_iter(chunks).into_iter().collect(),
        }
    }
}

pub fn is_id(text: &str) -> bool {
    text.strip_prefix("sha256:").is_some_and(blobs::is_digest)
}
