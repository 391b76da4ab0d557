//! What the workspace formats share: finding members, dividing a lock file, and writing targets.

mod cycles;
mod lock;
mod paths;
mod shell;
mod sources;
mod values;

pub use cycles::strongly_connected_components;
pub use lock::{Lock, LockGraph};
pub use paths::{ancestors, escape, from_root, is_within, label, relative, unignored};
pub use shell::quote;
pub use sources::SourceGroups;
pub use values::{fields, strings};

use std::collections::BTreeSet;

use tenon_sdk::{Result, Value, path, workspace};

/// A file as `parse` reads it, if it exists.
pub fn read(file: &str, parse: impl FnOnce(&str) -> Result<Value>) -> Result<Option<Value>> {
    let text = workspace::read_text(file)?;
    text.map(|text| parse(&text).map_err(|error| error.in_file(file))).transpose()
}

/// The directories below `root` that hold a `manifest` and match a pattern, but none of `excluded`.
pub fn find<'a>(
    root: &str,
    patterns: impl IntoIterator<Item = &'a str>,
    excluded: &[&str],
    manifest: &str,
) -> Result<BTreeSet<String>> {
    let mut directories = BTreeSet::new();
    for pattern in patterns {
        let mut globs = vec![path::join(pattern, manifest), "!**/node_modules".into()];
        globs.extend(excluded.iter().map(|it| format!("!{}", path::join(it, manifest))));
        // As in a shell, only a pattern that spells out a dot finds a hidden directory.
        if !globs[0].split('/').any(|part| part.starts_with('.')) {
            globs.push("!**/.*/**".into());
        }
        let found = workspace::glob(root, &globs)?;
        directories.extend(found.iter().map(|file| path::join(root, path::parent(file))));
    }
    directories.retain(|directory| directory != root && is_within(directory, root));
    Ok(directories)
}

/// A name for a target that cannot collide with an npm script in the same directory: `name`, or
/// `tool-name` if a `package.json` there has the string `"name"` anywhere in it.
pub fn target_name(directory: &str, tool: &str, name: &str) -> Result<String> {
    let manifest =
        workspace::read_text(&path::join(directory, "package.json"))?.unwrap_or_default();
    Ok(if manifest.contains(&format!("\"{name}\"")) {
        format!("{tool}-{name}")
    } else {
        name.into()
    })
}
