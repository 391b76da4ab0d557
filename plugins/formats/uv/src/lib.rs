//! uv workspaces: one environment for each checkout, and a test and a wheel for each member that has them.

mod projects;
mod targets;
#[cfg(test)]
mod tests;

use tenon_format_members::{Lock, LockGraph, fields};
use tenon_sdk::{Context, Member, Result, WorkspaceFormat, bail, host, path};

tenon_sdk::plugin! { name: "uv", workspace_format: Uv }

struct Uv;

impl WorkspaceFormat for Uv {
    const MARKERS: &[&str] = &["uv.lock", "pyproject.toml"];

    fn load(root: &str) -> Result<Vec<Member>> {
        let syncs = syncs().context("in the settings of [plugins.uv]")?;
        let lock = Lock::read(&path::join(root, "uv.lock"), read_lock)?;
        let projects = projects::find(root)?;
        // Other Python tools use `pyproject.toml` too, so look for a sign of uv.
        match projects.first() {
            Some(top) if lock.exists() || top.manifest["tool"].get("uv").is_some() => {
                targets::members(&projects, &lock, syncs)
            }
            _ => Ok(Vec::new()),
        }
    }
}

fn syncs() -> Result<bool> {
    let settings = host::settings();
    settings.allow_only(&["sync"])?;
    Ok(settings.optional("sync")?.unwrap_or(true))
}

/// Packages go by name alone, so where platforms get different versions, they all count.
fn read_lock(text: &str) -> Result<LockGraph> {
    let lock = tenon_format_toml_reader::read(text)?;
    if lock["version"] != "1" {
        bail!("its version is {}", lock["version"]);
    }
    let mut graph = LockGraph::default();
    for package in lock["package"].items() {
        let name: String = package.required("name")?;
        let files = package["wheels"].items().iter().chain([&package["sdist"]]);
        let hashes: String = files.map(|it| it["hash"].to_string()).collect();
        graph.add(&name, format!("{name} {} {} {hashes}", package["version"], package["source"]));
        let groups =
            fields(&package["optional-dependencies"]).chain(fields(&package["dev-dependencies"]));
        for dependency in
            groups.map(|it| it.1).chain([&package["dependencies"]]).flat_map(|it| it.items())
        {
            graph.link(&name, &dependency.required::<String>("name")?);
        }
    }
    Ok(graph)
}
