//! The `dir::` kind: a directory with its files, their modes, its links and its empty directories.
//!
//! Links are kept as links and never followed, so nothing outside the directory is read or changed.

mod listing;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use tenon_sdk::disk::{self, Entry};
use tenon_sdk::{Error, Output, OutputKind, Result, Snapshot, bail, blobs, path};

use crate::listing::{Item, Listing};

tenon_sdk::plugin! { name: "dir", output: Dir }

struct Dir;

impl OutputKind for Dir {
    const KINDS: &[&str] = &["dir"];

    fn capture(Output { id, place, .. }: &Output) -> Result<Option<Snapshot>> {
        let not_a_directory = |what| {
            Error::new(format!("the output `{place}` is {what}, not a directory"))
                .hint(format!("declare it as `{id}`, without `dir::`"))
        };
        match disk::inspect(place)? {
            None => return Ok(None),
            Some(Entry::Directory) => {}
            Some(Entry::File(_)) => return Err(not_a_directory("a file")),
            Some(Entry::Link(_)) => return Err(not_a_directory("a symbolic link")),
            Some(Entry::Special) => bail!("the output `{place}` is a socket, pipe or device"),
        }

        let mut entries = disk::walk(place)?;
        let mut blobs = Vec::new();
        for (name, entry) in &mut entries {
            if let Entry::File(file) = entry {
                // Should the file have changed since the walk, the manifest must name what is stored.
                file.digest = blobs::store(&format!("{place}/{name}"))?;
                blobs.push(file.digest.clone());
            }
        }
        blobs.sort_unstable();
        blobs.dedup();

        let listing = Listing::of(place, &entries)?;
        Ok(Some(Snapshot { identity: listing.identity(), manifest: listing.encode(), blobs }))
    }

    fn matches(Output { place, .. }: &Output, snapshot: &Snapshot) -> Result<bool> {
        Ok(disk::inspect(place)? == Some(Entry::Directory)
            && Listing::of(place, &disk::walk(place)?)?.encode() == snapshot.manifest)
    }

    fn restore(Output { place, .. }: &Output, snapshot: &Snapshot) -> Result<()> {
        let wanted = Listing::decode(&snapshot.manifest)?;
        if disk::inspect(place)? != Some(Entry::Directory) {
            disk::make_directory(place)?;
        }

        // Strays go first: where case is ignored, removing `A` after writing `a` would lose it.
        let mut missing: BTreeMap<&str, Item> = wanted.iter().collect();
        let mut removed_directory = None;
        for (name, entry) in disk::walk(place)? {
            if removed_directory.as_ref().is_some_and(|prefix| name.starts_with(prefix)) {
                continue;
            }
            match missing.get(name.as_str()) {
                Some(&item) if Some(item) == Item::of(&entry) => _ = missing.remove(name.as_str()),
                // It is replaced in one step below.
                Some(_) if entry != Entry::Directory => {}
                _ => {
                    disk::remove(&path::join(place, &name))?;
                    removed_directory = Some(name + "/");
                }
            }
        }

        for (name, item) in missing {
            let path = path::join(place, name);
            match item {
                Item::Directory => disk::make_directory(&path)?,
                Item::File { mode, digest } => blobs::place(&[digest], &path, mode)?,
                Item::Link(target) => disk::make_link(&path, target)?,
            }
        }
        Ok(())
    }
}
