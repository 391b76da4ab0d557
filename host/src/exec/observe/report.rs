//! What a tracer has seen. It passes only between two processes of the same program.

use serde::{Deserialize, Serialize};

use crate::base::{Digest, path};
use crate::store::{FileKind, Stat};

/// An error completes "the command …", and says why it cannot be observed.
pub type Report = Result<Vec<PathUse>, String>;

#[derive(Serialize, Deserialize)]
pub struct PathUse {
    /// Absolute, with no link before its last part.
    pub path: String,
    /// As the command first found it.
    pub found: PathState,
    /// What it did with what was there, and not with what it has put there itself.
    pub used: Use,
    /// The same, had its attempts to write there failed.
    pub used_at_all: Use,
    pub write: Write,
    /// The content before it first wrote there, if it may have read that.
    pub digest_before_write: Option<Digest>,
    /// Someone else changed it between two of the command's reads.
    pub has_changed: bool,
    /// The entries, when it was first listed.
    pub listing: Option<Vec<(String, FileKind)>>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord, Serialize, Deserialize)]
pub enum Use {
    Nothing,
    Probe,
    /// A program that reads the workspace has asked for its size and time. If those have not changed,
    /// a tool such as make uses what it made of the file earlier, and never opens it.
    Compare,
    Read,
    Run,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Write {
    None,
    /// What was there may be partly left.
    Edit,
    /// It has made, replaced or removed it.
    Replace,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum PathState {
    Absent,
    File {
        /// Inode, size and mtime. Unlike its ctime, they stay when the file gets another name.
        version: [i64; 4],
        is_executable: bool,
    },
    Directory,
    Link(String),
    Special,
}

impl PathState {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between platforms")]
    pub fn of(absolute: &str) -> Self {
        let place = path::to_os(absolute);
        let Ok(raw) = rustix::fs::lstat(&*place) else { return Self::Absent };
        let stat = Stat::new(&raw);
        match stat.kind {
            FileKind::File => Self::File {
                version: [
                    raw.st_ino as i64,
                    raw.st_size as i64,
                    raw.st_mtime as i64,
                    raw.st_mtime_nsec as i64,
                ],
                is_executable: stat.is_executable(),
            },
            FileKind::Directory => Self::Directory,
            FileKind::Link => {
                place.read_link().map_or(Self::Absent, |to| Self::Link(path::from_os(&to).into()))
            }
            FileKind::Special => Self::Special,
        }
    }

    pub fn is_file(&self) -> bool {
        matches!(self, Self::File { .. })
    }

    /// Whether a command that makes this use of a path could not tell the two apart.
    pub fn looks_like(&self, other: &Self, used: Use) -> bool {
        match (self, other) {
            (
                Self::File { version, is_executable, .. },
                Self::File { version: other, is_executable: theirs, .. },
            ) => is_executable == theirs && (used <= Use::Probe || version == other),
            _ => self == other,
        }
    }
}
