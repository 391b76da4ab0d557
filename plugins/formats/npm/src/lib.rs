//! npm, pnpm and Yarn workspaces, with or without `turbo.json`. Each script becomes a target.
//!
//! `packages` finds the members and how they use each other. `tasks` gives each script a definition,
//! from `turbo` or by default, and joins them into a graph. `targets` writes that in Tenon's terms.

mod environment;
mod inputs;
mod install;
mod lock;
mod manager;
mod outputs;
mod packages;
mod targets;
mod tasks;
#[cfg(test)]
mod tests;
mod turbo;

use tenon_format_members::{Lock, ancestors};
use tenon_sdk::{Context, Member, Result, WorkspaceFormat, host, path, workspace};

use crate::manager::Manager;
use crate::packages::Packages;
use crate::turbo::Turbo;

tenon_sdk::plugin! { name: "npm", workspace_format: Npm }

struct Npm;

/// All that is read before any target is written.
struct Workspace {
    settings: Settings,
    manager: Manager,
    packages: Packages,
    turbo: Option<Turbo>,
    lock: Lock,
    /// The text of the ignore files at and above the root.
    ignore_rules: String,
}

struct Settings {
    install: bool,
    early_cutoff: bool,
    manager: Option<Manager>,
}

impl WorkspaceFormat for Npm {
    const MARKERS: &[&str] = &["pnpm-workspace.yaml", "package.json"];

    fn load(root: &str) -> Result<Vec<Member>> {
        let settings = settings().context("in the settings of [plugins.npm]")?;
        let mut packages = Packages::find(root)?;
        if packages.all.iter().all(|package| package.scripts().next().is_none()) {
            return Ok(Vec::new());
        }
        let manager = settings.manager.map_or_else(|| Manager::detect(packages.root()), Ok)?;
        let lock = lock::read_and_link(manager, &mut packages)?;
        let turbo = Turbo::read(&packages)?;
        let mut ignore_rules = String::new();
        for directory in ancestors(root) {
            let rules = workspace::read(&path::join(directory, ".gitignore"))?;
            ignore_rules += &String::from_utf8_lossy(&rules.unwrap_or_default());
        }
        targets::members(&Workspace { settings, manager, packages, turbo, lock, ignore_rules })
    }
}

fn settings() -> Result<Settings> {
    let settings = host::settings();
    settings.allow_only(&["early_cutoff", "install", "manager"])?;
    Ok(Settings {
        install: settings.optional("install")?.unwrap_or(true),
        early_cutoff: settings.optional("early_cutoff")?.unwrap_or(false),
        manager: settings.optional("manager")?,
    })
}
