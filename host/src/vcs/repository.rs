//! Chooses between git and Jujutsu.
//!
//! Wherever there is a `.git`, git answers: it sees all that a Jujutsu beside it does, and more.

use std::path::Path;

use super::comparison::Comparison;
use super::git::Git;
use super::ignored_paths::repository_root;
use super::jujutsu::Jujutsu;
use crate::base::Result;

pub enum Repository<'a> {
    Git(Git<'a>),
    Jujutsu(Jujutsu<'a>),
}

impl<'a> Repository<'a> {
    /// Unless the checkout `is_trusted`, no program that its own settings name is started.
    pub fn around(root: &'a Path, is_trusted: bool) -> Self {
        let has = |name: &str| repository_root(root).is_some_and(|top| top.join(name).exists());
        match (has(".git"), has(".jj")) {
            (false, true) => Self::Jujutsu(Jujutsu::new(root)),
            (has_own, has_jujutsu) => Self::Git(Git::new(root, has_own, has_jujutsu, is_trusted)),
        }
    }

    /// A move gives both paths. Not knowing is an error: "nothing" would let a broken commit through.
    pub fn changed_paths(&self, comparison: Comparison) -> Result<Vec<String>> {
        match self {
            Self::Git(git) => git.changed_paths(comparison),
            Self::Jujutsu(jujutsu) => jujutsu.changed_paths(comparison),
        }
    }

    pub fn tracked_paths(&self) -> Result<Vec<String>> {
        match self {
            Self::Git(git) => git.tracked_paths(),
            Self::Jujutsu(jujutsu) => jujutsu.tracked_paths(),
        }
    }
}
