//! `tenon run`.

use super::report_files::ReportFiles;
use super::session::Session;
use super::{build, completion};
use crate::base::Result;
use crate::build::binaries;
use crate::exec::foreground;

/// Build binaries and run them
#[derive(clap::Args)]
pub struct Args {
    /// Targets with a bin_output, or scripts' paths; several run side by side
    #[arg(required = true, value_name = "LABEL", add = completion::labels())]
    pub labels: Vec<String>,
    /// Run in the target's package instead of the current directory
    #[arg(short, long)]
    in_package: bool,
    #[command(flatten)]
    reports: ReportFiles,
    /// Arguments for the binaries
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<String>,
}

/// Calls `when_built` just before the programs start.
pub fn run(args: &Args, session: &Session, when_built: impl FnOnce()) -> Result<u8> {
    args.reports.reset()?;
    let (workspace, plan, lock) =
        build::prepare(session, &args.reports, |it| binaries::plan(it, &args.labels))?;
    match build::execute(&workspace, &plan, &lock, &args.reports, session)? {
        0 => drop(lock),
        failed => return Ok(failed),
    }
    when_built();
    foreground::run(&mut binaries::commands(&workspace, &plan, &args.arguments, args.in_package))
}
