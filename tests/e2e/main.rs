//! End-to-end tests: each writes a small workspace and runs the real binary in it.

mod support;

mod caches;
mod execution;
mod plugins;
mod queries;
mod quickstart;
mod watch;
