//! What an import can reach, which depends on the exported function that is running.

use std::cell::Cell;

use wasmtime::bail;

use super::hosts::{FormatHost, PolicyHost};
use super::output_scope::OutputScope;
use crate::base::Result;
use crate::plugin::sandbox::State;
use crate::plugin::wit::types::Diagnostic;

#[derive(Clone, Copy)]
pub enum Call<'a> {
    Describe,
    Parse(&'a dyn FormatHost),
    /// Checking an output or a rule for a package that is being loaded.
    Validate(&'a dyn FormatHost),
    Output(&'a OutputScope<'a>),
    /// With the target's label, and a flag to raise once the answer may differ from the next target's.
    Key(&'a str, &'a Cell<bool>),
    Decide(&'a dyn PolicyHost),
}

impl Call<'_> {
    pub fn during<T>(self, function: impl FnOnce() -> T) -> T {
        CURRENT.set(self, function)
    }
}

/// An import's result: a trap, an error for the plugin to handle, or a value.
pub type ImportResult<T> = wasmtime::Result<Result<T, Diagnostic>>;

pub fn answer<T>(result: crate::base::Result<T>) -> Result<T, Diagnostic> {
    result.map_err(Diagnostic::from)
}

pub fn not_allowed_here<T>(interface: &str) -> wasmtime::Result<T> {
    bail!("it called into `{interface}` from a function that may not")
}

// A store's own data cannot borrow. Plugins run on their caller's thread, so this can.
scoped_tls_hkt::scoped_thread_local!(pub(super) static CURRENT: for<'a> Call<'a>);

impl State {
    pub(super) fn in_scope<T>(
        &self,
        work: impl FnOnce(&OutputScope) -> Result<T>,
    ) -> ImportResult<T> {
        self.inspect_in_scope(None, work)
    }

    /// For work that learns nothing but through the witness, starting from `path`.
    pub(super) fn inspect_in_scope<T>(
        &self,
        path: Option<&str>,
        work: impl FnOnce(&OutputScope) -> Result<T>,
    ) -> ImportResult<T> {
        CURRENT.with(|call| match call {
            Call::Output(scope) => {
                let result = self.meter.excluding(|| work(scope));
                if result.is_err() || path.is_none() || path != scope.claim {
                    scope.recorder.invalidate();
                }
                Ok(answer(result))
            }
            _ => not_allowed_here("disk`, `blobs` or `programs"),
        })
    }
}
