//! A content-addressed store, as Bazel's protocols have it over gRPC and over HTTP.

use std::io::Read;

use parking_lot::Mutex;

use super::content::{Content, ContentId};
use crate::base::Set;
use crate::remote::error::RemoteResult;
use crate::remote::transfer::read_up_to;

/// Takes a download. It must read to the end, where damage shows, before it keeps anything.
/// It is called from several threads, and again for a blob whose download broke off.
pub type Receiver<'a> = &'a (dyn Fn(ContentId, &mut dyn Read) -> RemoteResult<()> + Sync);

/// A store of content by SHA-256. Transfers are parallel, in bounded memory.
pub trait Cas {
    fn missing(&self, ids: &[ContentId]) -> RemoteResult<Set<ContentId>>;

    /// Sends all of these, even what the server says that it has.
    fn send(&self, contents: &[&Content]) -> RemoteResult<()>;

    /// Fails with the error of any of these that is absent or wrong.
    fn download(&self, ids: &[ContentId], receive: Receiver) -> RemoteResult<()>;

    /// Sends those that the server lacks, each once.
    fn upload(&self, contents: &[Content]) -> RemoteResult<()> {
        let ids: Set<_> = contents.iter().map(|content| content.id).collect();
        let mut missing = self.missing(&Vec::from_iter(ids))?;
        self.send(&Vec::from_iter(contents.iter().filter(|content| missing.remove(&content.id))))
    }

    /// Downloads one blob into memory.
    fn read(&self, id: ContentId) -> RemoteResult<Vec<u8>> {
        let bytes = Mutex::default();
        self.download(&[id], &|_, content| {
            *bytes.lock() = read_up_to(content, u64::MAX)?;
            Ok(())
        })?;
        Ok(bytes.into_inner())
    }
}
