//! Leaves a hit's outputs in the cache or on an engine, and fetches them once they are needed.

use super::TargetBuilder;
use super::run::Made;
use crate::base::{Error, Result};
use crate::build::decide::TargetState;
use crate::build::event::{Failure, Status};
use crate::build::outputs::{OutputLocation, Outputs, Restore};
use crate::build::results::{NodeResult, Success, Work};
use crate::config::LoadOutputs;
use crate::graph::{NodeId, Output};
use crate::store::Record;

impl TargetBuilder<'_> {
    /// Whether a hit's outputs may stay in the cache until something needs them.
    pub(super) fn can_defer(&self, state: &TargetState, record: &Record) -> bool {
        let (config, &TargetState { id, target, .. }) = (&self.workspace.config, state);
        // The next round of a watch may take over as soon as the target is reported.
        let is_to_download = || {
            self.takeover.is_none()
                && state.history.record.as_ref() != Some(record)
                && self.cache.lacks_blobs_of(record)
        };
        let is_needed =
            |output: &Output| output.is_source || config.push && !output.destinations.is_empty();
        (config.load_outputs != LoadOutputs::All || is_to_download())
            && !target.outputs.is_empty()
            && !target.outputs.iter().any(is_needed)
            && target.checks.is_empty()
            && !self.plan.wants_outputs_of(id)
    }

    /// Whether a hit's outputs are still to be put in place in this build, whoever needs them.
    pub fn awaits_download(&self, id: NodeId) -> bool {
        self.workspace.config.load_outputs == LoadOutputs::All && self.deferred.contains(id)
    }

    /// A failure is reported as the target's own.
    pub fn download(&self, id: NodeId) {
        if let Err(failure) = self.load_deferred(vec![id])
            && self.results.outcome(id).is_none_or(|outcome| outcome.status == Status::Cached)
        {
            self.results.run_and_report(id, 0, || Err(failure));
        }
    }

    pub(super) fn load_deferred(&self, ids: Vec<NodeId>) -> Result<(), Failure> {
        ids.into_iter().try_for_each(|id| {
            self.deferred.load(id, |place, last| self.restore_or_run(id, place, last))
        })
    }

    /// For a target whose outputs were left elsewhere, and are needed after all.
    fn restore_or_run(
        &self,
        id: NodeId,
        place: &OutputLocation,
        last: Option<&Record>,
    ) -> Result<(), Failure> {
        let node = self.plan.graph.node(id);
        let Some(target) = node.target() else { return Ok(()) };
        let outputs = Outputs::of(self.workspace, node, target);
        let restore = match place {
            OutputLocation::Cache(record) => self.restore(id, outputs, record, last)?,
            OutputLocation::Engine(list) => {
                self.intermediates.download(&self.state_of(id, target)?, list)?
            }
        };
        let reason = match restore {
            Restore::Impossible(reason) => reason,
            Restore::Done(restored) => {
                self.results.note_restored(id, restored);
                return Ok(());
            }
            Restore::Unneeded => return Ok(()),
        };
        let rebuild = || {
            let state = self.state_of(id, target)?;
            let (made, run) = self.run(&state, &reason, false)?;
            let identity = match made {
                Made::Here(record) => state.identity(&record),
                Made::OnEngine(identity) => identity,
            };
            Ok(Success { identity, reason, work: Work::Ran(run) })
        };
        match self.results.run_and_report(id, 0, rebuild) {
            NodeResult::Ready(_) => Ok(()),
            _ => {
                Err(Error::failed(format!("the outputs of {} could not be made again", node.label))
                    .into())
            }
        }
    }
}
