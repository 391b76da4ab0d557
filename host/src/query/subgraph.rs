//! Some of a graph's nodes and the edges between them, in the order in which they are shown.

use super::walk::{Nodes, by_label};
use crate::base::Map;
use crate::graph::{Graph, NodeId};

pub struct Subgraph<'g> {
    pub graph: &'g Graph,
    /// Sorted by label.
    pub ids: Vec<NodeId>,
    positions: Map<NodeId, usize>,
}

impl<'g> Subgraph<'g> {
    pub fn new(graph: &'g Graph, nodes: Nodes) -> Self {
        let ids = by_label(graph, nodes);
        Self { graph, positions: ids.iter().copied().zip(0..).collect(), ids }
    }

    /// Where a member comes in [`Self::ids`].
    pub fn position(&self, id: NodeId) -> usize {
        self.positions[&id]
    }

    /// Sorted by label.
    pub fn dependencies(&self, id: NodeId) -> Vec<NodeId> {
        self.members(self.graph.dependencies(id))
    }

    /// Sorted by label.
    pub fn dependents(&self, id: NodeId) -> Vec<NodeId> {
        self.members(self.graph.dependents(id))
    }

    /// Those of `nodes` that are members, sorted by label.
    pub fn members(&self, nodes: impl Iterator<Item = NodeId>) -> Vec<NodeId> {
        by_label(self.graph, nodes.filter(|id| self.positions.contains_key(id)))
    }

    /// The members that no other depends on.
    pub fn roots(&self) -> Vec<NodeId> {
        self.ids.iter().copied().filter(|id| self.dependents(*id).is_empty()).collect()
    }

    /// Each member with its distance from the roots, nearest first. Of two distances by different
    /// paths, `choose` picks one.
    pub fn ranked(&self, choose: fn(usize, usize) -> usize) -> Vec<(usize, NodeId)> {
        let mut ranks: Map<NodeId, usize> = Map::default();
        for id in self.graph.ids().rev().filter(|id| self.positions.contains_key(id)) {
            let by_each_path = self.graph.dependents(id).filter_map(|id| Some(ranks.get(&id)? + 1));
            ranks.insert(id, by_each_path.reduce(choose).unwrap_or(0));
        }
        let mut ranked: Vec<_> = self.ids.iter().map(|id| (ranks[id], *id)).collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked
    }
}
