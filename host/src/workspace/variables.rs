//! The variables that Tenon reads and sets. Each has two spellings, and only this file knows both.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::Workspace;
use crate::base::{Error, Location, Result, path, text};
use crate::config::{Config, dotenv};
use crate::store::Files;
use crate::vcs;

/// The later one wins.
const PREFIXES: [&str; 2] = ["GROG_", "TENON_"];

/// What every command and every format is told about the workspace.
const BUILTIN: [&str; 6] =
    ["ARCH", "GIT_HASH", "OS", "PLATFORM", "PLATFORM_TAGS", "WORKSPACE_ROOT"];

/// Both full names of one of Tenon's variables.
pub fn prefixed_names(name: &str) -> [String; 2] {
    PREFIXES.map(|prefix| [prefix, name].concat())
}

/// Each inherited variable with one of our prefixes and a value, weakest first: its full name, its
/// name without the prefix, and its value.
pub fn inherited_settings() -> impl Iterator<Item = (&'static str, &'static str, String)> {
    static INHERITED: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
        let text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            name.into_string().ok().zip(value.into_string().ok())
        };
        std::env::vars_os().filter_map(text).filter(|(_, value)| !value.is_empty()).collect()
    });
    PREFIXES.into_iter().flat_map(|prefix| {
        INHERITED.iter().filter_map(move |(full, value)| {
            Some((full.as_str(), full.strip_prefix(prefix)?, value.clone()))
        })
    })
}

pub fn inherited_setting(wanted: &str) -> Option<String> {
    inherited_settings().filter(|(_, name, _)| *name == wanted).last().map(|(_, _, value)| value)
}

/// The environment file's variables, overlaid with the configuration's.
pub(super) fn configured(config: &Config, files: &Files) -> Result<BTreeMap<String, String>> {
    let mut variables = BTreeMap::new();
    if let Some(file) = &config.environment_variables_file {
        let bytes = files.read(file)?.ok_or_else(|| {
            Error::input(format!("the environment file {} does not exist", **file))
                .at(config.location(file.line))
        })?;
        variables = text::decode(&bytes)
            .and_then(|text| dotenv::parse(&text))
            .map_err(|error| without_excerpt(&error, file))?;
    }
    for (name, value) in &config.environment_variables {
        check_name(name).map_err(|error| error.in_file(&config.file))?;
        variables.insert(name.clone(), value.clone());
    }
    Ok(variables)
}

/// Puts an error's place in its message, so that the line, which may hold a secret, is not shown.
fn without_excerpt(error: &Error, file: &str) -> Error {
    let place = Location::new(file, error.location.as_ref().map_or(0, |location| location.line));
    error.hints.iter().fold(Error::input(&error.message).within(place), Error::hint)
}

pub(super) fn check_name(name: &str) -> Result<()> {
    match name.is_empty() || name.contains(['=', '\0']) {
        true => Err(Error::input(format!("{name:?} cannot be the name of a variable"))),
        false => Ok(()),
    }
}

impl Workspace {
    /// What commands are told about the workspace, in both spellings.
    pub fn builtin(&self) -> impl Iterator<Item = (String, String)> {
        BUILTIN.into_iter().flat_map(|name| {
            prefixed_names(name).map(|full| (full, self.builtin_value(name).unwrap_or_default()))
        })
    }

    /// The names that a format may ask for, sorted.
    pub(super) fn variable_names(&self) -> Vec<String> {
        let own = BUILTIN.into_iter().chain(["ENV_FILE"]).flat_map(prefixed_names);
        let names: std::collections::BTreeSet<_> =
            own.chain(self.environment.keys().cloned()).collect();
        names.into_iter().collect()
    }

    pub(super) fn variable(&self, name: &str) -> Option<String> {
        let own = PREFIXES.iter().find_map(|prefix| self.builtin_value(name.strip_prefix(prefix)?));
        own.or_else(|| self.environment.get(name).cloned())
    }

    fn builtin_value(&self, name: &str) -> Option<String> {
        let absolute = |file: &str| path::from_os(&self.files.absolute(file)).into_owned();
        Some(match name {
            "ARCH" => self.platform.arch.clone(),
            "ENV_FILE" => self
                .config
                .environment_variables_file
                .as_ref()
                .map(|file| absolute(file))
                .unwrap_or_default(),
            "GIT_HASH" => self
                .git_hash
                .get_or_init(|| vcs::head_commit(self.root()).unwrap_or_default())
                .clone(),
            "OS" => self.platform.os.clone(),
            "PLATFORM" => self.platform.to_string(),
            "PLATFORM_TAGS" => self.platform.tags.join(","),
            "WORKSPACE_ROOT" => absolute(""),
            _ => return None,
        })
    }
}
