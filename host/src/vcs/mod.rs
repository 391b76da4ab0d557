//! Asks git or Jujutsu about a workspace. Paths start at the workspace's root.

mod command;
mod comparison;
mod git;
mod head;
mod ignore_rules;
mod ignored_paths;
mod jujutsu;
mod repository;
mod status;

pub use comparison::Comparison;
pub use head::head_commit;
pub use ignore_rules::{IgnoreRules, submodule_pattern};
pub use status::Status;
