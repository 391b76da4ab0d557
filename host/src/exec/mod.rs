//! Runs shell commands, and sees that none outlives the build. Each layer can be used by itself:
//!
//! - [`Executor`] has the places where a job can run.
//! - [`Supervisor`] runs one on this machine to its end, with a job slot and a timeout.
//! - `Process` is one running shell, with neither.

mod copy_outputs;
mod executor;
pub mod foreground;
mod input_tree;
mod job;
mod job_slots;
mod jobserver;
mod log;
mod marker;
pub mod observe;
mod output;
mod process;
mod reaper;
mod remote;
mod sandbox;
pub mod shebang;
mod supervisor;
mod undeclared_inputs;

pub use executor::{Ended, Executor, Place, Placement};
pub use input_tree::InputTree;
pub use job::{Cancellation, Exit, Job, Streams};
pub use job_slots::JobSlots;
pub use log::{FROM_TERMINAL, Log, LogTail};
pub use marker::Marker;
pub use remote::{EngineOutputs, RemoteExecutor};
pub use supervisor::Supervisor;
pub use undeclared_inputs::likely_undeclared;
