//! One run of a program, on a thread of its own: it waits for those it needs, starts, and is followed.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use parking_lot::{Condvar, Mutex};

use super::starter::Needs;
use super::{LabelColumn, POLL_INTERVAL, ServiceContext, ServiceEvent, TerminalEvent, ready};
use crate::base::{Digest, Error};
use crate::build::event::Failure;
use crate::exec::{Cancellation, Exit, Job, Log, Marker, Streams};
use crate::graph::Label;
use crate::os::{clock, orphans, signals};

/// All that it takes to start a program.
pub struct ProgramSpec {
    pub label: Label,
    /// If this changes, the program is started again.
    pub(super) fingerprint: Digest,
    pub job: Job,
    pub(super) ready: Option<Job>,
    pub(super) needs: Needs,
    pub(super) log: PathBuf,
    /// `None` if its lines go only to the log.
    pub(super) column: Option<LabelColumn>,
    pub(super) is_persistent: bool,
    /// Whether to say that it starts and ends.
    pub(super) is_announced: bool,
}

#[derive(Clone)]
pub struct Ending {
    /// How it ended, or why it never got going.
    pub how: Failure,
    /// As a shell would give it.
    pub status: u8,
    pub(super) at: Instant,
}

/// How far a program has got, for others to wait on.
pub struct Status {
    label: Label,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    is_ready: bool,
    ending: Option<Ending>,
}

pub struct Program {
    spec: Arc<ProgramSpec>,
    context: Arc<ServiceContext>,
    pub started: Instant,
    status: Arc<Status>,
    cancellation: Cancellation,
    /// `None` once nothing of it is left to stop.
    running: Mutex<Option<(JoinHandle<()>, Marker)>>,
}

impl Program {
    /// It takes the place of `earlier`, and starts once the `needed` are ready.
    pub fn start(
        spec: Arc<ProgramSpec>,
        context: Arc<ServiceContext>,
        needed: Vec<Arc<Status>>,
        earlier: Option<Arc<Self>>,
    ) -> Self {
        orphans::adopt();
        let (cancellation, marker) = (Cancellation::default(), Marker::new());
        let (label, (state, changed)) = (spec.label.clone(), Default::default());
        let status = Arc::new(Status { label, state, changed });
        let job = Job {
            cancellation: cancellation.clone(),
            marker: Some(marker.clone()),
            ..spec.job.clone()
        };
        let run = Run { spec: spec.clone(), context: context.clone(), status: status.clone(), job };
        let thread = std::thread::spawn(move || {
            earlier.inspect(|earlier| earlier.stop());
            run.run_to_end(&needed);
        });
        Self {
            spec,
            context,
            started: Instant::now(),
            status,
            cancellation,
            running: Mutex::new(Some((thread, marker))),
        }
    }

    pub fn label(&self) -> &Label {
        &self.spec.label
    }

    pub fn status(&self) -> Arc<Status> {
        self.status.clone()
    }

    pub fn ending(&self) -> Option<Ending> {
        self.status.state.lock().ending.clone()
    }

    /// Whether `spec` needs no new run. One that has failed gets another try from each later build.
    pub fn is_current_for(&self, spec: &Arc<ProgramSpec>) -> bool {
        let is_well = || self.ending().is_none_or(|ending| ending.status == 0);
        !self.cancellation.is_cancelled()
            && (Arc::ptr_eq(&self.spec, spec)
                || self.spec.fingerprint == spec.fingerprint && is_well())
    }

    /// Returns once nothing of it is left.
    pub fn stop(&self) {
        let mut running = self.running.lock();
        let is_running = !self.cancellation.is_cancelled() && self.ending().is_none();
        if is_running && self.spec.is_announced && !signals::is_interrupted() {
            self.context.listener.on_event(self.label(), ServiceEvent::Stopping);
        }
        self.cancellation.cancel();
        if let Some((thread, marker)) = running.take() {
            thread.join().ok();
            marker.stop_leftovers();
        }
    }

    /// For a program that has ended: whatever it left running is not stopped with Tenon.
    pub fn detach(&self) {
        self.running.lock().take().map(|(thread, _)| thread.join());
    }
}

