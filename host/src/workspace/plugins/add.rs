//! Adds a plugin to the configuration.

use std::path::Path;

use toml_edit::TableLike;

use super::download::{Downloads, Pin};
use super::register::{builtins, component_of, description_of};
use crate::base::error::Locate;
use crate::base::url::without_secrets;
use crate::base::{Error, Result, path};
use crate::config::edit::{edit_plugin_table, set_key};
use crate::config::{Config, PluginConfig};
use crate::plugin::{Component, Description, Grants, Registry};
use crate::store::{Checkout, Files, Store, disk};

/// A component that is about to be added.
pub struct NewPlugin<'a> {
    config: &'a Config,
    files: Files,
    store: Store,
    source: Source,
    /// As in `[plugins.NAME]`.
    pub name: String,
    pub component: Component,
    pub description: Description,
}

impl<'a> NewPlugin<'a> {
    /// Reads or downloads it. No workspace is opened, since the table to be mended may be wrong.
    pub fn find(
        config: &'a Config,
        root: &Path,
        written: &str,
        pin: Option<&Pin>,
        name: Option<&String>,
    ) -> Result<Self> {
        let store = config.store(root)?;
        let files = Files::new(root.into(), Checkout::new(&store, root).open_memo().read_only())?;
        let downloads = Downloads::new(&store, &files);
        let (component, source) = match (written.contains("://"), pin) {
            (true, Some(pin)) => (
                downloads.pinned(written, pin)?,
                Source::Url(without_secrets(written), pin.clone()),
            ),
            (true, None) => downloads
                .latest(written)
                .map(|(it, pin)| (it, Source::Url(without_secrets(written), pin)))?,
            (false, None) => (
                Component::from_file(written.as_ref())?,
                Source::Path(from_root(written.as_ref(), root)?),
            ),
            (false, Some(_)) => {
                return Err(Error::input(format!(
                    "`--sha256` pins a URL, and {written} is a file"
                )));
            }
        };
        let description = description_of(&component, &store)?;
        let known = config.plugins.iter().find(|(_, plugin)| source.is_named_by(plugin));
        let name = name.or(known.map(|(name, _)| name)).unwrap_or(&description.name).clone();
        Ok(Self { config, files, store, source, name, component, description })
    }

    pub fn builtins(&self) -> Result<Registry> {
        builtins(&self.store)
    }

    pub fn refuse_clashes(&self) -> Result<()> {
        for (name, other) in self
            .config
            .plugins
            .iter()
            .filter(|(name, it)| **name != self.name && it.enabled != Some(false))
        {
            // One that does not load is for the next command to report.
            if let Ok(Some(component)) = component_of(other, &self.files, &self.store)
                && let Ok(theirs) = description_of(&component, &self.store)
            {
                self.description.refuse_clash(&self.name, &theirs, name).map_err(|error| {
                    error
                        .at(self.config.location(other.line))
                        .hint(format!("`--name {name}` puts the new one in its place"))
                })?;
            }
        }
        Ok(())
    }

    /// Whether its table names this very component already.
    pub fn is_configured(&self) -> bool {
        self.config.plugins.get(&self.name).is_some_and(|old| self.source.is_that_of(old))
    }

    /// What was granted to one component does not pass to another that merely has its name.
    pub fn kept_grants(&self) -> Grants {
        let old = self.config.plugins.get(&self.name).filter(|old| self.source.is_that_of(old));
        old.map(|old| old.allow.clone()).unwrap_or_default()
    }

    /// Writes its table, with all the grants that it needs.
    pub fn write(&self) -> Result<()> {
        let (file, grants) = (&self.config.file, self.kept_grants().with(&self.description.needs));
        edit_plugin_table(&self.files.absolute(file), &self.name, |table| {
            self.source.write_to(table);
            if self.config.plugins.get(&self.name).is_none_or(|old| old.allow != grants) {
                set_key(table, "allow", (!grants.is_empty()).then(|| grants.to_toml().into()));
            }
        })
        .within(format_args!("cannot change {file}"))
    }
}

/// Where a component comes from, as the configuration says it.
enum Source {
    Path(String),
    Url(String, Pin),
}

impl Source {
    fn is_named_by(&self, plugin: &PluginConfig) -> bool {
        match self {
            Self::Path(path) => plugin.path.as_ref() == Some(path),
            Self::Url(url, _) => plugin.url.as_deref().map(without_secrets).as_ref() == Some(url),
        }
    }

    /// A URL may serve something else tomorrow, so only its pin says which component it is.
    fn is_that_of(&self, plugin: &PluginConfig) -> bool {
        match self {
            Self::Path(_) => self.is_named_by(plugin),
            Self::Url(_, pin) => {
                plugin.sha256.as_ref().is_some_and(|old| old.parse().as_ref() == Ok(pin))
            }
        }
    }

    fn write_to(&self, table: &mut dyn TableLike) {
        let (path, url, pin) = match self {
            Self::Path(path) => (Some(path.into()), None, None),
            Self::Url(url, pin) => (None, Some(url.into()), Some(pin.to_string().into())),
        };
        if url.is_some() {
            set_key(table, "target", None);
        }
        set_key(table, "path", path);
        set_key(table, "url", url);
        set_key(table, "sha256", pin);
    }
}

/// The file's path from the workspace root, or its absolute path if it is elsewhere.
fn from_root(file: &Path, root: &Path) -> Result<String> {
    // The file itself may be a link that is meant to be repointed.
    let directory = disk::parent(&std::path::absolute(file)?).canonicalize()?;
    let absolute = directory.join(file.file_name().unwrap_or_default());
    let path = absolute.strip_prefix(root).unwrap_or_else(|_| {
        Error::input(format!("{} is outside the workspace", absolute.display()))
            .hint("for other checkouts to find it, copy it in and add the copy")
            .warn();
        &absolute
    });
    Ok(path::from_os(path).into_owned())
}
