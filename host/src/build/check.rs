//! Finds the mistakes in a workspace that a build would meet, without building.

use super::outputs::unsafe_paths;
use super::plan::check_command;
use crate::base::Result;
use crate::graph::{Graph, Overlaps, Shortcut, Target, check_dependencies};
use crate::workspace::Workspace;
use crate::workspace::packages::unread_build_files;

/// Returns the whole graph, if it has no mistake.
pub fn check_workspace(workspace: &Workspace) -> Result<Graph> {
    unread_build_files::warn_of_misnamed_build_files(&workspace.packages);
    unread_build_files::warn_of_ignored_build_files(&workspace.packages, &workspace.vcs);
    let graph = workspace.targets.whole_graph()?;
    check_dependencies(&graph)?;
    let suits = |target: &Target| {
        workspace.config.all_platforms || target.platforms.allows(&workspace.variables.platform)
    };
    Overlaps::find(&graph, |id| graph.node(id).target().is_some_and(suits))?;
    for (id, target) in graph.targets() {
        let node = graph.node(id);
        unsafe_paths::check(workspace, node, target)?;
        check_command(&workspace.config, node, target)?;
    }
    let mut shortcuts = workspace.targets.shortcuts();
    for (name, alias) in &workspace.config.alias {
        let location = workspace.config.location(alias.line);
        let labels = workspace.config.resolve_alias(name)?;
        shortcuts.push(Shortcut { name: name.clone(), labels, location });
    }
    for Shortcut { labels, location, .. } in shortcuts {
        for label in labels {
            workspace.targets.node(&label).map_err(|error| error.at(location.clone()))?;
        }
    }
    Ok(graph)
}
