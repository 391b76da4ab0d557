//! Finds the workspaces of other tools that a format could load, for `tenon init`.

use std::collections::BTreeMap;

use toml_edit::Array;

use super::Workspace;
use crate::plugin::{Plugin, Preset};
use crate::store::FileKind;

pub struct Found {
    pub format: String,
    setting: Setting,
    /// The file by which it was found.
    pub marker: String,
    /// `None` if only loading the workspace will tell, or if it has a mistake.
    pub packages: Option<usize>,
}

/// What the format's table must say.
enum Setting {
    Root(String),
    Preset(Preset),
}

pub fn foreign_workspaces(workspace: &Workspace) -> Vec<Found> {
    let presets = workspace.plugins.unused_presets().filter_map(|(format, preset)| {
        let marker = Some(preset.marker.clone());
        let marker = marker.filter(|file| workspace.files.leads_to(file, FileKind::File))?;
        Some(Found {
            format: format.into(),
            setting: Setting::Preset(preset),
            marker,
            packages: None,
        })
    });
    of_workspace_formats(workspace).into_iter().chain(presets).collect()
}

/// Asks each format that is not turned on about the root and, failing that, the directories in it.
fn of_workspace_formats(workspace: &Workspace) -> Vec<Found> {
    let listing = workspace.files.list("").unwrap_or_default();
    let directories = listing.iter().map(|(name, _)| name);
    let directories: Vec<_> =
        directories.filter(|it| workspace.packages.discovery.may_hold_package(it)).collect();
    let is_unconfigured =
        |format: &&Plugin| !workspace.config.plugins.contains_key(&format.setup.name);
    let search = |format| match find_in(workspace, format, "") {
        Some(found) => vec![found],
        None => {
            let below = directories.iter().filter_map(|root| find_in(workspace, format, root));
            below.filter(|found| found.packages.is_some()).collect()
        }
    };
    workspace.plugins.disabled.iter().filter(is_unconfigured).flat_map(search).collect()
}

fn find_in(workspace: &Workspace, format: &Plugin, root: &str) -> Option<Found> {
    let marker = format.marker_in(root, &workspace.files)?;
    let members = format.load_workspace(root, &workspace.packages.evaluator.recorder());
    let packages = members.ok().map(|members| members.len());
    (packages != Some(0)).then(|| Found {
        format: format.setup.name.clone(),
        setting: Setting::Root(root.into()),
        marker,
        packages,
    })
}

/// The configuration that turns their formats on.
pub fn tables(found: &[Found]) -> String {
    let mut formats = BTreeMap::<_, (Vec<&str>, String)>::new();
    for Found { format, setting, .. } in found {
        let (roots, lines) = formats.entry(format).or_default();
        match setting {
            Setting::Root(root) => roots.push(root),
            Setting::Preset(preset) => *lines = preset.to_toml(),
        }
    }
    let table = |(format, (roots, lines)): (_, (Vec<&str>, String))| match roots[..] {
        [] | [""] => format!("\n[plugins.{format}]\n{lines}"),
        _ => format!("\n[plugins.{format}]\nroots = {}\n{lines}", Array::from_iter(roots)),
    };
    formats.into_iter().map(table).collect()
}
