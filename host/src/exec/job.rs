//! One run of a shell, and how it ended.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::marker::Marker;
use super::observe::Observer;
use crate::base::units::HumanDuration;
use crate::os::signals;

#[derive(Clone)]
pub struct Job {
    /// What the shell calls itself in its messages.
    pub name: String,
    pub script: String,
    pub arguments: Vec<String>,
    pub directory: PathBuf,
    /// Added to Tenon's own environment, the later winning.
    pub variables: Vec<(String, String)>,
    /// The only names that it gets from Tenon's own environment, if not all.
    pub inherited: Option<Vec<String>>,
    pub timeout: Option<Duration>,
    /// It cleans up, so it must run even in a build that is being stopped.
    pub is_cleanup: bool,
    /// How many job slots it takes, at most all that there are.
    pub slots: usize,
    pub streams: Streams,
    /// Finds all that it has started, if even its daemons are to be stopped with it.
    pub marker: Option<Marker>,
    pub cancellation: Cancellation,
    pub observer: Option<Arc<Observer>>,
}

/// What a job reads from and prints to.
#[derive(Clone, Copy, PartialEq)]
pub enum Streams {
    /// It reads nothing, and prints to its log.
    Pipe,
    /// The same through a pseudo-terminal, this many columns narrower than Tenon's.
    Pty { margin: u16 },
    /// It shares Tenon's own, and leaves no log. Ctrl-C stops both.
    Shared,
    /// The same, but what Ctrl-C means is up to the job.
    Interactive,
}

impl Streams {
    /// A pseudo-terminal that leaves room for a label and a bar before each line.
    pub fn labelled(label_width: usize) -> Self {
        Self::Pty { margin: (label_width + " | ".len()).try_into().unwrap_or(u16::MAX) }
    }

    pub fn are_tenons(self) -> bool {
        matches!(self, Self::Shared | Self::Interactive)
    }
}

/// Stops the jobs that hold a clone of it, from any thread.
#[derive(Clone, Default)]
pub struct Cancellation(Arc<(AtomicBool, Option<Cancellation>)>);

impl Cancellation {
    /// One that is cancelled with this one, and can also be by itself.
    pub fn child(&self) -> Self {
        Self(Arc::new((AtomicBool::new(false), Some(self.clone()))))
    }

    pub fn cancel(&self) {
        self.0.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        let (own, parent) = &*self.0;
        own.load(Ordering::Relaxed) || parent.as_ref().is_some_and(Self::is_cancelled)
    }
}

/// How a job ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Code(i32),
    Signal(i32),
    TimedOut(Duration),
    /// It kept asking for input on its pseudo-terminal, and would have waited for ever.
    WantedTerminal,
    Cancelled,
}

impl Exit {
    pub const SUCCESS: Self = Self::Code(0);

    /// The status that a shell would give it.
    pub fn status(self) -> u8 {
        match self {
            Self::Code(code) => code as u8,
            Self::Signal(number) => signals::exit_code(number),
            Self::TimedOut(_) | Self::WantedTerminal | Self::Cancelled => 1,
        }
    }

    pub fn is_from_ctrl_c(self) -> bool {
        self.status() == signals::exit_code(libc::SIGINT)
    }
}

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Code(code) => write!(f, "exited with status {code}"),
            Self::Signal(number) => write!(f, "was killed by {}", signals::name(number)),
            Self::TimedOut(limit) => write!(f, "timed out after {}", HumanDuration(limit)),
            Self::WantedTerminal => f.write_str("kept waiting for input from the terminal"),
            Self::Cancelled => f.write_str("was cancelled"),
        }
    }
}
