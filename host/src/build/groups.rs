//! File groups, as they were when their keys were made.
//!
//! A dependent reads a group's files as it does its own inputs. If one changes before the dependent's
//! command ends, the result is not the one that the key describes.

use std::sync::Arc;

use parking_lot::Mutex;

use super::Build;
use super::judge::Case;
use super::outputs::Outputs;
use super::sources::Sources;
use crate::base::{Map, Result, Set};
use crate::graph::NodeId;

#[derive(Default)]
pub struct Groups(Mutex<Map<NodeId, Arc<Sources>>>);

impl Build<'_> {
    pub(super) fn note_group(&self, id: NodeId, case: Case) {
        let has_readers = self.graph.dependents(id).next().is_some();
        if case.target.passes_on_inputs() && !case.target.inputs.is_empty() && has_readers {
            self.groups.0.lock().insert(id, Arc::new(case.sources));
        }
    }

    /// A file that has changed in a group that `id` depends on, directly or through other groups.
    pub(super) fn disturbed_group(&self, id: NodeId, own: &Outputs) -> Result<Option<String>> {
        if own.target.command.is_empty() || self.groups.0.lock().is_empty() {
            return Ok(None);
        }
        let (mut pending, mut seen) = (vec![id], Set::default());
        while let Some(dependent) = pending.pop() {
            for id in self.graph.dependencies(dependent).map(|id| self.graph.actual(id)) {
                let Some(target) = self.graph.node(id).target().filter(|_| seen.insert(id)) else {
                    continue;
                };
                pending.extend(target.command.is_empty().then_some(id));
                let Some(earlier) = self.groups.0.lock().get(&id).cloned() else { continue };
                let theirs = self.outputs_of(id, target);
                let is_watched = |path: &str| {
                    !own.covers(path) && (target.command.is_empty() || !theirs.covers(path))
                };
                let now = Sources::expand(self.workspace, target)?;
                if let Some(path) = now.first_change(self.workspace, &earlier, is_watched)? {
                    return Ok(Some(path));
                }
            }
        }
        Ok(None)
    }
}
