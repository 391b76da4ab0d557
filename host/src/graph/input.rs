//! One entry of a target's `inputs`, before it is expanded.

use crate::base::path;
use serde::{Deserialize, Serialize};

/// A file, a directory or a glob. Which one depends on what exists when it is expanded.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Input {
    /// Where `pattern` starts. Never itself read as a pattern, whatever it holds.
    pub base: String,
    /// Free of `.` and `..`.
    pub pattern: String,
}

impl Input {
    pub const WILDCARDS: [char; 4] = ['*', '?', '[', '{'];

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
