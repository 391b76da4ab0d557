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
use crate::base::{Error, Map, Result, Set};
use crate::graph::{NodeId, Target};

#[derive(Default)]
pub struct Groups<'a>(Mutex<Map<NodeId, Arc<Sources<'a>>>>);

impl<'a> Build<'a> {
    pub(super) fn note_group(&self, id: NodeId, target: &Target, sources: Sources<'a>) {
        let has_readers = || self.graph.dependents(id).next().is_some();
        if target.passes_on_inputs() && !target.inputs.is_empty() && has_readers() {
            self.groups.0.lock().insert(id, Arc::new(sources));
        }
    }

    /// Runs `work`, and names a file that is then no longer what the key says, if there is one: an
    /// input, or one of a group. A command may edit its own source outputs.
    pub(super) fn watching_inputs<T, E: From<Error>>(
        &self,
        id: NodeId,
        Case { sources, outputs: own, .. }: &Case,
        work: impl FnOnce() -> Result<T, E>,
    ) -> Result<(T, Option<String>), E> {
        let groups = if own.target.command.is_empty() { Vec::new() } else { self.groups_of(id) };
        sources.pin()?;
        groups.iter().try_for_each(|(_, sources)| sources.pin())?;
        let result = work()?;
        let mut changed = sources.first_change(|path| !own.covers(path))?;
        for (theirs, sources) in groups {
            let is_watched = |path: &str| {
                !own.covers(path) && (theirs.target.command.is_empty() || !theirs.covers(path))
            };
            changed = changed.or(sources.first_change(is_watched)?);
        }
        Ok((result, changed))
    }

    /// The groups that `id` depends on, directly or through other groups.
    fn groups_of(&self, id: NodeId) -> Vec<(Outputs<'_>, Arc<Sources<'a>>)> {
        let noted = self.groups.0.lock();
        let (mut pending, mut seen, mut groups) = (vec![id], Set::default(), Vec::new());
        while let Some(dependent) = pending.pop().filter(|_| !noted.is_empty()) {
            for id in self.graph.dependencies(dependent).map(|id| self.graph.actual(id)) {
                let Some(target) = self.graph.node(id).target().filter(|_| seen.insert(id)) else {
                    continue;
                };
                pending.extend(target.command.is_empty().then_some(id));
                groups.extend(noted.get(&id).map(|it| (self.outputs_of(id, target), it.clone())));
            }
        }
        groups
    }
}
