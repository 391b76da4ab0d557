//! From BUILD files to packages, in four steps:
//!
//! 1. `discovery` finds the files that some format may read.
//! 2. `evaluate` has the formats turn them into documents, adds those that workspace formats have for
//!    their `members`, and remembers the outcome.
//! 3. `declare` checks a directory's documents, wherever they came from, and merges them.
//! 4. `loader` does all that on demand, once for each directory.

mod declare;
mod discovery;
mod evaluate;
pub mod fields;
mod loader;
mod members;
pub mod not_found;
mod path_index;
mod probes;
mod queries;
mod recorder;
pub mod unread_build_files;

pub use discovery::Discovery;
pub use evaluate::PackageEvaluator;
pub use loader::{LoadedPackages, PackageLoader};
pub use path_index::PathIndex;

pub use queries::FormatContext;
pub use recorder::QueryRecorder;
