//! `tenon info`.

use std::path::Path;

use super::session::Session;
use crate::base::Result;
use crate::base::units::Size;
use crate::store::disk;
use crate::ui;
use crate::workspace::Workspace;

/// Show the workspace's paths and platform, and the cache's size
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON, and measure nothing
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    session.read(|workspace| {
        let remote = workspace.remote_cache()?;
        let mode = |is_writable| if is_writable { "read-write" } else { "read" };
        let remote = remote.map(|remote| (remote.address.to_string(), mode(remote.is_writable)));
        if args.json { print_json(workspace, remote) } else { print_table(workspace, remote) }
    })
}

fn print_json(workspace: &Workspace, remote: Option<(String, &str)>) -> Result<()> {
    let (remote, mode) = remote.unzip();
    let facts = serde_json::json!({
        "version": env!("CARGO_PKG_VERSION"),
        "workspace": workspace.root().to_string_lossy(),
        "configuration": workspace.config.file,
        "platform": workspace.variables.platform.to_string(),
        "platform_tags": workspace.variables.platform.tags,
        "jobs": workspace.config.jobs(),
        "root": workspace.store.path().to_string_lossy(),
        "checkout_state": workspace.checkout.directory().to_string_lossy(),
        "cache": {
            "max_size": workspace.config.cache.max_size().0, "remote": remote, "mode": mode,
        },
    });
    ui::print_lines([format!("{facts:#}")])
}

fn print_table(workspace: &Workspace, remote: Option<(String, &str)>) -> Result<()> {
    let place = |path: &Path| format!("{} ({})", path.display(), Size(disk::size_of_tree(path)));
    let remote = remote.map(|(address, mode)| format!("{address} ({mode})"));
    let facts = [
        ("version", env!("CARGO_PKG_VERSION").into()),
        ("workspace", workspace.root().display().to_string()),
        ("configuration", workspace.config.file.clone()),
        ("platform", workspace.variables.platform.to_string()),
        ("platform tags", workspace.variables.platform.tags.join(", ")),
        ("jobs", workspace.config.jobs().to_string()),
        ("cache", place(workspace.store.path())),
        ("cache limit", workspace.config.cache.max_size().to_string()),
        ("remote cache", remote.unwrap_or_default()),
        ("checkout state", place(workspace.checkout.directory())),
    ];
    let known = facts.iter().filter(|(_, value)| !value.is_empty());
    ui::print_lines(known.map(|(name, value)| format!("{name:15}{value}")))
}
