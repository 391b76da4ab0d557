//! Runs jobs on a Remote Execution API engine.
//!
//! A job becomes an [`action`] over its [`inputs`], is followed as an [`operation`], and leaves
//! [`outputs`]. Nothing reaches the workspace or the log until all has arrived, so at any earlier
//! point the job can still run here instead.

mod action;
mod inputs;
mod operation;
mod outputs;

use std::sync::OnceLock;

use parking_lot::Mutex;
use tonic::Code;

use self::action::Action;
use self::inputs::Names;
use self::operation::Operation;
use self::outputs::Delivery;
use super::input_tree::Tree;
use super::log::Log;
use super::slots::Slots;
use super::{Exit, Job, Supervisor};
use crate::base::{Context, Error, Result, Set, notice};
use crate::remote::reapi::{Cas, Client};
use crate::remote::{Answer, Endpoint, Trouble};
use crate::workspace::Workspace;

/// How often a job is sent if the engine loses its blobs, its worker or the job itself.
const ATTEMPTS: u32 = 3;

pub struct Engine {
    endpoint: Endpoint,
    client: OnceLock<Answer<Client>>,
    jobs: usize,
    slots: Slots,
    names: Names,
    /// Why the rest of the build does without it.
    outage: OnceLock<Trouble>,
    /// The obstacles that have been warned of, each for the first job to meet it.
    obstacles: Mutex<Set<String>>,
}

/// Why a job did not run remotely.
enum Setback {
    /// Sending it again may do.
    Lost(String),
    /// Something about this job.
    Obstacle(String),
    /// No other job would fare better.
    Outage(Trouble),
    Cancelled,
}

impl From<Trouble> for Setback {
    fn from(trouble: Trouble) -> Self {
        match trouble {
            Trouble::Absent => Self::Lost(trouble.to_string()),
            Trouble::Wrong => Self::Obstacle("the engine sent a damaged result".into()),
            Trouble::Local(why) => Self::Obstacle(why),
            Trouble::Interrupted => Self::Cancelled,
            Trouble::Transient(_) | Trouble::Refused(_) | Trouble::Slow(_) => Self::Outage(trouble),
        }
    }
}

impl Engine {
    /// The engine that the configuration names, if any. No connection is opened yet.
    pub fn open(workspace: &Workspace) -> Result<Option<Self>> {
        let jobs = workspace.config.execution.jobs();
        Ok(workspace.engine_endpoint()?.map(|endpoint| Self {
            endpoint,
            client: OnceLock::new(),
            jobs,
            slots: Slots::new(jobs),
            names: Names::default(),
            outage: OnceLock::new(),
            obstacles: Mutex::default(),
        }))
    }

    /// How many jobs may run on it at once.
    pub fn jobs(&self) -> usize {
        self.jobs
    }

    /// Runs a job and brings back its outputs. `None` means that it must run here instead.
    pub fn run(
        &self,
        workspace: &Workspace,
        supervisor: &Supervisor,
        job: &Job,
        tree: &Tree,
        log: &mut Log,
    ) -> Result<Option<Exit>> {
        let _slot = self.slots.take();
        let mut attempts = 0;
        let (problem, is_news) = loop {
            attempts += 1;
            match self.attempt(workspace, supervisor, job, tree) {
                Ok((exit, delivery)) => {
                    delivery.copy_log(log).context(|| "cannot read the command's log")?;
                    if exit == Exit::SUCCESS {
                        tree.bring_back(&delivery.root())?;
                    }
                    return Ok(Some(exit));
                }
                Err(Setback::Cancelled) => return Ok(Some(Exit::Cancelled)),
                Err(Setback::Lost(_)) if attempts < ATTEMPTS => {}
                Err(Setback::Lost(why) | Setback::Obstacle(why)) => {
                    let problem = format!("cannot run {} remotely: {why}", job.name);
                    break (problem, self.obstacles.lock().insert(why));
                }
                Err(Setback::Outage(trouble)) => {
                    let problem =
                        format!("cannot use the remote executor {}: {trouble}", self.endpoint);
                    break (problem, self.outage.set(trouble).is_ok());
                }
            }
        };
        let problem = Error::failed(problem);
        if workspace.config.execution.required {
            return Err(problem.hint("`required = true` under `[execution]` makes this an error"));
        }
        if is_news {
            notice::warn(problem.hint("what cannot run there runs on this machine"));
        }
        Ok(None)
    }

    fn attempt(
        &self,
        workspace: &Workspace,
        supervisor: &Supervisor,
        job: &Job,
        tree: &Tree,
    ) -> Result<(Exit, Delivery), Setback> {
        if supervisor.is_stopping() {
            return Err(Setback::Cancelled);
        }
        if let Some(trouble) = self.outage.get() {
            return Err(Setback::Outage(trouble.clone()));
        }
        let client = self.client.get_or_init(|| Client::new(&self.endpoint));
        let client = client.as_ref().map_err(Clone::clone)?;
        let action = Action::new(workspace, job, tree, &self.names)?;
        client.upload(&action.blobs)?;
        let response = Operation::new(client, supervisor, &action).follow()?;

        // A status can come with an exit code of 0, so it goes first.
        let code = Code::from(response.status.as_ref().map_or(0, |status| status.code));
        let exit = match (client.check(response.status.as_ref()), action.timeout) {
            (Ok(()), _) => Exit::Code(response.result.as_ref().ok_or(Trouble::Wrong)?.exit_code),
            (Err(_), Some(limit)) if code == Code::DeadlineExceeded => Exit::TimedOut(limit),
            (Err(trouble), _) => return Err(refusal(code, &trouble)),
        };
        let result = response.result.unwrap_or_default();
        let delivery = Delivery::new(&workspace.store)?;
        delivery.fetch_log(client, &result)?;
        if exit == Exit::SUCCESS {
            delivery.fetch_outputs(client, &result, &tree.outputs)?;
        }
        Ok((exit, delivery))
    }
}

/// For an engine that works, but did not run this job to its end.
fn refusal(code: Code, trouble: &Trouble) -> Setback {
    match code {
        // The first is how it says that an input has been evicted.
        Code::FailedPrecondition | Code::Aborted | Code::Unavailable | Code::NotFound => {
            Setback::Lost(trouble.to_string())
        }
        _ => Setback::Obstacle(trouble.to_string()),
    }
}
