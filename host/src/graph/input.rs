//! One entry of a target's `inputs`, before it is expanded.

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result, path};

/// A file, a directory or a glob. Which one depends on what exists when it is expanded.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Input {
    /// Where `pattern` starts. Never itself read as a pattern, whatever it holds.
    pub base: String,
    /// Free of `.` and `..`.
    pub pattern: String,
    /// It means only the files that no ignore rule covers, or that are tracked all the same.
    pub is_unignored: bool,
}

impl Input {
    /// What is special in a glob.
    const WILDCARDS: [char; 5] = ['*', '?', '[', '{', '\\'];

    pub const UNIGNORED: &str = "unignored::";

    pub fn new(base: impl Into<String>, pattern: impl Into<String>) -> Self {
        Self { base: base.into(), pattern: pattern.into(), is_unignored: false }
    }

    /// Reads an entry as the package in `directory` writes it.
    pub fn parse(written: &str, directory: &str) -> Result<Self> {
        let outside = || Error::input(format!("the input `{written}` is outside the workspace"));
        let unignored = written.strip_prefix(Self::UNIGNORED);
        let text = unignored.unwrap_or(written);
        let (mut base, rest) = text.strip_prefix("//").map_or((directory, text), |rest| ("", rest));
        if rest.starts_with('/') {
            return Err(
                outside().hint("write it relative to the package, or as `//path` from the root")
            );
        }
        if text.is_empty() {
            return Err(Error::input("an input cannot be empty").hint("`.` is the whole package"));
        }
        let mut parts = Vec::new();
        for part in rest.split('/') {
            match part {
                "" | "." => {}
                ".." if parts.pop().is_some() => {}
                ".." => base = path::parent(base).ok_or_else(outside)?,
                _ => parts.push(part),
            }
        }
        Ok(Self { is_unignored: unignored.is_some(), ..Self::new(base, parts.join("/")) })
    }

    /// Reads a list in which `!` excludes, and returns the included and the excluded.
    pub fn parse_list(written: &[String], directory: &str) -> Result<(Vec<Self>, Vec<Self>)> {
        let (mut included, mut excluded) = (Vec::new(), Vec::new());
        for text in written {
            match text.strip_prefix('!') {
                Some(text) => excluded.push(Self::parse(text, directory)?),
                None => included.push(Self::parse(text, directory)?),
            }
        }
        Ok((included, excluded))
    }

    /// The path that it names if taken as written.
    pub fn literal(&self) -> String {
        path::join(&self.base, &self.pattern)
    }

    pub fn may_be_glob(&self) -> bool {
        self.pattern.contains(Self::WILDCARDS)
    }

    /// A path that contains everything it could match.
    pub fn fixed_prefix(&self) -> String {
        let fixed = match self.pattern.find(Self::WILDCARDS) {
            Some(wildcard) => {
                self.pattern[..wildcard].rsplit_once('/').map_or("", |(head, _)| head)
            }
            None => &self.pattern,
        };
        path::join(&self.base, fixed)
    }
}
