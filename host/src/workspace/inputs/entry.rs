//! What an input expands to, and what a key holds for that.

use serde::Serialize;

use crate::base::{Digest, Error, Result};
use crate::store::{FileKind, Files, Stat};

/// One thing that an input expanded to.
pub struct Entry {
    pub path: String,
    pub kind: EntryKind,
    /// It was found through a link in a whole directory, where the link itself counts too.
    pub is_link: bool,
}

impl Entry {
    pub fn content(&self, files: &Files) -> Result<Content> {
        let target = || files.read_link(&self.path);
        Ok(match &self.kind {
            EntryKind::File(stat) => {
                let digest = files.digest(&self.path, stat)?;
                match (Content::File { digest, is_executable: stat.is_executable() }, self.is_link)
                {
                    (file, true) => Content::Followed(target()?, Some(file.into())),
                    (file, false) => file,
                }
            }
            EntryKind::Directory if self.is_link => Content::Followed(target()?, None),
            EntryKind::Directory => Content::EmptyDirectory,
            EntryKind::Link => Content::Link(target()?),
            EntryKind::Absent => Content::Absent,
        })
    }

    pub(super) fn new(path: String, kind: EntryKind) -> Self {
        Self { path, kind, is_link: false }
    }
}

pub enum EntryKind {
    /// A regular file, or a link to one.
    File(Stat),
    /// A directory that is empty, or a link to any. The others are implied by what is in them.
    Directory,
    /// A link that was not followed, since it leads nowhere or in a circle. Where it points matters.
    Link,
    /// A path that was named outright, with no file there.
    Absent,
}

impl EntryKind {
    pub(super) fn file(stat: Option<Stat>) -> Option<Self> {
        stat.filter(|stat| stat.kind == FileKind::File).map(Self::File)
    }
}

pub fn warn_of_unreadable(path: &str) {
    Error::input(format!(
        "you may not read `{path}`, so it is left out of the inputs that would take it"
    ))
    .hint(format!("if no command needs it, add `!//{path}` to those inputs"))
    .warn();
}

/// What a key holds for one input.
#[derive(PartialEq, Serialize)]
pub enum Content {
    File {
        digest: Digest,
        is_executable: bool,
    },
    Link(String),
    Absent,
    EmptyDirectory,
    /// A link in a whole directory: where it points, and the file there, if it is one.
    Followed(String, Option<Box<Self>>),
    /// This user may not read it.
    Unreadable,
}

impl Content {
    pub fn digest(&self) -> Option<Digest> {
        match self {
            Self::File { digest, .. } => Some(*digest),
            Self::Followed(_, file) => file.as_ref()?.digest(),
            _ => None,
        }
    }
}
