//! The dependency graph: some nodes and all that they depend on, known to be free of cycles.
//!
//! Nodes are dense ids. No walk recurses or visits a node twice, so long chains and stacked diamonds
//! take linear time.

use std::sync::Arc;

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::label::Label;
use super::node::{Body, Node, Target};
use super::package::{NodeRef, Package};
use crate::base::{Error, Map, Result, Set};

pub type NodeId = NodeIndex<u32>;

pub struct Graph {
    /// Edges point from a dependent to its dependency.
    edges: DiGraph<Entry, Edge>,
    /// For each package, the id of each of its nodes that is in the graph.
    ids: Map<String, (Arc<Package>, Vec<Option<NodeId>>)>,
    /// Dependencies first.
    order: Vec<NodeId>,
}

#[derive(PartialEq)]
enum Edge {
    /// The dependency is part of the dependent's key.
    Keyed,
    /// It is only built first.
    After,
}

struct Entry {
    node: NodeRef,
    /// Itself, unless it is an alias.
    actual: NodeId,
}

impl Graph {
    /// Joins `roots` and all that they depend on. `missing` explains a label that `packages` lacks.
    pub fn link<'a>(
        packages: Vec<Arc<Package>>,
        roots: impl IntoIterator<Item = &'a Label>,
        missing: impl Fn(&Label) -> Error,
    ) -> Result<Self> {
        let ids = packages.into_iter().map(|package| {
            let ids = vec![None; package.nodes.len()];
            (package.directory.clone(), (package, ids))
        });
        let mut graph = Self { edges: DiGraph::new(), ids: ids.collect(), order: Vec::new() };
        for root in roots {
            graph.add(root).ok_or_else(|| missing(root))?;
        }
        let mut next = 0;
        while let Some(entry) = graph.edges.node_weight(NodeId::new(next)) {
            let node = entry.node.clone();
            // Neighbours come out newest first, so this keeps them in the order declared.
            let after = node.after().iter().map(|label| (label, Edge::After));
            for (label, edge) in
                node.dependencies.iter().map(|label| (label, Edge::Keyed)).chain(after).rev()
            {
                let dependency = graph.add(label).ok_or_else(|| {
                    let context = format!("{} depends on {label}", node.label);
                    let error = missing(label).within(context).at(node.location.clone());
                    let files = node.package.files_amending(node.label.name());
                    error.with_hints(
                        files.map(|file| format!("{file} amends it, and may have added that")),
                    )
                })?;
                graph.edges.add_edge(NodeId::new(next), dependency, edge);
            }
            next += 1;
        }
        graph.sort()?;
        Ok(graph)
    }

    fn add(&mut self, label: &Label) -> Option<NodeId> {
        let (package, ids) = self.ids.get_mut(label.package())?;
        let position = package.position(label.name())?;
        Some(*ids[position].get_or_insert_with(|| {
            let actual = NodeId::new(self.edges.node_count());
            self.edges
                .add_node(Entry { node: NodeRef { package: package.clone(), position }, actual })
        }))
    }

    /// Orders the nodes, and with that finds where each alias leads.
    fn sort(&mut self) -> Result<()> {
        self.order = petgraph::algo::toposort(&self.edges, None).map_err(|_| self.cycle())?;
        self.order.reverse();
        for index in 0..self.order.len() {
            let id = self.order[index];
            if let (Body::Alias, Some(next)) =
                (&self.node(id).body, self.edges.neighbors(id).next())
            {
                self.edges[id].actual = self.actual(next);
            }
        }
        Ok(())
    }

    fn cycle(&self) -> Error {
        let is_cyclic =
            |ids: &Vec<NodeId>| ids.len() > 1 || self.edges.contains_edge(ids[0], ids[0]);
        let components = petgraph::algo::kosaraju_scc(&self.edges);
        let members: Set<_> =
            components.into_iter().find(is_cyclic).into_iter().flatten().collect();
        // Every member has a dependency among the members, so following them must come round.
        let mut path = Vec::new();
        let mut seen = Map::default();
        let mut next = members.iter().copied().min_by_key(|id| self.label(*id));
        while let Some(id) = next {
            path.push(id);
            if let Some(start) = seen.insert(id, path.len() - 1) {
                path.drain(..start);
                break;
            }
            next = self.dependencies(id).find(|id| members.contains(id));
        }
        let labels: Vec<_> = path.iter().map(|id| self.label(*id).as_str()).collect();
        Error::input(format!("dependency cycle: {}", labels.join(" -> ")))
            .at(self.node(path[0]).location.clone())
            .hint("remove one of these dependencies, or move what they share into a new target")
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// Every node, each after its dependencies.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + Clone {
        self.order.iter().copied()
    }

    /// Every target, each after its dependencies.
    pub fn targets(&self) -> impl Iterator<Item = (NodeId, &Target)> {
        self.ids().filter_map(|id| Some((id, self.node(id).target()?)))
    }

    pub fn find(&self, label: &Label) -> Option<NodeId> {
        let (package, ids) = self.ids.get(label.package())?;
        ids[package.position(label.name())?]
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.edges[id].node
    }

    pub fn label(&self, id: NodeId) -> &Label {
        &self.node(id).label
    }

    pub fn package(&self, id: NodeId) -> &Package {
        &self.edges[id].node.package
    }

    /// Every package that was loaded to make the graph, in no order.
    pub fn packages(&self) -> impl Iterator<Item = &Package> {
        self.ids.values().map(|(package, _)| &**package)
    }

    /// Where a chain of aliases ends. Any other node is itself.
    pub fn actual(&self, id: NodeId) -> NodeId {
        self.edges[id].actual
    }

    /// All that is built before it, in the order declared.
    pub fn dependencies(&self, id: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        self.edges.neighbors(id)
    }

    pub fn dependents(&self, id: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        self.edges.neighbors_directed(id, Direction::Incoming)
    }

    /// Without those that it only comes `after`.
    pub fn keyed_dependencies(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        self.edges.edges(id).filter(|it| *it.weight() == Edge::Keyed).map(|it| it.target())
    }

    /// The nodes whose keys it is part of.
    pub fn keyed_dependents(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let edges = self.edges.edges_directed(id, Direction::Incoming);
        edges.filter(|it| *it.weight() == Edge::Keyed).map(|it| it.source())
    }

    /// All that is built before `id`, however indirectly: depth first, each before its own dependencies.
    pub fn transitive_dependencies(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        Self::depth_first(id, |id| self.dependencies(id))
    }

    /// The same, without following any `after`.
    pub fn transitive_keyed_dependencies(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        Self::depth_first(id, |id| self.keyed_dependencies(id))
    }

    fn depth_first<Next: Iterator<Item = NodeId>>(
        id: NodeId,
        next_of: impl Fn(NodeId) -> Next,
    ) -> impl Iterator<Item = NodeId> {
        let mut seen = Set::default();
        let mut stack = vec![next_of(id)];
        std::iter::from_fn(move || {
            loop {
                match stack.last_mut()?.next() {
                    Some(next) if seen.insert(next) => {
                        stack.push(next_of(next));
                        return Some(next);
                    }
                    Some(_) => {}
                    None => drop(stack.pop()),
                }
            }
        })
    }
}
