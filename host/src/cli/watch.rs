//! `tenon watch`.
//!
//! Each round is a process of its own that does just what `tenon build`, `test` or `run` does, so no
//! lock is held between rounds and no failure ends the watch. The file system's events only say when
//! to take a [`look`]; a round starts when that look differs from the last.

use super::session::Session;
use super::{build, run};
use crate::base::{Error, Result};
use crate::build::Plan;
use crate::watch::{round, watcher};
use crate::workspace::Workspace;

/// Build, test or run again whenever something that it uses changes
#[derive(clap::Args)]
#[command(subcommand_value_name = "MODE", subcommand_help_heading = "Modes [default: build]")]
#[command(override_usage = "tenon watch [MODE] [OPTIONS] [PATTERN]...")]
#[group(skip)]
pub struct Args {
    #[command(subcommand)]
    mode: Option<Mode>,
    #[command(flatten)]
    build: build::Args,
    /// Look for changes every second, for file systems that report none
    #[arg(long, global = true)]
    poll: bool,
}

#[derive(clap::Subcommand)]
enum Mode {
    #[command(flatten)]
    Build(build::Command),
    /// Build binaries, run them, and restart them after each change
    Run(run::Args),
}

/// What each round does.
pub enum Task {
    Build(build::Request),
    Run(run::Args),
}

pub fn run(args: Args, session: &Session) -> Result<u8> {
    let task = match args.mode {
        None => Task::Build(build::Command::Build(args.build).into()),
        Some(_) if args.build != build::Args::default() => {
            return Err(Error::input("the mode must come before its options")
                .hint("write `tenon watch test --report FILE`, for example"));
        }
        Some(Mode::Build(command)) => Task::Build(command.into()),
        Some(Mode::Run(args)) => Task::Run(args),
    };
    if !round::is_this_process() {
        return watcher::run(&task, session, args.poll);
    }
    round::end_with_the_watch();
    match &task {
        Task::Build(request) => build::run(request, session),
        Task::Run(args) => run::run(args, session, round::await_release),
    }
}

impl Task {
    /// All that a round might work on: what `--since` leaves out now, an edit may bring in.
    pub fn plan(&self, workspace: &mut Workspace) -> Result<Plan> {
        match self {
            Self::Build(request) => {
                let matches = workspace.select(&request.words())?;
                Plan::new(workspace, &request.goal.filter(workspace, matches)?)
            }
            Self::Run(args) => run::plan(args, workspace),
        }
    }

    /// What the user selected, as written.
    pub fn words(&self) -> Vec<String> {
        match self {
            Self::Build(request) => request.words(),
            Self::Run(args) => args.labels.clone(),
        }
    }
}
