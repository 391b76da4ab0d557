//! Runs jobs on this machine: each in a job slot, until it ends, times out or is cancelled.
//!
//! A slot is held only while a process runs, so other work, such as waiting for a network, needs none.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::process::{Resource, Signal, WaitOptions, getrlimit};

use super::job::{Exit, Job};
use super::job_slots::JobSlots;
use super::log::Log;
use super::process::Process;
use super::reaper::Reaper;
use crate::base::{Error, Result};
use crate::os::{clock, signals, suspension};

pub struct Supervisor {
    is_cancelled: AtomicBool,
    reaper: Reaper,
    /// With an engine there are more workers than may run commands on this machine.
    slots: JobSlots,
}

impl Supervisor {
    /// If Tenon is killed, `lock` stays held until its jobs are dead too.
    pub fn new(jobs: usize, lock: Option<File>) -> Self {
        signals::catch();
        Self {
            is_cancelled: AtomicBool::new(false),
            reaper: Reaper::new(lock),
            slots: JobSlots::new(jobs.min(most_jobs())),
        }
    }

    /// Stops every job, and lets no new one start.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_stopping(&self) -> bool {
        self.stop_signal().is_some()
    }

    /// An error means that the job could not be started or followed.
    pub fn run(&self, job: &Job, log: &mut Log) -> Result<Exit> {
        self.run_while(job, log, || {})
    }

    /// The same, calling `on_poll` at least once in each poll interval.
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
        let stop_signal =
            || if job.is_cleanup && !signals::is_urgent() { None } else { self.stop_signal() };
        let _slot = self.slots.take();
        if stop_signal().is_some() {
            return Ok(Exit::Cancelled);
        }
        let mut process = {
            let _starting = suspension::block();
            self.reaper.prepare();
            Process::start(job, log)?
        };
        let _registration = self.reaper.register(process.id);
        let started = clock::now();
        let (signal, exit) = loop {
            let was_quiet = !process.poll();
            if let Some(exit) = process.wait(WaitOptions::NOHANG)? {
                process.drain();
                return Ok(exit);
            }
            if let Some(signal) = stop_signal() {
                break (signal, Exit::Cancelled);
            }
            if let Some(limit) = job.timeout.filter(|limit| clock::since(started) >= *limit) {
                break (Signal::TERM, Exit::TimedOut(limit));
            }
            if was_quiet && process.waits_for_terminal() {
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
            None => self.is_cancelled.load(Ordering::Relaxed).then_some(Signal::TERM),
            signal => signal,
        }
    }
}

/// How many jobs the limit on open files has room for. Beyond that they wait, rather than fail.
fn most_jobs() -> usize {
    const FOR_THE_REST: u64 = 64;
    const FOR_EACH_JOB: u64 = 5;
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    (limit.saturating_sub(FOR_THE_REST) / FOR_EACH_JOB).max(1).try_into().unwrap_or(usize::MAX)
}
