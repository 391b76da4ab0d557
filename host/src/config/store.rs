//! Where the store is. A workspace may move results, but never native code or its own trust record.

use std::path::{Path, PathBuf};

use super::env::inherited_setting;
use super::keys::Config;
use crate::base::{Context, Error, Result};
use crate::os;
use crate::store::Store;

impl Config {
    /// A relative `root` starts at `base`, which is the workspace's root if there is a workspace.
    pub fn store(&self, base: &Path) -> Result<Store> {
        self.store.get_or_init(|| self.find_store(base)).clone()
    }

    fn find_store(&self, base: &Path) -> Result<Store> {
        let path: PathBuf = match &self.root {
            Some(root) => base.join(expand_home(root)?),
            None => default_root()?,
        }
        .components()
        .collect();
        if path == base && !self.file.is_empty() {
            return Err(Error::input(
                "`root` is the store's directory, and cannot be the workspace itself",
            )
            .hint("name a directory of its own, such as `.cache/tenon`"));
        }
        let is_user_controlled = |path: &PathBuf| {
            path.is_absolute() && (self.file.is_empty() || !passes_through(path, base))
        };
        let chosen = match inherited_setting("ROOT") {
            Some(root) => expand_home(&root).ok(),
            None => self.root.is_none().then(|| path.clone()),
        };
        let usual =
            || default_root().ok().filter(|root| is_user_controlled(root) && is_writable(root));
        let private = match chosen.filter(is_user_controlled).or_else(usual) {
            Some(private) => private,
            None => os::files::private_temp_dir("tenon")
                .context(|| "cannot find a place for compiled plugins")?,
        };
        let mut store = Store::split(path, private);
        match inherited_setting("PLUGIN_CACHE").map(PathBuf::from) {
            Some(moved) if is_user_controlled(&moved) => store.compiled_plugins = moved,
            Some(_) => Error::input(
                "TENON_PLUGIN_CACHE has no effect, since a checkout could bring native code there",
            )
            .hint("give it an absolute path outside the workspace")
            .warn(),
            None => {}
        }
        Ok(store)
    }
}

fn home() -> Result<PathBuf> {
    std::env::home_dir()
        .ok_or_else(|| Error::failed("cannot find the home directory").hint("set TENON_ROOT"))
}

fn expand_home(written: &str) -> Result<PathBuf> {
    match written.strip_prefix('~').filter(|rest| rest.is_empty() || rest.starts_with('/')) {
        Some(rest) => Ok(home()?.join(rest.trim_start_matches('/'))),
        None => Ok(written.into()),
    }
}

fn default_root() -> Result<PathBuf> {
    Ok(match std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from) {
        Some(cache) if cache.is_absolute() => cache.join("tenon"),
        _ => home()?.join(os::files::CACHE_IN_HOME).join("tenon"),
    })
}

/// Whether `path` lies in the workspace, or is reached by a link that does.
fn passes_through(path: &Path, workspace: &Path) -> bool {
    // `..` is no entry of the directory before it.
    let holders =
        path.ancestors().filter(|step| step.file_name().is_some()).filter_map(Path::parent);
    holders.chain([path]).any(|it| it.canonicalize().is_ok_and(|real| real.starts_with(workspace)))
}

/// In a container, the home directory is often not writable.
fn is_writable(directory: &Path) -> bool {
    std::fs::create_dir_all(directory).is_ok()
        && rustix::fs::access(directory, rustix::fs::Access::WRITE_OK).is_ok()
}
