//! How each node of a build has ended: as its dependents see it, and as the user does.

use std::sync::OnceLock;
use std::time::Instant;

use parking_lot::Mutex;

use super::event::{Event, Failure, Listener, Outcome, Restored, Run, Status};
use super::plan::Plan;
use crate::base::{Digest, Result};
use crate::exec::Supervisor;
use crate::graph::{Graph, NodeId};

#[derive(Clone, Copy)]
pub enum NodeResult {
    /// With its identity: equal identities mean that dependents need not run again.
    Ready(Digest),
    /// This node, or one that it depends on, failed.
    Failed(NodeId),
    Cancelled,
}

pub struct Success {
    /// What dependents put in their keys.
    pub identity: Digest,
    pub reason: String,
    pub work: Work,
}

/// What it took to bring a target up to date.
pub enum Work {
    None,
    Restored(Restored),
    Ran(Run),
    /// An earlier build of this command ran it, and no summary has counted that.
    RanEarlier(Outcome),
}

pub struct Results<'a> {
    plan: &'a Plan,
    graph: &'a Graph,
    listener: &'a dyn Listener,
    /// Under `--fail-fast`, what the first failure stops.
    to_cancel: Option<&'a Supervisor>,
    started: Instant,
    results: Vec<OnceLock<NodeResult>>,
    /// Only targets have one.
    outcomes: Vec<Mutex<Option<Outcome>>>,
}

impl<'a> Results<'a> {
    pub fn new(
        plan: &'a Plan,
        listener: &'a dyn Listener,
        to_cancel: Option<&'a Supervisor>,
    ) -> Self {
        let graph = &plan.graph;
        Self {
            plan,
            graph,
            listener,
            to_cancel,
            started: Instant::now(),
            results: (0..graph.len()).map(|_| OnceLock::new()).collect(),
            outcomes: (0..graph.len()).map(|_| Mutex::default()).collect(),
        }
    }

    pub fn set(&self, id: NodeId, result: NodeResult) {
        self.results[id.index()].get_or_init(|| result);
    }

    /// The result of a dependency that is not ready, if any. A failure says more than a cancellation.
    pub fn blocker_of(&self, id: NodeId) -> Option<NodeResult> {
        let results =
            self.graph.dependencies(id).filter_map(|id| self.results[id.index()].get().copied());
        results
            .filter(|result| !matches!(result, NodeResult::Ready(_)))
            .min_by_key(|result| matches!(result, NodeResult::Cancelled))
    }

    /// For a target that was reported before its outputs were in place.
    pub fn note_restored(&self, id: NodeId, restored: Restored) {
        self.outcomes[id.index()]
            .lock()
            .iter_mut()
            .for_each(|it| it.restored = Some(restored.clone()));
    }

    pub fn outcome(&self, id: NodeId) -> Option<Outcome> {
        self.outcomes[id.index()].lock().clone()
    }

    pub fn take_outcomes(&self) -> Vec<Outcome> {
        self.outcomes.iter().filter_map(|outcome| outcome.lock().take()).collect()
    }

    pub fn identity(&self, id: NodeId) -> Digest {
        match self.results[id.index()].get() {
            Some(NodeResult::Ready(identity)) => *identity,
            _ => unreachable!("a node is visited only once all of its dependencies are ready"),
        }
    }

    /// Does a target's work, and reports how it went.
    pub fn run_and_report(
        &self,
        id: NodeId,
        worker: usize,
        work: impl FnOnce() -> Result<Success, Failure>,
    ) -> NodeResult {
        let start = self.started.elapsed();
        let result = work();
        let mut outcome = Outcome {
            start,
            duration: self.started.elapsed() - start,
            worker,
            ..Outcome::new(id, Status::Cancelled)
        };
        let result = match result {
            Ok(Success { identity, reason, work }) => {
                (outcome.status, outcome.reason) = (Status::Cached, reason);
                match work {
                    Work::None => {}
                    Work::Restored(restored) => outcome.restored = Some(restored),
                    Work::Ran(run) => (outcome.status, outcome.run) = (Status::Built, Some(run)),
                    Work::RanEarlier(earlier) => {
                        outcome = Outcome { id, is_repeated: true, ..earlier }
                    }
                }
                NodeResult::Ready(identity)
            }
            Err(failure) if failure.is_cancellation() => {
                return self.skip(id, NodeResult::Cancelled);
            }
            Err(failure) => {
                (outcome.status, outcome.reason, outcome.run) =
                    (Status::Failed, failure.error.message.clone(), failure.run);
                outcome.failure = Some(failure);
                self.to_cancel.inspect(|supervisor| supervisor.cancel());
                NodeResult::Failed(id)
            }
        };
        if let Some(Run { waited, .. }) = outcome.run.filter(|_| !outcome.is_repeated) {
            (outcome.start, outcome.duration) =
                (start + waited, outcome.duration.saturating_sub(waited));
        }
        self.finish(outcome);
        result
    }

    pub fn skip(&self, id: NodeId, blocker: NodeResult) -> NodeResult {
        let (status, reason) = match blocker {
            NodeResult::Failed(cause) => {
                (Status::Blocked, format!("{} failed", self.graph.label(cause)))
            }
            _ => (Status::Cancelled, "the build was stopped".into()),
        };
        self.finish(Outcome { reason, ..Outcome::new(id, status) });
        blocker
    }

    fn finish(&self, outcome: Outcome) {
        if outcome.status != Status::Failed && !self.plan.reports(outcome.id) {
            return;
        }
        self.listener.on_event(Event::Finished(&outcome));
        let slot = &self.outcomes[outcome.id.index()];
        *slot.lock() = Some(outcome);
    }
}
