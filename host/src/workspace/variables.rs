//! The variables that commands and formats are given.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use crate::base::error::Locate;
use crate::base::{Error, Location, Result, path, text};
use crate::config::env::{PREFIXES, check_name};
use crate::config::{Config, dotenv, prefixed_names};
use crate::graph::{Package, Platform, Target};
use crate::store::Files;
use crate::vcs;

/// What every command and every format is told about the workspace.
const BUILTIN: [&str; 6] =
    ["ARCH", "GIT_HASH", "OS", "PLATFORM", "PLATFORM_TAGS", "WORKSPACE_ROOT"];

pub struct Variables {
    /// The environment file's, overlaid with the configuration's.
    pub configured: BTreeMap<String, String>,
    /// What `-D` set.
    pub options: BTreeMap<String, String>,
    pub platform: Platform,
    files: Arc<Files>,
    environment_file: Option<String>,
    git_hash: OnceLock<String>,
}

impl Variables {
    pub fn new(
        config: &Config,
        files: Arc<Files>,
        options: BTreeMap<String, String>,
    ) -> Result<Self> {
        Ok(Self {
            platform: config.platform()?,
            configured: configured(config, &files)?,
            options,
            files,
            environment_file: config.environment_variables_file.as_deref().cloned(),
            git_hash: OnceLock::new(),
        })
    }

    /// The variables that the configuration, the target and its package's options give a command.
    pub fn declared(&self, package: &Package, target: &Target) -> BTreeMap<String, String> {
        let mut variables = self.configured.clone();
        variables.extend(target.environment.iter().cloned());
        for option in &package.options {
            let value = self.options.get(&option.name).or(option.default.as_ref());
            variables.insert(option.variable(), value.cloned().unwrap_or_default());
        }
        variables
    }

    /// What commands are told about the workspace, in both spellings.
    pub fn builtin(&self) -> impl Iterator<Item = (String, String)> {
        BUILTIN.into_iter().flat_map(|name| {
            prefixed_names(name).map(|full| (full, self.builtin_value(name).unwrap_or_default()))
        })
    }

    /// The names that a format may ask for, sorted.
    pub fn names(&self) -> Vec<String> {
        let own = BUILTIN.into_iter().chain(["ENV_FILE"]).flat_map(prefixed_names);
        let names: std::collections::BTreeSet<_> =
            own.chain(self.configured.keys().cloned()).collect();
        names.into_iter().collect()
    }

    pub fn get(&self, name: &str) -> Option<String> {
        let own = PREFIXES.iter().find_map(|prefix| self.builtin_value(name.strip_prefix(prefix)?));
        own.or_else(|| self.configured.get(name).cloned())
    }

    fn builtin_value(&self, name: &str) -> Option<String> {
        let absolute = |file: &str| path::from_os(&self.files.absolute(file)).into_owned();
        Some(match name {
            "ARCH" => self.platform.arch.clone(),
            "ENV_FILE" => self.environment_file.as_deref().map(absolute).unwrap_or_default(),
            "GIT_HASH" => self
                .git_hash
                .get_or_init(|| vcs::head_commit(self.files.root()).unwrap_or_default())
                .clone(),
            "OS" => self.platform.os.clone(),
            "PLATFORM" => self.platform.to_string(),
            "PLATFORM_TAGS" => self.platform.tags.join(","),
            "WORKSPACE_ROOT" => absolute(""),
            _ => return None,
        })
    }
}

fn configured(config: &Config, files: &Files) -> Result<BTreeMap<String, String>> {
    let mut variables = BTreeMap::new();
    if let Some(file) = &config.environment_variables_file {
        let bytes = files.read(file)?.ok_or_else(|| {
            Error::input(format!("the environment file {} does not exist", **file))
                .at(config.location(file.line))
        })?;
        variables = text::decode(&bytes)
            .and_then(|text| dotenv::parse(&text, config.dialect))
            .map_err(|error| without_excerpt(&error, file))?;
    }
    for (name, value) in &config.environment_variables {
        check_name(name).in_file(&config.file)?;
        variables.insert(name.clone(), value.clone());
    }
    Ok(variables)
}

/// Puts an error's place in its message, so that the line, which may hold a secret, is not shown.
fn without_excerpt(error: &Error, file: &str) -> Error {
    let place = Location::new(file, error.location.as_ref().map_or(0, |location| location.line));
    Error::input(&error.message).within(place).with_hints(&error.hints)
}
