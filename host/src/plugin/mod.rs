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
mod registry;
mod roles;
mod runtime;
mod sandbox;
mod setup;
mod wit;

pub use component::{Component, Origin};
pub use description::Description;
pub use grants::Grants;
pub use imports::{FormatHost, PolicyHost};
pub use invoke::Plugin;
pub use registry::{Registry, Request};
pub use roles::{Action, Capture, Keep, OutputKind, Verdict};
pub use runtime::{Runtime, is_compiling_builtin};
pub use setup::{ProgramAccess, Setup};
