//! File groups, as they were when their keys were made.
//!
//! A dependent reads a group's files as it does its own inputs. If one changes before the dependent's
//! command ends, the result is not the one that the key describes.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::base::{Map, Set};
use crate::graph::{Graph, NodeId, Target};
use crate::workspace::inputs::InputState;

pub struct FileGroups<'a> {
    graph: &'a Graph,
    inputs: Mutex<Map<NodeId, Arc<InputState<'a>>>>,
}

impl<'a> FileGroups<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, inputs: Mutex::default() }
    }

    /// Keeps the inputs of a target that has finished, if it is a group that something reads.
    pub fn add(&self, id: NodeId, target: &Target, inputs: InputState<'a>) {
        let has_readers = || self.graph.keyed_dependents(id).next().is_some();
        if target.passes_on_inputs() && !target.inputs.is_empty() && has_readers() {
            self.inputs.lock().insert(id, Arc::new(inputs));
        }
    }

    pub fn inputs_of(&self, id: NodeId) -> Option<Arc<InputState<'a>>> {
        self.inputs.lock().get(&id).cloned()
    }
}

/// The targets that the key of `id` covers: those that it depends on, directly or through
/// groups, or all if its command can list them.
pub fn readable_dependencies(graph: &Graph, id: NodeId) -> Vec<(NodeId, &Target)> {
    let sees_all = graph.node(id).target().is_some_and(Target::reads_transitive_outputs);
    reached_dependencies(graph, id, sees_all)
}

pub fn reached_dependencies(graph: &Graph, id: NodeId, sees_all: bool) -> Vec<(NodeId, &Target)> {
    let (mut pending, mut seen, mut reached) = (vec![id], Set::default(), Vec::new());
    while let Some(dependent) = pending.pop() {
        for id in graph.keyed_dependencies(dependent).map(|id| graph.actual(id)) {
            if let Some(target) = graph.node(id).target().filter(|_| seen.insert(id)) {
                pending.extend((sees_all || target.command.is_empty()).then_some(id));
                reached.push((id, target));
            }
        }
    }
    reached
}