impl Status {
    pub fn wait_until_ready(&self, is_cancelled: impl Fn() -> bool) -> Result<(), Failure> {
        let mut state = self.state.lock();
        loop {
            match &state.ending {
                _ if is_cancelled() => return Err(Failure::cancelled()),
                Some(Ending { how, status, .. }) if !state.is_ready || *status != 0 => {
                    let error = how.error.clone().within(format!("it needs {}", self.label));
                    return Err(Failure { error, ..how.clone() });
                }
                _ if state.is_ready => return Ok(()),
                _ => _ = self.changed.wait_for(&mut state, POLL_INTERVAL),
            }
        }
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.lock());
        self.changed.notify_all();
    }
}

/// What the program's thread owns.
struct Run {
    spec: Arc<ProgramSpec>,
    context: Arc<ServiceContext>,
    status: Arc<Status>,
    job: Job,
}

impl Run {
    fn run_to_end(&self, needed: &[Arc<Status>]) {
        let is_cancelled = || self.job.cancellation.is_cancelled() || signals::is_interrupted();
        let waited = needed.iter().try_for_each(|needed| needed.wait_until_ready(is_cancelled));
        // Whatever it needed has said for itself what it printed.
        let waited = waited.map_err(|failure| Failure::from(failure.error));
        let (how, status) = waited.and_then(|()| self.run()).unwrap_or_else(|failure| (failure, 1));
        let ending = Ending { how, status, at: Instant::now() };
        if !is_cancelled() && (self.spec.is_announced || ending.how.command.is_none()) {
            self.tell(ServiceEvent::Ended(&ending));
        }
        if let Some(marker) = self.job.marker.as_ref().filter(|_| self.spec.is_persistent) {
            marker.stop_leftovers();
        }
        self.status.update(|state| state.ending = Some(ending));
    }

    fn run(&self) -> Result<(Failure, u8), Failure> {
        let (Self { spec, context, .. }, streams) = (self, self.job.streams);
        // A check that fails stops the program, and the program's end stops the check.
        let job = Job { cancellation: self.job.cancellation.child(), ..self.job.clone() };
        let print = |line: &str| {
            spec.column.inspect(|&column| self.tell(ServiceEvent::Printed { line, column }));
        };
        let mut log = Log::new(spec.log.clone(), Some(&print));
        log.expect_terminal_text();
        if spec.is_announced {
            self.tell(ServiceEvent::Starting);
        }
        let is_alone = streams == Streams::Interactive;
        let lend = |event| streams.are_tenons().then(|| self.tell(ServiceEvent::Terminal(event)));
        lend(TerminalEvent::Taken { is_alone });
        let (exit, readiness) = std::thread::scope(|scope| {
            let check = scope.spawn(|| self.check(&job).inspect_err(|_| job.cancellation.cancel()));
            let exit = context.supervisor.run(&job, &mut log);
            job.cancellation.cancel();
            (exit, check.join().unwrap_or(Ok(())))
        });
        lend(TerminalEvent::Returned { was_alone: is_alone });
        let (exit, log_tail) = (exit?, log.finish());
        if exit == Exit::Cancelled {
            readiness?;
        } else if exit.is_from_ctrl_c() && streams == Streams::Shared {
            // Tenon has had the same key, but may not have noticed yet.
            std::thread::sleep(POLL_INTERVAL);
        }
        let log_tail = if spec.column.is_none() { log_tail } else { Default::default() };
        let mut how = Failure::of_command("the program", exit, log_tail);
        if spec.ready.is_some() && !self.status.state.lock().is_ready {
            how.error = Error::failed(format!("the program {exit} before it was ready"));
        }
        Ok((how, exit.status()))
    }

    fn check(&self, program: &Job) -> Result<(), Failure> {
        if let Some(check) = &self.spec.ready {
            let check = Job { cancellation: program.cancellation.clone(), ..check.clone() };
            ready::wait(&self.context.supervisor, &check, clock::now(), "it")?;
            self.tell(ServiceEvent::Ready);
        }
        self.status.update(|state| state.is_ready = true);
        Ok(())
    }

    fn tell(&self, event: ServiceEvent) {
        self.context.listener.on_event(&self.spec.label, event);
    }
}
