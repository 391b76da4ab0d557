//! A checkout as Tenon sees it: its configuration, its packages, and the files that inputs name.

pub mod inputs;
pub mod key;
pub mod packages;
pub mod plugins;
pub mod select;
mod trust;
pub mod variables;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub use select::Selected;
pub use trust::{Access, Permit};
pub use variables::prefixed_names;

use self::packages::{discovery, loader, path_index};
use self::trust::Trust;
use crate::base::{Digest, Error, Result, path};
use crate::config::{self, Config};
use crate::graph::{Output, Platform};
use crate::plugin::{OutputKind, Registry};
use crate::store::{Blobs, Checkout, Files, Store};
use crate::vcs;

pub struct Workspace {
    pub config: Config,
    /// Where the user is, relative to the root.
    pub current_directory: String,
    pub platform: Platform,
    /// The environment file's variables, overlaid with the configuration's.
    pub environment: BTreeMap<String, String>,
    /// What `-D` set.
    pub options: BTreeMap<String, String>,
    pub files: Files,
    pub plugins: Registry,
    pub store: Store,
    pub checkout: Checkout,
    pub trust: Trust,
    pub vcs: vcs::Status,
    pub blobs: Blobs,
    /// The store's path, if it lies inside the workspace. No walk enters it.
    pub store_directory: Option<String>,
    /// All that a remembered package depends on, besides what its formats asked for.
    loading_context: Digest,
    /// Files that are read as annotated scripts, whatever their names.
    scripts: Vec<String>,
    loaded: loader::LoadState,
    ignore_rules: discovery::RulesByDirectory,
    readers: OnceLock<path_index::Readers>,
    git_hash: OnceLock<String>,
}

impl Workspace {
    /// Registers the plugins. Packages are loaded as they are asked for.
    pub fn open(
        place: config::WorkspaceRoot,
        config: Config,
        options: BTreeMap<String, String>,
        access: Access,
    ) -> Result<Self> {
        let mut store = config.store(&place.root)?;
        let trust = Trust::open(access, &store, &place.root);
        let place_of_store = Permit::Store(store.path().as_os_str().as_encoded_bytes());
        store.is_read_only = store.path() != store.private && !trust.allows(&place_of_store);
        let checkout = Checkout::new(&store, &place.root);
        let files = Files::new(place.root, checkout.open_memo())?;
        let plugins = plugins::register(&config, &files, &store, &trust)?;
        let loading_context =
            (env!("TENON_SOURCE_DIGEST"), plugins.fingerprint(), config.unknown_fields());
        Ok(Self {
            current_directory: place.current_directory,
            platform: config.platform()?,
            environment: variables::configured(&config, &files)?,
            options,
            blobs: Blobs::new(&store),
            store_directory: inside(files.root(), store.path()),
            loading_context: Digest::of_value(&loading_context),
            scripts: Vec::new(),
            loaded: Default::default(),
            ignore_rules: Default::default(),
            readers: OnceLock::new(),
            git_hash: OnceLock::new(),
            vcs: vcs::Status::new(files.root(), trust.allows(&Permit::LocalPrograms)),
            trust,
            config,
            files,
            plugins,
            store,
            checkout,
        })
    }

    pub fn root(&self) -> &Path {
        self.files.root()
    }

    /// The workspace path of a file that the user named on the command line.
    pub fn path_from_user(&self, written: &str) -> Result<String> {
        let resolved = match written.strip_prefix("//") {
            Some(from_root) => path::resolve("", from_root),
            None if written.starts_with('/') => inside(self.root(), Path::new(written)),
            None => path::resolve(&self.current_directory, written),
        };
        resolved.ok_or_else(|| Error::input(format!("`{written}` is outside the workspace")))
    }

    /// Hands an output that the package at `package` declares to its kind.
    pub fn kind_of<'a>(&'a self, package: &'a str, output: &'a Output) -> Result<OutputKind<'a>> {
        let plugin = self.plugins.kind(&output.kind)?;
        Ok(OutputKind { plugin, files: &self.files, blobs: &self.blobs, package, output })
    }

    /// Keeps what has been learnt for the next run.
    pub fn save(&self) {
        self.files.memo().save();
    }
}

/// An absolute path as a workspace path, if it is inside `root`.
fn inside(root: &Path, absolute: &Path) -> Option<String> {
    let relative = |path: &Path| path::resolve("", &path::from_os(path.strip_prefix(root).ok()?));
    relative(absolute).or_else(|| relative(&PathBuf::from(absolute).canonicalize().ok()?))
}
