//! `tenon watch`: file events, and what they make stale.
//!
//! Each round is a process of its own that does just what `tenon build`, `test` or `run` does, so no
//! lock is held between rounds and no failure ends the watch. The file system's events only say when
//! to read the [`file_state`]; a round starts when that differs from the last.

mod debouncer;
mod directories;
mod file_state;
pub mod round;
mod self_writes;
mod task;
pub mod watch_loop;

pub use task::Task;
