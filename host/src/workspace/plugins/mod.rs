//! The plugins that a workspace configures: finding, downloading, registering and adding them.

mod add;
mod download;
mod register;

pub use add::NewPlugin;
pub use download::Pin;
pub use register::{description_of, registry, runtime};
