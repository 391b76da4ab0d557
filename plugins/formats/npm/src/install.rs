//! The target that installs the workspace's dependencies, once for each state of each checkout.

use std::collections::BTreeSet;

use tenon_format_members::{escape, relative, unignored};
use tenon_sdk::{Value, blobs, path};

use crate::Workspace;
use crate::manager::Manager;
use crate::packages::{DEPENDENCY_FIELDS, Package};

pub const NAME: &str = "install";

/// Files in the root that affect what is installed, besides the lock file and the manifests.
const FILES: [&str; 3] = [
    "{.npmrc,.yarnrc,.yarnrc.yml,.pnpmfile.cjs,pnpm-workspace.yaml}",
    "patches/**",
    ".yarn/{patches,plugins,releases}/**",
];

/// The fields of a manifest, besides its dependencies, that affect what is installed. An edit to
/// any other, such as a new script, does not rerun the install.
const FIELDS: &str =
    "bin dependenciesMeta name overrides packageManager pnpm resolutions version workspaces";
const SCRIPTS: &str = "install postinstall preinstall prepare";

pub fn target(workspace: &Workspace) -> Option<Value> {
    let Workspace { manager, packages, lock, settings, .. } = workspace;
    let manifests: String = packages.all.iter().map(install_fields).collect();
    let local = packages.all.iter().flat_map(|package| &package.local_paths);
    let local = local.map(|place| unignored(place));
    // Without a lock file these may match nothing, which would be warned of.
    let files = FILES.into_iter().chain([manager.lock_file()]).filter(|_| lock.exists());
    let target = Value::map()
        .with("name", NAME)
        .with("type", "install")
        .with("doc", "Install the workspace's dependencies")
        .with("command", manager.install(lock.exists()))
        .with("inputs", files.map(String::from).chain(local).collect::<Value>())
        .with("fingerprint", Value::map().with("manifests", blobs::digest(manifests.as_bytes())))
        .with("optional_outputs", marker_outputs(workspace))
        .with("incremental", true)
        .with("strict_env", false)
        .with("rebuild", Value::map().with("policy", "perCheckout").with("verify", true))
        .with("tags", ["no-sandbox"]);
    settings.install.then_some(target)
}

fn install_fields(Package { directory, manifest, .. }: &Package) -> String {
    let fields = DEPENDENCY_FIELDS.into_iter().chain(FIELDS.split(' ')).map(|it| &manifest[it]);
    let scripts = SCRIPTS.split(' ').map(|name| &manifest["scripts"][name]);
    [directory.clone()].into_iter().chain(fields.chain(scripts).map(Value::to_string)).collect()
}

/// A few files that show that the install is still there, without walking all of `node_modules`.
fn marker_outputs(Workspace { manager, packages, .. }: &Workspace) -> Vec<String> {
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
