//! The target that installs the workspace's dependencies, once for each state of each checkout.

use std::collections::BTreeSet;

use tenon_format_members::{escape, from_root, relative};
use tenon_sdk::{Value, blobs, path};

use crate::Workspace;
use crate::manager::Manager;
use crate::packages::{DEPENDENCY_FIELDS, Package};

pub const NAME: &str = "install";

/// Files in the root that bear on what is installed, besides the lock file and the manifests.
const FILES: [&str; 3] = [
    "{.npmrc,.yarnrc,.yarnrc.yml,.pnpmfile.cjs,pnpm-workspace.yaml}",
    "patches/**",
    ".yarn/{patches,plugins,releases}/**",
];

/// What else in a manifest does. An edit to the rest, such as a new script, installs nothing.
const FIELDS: &str =
    "bin dependenciesMeta name overrides packageManager pnpm resolutions version workspaces";
const SCRIPTS: &str = "install postinstall preinstall prepare";

pub fn target(workspace: &Workspace) -> Option<Value> {
    let Workspace { manager, packages, lock, settings, .. } = workspace;
    let manifests: String = packages.all.iter().map(what_is_installed_by).collect();
    let local = packages.all.iter().flat_map(|package| &package.local_paths);
    let local = local.map(|place| format!("unignored::{}", from_root(place, "")));
    // Without a lock file these may match nothing, which would be warned of.
    let files = FILES.into_iter().chain([manager.lock_file()]).filter(|_| lock.exists());
    let target = Value::map()
        .with("name", NAME)
        .with("type", "install")
        .with("doc", "Install the workspace's dependencies")
        .with("command", manager.install(lock.exists()))
        .with("inputs", files.map(String::from).chain(local).collect::<Value>())
        .with("fingerprint", Value::map().with("manifests", blobs::digest(manifests.as_bytes())))
        .with("optional_outputs", evidence(workspace))
        .with("incremental", true)
        .with("strict_env", false)
        .with("rebuild", Value::map().with("policy", "perCheckout").with("verify", true))
        .with("tags", ["no-sandbox"]);
    settings.install.then_some(target)
}

fn what_is_installed_by(Package { directory, manifest, .. }: &Package) -> String {
    let fields = DEPENDENCY_FIELDS.into_iter().chain(FIELDS.split(' ')).map(|it| &manifest[it]);
    let scripts = SCRIPTS.split(' ').map(|name| &manifest["scripts"][name]);
    [directory.clone()].into_iter().chain(fields.chain(scripts).map(Value::to_string)).collect()
}

/// A few files by which to tell that the install is still there, without looking at all of it.
fn evidence(Workspace { manager, packages, .. }: &Workspace) -> Vec<String> {
    let state = manager.state_files().iter().map(|file| format!("glob::{file}"));
    let below_root = |it: &Package| relative(&packages.root().directory, &it.directory);
    let parents = packages.all[1..].iter().map(|it| escape(path::parent(&below_root(it))));
    let modules = match manager {
        Manager::Pnpm => "*/node_modules/{*,@*/*}",
        _ => "*/node_modules/{*,@*/*}/package.json",
    };
    let of_members =
        BTreeSet::from_iter(parents).into_iter().map(|parent| path::join(&parent, modules));
    let present =
        of_members.chain(["node_modules/.bin/*".into()]).map(|it| format!("present::{it}"));
    state.chain(present).collect()
}
