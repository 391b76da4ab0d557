//! Asks git or Jujutsu about a workspace. Paths start at the workspace's root.

mod command;
mod comparison;
mod git;
mod head;
mod ignore_rules;
mod jujutsu;
mod repository;
mod status;

pub use comparison::Comparison;
pub use head::head_commit;
pub use status::Status;
