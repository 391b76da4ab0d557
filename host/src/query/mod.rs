//! Questions about the graph. None runs a target's command or changes what the next build does.
//!
//! [`language`] is Buck's query language. The other commands are made of the same parts.

mod attribute_filter;
pub mod attributes;
mod changes;
mod hashes;
mod java_regex;
pub mod language;
mod owners;
mod subgraph;
mod symlinks;
pub mod walk;

pub use attribute_filter::AttributeFilter;
pub use changes::Since;
pub use hashes::{FileMode, Hasher};
pub use owners::PathSet;
pub use subgraph::Subgraph;

use crate::base::{Result, Set, path};
use crate::graph::{Graph, NodeId};
use crate::workspace::{Selected, Workspace};

pub type Nodes = Set<NodeId>;

/// The graph of some matches and all that they depend on, and where the matches are in it.
pub fn graph_of(workspace: &Workspace, matches: &[Selected]) -> Result<(Graph, Nodes)> {
    let graph = workspace.graph(matches.iter().map(|matched| &matched.node.label))?;
    let nodes = find_all(&graph, matches);
    Ok((graph, nodes))
}

pub fn find_all(graph: &Graph, matches: &[Selected]) -> Nodes {
    matches.iter().filter_map(|matched| graph.find(&matched.node.label)).collect()
}

/// Keeps the matches whose results a change to one of `paths` can alter.
pub fn keep_affected(
    workspace: &Workspace,
    matches: &mut Vec<Selected>,
    paths: &PathSet,
) -> Result<()> {
    let (graph, _) = graph_of(workspace, matches)?;
    let affected = walk::dependents(&graph, paths.affected_nodes(&graph)?.into_keys(), None);
    matches
        .retain(|matched| graph.find(&matched.node.label).is_some_and(|id| affected.contains(&id)));
    Ok(())
}

/// The workspace path of a file named as Buck would have it: from the root. A name that exists only
/// from the current directory is taken from there. `None` if it is outside the workspace.
pub fn path_from_root(workspace: &Workspace, written: &str) -> Option<String> {
    let exists = |path: &String| workspace.files.lstat(path).is_ok_and(|stat| stat.is_some());
    let from_here = workspace.path_from_user(written).ok();
    match path::resolve("", written) {
        Some(from_root) if exists(&from_root) || !from_here.iter().any(exists) => Some(from_root),
        _ => from_here,
    }
}
