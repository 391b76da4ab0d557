//! Builds a selection of targets. [`target`] tells what happens to each one; the rest serves that.

pub mod binaries;
mod cache;
mod check;
mod command;
mod decide;
mod event;
mod file_groups;
pub mod forecast;
mod input_guard;
mod last_build;
mod missing_inputs;
mod outputs;
mod plan;
mod resources;
mod results;
mod scheduler;
mod target;

pub use check::check_workspace;
pub use event::{Event, Failure, Listener, Outcome, Status, Summary};
pub use forecast::{Forecast, Prediction, forecast};
pub use last_build::{changed_output, has_run, taint};
pub use plan::{Goal, Plan, while_warming_up};

use self::cache::Cache;
use self::command::{CommandRunner, JobFactory};
use self::file_groups::FileGroups;
use self::last_build::LastBuild;
use self::outputs::{DeferredOutputs, Restorer};
use self::resources::Resources;
use self::results::{NodeResult, Results};
use self::target::TargetBuilder;
use crate::base::Result;
use crate::exec::Executor;
use crate::graph::NodeId;
use crate::os::signals;
use crate::store::BuildLock;
use crate::workspace::Workspace;

/// Brings every target of the plan up to date. A target that fails is in the summary, not an error.
pub fn build(
    workspace: &Workspace,
    plan: &Plan,
    lock: &BuildLock,
    listener: &dyn Listener,
) -> Result<Summary> {
    let (Workspace { config, files, .. }, graph) = (workspace, &plan.graph);
    let cache = &Cache::open(workspace)?;
    let executor = &Executor::new(workspace, lock)?;
    let (supervisor, jobs) = (&executor.supervisor, JobFactory { workspace, graph });
    workspace.trust.record();
    let results = &Results::new(graph, listener, config.fail_fast.then_some(supervisor));
    let resources = &Resources::new(jobs, supervisor, listener);
    let builder = TargetBuilder {
        workspace,
        plan,
        listener,
        cache,
        results,
        resources,
        commands: CommandRunner { workspace, plan, jobs, executor, listener },
        restorer: Restorer::new(workspace, cache),
        deferred: DeferredOutputs::new(graph, &workspace.inputs),
        groups: FileGroups::new(graph),
    };

    let visit = |id: NodeId, worker: usize| {
        let blocker =
            results.blocker_of(id).or(supervisor.is_stopping().then_some(NodeResult::Cancelled));
        let result = match (graph.node(id).target(), blocker) {
            (Some(target), None) => {
                results.run_and_report(id, worker, || builder.build(id, target))
            }
            (Some(_), Some(blocker)) => results.skip(id, blocker),
            (None, Some(blocker)) => blocker,
            (None, None) => {
                let key = workspace.keys.of_definition(graph, id, |id| results.identity(id));
                key.map_or(NodeResult::Failed(id), |key| NodeResult::Ready(key.digest()))
            }
        };
        results.set(id, result);
    };
    let workers =
        config.jobs().max(if executor.has_remote() { config.execution.jobs() } else { 0 });
    let expected = last_build::last_runs(files.memo(), graph);
    scheduler::run(graph, &expected, workers, |group| config.capacity(group), visit);

    resources.stop_all();
    let in_use = graph.ids().filter_map(|id| LastBuild::of(files.memo(), graph.label(id)).record);
    let (error, mut outcomes) = (cache.finish(in_use).err(), results.take_outcomes());
    for outcome in outcomes.iter_mut().filter(|it| it.status == Status::Cached) {
        if let Some(earlier) = plan.already_run.get(graph.label(outcome.id)) {
            *outcome = Outcome { id: outcome.id, ..earlier.clone() };
        }
    }
    last_build::save_runs(files.memo(), graph, &outcomes);
    last_build::save_policies(files.memo(), graph);
    workspace.save();
    Ok(Summary { outcomes, error, signal: signals::received().map(|signal| signal.as_raw()) })
}
