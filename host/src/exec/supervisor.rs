//! Runs jobs on this machine: each in a job slot, until it ends, times out or is cancelled.
//!
//! A slot is held only while a process runs, so other work, such as waiting for a network, needs none.

use std::fs::File;
use std::io;
use std::sync::Arc;

use rustix::process::{Signal, WaitOptions};

use super::job::{Cancellation, Exit, Job, Streams};
use super::job_slots::JobSlots;
use super::log::Log;
use super::process::Process;
use super::reaper::Reaper;
use crate::base::{Error, Result};
use crate::os::signals::{self, LentKeys};
use crate::os::{clock, suspension, terminal};

pub struct Supervisor {
    cancellation: Cancellation,
    reaper: Reaper,
    /// With an engine there are more workers than may run commands on this machine.
    slots: Arc<JobSlots>,
}

impl Supervisor {
    /// If Tenon is killed, `lock` stays held until its jobs are dead too.
    pub fn new(slots: Arc<JobSlots>, lock: Option<File>) -> Self {
        signals::catch();
        Self { cancellation: Cancellation::default(), reaper: Reaper::new(lock), slots }
    }

    /// Stops every job, and lets no new one start.
    pub fn cancel(&self) {
        self.cancellation.cancel();
    }

    pub fn is_stopping(&self) -> bool {
        self.stop_signal().is_some()
    }

    /// What a job should be sent, if it is to stop.
    pub(super) fn stop_signal_for(&self, job: &Job) -> Option<Signal> {
        let own = job.cancellation.is_cancelled().then_some(Signal::TERM);
        self.stop_signal().or(own).filter(|_| !job.is_cleanup || signals::is_urgent())
    }

    /// An error means that the job could not be started or followed.
    pub fn run(&self, job: &Job, log: &mut Log) -> Result<Exit> {
        self.run_while(job, log, || {})
    }

    /// The same, calling `on_poll` just before the start, and then at least once in each poll interval.
    pub fn run_while(&self, job: &Job, log: &mut Log, on_poll: impl FnMut()) -> Result<Exit> {
        self.run_here(job, log, on_poll).map_err(|cause| {
            let place = job.directory.display();
            let error = Error::failed(format!("cannot run a shell in {place}: {cause}"));
            match cause.kind() {
                io::ErrorKind::ArgumentListTooLong => error
                    .hint("a variable or an argument is longer than the system allows; use a file"),
                _ => error,
            }
        })
    }

    fn run_here(&self, job: &Job, log: &mut Log, mut on_poll: impl FnMut()) -> io::Result<Exit> {
        let slots = self.slots.take(job.slots);
        if self.stop_signal_for(job).is_some() {
            return Ok(Exit::Cancelled);
        }
        on_poll();
        let keys = (job.streams == Streams::Interactive && terminal::is_in_foreground())
            .then(LentKeys::new);
        let mut process = {
            let _starting = suspension::block();
            self.reaper.prepare();
            Process::start(job, slots.jobserver, log)?
        };
        let _registration = self.reaper.register(process.id);
        let started = clock::now();
        let (signal, exit) = loop {
            process.poll();
            if let Some(exit) = process.wait(WaitOptions::NOHANG)? {
                process.drain();
                keys.filter(|_| exit.is_from_ctrl_c()).into_iter().for_each(LentKeys::interrupt);
                return Ok(exit);
            }
            if let Some(signal) = self.stop_signal_for(job) {
                break (signal, Exit::Cancelled);
            }
            if let Some(limit) = job.timeout.filter(|limit| clock::since(started) >= *limit) {
                break (Signal::TERM, Exit::TimedOut(limit));
            }
            if !process.serve_terminal() {
                break (Signal::TERM, Exit::WantedTerminal);
            }
            on_poll();
        };
        process.stop(signal)?;
        Ok(exit)
    }

    /// What running jobs should be sent, if anything.
    fn stop_signal(&self) -> Option<Signal> {
        match signals::received() {
            // To many programs these mean something other than "stop".
            Some(Signal::ALARM | Signal::USR1 | Signal::USR2) => Some(Signal::TERM),
            None => self.cancellation.is_cancelled().then_some(Signal::TERM),
            signal => signal,
        }
    }
}
