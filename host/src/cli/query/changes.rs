//! `tenon changes`.

use super::listing::TypeFilter;
use crate::base::Result;
use crate::query::{Since, walk};
use crate::workspace::Workspace;

/// List the targets whose inputs or definitions have changed
#[derive(clap::Args)]
pub struct Args {
    /// The revision to compare the working copy with, in git or Jujutsu
    #[arg(long, value_name = "REV")]
    since: String,
    /// Whether to add all that depends on those targets
    #[arg(long, value_enum, default_value = "none")]
    dependents: Dependents,
    #[command(flatten)]
    types: TypeFilter,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Dependents {
    None,
    Transitive,
}

pub fn run(args: &Args, workspace: &Workspace) -> Result<()> {
    let paths = Since::Revision(&args.since).changed_paths(workspace)?;
    let graph = workspace.targets.whole_graph()?;
    let depth = (args.dependents == Dependents::None).then_some(0);
    let affected = walk::affected(&graph, paths.affected_nodes(&graph)?.into_keys(), depth);
    let targets = affected.into_iter().filter(|id| graph.node(*id).target().is_some());
    args.types.print(&workspace.targets.filter(), &graph, targets)
}
