//! A temporary workspace whose configuration names one plugin, so that it is loaded as in a build.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use toml_edit::{InlineTable, Table};

use crate::base::{Context, Result, path};
use crate::config::{Config, Dialect, Invocation, WorkspaceRoot};
use crate::plugin::{Description, Plugin};
use crate::store::Store;
use crate::workspace::{Access, Workspace};

const CONFIGURATION: &str = "tenon.toml";

pub struct Fixture<'a> {
    pub description: &'a Description,
    /// The user's own, for the compiled code that is in it. No result is written there.
    store: Store,
    home: TempDir,
}

impl<'a> Fixture<'a> {
    pub fn new(
        component: &Path,
        description: &'a Description,
        settings: &[Assignment],
        store: Store,
    ) -> Result<Self> {
        let mut table = Table::new();
        table["path"] = path::from_os(&component.canonicalize()?).as_ref().into();
        table["allow"] = description.needs.to_toml().into();
        table["settings"] = settings.iter().cloned().collect::<InlineTable>().into();
        let home = TempDir::new().context(|| "cannot make a temporary directory")?;
        let text = format!("[plugins.{}]\n{table}", description.name);
        fs::write(home.path().join(CONFIGURATION), text)
            .context(|| "cannot write a temporary file")?;
        Ok(Self { description, store, home })
    }

    /// A new directory, which lasts as long as the fixture.
    pub fn directory(&self) -> Result<PathBuf> {
        let directory =
            TempDir::new_in(&self.home).context(|| "cannot make a temporary directory")?;
        Ok(directory.keep().canonicalize()?)
    }

    /// The files at `root`, under the fixture's configuration, with the plugin not yet started.
    pub fn open(&self, root: PathBuf) -> Result<Workspace> {
        let place = WorkspaceRoot {
            path: self.home.path().into(),
            current_directory: String::new(),
            dialect: Dialect::Tenon,
            file: CONFIGURATION.into(),
        };
        let overrides = vec![("root", self.store.path().display().to_string())];
        let config = Config::load(&place, &Invocation { overrides, ..Invocation::default() })?;
        let root = WorkspaceRoot { path: root, ..place };
        Workspace::open(root, config, Default::default(), Access::Trusted)
    }
}

/// The plugin that is being checked, which comes before the built-ins.
pub fn subject(workspace: &Workspace) -> &Plugin {
    &workspace.plugins.plugins()[0]
}

pub type Assignment = (String, toml_edit::Value);
