//! `tenon watch`: file events, and what they make stale.
//!
//! Each round does just what `tenon build`, `test` or `run` does, on a thread of its own and with the
//! workspace opened afresh. So no lock is held between rounds, and no failure ends the watch. The file
//! system's events only say when to read the [`file_state`]; a round starts when that differs from the
//! last. `build/takeover.rs` decides what a new round stops.

mod debouncer;
mod directories;
mod file_state;
mod self_writes;
mod task;
pub mod watch_loop;

pub use task::Task;
