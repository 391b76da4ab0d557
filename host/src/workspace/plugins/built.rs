//! Plugins that the workspace builds itself: those with a `target`, and any whose `path` is missing.

use std::collections::BTreeMap;
use std::path::Path;

use crate::base::{Error, Result, path};
use crate::config::{Config, PluginConfig};
use crate::graph::{Label, NodeRef};
use crate::store::FileKind;
use crate::workspace::packages::{PackageLoader, PathIndex, not_found};

/// By plugin, the output of its `target` that is the component.
pub type BuiltPaths = BTreeMap<String, String>;

/// Whether a build has to see to this plugin before it loads it.
pub fn needs_build(plugin: &PluginConfig, root: &Path) -> bool {
    let is_missing = |path: &String| !root.join(path).exists();
    plugin.enabled != Some(false)
        && (plugin.target.is_some() || plugin.path.as_ref().is_some_and(is_missing))
}

/// The name and the `target` of each plugin that has one.
pub fn with_targets(config: &Config) -> impl Iterator<Item = (&String, &String)> {
    let enabled = config.plugins.iter().filter(|(_, plugin)| plugin.enabled != Some(false));
    enabled.filter_map(|(name, plugin)| Some((name, plugin.target.as_ref()?)))
}

/// The targets that make the plugins that need a build. A missing file may have none.
pub fn makers(config: &Config, packages: &PackageLoader) -> Result<Vec<NodeRef>> {
    let (mut makers, root) = (Vec::new(), packages.discovery.files.root());
    for (name, plugin) in config.plugins.iter().filter(|(_, plugin)| needs_build(plugin, root)) {
        if let Some(label) = &plugin.target {
            let maker =
                find(packages, plugin, label).map_err(|error| cannot_load(config, name, error))?;
            makers.push(maker.0);
        } else if let Some(file) = plugin.path.as_ref().and_then(|file| path::resolve("", file)) {
            let index = PathIndex::new(packages);
            makers.extend(
                index.targets_near(&file).into_iter().find(|node| makes(node, &file)).cloned(),
            );
        }
    }
    Ok(makers)
}

/// Fails unless they have all been built at some time.
pub fn built_paths(config: &Config, packages: &PackageLoader) -> Result<BuiltPaths> {
    let path_of = |name: &String, label: &String| {
        let (_, path) = find(packages, &config.plugins[name], label)?;
        let files = &packages.discovery.files;
        if files.leads_to(&path, FileKind::Directory) {
            return Err(Error::input(format!("{path} is a directory"))
                .hint("name the component in it with `path` beside `target`"));
        }
        if !files.leads_to(&path, FileKind::File) {
            return Err(Error::input(format!("{path} has not been built"))
                .hint(format!("`tenon build {label}` makes it, as does any other build")));
        }
        Ok((name.clone(), path))
    };
    with_targets(config)
        .map(|(name, label)| path_of(name, label).map_err(|error| cannot_load(config, name, error)))
        .collect()
}

pub fn cannot_load(config: &Config, name: &str, error: Error) -> Error {
    let location = config.location(config.plugins[name].line);
    error.within(format_args!("cannot load the plugin `{name}`")).at(location)
}

/// A plugin's target, and which of its outputs is the component.
fn find(packages: &PackageLoader, plugin: &PluginConfig, label: &str) -> Result<(NodeRef, String)> {
    if plugin.url.is_some() || plugin.sha256.is_some() {
        return Err(Error::input("it has a `target`, so it cannot have a `url` or a `sha256`"));
    }
    let label = Label::parse(label, "")?;
    let node = packages.find(&label)?.ok_or_else(|| {
        not_found::no_target(packages, &label)
            .hint("a plugin's target cannot use a plugin that the workspace builds")
    })?;
    let node = packages.follow_aliases(&node)?;
    let outputs: Vec<_> = node.target().iter().flat_map(|target| target.output_paths()).collect();
    let components: Vec<_> =
        outputs.iter().copied().filter(|output| output.ends_with(".wasm")).collect();
    let path = match (&plugin.path, &outputs[..], &components[..]) {
        (Some(file), ..) => path::resolve("", file)
            .filter(|file| makes(&node, file))
            .ok_or_else(|| Error::input(format!("{file} is not in an output of {label}")))?,
        (None, _, &[only]) | (None, &[only], _) => only.into(),
        _ => {
            return Err(Error::input(format!(
                "cannot tell which output of {label} is the component"
            ))
            .hint("give it one `.wasm` output, or name the file with `path` beside `target`"));
        }
    };
    Ok((node, path))
}

fn makes(node: &NodeRef, file: &str) -> bool {
    let mut selectors =
        node.target().into_iter().flat_map(|it| &it.outputs).flat_map(|it| it.selector()).flatten();
    selectors.any(|selector| selector.has_file(file, &|| true))
}
