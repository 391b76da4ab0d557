//! What an import can reach, which depends on the exported function that is running.

use std::cell::{Cell, RefCell};

use wasmtime::bail;

use super::output_scope::OutputScope;
use super::probes::Probe;
use super::target::TargetFact;
use crate::base::{Error, Result};
use crate::plugin::program::Finished;
use crate::plugin::sandbox::InstanceState;
use crate::plugin::wit::types::Diagnostic;

#[derive(Clone, Copy)]
pub enum Call<'a> {
    Describe,
    Parse(&'a dyn FormatHost),
    /// Checking an output or a rule for a package that is being loaded.
    Validate(&'a dyn FormatHost),
    Output(&'a OutputScope<'a>),
    Key(&'a KeyCall<'a>),
    Decide(&'a DecideCall<'a>),
}

pub struct KeyCall<'a> {
    pub label: &'a str,
    pub workspace: &'a dyn FormatHost,
    /// Raised once the answer may differ from the next target's.
    pub is_target_specific: Cell<bool>,
    /// Raised once the answer may differ from the next build's.
    pub is_volatile: Cell<bool>,
    pub is_stored: Cell<bool>,
}

pub struct DecideCall<'a> {
    pub target: &'a dyn PolicyHost,
    pub workspace: &'a dyn FormatHost,
    /// What the policy has learnt, in order. `None` once its verdict may rest on anything else.
    pub facts: RefCell<Option<Vec<TargetFact>>>,
}

impl Call<'_> {
    /// Keeps a kind's or a policy's answer from being remembered for the next build.
    pub fn mark_volatile(self) {
        match self {
            Self::Output(scope) => scope.recorder.invalidate(),
            Self::Key(call) => call.is_volatile.set(true),
            Self::Decide(call) => drop(call.facts.take()),
            Self::Describe | Self::Parse(_) | Self::Validate(_) => {}
        }
    }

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

impl InstanceState {
    pub(super) fn in_scope<T>(
        &self,
        work: impl FnOnce(&OutputScope) -> Result<T>,
    ) -> ImportResult<T> {
        self.inspect_in_scope(None, work)
    }

    /// For work that learns nothing but through the scope's recorder, starting from `path`.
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
    fn probe(&self, probe: Probe) -> Result<Finished>;
    fn note_clock(&self);
    fn warn(&self, warning: Error);
}

/// The contract's `target` interface says what each of these means.
pub trait PolicyHost {
    fn label(&self) -> &str;
    fn cached_at(&self) -> Option<u64>;
    fn change(&self) -> String;
    fn last_succeeded(&self) -> Option<bool>;
    fn key_is_last_success(&self) -> bool;
    fn has_outputs(&self) -> bool;
    fn outputs_present(&self) -> bool;
}
