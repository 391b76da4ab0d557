//! A checkout as Tenon sees it: its packages, the files that inputs name, and keys.

pub mod detect;
pub mod environment;
mod filter;
pub mod inputs;
mod key;
mod key_parts;
pub mod packages;
pub mod plugins;
mod select;
mod trust;
mod variables;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use self::inputs::{IgnoredFiles, InputResolver};
use self::key::KeyBuilder;
use self::packages::{Discovery, FormatContext, PackageEvaluator, PackageLoader};
use self::plugins::BuiltPaths;
use self::trust::Trust;
use crate::base::Result;
use crate::config::{Config, WorkspaceRoot};
use crate::graph::{Graph, Label};
use crate::plugin::Registry;
use crate::remote::RemoteConfig;
use crate::store::{Blobs, Checkout, Files, Store};
use crate::vcs;

pub use filter::Filter;
pub use key::TargetKey;
pub use key_parts::{KeyParts, KeySummary, Part};
pub use select::{MatchedBy, Selected, TargetResolver};
pub use trust::{Access, Permit};
pub use variables::Variables;

/// Makes the parts and holds them. Each part owns what it needs, so a function can take just one.
pub struct Workspace {
    pub config: Arc<Config>,
    pub files: Arc<Files>,
    pub plugins: Arc<Registry>,
    pub variables: Arc<Variables>,
    pub inputs: Arc<InputResolver>,
    pub packages: Arc<PackageLoader>,
    pub targets: TargetResolver,
    pub keys: KeyBuilder,
    pub store: Store,
    pub checkout: Checkout,
    pub blobs: Blobs,
    pub trust: Trust,
    pub vcs: Arc<vcs::Status>,
}

impl Workspace {
    /// Registers the plugins. Packages are loaded as they are asked for.
    pub fn open(
        root: WorkspaceRoot,
        config: impl Into<Arc<Config>>,
        options: BTreeMap<String, String>,
        access: Access,
    ) -> Result<Self> {
        let (config, mut built) = (config.into(), BuiltPaths::new());
        if plugins::with_targets(&config).next().is_some() {
            let partial =
                Self::open_partial(root.clone(), config.clone(), options.clone(), access)?;
            built = plugins::built_paths(&config, &partial.packages).inspect(|_| partial.save())?;
        }
        Self::assemble(root, config, options, access, Some(&built))
    }

    /// Without the plugins that the workspace builds itself, so that they can be built.
    pub fn open_partial(
        root: WorkspaceRoot,
        config: Arc<Config>,
        options: BTreeMap<String, String>,
        access: Access,
    ) -> Result<Self> {
        Self::assemble(root, config, options, access, None)
    }

    fn assemble(
        root: WorkspaceRoot,
        config: Arc<Config>,
        options: BTreeMap<String, String>,
        access: Access,
        built: Option<&BuiltPaths>,
    ) -> Result<Self> {
        let mut store = config.store(&root.path)?;
        let trust = Trust::open(access, &store, &root.path);
        let permit = Permit::Store(store.path().as_os_str().as_encoded_bytes());
        store.is_read_only = store.path() != store.private && !trust.allows(&permit);
        let checkout = Checkout::new(&store, &root.path);
        let files = Arc::new(Files::new(root.path, checkout.open_memo())?);
        let plugins = Arc::new(plugins::registry(&config, &files, &store, &trust, built)?);
        let variables = Arc::new(Variables::new(&config, files.clone(), options)?);
        let store_directory = files.relative(store.path());
        let vcs = Arc::new(vcs::Status::new(files.root(), trust.allows(&Permit::LocalPrograms)));
        let ignored = IgnoredFiles::new(files.clone(), vcs.clone());
        let inputs = Arc::new(InputResolver { files: files.clone(), store_directory, ignored });
        let context =
            Arc::new(FormatContext::new(inputs.clone(), variables.clone(), plugins.clone()));
        let packages = Arc::new(PackageLoader::new(
            Discovery::new(&inputs, plugins.clone(), config.include_hidden),
            PackageEvaluator::new(plugins.clone(), context.clone(), config.unknown_fields()),
        ));
        Ok(Self {
            targets: TargetResolver {
                config: config.clone(),
                variables: variables.clone(),
                packages: packages.clone(),
                current_directory: root.current_directory,
            },
            keys: KeyBuilder {
                config: config.clone(),
                plugins: plugins.clone(),
                variables: variables.clone(),
                inputs: inputs.clone(),
                context,
                checkout_id: checkout.id().into(),
            },
            blobs: Blobs::new(&store),
            vcs,
            config,
            files,
            plugins,
            variables,
            inputs,
            packages,
            store,
            checkout,
            trust,
        })
    }

    pub fn root(&self) -> &Path {
        self.files.root()
    }

    pub fn remote_cache(&self) -> Result<Option<RemoteConfig>> {
        self.config.remote_cache(self.root(), self.checkout.id())
    }

    /// The targets that build the workspace's own plugins, and all that those depend on.
    pub fn graph_of_plugins(&self) -> Result<Graph> {
        let labels = plugins::with_targets(&self.config).map(|(_, label)| Label::parse(label, ""));
        self.targets.graph(&labels.collect::<Result<Vec<_>>>()?)
    }

    /// Keeps what has been learnt for the next run.
    pub fn save(&self) {
        self.files.memo().save();
    }
}
