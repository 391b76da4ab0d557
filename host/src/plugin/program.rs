//! Runs a program that a plugin has been granted, within its time limit.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::atomic::Ordering;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::process::{Pid, Signal, kill_process};
use serde::{Deserialize, Serialize};

use super::setup::{ProgramAccess, Setup};
use crate::base::units::HumanDuration;
use crate::base::{Error, Result};
use crate::os::{self, clock, process_tree, spawn};

const MAX_STDOUT: u64 = 16 << 20;
const STDERR_TAIL: u64 = 8 << 10;
const POLL_INTERVAL: Duration = Duration::from_millis(10);

#[derive(Clone, Serialize, Deserialize)]
pub struct Finished {
    /// The exit code, or 128 plus the signal.
    pub status: i32,
    #[serde(with = "serde_bytes")]
    pub stdout: Vec<u8>,
    pub stderr: String,
}

/// What a program is started for, which decides how far it is trusted and how long it may take.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// It reads the checkout, whose files may tell it what else to run.
    Probe,
    Output,
}

pub struct Program<'a> {
    setup: &'a Setup,
    limit: Duration,
    pub command: Command,
}

impl<'a> Program<'a> {
    /// Fails unless the plugin may start it during this command.
    pub fn new(setup: &'a Setup, program: &str, purpose: Purpose) -> Result<Self> {
        if !setup.grants.allows_program(program) {
            return Err(setup.refusal(&format!("run `{program}`"), &format!("run = [{program:?}]")));
        }
        let mut command = Command::new(program);
        match &setup.programs {
            ProgramAccess::All => {}
            ProgramAccess::Installed if purpose == Purpose::Output => {
                command.env("PATH", os::process::absolute_search_path());
            }
            ProgramAccess::Installed => return Err(untrusted(&setup.name, program)),
            ProgramAccess::None(has_tried) => {
                has_tried.store(true, Ordering::Relaxed);
                let refusal = untrusted(&setup.name, program);
                if purpose == Purpose::Output {
                    // A kind may take the error for a no, and say nothing.
                    refusal.clone().warn();
                }
                return Err(refusal);
            }
        }
        let default = Duration::from_mins(if purpose == Purpose::Probe { 2 } else { 60 });
        Ok(Self { setup, limit: setup.program_timeout.unwrap_or(default), command })
    }

    /// `feed` writes its input. Its output goes to `stdout`, or else into the result.
    pub fn run(
        mut self,
        stdout: Option<File>,
        feed: impl FnOnce(ChildStdin) + Send,
    ) -> Result<Finished> {
        // Files and not pipes, which whatever it leaves running would keep open.
        let (mut output, mut errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
        self.command.stdin(Stdio::piped()).stderr(errors.try_clone()?);
        self.command.stdout(stdout.map_or_else(|| output.try_clone(), Ok)?);
        let mut child = spawn::command(&mut self.command)?;
        let input = child.stdin.take();
        let status = std::thread::scope(|scope| {
            scope.spawn(move || input.map(feed));
            wait_or_kill(&mut child, self.limit)
        });
        let status = status?.ok_or_else(|| {
            Error::failed(format!("it ran past its time limit of {}", HumanDuration(self.limit)))
                .hint(format!(
                    "if it really needs more, raise `program_timeout` under [plugins.{}]",
                    self.setup.name
                ))
        })?;

        let (mut stdout, mut stderr) = (Vec::new(), Vec::new());
        output.rewind()?;
        output.take(MAX_STDOUT).read_to_end(&mut stdout)?;
        errors.seek(SeekFrom::Start(errors.metadata()?.len().saturating_sub(STDERR_TAIL)))?;
        errors.take(STDERR_TAIL).read_to_end(&mut stderr)?;
        let status = status.code().unwrap_or(128 + status.signal().unwrap_or(0));
        Ok(Finished { status, stdout, stderr: String::from_utf8_lossy(&stderr).into() })
    }
}

/// `None` if it had to be killed, with all that it has started.
fn wait_or_kill(child: &mut Child, limit: Duration) -> io::Result<Option<ExitStatus>> {
    let (id, started) = (Pid::from_child(child), clock::now());
    let exit = os::process::exit_handle(id);
    while clock::since(started) < limit {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        let mut handles = Vec::from_iter(exit.iter().map(|exit| PollFd::new(exit, PollFlags::IN)));
        rustix::event::poll(&mut handles, Timespec::try_from(POLL_INTERVAL).ok().as_ref()).ok();
    }
    let descendants = process_tree::descendants(id);
    [id].into_iter().chain(descendants).for_each(|id| _ = kill_process(id, Signal::KILL));
    child.wait().map(|_| None)
}

fn untrusted(plugin: &str, program: &str) -> Error {
    Error::input(format!(
        "the plugin `{plugin}` was not allowed to start `{program}`, \
         since you have not built with it in this checkout"
    ))
    .hint("if you trust this checkout, pass `--trust`, or build once")
}
