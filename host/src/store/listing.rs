//! A directory's entries, in a form that is quick to recall.

use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::disk;
use super::stat::FileKind;
use crate::base::path;

/// Sorted by name: each a letter for its kind, the name, and a `/`.
#[derive(Default, Serialize, Deserialize)]
pub struct Listing(String);

impl Listing {
    /// The entries that are `wanted`. A directory that has gone has none.
    pub fn read(directory: &Path, wanted: impl Fn(&str, FileKind) -> bool) -> io::Result<Self> {
        Self::try_read(directory, wanted)
            .or_else(|error| if disk::is_absent(&error) { Ok(Self::default()) } else { Err(error) })
    }

    fn try_read(directory: &Path, wanted: impl Fn(&str, FileKind) -> bool) -> io::Result<Self> {
        let mut entries = Vec::new();
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            let (kind, letter) = match entry.file_type() {
                Ok(kind) if kind.is_file() => (FileKind::File, "f"),
                Ok(kind) if kind.is_dir() => (FileKind::Directory, "d"),
                Ok(kind) if kind.is_symlink() => (FileKind::Link, "l"),
                _ => (FileKind::Special, "s"),
            };
            let name = path::from_os(&entry.file_name()).into_owned();
            entries.extend(wanted(&name, kind).then_some((name, letter)));
        }
        entries.sort_unstable();
        Ok(Self(entries.iter().flat_map(|(name, letter)| [*letter, name, "/"]).collect()))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, FileKind)> + Clone {
        let mut rest = self.0.as_str();
        std::iter::from_fn(move || {
            // Names are short, so a plain loop beats a search that is built for long texts.
            let end = rest.bytes().position(|byte| byte == b'/')?;
            let kind = match rest.as_bytes()[0] {
                b'f' => FileKind::File,
                b'd' => FileKind::Directory,
                b'l' => FileKind::Link,
                _ => FileKind::Special,
            };
            let name = rest.get(1..end)?;
            rest = &rest[end + 1..];
            Some((name, kind))
        })
    }
}
