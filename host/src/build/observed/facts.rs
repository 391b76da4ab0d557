//! What an observed result rests on: for each path that its command used, what was there.
//!
//! These go into keys, so their layout is frozen, and a new variant goes at the end.

use serde::{Deserialize, Serialize};

use crate::base::{Digest, Result};
use crate::store::{FileKind, Files, StatRecorder};

/// How much about a path matters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Access {
    Probe,
    Read,
    List,
    /// The path is a program's name, which `PATH` was searched for.
    Search,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum State {
    Absent,
    File {
        is_executable: bool,
        content: Option<Digest>,
    },
    Directory,
    /// With where it points. Also where a search has led.
    Link(String),
    Special,
    Unreadable,
    Entries(Digest),
    /// It changed while the command ran, and so matches nothing.
    Unsteady,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Fact {
    /// From the workspace's root, or if it is outside, from `/` or `~/`.
    pub path: String,
    pub access: Access,
    pub state: State,
}

/// All the facts of one run, each half sorted.
#[derive(Clone, Default)]
pub struct Observation {
    pub inside: Vec<Fact>,
    /// Many targets have the same, so it is remembered and checked apart.
    pub outside: Vec<Fact>,
}

impl Observation {
    pub fn digests(&self) -> [Digest; 2] {
        [&self.inside, &self.outside].map(Digest::of_value)
    }

    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.inside.iter().chain(&self.outside)
    }
}

impl State {
    /// What is at a path itself, which is never followed and is opened only if it is a regular file.
    pub fn of(files: &Files, recorder: &StatRecorder, path: &str, access: Access) -> Self {
        let state = || -> Result<Self> {
            let Some(stat) = recorder.lstat(path)? else { return Ok(Self::Absent) };
            Ok(match stat.kind {
                FileKind::File => Self::File {
                    is_executable: stat.is_executable(),
                    content: (access == Access::Read)
                        .then(|| files.digest(path, &stat))
                        .transpose()?,
                },
                FileKind::Directory => Self::Directory,
                FileKind::Link => Self::Link(files.read_link(path)?),
                FileKind::Special => Self::Special,
            })
        };
        state().unwrap_or(Self::Unreadable)
    }

    pub fn of_entries<'e>(entries: impl Iterator<Item = (&'e str, FileKind)>) -> Self {
        Self::Entries(Digest::of_value(&Vec::from_iter(entries)))
    }
}

impl Fact {
    /// Says how it has ceased to hold, as is said of a declared input.
    pub fn change_to(&self, now: &State) -> String {
        let event = match (&self.state, now) {
            (State::Absent, _) => "was added",
            (_, State::Absent) => "was removed",
            _ => "changed",
        };
        match self.access {
            Access::List if self.path.is_empty() => {
                "the files in the workspace's root changed".into()
            }
            Access::List => format!("the files in {} changed", self.path),
            Access::Search => format!("`PATH` leads to another `{}`", self.path),
            Access::Probe | Access::Read => format!("input {} {event}", self.path),
        }
    }
}
