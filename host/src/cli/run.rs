//! `tenon run`.

use super::report_files::ReportFiles;
use super::session::Session;
use super::{completion, execute};
use crate::base::Result;
use crate::build::{Shared, run_plan};

/// Build what programs need and run them: binaries, dev servers and chores
#[derive(clap::Args)]
pub struct Args {
    /// Targets that have a bin_output or are persistent, virtual or interactive, or scripts' paths
    #[arg(required = true, value_name = "LABEL", add = completion::labels())]
    pub labels: Vec<String>,
    /// Run a binary in its target's package instead of the current directory
    #[arg(short, long)]
    in_package: bool,
    /// Build the binaries again, whatever is cached
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    reports: ReportFiles,
    /// Arguments for the programs
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<String>,
}

impl Args {
    pub fn execute(&self, session: &Session, shared: Shared) -> Result<u8> {
        execute::build_and_start(session, shared, &self.reports, |workspace| {
            let mut plan = run_plan::plan(workspace, &self.labels)?;
            (plan.programs.arguments, plan.programs.in_package) =
                (self.arguments.clone(), self.in_package);
            if self.force {
                plan.force();
            }
            Ok(plan)
        })
    }
}
