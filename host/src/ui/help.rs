//! The part of `tenon help` that comes from the workspace.

use crate::base::Error;
use crate::graph::Node;
use crate::workspace::packages::LoadedPackages;

pub fn targets_and_options(loaded: LoadedPackages) -> Vec<String> {
    loaded.errors.into_iter().for_each(Error::warn);
    let describe =
        |doc: &Option<String>| doc.as_deref().map_or("Undocumented", str::trim).replace('\n', " ");
    let row = |node: &Node| {
        let target = node.target().filter(|target| target.is_virtual || target.doc.is_some())?;
        Some((node.label.to_string(), describe(&target.doc)))
    };
    let targets = loaded.packages.iter().flat_map(|package| &package.nodes).filter_map(row);
    let options = loaded.packages.iter().flat_map(|package| &package.options).map(|option| {
        let default =
            option.default.as_ref().map(|value| format!(" [default: {value}]")).unwrap_or_default();
        (format!("-D{}=VALUE", option.name), describe(&option.doc) + &default)
    });
    [
        section("Targets of this workspace", targets.collect()),
        section("Options of this workspace", options.collect()),
    ]
    .concat()
}

fn section(title: &str, mut rows: Vec<(String, String)>) -> Vec<String> {
    rows.sort();
    rows.dedup();
    let Some(width) = rows.iter().map(|(name, _)| name.chars().count()).max() else {
        return Vec::new();
    };
    let lines = rows.iter().map(|(name, doc)| format!("  {name:width$}  {doc}"));
    std::iter::once(format!("\n{title}:")).chain(lines).collect()
}
