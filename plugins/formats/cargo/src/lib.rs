//! Cargo workspaces: a build, a test and lints for each member.
//!
//! `target/` stays Cargo's. Tenon caches only whether a command passed, and copies of the binaries.

mod crates;
mod targets;
#[cfg(test)]
mod tests;
mod toolchain;

use std::str::FromStr;

use tenon_format_members::{Lock, LockGraph};
use tenon_sdk::{Context, Member, Need, Result, WorkspaceFormat, host, path};

use crate::crates::Workspace;
use crate::toolchain::Toolchain;

tenon_sdk::plugin! { name: "cargo", workspace_format: Cargo, policy: Toolchain, needs: [Need::Run("rustc")] }

struct Cargo;

impl WorkspaceFormat for Cargo {
    const MARKERS: &[&str] = &["Cargo.toml"];

    fn load(root: &str) -> Result<Vec<Member>> {
        let profile = profile().context("in the settings of [plugins.cargo]")?;
        let workspace = Workspace::read(root)?;
        let lock = Lock::read(&path::join(root, "Cargo.lock"), read_lock)?;
        targets::members(&workspace, &lock, &profile)
    }
}

fn profile() -> Result<String> {
    let settings = host::settings();
    settings.allow_only(&["profile"])?;
    Ok(settings.optional("profile")?.unwrap_or("dev".into()))
}

/// Entries are named `NAME VERSION`. A crate in the repository can also be found by `NAME` alone.
fn read_lock(text: &str) -> Result<LockGraph> {
    let mut graph = LockGraph::default();
    for package in cargo_lock::Lockfile::from_str(text)?.packages {
        let entry = format!("{} {}", package.name, package.version);
        let source = package.source.as_ref().map(ToString::to_string);
        match source {
            Some(source) => graph.add(&entry, format!("{entry} {source} {:?}", package.checksum)),
            None => graph.link(package.name.as_str(), &entry),
        }
        for dependency in &package.dependencies {
            graph.link(&entry, &format!("{} {}", dependency.name, dependency.version));
        }
    }
    Ok(graph)
}
