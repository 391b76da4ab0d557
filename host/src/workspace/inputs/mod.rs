//! From what a target writes under `inputs` to the files that it means, as they are right now.

mod braces;
mod entry;
mod expand;
pub mod glob;
mod parse;
mod resolver;
pub mod set;
mod state;

pub use entry::{Content, Entry, EntryKind};
pub use parse::parse_input;
pub use resolver::InputResolver;
pub use set::InputSet;
pub use state::InputState;
