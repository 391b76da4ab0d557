//! Finds the workspace's root, and the one configuration file that applies.

use std::path::{Path, PathBuf};

use super::env;
use super::invocation::Invocation;
use crate::base::value::Unknown;
use crate::base::{Context, Error, Result, path};

/// Which file marks the root. A Grog workspace keeps Grog's more lenient defaults.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Dialect {
    #[default]
    Tenon,
    Grog,
}

impl Dialect {
    const ALL: [Self; 2] = [Self::Tenon, Self::Grog];

    fn file(self, profile: Option<&str>) -> String {
        let stem = match self {
            Self::Tenon => "tenon",
            Self::Grog => "grog",
        };
        profile.map_or_else(|| format!("{stem}.toml"), |profile| format!("{stem}.{profile}.toml"))
    }

    /// The dialect of the workspace whose root is `directory`, if it is one.
    pub fn at(directory: &Path) -> Option<Self> {
        Self::ALL.into_iter().find(|dialect| directory.join(dialect.file(None)).is_file())
    }

    pub(super) fn unknown_fields(self) -> Unknown {
        match self {
            Self::Tenon => Unknown::Error,
            Self::Grog => Unknown::Warn,
        }
    }
}

#[derive(Clone)]
pub struct WorkspaceRoot {
    /// Absolute, and free of links.
    pub path: PathBuf,
    pub current_directory: String,
    pub dialect: Dialect,
    /// The name of the configuration file, in the root.
    pub file: String,
}

/// A file such as `Tenon.toml`, `.tenon.toml` or `tenon.toml.txt`.
fn misnamed_root_file(directory: &Path) -> Option<PathBuf> {
    let is_near = |name: &str| {
        let name = name.trim_start_matches('.').to_lowercase();
        ["toml", "toml.txt", "tml", "yaml", "yml", "json"]
            .iter()
            .any(|end| name == format!("tenon.{end}"))
    };
    let mut entries = directory.read_dir().ok()?.flatten();
    entries.find(|entry| is_near(&entry.file_name().to_string_lossy())).map(|entry| entry.path())
}

impl WorkspaceRoot {
    pub fn find(invocation: &Invocation) -> Result<Self> {
        let here = std::env::current_dir().context(|| "cannot tell the current directory")?;
        let Some((root, dialect)) =
            here.ancestors().find_map(|above| Some((above, Dialect::at(above)?)))
        else {
            let error = Error::input(format!(
                "no tenon.toml or grog.toml in {} or above it",
                here.display()
            ));
            return Err(error.hint(match here.ancestors().find_map(misnamed_root_file) {
                Some(file) => {
                    format!("{} is not read: it must be called tenon.toml", file.display())
                }
                None => "run `tenon init` at the top of your repository".into(),
            }));
        };
        let profile_file = |profile: &str| {
            Some(dialect.file(Some(profile))).filter(|file| root.join(file).is_file())
        };
        let profile = invocation.profile.clone().or_else(|| env::inherited_setting("PROFILE"));
        let named = profile.as_deref().and_then(profile_file);
        let is_ci =
            std::env::var("CI").is_ok_and(|ci| ci == "1" || ci.eq_ignore_ascii_case("true"));
        let is_missing = profile.is_some() && named.is_none();
        let file = named
            .or_else(|| profile_file("ci").filter(|_| is_ci))
            .unwrap_or_else(|| dialect.file(None));
        if is_missing {
            Error::input(format!(
                "there is no {}, so {file} applies",
                dialect.file(profile.as_deref())
            ))
            .warn();
        }
        let current_directory =
            path::from_os(here.strip_prefix(root).unwrap_or(&here)).into_owned();
        Ok(Self { path: root.into(), current_directory, dialect, file })
    }
}
