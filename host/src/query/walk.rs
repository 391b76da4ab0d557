//! Walks over a graph. None recurses or visits a node twice, so each takes linear time.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::convert::Infallible;

use crate::base::{Map, Result, Set};
use crate::graph::{Graph, NodeId};
use crate::workspace::{Selected, TargetResolver};

pub type Nodes = Set<NodeId>;

/// How many steps a walk may take. `None` is any number.
pub type Depth = Option<usize>;

/// `starts` and all that `next` leads to from them, breadth first.
pub fn try_reach<Next: IntoIterator<Item = NodeId>, E>(
    starts: impl IntoIterator<Item = NodeId>,
    depth: Depth,
    mut next: impl FnMut(NodeId) -> Result<Next, E>,
) -> Result<Nodes, E> {
    let mut reached: Nodes = starts.into_iter().collect();
    let mut queue: VecDeque<_> = reached.iter().map(|id| (*id, 0)).collect();
    while let Some((id, steps)) = queue.pop_front().filter(|(_, steps)| Some(*steps) != depth) {
        let new = next(id)?.into_iter().filter(|id| reached.insert(*id));
        queue.extend(new.map(|id| (id, steps + 1)));
    }
    Ok(reached)
}

fn reach<Next: IntoIterator<Item = NodeId>>(
    starts: impl IntoIterator<Item = NodeId>,
    depth: Depth,
    mut next: impl FnMut(NodeId) -> Next,
) -> Nodes {
    let Ok(reached) = try_reach(starts, depth, |id| Ok::<_, Infallible>(next(id)));
    reached
}

/// `starts` and what they depend on.
pub fn dependencies(
    graph: &Graph,
    starts: impl IntoIterator<Item = NodeId>,
    depth: Depth,
) -> Nodes {
    reach(starts, depth, |id| graph.dependencies(id))
}

/// `starts` and what depends on them.
pub fn dependents(graph: &Graph, starts: impl IntoIterator<Item = NodeId>, depth: Depth) -> Nodes {
    reach(starts, depth, |id| graph.dependents(id))
}

/// `starts` and the nodes whose results a change to them can alter.
pub fn affected(graph: &Graph, starts: impl IntoIterator<Item = NodeId>, depth: Depth) -> Nodes {
    reach(starts, depth, |id| graph.keyed_dependents(id))
}

/// Every node on a path that leads from one of `from`, through dependencies, to one of `to`, and is
/// within `depth` steps of its end.
pub fn all_paths(graph: &Graph, from: &Nodes, to: &Nodes, depth: Depth) -> Nodes {
    if from.len() == graph.len() {
        return dependents(graph, to.iter().copied(), depth);
    }
    let universe = dependencies(graph, from.iter().copied(), None);
    let ends = to.intersection(&universe).copied();
    reach(ends, depth, |id| graph.dependents(id).filter(|id| universe.contains(id)))
}

/// The nodes of one shortest path from one of `from` to one of `to`: the same one every time.
pub fn some_path(graph: &Graph, from: &Nodes, to: &Nodes) -> Nodes {
    let mut queue = VecDeque::from(by_label(graph, from.iter().copied()));
    let mut came_from: Map<_, _> = from.iter().map(|id| (*id, None)).collect();
    while let Some(id) = queue.pop_front() {
        if to.contains(&id) {
            return std::iter::successors(Some(id), |id| came_from[id]).collect();
        }
        for dependency in graph.dependencies(id) {
            if let Entry::Vacant(unseen) = came_from.entry(dependency) {
                unseen.insert(Some(id));
                queue.push_back(dependency);
            }
        }
    }
    Nodes::default()
}

/// The tests that depend directly on one of `subjects`, by its own name or by an alias.
pub fn dependent_tests(graph: &Graph, subjects: &Nodes) -> Nodes {
    let names = reach(subjects.iter().map(|id| graph.actual(*id)), None, |id| {
        graph.dependents(id).filter(|id| graph.actual(*id) != *id)
    });
    let dependents = names.into_iter().flat_map(|id| graph.dependents(id));
    dependents.filter(|id| graph.node(*id).is_test()).collect()
}

pub fn by_label(graph: &Graph, nodes: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
    let mut nodes: Vec<_> = nodes.into_iter().collect();
    nodes.sort_unstable_by_key(|id| graph.label(*id));
    nodes
}

/// The graph of some matches and all that they depend on, and where the matches are in it.
pub fn graph_of(targets: &TargetResolver, matches: &[Selected]) -> Result<(Graph, Nodes)> {
    let graph = targets.graph(matches.iter().map(|matched| &matched.node.label))?;
    let nodes = find_all(&graph, matches);
    Ok((graph, nodes))
}

pub fn find_all(graph: &Graph, matches: &[Selected]) -> Nodes {
    matches.iter().filter_map(|matched| graph.find(&matched.node.label)).collect()
}
