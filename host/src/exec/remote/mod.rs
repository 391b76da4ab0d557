//! Runs jobs on a Remote Execution API engine.

use super::{Exit, Job, Log, Supervisor, Tree};
use crate::base::Result;
use crate::workspace::Workspace;

pub struct Engine;

impl Engine {
    /// The engine that the configuration names, if any. No connection is opened yet.
    pub fn open(_workspace: &Workspace) -> Result<Option<Self>> {
        Ok(None)
    }

    /// How many jobs may run on it at once.
    pub fn jobs(&self) -> usize {
        0
    }

    /// Runs a job and brings back its outputs. `None` means that it must run here instead.
    pub fn run(
        &self,
        _: &Workspace,
        _: &Supervisor,
        _: &Job,
        _: &Tree,
        _: &mut Log,
    ) -> Result<Option<Exit>> {
        Ok(None)
    }
}
