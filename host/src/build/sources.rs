//! A target's inputs at one moment, and their share of its key.
//!
//! That share is remembered against the stamps of all the files together, so for a target that is up
//! to date one lookup stands in for one lookup a file.

use std::slice::from_ref;
use std::sync::OnceLock;

use xxhash_rust::xxh3::xxh3_128;

use crate::base::{Digest, Result};
use crate::graph::{Label, Target};
use crate::store::Space;
use crate::workspace::Workspace;
use crate::workspace::inputs::{Entry, Found};
use crate::workspace::key::{Content, Key, Part};

pub struct Sources {
    entries: Vec<Entry>,
    /// Stands for every path and its content, unless a file is too young for its stamp to tell.
    stamp: Option<u128>,
    /// What went into the key, once something has.
    digest: Option<Digest>,
    contents: OnceLock<Vec<Content>>,
}

impl Sources {
    pub fn expand(workspace: &Workspace, target: &Target) -> Result<Self> {
        let entries = workspace.inputs_of(target)?.expand()?;
        Ok(Self { stamp: stamp(&entries), entries, digest: None, contents: OnceLock::new() })
    }

    /// Those that were named outright and do not exist.
    pub fn absent(&self) -> impl Iterator<Item = &str> {
        let absent = self.entries.iter().filter(|entry| matches!(entry.found, Found::Absent));
        absent.map(|entry| entry.path.as_str())
    }

    /// The digest of [`Self::key`].
    pub fn digest(&mut self, workspace: &Workspace, label: &Label) -> Result<Digest> {
        let (memo, name) = (workspace.files.memo(), label.as_str());
        let stamp = self.stamp.filter(|_| !self.entries.is_empty());
        let digest = match stamp.and_then(|_| memo.get::<(u128, Digest)>(Space::Sources, name)) {
            Some((remembered, digest)) if Some(remembered) == stamp => digest,
            _ => {
                let digest = self.key(workspace)?.digest();
                stamp.inspect(|stamp| memo.put(Space::Sources, name, &(stamp, digest)));
                digest
            }
        };
        Ok(*self.digest.insert(digest))
    }

    pub fn key(&self, workspace: &Workspace) -> Result<Key> {
        let mut key = Key::default();
        self.contents(workspace)?.for_each(|(path, content)| key.add(Part::Input, path, content));
        Ok(key)
    }

    /// The first path that is `watched` and is not what it was `earlier`.
    pub fn first_change(
        &self,
        workspace: &Workspace,
        earlier: &Self,
        watched: impl Fn(&str) -> bool,
    ) -> Result<Option<String>> {
        if self.stamp.is_some() && self.stamp == earlier.stamp {
            return Ok(None);
        }
        // Content that was first read only after the key was made may not be what the key says.
        if earlier.digest != Some(earlier.key(workspace)?.digest()) {
            let mut pairs = earlier.entries.iter().zip(&self.entries);
            let touched = pairs.find(|(old, new)| stamp(from_ref(old)) != stamp(from_ref(new)));
            let culprit = touched.map(|(old, _)| old).or(earlier.entries.last());
            return Ok(culprit.map(|entry| entry.path.clone()));
        }
        let mut before = earlier.contents(workspace)?.filter(|(path, _)| watched(path));
        let mut after = self.contents(workspace)?.filter(|(path, _)| watched(path));
        loop {
            match (before.next(), after.next()) {
                (None, None) => return Ok(None),
                (old, new) if old == new => {}
                (old, new) => {
                    return Ok(old.into_iter().chain(new).map(|(path, _)| path.into()).min());
                }
            }
        }
    }

    fn contents(&self, workspace: &Workspace) -> Result<impl Iterator<Item = (&str, &Content)>> {
        if self.contents.get().is_none() {
            let contents =
                self.entries.iter().map(|entry| read(workspace, entry)).collect::<Result<_>>()?;
            self.contents.get_or_init(|| contents);
        }
        let paths = self.entries.iter().map(|entry| entry.path.as_str());
        Ok(paths.zip(self.contents.get().into_iter().flatten()))
    }
}

fn read(workspace: &Workspace, entry: &Entry) -> Result<Content> {
    workspace.content_of(entry).or_else(|error| {
        // It may have gone since the glob was expanded.
        workspace.files.lstat(&entry.path)?.map_or(Ok(Content::Absent), |_| Err(error))
    })
}

fn stamp(entries: &[Entry]) -> Option<u128> {
    let now = crate::base::units::since_epoch();
    let mut bytes = Vec::with_capacity(entries.len() * 64);
    for Entry { path, found } in entries {
        let stamp = match found {
            Found::File(stat) => stat.stamp_if_settled(now)?,
            Found::Absent => 0,
            Found::Link => return None,
        };
        bytes.extend(path.as_bytes());
        bytes.push(0);
        bytes.extend(stamp.to_le_bytes());
    }
    Some(xxh3_128(&bytes))
}
