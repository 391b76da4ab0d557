//! The files that a pattern matches, wherever they lie among others.
//!
//! `glob::` caches them. `present::` only notices when one has gone, so it suits files that other
//! commands write too.

mod manifest;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use tenon_sdk::disk::{self, Entry, FileType};
use tenon_sdk::{Claim, Declaration, Output, OutputKind, Result, Selection, Snapshot, blobs, path};

use crate::manifest::{Item, Manifest};

tenon_sdk::plugin! { name: "glob", output: Glob }

struct Glob;

const PRESENT: &str = "present";

impl OutputKind for Glob {
    const KINDS: &[&str] = &["glob", PRESENT];

    fn claim(declaration: &Declaration) -> Result<Claim> {
        let selection = Selection::of_id(declaration);
        Ok(Claim::Patterns(if declaration.kind == PRESENT {
            selection.read_only()
        } else {
            selection
        }))
    }

    fn capture(Output { kind, place, .. }: &Output) -> Result<Option<Snapshot>> {
        let mut manifest = Manifest::of(&walk(place)?)?;
        if manifest.0.is_empty() {
            return Ok(None);
        }
        if kind == PRESENT {
            return Ok(Some(Snapshot { manifest: manifest.encode(), ..Snapshot::default() }));
        }
        let mut blobs = Vec::new();
        for (name, item) in &mut manifest.0 {
            if let Item::File { digest, .. } = item {
                // If the file changed since the walk, the manifest must name what was stored.
                *digest = blobs::store(&path::join(place, name))?;
                blobs.push(digest.clone());
            }
        }
        Ok(Some(Snapshot { identity: manifest.identity(), manifest: manifest.encode(), blobs }))
    }

    fn matches(Output { kind, place, .. }: &Output, snapshot: &Snapshot) -> Result<bool> {
        let (wanted, found) = (Manifest::decode(&snapshot.manifest)?, walk(place)?);
        Ok(match kind.as_str() {
            PRESENT => wanted.0.keys().all(|name| found.contains_key(name)),
            _ => Manifest::of(&found)? == wanted,
        })
    }

    fn restore(Output { place, .. }: &Output, snapshot: &Snapshot) -> Result<()> {
        let (wanted, found) = (Manifest::decode(&snapshot.manifest)?, walk(place)?);
        // Remove before writing: where case is ignored, removing `A` after writing `a` would lose it.
        for (name, entry) in found.iter().rev() {
            let is_wanted = match (entry, wanted.0.get(name)) {
                (Entry::Directory(_), None) => manifest::has_below(&wanted.0, name),
                (Entry::Directory(_), Some(item)) => *item == Item::EmptyDirectory,
                (_, item) => item.is_some_and(|item| *item != Item::EmptyDirectory),
            };
            if !is_wanted {
                disk::remove(&path::join(place, name))?;
            }
        }
        if disk::stat(place)?.is_none_or(|it| it.file_type != FileType::Directory) {
            disk::make_directory(place)?;
        }
        for (name, item) in &wanted.0 {
            let path = path::join(place, name);
            match item {
                _ if found.get(name).and_then(Item::of).as_ref() == Some(item) => {}
                Item::File { mode, digest } => blobs::place(&[digest], &path, *mode)?,
                Item::Link(target) => disk::make_link(&path, target)?,
                Item::EmptyDirectory => disk::make_directory(&path)?,
            }
        }
        Ok(())
    }
}

/// Tenon shows only what the pattern matches, and the directories above that.
fn walk(place: &str) -> Result<BTreeMap<String, Entry>> {
    Ok(match disk::stat(place)? {
        Some(found) if found.file_type == FileType::Directory => {
            disk::walk(place)?.into_iter().collect()
        }
        _ => BTreeMap::new(),
    })
}
