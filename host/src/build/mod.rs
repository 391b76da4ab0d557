//! Builds a selection of targets. [`life`] tells what happens to each one; the rest serves that.

mod cache;
mod command;
mod decide;
mod event;
mod file_groups;
pub mod forecast;
mod input_guard;
mod last_build;
mod outputs;
mod plan;
mod resources;
mod scheduler;
mod target;

use std::sync::OnceLock;
use std::time::Instant;

use parking_lot::Mutex;

pub use cache::Cache;
pub use command::variables_for;
pub use event::{Event, Failure, Listener, Outcome, Place, Status, Summary};
pub use forecast::{Forecast, Prediction, forecast};
pub use last_build::{has_run, taint};
pub use plan::{Goal, Plan, warn_if_bare, while_warming_up};

use self::outputs::deferred;
use crate::base::{Digest, Result};
use crate::exec::{RemoteExecutor, Supervisor};
use crate::graph::{Body, Graph, NodeId};
use crate::os::signals;
use crate::store::BuildLock;
use crate::workspace::Workspace;

/// One build in progress, shared by its workers.
struct Build<'a> {
    workspace: &'a Workspace,
    plan: &'a Plan,
    graph: &'a Graph,
    listener: &'a dyn Listener,
    cache: Cache,
    supervisor: Supervisor,
    engine: Option<RemoteExecutor>,
    resources: resources::Resources,
    deferred: deferred::DeferredOutputs,
    groups: file_groups::FileGroups<'a>,
    started: Instant,
    /// By node: how it ended, as its dependents see it.
    ends: Vec<OnceLock<NodeResult>>,
    /// By node: how it ended, as the user sees it. Only targets have one.
    outcomes: Vec<Mutex<Option<Outcome>>>,
}

#[derive(Clone, Copy)]
enum NodeResult {
    /// With its identity: equal identities mean that dependents need not run again.
    Ready(Digest),
    /// This node, or one that it depends on, failed.
    Failed(NodeId),
    Cancelled,
}

/// Brings every target of the plan up to date. A target that fails is in the summary, not an error.
pub fn build(
    workspace: &Workspace,
    plan: &Plan,
    lock: &BuildLock,
    listener: &dyn Listener,
) -> Result<Summary> {
    let graph = &plan.graph;
    let build = Build {
        workspace,
        plan,
        graph,
        listener,
        cache: workspace.open_cache()?,
        supervisor: Supervisor::new(workspace.config.jobs(), lock.share()),
        engine: RemoteExecutor::open(workspace)?,
        resources: Default::default(),
        deferred: Default::default(),
        groups: Default::default(),
        started: Instant::now(),
        ends: (0..graph.len()).map(|_| OnceLock::new()).collect(),
        outcomes: (0..graph.len()).map(|_| Mutex::default()).collect(),
    };
    workspace.trust.record();
    let capacity = |group: &str| workspace.config.capacity(group);
    let workers =
        workspace.config.jobs().max(build.engine.as_ref().map_or(0, RemoteExecutor::jobs));
    let expected = last_build::last_runs(workspace, graph);
    scheduler::run(graph, &expected, workers, capacity, |id, worker| build.visit(id, worker));
    build.stop_resources();
    let results =
        graph.ids().filter_map(|id| last_build::LastBuild::of(workspace, graph.label(id)).record);
    let error = build.cache.finish(results).err();
    let outcomes = graph.ids().filter_map(|id| build.outcomes[id.index()].lock().take());
    let outcomes: Vec<_> = outcomes.collect();
    last_build::save_runs(workspace, graph, &outcomes);
    workspace.save();
    Ok(Summary { outcomes, error, signal: signals::received().map(|signal| signal.as_raw()) })
}

impl Build<'_> {
    /// Deals with one node, all of whose dependencies have ended.
    fn visit(&self, id: NodeId, worker: usize) {
        let ends = self
            .graph
            .dependencies(id)
            .filter_map(|dependency| self.ends[dependency.index()].get().copied());
        let blocker = ends
            .filter(|end| !matches!(end, NodeResult::Ready(_)))
            .min_by_key(|end| matches!(end, NodeResult::Cancelled));
        let blocker = blocker.or(self.supervisor.is_stopping().then_some(NodeResult::Cancelled));
        let end = match (&self.graph.node(id).body, blocker) {
            (Body::Target(target), None) => {
                self.run_and_report(id, worker, || target::build_target(self, id, target))
            }
            (Body::Target(_), Some(blocker)) => self.skip(id, blocker),
            (_, Some(blocker)) => blocker,
            (_, None) => {
                let key = self.workspace.definition_key(self.graph, id, |id| self.identity(id));
                key.map_or(NodeResult::Failed(id), |key| NodeResult::Ready(key.digest()))
            }
        };
        self.ends[id.index()].get_or_init(|| end);
    }

    fn identity(&self, id: NodeId) -> Digest {
        match self.ends[id.index()].get() {
            Some(NodeResult::Ready(identity)) => *identity,
            _ => unreachable!("a node is visited only once all of its dependencies are ready"),
        }
    }

    /// Does a target's work, and reports how it went.
    fn run_and_report(
        &self,
        id: NodeId,
        worker: usize,
        work: impl FnOnce() -> Result<target::Success, Failure>,
    ) -> NodeResult {
        let start = self.started.elapsed();
        let result = work();
        let mut outcome = Outcome {
            start,
            duration: self.started.elapsed() - start,
            worker,
            ..Outcome::new(id, Status::Cancelled)
        };
        let end = match result {
            Ok(success) => {
                (outcome.reason, outcome.run) = (success.reason, success.run);
                outcome.status = if outcome.run.is_some() { Status::Built } else { Status::Cached };
                NodeResult::Ready(success.identity)
            }
            Err(failure) if failure.is_cancellation() => {
                return self.skip(id, NodeResult::Cancelled);
            }
            Err(failure) => {
                (outcome.status, outcome.reason, outcome.run) =
                    (Status::Failed, failure.error.message.clone(), failure.run);
                outcome.failure = Some(failure);
                if self.workspace.config.fail_fast {
                    self.supervisor.cancel();
                }
                NodeResult::Failed(id)
            }
        };
        self.finish(outcome);
        end
    }

    fn skip(&self, id: NodeId, blocker: NodeResult) -> NodeResult {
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
        self.listener.on_event(Event::Finished(&outcome));
        let slot = &self.outcomes[outcome.id.index()];
        *slot.lock() = Some(outcome);
    }
}
