//! Labels, patterns, targets, and the graph that joins them. Nothing here touches a file.

mod conflicts;
mod dag;
mod input;
mod label;
mod node;
mod output;
mod pattern;
mod platform;
mod rules;

pub use conflicts::Overlaps;
pub use dag::{Graph, NodeId};
pub use input::Input;
pub use label::Label;
pub use node::*;
pub use output::{Claim, Output};
pub use pattern::Pattern;
pub use platform::{Platform, PlatformRule};
pub use rules::check_dependencies;
