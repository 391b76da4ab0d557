//! The places where a job can run: a remote engine, a sandbox, or the workspace.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::input_tree::InputTree;
use super::job::{Exit, Job};
use super::job_slots::JobSlots;
use super::log::Log;
use super::observe::{Observer, Report};
use super::remote::RemoteExecutor;
use super::sandbox::{Sandbox, SandboxOwner};
use super::supervisor::Supervisor;
use crate::base::{Context, Result};
use crate::store::BuildLock;
use crate::workspace::Workspace;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Place {
    Local,
    Sandbox,
    Remote,
}

/// How a job runs on this machine.
#[derive(Clone, Copy)]
pub struct Placement {
    pub is_sandboxed: bool,
    pub is_observed: bool,
}

pub struct Ended {
    pub exit: Exit,
    pub place: Place,
    /// If it was observed. After an error the job may have been stopped halfway.
    pub report: Option<Report>,
}

pub struct Executor<'a> {
    pub supervisor: Supervisor,
    remote: Option<RemoteExecutor<'a>>,
    sandbox_owner: SandboxOwner<'a>,
    root: &'a Path,
}

impl<'a> Executor<'a> {
    pub fn new(workspace: &'a Workspace, lock: &BuildLock, slots: Arc<JobSlots>) -> Result<Self> {
        let Workspace { config, store, checkout, .. } = workspace;
        let supervisor = Supervisor::new(slots, lock.clone_handle());
        let endpoint = config.engine_endpoint(workspace.root())?;
        let remote = endpoint.map(|it| RemoteExecutor::new(it, &config.execution, store));
        let sandbox_owner = (checkout.id(), config.skip_workspace_lock.then(std::process::id));
        Ok(Self { supervisor, remote, sandbox_owner, root: workspace.root() })
    }

    pub fn remote(&self) -> Option<&RemoteExecutor<'a>> {
        self.remote.as_ref()
    }

    /// Runs the job once, on this machine. `tree` is asked for only for a sandbox, from which its
    /// outputs come back after a success. `on_poll` is called while it runs.
    pub fn run<'t>(
        &self,
        job: &Job,
        placement: Placement,
        tree: impl Fn() -> Result<InputTree<'t>>,
        log: &mut Log,
        on_poll: impl FnMut(),
    ) -> Result<Ended> {
        if !placement.is_sandboxed {
            return self.run_here(job, placement, log, on_poll);
        }
        let tree = tree()?;
        let sandbox = Sandbox::create(&self.sandbox_owner, job, &tree)?;
        let ended = self.run_here(&sandbox.relocate(job, &tree), placement, log, on_poll)?;
        if ended.exit == Exit::SUCCESS {
            tree.copy_outputs_from(&sandbox.root)?;
        }
        Ok(Ended { place: Place::Sandbox, ..ended })
    }

    fn run_here(
        &self,
        job: &Job,
        placement: Placement,
        log: &mut Log,
        mut on_poll: impl FnMut(),
    ) -> Result<Ended> {
        if !placement.is_observed {
            let exit = self.supervisor.run_while(job, log, on_poll)?;
            return Ok(Ended { exit, place: Place::Local, report: None });
        }
        let observer = Arc::new(Observer::start(self.root).context(|| "cannot start a tracer")?);
        let observed = Job {
            observer: Some(observer.clone()),
            cancellation: job.cancellation.child(),
            ..job.clone()
        };
        let exit = self.supervisor.run_while(&observed, log, || {
            on_poll();
            observer.has_given_up().then(|| observed.cancellation.cancel());
        })?;
        let report = self.supervisor.stop_signal_for(job).is_none().then(|| observer.finish());
        Ok(Ended {
            exit: if report.is_some() { exit } else { Exit::Cancelled },
            place: Place::Local,
            report,
        })
    }
}
