//! Builds a selection of targets. [`builder`] tells what happens to each one; the rest serves that.

mod builder;
mod cache;
mod check;
mod command;
mod decide;
mod event;
mod file_groups;
pub mod forecast;
mod goal;
mod input_guard;
mod intermediates;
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
mod shard;
mod takeover;
mod turns;
mod visitor;

use std::sync::Arc;

pub use check::check_workspace;
pub use event::{Event, Failure, Listener, Outcome, Status, Summary};
pub use forecast::{Forecast, Prediction, forecast};
pub use goal::Goal;
pub use last_build::{changed_output, taint};
pub use plan::Plan;
pub use rounds::{Round, Rounds};
pub use shard::Shard;

use self::builder::TargetBuilder;
use self::cache::Cache;
use self::command::{CommandRunner, JobFactory};
use self::file_groups::FileGroups;
use self::intermediates::Intermediates;
use self::last_build::LastBuild;
use self::observed::Observations;
use self::outputs::{DeferredOutputs, Restorer};
use self::results::Results;
use self::services::{Services, Starter};
use self::takeover::Takeover;
use self::turns::Turns;
use self::visitor::BuildVisitor;
use crate::base::Result;
use crate::exec::{Executor, JobSlots};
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
    // Loading is over, and building reads other entries.
    files.memo().release_pages();
    let cache = &Cache::open(workspace)?;
    let slots = round.map_or_else(|| Arc::new(JobSlots::local(config)), |it| it.slots(config));
    let executor = &Executor::new(workspace, lock, slots)?;
    let (supervisor, jobs) = (&executor.supervisor, JobFactory { workspace, graph, round });
    workspace.trust.record();
    let results = &Results::new(plan, listener, config.fail_fast.then_some(supervisor));
    let starter = Starter::new(jobs, &plan.programs, supervisor, services);
    let takeover = round.map(|round| Takeover::new(round, workspace, plan, services));
    let observations = &Observations::new(workspace, graph)?;
    let workers = config.jobs().max(executor.remote().map_or(0, |_| config.execution.jobs()));
    // One may have to wait for each command of an earlier round.
    let workers = workers + round.map_or(0, |round| round.inherited.len());
    let heights = &scheduler::heights(graph, &last_build::last_runs(files.memo(), graph));
    let (restorer, deferred) =
        (&Restorer::new(workspace, cache), &DeferredOutputs::new(graph, &workspace.inputs));
    // The next round of a watch would not know what has stayed there.
    let engine = executor.remote().filter(|_| round.is_none());
    let builder = TargetBuilder {
        turns: cache.has_remote().then(|| Turns::new(workers, heights)),
        observations,
        workspace,
        plan,
        listener,
        cache,
        results,
        starter: &starter,
        takeover: takeover.as_ref(),
        commands: CommandRunner { workspace, plan, jobs, executor, listener },
        restorer,
        deferred,
        intermediates: Intermediates::new(workspace, plan, engine, cache, restorer, deferred),
        groups: FileGroups::new(graph),
    };

    let uses_network = cache.has_remote() || executor.remote().is_some();
    scheduler::run(graph, heights, &BuildVisitor { builder, supervisor, workers, uses_network });

    let programs = starter.finish();
    let in_use = graph.ids().filter_map(|id| LastBuild::of(files.memo(), graph.label(id)).record);
    let (error, outcomes) = (cache.finish(files.memo(), in_use).err(), results.take_outcomes());
    last_build::save_runs(files.memo(), graph, &outcomes);
    workspace.save();
    round
        .filter(|round| !round.is_superseded() && !plan.is_for_plugins)
        .inspect(|it| it.note_summary());
    Ok(Summary { outcomes, programs, error, signal: signals::received().map(|it| it.as_raw()) })
}
