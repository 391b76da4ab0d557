//! Runs jobs on a Remote Execution API engine.
//!
//! A job becomes an `action` over its `inputs`, is followed as an `operation`, and leaves
//! `outputs`. Nothing reaches the workspace or the log until all has arrived, so at any earlier
//! point the job can still run here instead.

mod action;
mod error;
mod executor;
mod inputs;
mod operation;
mod outputs;
mod uploads;

pub use executor::RemoteExecutor;
pub use outputs::EngineOutputs;
