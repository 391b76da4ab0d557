//! The commit that is checked out. Starting git costs as much as a small build, so its files are
//! read directly wherever they have their usual layout.

use std::fs;
use std::path::{Path, PathBuf};

use super::git::Git;

/// `None` outside a repository, and in one without commits.
pub fn head_commit(root: &Path) -> Option<String> {
    let dot_git = dot_git(root)?;
    read_head(&dot_git).or_else(|| ask_git(root))
}

/// Git's own files that bear on what is ignored and tracked: its index, and its list of exclusions.
pub(super) fn status_files(root: &Path) -> Option<[PathBuf; 2]> {
    let own = git_directory(&dot_git(root)?)?;
    Some([own.join("index"), shared_directory(&own).join("info/exclude")])
}

fn dot_git(root: &Path) -> Option<PathBuf> {
    root.ancestors().map(|above| above.join(".git")).find(|path| path.exists())
}

/// In a worktree or a submodule, `.git` is a file that points at the real directory.
fn git_directory(dot_git: &Path) -> Option<PathBuf> {
    Some(match read_line(dot_git) {
        Some(pointer) => dot_git.parent()?.join(pointer.strip_prefix("gitdir: ")?),
        None => dot_git.into(),
    })
}

/// What all the worktrees of a repository have in common.
fn shared_directory(own: &Path) -> PathBuf {
    own.join(read_line(&own.join("commondir")).unwrap_or_default())
}

fn read_line(path: &Path) -> Option<String> {
    // A link may lead to a device that never ends.
    path.is_file().then(|| fs::read_to_string(path).ok())?.map(|text| text.trim().into())
}

fn read_head(dot_git: &Path) -> Option<String> {
    let own = git_directory(dot_git)?;
    let head = read_line(&own.join("HEAD"))?;
    let hash = match head.strip_prefix("ref: ") {
        None => head,
        Some(name) => {
            let shared = shared_directory(&own);
            read_line(&shared.join(name)).or_else(|| {
                let packed = fs::read_to_string(shared.join("packed-refs")).ok()?;
                packed
                    .lines()
                    .find_map(|line| Some(line.strip_suffix(name)?.strip_suffix(' ')?.into()))
            })?
        }
    };
    (hash.len() >= 40 && hash.chars().all(|c| c.is_ascii_hexdigit())).then_some(hash)
}

fn ask_git(root: &Path) -> Option<String> {
    let printed = Git::new(root, true, false, false).run(&["rev-parse", "--verify", "HEAD"]);
    Some(printed.ok()?.trim().into())
}
