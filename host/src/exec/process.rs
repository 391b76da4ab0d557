//! A job's shell while it runs. Its owner polls it, and may stop it.
//!
//! The job is over when its shell exits, whatever it has left in the background. One that has to be
//! stopped gets a signal, a grace period for its traps, and then `SIGKILL`.

use std::io::{self, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::process::{Pid, Signal, WaitOptions};

use super::job::{Exit, Job};
use super::jobserver::Jobserver;
use super::log::Log;
use super::marker::Marker;
use super::output::Output;
use crate::base::path;
use crate::os::terminal::{self, SavedModes};
use crate::os::{self, Processes, SpawnArgs, clock, process_tree, signals, spawn};

const GRACE: Duration = Duration::from_secs(3);

/// How soon a quiet job notices that it should stop.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(25);

/// After this many quiet polls, an unfinished line is shown as it is.
const POLLS_BEFORE_FLUSH: u32 = 16;

/// Linux takes no single argument beyond 128 KiB.
pub(super) const LONGEST_INLINE_SCRIPT: usize = 100 << 10;

pub struct Process<'l, 'a> {
    pub id: Pid,
    job: &'l Job,
    /// Holds a script that is too long for an argument.
    _script_file: Option<tempfile::TempPath>,
    _modes: Option<SavedModes>,
    /// How the shell ended, once it has been waited for.
    ending: Option<Exit>,
    output: Option<Output>,
    /// Becomes readable when the shell exits, where the system offers that.
    exit: Option<OwnedFd>,
    quiet_polls: u32,
    log: &'l mut Log<'a>,
}

impl<'l, 'a> Process<'l, 'a> {
    pub fn start(
        job: &'l Job,
        jobserver: Option<&Jobserver>,
        log: &'l mut Log<'a>,
    ) -> io::Result<Self> {
        let (mut arguments, _script_file) = if job.script.len() <= LONGEST_INLINE_SCRIPT {
            (["-c", "--", &job.script, &job.name].map(path::to_os).to_vec(), None)
        } else {
            let mut file = tempfile::NamedTempFile::new()?;
            file.write_all(path::to_os(&job.script).as_os_str().as_bytes())?;
            (vec![file.path().to_owned().into()], Some(file.into_temp_path()))
        };
        arguments.extend(job.arguments.iter().map(|argument| Path::new(argument).into()));
        let output = Output::open(job.streams)?;
        if output.as_ref().is_some_and(Output::is_terminal) {
            log.expect_terminal_text();
        }
        let _modes = job.streams.are_tenons().then(SavedModes::new);
        let added =
            [job.marker.as_ref().map(Marker::variable), jobserver.map(|it| it.variable(job))];
        let variables = job.variables.iter().map(|(name, value)| (&**name, value));
        let variables = variables.chain(added.iter().flatten().map(|(name, value)| (*name, value)));
        let id = spawn::start(&SpawnArgs {
            program: "/bin/sh",
            arguments,
            directory: &job.directory,
            variables: variables.map(|(name, value)| (name, path::to_os(value))).collect(),
            inherited: job.inherited.as_deref(),
            tracer: job.observer.as_ref().map(|observer| observer.address()),
            output: output.as_ref().map(Output::writer),
            handles: &Vec::from_iter(jobserver.into_iter().flat_map(Jobserver::handles)),
        })?;
        let exit = os::process::exit_handle(id);
        Ok(Self { id, job, _script_file, _modes, ending: None, output, exit, quiet_polls: 0, log })
    }

    pub fn wait(&mut self, options: WaitOptions) -> io::Result<Option<Exit>> {
        if self.ending.is_none() {
            let waited =
                rustix::io::retry_on_intr(|| rustix::process::waitpid(Some(self.id), options))?;
            self.ending = waited.map(|(_, status)| match status.exit_status() {
                Some(code) => Exit::Code(code),
                None => Exit::Signal(status.terminating_signal().unwrap_or(0)),
            });
        }
        Ok(self.ending)
    }

    /// Waits briefly for output or an exit.
    pub fn poll(&mut self) {
        let exit = self.exit.as_ref().filter(|_| self.ending.is_none()).map(AsFd::as_fd);
        let handles = [self.output.as_ref().map(Output::reader), exit];
        let mut polled: Vec<_> =
            handles.iter().flatten().map(|handle| PollFd::new(handle, PollFlags::IN)).collect();
        // With nothing to announce the exit, look for it soon at first.
        let timeout = match exit {
            Some(_) => POLL_INTERVAL,
            None => POLL_INTERVAL.min(Duration::from_millis(u64::from(self.quiet_polls) + 1)),
        };
        let events = rustix::event::poll(&mut polled, Timespec::try_from(timeout).ok().as_ref());
        if polled.first().is_some_and(|first| !first.revents().is_empty()) {
            self.read();
        }
        self.quiet_polls = if events == Ok(0) { self.quiet_polls.saturating_add(1) } else { 0 };
    }

    /// Sees to the job's pseudo-terminal, if it has one. Returns `false` if it is stuck on that.
    pub fn serve_terminal(&mut self) -> bool {
        if self.quiet_polls == POLLS_BEFORE_FLUSH {
            self.log.flush();
        }
        let Some(output) = &mut self.output else { return true };
        if output.follow_resize() {
            Processes::of(process_tree::printing_to(output.writer())).send(Signal::WINCH);
        }
        self.quiet_polls == 0 || output.answer()
    }

    fn read(&mut self) -> usize {
        let mut buffer = [0; 16 << 10];
        let bytes = self.output.as_mut().map_or(&[][..], |output| output.read(&mut buffer));
        self.log.write(bytes);
        bytes.len()
    }

    /// Takes what was printed before the shell exited, and no more: a background job may never stop.
    pub fn drain(&mut self) {
        let mut left = self.output.as_ref().map_or(0, Output::max_unread);
        while left > 0 && self.output.as_ref().is_some_and(Output::has_unread) {
            left = left.saturating_sub(self.read().max(1));
        }
    }

    /// The shell's group, what is below it, and orphans that still print to its output. One that has
    /// let go of that too is a daemon, which only a marker finds.
    fn processes(&self) -> Processes {
        let printing = self.output.iter().flat_map(|it| process_tree::printing_to(it.writer()));
        let marked = self.job.marker.iter().flat_map(Marker::processes);
        Processes::of(
            process_tree::descendants(self.id)
                .into_iter()
                .chain([self.id])
                .chain(printing)
                .chain(marked),
        )
    }

    pub fn stop(&mut self, signal: Signal) -> io::Result<()> {
        let processes = self.processes();
        // Many programs take a second Ctrl-C for impatience.
        match is_from_key(signal) && terminal::is_in_foreground() {
            true => processes.outside_our_group().send(signal),
            false => processes.send(signal),
        }
        let (started, mut may_ignore_signal) = (clock::now(), is_from_key(signal));
        stop_all(&processes, || {
            self.poll();
            let has_ended = !matches!(self.wait(WaitOptions::NOHANG), Ok(None));
            // The shell has what it starts in the background ignore those two. And one that shares
            // our group has had nothing, if the signal was sent to Tenon alone.
            let delay = if has_ended {
                GRACE / 6
            } else if self.output.is_none() {
                GRACE / 2
            } else {
                GRACE
            };
            if may_ignore_signal && clock::since(started) > delay {
                processes.send(Signal::TERM);
                may_ignore_signal = false;
            }
            has_ended && processes.are_gone()
        });
        self.wait(WaitOptions::empty())?;
        self.drain();
        Ok(())
    }
}

fn is_from_key(signal: Signal) -> bool {
    matches!(signal, Signal::INT | Signal::QUIT)
}

/// Gives processes that have been asked to end some time, and then kills them. `are_gone` may wait a moment.
pub(super) fn stop_all(processes: &Processes, mut are_gone: impl FnMut() -> bool) {
    processes.send(Signal::CONT);
    let started = clock::now();
    while clock::since(started) < GRACE && !signals::is_urgent() {
        if are_gone() {
            return;
        }
    }
    processes.send(Signal::KILL);
    // A port is not free until its server is really gone.
    let killed = clock::now();
    while !are_gone() && clock::since(killed) < GRACE / 6 {}
}
