//! Labels, patterns, targets, and the graph that joins them. Nothing here touches a file.

mod conflicts;
mod dag;
mod dependency_rules;
mod input;
mod label;
mod node;
mod output;
mod package;
mod pattern;
mod platform;
mod selection;
mod shell;

pub use conflicts::Overlaps;
pub use dag::{Graph, NodeId};
pub use dependency_rules::check_dependencies;
pub use input::Input;
pub use label::Label;
pub use node::{Body, Check, Group, Member, Node, Pairs, Resource, Rule, Target};
pub use output::{Claim, Output};
pub use package::{BuildOption, NodeRef, Package, Shortcut, Sources};
pub use pattern::Pattern;
pub use platform::{Platform, PlatformRule};
pub use selection::{Selection, Selector};
pub use shell::{sourced_words, sources_a_script};
