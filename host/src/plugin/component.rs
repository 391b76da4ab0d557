//! A plugin's file, and where it came from.

use std::borrow::Cow;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use crate::base::{Context, Digest, Error, Result};

#[derive(Clone)]
pub struct Component {
    pub digest: Digest,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Origin {
    Builtin(&'static [u8]),
    /// `shown` is how the user named the file.
    File {
        path: std::path::PathBuf,
        shown: String,
    },
    /// A download that the cache could not take.
    Memory {
        bytes: Arc<[u8]>,
        url: String,
    },
}

impl Component {
    /// The component in a file that the user named.
    pub fn from_file(path: &Path) -> Result<Self> {
        let shown = path.display().to_string();
        let bytes = fs::read(path)
            .map_err(|cause| Error::input(format!("cannot read {shown}: {cause}")))?;
        Ok(Self { digest: Digest::of(&bytes), origin: Origin::File { path: path.into(), shown } })
    }

    pub(super) fn bytes(&self) -> Result<Cow<'_, [u8]>> {
        match &self.origin {
            Origin::Builtin(bytes) => Ok((*bytes).into()),
            Origin::Memory { bytes, .. } => Ok((**bytes).into()),
            Origin::File { path, shown } => {
                match fs::read(path).context(|| format!("cannot read {shown}"))? {
                    bytes if Digest::of(&bytes) == self.digest => Ok(bytes.into()),
                    _ => Err(Error::failed(format!("{shown} changed while it was being loaded"))
                        .hint("try again")),
                }
            }
        }
    }
}

impl std::fmt::Display for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Builtin(_) => f.pad("built-in"),
            Self::File { shown, .. } | Self::Memory { url: shown, .. } => f.pad(shown),
        }
    }
}
