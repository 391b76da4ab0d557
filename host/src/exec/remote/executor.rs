//! Sends a job to the engine, and decides when to try again or to give up.

use std::sync::OnceLock;
use std::time::Duration;

use parking_lot::Mutex;
use prost::Message;
use tonic::Code;

use super::action::Action;
use super::error::{ExecuteError, error_for_status};
use super::inputs::ContentIds;
use super::operation::Operation;
use super::outputs::{Download, EngineOutputs};
use super::uploads::Uploads;
use crate::base::{Context, Error, Result, Set};
use crate::config::execution::ExecutionConfig;
use crate::exec::input_tree::InputTree;
use crate::exec::job::{Exit, Job};
use crate::exec::job_slots::JobSlots;
use crate::exec::log::Log;
use crate::exec::supervisor::Supervisor;
use crate::os::clock;
use crate::remote::reapi::{Cas, Client, proto};
use crate::remote::{Endpoint, Outage, RemoteError, RemoteResult};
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
    uploads: Uploads,
    /// While the build does without it, and why it last had to.
    outage: Mutex<(Outage, Option<RemoteError>)>,
    /// The obstacles that have been warned of, each for the first job to meet it.
    rejections: Mutex<Set<String>>,
}

impl<'a> RemoteExecutor<'a> {
    /// No connection is opened yet.
    pub fn new(endpoint: Endpoint, config: &'a ExecutionConfig, store: &'a Store) -> Self {
        let (client, ids, uploads, outage, rejections) = Default::default();
        let slots = JobSlots::new(config.jobs());
        Self { config, store, endpoint, client, slots, ids, uploads, outage, rejections }
    }

    /// Runs a job and brings back its outputs, or only their list if they `may_stay`. `None` means that
    /// it must run here instead.
    pub fn run(
        &self,
        supervisor: &Supervisor,
        job: &Job,
        tree: &InputTree,
        may_stay: bool,
        log: &mut Log,
    ) -> Result<Option<(Exit, Option<EngineOutputs>)>> {
        let _slot = self.slots.take(1);
        let mut attempts = 0;
        let mut left_alone = self.cause_of_outage();
        let (problem, is_new) = loop {
            attempts += 1;
            if let Some(error) = left_alone.take() {
                break (self.unusable(&error), false);
            }
            match self.attempt(supervisor, job, tree, may_stay) {
                Ok((exit, download, staying)) => {
                    self.outage.lock().0.note_success();
                    download.copy_log(log).context(|| "cannot read the command's log")?;
                    if exit == Exit::SUCCESS && staying.is_none() {
                        tree.copy_outputs_from(&download.root())?;
                    }
                    return Ok(Some((exit, staying)));
                }
                Err(ExecuteError::Cancelled) => return Ok(Some((Exit::Cancelled, None))),
                Err(ExecuteError::Retryable(_)) if attempts < ATTEMPTS => self.uploads.forget(),
                Err(ExecuteError::Retryable(why) | ExecuteError::Rejected(why)) => {
                    let problem = format!("cannot run {} remotely: {why}", job.name);
                    break (problem, self.rejections.lock().insert(why));
                }
                Err(ExecuteError::Unavailable(error)) => {
                    let (outage, cause) = &mut *self.outage.lock();
                    outage.note_failure(&error);
                    break (self.unusable(&error), cause.replace(error).is_none());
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

    /// The outputs in an [encoded](EngineOutputs::encode) list, if the engine still has them all.
    pub fn find(&self, list: &[u8], tree: &InputTree) -> Option<EngineOutputs> {
        let result = proto::ActionResult::decode(list).ok()?;
        let found = self.if_reachable(|client| {
            let outputs = EngineOutputs::list(client, result, tree)?;
            let is_whole =
                outputs.is_complete(tree) && client.missing(&outputs.contents())?.is_empty();
            Ok(is_whole.then_some(outputs))
        });
        found.ok()?.inspect(|outputs| self.uploads.note_present(&outputs.contents()))
    }

    /// Puts outputs that had stayed on the engine in place.
    pub fn download(&self, outputs: &EngineOutputs, tree: &InputTree) -> Result<()> {
        let download = self.if_reachable(|client| {
            let download = Download::new(self.store, String::new())?;
            download.fetch_outputs(client, outputs, tree).map(|()| download)
        });
        let lost = |error| Error::failed(format!("the engine cannot give its outputs: {error}"));
        tree.copy_outputs_from(&download.map_err(lost)?.root())
    }

    /// For requests whose failure only means that a job has to run, which then warns.
    fn if_reachable<T>(&self, ask: impl FnOnce(&Client) -> RemoteResult<T>) -> RemoteResult<T> {
        self.cause_of_outage().map_or_else(|| ask(self.client()?), Err)
    }

    /// `None` also lets one request try an engine that has been left alone for long enough.
    fn cause_of_outage(&self) -> Option<RemoteError> {
        let (outage, cause) = &mut *self.outage.lock();
        cause.clone().filter(|_| !outage.admits_request())
    }

    fn client(&self) -> RemoteResult<&Client> {
        self.client.get_or_init(|| Client::new(&self.endpoint)).as_ref().map_err(Clone::clone)
    }

    fn unusable(&self, error: &RemoteError) -> String {
        format!("cannot use the remote executor {}: {error}", self.endpoint)
    }

    fn attempt(
        &self,
        supervisor: &Supervisor,
        job: &Job,
        tree: &InputTree,
        may_stay: bool,
    ) -> Result<(Exit, Download, Option<EngineOutputs>), ExecuteError> {
        let is_cancelled = || supervisor.stop_signal_for(job).is_some();
        if is_cancelled() {
            return Err(ExecuteError::Cancelled);
        }
        let client = self.client()?;
        if !client.capabilities()?.may_execute {
            return Err(
                RemoteError::Refused("it is only a cache, and runs no commands".into()).into()
            );
        }
        let action = Action::new(self.config, job, tree, &self.ids)?;
        self.uploads.ensure(client, &action.blobs)?;
        let started = clock::now();
        let response = Operation::new(client, &is_cancelled, &action).follow()?;

        // A status can come with an exit code of 0, so it goes first.
        let code = Code::from(response.status.as_ref().map_or(0, |status| status.code));
        let message = client.redact(response.message.trim());
        let exit = match client.check(response.status.as_ref()) {
            Ok(()) => Exit::Code(response.result.as_ref().ok_or(RemoteError::Corrupt)?.exit_code),
            Err(_) if code == Code::DeadlineExceeded => {
                // The engine's own deadline may be the shorter, or the only one.
                let taken = Duration::from_secs(clock::since(started).as_secs().max(1));
                Exit::TimedOut(action.timeout.map_or(taken, |limit| limit.min(taken)))
            }
            Err(error) if message.is_empty() => return Err(error_for_status(code, &error)),
            Err(error) => return Err(error_for_status(code, &format!("{error} ({message})"))),
        };
        let result = response.result.unwrap_or_default();
        let download = Download::new(self.store, message)?;
        download.fetch_log(client, &result)?;
        if exit != Exit::SUCCESS {
            return Ok((exit, download, None));
        }
        let outputs = EngineOutputs::list(client, result, tree)?;
        self.uploads.note_present(&outputs.contents());
        // An output that is missing is for its kind to report.
        if may_stay && outputs.is_complete(tree) {
            return Ok((exit, download, Some(outputs)));
        }
        download.fetch_outputs(client, &outputs, tree)?;
        Ok((exit, download, None))
    }
}
