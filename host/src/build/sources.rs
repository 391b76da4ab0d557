//! A target's inputs at one moment, and their share of its key.
//!
//! That share is remembered against the stamps of all the files together, so for a target that is up
//! to date one lookup stands in for one lookup a file.

use std::cell::OnceCell;

use xxhash_rust::xxh3::xxh3_128;

use crate::base::{Digest, Result};
use crate::graph::{Label, Target};
use crate::store::Space;
use crate::workspace::Workspace;
use crate::workspace::inputs::{Entry, Found};
use crate::workspace::key::{Content, Key, Part};

pub struct Sources<'a> {
    workspace: &'a Workspace,
    entries: Vec<Entry>,
    /// Stands for every path and its content, unless a file is too young for its stamp to tell.
    stamp: Option<u128>,
    contents: OnceCell<Vec<Content>>,
}

impl<'a> Sources<'a> {
    pub fn expand(workspace: &'a Workspace, target: &Target) -> Result<Self> {
        let entries = workspace.inputs_of(target)?.expand()?;
        Ok(Self { workspace, stamp: stamp(&entries), entries, contents: OnceCell::new() })
    }

    /// Those that were named outright and do not exist.
    pub fn absent(&self) -> impl Iterator<Item = &str> {
        self.entries
            .iter()
            .filter(|entry| matches!(entry.found, Found::Absent))
            .map(|entry| entry.path.as_str())
    }

    /// The digest of [`Self::key`].
    pub fn digest(&self, label: &Label) -> Result<Digest> {
        let (Some(stamp), [_, ..]) = (self.stamp, &self.entries[..]) else {
            return Ok(self.key()?.digest());
        };
        let memo = self.workspace.files.memo();
        match memo.get::<(u128, Digest)>(Space::Sources, label.as_str()) {
            Some((remembered, digest)) if remembered == stamp => Ok(digest),
            _ => {
                let digest = self.key()?.digest();
                memo.put(Space::Sources, label.as_str(), &(stamp, digest));
                Ok(digest)
            }
        }
    }

    pub fn key(&self) -> Result<Key> {
        let mut key = Key::default();
        self.contents()?.for_each(|(path, content)| key.add(Part::Input, path, content));
        Ok(key)
    }

    /// The first path that is `watched` and is not what it was `earlier`.
    pub fn first_change(
        &self,
        earlier: &Self,
        watched: impl Fn(&str) -> bool,
    ) -> Result<Option<String>> {
        if self.stamp.is_some() && self.stamp == earlier.stamp {
            return Ok(None);
        }
        let mut before = earlier.contents()?.filter(|(path, _)| watched(path));
        let mut after = self.contents()?.filter(|(path, _)| watched(path));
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

    /// Reads the content now, if that has not been done, since a command is about to run.
    pub fn pin(&self) -> Result<()> {
        self.contents().map(drop)
    }

    fn contents(&self) -> Result<impl Iterator<Item = (&str, &Content)>> {
        if self.contents.get().is_none() {
            let contents =
                self.entries.iter().map(|entry| self.read(entry)).collect::<Result<_>>()?;
            self.contents.get_or_init(|| contents);
        }
        Ok(self
            .entries
            .iter()
            .map(|entry| entry.path.as_str())
            .zip(self.contents.get().into_iter().flatten()))
    }

    fn read(&self, entry: &Entry) -> Result<Content> {
        self.workspace.content_of(entry).or_else(|error| {
            // It may have gone since the glob was expanded.
            self.workspace.files.lstat(&entry.path)?.map_or(Ok(Content::Absent), |_| Err(error))
        })
    }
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
