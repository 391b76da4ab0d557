//! End-to-end tests: each writes a small workspace and runs the real binary in it.

mod support;

mod amendments;
mod architecture;
mod backups;
mod builtins;
mod caches;
mod commands;
mod completion;
mod configuration;
mod disks;
mod dogfood;
mod fields;
mod formats;
mod frozen_store;
mod input_guard;
mod remote_execution;

mod cache_keys;
mod common_mistakes;
mod correctness;
mod docs;
mod explain_and_reports;
mod inputs;
mod labels;
mod mounts;
mod outputs;
mod plugins;
mod policies;
mod processes;
mod queries;
mod quickstart;
mod relocation;
mod resources;
mod sandbox;
mod scale;
mod store;
mod suspension;
mod terminal;
mod untrusted;
mod watch;
