//! Tells which of a workspace's files are tracked, and which are ignored.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use parking_lot::Mutex;

use super::head::status_files;
use super::ignored_paths::{IgnoredPaths, repository_root};
use super::repository::Repository;
use crate::base::path;

/// It reads nothing until it is asked, and then each thing once.
pub struct Status {
    root: PathBuf,
    is_trusted: bool,
    rules: OnceLock<Mutex<IgnoredPaths>>,
    tracked: OnceLock<BTreeSet<String>>,
}

impl Status {
    pub fn new(root: &Path, is_trusted: bool) -> Self {
        Self { root: root.into(), is_trusted, rules: OnceLock::new(), tracked: OnceLock::new() }
    }

    pub fn repository(&self) -> Repository<'_> {
        Repository::around(&self.root, self.is_trusted)
    }

    /// Whether an ignore rule covers `path`, with or without a repository.
    pub fn is_ignored(&self, path: &str, is_directory: bool) -> bool {
        let rules = self.rules.get_or_init(|| IgnoredPaths::new(&self.root).into());
        rules.lock().contains(path, is_directory)
    }

    /// Git's index, if there is one, and the files whose rules apply to the whole workspace.
    pub fn index_and_outer_rules(&self) -> (Option<PathBuf>, Vec<PathBuf>) {
        let top = repository_root(&self.root).unwrap_or(&self.root);
        let above = self.root.ancestors().take_while(|above| above.starts_with(top));
        let (index, exclusions) = status_files(&self.root).map(<(_, _)>::from).unzip();
        (index, above.map(|directory| directory.join(".gitignore")).chain(exclusions).collect())
    }

    /// The paths at or below `place` that a submodule, worktree or clone inside the workspace tracks.
    pub fn tracked_by_inner_repository(&self, place: &str) -> Vec<String> {
        let absolute = |directory: &str| self.root.join(path::to_os(directory));
        let is_top =
            |directory: &&str| !directory.is_empty() && absolute(directory).join(".git").exists();
        let Some(top) = path::ancestors(place).find(is_top) else { return Vec::new() };
        let tracked = Repository::around(&absolute(top), self.is_trusted).tracked_paths();
        let tracked = tracked.into_iter().flatten().map(|file| path::join(top, &file));
        tracked.filter(|file| path::contains(place, file)).collect()
    }

    /// The tracked paths at or below `place`. Without a repository there are none.
    pub fn tracked_below<'s>(&'s self, place: &'s str) -> impl Iterator<Item = &'s str> {
        let tracked = self.tracked.get_or_init(|| {
            let paths =
                repository_root(&self.root).and_then(|_| self.repository().tracked_paths().ok());
            paths.into_iter().flatten().collect()
        });
        let from_place =
            tracked.range::<str, _>((std::ops::Bound::Included(place), std::ops::Bound::Unbounded));
        let alike = from_place.map(String::as_str).take_while(move |path| path.starts_with(place));
        alike.filter(move |path| path::contains(place, path))
    }
}
