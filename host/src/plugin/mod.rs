//! Runs WASI components. No other module names a wasmtime or bindgen type.
//!
//! The [`Registry`] says which plugin provides a file name, a kind or a policy. `roles` calls what a
//! plugin exports, and `imports` answers what it calls in return, each capability beside its check.

mod component;
mod convert;
mod cpu_meter;
mod description;
mod grants;
mod imports;
mod instance;
mod invoke;
mod no_http;
mod packaged;
mod preset;
mod program;
mod registry;
mod roles;
mod runtime;
mod sandbox;
mod setup;
mod wit;

pub use component::{Component, Origin};
pub use description::Description;
pub use grants::Grants;
pub use imports::{FormatHost, Ownership, PolicyHost, Probe};
pub use invoke::Plugin;
pub use preset::Preset;
pub use program::Finished;
pub use registry::{Registry, Request};
pub use roles::{Action, Capture, Keep, Member, OutputKind, Verdict};
pub use runtime::{Runtime, is_compiling_builtin, precompile_builtins};
pub use setup::{ProgramAccess, Setup};
