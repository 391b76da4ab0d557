//! The command line. Each command is a file: it parses its arguments, calls down, and prints.

mod build;
mod cache;
mod check;
mod clean;
mod completion;
mod explain;
mod flags;
mod help;
mod info;
mod init;
mod list;
mod logs;
mod plugin;
mod query;
mod run;
mod schema;
mod session;
mod taint;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::session::Session;
use crate::base::error::Fault;
use crate::base::{Error, Result};
use crate::build::Goal;
use crate::ui;

/// Runs a monorepo's commands in parallel, reruns only what changed, and caches the results
#[derive(Parser)]
#[command(name = "tenon", version, disable_help_subcommand = true, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    flags: flags::Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Build targets, leaving out tests
    Build(build::Args),
    /// Build and run tests
    Test(build::TestArgs),
    /// Build targets and run tests
    #[command(visible_alias = "bat")]
    BuildAndTest(build::TestArgs),
    Run(run::Args),
    #[command(flatten)]
    Watch(watch::Command),
    Explain(explain::Args),
    #[command(visible_alias = "ls")]
    List(list::Args),
    #[command(flatten)]
    Query(query::Command),
    /// Load every BUILD file and check the whole graph
    Check,
    Logs(logs::Args),
    Taint(taint::Args),
    Clean(clean::Args),
    #[command(flatten)]
    Cache(cache::Command),
    /// Write a root file and a first BUILD file here, overwriting nothing
    Init,
    /// Show the workspace's paths and platform, and the cache's size
    Info,
    #[command(subcommand)]
    Plugin(plugin::Command),
    Schema(schema::Args),
    Completion(completion::Args),
    /// Print Tenon's version
    Version,
    Help(help::Args),
    #[command(hide = true)]
    Traces {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        _arguments: Vec<String>,
    },
}

pub fn main() -> ExitCode {
    completion::answer_shell();
    let Cli { command, flags } = Cli::parse();
    ui::hear_notices();
    let status = Session::new(flags).and_then(|session| dispatch(command, &session));
    ExitCode::from(status.unwrap_or_else(|error| {
        ui::error(&error);
        status_for(&error)
    }))
}

fn status_for(error: &Error) -> u8 {
    match error.fault {
        Fault::Operation => 1,
        Fault::Input => 2,
    }
}

/// Returns the exit status.
fn dispatch(command: Option<Command>, session: &Session) -> Result<u8> {
    match command.unwrap_or(Command::Help(help::Args::default())) {
        Command::Build(args) => return build::run(&args.into(), Goal::Build, session),
        Command::Test(args) => return build::run(&args, Goal::Test, session),
        Command::BuildAndTest(args) => return build::run(&args, Goal::BuildAndTest, session),
        Command::Run(args) => return run::run(&args, session, || ()),
        Command::Watch(command) => return watch::run(command, session),
        Command::Cache(command) => cache::run(command, session),
        Command::Explain(args) => explain::run(&args, session),
        Command::List(args) => list::run(&args, session),
        Command::Query(command) => query::run(command, session),
        Command::Check => check::run(session),
        Command::Logs(args) => logs::run(&args, session),
        Command::Taint(args) => taint::run(&args, session),
        Command::Clean(args) => clean::run(&args, session),
        Command::Init => init::run(session),
        Command::Info => info::run(session),
        Command::Plugin(command) => plugin::run(command, session),
        Command::Schema(args) => schema::run(&args),
        Command::Completion(args) => completion::run(&args),
        Command::Version => ui::print_lines([concat!("tenon ", env!("CARGO_PKG_VERSION"))]),
        Command::Help(args) => help::run(&args, session),
        Command::Traces { .. } => Err(Error::input("Tenon keeps no traces")
            .hint("`tenon build --trace FILE` writes one build's timeline")),
    }?;
    Ok(0)
}
