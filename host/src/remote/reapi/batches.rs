//! Moves content to and from a gRPC server's store: small blobs in batches, large ones as streams.

use bazel_remote_apis::google::bytestream::byte_stream_client::ByteStreamClient;
use bazel_remote_apis::google::bytestream::{ReadRequest, WriteRequest};
use futures_util::{StreamExt, TryStreamExt, future};

use super::capabilities::DIGEST_FUNCTION;
use super::cas::{Cas, Receiver};
use super::client::{Client, MAX_MESSAGE, Transport, uuid};
use super::content::{Content, ContentId};
use super::proto;
use super::proto::content_addressable_storage_client::ContentAddressableStorageClient;
use crate::base::{Map, Set};
use crate::remote::error::{RemoteError, RemoteResult};
use crate::remote::link::UploadSlot;
use crate::remote::retry::with_retries;
use crate::remote::transfer::{Direction, read_up_to};

/// The most that a server is likely to put in one message of a stream.
const STREAMED_MESSAGE: u64 = 1 << 20;

/// What a blob adds to a message besides its content.
const OVERHEAD: u64 = 128;

impl Cas for Client {
    fn missing(&self, ids: &[ContentId]) -> RemoteResult<Set<ContentId>> {
        let mut missing = Set::default();
        for ids in ids.chunks((self.capabilities()?.batch / OVERHEAD).max(1) as usize) {
            let request = proto::FindMissingBlobsRequest {
                instance_name: self.instance(),
                blob_digests: ids.iter().map(|id| id.to_proto()).collect(),
                digest_function: DIGEST_FUNCTION,
            };
            let size = ids.len() as u64 * OVERHEAD;
            let response =
                with_retries(|| self.call(size, self.cas().find_missing_blobs(request.clone())))?;
            for digest in &response.missing_blob_digests {
                missing.insert(ContentId::from_proto(Some(digest))?);
            }
        }
        Ok(missing)
    }

    fn send(&self, contents: &[&Content]) -> RemoteResult<()> {
        let limit = self.capabilities()?.batch;
        let batches = batches(contents, limit, |content| content.id.size);
        Direction::Up.transfer(&batches, |batch| match batch.as_slice() {
            [content] if content.id.size + OVERHEAD > limit => self.write_stream(content),
            batch => self.write_batch(batch),
        })
    }

    fn download(&self, ids: &[ContentId], receive: Receiver) -> RemoteResult<()> {
        let receive: Receiver = &|id, content| receive(id, &mut id.verifying(content));
        // Every server has the empty blob by definition, though some will not hand it out.
        let (empty, ids): (Vec<_>, Vec<_>) =
            Set::from_iter(ids).into_iter().copied().partition(|id| id.size == 0);
        empty.into_iter().try_for_each(|id| receive(id, &mut std::io::empty()))?;
        let limit = self.capabilities()?.batch;
        Direction::Down.transfer(&batches(&ids, limit, |id| id.size), |batch| {
            match batch.as_slice() {
                [id] if id.size + OVERHEAD > limit => self.read_stream(*id, receive),
                batch => self.read_batch(batch, receive),
            }
        })
    }
}

impl Client {
    fn cas(&self) -> ContentAddressableStorageClient<Transport> {
        ContentAddressableStorageClient::new(self.transport())
            .max_decoding_message_size(MAX_MESSAGE)
    }

    fn streams(&self) -> ByteStreamClient<Transport> {
        ByteStreamClient::new(self.transport()).max_decoding_message_size(MAX_MESSAGE)
    }

    fn resource(&self, name: String) -> String {
        if self.instance.is_empty() { name } else { format!("{}/{name}", self.instance) }
    }

    fn write_batch(&self, batch: &[&Content]) -> RemoteResult<()> {
        let _room = UploadSlot::reserve(batch.iter().map(|content| content.id.size).sum());
        let part = |content: &&Content| {
            Ok(proto::batch_update_blobs_request::Request {
                digest: Some(content.id.to_proto()),
                data: read_up_to(content.open()?, content.id.size)?,
                ..Default::default()
            })
        };
        let request = proto::BatchUpdateBlobsRequest {
            instance_name: self.instance(),
            requests: batch.iter().map(part).collect::<RemoteResult<_>>()?,
            digest_function: DIGEST_FUNCTION,
        };
        let response = self.call(0, self.cas().batch_update_blobs(request))?;
        response.responses.iter().try_for_each(|part| self.check(part.status.as_ref()))
    }

