//! The in-memory host's file system.

use std::collections::BTreeMap;

use crate::disk::{Directory, Entry, File, FileType, Metadata};
use crate::{Result, bail, blobs};

pub enum Node {
    File { content: Vec<u8>, mode: u32 },
    Directory { mode: u32 },
    Link(String),
    Special,
}

/// Every entry but the root, by path. An entry's parents are always directories.
#[derive(Default)]
pub struct Files(BTreeMap<String, Node>);

impl Files {
    /// Replaces whatever is in the way, but a directory that is there already stays as it is.
    pub fn put(&mut self, path: &str, node: Node) {
        let above = parents(path).map(|parent| (parent, Node::DIRECTORY));
        for (path, node) in above.chain([(path, node)]) {
            if !(node.is_directory() && self.0.get(path).is_some_and(Node::is_directory)) {
                self.remove(path);
                self.0.insert(path.into(), node);
            }
        }
    }

    pub fn set_mode(&mut self, path: &str, new: u32) -> Result<()> {
        let Some(Node::File { mode, .. } | Node::Directory { mode }) = self.0.get_mut(path) else {
            bail!("`{path}` is not a file or a directory");
        };
        *mode = new & 0o777;
        Ok(())
    }

    pub fn remove(&mut self, root: &str) {
        self.0.retain(|path, _| !is_within(path, root));
    }

    pub fn content(&self, path: &str) -> Result<&[u8]> {
        match self.0.get(path) {
            Some(Node::File { content, .. }) => Ok(content),
            _ => bail!("`{path}` is not a file"),
        }
    }

    fn get(&self, path: &str) -> Option<&Node> {
        if path.is_empty() { Some(&Node::DIRECTORY) } else { self.0.get(path) }
    }

    pub fn inspect(&self, path: &str) -> Option<Entry> {
        self.get(path).map(Node::entry)
    }

    pub fn stat(&self, path: &str) -> Option<Metadata> {
        let (file_type, size, mode) = match *self.get(path)? {
            Node::File { ref content, mode } => (FileType::File, content.len() as u64, mode),
            Node::Directory { mode } => (FileType::Directory, 0, mode),
            Node::Link(_) => (FileType::Link, 0, 0o777),
            Node::Special => (FileType::Special, 0, 0o644),
        };
        Some(Metadata { file_type, size, mode })
    }

    pub fn walk(&self, directory: &str) -> Vec<(String, Entry)> {
        let prefix = if directory.is_empty() { String::new() } else { format!("{directory}/") };
        let mut entries: Vec<(String, Entry)> = self
            .0
            .iter()
            .filter_map(|(path, node)| Some((path.strip_prefix(&prefix)?.into(), node.entry())))
            .collect();
        entries.sort_by(|(a, _), (b, _)| a.split('/').cmp(b.split('/')));
        entries
    }

    /// The parent of `path` that is something other than a directory, if any.
    pub fn obstacle_above<'a>(&self, path: &'a str) -> Option<&'a str> {
        parents(path).find(|&parent| self.0.get(parent).is_some_and(|node| !node.is_directory()))
    }
}

impl Node {
    /// A new directory.
    pub const DIRECTORY: Self = Self::Directory { mode: 0o755 };

    pub fn is_directory(&self) -> bool {
        matches!(self, Self::Directory { .. })
    }

    fn entry(&self) -> Entry {
        match self {
            Self::File { content, mode } => Entry::File(File {
                digest: blobs::digest(content),
                size: content.len() as u64,
                mode: *mode,
            }),
            Self::Directory { mode } => Entry::Directory(Directory { mode: *mode }),
            Self::Link(target) => Entry::Link(target.clone()),
            Self::Special => Entry::Special,
        }
    }
}

fn parents(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('/').map(|(end, _)| &path[..end]).filter(|parent| !parent.is_empty())
}

/// Whether `path` is `root` or below it.
pub fn is_within(path: &str, root: &str) -> bool {
    path.strip_prefix(root).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// A UTF-8 file's text as a format is given it.
pub fn decode(content: &[u8]) -> String {
    String::from_utf8_lossy(content).trim_start_matches('\u{feff}').replace("\r\n", "\n")
}
