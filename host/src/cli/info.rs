//! `tenon info`.

use std::path::Path;

use super::Session;
use crate::base::Result;
use crate::base::units::Size;
use crate::ui;

pub fn run(session: &Session) -> Result<()> {
    session.read(|workspace| {
        let place = |path: &Path| format!("{} ({})", path.display(), Size(size_of_tree(path)));
        let remote = workspace.remote_cache()?.map(|remote| {
            let mode = if remote.is_writable { "read-write" } else { "read" };
            format!("{} ({mode})", remote.address)
        });
        let facts = [
            ("version", env!("CARGO_PKG_VERSION").into()),
            ("workspace", workspace.root().display().to_string()),
            ("configuration", workspace.config.file.clone()),
            ("platform", workspace.platform.to_string()),
            ("platform tags", workspace.platform.tags.join(", ")),
            ("jobs", workspace.config.jobs().to_string()),
            ("cache", place(workspace.store.path())),
            ("cache limit", workspace.config.cache.max_size().to_string()),
            ("remote cache", remote.unwrap_or_default()),
            ("checkout state", place(workspace.checkout.directory())),
        ];
        ui::print_lines(
            facts
                .iter()
                .filter(|(_, value)| !value.is_empty())
                .map(|(name, value)| format!("{name:15}{value}")),
        )
    })
}

fn size_of_tree(directory: &Path) -> u64 {
    let entries = std::fs::read_dir(directory).into_iter().flatten().flatten();
    let size = |entry: std::fs::DirEntry| match entry.metadata() {
        Ok(metadata) if metadata.is_dir() => size_of_tree(&entry.path()),
        metadata => metadata.map_or(0, |metadata| metadata.len()),
    };
    entries.map(size).sum()
}
