//! The files that have changed since a revision.

use super::owners::PathSet;
use crate::base::error::Locate;
use crate::base::{Result, path};
use crate::vcs::Comparison;
use crate::workspace::Workspace;
use crate::workspace::packages::unread_build_files;

/// What the working copy is compared with. Either may be a range instead.
#[derive(Clone, Copy)]
pub enum Since<'a> {
    Revision(&'a str),
    /// The commit at which this revision's history and the working copy's part.
    MergeBase(&'a str),
}

impl Since<'_> {
    /// All that differs, whether committed, staged, unstaged or untracked. A move gives both paths.
    pub fn changed_paths(self, workspace: &Workspace) -> Result<PathSet<'_>> {
        let (Self::Revision(written) | Self::MergeBase(written)) = self;
        let comparison = Comparison::parse(written, matches!(self, Self::MergeBase(_)));
        let changed = workspace.vcs.repository().changed_paths(comparison);
        let changed = changed.within(format_args!("cannot tell what changed since `{written}`"))?;
        unread_build_files::warn_of_ignored_build_files(&workspace.packages, &workspace.vcs);
        // The store may lie in the workspace, where every build would change it.
        let store = workspace.inputs.store_directory.as_ref().filter(|store| !store.is_empty());
        let is_ours = |file: &String| store.is_some_and(|store| path::contains(store, file));
        let inside = changed.iter().filter_map(|file| path::resolve("", file));
        Ok(PathSet::new(workspace, inside.filter(|file| !is_ours(file))))
    }
}
