//! A job's shell while it runs, in a process group of its own. Its owner polls it, and may stop it.
//!
//! The job is over when its shell exits, whatever it has left in the background. One that has to be
//! stopped gets a signal, a grace period for its traps, and then `SIGKILL`.

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitOptions};

use super::job::{Exit, Job};
use super::log::Log;
use crate::base::path;
use crate::os::{self, ProcessGroups, SpawnArgs, clock, signals, spawn};

const GRACE: Duration = Duration::from_secs(3);

/// How soon a quiet job notices that it should stop.
const POLL_INTERVAL: Duration = Duration::from_millis(25);

/// Linux takes no single argument beyond 128 KiB.
pub(super) const LONGEST_INLINE_SCRIPT: usize = 100 << 10;

pub struct Process<'l, 'a> {
    pub id: Pid,
    /// Holds a script that is too long for an argument.
    _script_file: Option<tempfile::TempPath>,
    /// How the shell ended, once it has been waited for.
    ending: Option<Exit>,
    /// Both output streams, until every writer has closed them.
    output: Option<PipeReader>,
    /// Becomes readable when the shell exits, where the system offers that. The output is then kept
    /// open, or its end would wake us a moment too soon.
    exit: Option<(OwnedFd, PipeWriter)>,
    log: &'l mut Log<'a>,
}

impl<'l, 'a> Process<'l, 'a> {
    pub fn start(job: &Job, log: &'l mut Log<'a>) -> io::Result<Self> {
        let (mut arguments, _script_file) = if job.script.len() <= LONGEST_INLINE_SCRIPT {
            (["-c", "--", &job.script, &job.name].map(path::to_os).to_vec(), None)
        } else {
            let mut file = tempfile::NamedTempFile::new()?;
            file.write_all(path::to_os(&job.script).as_os_str().as_bytes())?;
            (vec![file.path().to_owned().into()], Some(file.into_temp_path()))
        };
        arguments.extend(job.arguments.iter().map(|argument| Path::new(argument).into()));
        // A pipe and not the log itself, which `> /dev/stderr` would truncate.
        let (output, writer) = io::pipe()?;
        let variables = job.variables.iter().map(|(name, value)| (&**name, path::to_os(value)));
        let id = spawn::start(&SpawnArgs {
            program: "/bin/sh",
            arguments,
            directory: &job.directory,
            variables: variables.collect(),
            inherited: job.inherited.as_deref(),
            output: writer.as_fd(),
        })?;
        let exit = os::process::exit_handle(id).zip(Some(writer));
        Ok(Self { id, _script_file, ending: None, output: Some(output), exit, log })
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

    /// Waits briefly for output or an exit, and says whether either came.
    pub fn poll(&mut self) -> bool {
        let exit = self.exit.as_ref().map(|(exit, _)| exit.as_fd());
        let handles = [self.output.as_ref().map(AsFd::as_fd), exit];
        let mut polled: Vec<_> =
            handles.iter().flatten().map(|handle| PollFd::new(handle, PollFlags::IN)).collect();
        let timeout = if polled.is_empty() { Duration::from_millis(1) } else { POLL_INTERVAL };
        let events = rustix::event::poll(&mut polled, Timespec::try_from(timeout).ok().as_ref())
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
    pub fn drain(&mut self) {
        let waiting =
            self.output.as_ref().and_then(|output| rustix::io::ioctl_fionread(output).ok());
        let mut left = waiting.unwrap_or(0) as usize;
        while left > 0 && self.output.is_some() {
            left = left.saturating_sub(self.read());
        }
    }

    pub fn waits_for_terminal(&self) -> bool {
        let options = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG;
        let status = rustix::process::waitid(WaitId::Pid(self.id), options);
        let signal = status.ok().flatten().and_then(|status| status.stopping_signal());
        matches!(signal, Some(libc::SIGTTIN | libc::SIGTTOU))
    }

    pub fn stop(&mut self, signal: Signal) -> io::Result<()> {
        let groups = ProcessGroups::of_job(self.id, self.output.as_ref());
        groups.send(signal);
        groups.send(Signal::CONT);
        let started = clock::now();
        let mut may_ignore_signal = matches!(signal, Signal::INT | Signal::QUIT);
        while clock::since(started) < GRACE && !signals::is_urgent() {
            self.poll();
            if self.wait(WaitOptions::NOHANG)?.is_some() {
                self.exit = None;
                if groups.are_gone() {
                    break;
                }
                // The shell has what it starts in the background ignore these two.
                if may_ignore_signal && clock::since(started) > GRACE / 6 {
                    groups.send(Signal::TERM);
                    may_ignore_signal = false;
                }
            }
        }
        groups.send(Signal::KILL);
        self.wait(WaitOptions::empty())?;
        self.drain();
        Ok(())
    }
}
