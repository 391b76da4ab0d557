//! End-to-end tests: each writes a small workspace and runs the real binary in it.

mod support;

mod backups;
mod builtins;
mod caches;
mod commands;
mod completion;
mod configuration;
mod disks;
mod disturbances;
mod dogfood;
mod execution;
mod fields;
mod formats;
mod frozen_store;

mod inputs;
mod keys;
mod labels;
mod manual;
mod mounts;
mod near_misses;
mod outputs;
mod plugins;
mod policies;
mod processes;
mod queries;
mod quickstart;
mod reasons;
mod relocation;
mod resources;
mod sandbox;
mod scale;
mod store;
mod suspension;
mod terminal;
mod trust;
mod untrusted;
mod watch;
