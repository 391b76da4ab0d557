//! Finds the workspaces of other tools that a built-in format could load, for `tenon init`.

use std::collections::BTreeMap;

use super::Workspace;
use crate::base::path;
use crate::plugin::Plugin;
use crate::store::FileKind;

pub struct Found {
    pub format: String,
    pub root: String,
    /// The file that gave it away.
    pub marker: String,
    /// `None` if it has a mistake, which loading it will report.
    pub packages: Option<usize>,
}

/// Asks each format that is not turned on about the root and, failing that, the directories in it.
pub fn foreign_workspaces(workspace: &Workspace) -> Vec<Found> {
    let listing = workspace.files.list("").unwrap_or_default();
    let directories = listing.iter().map(|(name, _)| name);
    let directories: Vec<_> =
        directories.filter(|it| workspace.packages.discovery.may_hold_package(it)).collect();
    let is_unconfigured =
        |format: &&Plugin| !workspace.config.plugins.contains_key(&format.setup.name);
    let search = |format| match look(workspace, format, "") {
        Some(found) => vec![found],
        None => {
            let below = directories.iter().filter_map(|root| look(workspace, format, root));
            below.filter(|found| found.packages.is_some()).collect()
        }
    };
    workspace.plugins.disabled.iter().filter(is_unconfigured).flat_map(search).collect()
}

fn look(workspace: &Workspace, format: &Plugin, root: &str) -> Option<Found> {
    let mut markers = format.description.markers.iter().map(|name| path::join(root, name));
    let marker = markers.find(|file| workspace.files.leads_to(file, FileKind::File))?;
    let members = format.load_workspace(root, &workspace.packages.evaluator.recorder());
    let packages = members.ok().map(|members| members.len());
    (packages != Some(0)).then(|| Found {
        format: format.setup.name.clone(),
        root: root.into(),
        marker,
        packages,
    })
}

/// The configuration that turns their formats on.
pub fn tables(found: &[Found]) -> String {
    let mut roots = BTreeMap::<_, Vec<_>>::new();
    found.iter().for_each(|it| roots.entry(&it.format).or_default().push(it.root.as_str()));
    let table = |(format, roots): (_, Vec<&str>)| match roots[..] {
        [""] => format!("\n[plugins.{format}]\n"),
        _ => format!("\n[plugins.{format}]\nroots = {}\n", toml_edit::Array::from_iter(roots)),
    };
    roots.into_iter().map(table).collect()
}
