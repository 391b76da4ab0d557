//! Builds the Merkle tree by which the API names an action's files.

use std::collections::BTreeMap;

use parking_lot::Mutex;

use crate::base::{Digest, Map, path};
use crate::exec::input_tree::{InputTree, Item};
use crate::remote::reapi::{Content, ContentId, Source, proto};
use crate::remote::{RemoteError, RemoteResult};
use crate::store::{Files, Stat};

/// What the engine calls each file, so that a build reads one only once, however many jobs use it.
#[derive(Default)]
pub struct ContentIds(Mutex<Map<Digest, ContentId>>);

impl ContentIds {
    fn of(&self, files: &Files, path: &str, stat: &Stat) -> RemoteResult<ContentId> {
        let digest =
            files.digest(path, stat).map_err(|error| RemoteError::Local(error.to_string()))?;
        if let Some(id) = self.0.lock().get(&digest) {
            return Ok(*id);
        }
        let (id, digest) = ContentId::of_file(&files.open(path)?)?;
        self.0.lock().insert(digest, id);
        Ok(id)
    }
}

/// The API's strings are UTF-8, and a file's name need not be.
pub fn check_text(text: &str) -> RemoteResult<()> {
    match path::to_os(text).to_str() {
        Some(same) if same == text => Ok(()),
        _ => Err(RemoteError::Local(format!(
            "the name {} is not UTF-8",
            path::to_os(text).display()
        ))),
    }
}

#[derive(Default)]
pub struct InputRoot {
    /// By path, each still without its subdirectories. All that are above one are here too.
    directories: BTreeMap<String, proto::Directory>,
    blobs: Vec<Content>,
}

impl InputRoot {
    pub fn add_tree(&mut self, top: &str, tree: &InputTree, ids: &ContentIds) -> RemoteResult<()> {
        self.add_directory(&path::join(top, tree.directory));
        for (path, item) in &tree.entries {
            check_text(path)?;
            let place = path::join(top, path);
            match item {
                Item::Directory => _ = self.add_directory(&place),
                Item::File(stat) => {
                    let source = Source::File(tree.files.absolute(path));
                    let content = Content { id: ids.of(tree.files, path, stat)?, source };
                    self.add_file(&place, content, stat.is_executable());
                }
                Item::OnEngine { id, is_executable } => {
                    self.add_file(
                        &place,
                        Content { id: *id, source: Source::Server },
                        *is_executable,
                    );
                }
                Item::Link(target) => {
                    check_text(target)?;
                    self.holder_of(&place).symlinks.push(proto::SymlinkNode {
                        name: path::file_name(path).into(),
                        target: target.clone(),
                        ..Default::default()
                    });
                }
            }
        }
        Ok(())
    }

    pub fn add_directory(&mut self, path: &str) -> &mut proto::Directory {
        if !self.directories.contains_key(path) && !path.is_empty() {
            self.holder_of(path);
        }
        self.directories.entry(path.into()).or_default()
    }

    pub fn add_file(&mut self, path: &str, content: Content, is_executable: bool) {
        self.holder_of(path).files.push(proto::FileNode {
            name: path::file_name(path).into(),
            digest: Some(content.id.to_proto()),
            is_executable,
            ..Default::default()
        });
        self.blobs.push(content);
    }

    fn holder_of(&mut self, path: &str) -> &mut proto::Directory {
        self.add_directory(path::parent(path).unwrap_or_default())
    }

    /// The root's name, and every blob in the tree.
    pub fn finish(mut self) -> (ContentId, Vec<Content>) {
        // A directory sorts before all that is in it, so from the end each is complete when reached.
        loop {
            let (path, mut directory) = self.directories.pop_last().unwrap_or_default();
            directory.files.sort_unstable_by(|a, b| a.name.cmp(&b.name));
            directory.directories.sort_unstable_by(|a, b| a.name.cmp(&b.name));
            directory.symlinks.sort_unstable_by(|a, b| a.name.cmp(&b.name));
            let content = Content::message(&directory);
            let id = content.id;
            self.blobs.push(content);
            if path.is_empty() {
                return (id, self.blobs);
            }
            self.holder_of(&path).directories.push(proto::DirectoryNode {
                name: path::file_name(&path).into(),
                digest: Some(id.to_proto()),
            });
        }
    }
}
