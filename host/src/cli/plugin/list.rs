//! `tenon plugin list`.

use crate::base::{Context, Result};
use crate::cli::session::Session;
use crate::config::WorkspaceRoot;
use crate::plugin::{Plugin, Registry};
use crate::ui::{self, PluginEntry};
use crate::workspace::plugins;

/// Show every plugin: where it is from, what it provides, and what it may do
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    if WorkspaceRoot::find(&session.invocation).is_err() {
        return print(args, &plugins::builtins(&session.store()?)?);
    }
    session.read(|workspace| print(args, &workspace.plugins))
}

fn print(args: &Args, registry: &Registry) -> Result<()> {
    let entries: Vec<_> = registry.plugins().iter().map(|plugin| entry(plugin, registry)).collect();
    if args.json {
        ui::print_lines([serde_json::to_string_pretty(&entries).context(|| "cannot write JSON")?])
    } else {
        ui::print_lines(entries)
    }
}

fn entry<'a>(plugin: &'a Plugin, registry: &'a Registry) -> PluginEntry<'a> {
    let mut entry = PluginEntry::new(&plugin.setup.name, &plugin.description, &plugin.component);
    entry.grants = plugin.setup.grants.clone();
    if !plugin.is_builtin() {
        entry.replaces = registry.replaced_by(&plugin.description);
    }
    entry
}
