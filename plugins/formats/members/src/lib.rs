//! What the workspace formats share: finding members, dividing a lock file, and writing targets.

mod cycles;
mod lock;
mod sources;
mod text;

pub use cycles::components;
pub use lock::{Lock, LockGraph};
pub use sources::SourceGroups;
pub use text::{escape, fields, from_root, is_within, label, quote, relative, strings};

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

/// `name`, or `tool-name` if a `package.json` in the same directory has a script of that name.
pub fn name_beside_scripts(directory: &str, tool: &str, name: &str) -> Result<String> {
    let manifest =
        workspace::read_text(&path::join(directory, "package.json"))?.unwrap_or_default();
    Ok(if manifest.contains(&format!("\"{name}\"")) {
        format!("{tool}-{name}")
    } else {
        name.into()
    })
}
