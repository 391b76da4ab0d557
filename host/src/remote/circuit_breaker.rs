//! Decides when a remote has cost enough, and tells the user so once.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Remote;
use super::error::Trouble;
use super::network::Patience;
use crate::base::{Error, Result, notice};

/// One result may be refused for its size, but this many mean that all will be.
const UPLOAD_FAILURES: u32 = 3;

pub struct Health {
    name: String,
    is_required: bool,
    patience: Patience,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    is_down: bool,
    failed_uploads: u32,
    /// By how much lookups that found nothing were slower than any should be, in all.
    wasted: Duration,
    /// When the last of them ended. Time in which several waited counts once.
    counted_until: Option<Instant>,
    first_problem: Option<Error>,
}

impl Health {
    pub fn new(remote: &Remote) -> Self {
        Self {
            name: remote.address.to_string(),
            is_required: remote.is_required,
            patience: remote.address.patience(),
            state: Mutex::default(),
        }
    }

    pub fn can_read(&self) -> bool {
        !self.state.lock().is_down
    }

    pub fn can_write(&self) -> bool {
        let state = self.state.lock();
        !state.is_down && state.failed_uploads < UPLOAD_FAILURES
    }

    /// A server that answers just in time, thousands of times, would otherwise never be given up on.
    pub fn note_miss(&self, started: Instant, ended: Instant) {
        let Patience(limit) = self.patience;
        let mut state = self.state.lock();
        let due = started + limit / 10;
        let uncounted = state.counted_until.map_or(due, |until| until.max(due));
        if ended > uncounted {
            state.wasted += ended - uncounted;
            state.counted_until = Some(ended);
        }
        if state.wasted > limit {
            drop(state);
            self.note_failed_read(&Trouble::Slow(limit));
        }
    }

    pub fn note_failed_read(&self, trouble: &Trouble) {
        let name = &self.name;
        match trouble {
            Trouble::Absent | Trouble::Interrupted | Trouble::Local(_) => {}
            Trouble::Wrong => self.report(
                format!("the remote cache {name} sent damaged content"),
                "what it spoilt is built here instead",
            ),
            Trouble::Transient(_) | Trouble::Refused(_) | Trouble::Slow(_) => {
                self.state.lock().is_down = true;
                self.report(
                    format!("cannot use the remote cache {name}: {trouble}"),
                    "this build goes on without it",
                );
            }
        }
    }

    pub fn note_failed_upload(&self, trouble: &Trouble) {
        self.state.lock().failed_uploads += match trouble {
            Trouble::Interrupted => return,
            Trouble::Local(_) => 0,
            Trouble::Slow(_) => UPLOAD_FAILURES,
            _ => 1,
        };
        self.report(
            format!("cannot upload to the remote cache {}: {trouble}", self.name),
            "if this machine may only read, set `mode = \"read\"` under `[cache]`",
        );
    }

    fn report(&self, problem: String, hint: &str) {
        let mut state = self.state.lock();
        if state.first_problem.is_none() {
            notice::warn(state.first_problem.insert(Error::failed(problem)).clone().hint(hint));
        }
    }

    /// Fails if anything went wrong with a remote that is required.
    pub fn verdict(&self) -> Result<()> {
        match self.state.lock().first_problem.clone().filter(|_| self.is_required) {
            Some(problem) => {
                Err(problem.hint("`required = true` under `[cache]` makes this an error"))
            }
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_misses_add_up_unless_they_overlap() {
        let patience = Patience(Duration::from_secs(10));
        let health =
            Health { name: "slow".into(), is_required: true, patience, state: Mutex::default() };
        let now = Instant::now();
        let miss = |from, to| {
            health.note_miss(now + Duration::from_secs(from), now + Duration::from_secs(to))
        };
        (0..100).for_each(|_| miss(0, 9));
        (9..100).for_each(|second| miss(second, second + 1));
        assert!(health.can_read() && health.verdict().is_ok());
        miss(100, 104);
        assert!(!health.can_read() && health.verdict().is_err());
    }
}
