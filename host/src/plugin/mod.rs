//! Runs WASI components. No other module names a wasmtime or bindgen type.
//!
//! The [`Registry`] says which plugin provides a file name, a kind or a policy. `roles` calls what a
//! plugin exports, and `imports` answers what it calls in return, each capability beside its check.

mod convert;
mod cpu_meter;
mod description;
mod imports;
mod instance;
mod registry;
mod roles;
mod runtime;
mod wit;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

pub use description::{Description, Grants};
pub use imports::{FormatHost, PolicyHost};
pub use registry::{Registry, Request};
pub use roles::{Action, Capture, Keep, OutputKind, Verdict};
pub use runtime::{Runtime, is_compiling_builtin};

use crate::base::value::Value;
use crate::base::{Digest, Result};
use crate::graph::Pairs;

/// A registered plugin. It is compiled and instantiated only when first called.
pub struct Plugin {
    pub description: Description,
    pub component: Component,
    pub setup: Arc<Setup>,
    /// Changes whenever it might answer differently.
    fingerprint: u128,
    runtime: Arc<Runtime>,
    linked: OnceLock<Result<instance::Linked>>,
    pool: instance::InstancePool,
    /// A policy, and what it adds to every key when it has no arguments, if that is always the same.
    shared_key_parts: OnceLock<(String, Pairs)>,
}

#[derive(Clone)]
pub struct Component {
    pub digest: Digest,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Origin {
    Builtin(&'static [u8]),
    /// `shown` is how the user named the file.
    File {
        path: std::path::PathBuf,
        shown: String,
    },
    /// A download that the cache could not take.
    Memory {
        bytes: Arc<[u8]>,
        url: String,
    },
}

/// Which of its granted programs a plugin may start during this command.
pub enum ProgramAccess {
    All,
    /// Only those that are installed, and none that the checkout could have brought.
    Installed,
    /// With whether it has tried since someone last asked.
    None(AtomicBool),
}

/// What the workspace has decided about a plugin.
pub struct Setup {
    /// As in `[plugins.NAME]`.
    pub name: String,
    pub grants: Grants,
    pub programs: ProgramAccess,
    pub settings: Value,
    /// How long one call may compute.
    pub timeout: Duration,
    /// How many bytes one instance may hold.
    pub memory: u64,
}

impl Setup {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            grants: Grants::default(),
            programs: ProgramAccess::Installed,
            settings: Value::empty_map(),
            timeout: Duration::from_secs(20),
            memory: 1 << 30,
        }
    }
}
