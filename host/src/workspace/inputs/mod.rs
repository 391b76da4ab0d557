//! From what a target writes under `inputs` to the files that it means, as they are right now.

mod entry;
mod expand;
mod ignored;
mod owned;
mod resolver;
mod set;
mod state;

pub use entry::{Content, Entry, EntryKind};
pub use ignored::IgnoredFiles;
pub use owned::OwnedFiles;
pub use resolver::InputResolver;
pub use set::InputSet;
pub use state::InputState;
