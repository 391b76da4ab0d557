//! Prints and counts how each check went.

use std::fmt::Display;

use crate::base::{Error, Result};
use crate::plugin::Plugin;
use crate::ui;

#[derive(Default)]
pub struct Report {
    pub passed: usize,
    pub failed: usize,
}

impl Report {
    /// Prints how one check went, and passes on its value if it passed.
    pub fn note<T>(&mut self, title: impl Display, outcome: Result<T>) -> Option<T> {
        let (word, count) = match outcome {
            Ok(_) => ("ok", &mut self.passed),
            Err(_) => ("FAILED", &mut self.failed),
        };
        *count += 1;
        // The exit status tells the result even if this line is lost.
        ui::print_lines([format!("{word:7}{title}")]).ok();
        outcome.inspect_err(ui::error).ok()
    }
}

pub fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::failed(otherwise)) }
}

/// Asks twice, and fails unless the answers are equal.
pub fn ensure_repeatable<T: PartialEq>(ask: impl Fn() -> Result<T>, otherwise: &str) -> Result<()> {
    let hint = "keep nothing between calls, and do not depend on the order of a hash map";
    ensure(ask()? == ask()?, otherwise).map_err(|error| error.hint(hint))
}

/// Fails only if the plugin broke down. Turning the call down is a fair answer.
pub fn survives<T>(plugin: &Plugin, answer: Result<T>) -> Result<Result<T>> {
    match answer {
        Err(error) if plugin.is_crash(&error) => Err(error),
        answer => Ok(answer),
    }
}
