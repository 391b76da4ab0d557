//! A pattern selects nodes by their labels. The syntax is the union of Grog's and Buck's.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::label::Label;
use crate::base::{Error, Result, path};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pattern {
    One(Label),
    /// `//a:all`: the node of that name if there is one, else the whole package.
    All(String),
    Package(String),
    /// A directory and all below it; only nodes called `name`, if that is given.
    Tree {
        directory: String,
        name: Option<String>,
    },
}

impl Pattern {
    /// Reads a pattern. Without `//` it is relative to `directory`.
    pub fn parse(text: &str, directory: &str) -> Result<Self> {
        let (base, rest) = text.strip_prefix("//").map_or((directory, text), |rest| ("", rest));
        let (place, name) = rest.split_once(':').map_or((rest, None), |(p, n)| (p, Some(n)));
        let place = place.trim_end_matches('/');
        let tree = place.strip_suffix("...");
        let directory = path::resolve(base, tree.unwrap_or(place)).ok_or_else(|| {
            Error::input(format!("`{text}` is outside the workspace"))
                .hint("patterns look like `//a/b:c`, `//a/...` or `:c`")
        })?;
        Ok(match (tree, name) {
            (Some(_), None | Some("" | "..." | "*" | "all")) => {
                Self::Tree { directory, name: None }
            }
            (Some(_), Some(name)) => Self::Tree { directory, name: Some(name.into()) },
            (None, Some("" | "..." | "*")) => Self::Package(directory),
            (None, Some("all")) => Self::All(directory),
            (None, Some(name)) => Self::One(Label::new(&directory, name)),
            (None, None) if directory.is_empty() => Self::Package(directory),
            (None, None) => Self::One(Label::new(&directory, path::file_name(&directory))),
        })
    }

    pub fn everything_below(directory: &str) -> Self {
        Self::Tree { directory: directory.into(), name: None }
    }

    /// Judges by the label alone, so `:all` is the whole package here.
    pub fn matches(&self, label: &Label) -> bool {
        match self {
            Self::One(one) => one == label,
            Self::All(package) | Self::Package(package) => package == label.package(),
            Self::Tree { directory, name } => {
                path::contains(directory, label.package())
                    && name.as_ref().is_none_or(|name| name == label.name())
            }
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::One(label) => label.fmt(f),
            Self::All(package) => write!(f, "//{package}:all"),
            Self::Package(package) => write!(f, "//{package}:"),
            Self::Tree { directory, name } => {
                write!(f, "//{}", path::join(directory, "..."))?;
                name.iter().try_for_each(|name| write!(f, ":{name}"))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_has_one_full_form() {
        for (written, full) in [
            ("//a/b", "//a/b:b"),
            ("//a/b:", "//a/b:"),
            ("//a/b:...", "//a/b:"),
            ("//a/b:all", "//a/b:all"),
            ("//...", "//..."),
            ("//a...", "//a/..."),
            ("//a/.../", "//a/..."),
            ("//a/...:c", "//a/...:c"),
            ("...", "//here/..."),
            ("./...", "//here/..."),
            (":", "//here:"),
            (":c", "//here:c"),
            ("sub:c", "//here/sub:c"),
            ("../x:c", "//x:c"),
        ] {
            assert_eq!(Pattern::parse(written, "here").unwrap().to_string(), full);
        }
    }

    #[test]
    fn a_tree_ends_at_a_whole_name() {
        let pattern = Pattern::parse("//a/...", "").unwrap();
        assert!(pattern.matches(&Label::new("a/b", "c")));
        assert!(!pattern.matches(&Label::new("ab", "c")));
    }
}
