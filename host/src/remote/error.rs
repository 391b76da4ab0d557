//! The ways in which a request can fail, sorted by what to do about it.

use std::fmt::{self, Display};
use std::io;
use std::time::{Duration, SystemTime};

use crate::base::Error;
use crate::base::units::HumanDuration;

pub type RemoteResult<T> = Result<T, RemoteError>;

#[derive(Clone, Debug, PartialEq)]
pub enum RemoteError {
    /// The server works, but does not have this.
    NotFound,
    /// It sent something other than what was asked for.
    Corrupt,
    /// Another attempt may get past this.
    Transient(String),
    /// It is throttling us, and may have said for how long.
    Busy(String, Option<Duration>),
    /// Another attempt would be refused too.
    Refused(String),
    /// It kept us waiting for this long.
    TimedOut(Duration),
    /// The fault is with a file on this machine.
    Local(String),
    Interrupted,
}

impl Display for RemoteError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFound => f.write_str("a blob is missing"),
            Self::Corrupt => f.write_str("it sent damaged content"),
            Self::Transient(why) | Self::Busy(why, _) | Self::Refused(why) | Self::Local(why) => {
                f.write_str(why)
            }
            Self::TimedOut(limit) => {
                write!(f, "it kept Tenon waiting for {}", HumanDuration(*limit))
            }
            Self::Interrupted => f.write_str("interrupted"),
        }
    }
}

impl RemoteError {
    /// For a failure that may pass, with the response's status and its `Retry-After`.
    pub(super) fn of_http(status: u16, retry_after: Option<&str>, why: String) -> Self {
        let until = |date| {
            Some(
                httpdate::parse_http_date(date)
                    .ok()?
                    .duration_since(SystemTime::now())
                    .unwrap_or_default(),
            )
        };
        let pause = retry_after.and_then(|text| {
            text.trim().parse().ok().map(Duration::from_secs).or_else(|| until(text))
        });
        if pause.is_some() || matches!(status, 429 | 503) {
            Self::Busy(why, pause)
        } else {
            Self::Transient(why)
        }
    }

    /// Whether the server may well work again later.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Transient(_) | Self::Busy(..) | Self::TimedOut(_))
    }
}

impl std::error::Error for RemoteError {}

/// A download is a reader, so its error travels inside an I/O error. Any other one is local.
impl From<io::Error> for RemoteError {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::Local(error.to_string()))
    }
}

impl From<RemoteError> for io::Error {
    fn from(error: RemoteError) -> Self {
        Self::other(error)
    }
}

impl From<RemoteError> for Error {
    fn from(error: RemoteError) -> Self {
        Self::failed(error.to_string())
    }
}

/// The innermost cause, such as "Connection refused". The outer ones are vague, and quote URLs.
pub fn root_cause(mut error: &dyn std::error::Error) -> String {
    while let Some(cause) = error.source() {
        error = cause;
    }
    error.to_string()
}
