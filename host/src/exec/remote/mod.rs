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
use self::inputs::ContentIds;
use self::operation::Operation;
use self::outputs::Download;
use super::input_tree::InputTree;
use super::log::Log;
use super::slots::Slots;
use super::{Exit, Job, Supervisor};
use crate::base::{Context, Error, Result, Set, notice};
use crate::remote::reapi::{Cas, Client};
use crate::remote::{Endpoint, RemoteError, RemoteResult};
use crate::workspace::Workspace;

/// How often a job is sent if the engine loses its blobs, its worker or the job itself.
const ATTEMPTS: u32 = 3;

pub struct RemoteExecutor {
    endpoint: Endpoint,
    client: OnceLock<RemoteResult<Client>>,
    jobs: usize,
    slots: Slots,
    ids: ContentIds,
    /// Why the rest of the build does without it.
    unavailable: OnceLock<RemoteError>,
    /// The obstacles that have been warned of, each for the first job to meet it.
    rejections: Mutex<Set<String>>,
}

/// Why a job did not run remotely.
enum ExecuteError {
    /// Sending it again may do.
    Retryable(String),
    /// Something about this job.
    Rejected(String),
    /// No other job would fare better.
    Unavailable(RemoteError),
    Cancelled,
}

impl From<RemoteError> for ExecuteError {
    fn from(error: RemoteError) -> Self {
        match error {
            RemoteError::NotFound => Self::Retryable(error.to_string()),
            RemoteError::Corrupt => Self::Rejected("the engine sent a damaged result".into()),
            RemoteError::Local(why) => Self::Rejected(why),
            RemoteError::Interrupted => Self::Cancelled,
            RemoteError::Transient(_) | RemoteError::Refused(_) | RemoteError::TimedOut(_) => {
                Self::Unavailable(error)
            }
        }
    }
}

impl RemoteExecutor {
    /// The engine that the configuration names, if any. No connection is opened yet.
    pub fn open(workspace: &Workspace) -> Result<Option<Self>> {
        let jobs = workspace.config.execution.jobs();
        Ok(workspace.engine_endpoint()?.map(|endpoint| Self {
            endpoint,
            client: OnceLock::new(),
            jobs,
            slots: Slots::new(jobs),
            ids: ContentIds::default(),
            unavailable: OnceLock::new(),
            rejections: Mutex::default(),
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
        tree: &InputTree,
        log: &mut Log,
    ) -> Result<Option<Exit>> {
        let _slot = self.slots.take();
        let mut attempts = 0;
        let (problem, is_news) = loop {
            attempts += 1;
            match self.attempt(workspace, supervisor, job, tree) {
                Ok((exit, download)) => {
                    download.copy_log(log).context(|| "cannot read the command's log")?;
                    if exit == Exit::SUCCESS {
                        tree.copy_outputs_from(&download.root())?;
                    }
                    return Ok(Some(exit));
                }
                Err(ExecuteError::Cancelled) => return Ok(Some(Exit::Cancelled)),
                Err(ExecuteError::Retryable(_)) if attempts < ATTEMPTS => {}
                Err(ExecuteError::Retryable(why) | ExecuteError::Rejected(why)) => {
                    let problem = format!("cannot run {} remotely: {why}", job.name);
                    break (problem, self.rejections.lock().insert(why));
                }
                Err(ExecuteError::Unavailable(error)) => {
                    let problem =
                        format!("cannot use the remote executor {}: {error}", self.endpoint);
                    break (problem, self.unavailable.set(error).is_ok());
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
        tree: &InputTree,
    ) -> Result<(Exit, Download), ExecuteError> {
        if supervisor.is_stopping() {
            return Err(ExecuteError::Cancelled);
        }
        if let Some(error) = self.unavailable.get() {
            return Err(ExecuteError::Unavailable(error.clone()));
        }
        let client = self.client.get_or_init(|| Client::new(&self.endpoint));
        let client = client.as_ref().map_err(Clone::clone)?;
        let action = Action::new(workspace, job, tree, &self.ids)?;
        client.upload(&action.blobs)?;
        let response = Operation::new(client, supervisor, &action).follow()?;

        // A status can come with an exit code of 0, so it goes first.
        let code = Code::from(response.status.as_ref().map_or(0, |status| status.code));
        let exit = match (client.check(response.status.as_ref()), action.timeout) {
            (Ok(()), _) => {
                Exit::Code(response.result.as_ref().ok_or(RemoteError::Corrupt)?.exit_code)
            }
            (Err(_), Some(limit)) if code == Code::DeadlineExceeded => Exit::TimedOut(limit),
            (Err(error), _) => return Err(error_for_status(code, &error)),
        };
        let result = response.result.unwrap_or_default();
        let download = Download::new(&workspace.store)?;
        download.fetch_log(client, &result)?;
        if exit == Exit::SUCCESS {
            download.fetch_outputs(client, &result, &tree.outputs)?;
        }
        Ok((exit, download))
    }
}

/// For an engine that works, but did not run this job to its end.
fn error_for_status(code: Code, error: &RemoteError) -> ExecuteError {
    match code {
        // The first is how it says that an input has been evicted.
        Code::FailedPrecondition | Code::Aborted | Code::Unavailable | Code::NotFound => {
            ExecuteError::Retryable(error.to_string())
        }
        _ => ExecuteError::Rejected(error.to_string()),
    }
}
