//! Stops using a remote that keeps failing, decides when to try it again, and warns the user once.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::address::RemoteConfig;
use super::error::RemoteError;
use super::timeout::Timeout;
use crate::base::{Error, Result};
use crate::os::clock;

const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(600);

/// A remote that stalls is left alone for this many timeouts, so that trying it costs little.
const TIMEOUTS_TO_PAUSE: u32 = 6;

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
    reading: Outage,
    writing: Outage,
    failed_uploads: u32,
    /// By how much lookups that found nothing were slower than any should be, in all.
    wasted: Duration,
    /// When the last of them ended. Time in which several waited counts once.
    counted_until: Option<Instant>,
    first_problem: Option<Error>,
}

/// Whether a server is being left alone.
#[derive(Default)]
pub enum Outage {
    #[default]
    None,
    /// One request may then try it. Each that does doubles the pause.
    Until(Instant, Duration),
    ForGood,
}

impl Outage {
    pub fn admits_request(&mut self) -> bool {
        match *self {
            Self::None => true,
            Self::Until(time, pause) if time <= clock::now() => {
                let pause = (pause * 2).min(LONGEST_PAUSE);
                *self = Self::Until(clock::now() + pause, pause);
                true
            }
            Self::Until(..) | Self::ForGood => false,
        }
    }

    pub fn note_failure(&mut self, error: &RemoteError) {
        let least = match error {
            RemoteError::TimedOut(limit) => limit.saturating_mul(TIMEOUTS_TO_PAUSE),
            RemoteError::Busy(_, asked) => asked.unwrap_or_default(),
            RemoteError::Transient(_) => Duration::ZERO,
            _ => return *self = Self::ForGood,
        };
        let so_far = match *self {
            Self::None => FIRST_PAUSE,
            Self::Until(_, pause) => pause,
            Self::ForGood => return,
        };
        let pause = so_far.max(least).min(LONGEST_PAUSE);
        *self = Self::Until(clock::now() + pause, pause);
    }

    pub fn note_success(&mut self) {
        if let Self::Until(..) = self {
            *self = Self::None;
        }
    }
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

    /// To be called just before a request.
    pub fn admits_read(&self) -> bool {
        self.state.lock().reading.admits_request()
    }

    /// While reads are failing, only a look-up may probe the remote, unless the build `is_over`.
    pub fn admits_upload(&self, is_over: bool) -> bool {
        let mut state = self.state.lock();
        (is_over || matches!(state.reading, Outage::None))
            && state.writing.admits_request()
            && state.reading.admits_request()
    }

    pub fn takes_uploads(&self) -> bool {
        matches!(*self.state.lock(), State { reading: Outage::None, writing: Outage::None, .. })
    }

    /// It has answered, if only that it has nothing.
    pub fn note_answer(&self) {
        self.state.lock().reading.note_success();
    }

    pub fn note_upload(&self) {
        let mut state = self.state.lock();
        state.reading.note_success();
        state.writing.note_success();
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
            _ => {
                self.state.lock().reading.note_failure(error);
                self.report(
                    format!("cannot use the remote cache {name}: {error}"),
                    match error.may_pass() {
                        true => "this build goes on without it, and tries it again now and then",
                        false => "this build goes on without it",
                    },
                );
            }
        }
    }

    pub fn note_failed_upload(&self, error: &RemoteError) {
        let mut state = self.state.lock();
        state.failed_uploads += match error {
            RemoteError::Interrupted => return,
            RemoteError::Local(_) => 0,
            RemoteError::TimedOut(_) | RemoteError::Busy(..) => UPLOAD_FAILURES,
            _ => 1,
        };
        if state.failed_uploads >= UPLOAD_FAILURES && !matches!(error, RemoteError::Local(_)) {
            state.writing.note_failure(error);
        }
        drop(state);
        self.report(
            format!("cannot upload to the remote cache {}: {error}", self.name),
            "a later build will try again; if this machine may only read, \
             set `mode = \"read\"` under `[cache]`",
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
        assert!(breaker.admits_read() && breaker.result().is_ok());
        miss(100, 104);
        assert!(!breaker.admits_read() && breaker.result().is_err());
    }
}
