//! What the caller of a format or a policy provides, to answer that plugin's questions.

use crate::base::{Error, Result};

/// Answers a format's questions, and notes them so that it knows when to ask for a new parse.
/// Paths have been checked with `stays_inside`.
pub trait FormatHost {
    fn stays_inside(&self, path: &str) -> bool;
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>>;
    fn list(&self, directory: &str) -> Result<Vec<String>>;
    fn glob(&self, directory: &str, patterns: Vec<String>) -> Result<Vec<String>>;
    fn variable_names(&self) -> Vec<String>;
    fn variable(&self, name: &str) -> Option<String>;
    fn inherited_variable(&self, name: &str) -> Option<String>;
    fn option(&self, name: &str) -> Option<String>;
    fn note_clock(&self);
    fn warn(&self, warning: Error);
}

/// The contract's `target` interface says what each of these means.
pub trait PolicyHost {
    fn label(&self) -> &str;
    fn cached_at(&self) -> Option<u64>;
    fn change(&self) -> String;
    fn last_succeeded(&self) -> Option<bool>;
    fn has_outputs(&self) -> bool;
    fn outputs_present(&self) -> bool;
}
