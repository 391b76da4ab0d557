//! Tries a request again after an error that may pass.

use std::time::Duration;

use super::error::{RemoteError, RemoteResult};

const PAUSES_BEFORE_RETRIES: [Duration; 2] =
    [Duration::from_millis(100), Duration::from_millis(400)];

pub fn with_retries<T>(mut attempt: impl FnMut() -> RemoteResult<T>) -> RemoteResult<T> {
    for pause in PAUSES_BEFORE_RETRIES {
        match attempt() {
            Err(RemoteError::Transient(_)) => std::thread::sleep(pause),
            answer => return answer,
        }
    }
    attempt()
}
