//! What each round of a watch does.

use crate::base::Result;
use crate::build::{Goal, Plan, run_plan};
use crate::workspace::Workspace;

pub struct Task {
    /// What the user selected, as written.
    pub words: Vec<String>,
    /// `None` runs programs.
    pub goal: Option<Goal>,
}

impl Task {
    /// All that a round might work on: what `--since` leaves out now, an edit may bring in.
    pub fn plan(&self, workspace: &Workspace) -> Result<Plan> {
        let Some(goal) = self.goal else { return run_plan::plan(workspace, &self.words) };
        Plan::for_words(workspace, goal, &self.words)
    }
}
