//! The command line. Each command is a file: it parses its arguments, calls down, and prints.
//!
//! The files that are not commands serve several: `flags`, `flag_scope`, `unused_flags`, `session`,
//! `execute`, `command_groups`, `foreign_words`, `report_files` and `exit_code`.

mod build;
mod cache;
mod check;
mod clean;
mod command_groups;
mod completion;
mod execute;
mod exit_code;
mod explain;
mod flag_scope;
mod flags;
mod foreign_words;
mod help;
mod info;
mod init;
mod list;
mod logs;
mod plugin;
mod query;
mod report_files;
mod run;
mod schema;
mod session;
mod taint;
mod undeclared;
mod unused_flags;
mod watch;

use std::process::ExitCode;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use self::session::Session;
use crate::base::{Error, Result};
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

// Only the command that is given has its arguments set up, which a no-op would notice.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    #[command(flatten)]
    Build(build::Command),
    Run(run::Args),
    Watch(watch::Args),
    Explain(explain::Args),
    Undeclared(undeclared::Args),
    #[command(visible_alias = "ls")]
    List(list::Args),
    #[command(flatten)]
    Query(query::Command),
    /// Load every BUILD file and check the whole graph
    Check,
    Logs(logs::Args),
    Taint(taint::Args),
    Clean(clean::Args),
    #[command(subcommand)]
    Cache(cache::Command),
    /// Make this directory a workspace, and adopt other tools' workspaces in it
    Init,
    Info(info::Args),
    #[command(subcommand)]
    Plugin(plugin::Command),
    Schema(schema::Args),
    Completion(completion::Args),
    /// Print Tenon's version
    Version,
    Help(help::Args),
    /// Grog's, and here only to say what replaces it
    #[command(hide = true)]
    Traces {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        _arguments: Vec<String>,
    },
}

pub fn main() -> ExitCode {
    completion::answer_shell(full_command);
    ui::print_notices();
    ExitCode::from(parse_and_run().unwrap_or_else(|error| {
        ui::error(&error);
        exit_code::of_error(&error)
    }))
}

fn parse_and_run() -> Result<u8> {
    let mut root = only_named_commands();
    // A mistake or a call for help ends in the second parse.
    let matches = root
        .try_get_matches_from_mut(std::env::args_os())
        .or_else(|_| command_for_help().try_get_matches());
    let matches = match matches {
        Err(error) if let Some(explained) = foreign_words::explain(&error) => {
            return Err(explained);
        }
        matches => matches.unwrap_or_else(|error| exit_with(&error)),
    };
    let Cli { command, flags } =
        Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let session = Session::new(flags)?;
    flag_scope::warn_of_unused_flags(&root, &matches, &session.invocation);
    dispatch(command, &session)
}

fn full_command() -> clap::Command {
    flag_scope::with_scoped_help(Cli::command())
}

fn command_for_help() -> clap::Command {
    command_groups::with_grouped_commands(full_command())
}

/// Clap quotes the word that it could not place, which may be a URL with a password.
fn exit_with(error: &clap::Error) -> ! {
    let plain = error.to_string();
    match crate::base::url::redact(&plain) {
        redacted if redacted == plain => error.exit(),
        redacted => eprint!("{redacted}"),
    }
    std::process::exit(error.exit_code())
}

/// Clap copies the shared flags into every command that it is given, which a no-op would notice.
fn only_named_commands() -> clap::Command {
    let is_named = |command: &&clap::Command| {
        let mut names = command.get_all_aliases().chain([command.get_name()]);
        names.any(|name| std::env::args_os().any(|word| word == name))
    };
    let root = flags::Flags::augment_args(clap::Command::new("tenon"));
    let all = Command::augment_subcommands(clap::Command::default());
    root.disable_help_subcommand(true).subcommands(all.get_subcommands().filter(is_named))
}

/// Returns the exit status.
fn dispatch(command: Option<Command>, session: &Session) -> Result<u8> {
    match command.unwrap_or(Command::Help(help::Args::default())) {
        Command::Build(command) => {
            return execute::once(|shared| build::Request::from(command).execute(session, shared));
        }
        Command::Run(args) => return execute::once(|shared| args.execute(session, shared)),
        Command::Watch(args) => return watch::run(args, session),
        Command::Cache(command) => cache::run(command, session),
        Command::Explain(args) => explain::run(&args, session),
        Command::Undeclared(args) => undeclared::run(&args, session),
        Command::List(args) => list::run(&args, session),
        Command::Query(command) => query::run(command, session),
        Command::Check => check::run(session),
        Command::Logs(args) => logs::run(&args, session),
        Command::Taint(args) => taint::run(&args, session),
        Command::Clean(args) => clean::run(&args, session),
        Command::Init => init::run(session),
        Command::Info(args) => info::run(&args, session),
        Command::Plugin(command) => plugin::run(command, session),
        Command::Schema(args) => schema::run(&args),
        Command::Completion(args) => completion::run(&args),
        Command::Version => ui::print_lines([concat!("tenon ", env!("CARGO_PKG_VERSION"))]),
        Command::Help(args) => help::run(&args, command_for_help(), session),
        Command::Traces { .. } => Err(Error::input("Tenon keeps no traces")
            .hint("`tenon build --trace FILE` writes one build's timeline")),
    }?;
    Ok(0)
}
