//! What a worker does with each node that the scheduler hands it.

use super::builder::TargetBuilder;
use super::results::NodeResult;
use super::scheduler::Visitor;
use crate::exec::Supervisor;
use crate::graph::{NodeId, Target};
use crate::remote;

/// Most of them then wait for the network, so this is how many requests can be under way.
const WORKERS_FOR_REMOTE: usize = 128;

pub struct BuildVisitor<'a> {
    pub builder: TargetBuilder<'a>,
    pub supervisor: &'a Supervisor,
    /// How many there are while nothing waits for a remote cache.
    pub workers: usize,
    pub uses_network: bool,
}

impl<'a> BuildVisitor<'a> {
    fn build(&self, id: NodeId, target: &'a Target, worker: usize) -> NodeResult {
        let TargetBuilder { results, takeover, listener, .. } = self.builder;
        let build = || results.run_and_report(id, worker, || self.builder.build(id, target));
        self.for_target(id, || match takeover {
            Some(takeover) => takeover.exclusively((id, target), results, listener, build),
            None => build(),
        })
    }

    fn for_target<T>(&self, id: NodeId, work: impl FnOnce() -> T) -> T {
        if !self.uses_network {
            return work();
        }
        remote::for_target(Some(self.builder.plan.graph.label(id).as_str().into()), work)
    }
}

impl Visitor for BuildVisitor<'_> {
    fn visit(&self, id: NodeId, worker: usize) -> bool {
        let TargetBuilder { workspace, plan, results, .. } = self.builder;
        let blocker = results
            .blocker_of(id)
            .or(self.supervisor.is_stopping().then_some(NodeResult::Cancelled));
        let result = match (plan.graph.node(id).target(), blocker) {
            (Some(target), None) => self.build(id, target, worker),
            (Some(_), Some(blocker)) => results.skip(id, blocker),
            (None, Some(blocker)) => blocker,
            (None, None) => {
                let key = workspace.keys.of_definition(&plan.graph, id, |id| results.identity(id));
                key.map_or(NodeResult::Failed(id), |key| NodeResult::Ready(key.digest()))
            }
        };
        results.set(id, result);
        self.builder.awaits_download(id)
    }

    fn complete(&self, id: NodeId) {
        self.for_target(id, || self.builder.download(id));
    }

    fn max_workers(&self) -> usize {
        match self.builder.cache.has_used_remote() {
            true => self.workers.max(remote::max_connections(WORKERS_FOR_REMOTE)),
            false => self.workers,
        }
    }

    fn capacity(&self, group: &str) -> usize {
        self.builder.workspace.config.capacity(group)
    }
}
