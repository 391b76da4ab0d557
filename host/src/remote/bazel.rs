//! Keeps results in a cache that was made for Bazel, over gRPC or HTTP.
//!
//! Such a server holds the results of actions, and content by SHA-256. So a key becomes an action
//! that nobody runs, whose outputs are the file `record` and a file `blobs/DIGEST` for each blob. The
//! names translate our digests to the server's, and tell it which blobs the result keeps alive.

use std::fs::File;
use std::sync::Arc;

use parking_lot::Mutex;
use prost::Message;

use super::backend::{Backend, LAYOUT, MAX_RECORD, UploadMode, damaged_locally, receive};
use super::error::{RemoteError, RemoteResult};
use super::reapi;
use super::reapi::{Cas, Content, ContentId, Source, proto};
use crate::base::{Digest, Map};
use crate::store::{Blobs, PlainFile, Record};

const RECORD: &str = "record";
const BLOBS: &str = "blobs";

/// More blobs than this might not fit in a message, so their list becomes a blob itself.
const MAX_LISTED: usize = 4096;

/// A record of up to this size saves a look-up one round trip by coming with its result.
const MAX_INLINED: u64 = 64 << 10;

pub trait Server: Cas + Send + Sync {
    /// If not, it decides for itself what to inline.
    const KEEPS_RESULTS_AS_SENT: bool = false;

    fn result(&self, action: ContentId) -> RemoteResult<proto::ActionResult>;
    fn set_result(&self, action: ContentId, result: &proto::ActionResult) -> RemoteResult<()>;
}

impl Server for reapi::Client {
    fn result(&self, action: ContentId) -> RemoteResult<proto::ActionResult> {
        self.action_result(action, &[RECORD])
    }

    fn set_result(&self, action: ContentId, result: &proto::ActionResult) -> RemoteResult<()> {
        self.set_action_result(action, result)
    }
}

pub struct BazelBackend<S> {
    server: S,
    /// What lookups found, which spares a download from asking again.
    results: Mutex<Map<Digest, Arc<proto::ActionResult>>>,
}

impl<S: Server> BazelBackend<S> {
    pub fn new(server: S) -> Self {
        Self { server, results: Mutex::default() }
    }

    fn read(&self, digest: Option<&proto::Digest>) -> RemoteResult<Vec<u8>> {
        let id = ContentId::from_proto(digest)?;
        if id.size > MAX_RECORD { Err(RemoteError::Corrupt) } else { self.server.read(id) }
    }

    /// The server's name for each blob of a result.
    fn names(&self, result: &proto::ActionResult) -> RemoteResult<Map<Digest, ContentId>> {
        let mut names = Map::default();
        let mut add = |name: &str, digest: &Option<proto::Digest>| {
            let ours = name.parse().map_err(|_| RemoteError::Corrupt)?;
            ContentId::from_proto(digest.as_ref()).map(|theirs| names.insert(ours, theirs))
        };
        for file in &result.output_files {
            if let Some((BLOBS, name)) = file.path.split_once('/') {
                add(name, &file.digest)?;
            }
        }
        for directory in &result.output_directories {
            let bytes = self.read(directory.tree_digest.as_ref())?;
            let tree = proto::Tree::decode(bytes.as_slice()).map_err(|_| RemoteError::Corrupt)?;
            for file in tree.root.unwrap_or_default().files {
                add(&file.name, &file.digest)?;
            }
        }
        Ok(names)
    }
}

impl<S: Server> Backend for BazelBackend<S> {
    fn lookup(&self, key: &Digest) -> RemoteResult<Record> {
        let mut result = self.server.result(Action::new(key).id())?;
        let file = result.output_files.iter_mut().find(|file| file.path == RECORD);
        let file = file.ok_or(RemoteError::Corrupt)?;
        let bytes = match std::mem::take(&mut file.contents) {
            inlined if inlined.is_empty() => self.read(file.digest.as_ref())?,
            inlined => inlined,
        };
        let record = Record::from_bytes(&bytes, key).ok_or(RemoteError::Corrupt)?;
        self.results.lock().insert(*key, Arc::new(result));
        Ok(record)
    }

