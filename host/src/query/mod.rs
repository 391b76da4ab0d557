//! Questions about the graph. None runs a target's command or changes what the next build does.
//!
//! [`language`] is Buck's query language. The other commands are made of the same parts.

mod attribute_filter;
pub mod attributes;
mod changes;
mod hashes;
mod java_regex;
pub mod label_completion;
pub mod language;
mod owners;
mod subgraph;
mod symlinks;
pub mod walk;

pub use attribute_filter::AttributeFilter;
pub use changes::Since;
pub use hashes::{FileMode, Hasher};
pub use owners::{PathSet, keep_affected, path_from_root};
pub use subgraph::Subgraph;
pub use walk::{find_all, graph_of};
