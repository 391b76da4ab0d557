//! `tenon watch`.

use super::session::Session;
use super::{build, run};
use crate::base::{Error, Result};
use crate::build::Shared;
use crate::ui;
use crate::watch::{Task, watch_loop};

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
    /// Run programs, and restart those that a change reaches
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
    let watch = |task, once: &(dyn Fn(Shared) -> Result<u8> + Sync)| {
        watch_loop::run(&task, &session.invocation, args.poll, |shared| {
            once(shared).inspect_err(ui::error) == Ok(0)
        })
    };
    match mode {
        Mode::Build(command) => {
            let request = build::Request::from(command);
            let task = Task { words: request.words(), goal: Some(request.goal) };
            watch(task, &|shared| request.execute(session, shared))
        }
        Mode::Run(args) => watch(Task { words: args.labels.clone(), goal: None }, &|shared| {
            args.execute(session, shared)
        }),
    }
}
