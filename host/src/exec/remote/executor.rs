//! Sends a job to the engine, and decides when to try again or to give up.

use std::sync::OnceLock;

use parking_lot::Mutex;
use tonic::Code;

use super::action::Action;
use super::error::{ExecuteError, error_for_status};
use super::inputs::ContentIds;
use super::operation::Operation;
use super::outputs::Download;
use crate::base::{Context, Error, Result, Set};
use crate::config::execution::ExecutionConfig;
use crate::exec::input_tree::InputTree;
use crate::exec::job::{Exit, Job};
use crate::exec::job_slots::JobSlots;
use crate::exec::log::Log;
use crate::exec::supervisor::Supervisor;
use crate::remote::reapi::{Cas, Client};
use crate::remote::{Endpoint, RemoteError, RemoteResult};
use crate::store::Store;

/// How often a job is sent if the engine loses its blobs, its worker or the job itself.
const ATTEMPTS: u32 = 3;

pub struct RemoteExecutor<'a> {
    config: &'a ExecutionConfig,
    store: &'a Store,
    endpoint: Endpoint,
    client: OnceLock<RemoteResult<Client>>,

    slots: JobSlots,
    ids: ContentIds,
    /// Why the rest of the build does without it.
    unavailable: OnceLock<RemoteError>,
    /// The obstacles that have been warned of, each for the first job to meet it.
    rejections: Mutex<Set<String>>,
}

impl<'a> RemoteExecutor<'a> {
    /// No connection is opened yet.
    pub fn new(endpoint: Endpoint, config: &'a ExecutionConfig, store: &'a Store) -> Self {
        let (client, ids, unavailable, rejections) = Default::default();
        let slots = JobSlots::new(config.jobs());
        Self { config, store, endpoint, client, slots, ids, unavailable, rejections }
    }

    /// Runs a job and brings back its outputs. `None` means that it must run here instead.
    pub fn run(
        &self,
        supervisor: &Supervisor,
        job: &Job,
        tree: &InputTree,
        log: &mut Log,
    ) -> Result<Option<Exit>> {
        let _slot = self.slots.take(1);
        let mut attempts = 0;
        let (problem, is_new) = loop {
            attempts += 1;
            match self.attempt(supervisor, job, tree) {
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
        if self.config.required {
            return Err(problem.hint("`required = true` under `[execution]` makes this an error"));
        }
        if is_new {
            problem.hint("what cannot run there runs on this machine").warn();
        }
        Ok(None)
    }

    fn attempt(
        &self,
        supervisor: &Supervisor,
        job: &Job,
        tree: &InputTree,
    ) -> Result<(Exit, Download), ExecuteError> {
        let is_cancelled = || supervisor.stop_signal_for(job).is_some();
        if is_cancelled() {
            return Err(ExecuteError::Cancelled);
        }
        if let Some(error) = self.unavailable.get() {
            return Err(ExecuteError::Unavailable(error.clone()));
        }
        let client = self.client.get_or_init(|| Client::new(&self.endpoint));
        let client = client.as_ref().map_err(Clone::clone)?;
        let action = Action::new(self.config, job, tree, &self.ids)?;
        client.upload(&action.blobs)?;
        let response = Operation::new(client, &is_cancelled, &action).follow()?;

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
        let download = Download::new(self.store)?;
        download.fetch_log(client, &result)?;
        if exit == Exit::SUCCESS {
            download.fetch_outputs(client, &result, tree)?;
        }
        Ok((exit, download))
    }
}
