//! Makes a directory what a listing says, touching only what differs.

use std::collections::BTreeMap;

use tenon_sdk::disk::{self, Entry};
use tenon_sdk::{Result, blobs, path};

use crate::listing::{Item, Listing};

/// Needed to change a directory's content, so a directory that should lack it gets its mode last.
const OWNER_RWX: u32 = 0o700;

pub fn restore(root: &str, wanted: &Listing) -> Result<()> {
    match disk::inspect(root)? {
        Some(Entry::Directory(found)) => make_writable(root, found.mode, wanted.mode)?,
        _ => make_directory(root, wanted.mode)?,
    }

    // Remove before writing: where case is ignored, removing `A` after writing `a` would lose it.
    for (name, item) in remove_extra_entries(root, wanted)? {
        let path = path::join(root, name);
        match item {
            Item::Directory { mode } => make_directory(&path, mode)?,
            Item::File { mode, digest } => blobs::place(&[digest], &path, mode)?,
            Item::Link(target) => disk::make_link(&path, target)?,
        }
    }

    let itself = ("", Item::Directory { mode: wanted.mode });
    for &(name, item) in wanted.items.iter().rev().chain([&itself]) {
        if let Item::Directory { mode } = item
            && mode & OWNER_RWX != OWNER_RWX
        {
            disk::set_mode(&path::join(root, name), mode)?;
        }
    }
    Ok(())
}

/// Returns the entries that are still to be made, each directory before its content.
fn remove_extra_entries<'a>(
    root: &str,
    wanted: &Listing<'a>,
) -> Result<BTreeMap<&'a str, Item<'a>>> {
    let mut missing: BTreeMap<_, _> = wanted.items.iter().copied().collect();
    let mut removed_directory = None;
    for (name, entry) in disk::walk(root)? {
        if removed_directory.as_ref().is_some_and(|prefix| name.starts_with(prefix)) {
            continue;
        }
        match (missing.get(name.as_str()), &entry) {
            (Some(&Item::Directory { mode }), Entry::Directory(found)) => {
                make_writable(&path::join(root, &name), found.mode, mode)?;
                missing.remove(name.as_str());
            }
            (Some(&item), _) if Some(item) == Item::of(&entry) => _ = missing.remove(name.as_str()),
            (None, _) | (_, Entry::Directory(_)) => {
                disk::remove(&path::join(root, &name))?;
                removed_directory = Some(name + "/");
            }
            // It will be replaced in one step.
            (Some(_), _) => {}
        }
    }
    Ok(missing)
}

/// The mode is set before the content is written, so private files are never exposed.
fn make_directory(path: &str, mode: u32) -> Result<()> {
    disk::make_directory(path)?;
    disk::set_mode(path, mode | OWNER_RWX)
}

fn make_writable(path: &str, found: u32, wanted: u32) -> Result<()> {
    if found == wanted | OWNER_RWX { Ok(()) } else { disk::set_mode(path, wanted | OWNER_RWX) }
}
