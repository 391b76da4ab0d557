//! `tenon watch`.
//!
//! Each round is a process of its own that does just what `tenon build`, `test` or `run` does, so no
//! lock is held between rounds and no failure ends the watch. The file system's events only say when
//! to take a [`look`]; a round starts when that look differs from the last.

mod alarm;
mod descendants;
mod echoes;
mod look;
mod round;
mod vigil;

use super::{Session, build, run};
use crate::base::{Error, Result};
use crate::build::{Goal, Plan};
use crate::workspace::Workspace;

#[derive(clap::Subcommand)]
pub enum Command {
    Watch(Args),
}

/// Build, test or run again whenever something that it uses changes
#[derive(clap::Args)]
#[command(subcommand_value_name = "MODE", subcommand_help_heading = "Modes")]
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
    /// Build targets, leaving out tests (the default)
    Build(build::Args),
    /// Build and run tests
    Test(build::TestArgs),
    /// Build targets and run tests
    #[command(visible_alias = "bat")]
    BuildAndTest(build::TestArgs),
    /// Build binaries, run them, and restart them after each change
    Run(run::Args),
}

/// What each round does.
enum Task {
    Build(build::TestArgs, Goal),
    Run(run::Args),
}

pub fn run(Command::Watch(args): Command, session: &Session) -> Result<u8> {
    let task = match args.mode {
        None => Task::Build(args.build.into(), Goal::Build),
        Some(_) if args.build != build::Args::default() => {
            return Err(Error::input("the mode must come before its options")
                .hint("write `tenon watch test --report FILE`, for example"));
        }
        Some(Mode::Build(args)) => Task::Build(args.into(), Goal::Build),
        Some(Mode::Test(args)) => Task::Build(args, Goal::Test),
        Some(Mode::BuildAndTest(args)) => Task::Build(args, Goal::BuildAndTest),
        Some(Mode::Run(args)) => Task::Run(args),
    };
    if !round::is_this_process() {
        return vigil::keep(&task, session, args.poll);
    }
    round::end_with_the_watch();
    match &task {
        Task::Build(args, goal) => build::run(args, *goal, session),
        Task::Run(args) => run::run(args, session, round::await_release),
    }
}

impl Task {
    /// All that a round might work on: what `--since` leaves out now, an edit may bring in.
    fn plan(&self, workspace: &mut Workspace) -> Result<Plan> {
        match self {
            Self::Build(_, goal) => {
                Plan::new(workspace, &goal.narrow(workspace, workspace.select(&self.words())?)?)
            }
            Self::Run(args) => run::plan(args, workspace),
        }
    }

    /// What the user selected, as written.
    fn words(&self) -> Vec<String> {
        match self {
            Self::Build(args, _) if args.build.patterns.is_empty() => vec!["...".into()],
            Self::Build(args, _) => args.build.patterns.clone(),
            Self::Run(args) => args.labels.clone(),
        }
    }
}
