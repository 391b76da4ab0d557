//! Sees which paths a command uses. What that means for its key is for `build/observed/` to say.
//!
//! The tracer is a process of its own, one for each command. A daemon that the command leaves behind
//! could open no file without it, so it must be able to outlive Tenon.

mod path_log;
mod report;
mod resolve;
pub mod tracer;

use std::io::{self, Read};
use std::net::Shutdown;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

use parking_lot::Mutex;
use rustix::process::{Pid, WaitOptions, waitpid};

pub use self::report::{PathState, PathUse, Report, Use, Write};

use crate::os::trace::{self, TracerAddress};
use crate::os::{self, SpawnArgs, spawn};

/// Tracers that may still be serving a daemon, and have not been waited for.
static UNFINISHED: Mutex<Vec<Child>> = Mutex::new(Vec::new());

/// Tenon's end of one tracer.
pub struct Observer {
    id: Pid,
    socket: UnixStream,
    report: Mutex<Option<Report>>,
}

impl Observer {
    pub fn start(workspace: &Path) -> io::Result<Self> {
        let (socket, theirs) = UnixStream::pair()?;
        let mut command = Command::new(os::process::own_program()?);
        command.arg0(tracer::NAME).arg(workspace).current_dir("/");
        let child = spawn::command(
            command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).stderr(Stdio::null()),
        )?;
        let (id, mut unfinished) = (Pid::from_child(&child), UNFINISHED.lock());
        unfinished.retain_mut(|tracer| matches!(tracer.try_wait(), Ok(None)));
        unfinished.push(child);
        Ok(Self { id, socket, report: Mutex::default() })
    }

    pub(super) fn address(&self) -> TracerAddress<'_> {
        TracerAddress { id: self.id, socket: self.socket.as_fd() }
    }

    /// Whether the command, which is still running, has turned out not to be observable.
    pub fn has_given_up(&self) -> bool {
        let mut report = self.report.lock();
        if report.is_none() && rustix::io::ioctl_fionread(&self.socket).is_ok_and(|bytes| bytes > 0)
        {
            *report = Some(self.read());
        }
        matches!(*report, Some(Err(_)))
    }

    /// To be called once the command has ended.
    pub fn finish(&self) -> Report {
        self.socket.shutdown(Shutdown::Write).ok();
        self.report.lock().take().unwrap_or_else(|| self.read())
    }

    fn read(&self) -> Report {
        let mut bytes = Vec::new();
        (&self.socket).read_to_end(&mut bytes).ok();
        postcard::from_bytes(&bytes).unwrap_or_else(|_| Err("has lost its tracer".into()))
    }
}

/// Why no command can be observed here, if so. The first call starts a shell to find out.
pub fn why_unavailable() -> Option<&'static str> {
    static WHY: OnceLock<Option<String>> = OnceLock::new();
    if !trace::IS_SUPPORTED {
        return Some("it takes Linux on x86-64 or Arm");
    }
    WHY.get_or_init(|| try_once().map_or_else(|cause| Some(cause.to_string()), Result::err))
        .as_deref()
}

fn try_once() -> io::Result<Report> {
    let (observer, (_reader, writer)) = (Observer::start("/".as_ref())?, io::pipe()?);
    let shell = spawn::start(&SpawnArgs {
        program: "/bin/sh",
        arguments: ["-c", ":"].map(|word| Path::new(word).into()).into(),
        directory: "/".as_ref(),
        variables: Vec::new(),
        inherited: Some(&[]),
        output: Some(writer.as_fd()),
        handles: &[],
        tracer: Some(observer.address()),
    })?;
    rustix::io::retry_on_intr(|| waitpid(Some(shell), WaitOptions::empty()))?;
    Ok(observer.finish())
}
