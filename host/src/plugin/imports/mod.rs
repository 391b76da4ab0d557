//! The host's side of the contract: what a plugin may call, a file for each interface.
//!
//! What an import can reach depends on the exported function that is running, which [`Call`] says.

mod blobs;
mod disk;
mod host;
mod output_scope;
mod programs;
mod target;
mod workspace;

use std::cell::Cell;

use wasmtime::bail;

pub use output_scope::{OutputScope, Permission};
pub use target::PolicyHost;
pub use workspace::FormatHost;

use super::wit::types::Diagnostic;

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

// A store's own data cannot borrow. Plugins run on their caller's thread, so this can.
scoped_tls_hkt::scoped_thread_local!(static CURRENT: for<'a> Call<'a>);

impl Call<'_> {
    pub fn during<T>(self, function: impl FnOnce() -> T) -> T {
        CURRENT.set(self, function)
    }
}

/// An import's result: a trap, an error for the plugin to handle, or a value.
type ImportResult<T> = wasmtime::Result<Result<T, Diagnostic>>;

fn answer<T>(result: crate::base::Result<T>) -> Result<T, Diagnostic> {
    result.map_err(Diagnostic::from)
}

fn not_allowed_here<T>(interface: &str) -> wasmtime::Result<T> {
    bail!("it called into `{interface}` from a function that may not")
}

/// Names the plugin, so that the refusal is clear however the plugin passes it on.
fn refusal(plugin: &str, why: std::fmt::Arguments) -> crate::base::Error {
    crate::base::Error::input(format!("the plugin `{plugin}` was refused: {why}"))
}
