//! One error type, which says what went wrong, where, whose fault it is and what to try.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use super::url;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Boxed, so that a `Result` stays small on the paths that succeed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Error(Box<Diagnostic>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Diagnostic {
    pub fault: Fault,
    pub message: String,
    pub location: Option<Location>,
    pub hints: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Fault {
    /// A mistake in the command line, the configuration or a BUILD file.
    Input,
    /// Something that was rightly asked for did not work.
    Operation,
}

/// A place in a file of the workspace. Lines and columns count from 1, and 0 means unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Location {
    /// Empty until a caller that knows it says so, with [`Error::in_file`].
    pub file: String,
    pub line: u32,
    pub column: u32,
}

impl Location {
    pub fn new(file: impl Into<String>, line: u32) -> Self {
        Self { file: file.into(), line, column: 0 }
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => write!(f, "{}", self.file),
            line => write!(f, "{}:{line}", self.file),
        }
    }
}

impl Error {
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(Fault::Input, message.into())
    }

    pub fn failed(message: impl Into<String>) -> Self {
        Self::new(Fault::Operation, message.into())
    }

    /// Errors are printed, reported and remembered, so none may hold a URL's secrets.
    fn new(fault: Fault, message: String) -> Self {
        let message = url::redact(message);
        Self(Box::new(Diagnostic { fault, message, location: None, hints: Vec::new() }))
    }

    /// Says where, unless the error already knows better.
    pub fn at(mut self, location: Location) -> Self {
        self.0.location.get_or_insert(location);
        self
    }

    /// Says on which line of a file that the caller will name.
    pub fn on_line(self, line: u32) -> Self {
        if line == 0 { self } else { self.at(Location::new("", line)) }
    }

    /// Names the file, unless the error already names one.
    pub fn in_file(mut self, file: &str) -> Self {
        let location = self.0.location.get_or_insert_default();
        if location.file.is_empty() {
            file.clone_into(&mut location.file);
        }
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hints.push(url::redact(hint));
        self
    }

    pub fn with_hints(self, hints: impl IntoIterator<Item: Into<String>>) -> Self {
        hints.into_iter().fold(self, Self::hint)
    }

    /// Suggests whichever of `known` the user probably meant by `written`, if any is close.
    pub fn suggest<S: AsRef<str>>(self, written: &str, known: impl IntoIterator<Item = S>) -> Self {
        match closest_match(written, known) {
            Some(name) => self.hint(format!("did you mean `{}`?", name.as_ref())),
            None => self,
        }
    }

    /// Puts what was being done in front of the message.
    pub fn within(mut self, what: impl Display) -> Self {
        self.0.message = format!("{}: {}", url::redact(what.to_string()), self.0.message);
        self
    }

    pub fn with_fault(mut self, fault: Fault) -> Self {
        self.0.fault = fault;
        self
    }
}

pub fn closest_match<S: AsRef<str>>(
    written: &str,
    known: impl IntoIterator<Item = S>,
) -> Option<S> {
    let written = written.to_lowercase();
    let tolerance = (written.len() / 3).clamp(1, 4);
    known
        .into_iter()
        .filter(|name| name.as_ref().len().abs_diff(written.len()) <= tolerance)
        .map(|name| (strsim::osa_distance(&written, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by(|a, b| (a.0, a.1.as_ref()).cmp(&(b.0, b.1.as_ref())))
        .map(|(_, name)| name)
}

impl std::ops::Deref for Error {
    type Target = Diagnostic;

    fn deref(&self) -> &Diagnostic {
        &self.0
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// For functions whose caller adds what was being done.
impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        Self::failed(cause.to_string())
    }
}

/// The methods of [`Error`] that say where, for the error in a result.
pub trait Locate {
    fn on_line(self, line: u32) -> Self;
    fn in_file(self, file: &str) -> Self;
    fn within(self, what: impl Display) -> Self;
}

impl<T> Locate for Result<T> {
    fn on_line(self, line: u32) -> Self {
        self.map_err(|error| error.on_line(line))
    }

    fn in_file(self, file: &str) -> Self {
        self.map_err(|error| error.in_file(file))
    }

    fn within(self, what: impl Display) -> Self {
        self.map_err(|error| error.within(what))
    }
}

/// Turns another library's error into a failed operation that says what was being done.
pub trait Context<T> {
    fn context<D: Display>(self, doing: impl FnOnce() -> D) -> Result<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn context<D: Display>(self, doing: impl FnOnce() -> D) -> Result<T> {
        self.map_err(|cause| Error::failed(format!("{}: {cause}", doing())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_what_is_close() {
        assert_eq!(closest_match("input", ["outputs", "inputs"]), Some("inputs"));
        assert_eq!(closest_match("dokcer", ["dir", "docker"]), Some("docker"));
        assert_eq!(closest_match("colour", ["dir", "docker"]), None);
    }

    #[test]
    fn the_innermost_location_wins() {
        let error = Error::input("x").on_line(3).on_line(1).in_file("a").in_file("b");
        assert_eq!(error.location, Some(Location::new("a", 3)));
    }
}
