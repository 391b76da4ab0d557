//! Refuses outputs that are, or hold, the store or another package's BUILD file.
//!
//! That takes a look at the disk, so a build asks only before it changes them.

use crate::base::{Error, Result, path};
use crate::graph::{Node, Output, Target};
use crate::store::FileKind;
use crate::workspace::Workspace;

pub fn check(workspace: &Workspace, node: &Node, target: &Target) -> Result<()> {
    target
        .written()
        .try_for_each(|output| check_output(workspace, output))
        .map_err(|error| error.at(node.location.clone()))
}

fn check_output(workspace: &Workspace, output: &Output) -> Result<()> {
    let Some(selector) = output.selector()? else { return Ok(()) };
    let (place, name) = (selector.place, output.name());
    let swallows = |what: &str| Error::input(format!("the output `{name}` would swallow {what}"));
    if workspace
        .inputs
        .store_directory
        .as_ref()
        .is_some_and(|store| selector.has_directory(store, &|| true))
    {
        return Err(swallows("the cache").hint("choose another path, or set TENON_ROOT"));
    }
    let packages = match workspace.files.lstat(place)? {
        Some(stat) if stat.kind == FileKind::Directory => {
            workspace.packages.load_below(place).packages
        }
        _ if workspace.plugins.format(path::file_name(place)).is_none() => return Ok(()),
        _ => Vec::from_iter(
            workspace.packages.get(path::parent(place).unwrap_or_default()).ok().flatten(),
        ),
    };
    let mut files = packages.iter().flat_map(|package| &package.files);
    let is_owned = |file: &&String| {
        selector.has_file(file, &|| workspace.inputs.ignored.contains(file, false))
    };
    let Some(file) = files.find(is_owned) else { return Ok(()) };
    Err(swallows(&format!("the BUILD file {file}")).hint(
        "choose another path, or if that file is a generated copy, list the output in .gitignore",
    ))
}
