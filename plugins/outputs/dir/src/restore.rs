//! Makes a directory what a listing says, touching only what differs.

use std::collections::BTreeMap;

use tenon_sdk::disk::{self, Entry};
use tenon_sdk::{Result, blobs, path};

use crate::listing::{Item, Listing};

/// What it takes to change a directory's content. One that should lack it loses it last of all.
const OWNER: u32 = 0o700;

pub fn restore(top: &str, wanted: &Listing) -> Result<()> {
    match disk::inspect(top)? {
        Some(Entry::Directory(found)) => open_up(top, found.mode, wanted.mode)?,
        _ => make_directory(top, wanted.mode)?,
    }

    // Strays go first: where case is ignored, removing `A` after writing `a` would lose it.
    for (name, item) in remove_strays(top, wanted)? {
        let path = path::join(top, name);
        match item {
            Item::Directory { mode } => make_directory(&path, mode)?,
            Item::File { mode, digest } => blobs::place(&[digest], &path, mode)?,
            Item::Link(target) => disk::make_link(&path, target)?,
        }
    }

    let itself = ("", Item::Directory { mode: wanted.mode });
    for &(name, item) in wanted.items.iter().rev().chain([&itself]) {
        if let Item::Directory { mode } = item
            && mode & OWNER != OWNER
        {
            disk::set_mode(&path::join(top, name), mode)?;
        }
    }
    Ok(())
}

/// Returns what is then still to be made, each directory before its content.
fn remove_strays<'a>(top: &str, wanted: &Listing<'a>) -> Result<BTreeMap<&'a str, Item<'a>>> {
    let mut missing: BTreeMap<_, _> = wanted.items.iter().copied().collect();
    let mut removed_directory = None;
    for (name, entry) in disk::walk(top)? {
        if removed_directory.as_ref().is_some_and(|prefix| name.starts_with(prefix)) {
            continue;
        }
        match (missing.get(name.as_str()), &entry) {
            (Some(&Item::Directory { mode }), Entry::Directory(found)) => {
                open_up(&path::join(top, &name), found.mode, mode)?;
                missing.remove(name.as_str());
            }
            (Some(&item), _) if Some(item) == Item::of(&entry) => _ = missing.remove(name.as_str()),
            (None, _) | (_, Entry::Directory(_)) => {
                disk::remove(&path::join(top, &name))?;
                removed_directory = Some(name + "/");
            }
            // It will be replaced in one step.
            (Some(_), _) => {}
        }
    }
    Ok(missing)
}

/// The mode comes before the content, so that what is private is never on show.
fn make_directory(path: &str, mode: u32) -> Result<()> {
    disk::make_directory(path)?;
    disk::set_mode(path, mode | OWNER)
}

fn open_up(path: &str, found: u32, wanted: u32) -> Result<()> {
    if found == wanted | OWNER { Ok(()) } else { disk::set_mode(path, wanted | OWNER) }
}
