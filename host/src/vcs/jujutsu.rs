//! Jujutsu, through its command line.

use std::path::Path;

use super::command::{command_for, output_of, split_at_nuls};
use super::comparison::Comparison;
use super::ignored_paths::IgnoredPaths;
use crate::base::{Error, Result, Set};

/// Both ends of a move. The source of a copy is as it was.
const CHANGED_PATHS: &str =
    r#"if(status == "renamed", source.path().display()) ++ "\0" ++ path.display() ++ "\0""#;

pub struct Jujutsu<'a> {
    root: &'a Path,
}

impl<'a> Jujutsu<'a> {
    pub fn new(root: &'a Path) -> Self {
        Self { root }
    }

    /// Every template here separates what it prints with NULs.
    fn list(&self, arguments: &[&str]) -> Result<Vec<String>> {
        let mut jj = command_for("jj", self.root);
        Ok(split_at_nuls(&output_of(jj.args(["--no-pager", "--color=never"]).args(arguments))?))
    }

    /// The ids of the commits in a revset.
    pub fn commits(&self, revset: &str) -> Result<Vec<String>> {
        let (revisions, template) = (format!("--revisions={revset}"), r#"commit_id ++ "\0""#);
        self.list(&["log", "--ignore-working-copy", "--no-graph", &revisions, "-T", template])
    }

    /// The id of the one commit that a revset, or a name in git's manner, stands for.
    pub fn resolve(&self, revision: &str) -> Result<String> {
        match &self.commits(&from_git_spelling(revision))?[..] {
            [id] => Ok(id.clone()),
            ids => {
                Err(Error::failed(format!("to jj, `{revision}` is {} commits, not one", ids.len())))
            }
        }
    }

    pub fn tracked_paths(&self) -> Result<Vec<String>> {
        let template = r#"path.display() ++ "\0""#;
        self.list(&["file", "list", "--ignore-working-copy", "-T", template, "."])
    }

    pub fn changed_paths(&self, comparison: Comparison) -> Result<Vec<String>> {
        // Only the diff takes a new snapshot of the working copy, so `@` keeps its name until then.
        let pin =
            |revision: &str| if revision == "@" { Ok("@".into()) } else { self.resolve(revision) };
        let (mut from, to) = (pin(comparison.from)?, pin(comparison.to.unwrap_or("@"))?);
        if comparison.from_merge_base {
            from = self.resolve(&format!("latest(heads(::{from} & ::{to}))"))?;
        }
        let mut paths =
            self.list(&["diff", "--from", &from, "--to", &to, "-T", CHANGED_PATHS, "."])?;
        if to == "@" {
            // A snapshot leaves out large files, and whatever `snapshot.auto-track` does not match.
            let tracked = Set::from_iter(self.tracked_paths()?);
            let files = IgnoredPaths::new(self.root).unignored_files().into_iter();
            paths.extend(files.filter(|path| !tracked.contains(path)));
        }
        Ok(paths)
    }
}

/// To jj, `main~1` is `main` less the commits whose ids start with 1, which nobody means.
fn from_git_spelling(revision: &str) -> String {
    let before_digits = revision.trim_end_matches(|c: char| c.is_ascii_digit());
    match (before_digits.strip_suffix(['~', '^']), &revision[before_digits.len()..]) {
        (Some(start), "") => format!("first_parent({})", from_git_spelling(start)),
        (Some(start), steps) if before_digits.ends_with('~') => {
            format!("first_parent({}, {steps})", from_git_spelling(start))
        }
        _ if revision == "HEAD" => "first_parent(@)".into(),
        _ => revision.into(),
    }
}
