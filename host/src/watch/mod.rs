//! `tenon watch`: file events, and what they make stale.

mod debouncer;
mod directories;
mod file_state;
pub mod round;
mod self_writes;
pub mod watcher;
