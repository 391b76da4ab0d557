//! `tenon graph`.

use super::arguments::warn_of_unused_flag;
use super::listing::TypeFilter;
use crate::base::Result;
use crate::cli::completion;
use crate::graph::NodeId;
use crate::query::{self, Subgraph, walk};
use crate::ui;
use crate::ui::graph::tree::{self, Item};
use crate::ui::graph::{diagram, grog, html};
use crate::workspace::Workspace;
use crate::workspace::inputs::InputResolver;

/// Draw targets and their dependencies, whatever their platforms
#[derive(clap::Args)]
pub struct Args {
    /// Labels and patterns
    #[arg(value_name = "PATTERN", default_value = "//...", add = completion::labels())]
    patterns: Vec<String>,
    /// Add all that they depend on
    #[arg(short, long)]
    transitive: bool,
    /// How to draw it
    #[arg(short, long, value_enum, default_value = "tree", value_name = "FORMAT")]
    output: Format,
    /// Draw input files too, in Mermaid and DOT
    #[arg(short = 'm', long)]
    mermaid_inputs_as_nodes: bool,
    #[command(flatten)]
    types: TypeFilter,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Tree,
    Json,
    Mermaid,
    Dot,
    Html,
}

pub fn run(args: &Args, workspace: &Workspace) -> Result<()> {
    let (graph, mut nodes) =
        query::graph_of(&workspace.targets, &workspace.targets.select(&args.patterns)?)?;
    let filter = workspace.targets.filter().on_any_platform();
    nodes.retain(|id| args.types.admits(&filter, &graph, *id));
    let depth = (!args.transitive).then_some(0);
    let subgraph = Subgraph::new(&graph, walk::dependencies(&graph, nodes, depth));
    let files = match (args.mermaid_inputs_as_nodes, args.output) {
        (true, Format::Mermaid | Format::Dot) => input_files(&workspace.inputs, &subgraph)?,
        (true, _) => {
            warn_of_unused_flag("--mermaid-inputs-as-nodes", "without `-o mermaid` or `-o dot`");
            diagram::Files::default()
        }
        (false, _) => diagram::Files::default(),
    };
    let items = |ids: Vec<NodeId>| ids.into_iter().map(Item::Node).collect();
    ui::print_lines(match args.output {
        Format::Tree => tree::draw(&graph, items(subgraph.roots()), |item| match item {
            Item::Node(id) => items(subgraph.dependencies(id)),
            Item::File(_) => Vec::new(),
        }),
        Format::Json => vec![grog::json(&workspace.inputs, &subgraph)?],
        Format::Mermaid => diagram::mermaid(&subgraph, &files),
        Format::Dot => diagram::dot(&subgraph, &subgraph.ids, None, &files),
        Format::Html => vec![html::page(&subgraph)],
    })
}

fn input_files(inputs: &InputResolver, subgraph: &Subgraph) -> Result<diagram::Files> {
    let targets =
        subgraph.ids.iter().filter_map(|id| Some((*id, subgraph.graph.node(*id).target()?)));
    targets.map(|(id, target)| Ok((id, inputs.of(target)?.files()?))).collect()
}
