//! Tells the files that people keep from those that they have written off as generated.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use ignore::{IncrementalIgnore, WalkBuilder};
use parking_lot::Mutex;

use super::{Repository, top};
use crate::base::path;

/// It reads nothing until it is asked, and then each thing once.
pub struct Status {
    root: PathBuf,
    is_trusted: bool,
    rules: OnceLock<Mutex<IncrementalIgnore>>,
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
        let rules = self.rules.get_or_init(|| walker(&self.root).build_matchers().remove(0).into());
        rules.lock().matched(path::to_os(path), is_directory).is_ignore()
    }

    /// The tracked paths at or below `place`. Without a repository there are none.
    pub fn tracked_below<'s>(&'s self, place: &'s str) -> impl Iterator<Item = &'s str> {
        let tracked = self.tracked.get_or_init(|| {
            let paths = top(&self.root).and_then(|_| self.repository().tracked_paths().ok());
            paths.into_iter().flatten().collect()
        });
        let from_place =
            tracked.range::<str, _>((std::ops::Bound::Included(place), std::ops::Bound::Unbounded));
        let alike = from_place.map(String::as_str).take_while(move |path| path.starts_with(place));
        alike.filter(move |path| path::contains(place, path))
    }
}

/// Rules from above the workspace count as far as the top of its repository.
fn walker(root: &Path) -> WalkBuilder {
    let is_in_repository = top(root).is_some();
    let mut walker = WalkBuilder::new(root);
    walker.hidden(false).current_dir(root).parents(is_in_repository).require_git(is_in_repository);
    walker
}

/// Every file and link that version control does not ignore.
pub(super) fn unignored_files(root: &Path) -> impl Iterator<Item = String> {
    let mut walker = walker(root);
    walker
        .ignore(false)
        .filter_entry(|it| !path::is_version_control(&path::from_os(it.file_name())));
    let files =
        walker.build().flatten().filter(|it| it.file_type().is_some_and(|kind| !kind.is_dir()));
    files.filter_map(move |file| {
        Some(path::from_os(file.path().strip_prefix(root).ok()?).into_owned())
    })
}
