//! Write plugins for Tenon, the monorepo build orchestrator.
//!
//! A plugin is a `cdylib` crate compiled for `wasm32-wasip2`. It implements one trait for each role
//! that it plays, and names them in [`plugin!`].
//!
//! | Role | Trait | May call, besides [`host`] |
//! |---|---|---|
//! | Turn a BUILD file into targets | [`Format`] | [`workspace`], [`probes`] |
//! | Turn another tool's workspace into packages | [`WorkspaceFormat`] | [`workspace`], [`probes`] |
//! | Look after a sort of artifact | [`OutputKind`], perhaps with [`Publisher`] | [`disk`], [`blobs`], [`programs`] |
//! | Decide when a target runs | [`Policy`] | [`target`], [`workspace`], [`probes`] |
//!
//! Those modules are the only way out: `std` sees no files, variables, network or moving clock.
//! Compiled for your own machine, they reach the in-memory host of [`testing`] instead, so a plugin
//! is tested with plain `cargo test`.
//!
//! ```
//! use tenon_sdk::{Error, Format, Result, Value};
//!
//! /// One target a line, as `name: command`.
//! struct Tasks;
//!
//! impl Format for Tasks {
//!     const FILES: &[&str] = &["TASKS"];
//!
//!     fn parse(_path: &str, text: &str) -> Result<Value> {
//!         let mut targets = Vec::new();
//!         for (line, text) in (1..).zip(text.lines()) {
//!             let Some((name, command)) = text.split_once(": ") else {
//!                 return Err(Error::new("not a task").at(line).hint("write `name: command`"));
//!             };
//!             targets.push(Value::map().with("name", name).with("command", command).at(line));
//!         }
//!         Ok(Value::map().with("targets", targets))
//!     }
//! }
//!
//! tenon_sdk::plugin! { name: "tasks", format: Tasks }
//!
//! let host = tenon_sdk::testing::Host::new();
//! let package = host.parse::<Tasks>("app/TASKS", "greet: echo hello")?;
//! assert_eq!(package["targets"][0]["command"], "echo hello");
//! # Ok::<(), Error>(())
//! ```
//!
//! Paths are separated by `/` and relative to the workspace root, which is the empty string. Calls
//! come in any order and may reach different instances, so keep nothing between them that could
//! change an answer. Return an [`Error`] for a user's mistake: a panic is reported as your bug.

#![warn(missing_docs)]

mod about;
mod error;
mod format;
mod output;
mod policy;
mod value;

pub mod blobs;
pub mod disk;
pub mod host;
pub mod path;
pub mod probes;
pub mod programs;
pub mod target;
pub mod workspace;

#[cfg(target_family = "wasm")]
#[doc(hidden)]
pub mod component;
#[cfg(any(target_family = "wasm", test))]
mod document;
#[cfg(not(target_family = "wasm"))]
pub mod testing;

#[cfg(target_family = "wasm")]
use component::imports;
#[cfg(not(target_family = "wasm"))]
use testing::imports;

#[doc(hidden)]
pub use about::About;
pub use about::Need;
pub use error::{Context, Error, Location, Result};
pub use format::{Format, Member, WorkspaceFormat};
pub use output::{Claim, Declaration, Output, OutputKind, Publisher, Selection, Snapshot};
pub use policy::{Action, Policy, Rule, Verdict};
pub use value::{Data, Field, Value};
