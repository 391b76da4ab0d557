//! Asks git or Jujutsu about a workspace. Paths start at the workspace's root.
//!
//! Wherever there is a `.git`, git answers: it sees all that a Jujutsu beside it does, and more.

mod git;
mod head;
mod jujutsu;
mod status;

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::{Command, Stdio};

pub use head::head_commit;
pub use status::Status;

use self::git::Git;
use self::jujutsu::Jujutsu;
use crate::base::{Context, Error, Result, path};
use crate::os;
use crate::store::disk;

/// What to compare: a revision with the working copy, or the two ends of a range.
#[derive(Clone, Copy)]
pub struct Comparison<'a> {
    from: &'a str,
    /// `None` is the working copy.
    to: Option<&'a str>,
    /// Whether to start where the histories of the two part.
    from_merge_base: bool,
}

impl<'a> Comparison<'a> {
    /// Reads `REV`, `A..B` or `A...B`. The last always starts at the merge base, as in `git diff`.
    pub fn parse(written: &'a str, from_merge_base: bool) -> Self {
        let or_head = |end: &'a str| if end.is_empty() { "HEAD" } else { end };
        let range = |dots: &str| {
            // In brackets it is part of one of Jujutsu's expressions.
            let (from, to) = written.split_once(dots).filter(|_| !written.contains('('))?;
            let from_merge_base = from_merge_base || dots == "...";
            Some(Self { from: or_head(from), to: Some(or_head(to)), from_merge_base })
        };
        range("...").or(range("..")).unwrap_or(Self { from: written, to: None, from_merge_base })
    }
}

pub struct Repository<'a>(System<'a>);

enum System<'a> {
    Git(Git<'a>),
    Jujutsu(Jujutsu<'a>),
}

impl<'a> Repository<'a> {
    /// Unless the checkout `is_trusted`, no program that its own settings name is started.
    pub fn around(root: &'a Path, is_trusted: bool) -> Self {
        let has = |name: &str| top(root).is_some_and(|top| top.join(name).exists());
        Self(match (has(".git"), has(".jj")) {
            (false, true) => System::Jujutsu(Jujutsu::new(root)),
            (has_own, has_jujutsu) => System::Git(Git::new(root, has_own, has_jujutsu, is_trusted)),
        })
    }

    /// A move gives both paths. Not knowing is an error: "nothing" would let a broken commit through.
    pub fn changed_paths(&self, comparison: Comparison) -> Result<Vec<String>> {
        match &self.0 {
            System::Git(git) => git.changed_paths(comparison),
            System::Jujutsu(jujutsu) => jujutsu.changed_paths(comparison),
        }
    }

    pub fn tracked_paths(&self) -> Result<Vec<String>> {
        match &self.0 {
            System::Git(git) => git.tracked_paths(),
            System::Jujutsu(jujutsu) => jujutsu.tracked_paths(),
        }
    }
}

/// The top of the repository that `root` is in.
fn top(root: &Path) -> Option<&Path> {
    root.ancestors().find(|above| above.join(".git").exists() || above.join(".jj").exists())
}

fn command(program: &str, root: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root).env("PATH", os::absolute_search_path());
    command
}

/// What a program prints, if it succeeds.
fn output_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let output = disk::spawn(command)
        .and_then(|child| child.wait_with_output())
        .context(|| format!("cannot run {program}"))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(Error::failed(format!("{program} failed\n{}", said.trim())));
    }
    Ok(path::from_os(std::ffi::OsStr::from_bytes(&output.stdout)).into_owned())
}

fn split_at_nuls(listing: &str) -> Vec<String> {
    listing.split('\0').filter(|path| !path.is_empty()).map(String::from).collect()
}
