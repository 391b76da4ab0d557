//! From the configuration's `[plugins.NAME]` tables to a registry.

mod download;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

pub use download::{Downloads, Pin};

use super::trust::{Access, Permit, Trust};
use crate::base::units::{HumanDuration, Size};
use crate::base::value::{Ignored, Value};
use crate::base::{Error, Result};
use crate::config::Config;
use crate::plugin::{Component, Grants, Origin, ProgramAccess, Registry, Request, Runtime, Setup};
use crate::store::{Files, Store};

/// A plugin to load. Without a source, it adjusts the built-in plugin of that name.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct PluginConfig {
    /// The component's file, relative to the root.
    pub path: Option<String>,
    /// Where to download the component from, instead. It needs `sha256`.
    pub url: Option<String>,
    /// The SHA-256 digest of what `url` serves, in hexadecimal.
    pub sha256: Option<String>,
    /// What it may do beyond its role.
    pub allow: Grants,
    /// Passed to the plugin as it is.
    #[serde(rename = "settings")]
    _settings: Ignored,
    #[serde(skip)]
    pub settings: Option<Value>,
    /// How long one call may compute. The default is 20s.
    timeout: Option<HumanDuration>,
    /// How much memory one instance may use. The default is 1GiB.
    memory: Option<Size>,
}

pub fn runtime(store: &Store) -> Arc<Runtime> {
    Runtime::new(store.compiled_plugins.clone())
}

pub fn register(config: &Config, files: &Files, store: &Store, trust: &Trust) -> Result<Registry> {
    let mut requests = Vec::new();
    let is_completing = trust.access == Access::Completing;
    for (name, plugin) in &config.plugins {
        if is_completing && plugin.needs_download(files, store) {
            continue;
        }
        let location = config.location(plugin.line);
        let component = plugin.component(files, store).map_err(|error| {
            error.within(format_args!("cannot load the plugin `{name}`")).at(location.clone())
        })?;
        let mut setup = plugin.setup(name);
        if is_completing {
            setup.memory = setup.memory.min(Setup::new(name).memory);
        }
        if let Some(component) = component.as_ref().filter(|_| !setup.grants.run.is_empty()) {
            setup.programs = match trust.allows(&Permit::Plugin(component.digest, &setup.grants)) {
                true => ProgramAccess::All,
                false => ProgramAccess::None(false.into()),
            };
        }
        requests.push(Request { component, setup, location });
    }
    Registry::new(&runtime(store), requests, trust.allows(&Permit::LocalPrograms))
}

impl PluginConfig {
    /// The component that the table names, if any, downloaded if need be.
    pub fn component(&self, files: &Files, store: &Store) -> Result<Option<Component>> {
        match (&self.path, &self.url, &self.sha256) {
            (None, None, None) => Ok(None),
            (Some(path), None, None) => local(path, files).map(Some),
            (None, Some(url), Some(pin)) => {
                Downloads::new(store, files).pinned(url, &pin.parse()?).map(Some)
            }
            (Some(_), Some(_), _) => {
                Err(Error::input("it has both a `path` and a `url`").hint("remove one of them"))
            }
            (None, Some(url), None) => Err(Error::input("its `url` has no `sha256`")
                .hint(format!("`tenon plugin add {url}` downloads it and writes the digest"))),
            (_, None, Some(_)) => {
                Err(Error::input("it has a `sha256` but no `url`")
                    .hint("only a download is pinned"))
            }
        }
    }

    fn needs_download(&self, files: &Files, store: &Store) -> bool {
        let pin = self.sha256.as_ref().and_then(|pin| pin.parse().ok());
        let is_here =
            |url| pin.is_some_and(|pin| Downloads::new(store, files).verified(url, &pin).is_some());
        self.url.as_deref().is_some_and(|url| !is_here(url))
    }

    fn setup(&self, name: &str) -> Setup {
        let default = Setup::new(name);
        Setup {
            grants: self.allow.clone(),
            settings: self.settings.clone().unwrap_or_else(Value::empty_map),
            timeout: self.timeout.map_or(default.timeout, |span| span.0),
            memory: self.memory.map_or(default.memory, |size| size.0),
            ..default
        }
    }
}

fn local(path: &str, files: &Files) -> Result<Component> {
    let digest = files.digest_if_file(path)?.ok_or_else(|| {
        Error::input(format!("there is no file {path}")).hint(match path.contains("://") {
            true => "write a URL as `url`, with its `sha256`",
            false => "the path is relative to the workspace root",
        })
    })?;
    Ok(Component {
        digest,
        origin: Origin::File { path: files.absolute(path), shown: path.into() },
    })
}
