//! One entry of a target's `outputs`, and the place that it occupies.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Output {
    pub kind: String,
    /// As written, after the `kind::`.
    pub id: String,
    pub claim: Claim,
    /// Checked in rather than made: never cleared or overwritten.
    pub is_source: bool,
    pub is_binary: bool,
    /// Written `PATH#PART`, so that its kind may look after only some of what is in a directory.
    pub is_partial: bool,
    /// Where `--push` sends it.
    pub destinations: Vec<String>,
}

impl Output {
    /// The kind of one that names none.
    pub const DEFAULT_KIND: &str = "file";

    /// One that a command makes, and that is neither run nor pushed.
    pub fn new(kind: &str, id: &str, claim: Claim) -> Self {
        let (kind, id) = (kind.into(), id.into());
        Self {
            kind,
            id,
            claim,
            is_source: false,
            is_binary: false,
            is_partial: false,
            destinations: Vec::new(),
        }
    }
}

/// What an output occupies, according to its kind.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Claim {
    /// A path and all below it.
    Path(String),
    /// A name among those of one plugin.
    Name { plugin: String, name: String },
}

impl Claim {
    pub fn path(&self) -> Option<&str> {
        match self {
            Self::Path(path) => Some(path),
            Self::Name { .. } => None,
        }
    }

    /// The path or the name.
    pub fn place(&self) -> &str {
        match self {
            Self::Path(place) | Self::Name { name: place, .. } => place,
        }
    }
}
