//! `tenon.toml`, its profiles, and the variables and flags that override it.

mod aliases;
mod cache;
pub mod dotenv;
pub mod edit;
mod effective;
pub mod env;
pub mod execution;
mod grog;
mod invocation;
mod keys;
mod load;
mod misplaced;
mod observe;
mod overrides;
mod parse;
mod plugins;
mod remotes;
mod root;
mod store;
mod versions;

pub use effective::DEFAULT_POLICY;
pub use env::prefixed_names;
pub use invocation::Invocation;
pub use keys::{Color, Config, LoadOutputs, LogLevel, Observe};
pub use plugins::PluginConfig;
pub use root::{Dialect, WorkspaceRoot};
