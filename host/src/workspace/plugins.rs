//! From the configuration's `[plugins.NAME]` tables to a registry.

use std::path::PathBuf;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Config, variables};
use crate::base::units::{Size, Span};
use crate::base::value::{Skipped, Value};
use crate::base::{Error, Result};
use crate::plugin::{Component, Grants, Origin, Registry, Request, Runtime, Setup};
use crate::store::{Files, Root};

/// A plugin to load. Without a source, it adjusts the built-in plugin of that name.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct PluginConfig {
    /// The component's file, relative to the root.
    path: Option<String>,
    /// What it may do beyond its role.
    allow: Grants,
    /// Passed to the plugin as it is.
    #[serde(rename = "settings")]
    _settings: Skipped,
    #[serde(skip)]
    pub(super) settings: Option<Value>,
    /// How long one call may compute. The default is 20s.
    timeout: Option<Span>,
    /// How much memory one instance may use. The default is 1GiB.
    memory: Option<Size>,
}

pub fn runtime(store: &Root) -> Arc<Runtime> {
    let moved = variables::inherited_setting("PLUGIN_CACHE").map(PathBuf::from);
    Runtime::new(moved.unwrap_or_else(|| store.plugins()))
}

pub fn register(config: &Config, files: &Files, store: &Root) -> Result<Registry> {
    let mut requests = Vec::new();
    for (name, plugin) in &config.plugins {
        let location = config.location(plugin.line);
        let component =
            plugin.component(name, files).map_err(|error| error.at(location.clone()))?;
        requests.push(Request { component, setup: plugin.setup(name), location });
    }
    Registry::new(&runtime(store), requests)
}

impl PluginConfig {
    fn component(&self, name: &str, files: &Files) -> Result<Option<Component>> {
        let Some(path) = &self.path else { return Ok(None) };
        let digest = files.digest_if_file(path)?.ok_or_else(|| {
            Error::input(format!("cannot load the plugin `{name}`: there is no file {path}"))
                .hint("the path is relative to the workspace root")
        })?;
        Ok(Some(Component {
            digest,
            origin: Origin::File { path: files.absolute(path), shown: path.clone() },
        }))
    }

    fn setup(&self, name: &str) -> Setup {
        let default = Setup::new(name);
        Setup {
            grants: self.allow.clone(),
            settings: self.settings.clone().unwrap_or(default.settings),
            timeout: self.timeout.map_or(default.timeout, |span| span.0),
            memory: self.memory.map_or(default.memory, |size| size.0),
            name: default.name,
        }
    }
}
