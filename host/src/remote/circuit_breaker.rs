//! Decides when a remote has cost enough, and tells the user so once.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::address::RemoteConfig;
use super::error::RemoteError;
use super::timeout::Timeout;
use crate::base::{Error, Result};

/// One result may be refused for its size, but this many mean that all will be.
const UPLOAD_FAILURES: u32 = 3;

pub struct CircuitBreaker {
    name: String,
    is_required: bool,
    timeout: Timeout,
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

impl CircuitBreaker {
    pub fn new(remote: &RemoteConfig) -> Self {
        Self {
            name: remote.address.to_string(),
            is_required: remote.is_required,
            timeout: remote.address.timeout(),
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
        let Timeout(limit) = self.timeout;
        let mut state = self.state.lock();
        let due = started + limit / 10;
        let uncounted = state.counted_until.map_or(due, |until| until.max(due));
        if ended > uncounted {
            state.wasted += ended - uncounted;
            state.counted_until = Some(ended);
        }
        if state.wasted > limit {
            drop(state);
            self.note_failed_read(&RemoteError::TimedOut(limit));
        }
    }

    pub fn note_failed_read(&self, error: &RemoteError) {
        let name = &self.name;
        match error {
            RemoteError::NotFound | RemoteError::Interrupted | RemoteError::Local(_) => {}
            RemoteError::Corrupt => self.report(
                format!("the remote cache {name} sent damaged content"),
                "what it spoilt is built here instead",
            ),
            RemoteError::Transient(_) | RemoteError::Refused(_) | RemoteError::TimedOut(_) => {
                self.state.lock().is_down = true;
                self.report(
                    format!("cannot use the remote cache {name}: {error}"),
                    "this build goes on without it",
                );
            }
        }
    }

    pub fn note_failed_upload(&self, error: &RemoteError) {
        self.state.lock().failed_uploads += match error {
            RemoteError::Interrupted => return,
            RemoteError::Local(_) => 0,
            RemoteError::TimedOut(_) => UPLOAD_FAILURES,
            _ => 1,
        };
        self.report(
            format!("cannot upload to the remote cache {}: {error}", self.name),
            "if this machine may only read, set `mode = \"read\"` under `[cache]`",
        );
    }

    fn report(&self, problem: String, hint: &str) {
        let mut state = self.state.lock();
        if state.first_problem.is_none() {
            state.first_problem.insert(Error::failed(problem)).clone().hint(hint).warn();
        }
    }

    /// Fails if anything went wrong with a remote that is required.
    pub fn result(&self) -> Result<()> {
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
        let timeout = Timeout(Duration::from_secs(10));
        let breaker = CircuitBreaker {
            name: "slow".into(),
            is_required: true,
            timeout,
            state: Mutex::default(),
        };
        let now = Instant::now();
        let miss = |from, to| {
            breaker.note_miss(now + Duration::from_secs(from), now + Duration::from_secs(to))
        };
        (0..100).for_each(|_| miss(0, 9));
        (9..100).for_each(|second| miss(second, second + 1));
        assert!(breaker.can_read() && breaker.result().is_ok());
        miss(100, 104);
        assert!(!breaker.can_read() && breaker.result().is_err());
    }
}
