//! `tenon explain-changes`.

use std::collections::BTreeMap;

use super::arguments::warn_of_unused_flag;
use super::listing::TypeFilter;
use crate::base::Result;
use crate::query::{Since, Subgraph, walk};
use crate::ui;
use crate::ui::graph::tree::{self, Item};
use crate::workspace::Workspace;

/// Draw the changed targets, their changed files and their dependents as a tree
#[derive(clap::Args)]
pub struct Args {
    /// The revision to compare the working copy with, in git or Jujutsu
    #[arg(long, value_name = "REV")]
    since: String,
    /// With `=false`, show only targets
    #[arg(long, value_name = "BOOL", action = clap::ArgAction::Set, num_args = 0..=1)]
    #[arg(require_equals = true, default_value_t = true, default_missing_value = "true")]
    show_files: bool,
    /// Start each tree at a changed file
    #[arg(long)]
    files_first: bool,
    #[command(flatten)]
    types: TypeFilter,
}

pub fn run(args: &Args, workspace: &Workspace) -> Result<()> {
    if args.files_first && !args.show_files {
        warn_of_unused_flag("--files-first", "with --show-files=false");
    }
    let paths = Since::Revision(&args.since).changed_paths(workspace)?;
    let graph = workspace.targets.whole_graph()?;
    let changed = paths.affected_nodes(&graph)?;
    let affected = walk::affected(&graph, changed.keys().copied(), None);
    // What the filters turn away stays if it is the reason for something that they keep.
    let filter = workspace.targets.filter();
    let kept = affected.iter().copied().filter(|id| args.types.admits(&filter, &graph, *id));
    let shown = Subgraph::new(&graph, &walk::dependencies(&graph, kept, None) & &affected);
    let origins = shown.members(changed.keys().copied());
    let mut by_file: BTreeMap<&str, Vec<Item>> = BTreeMap::new();
    for id in &origins {
        changed[id].iter().for_each(|file| by_file.entry(file).or_default().push(Item::Node(*id)));
    }
    let (files_lead, files_follow) =
        (args.show_files && args.files_first, args.show_files && !args.files_first);
    let roots = match files_lead {
        true => by_file.keys().copied().map(Item::File).collect(),
        false => origins.into_iter().map(Item::Node).collect(),
    };
    ui::print_lines(tree::draw(&graph, roots, |item| match item {
        Item::File(file) if files_lead => by_file[file].clone(),
        Item::File(_) => Vec::new(),
        Item::Node(id) => {
            let files = changed.get(&id).filter(|_| files_follow).into_iter().flatten().copied();
            files.map(Item::File).chain(shown.dependents(id).into_iter().map(Item::Node)).collect()
        }
    }))
}
