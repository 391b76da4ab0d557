//! Calls into plugins, in the host's own types: a file for each role.

mod claim;
mod format;
mod output;
mod policy;
mod workspace_format;

pub use output::{Capture, Keep, OutputKind};
pub use policy::{Action, PolicyKey, Verdict};
pub use workspace_format::Member;
