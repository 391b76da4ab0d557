//! The plugins that a workspace configures: finding, downloading, registering and adding them.

mod add;
mod built;
mod download;
mod register;

pub use add::NewPlugin;
pub use built::{BuiltPaths, built_paths, makers, needs_build, with_targets};
pub use download::Pin;
pub use register::{builtins, description_of, registry};
