//! One entry of a target's `outputs`, and the place that it occupies.

use serde::{Deserialize, Serialize};

use super::selection::{Selection, Selector};
use crate::base::Result;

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
    /// If it owns only some of what is at the path that it claims.
    pub selection: Option<Box<Selection>>,
    /// The command need not make it.
    pub is_optional: bool,
    /// Where `--push` sends it.
    pub destinations: Vec<String>,
}

impl Output {
    /// The kind of an output that is written without `kind::`.
    pub const DEFAULT_KIND: &str = "file";

    /// An output that a command makes, and that is neither run nor pushed.
    pub fn new(kind: &str, id: &str, claim: Claim) -> Self {
        let (kind, id) = (kind.into(), id.into());
        Self {
            kind,
            id,
            claim,
            is_source: false,
            is_binary: false,
            is_partial: false,
            selection: None,
            is_optional: false,
            destinations: Vec::new(),
        }
    }

    pub fn is_read_only(&self) -> bool {
        self.selection.as_ref().is_some_and(|selection| selection.is_read_only)
    }

    /// Whether its files lie among others, so that its place says little.
    pub fn has_patterns(&self) -> bool {
        self.selection.as_ref().is_some_and(|selection| !selection.included.is_empty())
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        match self.selection.as_ref().map(|selection| &selection.included[..]) {
            Some([first, ..]) => first.literal(),
            _ => self.claim.place().into(),
        }
    }

    /// `None` if it is not in the workspace.
    pub fn selector(&self) -> Result<Option<Selector<'_>>> {
        self.claim.path().map(|place| Selector::new(place, self.selection.as_deref())).transpose()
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
