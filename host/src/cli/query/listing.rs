//! What the commands that are Grog's share: `--target-type`, and a sorted list of labels.

use crate::base::Result;
use crate::cli::list::TargetType;
use crate::graph::{Graph, NodeId};
use crate::query::walk;
use crate::ui;
use crate::workspace::Filter;

#[derive(clap::Args)]
pub struct TypeFilter {
    /// Keep only one sort of target
    #[arg(long, value_enum, default_value_t, value_name = "TYPE")]
    target_type: TargetType,
}

impl TypeFilter {
    /// Whether a node is of this type and passes `filter`. An alias is judged by what it stands for.
    pub fn admits(&self, filter: &Filter, graph: &Graph, id: NodeId) -> bool {
        let actual = graph.node(graph.actual(id));
        self.target_type.admits(actual) && filter.rejection(actual).is_none()
    }

    /// Prints the labels of the nodes that it admits, sorted.
    pub fn print(
        &self,
        filter: &Filter,
        graph: &Graph,
        nodes: impl IntoIterator<Item = NodeId>,
    ) -> Result<()> {
        print_labels(graph, nodes.into_iter().filter(|id| self.admits(filter, graph, *id)))
    }
}

pub fn print_labels(graph: &Graph, nodes: impl IntoIterator<Item = NodeId>) -> Result<()> {
    ui::print_lines(walk::by_label(graph, nodes).into_iter().map(|id| graph.label(id)))
}
