//! Carries errors between the interpreter and Tenon.

use std::fmt::{self, Display};

use starlark::ErrorKind;
use starlark::codemap::FileSpan;
use tenon_format_common::reword;
use tenon_sdk::Error;

/// One of our errors, with its hints, on its way through the interpreter.
#[derive(Debug)]
struct Raised(Error);

impl Display for Raised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Raised {}

/// Makes `error` fit to be returned from a builtin.
pub fn raise(error: Error) -> anyhow::Error {
    Raised(error).into()
}

/// Words the interpreter's error for Tenon.
pub fn explain(error: starlark::Error) -> Error {
    let explained = match error.kind() {
        ErrorKind::Native(cause) if let Some(Raised(ours)) = cause.downcast_ref() => ours.clone(),
        other => {
            let message = other.to_string();
            Error::new(reword(message.strip_prefix("Parse error: ").unwrap_or(&message)))
        }
    };
    trace(explained, &error)
}

/// Gives `explained` the place of the interpreter's `error`, and the calls that led there, innermost first.
pub fn trace(mut explained: Error, error: &starlark::Error) -> Error {
    let mut calls: Vec<_> = error.call_stack().frames.iter().rev().collect();
    calls.dedup();
    for call in calls {
        // A builtin's own call is the place of the error, which is shown anyway.
        if let Some(site) = call.location.as_ref().filter(|&site| Some(site) != error.span()) {
            let (file, line) = (site.filename(), site.resolve_span().begin.line + 1);
            explained.message += &format!("\n  in {}(), called at {file}:{line}", call.name);
        }
    }
    match error.span() {
        Some(span) => place(explained, span),
        None => explained,
    }
}

pub fn place(error: Error, span: &FileSpan) -> Error {
    let start = span.resolve_span().begin;
    error.in_file(span.filename()).at(start.line as u32 + 1).column(start.column as u32 + 1)
}
