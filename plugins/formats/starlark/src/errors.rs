//! Converts errors between the interpreter's type and Tenon's.

use std::fmt::{self, Display};

use starlark::ErrorKind;
use starlark::codemap::FileSpan;
use tenon_format_common::reword;
use tenon_sdk::Error;

use crate::source::columns::original_column;

use crate::prelude::BUILT_IN;

/// Wraps one of our errors, so that its hints survive the trip through the interpreter.
#[derive(Debug)]
struct NativeError(Error);

impl Display for NativeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for NativeError {}

/// Wraps `error` so that a builtin can return it.
pub fn native_error(error: Error) -> anyhow::Error {
    NativeError(error).into()
}

/// Converts the interpreter's error to Tenon's.
pub fn convert_error(error: starlark::Error) -> Error {
    let converted = match error.kind() {
        ErrorKind::Native(cause) | ErrorKind::Other(cause)
            if let Some(NativeError(ours)) = cause.downcast_ref() =>
        {
            ours.clone()
        }
        other => {
            let message = other.to_string();
            Error::new(reword(message.strip_prefix("Parse error: ").unwrap_or(&message)))
        }
    };
    with_stack_trace(converted, &error)
}

/// Adds the location and the call stack of `error` to `converted`, innermost call first.
pub fn with_stack_trace(mut converted: Error, error: &starlark::Error) -> Error {
    let mut calls: Vec<_> = error.call_stack().frames.iter().rev().collect();
    calls.dedup();
    let mut sites = error.span().into_iter().chain(calls.iter().flat_map(|call| &call.location));
    let innermost = sites.find(|site| is_in_workspace(site)).cloned();
    for call in calls {
        // The call of a builtin is the error's location, which is shown anyway.
        let is_worth_showing =
            |site: &&FileSpan| is_in_workspace(site) && Some(*site) != innermost.as_ref();
        if let Some(site) = call.location.as_ref().filter(is_worth_showing) {
            let (file, line) = (site.filename(), site.resolve_span().begin.line + 1);
            converted.message += &format!("\n  in {}(), called at {file}:{line}", call.name);
        }
    }
    match innermost {
        Some(span) => at_span(converted, &span),
        None => converted,
    }
}

/// A place in a built-in prelude means nothing to the user.
pub fn is_in_workspace(span: &FileSpan) -> bool {
    !span.filename().starts_with(BUILT_IN)
}

pub fn at_span(error: Error, span: &FileSpan) -> Error {
    let start = span.resolve_span().begin;
    error
        .in_file(span.filename())
        .at(start.line as u32 + 1)
        .column(original_column(span) as u32 + 1)
}
