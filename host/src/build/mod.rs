//! Builds a selection of targets. [`target`] tells what happens to each one; the rest serves that.

mod cache;
mod check;
mod command;
mod decide;
mod event;
mod file_groups;
pub mod forecast;
mod input_guard;
mod last_build;
pub mod logs;
mod missing_inputs;
pub mod observed;
mod outputs;
mod plan;
mod programs;
mod results;
mod rounds;
pub mod run_plan;
mod scheduler;
pub mod services;
mod takeover;
mod target;

use std::sync::Arc;

pub use check::check_workspace;
pub use event::{Event, Failure, Listener, Outcome, Status, Summary};
pub use forecast::{Forecast, Prediction, forecast};
pub use last_build::{changed_output, taint};
pub use plan::{Goal, Plan, while_warming_up};
pub use rounds::{Round, Rounds};

use self::cache::Cache;
use self::command::{CommandRunner, JobFactory};
use self::file_groups::FileGroups;
use self::last_build::LastBuild;
use self::observed::Observations;
use self::outputs::{DeferredOutputs, Restorer};
use self::results::{NodeResult, Results};
use self::services::{Services, Starter};
use self::takeover::Takeover;
use self::target::TargetBuilder;
use crate::base::Result;
use crate::exec::{Executor, JobSlots};
use crate::graph::NodeId;
use crate::os::signals;
use crate::store::BuildLock;
use crate::workspace::Workspace;

/// What a build shares with the other builds of one command.
#[derive(Clone, Copy)]
pub struct Shared<'a> {
    pub services: &'a Services,
    /// Under `watch`.
    pub round: Option<&'a Round>,
}

/// Brings every target of the plan up to date. A target that fails is in the summary, not an error.
pub fn build(
    workspace: &Workspace,
    plan: &Plan,
    lock: &BuildLock,
    Shared { services, round }: Shared,
    listener: &dyn Listener,
) -> Result<Summary> {
    let (Workspace { config, files, .. }, graph) = (workspace, &plan.graph);
    let cache = &Cache::open(workspace)?;
    let slots = round.map_or_else(|| Arc::new(JobSlots::local(config)), |it| it.slots(config));
    let executor = &Executor::new(workspace, lock, slots)?;
    let (supervisor, jobs) = (&executor.supervisor, JobFactory { workspace, graph, round });
    workspace.trust.record();
    let results = &Results::new(plan, listener, config.fail_fast.then_some(supervisor));
    let starter = Starter::new(jobs, &plan.programs, supervisor, services);
    let takeover = round.map(|round| Takeover::new(round, workspace, plan, services));
    let observations = &Observations::new(workspace, graph)?;
    let builder = TargetBuilder {
        observations,
        workspace,
        plan,
        listener,
        cache,
        results,
        starter: &starter,
        takeover: takeover.as_ref(),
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
                let build = || results.run_and_report(id, worker, || builder.build(id, target));
                match &takeover {
                    Some(takeover) => takeover.exclusively((id, target), results, listener, build),
                    None => build(),
                }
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
    // One may have to wait for each command of an earlier round.
    let workers = workers + round.map_or(0, |round| round.inherited.len());
    let expected = last_build::last_runs(files.memo(), graph);
    scheduler::run(graph, &expected, workers, |group| config.capacity(group), visit);

    drop(builder);
    let programs = starter.finish();
    let in_use = graph.ids().filter_map(|id| LastBuild::of(files.memo(), graph.label(id)).record);
    let (error, outcomes) = (cache.finish(in_use).err(), results.take_outcomes());
    last_build::save_runs(files.memo(), graph, &outcomes);
    last_build::save_policies(files.memo(), graph);
    workspace.save();
    round
        .filter(|round| !round.is_superseded() && !plan.is_for_plugins)
        .inspect(|it| it.note_summary());
    Ok(Summary { outcomes, programs, error, signal: signals::received().map(|it| it.as_raw()) })
}
