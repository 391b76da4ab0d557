//! The vocabulary that every layer shares. Nothing here knows what a target is.

mod braces;
pub mod digest;
pub mod error;
pub mod glob;
pub mod notice;
pub mod path;
pub mod per_thread;
pub mod terminal_text;
pub mod text;
pub mod threads;
pub mod units;
pub mod url;
pub mod value;
pub mod wildcard;

pub use digest::Digest;
pub use error::{Context, Error, Location, Result};

/// Names and paths come from the user's own files, so speed matters more than resisting floods.
pub type Map<K, V> = foldhash::HashMap<K, V>;
pub type Set<T> = foldhash::HashSet<T>;
