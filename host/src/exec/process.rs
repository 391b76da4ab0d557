//! Runs a job on this machine, in a process group of its own.
//!
//! The job is over when its shell exits, whatever it has left in the background. One that has to be
//! stopped gets a signal, a grace period for its traps, and then `SIGKILL`.

use std::io::{self, PipeReader, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions};

use super::descendants::Groups;
use super::{Exit, Job, Log, Supervisor, signals, suspension};
use crate::base::{Error, Result, clock, path};
use crate::store::disk;

const GRACE: Duration = Duration::from_secs(3);

/// How soon a quiet job notices that it should stop.
const HEARTBEAT: Duration = Duration::from_millis(25);

/// Linux takes no single argument beyond 128 KiB.
pub(super) const LONGEST_INLINE_SCRIPT: usize = 100 << 10;

impl Supervisor {
    /// An error means that the job could not be started or followed.
    pub fn run(&self, job: &Job, log: &mut Log) -> Result<Exit> {
        self.run_while(job, log, || {})
    }

    /// The same, calling `meanwhile` at least once a heartbeat.
    pub fn run_while(&self, job: &Job, log: &mut Log, meanwhile: impl FnMut()) -> Result<Exit> {
        self.run_here(job, log, meanwhile).map_err(|cause| {
            let place = job.directory.display();
            let error = Error::failed(format!("cannot run a shell in {place}: {cause}"));
            match cause.kind() {
                io::ErrorKind::ArgumentListTooLong => error
                    .hint("a variable or an argument is longer than the system allows; use a file"),
                _ => error,
            }
        })
    }

    fn run_here(&self, job: &Job, log: &mut Log, mut meanwhile: impl FnMut()) -> io::Result<Exit> {
        let stop_signal =
            || if job.is_cleanup && !signals::is_urgent() { None } else { self.stop_signal() };
        let _slot = self.slots.take();
        if stop_signal().is_some() {
            return Ok(Exit::Cancelled);
        }
        let (shell, _script_file) = shell_for(job)?;
        let mut process = {
            let _starting = suspension::hold_off();
            self.reaper.prepare();
            Process::start(shell, log)?
        };
        let _watch = self.reaper.watch(process.id);
        let started = clock::now();
        let (signal, exit) = loop {
            let was_quiet = !process.pump();
            if let Some(status) = process.child.try_wait()? {
                process.drain();
                return Ok(status
                    .code()
                    .map_or_else(|| Exit::Signal(status.signal().unwrap_or(0)), Exit::Code));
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
            meanwhile();
        };
        process.stop(signal)?;
        Ok(exit)
    }
}

fn shell_for(job: &Job) -> io::Result<(Command, Option<tempfile::TempPath>)> {
    let script = path::to_os(&job.script);
    let mut shell = Command::new("/bin/sh");
    let mut file = None;
    if job.script.len() <= LONGEST_INLINE_SCRIPT {
        shell.args(["-c", "--"]).arg(&*script).arg(&job.name);
    } else {
        let mut written = tempfile::NamedTempFile::new()?;
        written.write_all(script.as_os_str().as_bytes())?;
        shell.arg(file.insert(written.into_temp_path()));
    }
    shell.args(&job.arguments).current_dir(&job.directory).process_group(0).stdin(Stdio::null());
    shell.envs(job.variables.iter().map(|(name, value)| (name, path::to_os(value).into_owned())));
    Ok((shell, file))
}

struct Process<'l, 'a> {
    child: Child,
    id: Pid,
    /// Both output streams, until every writer has closed them.
    output: Option<PipeReader>,
    /// Becomes readable when the shell exits, where the system offers that.
    exit: Option<OwnedFd>,
    log: &'l mut Log<'a>,
}

impl<'l, 'a> Process<'l, 'a> {
    fn start(mut shell: Command, log: &'l mut Log<'a>) -> io::Result<Self> {
        // A pipe and not the log itself, which `> /dev/stderr` would truncate.
        let (output, writer) = io::pipe()?;
        let child = disk::spawn(shell.stdout(writer.try_clone()?).stderr(writer))?;
        let id = Pid::from_child(&child);
        #[cfg(target_os = "linux")]
        let exit = rustix::process::pidfd_open(id, rustix::process::PidfdFlags::empty()).ok();
        #[cfg(not(target_os = "linux"))]
        let exit = None;
        Ok(Self { child, id, output: Some(output), exit, log })
    }

    /// Waits a heartbeat at most for output or an exit, and says whether either came.
    fn pump(&mut self) -> bool {
        let handles = [self.output.as_ref().map(AsFd::as_fd), self.exit.as_ref().map(AsFd::as_fd)];
        let mut polled: Vec<_> =
            handles.iter().flatten().map(|handle| PollFd::new(handle, PollFlags::IN)).collect();
        let patience = if polled.is_empty() { Duration::from_millis(1) } else { HEARTBEAT };
        let events = rustix::event::poll(&mut polled, Timespec::try_from(patience).ok().as_ref())
            .unwrap_or(0);
        if polled.first().is_some_and(|first| !first.revents().is_empty()) {
            self.read();
        }
        events > 0
    }

    /// Reads once from a pipe that is known to be ready.
    fn read(&mut self) -> usize {
        let mut buffer = [0; 16 << 10];
        match self.output.as_mut().map(|output| output.read(&mut buffer)) {
            Some(Ok(length @ 1..)) => {
                self.log.write(&buffer[..length]);
                return length;
            }
            Some(Err(error)) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => self.output = None,
        }
        0
    }

    /// Takes what was printed before the shell exited, and no more: a background job may never stop.
    fn drain(&mut self) {
        let waiting =
            self.output.as_ref().and_then(|output| rustix::io::ioctl_fionread(output).ok());
        let mut left = waiting.unwrap_or(0) as usize;
        while left > 0 && self.output.is_some() {
            left = left.saturating_sub(self.read());
        }
    }

    fn waits_for_terminal(&self) -> bool {
        let status = rustix::process::waitid(
            WaitId::Pid(self.id),
            WaitIdOptions::STOPPED | WaitIdOptions::NOHANG,
        );
        let signal = status.ok().flatten().and_then(|status| status.stopping_signal());
        matches!(signal, Some(libc::SIGTTIN | libc::SIGTTOU))
    }

    fn stop(&mut self, signal: Signal) -> io::Result<()> {
        let groups = Groups::of_job(self.id, self.output.as_ref());
        groups.send(signal);
        groups.send(Signal::CONT);
        let started = clock::now();
        let mut may_be_deaf = signal == Signal::INT;
        while clock::since(started) < GRACE && !signals::is_urgent() {
            self.pump();
            if self.child.try_wait()?.is_some() {
                self.exit = None;
                if groups.are_gone() {
                    break;
                }
                // The shell has what it starts in the background ignore SIGINT.
                if may_be_deaf && clock::since(started) > GRACE / 6 {
                    groups.send(Signal::TERM);
                    may_be_deaf = false;
                }
            }
        }
        groups.send(Signal::KILL);
        self.child.wait()?;
        self.drain();
        Ok(())
    }
}
