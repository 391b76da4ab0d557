//! Asks git or Jujutsu which files have changed. If neither can tell, that is an error: "nothing has
//! changed" would let a broken commit through.

use std::path::Path;
use std::process::{Command, Stdio};

use super::Paths;
use crate::base::{Context, Error, Result, path};
use crate::store::disk;
use crate::workspace::Workspace;

/// What the working copy is compared with.
#[derive(Clone, Copy)]
pub enum Since<'a> {
    Revision(&'a str),
    /// The commit at which this revision's history and the working copy's part.
    MergeBase(&'a str),
}

impl Since<'_> {
    /// All that differs, whether committed, staged, unstaged or untracked. A move gives both paths.
    pub fn changed_paths(self, workspace: &Workspace) -> Result<Paths<'_>> {
        let root = workspace.root();
        let has = |directory: &Path, name: &str| directory.join(name).exists();
        let changed = match root.ancestors().find(|above| has(above, ".jj") || has(above, ".git")) {
            // Where the two share a working copy, either's names for a revision will do.
            Some(top) if has(top, ".jj") && has(top, ".git") => {
                self.ask_jujutsu(root).or_else(|error| self.ask_git(root).map_err(|_| error))
            }
            Some(top) if has(top, ".jj") => self.ask_jujutsu(root),
            _ => self.ask_git(root),
        };
        let (Self::Revision(revision) | Self::MergeBase(revision)) = self;
        let changed = changed.map_err(|error| {
            error.within(format!("cannot tell what changed since `{revision}`"))
        })?;
        // The store may lie in the workspace, where every build would change it.
        let store = workspace.store.path().strip_prefix(root).ok().map(path::from_os);
        let is_ours = |file: &String| {
            store.as_ref().is_some_and(|store| !store.is_empty() && path::contains(store, file))
        };
        let inside = changed.iter().filter_map(|file| path::resolve("", file));
        Ok(Paths::new(workspace, inside.filter(|file| !is_ours(file))))
    }

    fn ask_git(self, root: &Path) -> Result<Vec<String>> {
        let git = |arguments: &[&str]| run("git", arguments, root);
        let is_shallow = git(&["rev-parse", "--is-shallow-repository"])?.trim() == "true";
        let lacking = |problem: &str| {
            Error::failed(problem).hint(match is_shallow {
                true => {
                    "this clone is shallow; `git fetch --unshallow` brings the rest of its history"
                }
                false => {
                    "name a commit of this history; a remote branch may need `git fetch` first"
                }
            })
        };
        let (Self::Revision(revision) | Self::MergeBase(revision)) = self;
        let commit = format!("{revision}^{{commit}}");
        let mut base = git(&["rev-parse", "--verify", "--end-of-options", &commit])
            .map_err(|_| lacking("git knows no such commit"))?;
        if let Self::MergeBase(_) = self {
            base = git(&["merge-base", base.trim(), "HEAD"])
                .map_err(|_| lacking("it has no commit in common with HEAD"))?;
        }
        let diff = ["-c", "diff.autoRefreshIndex=true", "diff", "-z", "--name-only", "--relative"];
        let plainly = ["--no-renames", "--ignore-submodules=none"];
        let mut listing = git(&["ls-files", "-z", "--others", "--exclude-standard"])?;
        for sides in [&[base.trim(), "HEAD"][..], &["--cached"], &[]] {
            listing += &git(&[&diff[..], &plainly, sides, &["--"]].concat())?;
        }
        Ok(listing.split_terminator('\0').map(String::from).collect())
    }

    fn ask_jujutsu(self, root: &Path) -> Result<Vec<String>> {
        let from = match self {
            Self::Revision(revision) => format!("--from={revision}"),
            Self::MergeBase(revision) => format!("--from=heads(::({revision}) & ::@)"),
        };
        let summary = run(
            "jj",
            &["diff", "--summary", "--no-pager", "--color=never", &from, "--to=@"],
            root,
        )?;
        Ok(summary.lines().flat_map(paths_in_summary).collect())
    }
}

/// The paths in one line of `jj diff --summary`, such as `M a/b` or `R a/{old => new}/b`.
fn paths_in_summary(line: &str) -> Vec<String> {
    let Some((status, path)) = line.split_once(' ') else { return Vec::new() };
    let both_sides = || {
        let (before, after) = path.split_once(" => ").filter(|_| matches!(status, "R" | "C"))?;
        let ((head, old), (new, tail)) = (before.rsplit_once('{')?, after.split_once('}')?);
        let whole =
            |middle| [head, middle, tail].concat().trim_start_matches('/').replace("//", "/");
        // The source of a copy is as it was.
        Some(if status == "C" { vec![whole(new)] } else { vec![whole(old), whole(new)] })
    };
    both_sides().unwrap_or_else(|| vec![path.into()])
}

fn run(program: &str, arguments: &[&str], root: &Path) -> Result<String> {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(root).env("GIT_OPTIONAL_LOCKS", "0");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let output = disk::spawn(&mut command)
        .and_then(|child| child.wait_with_output())
        .context(|| format!("cannot run {program}"))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(Error::failed(format!("{program} failed\n{}", said.trim())));
    }
    let printed: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(&output.stdout);
    Ok(path::from_os(printed).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_in_a_summary_gives_both_paths() {
        for (line, paths) in [
            ("M a/b c.txt", &["a/b c.txt"][..]),
            ("A {a => b}", &["{a => b}"]),
            ("R {a => b}", &["a", "b"]),
            ("R src/{old => new}/x.c", &["src/old/x.c", "src/new/x.c"]),
            ("R src/{ => sub}/x.c", &["src/x.c", "src/sub/x.c"]),
            ("C src/{a.c => b.c}", &["src/b.c"]),
        ] {
            assert_eq!(paths_in_summary(line), paths);
        }
    }
}
