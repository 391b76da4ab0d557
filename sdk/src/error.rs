//! Errors that say what is wrong, where, and what to try.

use std::fmt::{self, Display};

/// The result of anything that a plugin does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Something to tell the user. `?` makes one from any [`std::error::Error`].
///
/// ```
/// use tenon_sdk::Error;
///
/// let error = Error::new("unknown key `comand`").at(3).column(5).hint("did you mean `command`?");
/// assert_eq!(error.line(), 3);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong: lower case, with no final full stop. It may span lines.
    pub message: String,
    /// Where. Without one, Tenon points at the file or target that the call was about.
    pub location: Option<Location>,
    /// What to try, one suggestion each.
    pub hints: Vec<String>,
}

/// A place in a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's path. Empty means the file being parsed.
    pub file: String,
    /// From 1, or 0 if unknown.
    pub line: u32,
    /// From 1, in characters, or 0 if unknown.
    pub column: u32,
}

impl Error {
    /// An error with no location and no hints.
    pub fn new(message: impl Display) -> Self {
        Self { message: message.to_string(), location: None, hints: Vec::new() }
    }

    /// Points at a line, counted from 1.
    #[must_use]
    pub fn at(mut self, line: u32) -> Self {
        self.location.get_or_insert_default().line = line;
        self
    }

    /// Points at a column of the line, counted in characters from 1.
    #[must_use]
    pub fn column(mut self, column: u32) -> Self {
        self.location.get_or_insert_default().column = column;
        self
    }

    /// Points at the line and column of a byte offset into `text`.
    ///
    /// ```
    /// let error = tenon_sdk::Error::new("stray `?`").at_offset("one\ntwö?", 8);
    /// assert_eq!(error.location.map(|at| (at.line, at.column)), Some((2, 4)));
    /// ```
    #[must_use]
    pub fn at_offset(self, text: &str, offset: usize) -> Self {
        let before = text.char_indices().take_while(|&(index, _)| index < offset);
        let (line, column) =
            before.fold(
                (1, 1),
                |(line, column), (_, character)| {
                    if character == '\n' { (line + 1, 1) } else { (line, column + 1) }
                },
            );
        self.at(line).column(column)
    }

    /// Points into another file than the one being parsed.
    #[must_use]
    pub fn in_file(mut self, path: impl Into<String>) -> Self {
        self.location.get_or_insert_default().file = path.into();
        self
    }

    /// Adds a suggestion.
    #[must_use]
    pub fn hint(mut self, hint: impl Display) -> Self {
        self.hints.push(hint.to_string());
        self
    }

    /// The line that this points at, or 0.
    pub fn line(&self) -> u32 {
        self.location.as_ref().map_or(0, |location| location.line)
    }
}

/// Shows the message alone.
impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

// This is why `Error` cannot be a `std::error::Error` itself: it would overlap with `From<T> for T`.
impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        let causes = std::iter::successors(error.source(), |cause| cause.source());
        Self::new(causes.fold(error.to_string(), |message, cause| format!("{message}: {cause}")))
    }
}

/// Says what was being done when a `Result` failed, or what is missing from an `Option`.
///
/// ```
/// use tenon_sdk::Context;
///
/// let error = "many".parse::<u32>().context("cannot read the count").unwrap_err();
/// assert_eq!(error.message, "cannot read the count: invalid digit found in string");
///
/// let error = "many".split_once('=').context("expected `key=value`").unwrap_err();
/// assert_eq!(error.message, "expected `key=value`");
/// ```
pub trait Context<T> {
    /// Puts `message` in front. With `format_args!`, nothing is formatted unless there is an error.
    fn context(self, message: impl Display) -> Result<T>;
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn context(self, message: impl Display) -> Result<T> {
        self.map_err(|error| {
            let error = error.into();
            Error { message: format!("{message}: {error}"), ..error }
        })
    }
}

impl<T> Context<T> for Option<T> {
    fn context(self, message: impl Display) -> Result<T> {
        self.ok_or_else(|| Error::new(message))
    }
}

/// Returns an [`Error`] with a formatted message.
///
/// ```
/// fn check(jobs: u32) -> tenon_sdk::Result<()> {
///     if jobs > 64 {
///         tenon_sdk::bail!("{jobs} jobs are too many");
///     }
///     Ok(())
/// }
/// assert_eq!(check(99).unwrap_err().message, "99 jobs are too many");
/// ```
#[macro_export]
macro_rules! bail {
    ($($message:tt)+) => {
        return ::core::result::Result::Err($crate::Error::new(::std::format!($($message)+)))
    };
}