    fn download(&self, key: &Digest, wanted: &[Digest], blobs: &Blobs) -> RemoteResult<()> {
        let known = self.results.lock().get(key).cloned();
        let result =
            known.map_or_else(|| self.server.result(Action::new(key).id()).map(Arc::new), Ok)?;
        let names = self.names(&result)?;
        let name = |blob: &Digest| Ok((*names.get(blob).ok_or(RemoteError::NotFound)?, *blob));
        let ours: Map<ContentId, Digest> = wanted.iter().map(name).collect::<RemoteResult<_>>()?;
        if ours.len() < wanted.len() {
            return Err(RemoteError::Corrupt);
        }
        let ids: Vec<_> = ours.keys().copied().collect();
        self.server.download(&ids, &|id, content| receive(blobs, &ours[&id], content))
    }

    fn upload(&self, record: &Record, blobs: &Blobs, send: UploadMode) -> RemoteResult<()> {
        let digests = record.blobs();
        let plain =
            digests.iter().map(|blob| blobs.plain_file(blob).map_err(|_| damaged_locally(blob)));
        let plain: Vec<_> = plain.collect::<RemoteResult<_>>()?;
        let mut contents: Vec<_> = digests
            .iter()
            .zip(&plain)
            .map(|(blob, file)| content_of(blob, file))
            .collect::<RemoteResult<_>>()?;
        let files =
            digests.iter().zip(&contents).map(|(blob, content)| (blob.to_string(), content.id));
        let (mut result, list) = result_listing(files.collect());
        let record_file = Content::bytes(record.to_bytes());
        let mut listed = output_file(RECORD.into(), record_file.id);
        if S::KEEPS_RESULTS_AS_SENT && record_file.id.size <= MAX_INLINED {
            listed.contents = record.to_bytes();
        }
        result.output_files.push(listed);

        let action = Action::new(&record.key);
        let id = action.id();
        contents.extend([record_file, action.command, action.action].into_iter().chain(list));
        match send {
            UploadMode::WhatIsMissing => self.server.upload(&contents)?,
            UploadMode::Everything => self.server.send(&Vec::from_iter(&contents))?,
        }
        self.server.set_result(id, &result)
    }
}

/// The action that stands for a key.
struct Action {
    command: Content,
    action: Content,
}

impl Action {
    fn new(key: &Digest) -> Self {
        let command = Content::message(&proto::Command {
            arguments: vec![LAYOUT.into(), key.to_string()],
            output_paths: vec![BLOBS.into(), RECORD.into()],
            ..Default::default()
        });
        let action = Content::message(&proto::Action {
            command_digest: Some(command.id.to_proto()),
            input_root_digest: Some(ContentId::of(b"").to_proto()),
            ..Default::default()
        });
        Self { command, action }
    }

    fn id(&self) -> ContentId {
        self.action.id
    }
}

fn content_of(blob: &Digest, file: &PlainFile) -> RemoteResult<Content> {
    let path = file.path().to_owned();
    match File::open(&path).and_then(|file| ContentId::of_file(&file)) {
        Ok((id, digest)) if digest == *blob => Ok(Content { id, source: Source::File(path) }),
        _ => Err(damaged_locally(blob)),
    }
}

/// A result with these files in its `blobs` directory, and the blob that lists them if it needs one.
fn result_listing(files: Vec<(String, ContentId)>) -> (proto::ActionResult, Option<Content>) {
    let mut result = proto::ActionResult::default();
    if files.len() <= MAX_LISTED {
        let files = files.into_iter().map(|(name, id)| output_file(format!("{BLOBS}/{name}"), id));
        result.output_files.extend(files);
        return (result, None);
    }
    let node = |(name, id): (String, ContentId)| proto::FileNode {
        name,
        digest: Some(id.to_proto()),
        ..Default::default()
    };
    let root =
        proto::Directory { files: files.into_iter().map(node).collect(), ..Default::default() };
    let tree = Content::message(&proto::Tree { root: Some(root), children: Vec::new() });
    result.output_directories.push(proto::OutputDirectory {
        path: BLOBS.into(),
        tree_digest: Some(tree.id.to_proto()),
        ..Default::default()
    });
    (result, Some(tree))
}

fn output_file(path: String, id: ContentId) -> proto::OutputFile {
    proto::OutputFile { path, digest: Some(id.to_proto()), ..Default::default() }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every result in every such cache is lost if this moves, as it could with a library's update.
    #[test]
    fn the_action_for_a_key_is_frozen() {
        assert_eq!(
            Action::new(&Digest([7; 32])).id().to_string(),
            "5ca2439a6dd33c87950e596dc2f38d60e4960fa7eec2f8b489e8ddca4e23c372/138"
        );
    }
}
