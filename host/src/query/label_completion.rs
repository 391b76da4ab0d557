//! The labels that a shell can offer for what has been typed.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use crate::base::{Error, Result, path, threads};
use crate::plugin;
use crate::workspace::{TargetResolver, Workspace};

const TIME_LIMIT: Duration = Duration::from_secs(2);

/// From the packages that load in time, whatever limits the workspace gives its plugins.
pub fn candidates(typed: &str, open: fn() -> Result<Workspace>) -> Option<Vec<String>> {
    static WORKSPACE: OnceLock<Workspace> = OnceLock::new();
    let word = typed.to_owned();
    let loading = std::thread::Builder::new().stack_size(threads::STACK_SIZE).spawn(move || {
        let workspace = open()?;
        let workspace = WORKSPACE.get_or_init(|| workspace);
        Ok::<_, Error>(_ = workspace.packages.load_below(&directory_of(&workspace.targets, &word)))
    });
    let (loading, mut waited) = (loading.ok()?, Duration::ZERO);
    while !loading.is_finished() && waited < TIME_LIMIT {
        let started = Instant::now();
        std::thread::sleep(Duration::from_millis(1));
        // Were that cut short, every Tab would start it again.
        if !plugin::is_compiling_builtin() {
            waited += started.elapsed();
        }
    }
    let workspace = WORKSPACE.get()?;
    workspace.save();
    Some(spellings(&workspace.targets, typed))
}

fn is_from_root(typed: &str) -> bool {
    typed.starts_with('/') || typed.is_empty()
}

/// As much of a package's path as has been typed to its end.
fn directory_of(targets: &TargetResolver, typed: &str) -> String {
    let base = if is_from_root(typed) { "" } else { &targets.current_directory };
    let finished = typed
        .trim_start_matches('/')
        .rsplit_once(['/', ':'])
        .map_or("", |(directory, _)| directory);
    path::resolve(base, finished.split(':').next().unwrap_or_default()).unwrap_or_default()
}

/// Labels spelt the way the user has begun to: from the root, or from here.
fn spellings(targets: &TargetResolver, typed: &str) -> Vec<String> {
    let mut packages = targets.packages.loaded();
    packages.sort_unstable_by(|a, b| a.directory.cmp(&b.directory));
    let labels = packages.iter().flat_map(|package| &package.nodes).map(|node| &node.label);
    let spelt =
        labels.flat_map(|label| match path::below(&targets.current_directory, label.package()) {
            _ if is_from_root(typed) => vec![label.to_string()],
            Some("") => vec![format!(":{}", label.name()), label.name().into()],
            Some(package) => vec![format!("{package}:{}", label.name())],
            None => Vec::new(),
        });
    targets.alias_names().chain(spelt).collect()
}
