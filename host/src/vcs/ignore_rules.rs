//! Which files the ignore rules cover, with or without a repository.

use std::path::Path;

use ignore::WalkBuilder;

use crate::base::path;

/// The top of the repository that `root` is in.
pub fn repository_root(root: &Path) -> Option<&Path> {
    root.ancestors().find(|above| above.join(".git").exists() || above.join(".jj").exists())
}

/// Rules from above the workspace count as far as the top of its repository.
pub fn walker(root: &Path) -> WalkBuilder {
    let is_in_repository = repository_root(root).is_some();
    let mut walker = WalkBuilder::new(root);
    walker.hidden(false).ignore(false).current_dir(root);
    walker.parents(is_in_repository).require_git(is_in_repository);
    walker
}

/// Every file and link that version control does not ignore.
pub(super) fn unignored_files(root: &Path) -> impl Iterator<Item = String> {
    let mut walker = walker(root);
    walker.filter_entry(|it| !path::is_version_control(&path::from_os(it.file_name())));
    let files =
        walker.build().flatten().filter(|it| it.file_type().is_some_and(|kind| !kind.is_dir()));
    files.filter_map(move |file| {
        Some(path::from_os(file.path().strip_prefix(root).ok()?).into_owned())
    })
}
