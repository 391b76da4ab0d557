//! Finds dependency cycles, which package managers allow and Tenon's graph does not.

use petgraph::graph::{DiGraph, NodeIndex};

/// The groups of nodes that all reach each other. Each is sorted, and comes after the groups that it
/// depends on.
pub fn strongly_connected_components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    edges.iter().for_each(|_| _ = graph.add_node(()));
    for (from, targets) in edges.iter().enumerate() {
        graph.extend_with_edges(
            targets.iter().map(|to| (NodeIndex::new(from), NodeIndex::new(*to))),
        );
    }
    let sorted = |component: Vec<NodeIndex>| {
        let mut nodes = Vec::from_iter(component.into_iter().map(NodeIndex::index));
        nodes.sort_unstable();
        nodes
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(sorted).collect()
}
