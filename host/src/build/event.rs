//! What a build tells the world, as it goes and when it ends.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use super::services::{ProgramSpec, TerminalEvent};
use crate::base::Error;
use crate::exec::{Exit, LogTail, Place};
use crate::graph::NodeId;

/// Is called by every worker, so it should be quick.
pub trait Listener: Sync {
    fn on_event(&self, event: Event);

    /// Whether what commands print is shown on a terminal, in colour.
    fn has_color_terminal(&self) -> bool;
}

pub enum Event<'a> {
    /// A target's command is about to run.
    Started {
        id: NodeId,
        reason: &'a str,
    },
    /// An earlier round of the watch started it.
    StillRunning(NodeId),
    Terminal(TerminalEvent),
    /// A line of its output or of its cached log, if that is to be shown.
    Printed {
        id: NodeId,
        line: &'a str,
    },
    /// Its command has ended, and had printed this, which may be abridged.
    Logged {
        id: NodeId,
        log: &'a [u8],
    },
    /// Its command failed, and gets another try.
    Retrying {
        id: NodeId,
        exit: Exit,
        attempt: u32,
        of: u32,
    },
    Published {
        id: NodeId,
        destination: &'a str,
        was_sent: bool,
    },
    /// Something to know about a target's result, under `-v`.
    Note {
        id: NodeId,
        text: &'a str,
    },
    Finished(&'a Outcome),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Built,
    Cached,
    Failed,
    /// A dependency failed.
    Blocked,
    Cancelled,
}

/// How one target fared.
#[derive(Clone)]
pub struct Outcome {
    pub id: NodeId,
    pub status: Status,
    pub reason: String,
    /// Since the build began.
    pub start: Duration,
    pub duration: Duration,
    pub worker: usize,
    pub run: Option<Run>,
    pub restored: Option<Restored>,
    pub failure: Option<Failure>,
    /// An earlier build of this command has told of it already.
    pub is_repeated: bool,
}

/// Facts about outputs that were put in place from the cache.
#[derive(Clone, Default)]
pub struct Restored {
    /// The files that had been added to the outputs since the last build, and are gone now.
    pub removed: Vec<String>,
}

/// Facts about a command that ran.
#[derive(Clone, Copy)]
pub struct Run {
    /// 1 unless it was retried.
    pub attempts: u32,
    pub place: Place,
    /// It was meant for the engine, and ran here instead.
    pub is_fallback: bool,
    /// The user has seen what it printed.
    pub was_shown: bool,
    /// How long it waited for its turn, which is no part of its own time.
    pub waited: Duration,
}

impl Outcome {
    pub(super) fn new(id: NodeId, status: Status) -> Self {
        let (start, duration) = Default::default();
        Self {
            id,
            status,
            reason: String::new(),
            start,
            duration,
            worker: 0,
            run: None,
            restored: None,
            failure: None,
            is_repeated: false,
        }
    }
}

/// Why a target did not succeed.
#[derive(Clone)]
pub struct Failure {
    pub error: Error,
    /// How the command at fault ended and what it printed, if a command was at fault.
    pub command: Option<Box<(Exit, LogTail)>>,
    pub run: Option<Run>,
}

impl Failure {
    /// `what` names the command, as in "the command" or "the check `x`".
    pub(super) fn of_command(what: &str, exit: Exit, log_tail: LogTail) -> Self {
        Self {
            error: Error::failed(format!("{what} {exit}")),
            command: Some(Box::new((exit, log_tail))),
            run: None,
        }
    }

    pub(super) fn cancelled() -> Self {
        Self::of_command("it", Exit::Cancelled, LogTail::default())
    }

    pub fn log_tail(&self) -> Option<&LogTail> {
        self.command.as_deref().map(|(_, log_tail)| log_tail)
    }

    pub(super) fn is_cancellation(&self) -> bool {
        matches!(self.command.as_deref(), Some((Exit::Cancelled, _)))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { error, command: None, run: None }
    }
}

pub struct Summary {
    /// One for each target, dependencies first.
    pub outcomes: Vec<Outcome>,
    /// The programs that were asked for and are ready to start.
    pub programs: Vec<Arc<ProgramSpec>>,
    /// What went wrong that is no one target's fault.
    pub error: Option<Error>,
    /// The signal that stopped the build, if one did.
    pub signal: Option<i32>,
}

impl Summary {
    pub fn count(&self, status: Status) -> usize {
        self.outcomes.iter().filter(|outcome| outcome.status == status).count()
    }
}
