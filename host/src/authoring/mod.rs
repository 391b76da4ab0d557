//! For authors of plugins: scaffolds, and checking a component against the contract.

pub mod check;
pub mod embedded;
pub mod new_plugin;
