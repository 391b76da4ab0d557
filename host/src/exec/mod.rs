//! Runs shell commands, here, in a sandbox or on a remote engine, and sees that none outlives the build.

mod copy_outputs;
pub mod foreground;
mod input_tree;
mod log;
mod process;
mod reaper;
mod remote;
mod sandbox;
pub mod shebang;
mod slots;
mod undeclared_inputs;

use std::fmt;
use std::fs::File;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::process::{Resource, Signal, getrlimit};

pub use foreground::GRACE;
pub use input_tree::InputTree;
pub use log::{Log, LogTail};
pub use remote::RemoteExecutor;
pub use undeclared_inputs::likely_undeclared;

use crate::base::units::HumanDuration;
use crate::os::signals;

/// One run of `sh`.
#[derive(Clone)]
pub struct Job {
    /// What the shell calls itself in its messages.
    pub name: String,
    pub script: String,
    pub arguments: Vec<String>,
    pub directory: PathBuf,
    /// Added to Tenon's own environment, the later winning.
    pub variables: Vec<(String, String)>,
    pub timeout: Option<Duration>,
    /// It cleans up, so it must run even in a build that is being stopped.
    pub is_cleanup: bool,
}

/// How a job ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Code(i32),
    Signal(i32),
    TimedOut(Duration),
    /// It tried to use the terminal, and would have waited for ever.
    WantedTerminal,
    Cancelled,
}

impl Exit {
    pub const SUCCESS: Self = Self::Code(0);
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Code(code) => write!(f, "exited with status {code}"),
            Self::Signal(number) => write!(f, "was killed by {}", signals::name(number)),
            Self::TimedOut(limit) => write!(f, "timed out after {}", HumanDuration(limit)),
            Self::WantedTerminal => f.write_str("tried to use the terminal, which commands cannot"),
            Self::Cancelled => f.write_str("was cancelled"),
        }
    }
}

/// Runs the jobs of one build.
pub struct Supervisor {
    is_cancelled: AtomicBool,
    reaper: reaper::Reaper,
    /// With an engine there are more workers than may run commands on this machine.
    slots: slots::Slots,
}

impl Supervisor {
    /// If Tenon is killed, `lock` stays held until its jobs are dead too.
    pub fn new(jobs: usize, lock: Option<File>) -> Self {
        signals::catch();
        Self {
            is_cancelled: AtomicBool::new(false),
            reaper: reaper::Reaper::new(lock),
            slots: slots::Slots::new(jobs.min(most_jobs())),
        }
    }

    /// Stops every job, and lets no new one start.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_stopping(&self) -> bool {
        self.stop_signal().is_some()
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
