//! A label names one node: `//package:name`.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result, path};

/// Kept as its full text, so that labels sort in the byte order in which they are printed.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Label {
    text: Box<str>,
    colon: u32,
}

impl Label {
    pub fn new(package: &str, name: &str) -> Self {
        Self { text: ["//", package, ":", name].concat().into(), colon: package.len() as u32 + 2 }
    }

    /// The label of something that a BUILD file in `package` calls `name`.
    pub fn define(package: &str, name: &str) -> Result<Self> {
        let problem = match name {
            "" => "a name cannot be empty",
            "..." => "`...` is a wildcard and cannot be a name",
            _ if name.starts_with([':', '/']) => "a name cannot start with `:` or `/`",
            _ if name.contains(char::is_control) => "a name cannot hold a control character",
            _ if name.trim() != name => "a name cannot start or end with a space",
            _ => return Ok(Self::new(package, name)),
        };
        Err(Error::input(format!("bad name {name:?}: {problem}")))
    }

    /// Reads a reference from a BUILD file in `package`: `//a/b:c`, `//a/b`, `:c` or a bare `c`.
    pub fn parse(text: &str, package: &str) -> Result<Self> {
        let (directory, name) = match text.strip_prefix("//") {
            Some(rest) => rest.split_once(':').unwrap_or_else(|| {
                let directory = rest.trim_end_matches('/');
                (directory, path::file_name(directory))
            }),
            None => (package, text.strip_prefix(':').unwrap_or(text)),
        };
        if name.is_empty() || name == "..." || directory.ends_with("...") {
            return Err(Error::input(format!("`{text}` is not the label of one target"))
                .hint("write `//package:name` or `:name`; patterns belong on the command line"));
        }
        let directory = path::resolve("", directory)
            .ok_or_else(|| Error::input(format!("the label `{text}` leaves the workspace")))?;
        Ok(Self::new(&directory, name))
    }

    pub fn package(&self) -> &str {
        &self.text[2..self.colon as usize]
    }

    pub fn name(&self) -> &str {
        &self.text[self.colon as usize + 1..]
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl fmt::Debug for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_has_one_full_form() {
        for (written, full) in [
            ("//a/b:c", "//a/b:c"),
            ("//a/b", "//a/b:b"),
            ("//a/b/", "//a/b:b"),
            ("//:c", "//:c"),
            (":c", "//here:c"),
            ("c", "//here:c"),
            (":out/c.o", "//here:out/c.o"),
            ("//a:build:prod", "//a:build:prod"),
        ] {
            assert_eq!(Label::parse(written, "here").unwrap().as_str(), full);
        }
    }

    #[test]
    fn patterns_are_not_labels() {
        for text in ["", ":", "//", "//a:", "//...", "//a/...:c", "//a:...", "//../a:b"] {
            assert!(Label::parse(text, "here").is_err(), "{text}");
        }
    }
}
