//! `tenon owners`.

use super::arguments::with_files_read;
use super::listing::print_labels;
use crate::base::{Error, Result};
use crate::query::PathSet;
use crate::workspace::Workspace;

/// List the targets that have one of these files as an input
#[derive(clap::Args)]
pub struct Args {
    /// Paths from the current directory, or @FILE for a file of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<String>,
}

pub fn run(args: &Args, workspace: &Workspace) -> Result<()> {
    let inside = |file: String| workspace.targets.path_from_user(&file).map_err(Error::warn).ok();
    let paths =
        PathSet::new(workspace, with_files_read(&args.files)?.into_iter().filter_map(inside));
    let graph = workspace.targets.whole_graph()?;
    print_labels(&graph, paths.owners(&graph)?.into_keys())
}
