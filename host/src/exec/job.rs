//! One run of a shell, and how it ended.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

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
