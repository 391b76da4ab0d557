//! From the configuration's `[plugins.NAME]` tables to a registry.

use std::sync::Arc;

use super::built::{BuiltPaths, cannot_load, needs_build};
use super::download::Downloads;
use crate::base::error::Fault;
use crate::base::value::Value;
use crate::base::{Error, Result};
use crate::config::{Config, PluginConfig};
use crate::plugin::{
    Component, Description, Origin, ProgramAccess, Registry, Request, Runtime, Setup,
};
use crate::store::{Files, Store};
use crate::workspace::trust::{Access, Permit, Trust};

/// A registry of the built-ins alone, as they are with no configuration.
pub fn builtins(store: &Store) -> Result<Registry> {
    Registry::new(&runtime(store), Vec::new(), false)
}

fn runtime(store: &Store) -> Arc<Runtime> {
    Runtime::new(store.compiled_plugins.clone())
}

/// Without `built`, the plugins that the workspace builds itself are left out.
pub fn registry(
    config: &Config,
    files: &Files,
    store: &Store,
    trust: &Trust,
    built: Option<&BuiltPaths>,
) -> Result<Registry> {
    let mut requests = Vec::new();
    let is_completing = trust.access == Access::Completing;
    for (name, plugin) in &config.plugins {
        let mut request = Request::new(setup_of(plugin, name), config.location(plugin.line));
        request.files.clone_from(&plugin.files.0);
        request.roots = plugin.roots.as_ref().map(|roots| roots.0.clone());
        if plugin.enabled == Some(false) {
            let has_source =
                plugin.path.is_some() || plugin.url.is_some() || plugin.target.is_some();
            requests.extend((!has_source).then_some(Request { is_enabled: false, ..request }));
            continue;
        }
        if is_completing && needs_download(plugin, files, store)
            || built.is_none() && needs_build(plugin, files.root())
        {
            continue;
        }
        let component = match built.and_then(|built| built.get(name)) {
            Some(path) => local(path, files).map(Some),
            None => component_of(plugin, files, store),
        };
        let component = component.map_err(|error| cannot_load(config, name, error))?;
        let setup = &mut request.setup;
        if is_completing {
            setup.memory = setup.memory.min(Setup::new(name).memory);
        }
        if let Some(component) = component.as_ref().filter(|_| !setup.grants.run.is_empty()) {
            setup.programs = match trust.allows(&Permit::Plugin(component.digest, &setup.grants)) {
                true => ProgramAccess::All,
                false => ProgramAccess::None(false.into()),
            };
        }
        requests.push(Request { component, ..request });
    }
    let mut registry =
        Registry::new(&runtime(store), requests, trust.allows(&Permit::LocalPrograms))?;
    registry.is_partial = built.is_none();
    Ok(registry)
}

fn local(path: &str, files: &Files) -> Result<Component> {
    let digest = files.digest_if_file(path)?.ok_or_else(|| {
        Error::input(format!("there is no file {path}")).hint(match path.contains("://") {
            true => "write a URL as `url`, with its `sha256`",
            false => "the path is relative to the workspace root",
        })
    })?;
    let origin = Origin::File { path: files.absolute(path), shown: path.into() };
    Ok(Component { digest, origin })
}

pub fn description_of(component: &Component, store: &Store) -> Result<Description> {
    runtime(store).describe(component).map_err(|error| {
        error.within(format_args!("cannot load {}", component.origin)).with_fault(Fault::Input)
    })
}

/// The component that the table names, if any, downloaded if need be.
pub fn component_of(
    plugin: &PluginConfig,
    files: &Files,
    store: &Store,
) -> Result<Option<Component>> {
    match (&plugin.path, &plugin.url, &plugin.sha256) {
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
            Err(Error::input("it has a `sha256` but no `url`").hint("only a download is pinned"))
        }
    }
}

fn needs_download(plugin: &PluginConfig, files: &Files, store: &Store) -> bool {
    let pin = plugin.sha256.as_ref().and_then(|pin| pin.parse().ok());
    let is_here =
        |url| pin.is_some_and(|pin| Downloads::new(store, files).local_copy(url, &pin).is_some());
    plugin.url.as_deref().is_some_and(|url| !is_here(url))
}

fn setup_of(plugin: &PluginConfig, name: &str) -> Setup {
    let default = Setup::new(name);
    Setup {
        grants: plugin.allow.clone(),
        settings: plugin.settings.clone().unwrap_or_else(Value::empty_map),
        timeout: plugin.timeout.map_or(default.timeout, |span| span.0),
        memory: plugin.memory.map_or(default.memory, |size| size.0),
        program_timeout: plugin.program_timeout.map(|span| span.0),
        ..default
    }
}
