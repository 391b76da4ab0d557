//! The host's side of the contract: what a plugin may call, a file for each interface.

mod blobs;
mod call;
mod disk;
mod host;
mod output_scope;
mod probes;
mod programs;
mod target;
mod workspace;

pub use call::{Call, DecideCall, FormatHost, KeyCall, PolicyHost};
pub use output_scope::{OutputScope, Ownership, Permission};
pub use probes::Probe;
pub use target::TargetFact;
