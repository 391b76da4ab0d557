//! Other tools' workspaces, from `tenon init` on, with the real tools.

mod buck;
mod cargo;
mod init;
mod npm;
mod turbo;
mod uv;

use crate::support::Workspace;

/// A repository with no configuration yet, in which no package manager looks for news of itself.
fn repository() -> Workspace {
    let mut ws = Workspace::empty_dir();
    ws.set_env("npm_config_update_notifier", "false");
    ws.set_env("npm_config_cache", concat!(env!("CARGO_TARGET_TMPDIR"), "/npm"));
    ws.set_env("UV_CACHE_DIR", concat!(env!("CARGO_TARGET_TMPDIR"), "/uv"));
    ws.write(
        ".gitignore",
        "node_modules\ndist\n.turbo\n*.tsbuildinfo\ntarget\n.venv\n__pycache__\n.yarn\n",
    );
    ws.sh("git init -q");
    ws
}

fn write_json(ws: &Workspace, path: &str, value: serde_json::Value) {
    ws.write(path, &format!("{value:#}\n"));
}
