//! Calls into plugins, in the host's own types: a file for each role.

mod format;
mod output;
mod policy;

pub use output::{Capture, Keep, OutputKind};
pub use policy::{Action, Verdict};