    fn write_stream(&self, content: &Content) -> RemoteResult<()> {
        let mut name = self.resource(format!("uploads/{}/blobs/{}", uuid(), content.id));
        let (_room, size, mut offset) =
            (UploadSlot::reserve(content.id.size), content.id.size as i64, 0);
        // A file that cannot be read to its end makes a short write, which is noticed below.
        let pieces =
            self.link.pieces(content.open()?).scan((), |(), piece| future::ready(piece.ok()));
        let requests = pieces.map(move |data| {
            let write_offset = offset;
            offset += data.len() as i64;
            let resource_name = std::mem::take(&mut name);
            WriteRequest { resource_name, write_offset, finish_write: offset == size, data }
        });
        // After the last piece, the server may have all of it to check and to store.
        match self.link.wait(content.id.size / 512, self.streams().write(requests))? {
            Ok(response) if response.get_ref().committed_size == size => Ok(()),
            Ok(_) => Err(RemoteError::Transient("it took only part of a blob".into())),
            Err(status) if status.code() == tonic::Code::AlreadyExists => Ok(()),
            Err(status) => Err(self.error(&status)),
        }
    }

    fn read_batch(&self, batch: &[ContentId], receive: Receiver) -> RemoteResult<()> {
        let request = proto::BatchReadBlobsRequest {
            instance_name: self.instance(),
            digests: batch.iter().map(|id| id.to_proto()).collect(),
            digest_function: DIGEST_FUNCTION,
            ..Default::default()
        };
        let mut parts = Map::default();
        // No message shows before it is whole, and others are arriving beside this one.
        let unseen = batch.iter().map(|id| id.size).sum::<u64>() * 8;
        for part in self.call(unseen, self.cas().batch_read_blobs(request))?.responses {
            self.check(part.status.as_ref())?;
            parts.insert(ContentId::from_proto(part.digest.as_ref())?, part.data);
        }
        let content = |id| parts.get(id).map(Vec::as_slice).ok_or(RemoteError::NotFound);
        batch.iter().try_for_each(|id| receive(*id, &mut content(id)?))
    }

    fn read_stream(&self, id: ContentId, receive: Receiver) -> RemoteResult<()> {
        let resource_name = self.resource(format!("blobs/{id}"));
        let request = ReadRequest { resource_name, ..Default::default() };
        let responses = self.call(0, self.streams().read(request))?;
        let pieces = responses.map_ok(|piece| piece.data).map_err(|status| self.error(&status));
        receive(id, &mut self.link.reader(STREAMED_MESSAGE, pieces))
    }
}

/// Groups items so that each group fits in a batch, or is a single item that does not.
fn batches<T: Copy>(items: &[T], limit: u64, size_of: impl Fn(&T) -> u64) -> Vec<Vec<T>> {
    let (large, small): (Vec<T>, Vec<T>) =
        items.iter().partition(|item| size_of(item) + OVERHEAD > limit);
    let mut batches: Vec<_> = large.into_iter().map(|item| vec![item]).collect();
    let mut room = 0;
    for item in small {
        let size = size_of(&item) + OVERHEAD;
        match batches.last_mut().filter(|_| size <= room) {
            Some(batch) => batch.push(item),
            None => {
                batches.push(vec![item]);
                room = limit;
            }
        }
        room = room.saturating_sub(size);
    }
    batches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_blobs_travel_alone_and_small_ones_together() {
        let sizes = [1, 1000, 2, 1000 - OVERHEAD, 3, 500, 500];
        let expected: [&[u64]; 5] = [&[1000], &[1, 2], &[1000 - OVERHEAD], &[3, 500], &[500]];
        assert_eq!(batches(&sizes, 1000, |size| *size), expected);
    }
}
