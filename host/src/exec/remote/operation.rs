//! Follows one execution to its end, over as many streams as that takes.
//!
//! A command may rightly be silent for hours, so silence alone is no fault. But whenever it has lasted
//! as long as a request may, the engine must answer a trivial one.

use std::pin::pin;
use std::time::Duration;

use bazel_remote_apis::google::longrunning::operations_client::OperationsClient;
use bazel_remote_apis::google::longrunning::{self, CancelOperationRequest, operation};
use prost::Message;
use tonic::{Code, Status};

use super::action::Action;
use super::error::{ExecuteError, error_for_status};
use crate::os::clock;
use crate::remote::reapi::proto::execution_client::ExecutionClient;
use crate::remote::reapi::proto::{ExecuteRequest, ExecuteResponse, WaitExecutionRequest};
use crate::remote::reapi::{Cas, Client, DIGEST_FUNCTION, MAX_MESSAGE};
use crate::remote::{RemoteError, TICK, Timeout, async_runtime};

/// The pause before a broken stream is resumed. It doubles while streams keep breaking at once.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// For how many of its timeouts an engine that is alive but busy is offered a command.
const TIMEOUTS_WHEN_BUSY: u32 = 6;

/// How long a build that is being stopped waits for the engine to hear of it.
const CANCEL_TIMEOUT: Duration = Duration::from_secs(2);

pub struct Operation<'a> {
    client: &'a Client,
    is_cancelled: &'a dyn Fn() -> bool,
    action: &'a Action,
    /// What the engine calls it, once it has said.
    name: Option<String>,
}

impl<'a> Operation<'a> {
    pub fn new(client: &'a Client, is_cancelled: &'a dyn Fn() -> bool, action: &'a Action) -> Self {
        Self { client, is_cancelled, action, name: None }
    }

    pub fn follow(mut self) -> Result<ExecuteResponse, ExecuteError> {
        let response = self.resume_until_done();
        if matches!(response, Err(ExecuteError::Cancelled)) {
            self.cancel();
        }
        response
    }

    fn resume_until_done(&mut self) -> Result<ExecuteResponse, ExecuteError> {
        let (mut pause, mut failing_since) = (FIRST_PAUSE, None);
        loop {
            let (opened, is_resumed) = (clock::now(), self.name.is_some());
            let status = match self.listen()? {
                Ok(done) => return response_in(done),
                Err(status) => status,
            };
            if self.name.is_some() && clock::since(opened) > LONGEST_PAUSE {
                (pause, failing_since) = (FIRST_PAUSE, None);
            }
            let (failing_for, Timeout(limit)) = (
                clock::since(*failing_since.get_or_insert_with(clock::now)),
                self.client.timeout(),
            );
            let asked = match (status.code(), self.client.error(&status)) {
                (Code::NotFound | Code::Unimplemented, _) if is_resumed => {
                    return Err(ExecuteError::Retryable("the engine lost track of it".into()));
                }
                (code @ (Code::FailedPrecondition | Code::InvalidArgument), error) => {
                    return Err(error_for_status(code, &error));
                }
                (_, RemoteError::Transient(_)) if failing_for < limit => None,
                (_, RemoteError::Busy(_, asked))
                    if failing_for.saturating_add(asked.unwrap_or_default())
                        < limit * TIMEOUTS_WHEN_BUSY =>
                {
                    asked
                }
                (_, error) => return Err(error.into()),
            };
            self.pause(asked.unwrap_or_default().max(pause))?;
            pause = (pause * 2).min(LONGEST_PAUSE);
        }
    }

    fn pause(&self, length: Duration) -> Result<(), ExecuteError> {
        let started = clock::now();
        while clock::since(started) < length {
            if (self.is_cancelled)() {
                return Err(ExecuteError::Cancelled);
            }
            std::thread::sleep(TICK);
        }
        Ok(())
    }

    /// Reads one stream, until the operation is done or the stream breaks.
    fn listen(&mut self) -> Result<Result<longrunning::Operation, Status>, ExecuteError> {
        let mut service =
            ExecutionClient::new(self.client.transport()).max_decoding_message_size(MAX_MESSAGE);
        let opened = match self.name.clone() {
            Some(name) => self.wait(service.wait_execution(WaitExecutionRequest { name }))?,
            None => self.wait(service.execute(ExecuteRequest {
                instance_name: self.client.instance(),
                skip_cache_lookup: true,
                digest_function: DIGEST_FUNCTION,
                action_digest: Some(self.action.id.to_proto()),
                ..Default::default()
            }))?,
        };
        let mut stream = match opened {
            Ok(response) => response.into_inner(),
            Err(status) => return Ok(Err(status)),
        };
        loop {
            match self.wait(stream.message())? {
                Ok(Some(update)) if update.done => return Ok(Ok(update)),
                Ok(Some(update)) if update.name.is_empty() => {}
                Ok(Some(update)) => self.name = Some(update.name),
                Ok(None) => return Ok(Err(Status::unavailable("the stream ended early"))),
                Err(status) => return Ok(Err(status)),
            }
        }
    }

    /// Waits for as long as the build goes on and the engine is alive.
    fn wait<T>(&self, update: impl Future<Output = T>) -> Result<T, ExecuteError> {
        let (mut update, mut last_answer) = (pin!(update), clock::now());
        while !(self.is_cancelled)() {
            match Timeout(TICK).wait(&mut update) {
                Err(RemoteError::TimedOut(_))
                    if clock::since(last_answer) < self.client.timeout().0 => {}
                Err(RemoteError::TimedOut(_)) => {
                    // One that is too busy to answer is alive, and a broken line ends the stream too.
                    if let Err(error @ RemoteError::TimedOut(_)) =
                        self.client.missing(&[self.action.id])
                    {
                        return Err(error.into());
                    }
                    last_answer = clock::now();
                }
                answer => return Ok(answer?),
            }
        }
        Err(ExecuteError::Cancelled)
    }

    /// Not through `Timeout`, which ends every wait once a signal has come.
    fn cancel(self) {
        let (Some(name), Ok(runtime)) = (self.name, async_runtime()) else { return };
        let mut service = OperationsClient::new(self.client.transport());
        let request = service.cancel_operation(CancelOperationRequest { name });
        runtime.block_on(async { tokio::time::timeout(CANCEL_TIMEOUT, request).await.ok() });
    }
}

fn response_in(done: longrunning::Operation) -> Result<ExecuteResponse, ExecuteError> {
    match done.result.ok_or(RemoteError::Corrupt)? {
        operation::Result::Response(any) => {
            Ok(ExecuteResponse::decode(&any.value[..]).map_err(|_| RemoteError::Corrupt)?)
        }
        operation::Result::Error(status) if status.code == 0 => Err(RemoteError::Corrupt.into()),
        operation::Result::Error(status) => {
            Ok(ExecuteResponse { status: Some(status), ..Default::default() })
        }
    }
}
