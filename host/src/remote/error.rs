//! The ways in which a request can come to nothing, sorted by what to do about it.

use std::fmt::{self, Display};
use std::io;
use std::time::Duration;

use crate::base::Error;
use crate::base::units::Span;

pub type Answer<T> = Result<T, Trouble>;

#[derive(Clone, Debug, PartialEq)]
pub enum Trouble {
    /// The server works, but does not have this.
    Absent,
    /// It sent something other than what was asked for.
    Wrong,
    /// Another attempt may get past this.
    Transient(String),
    /// Another attempt would be refused too.
    Refused(String),
    /// It kept us waiting for this long.
    Slow(Duration),
    /// The fault is with a file on this machine.
    Local(String),
    Interrupted,
}

impl Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent => f.write_str("a blob is missing"),
            Self::Wrong => f.write_str("it sent damaged content"),
            Self::Transient(why) | Self::Refused(why) | Self::Local(why) => f.write_str(why),
            Self::Slow(limit) => write!(f, "it kept Tenon waiting for {}", Span(*limit)),
            Self::Interrupted => f.write_str("interrupted"),
        }
    }
}

impl std::error::Error for Trouble {}

/// A download is a reader, so its trouble travels inside an I/O error. Any other one is local.
impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::Local(error.to_string()))
    }
}

impl From<Trouble> for io::Error {
    fn from(trouble: Trouble) -> Self {
        Self::other(trouble)
    }
}

impl From<Trouble> for Error {
    fn from(trouble: Trouble) -> Self {
        Self::failed(trouble.to_string())
    }
}

/// The innermost cause, such as "Connection refused". The outer ones are vague, and quote URLs.
pub fn root_cause(mut error: &dyn std::error::Error) -> String {
    while let Some(cause) = error.source() {
        error = cause;
    }
    error.to_string()
}
