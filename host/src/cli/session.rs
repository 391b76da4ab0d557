//! What every command starts from: the shared flags, and ways to open the workspace and the store.

use std::path::PathBuf;
use std::sync::{Arc, Weak};
use std::time::Instant;

use parking_lot::Mutex;

use super::flags::Flags;
use crate::base::{Context, Error, Result};
use crate::config::{Config, Invocation, WorkspaceRoot};
use crate::store::{BuildLock, Checkout, Store};
use crate::ui;
use crate::workspace::{Access, Workspace, plugins};

pub struct Session {
    pub invocation: Invocation,
    pub started: Instant,
    /// The rounds of a watch overlap, so they share it.
    lock: Mutex<Weak<BuildLock>>,
}

impl Session {
    pub fn new(mut flags: Flags) -> Result<Self> {
        let started = Instant::now();
        if let Some(directory) = flags.directory.take() {
            std::env::set_current_dir(&directory).map_err(|cause| {
                Error::input(format!("cannot go to {}: {cause}", directory.display()))
            })?;
        }
        Ok(Self { invocation: flags.into_invocation()?, started, lock: Mutex::default() })
    }

    /// Finds the workspace and reads its configuration, and no more.
    pub fn configuration(&self) -> Result<(WorkspaceRoot, Config)> {
        let root = WorkspaceRoot::find(&self.invocation)?;
        ui::configure(None, Some(root.path.clone()));
        let config = Config::load(&root, &self.invocation)?;
        ui::configure(Some(&config), None);
        Ok((root, config))
    }

    /// For a command that only reads. It does not wait for a build, so a build's commands may use it.
    pub fn workspace(&self) -> Result<Workspace> {
        let (root, config) = self.configuration()?;
        Workspace::open(root, config, self.invocation.options.clone(), self.access()?)
    }

    /// For a command that can do without the plugins that the workspace has failed to build.
    pub fn workspace_or_partial(&self) -> Result<Workspace> {
        self.workspace().or_else(|error| {
            let (root, config) = self.configuration()?;
            let options = self.invocation.options.clone();
            Workspace::open_partial(root, Arc::new(config), options, self.access()?).or(Err(error))
        })
    }

    fn access(&self) -> Result<Access> {
        Ok(if self.invocation.trusts_checkout()? { Access::Trusted } else { Access::Asking })
    }

    /// Lends the workspace to a command that only reads, and keeps what it learnt for the next.
    pub fn read<T>(&self, command: impl FnOnce(&Workspace) -> Result<T>) -> Result<T> {
        let workspace = self.workspace()?;
        let result = command(&workspace);
        workspace.save();
        // The process is about to end, which frees thousands of packages quicker than we could.
        std::mem::forget(workspace);
        result
    }

    /// For a command that builds. It waits first, so that it sees what the build before it left.
    /// If the workspace has plugins to build, `build_plugins` gets it without them.
    pub fn locked_workspace(
        &self,
        build_plugins: impl FnOnce(&Workspace, &BuildLock) -> Result<()>,
    ) -> Result<(Workspace, Arc<BuildLock>)> {
        let (root, config) = self.configuration()?;
        let (store, config) = (config.store(&root.path)?, Arc::new(config));
        let mut shared = self.lock.lock();
        let lock = match shared.upgrade() {
            Some(lock) => lock,
            None if config.skip_workspace_lock => BuildLock::shared(&store).into(),
            None => BuildLock::acquire(&store, &Checkout::new(&store, &root.path))?.into(),
        };
        *shared = Arc::downgrade(&lock);
        drop(shared);
        let options = || self.invocation.options.clone();
        if config.plugins.values().any(|plugin| plugins::needs_build(plugin, &root.path)) {
            let partial =
                Workspace::open_partial(root.clone(), config.clone(), options(), Access::Trusted)?;
            build_plugins(&partial, &lock)?;
        }
        Ok((Workspace::open(root, config, options(), Access::Trusted)?, lock))
    }

    /// For a command that also works outside any workspace. Relative paths in the configuration start
    /// at the directory that comes with it.
    pub fn configuration_anywhere(&self) -> Result<(PathBuf, Config)> {
        if WorkspaceRoot::find(&self.invocation).is_ok() {
            return self.configuration().map(|(root, config)| (root.path, config));
        }
        Ok((current_directory()?, Config::without_workspace(&self.invocation)?))
    }

    pub fn store(&self) -> Result<Store> {
        let (base, config) = self.configuration_anywhere()?;
        config.store(&base)
    }

    /// For a command that removes or writes files there without building.
    pub fn store_to_change(&self) -> Result<Store> {
        let store = self.store()?;
        match store.foreign_link() {
            Some(link) if !self.invocation.trusts_checkout()? => {
                Err(Error::input(format!("the workspace's cache has a link at {}", link.display()))
                    .hint("if you put it there, pass `--trust` to follow it"))
            }
            _ => Ok(store),
        }
    }
}

pub fn current_directory() -> Result<PathBuf> {
    std::env::current_dir().context(|| "cannot tell the current directory")
}
