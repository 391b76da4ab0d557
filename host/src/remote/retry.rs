//! Tries a request again after an error that may pass.

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use super::error::{RemoteError, RemoteResult};
use super::timeout::TICK;
use crate::os::{clock, signals};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const ATTEMPTS: u32 = 3;

/// A server that is throttling is alive, so it gets more: about three seconds' worth.
const ATTEMPTS_WHEN_BUSY: u32 = 6;

/// The longest that one request waits, in all, because a server has asked it to.
const MAX_WAITING: Duration = Duration::from_secs(10);

pub fn with_retries<T>(mut attempt: impl FnMut() -> RemoteResult<T>) -> RemoteResult<T> {
    let (mut attempts, mut waited) = (0, Duration::ZERO);
    loop {
        let answer = attempt();
        attempts += 1;
        let pause = match &answer {
            Err(RemoteError::Transient(_)) if attempts < ATTEMPTS => {
                FIRST_PAUSE * attempts * attempts
            }
            Err(RemoteError::Busy(_, asked)) if attempts < ATTEMPTS_WHEN_BUSY => {
                asked.unwrap_or_default().max(FIRST_PAUSE * (1 << (attempts - 1)))
            }
            _ => return answer,
        };
        waited = waited.saturating_add(pause);
        if waited > MAX_WAITING {
            return answer;
        }
        // Requests that failed together should not all come back together.
        sleep(pause + pause * (RandomState::new().hash_one(()) % 32) as u32 / 128)?;
    }
}

fn sleep(pause: Duration) -> RemoteResult<()> {
    let started = clock::now();
    while let Some(left) = pause.checked_sub(clock::since(started)).filter(|left| !left.is_zero()) {
        if signals::is_interrupted() {
            return Err(RemoteError::Interrupted);
        }
        std::thread::sleep(left.min(TICK));
    }
    Ok(())
}
