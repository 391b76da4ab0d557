//! A target's outputs: capturing, clearing and restoring them.

mod authorship;
mod backup;
mod deferred;
mod foreign_files;
mod restore;
mod target_outputs;
pub mod unsafe_paths;
pub mod walk;

pub use authorship::Authorship;
pub use deferred::{DeferredOutputs, OutputLocation};
pub use restore::{Restore, Restorer};
pub use target_outputs::Outputs;
