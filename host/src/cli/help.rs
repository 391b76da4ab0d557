//! `tenon help`.

use super::session::Session;
use crate::base::{Error, Result};
use crate::config::WorkspaceRoot;
use crate::ui;

/// Show this help with the workspace's documented targets and options, or a command's help
#[derive(Default, clap::Args)]
pub struct Args {
    /// The command to explain
    command: Vec<String>,
}

pub fn run(args: &Args, mut command: clap::Command, session: &Session) -> Result<()> {
    for name in &args.command {
        let known = command.get_subcommands().map(clap::Command::get_name);
        let unknown = Error::input(format!("there is no command `{name}`")).suggest(name, known);
        command = command.find_subcommand(name).ok_or(unknown)?.clone();
    }
    if !args.command.is_empty() {
        return ui::print(|out| write!(out, "{}", command.render_long_help()));
    }
    ui::print(|out| write!(out, "{}", command.render_help()))?;
    if WorkspaceRoot::find(&session.invocation).is_ok() {
        // Help must work most of all when something is broken.
        let loaded = session.read(|workspace| Ok(workspace.packages.load_below("")));
        let printed = loaded.and_then(|it| ui::print_lines(ui::help::targets_and_options(it)));
        printed.unwrap_or_else(Error::warn);
    }
    Ok(())
}
