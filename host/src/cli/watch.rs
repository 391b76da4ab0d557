//! `tenon watch`.

use super::session::Session;
use super::{build, run};
use crate::base::{Error, Result};
use crate::os;
use crate::watch::{Task, round, watch_loop};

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

pub fn run(args: Args, session: &Session) -> Result<u8> {
    let mode = match args.mode {
        None => Mode::Build(build::Command::Build(args.build)),
        Some(_) if args.build != build::Args::default() => {
            return Err(Error::input("the mode must come before its options")
                .hint("write `tenon watch test --report FILE`, for example"));
        }
        Some(mode) => mode,
    };
    if round::is_this_process() {
        os::process::end_with_parent();
        return match mode {
            Mode::Build(command) => build::run(&command.into(), session),
            Mode::Run(args) => run::run(&args, session, round::await_release),
        };
    }
    let task = match mode {
        Mode::Build(command) => {
            let request = build::Request::from(command);
            Task { words: request.words(), goal: Some(request.goal) }
        }
        Mode::Run(args) => Task { words: args.labels, goal: None },
    };
    watch_loop::run(&task, &session.invocation, session.origin.as_deref(), args.poll)
}
