//! What `build`, `test`, `run` and each round of `watch` share: build in view of the user, and then
//! start the programs.

use std::sync::Arc;
use std::time::Instant;

use super::report_files::ReportFiles;
use super::session::Session;
use super::{exit_code, unused_flags};
use crate::base::{Error, Map, Result};
use crate::build::services::{ProgramSpec, Services};
use crate::build::{self, Plan, Shared, Summary, run_plan};
use crate::exec::foreground;
use crate::store::BuildLock;
use crate::ui::reports::BuildReport;
use crate::ui::{Progress, ServicePrinter};
use crate::workspace::Workspace;

/// For a command that builds just once. Whatever it has started is stopped at the end.
pub fn once(execute: impl FnOnce(Shared) -> Result<u8>) -> Result<u8> {
    execute(Shared { services: &Services::new(ServicePrinter), round: None })
}

/// Returns the exit status: once the programs have ended, or in a watch once they have been started.
pub fn build_and_start(
    session: &Session,
    shared: Shared,
    reports: &ReportFiles,
    plan: impl FnOnce(&Workspace) -> Result<Plan>,
) -> Result<u8> {
    let started = if shared.round.is_some() { Instant::now() } else { session.started };
    let build = Build { shared, reports, started };
    reports.reset()?;
    let mut already_run = Map::default();
    let (workspace, lock) = session.locked_workspace(|partial, lock| {
        let plan = Plan::for_plugins(partial)?;
        let ran =
            build.plugins(partial, &plan, lock)?.outcomes.into_iter().filter(|it| it.run.is_some());
        already_run.extend(ran.map(|outcome| (plan.graph.label(outcome.id).clone(), outcome)));
        Ok(())
    })?;
    let mut plan = plan(&workspace).inspect_err(|_| workspace.save())?;
    plan.already_run = already_run;
    if plan.roots.is_empty() {
        workspace.save();
        return reports.write(BuildReport::default).map(|()| 0);
    }
    unused_flags::warn(&workspace.config, &plan, &session.invocation);
    let Some(summary) = build.targets(&workspace, &plan, &lock)? else { return Ok(1) };
    drop(lock);
    let status = exit_code::of_build(&summary);
    run_plan::diagnose_binaries(&workspace.files, &plan);
    if shared.round.is_some() {
        summary.programs.iter().for_each(|program| shared.services.start(program));
        return Ok(status);
    }
    if status == 0 && !summary.programs.is_empty() {
        return run_programs(&plan, &summary.programs, shared.services);
    }
    // The process is about to end, which frees thousands of packages quicker than we could.
    std::mem::forget((workspace, plan));
    Ok(status)
}

fn run_programs(plan: &Plan, programs: &[Arc<ProgramSpec>], services: &Services) -> Result<u8> {
    services.keep_only(|label| {
        plan.graph.find(label).is_some_and(|id| plan.programs.shown.contains(&id))
    });
    if plan.programs.is_lone_binary(&plan.graph) {
        return Err(foreground::exec(&programs[0].job));
    }
    programs.iter().for_each(|program| services.start(program));
    Ok(services.wait_for(programs))
}

struct Build<'a> {
    shared: Shared<'a>,
    reports: &'a ReportFiles,
    /// When the user began to wait.
    started: Instant,
}

impl Build<'_> {
    /// Builds the workspace's own plugins. That prints a summary only if it fails.
    fn plugins(&self, workspace: &Workspace, plan: &Plan, lock: &BuildLock) -> Result<Summary> {
        let progress = Progress::new(plan, &workspace.config, self.started);
        let summary = progress
            .with_live_view(|| build::build(workspace, plan, lock, self.shared, &progress))?;
        if exit_code::of_build(&summary) == 0 {
            return Ok(summary);
        }
        progress.finish(&summary);
        self.reports.write(|| BuildReport::new(&plan.graph, &summary))?;
        Err(Error::failed("the workspace's own plugins were not built, so nothing else was"))
    }

    /// `None` if a later round has taken over, and will tell how things stand.
    fn targets(
        &self,
        workspace: &Workspace,
        plan: &Plan,
        lock: &BuildLock,
    ) -> Result<Option<Summary>> {
        let is_superseded = || self.shared.round.is_some_and(build::Round::is_superseded);
        if is_superseded() {
            return Ok(None);
        }
        let progress = Progress::new(plan, &workspace.config, self.started);
        let summary = progress
            .with_live_view(|| build::build(workspace, plan, lock, self.shared, &progress))?;
        if is_superseded() {
            return Ok(None);
        }
        progress.finish(&summary);
        self.reports.write(|| BuildReport::new(&plan.graph, &summary))?;
        Ok(Some(summary))
    }
}
