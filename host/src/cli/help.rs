//! `tenon help`.

use super::flag_scope;
use super::session::Session;
use crate::base::{Error, Result, notice};
use crate::config::WorkspaceRoot;
use crate::graph::Node;
use crate::ui;
use crate::workspace::Workspace;

/// Show this help with the workspace's chores and options, or a command's help
#[derive(Default, clap::Args)]
pub struct Args {
    /// The command to explain
    command: Vec<String>,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let mut command = flag_scope::command_with_scoped_help();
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
        session
            .read(|workspace| ui::print_lines(workspace_help(workspace)))
            .unwrap_or_else(notice::warn);
    }
    Ok(())
}

fn workspace_help(workspace: &Workspace) -> Vec<String> {
    let load_below = workspace.load_below("");
    load_below.errors.into_iter().for_each(notice::warn);
    let describe =
        |doc: &Option<String>| doc.as_deref().map_or("Undocumented", str::trim).replace('\n', " ");
    let chore = |node: &Node| {
        let target = node.target().filter(|target| target.is_virtual || target.doc.is_some())?;
        Some((node.label.to_string(), describe(&target.doc)))
    };
    let targets = load_below.packages.iter().flat_map(|package| &package.nodes).filter_map(chore);
    let options = load_below.packages.iter().flat_map(|package| &package.options).map(|option| {
        let default =
            option.default.as_ref().map(|value| format!(" [default: {value}]")).unwrap_or_default();
        (format!("-D{}=VALUE", option.name), describe(&option.doc) + &default)
    });
    [
        section("Targets of this workspace", targets.collect()),
        section("Options of this workspace", options.collect()),
    ]
    .concat()
}

fn section(title: &str, mut rows: Vec<(String, String)>) -> Vec<String> {
    rows.sort();
    rows.dedup();
    let Some(width) = rows.iter().map(|(name, _)| name.chars().count()).max() else {
        return Vec::new();
    };
    let lines = rows.iter().map(|(name, doc)| format!("  {name:width$}  {doc}"));
    std::iter::once(format!("\n{title}:")).chain(lines).collect()
}
