//! Keeps, for each path, what a command found there and what it did with that.

use std::fs::File;

use super::report::{PathState, PathUse, Use, Write};
use super::resolve::Place;
use crate::base::{Map, Set, path};
use crate::store::{Listing, hashing};

/// A larger file that the command edits is taken to have changed.
const LARGEST_TO_COMPARE: u64 = 16 << 20;

pub struct PathLog {
    workspace: String,
    paths: Map<String, PathUse>,
    /// Directories that the command has moved into place, with all that is in them.
    moved_in: Set<String>,
}

impl PathLog {
    pub fn new(workspace: String) -> Self {
        Self { workspace, paths: Map::default(), moved_in: Set::default() }
    }

    pub fn is_in_workspace(&self, path: &str) -> bool {
        path::contains(&self.workspace, path)
    }

    fn entry(&mut self, (path, found): &Place) -> &mut PathUse {
        let is_own =
            !self.moved_in.is_empty() && path::ancestors(path).any(|it| self.moved_in.contains(it));
        self.paths.entry(path.clone()).or_insert_with(|| PathUse {
            path: path.clone(),
            found: if is_own { PathState::Absent } else { found.clone() },
            used: Use::Nothing,
            used_at_all: Use::Nothing,
            write: if is_own { Write::Replace } else { Write::None },
            digest_before_write: None,
            has_changed: false,
            listing: None,
        })
    }

    pub fn note_use(&mut self, place: &Place, used: Use) {
        let used = if place.1.is_file() { used } else { Use::Probe };
        let entry = self.entry(place);
        entry.used_at_all = entry.used_at_all.max(used);
        if entry.write != Write::Replace {
            entry.used = entry.used.max(used);
        }
        entry.has_changed |= entry.write == Write::None && !entry.found.looks_like(&place.1, used);
    }

    /// Takes an earlier `stat` for more than a probe, unless the file was the command's own by then.
    pub fn note_comparison(&mut self, path: &str) {
        if let Some(entry) =
            self.paths.get_mut(path).filter(|it| it.used == Use::Probe && it.found.is_file())
        {
            (entry.used, entry.used_at_all) = (Use::Compare, entry.used_at_all.max(Use::Compare));
        }
    }

    pub fn note_write(&mut self, place: &Place, write: Write) {
        let (is_in_workspace, entry) = (self.is_in_workspace(&place.0), self.entry(place));
        let may_be_read = write == Write::Edit || entry.used >= Use::Read;
        if entry.write == Write::None && may_be_read && is_in_workspace && place.1.is_file() {
            let file = File::open(path::to_os(&place.0)).ok();
            entry.digest_before_write = file.and_then(|file| {
                let size =
                    Some(file.metadata().ok()?.len()).filter(|size| *size <= LARGEST_TO_COMPARE)?;
                hashing::digest_file(&file, size).ok()
            });
        }
        if entry.write != Write::Replace {
            entry.write = write;
        }
    }

    pub fn note_moved_in(&mut self, directory: &str) {
        self.moved_in.insert(directory.into());
    }

    pub fn note_listing(&mut self, directory: String) {
        let place = (directory, PathState::Directory);
        self.entry(&place).listing.get_or_insert_with(|| {
            let listing = Listing::read(&path::to_os(&place.0), |_, _| true).unwrap_or_default();
            listing.iter().map(|(name, kind)| (name.into(), kind)).collect()
        });
    }

    pub fn finish(self) -> Vec<PathUse> {
        self.paths.into_values().collect()
    }
}
