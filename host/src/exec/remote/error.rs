//! Why a job did not run remotely, sorted by what to do about it.

use tonic::Code;

use crate::remote::RemoteError;

pub enum ExecuteError {
    /// Sending it again may do.
    Retryable(String),
    /// Something about this job.
    Rejected(String),
    /// No other job would fare better.
    Unavailable(RemoteError),
    Cancelled,
}

impl From<RemoteError> for ExecuteError {
    fn from(error: RemoteError) -> Self {
        match error {
            RemoteError::NotFound => Self::Retryable(error.to_string()),
            RemoteError::Corrupt => Self::Rejected("the engine sent a damaged result".into()),
            RemoteError::Local(why) => Self::Rejected(why),
            RemoteError::Interrupted => Self::Cancelled,
            RemoteError::Transient(_)
            | RemoteError::Busy(..)
            | RemoteError::Refused(_)
            | RemoteError::TimedOut(_) => Self::Unavailable(error),
        }
    }
}

/// For an engine that works, but did not run this job to its end.
pub fn error_for_status(code: Code, error: &impl ToString) -> ExecuteError {
    match code {
        // The first is how it says that an input has been evicted.
        Code::FailedPrecondition
        | Code::Aborted
        | Code::Unavailable
        | Code::NotFound
        | Code::ResourceExhausted => ExecuteError::Retryable(error.to_string()),
        _ => ExecuteError::Rejected(error.to_string()),
    }
}
