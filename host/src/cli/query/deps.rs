//! `tenon deps` and `rdeps`.

use super::listing::TypeFilter;
use crate::base::Result;
use crate::cli::completion;
use crate::query::{self, walk};
use crate::workspace::Workspace;

#[derive(clap::Args)]
pub struct Args {
    /// Labels and patterns, which are themselves left out
    #[arg(required = true, value_name = "LABEL", add = completion::labels())]
    labels: Vec<String>,
    /// Go all the way, not one step
    #[arg(short, long)]
    transitive: bool,
    #[command(flatten)]
    types: TypeFilter,
}

impl Args {
    fn depth(&self) -> walk::Depth {
        (!self.transitive).then_some(1)
    }
}

pub fn dependencies(args: &Args, workspace: &Workspace) -> Result<()> {
    let (graph, starts) =
        query::graph_of(&workspace.targets, &workspace.targets.select(&args.labels)?)?;
    let reached = walk::dependencies(&graph, starts.iter().copied(), args.depth());
    args.types.print(&workspace.targets.filter(), &graph, &reached - &starts)
}

pub fn dependents(args: &Args, workspace: &Workspace) -> Result<()> {
    let matches = workspace.targets.select(&args.labels)?;
    let graph = workspace.targets.whole_graph()?;
    let starts = query::find_all(&graph, &matches);
    let reached = walk::dependents(&graph, starts.iter().copied(), args.depth());
    args.types.print(&workspace.targets.filter(), &graph, &reached - &starts)
}
