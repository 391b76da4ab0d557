//! Gets a record and its blobs back out of packs. Each blob is checked against its own digest.

use std::fs::File;
use std::io::{self, Read};

use rayon::prelude::*;

use super::Scratch;
use super::index::{Index, Manifests, packing_order};
use crate::base::threads::POOL;
use crate::base::{Digest, Set};
use crate::remote::backend::{Backend, MAX_RECORD, receive};
use crate::remote::error::{RemoteError, RemoteResult};
use crate::remote::transfer::read_up_to;
use crate::store::{Blobs, Encoding, Record};

/// Each pack, with the blobs that it holds.
pub type Contents = Vec<(Digest, Vec<Digest>)>;

pub fn record(
    stand_in: Record,
    backend: &dyn Backend,
    blobs: &Blobs,
) -> RemoteResult<(Record, Contents)> {
    let index: Index =
        postcard::from_bytes(&stand_in.snapshots[0].manifest).map_err(|_| RemoteError::Corrupt)?;
    let manifests = match &index.manifests {
        Manifests::Compressed(frame) => read_up_to(Decompressed::new(&frame[..])?, MAX_RECORD)?,
        Manifests::Parts(parts) => join_parts(&stand_in.key, parts, backend, blobs)?,
    };
    let (mut rest, mut snapshots) = (&manifests[..], Vec::new());
    for outline in index.snapshots {
        let manifest = rest.split_off(..outline.manifest_length).ok_or(RemoteError::Corrupt)?;
        snapshots.push(outline.with_manifest(manifest));
    }
    let mut order = packing_order(&snapshots).into_iter();
    let contents = index
        .packs
        .iter()
        .map(|(pack, count)| (*pack, order.by_ref().take(*count as usize).collect()));
    Ok((Record { snapshots, ..stand_in }, contents.collect()))
}

fn join_parts(
    key: &Digest,
    parts: &[(Digest, Digest)],
    backend: &dyn Backend,
    blobs: &Blobs,
) -> RemoteResult<Vec<u8>> {
    let missing = Vec::from_iter(parts.iter().filter(|(part, _)| !blobs.is_valid(part)));
    let scratch = download(key, missing.iter().map(|(_, pack)| *pack), backend, blobs)?;
    let mut joined = Vec::new();
    for (part, pack) in parts {
        if !scratch.packs.contains(pack) {
            blobs
                .copy_to(part, &mut joined)
                .map_err(|error| RemoteError::Local(error.to_string()))?;
        } else {
            let content = read_up_to(open(&scratch, pack)?, MAX_RECORD)?;
            if Digest::of(&content) != *part {
                return Err(RemoteError::Corrupt);
            }
            if !blobs.is_read_only {
                blobs.put_bytes(part, &content, Encoding::Compressed).ok();
            }
            joined.extend(content);
        }
        if joined.len() as u64 > MAX_RECORD {
            return Err(RemoteError::Corrupt);
        }
    }
    Ok(joined)
}

/// Downloads only the packs that hold something wanted.
pub fn blobs(
    key: &Digest,
    contents: &Contents,
    wanted: &[Digest],
    backend: &dyn Backend,
    blobs: &Blobs,
) -> RemoteResult<()> {
    let wanted = Set::from_iter(wanted);
    let needed = Vec::from_iter(
        contents.iter().filter(|(_, members)| members.iter().any(|it| wanted.contains(it))),
    );
    if needed.iter().flat_map(|(_, members)| members).filter(|it| wanted.contains(it)).count()
        < wanted.len()
    {
        return Err(RemoteError::NotFound);
    }
    let (as_they_are, packed): (Vec<_>, Vec<_>) =
        needed.into_iter().partition(|(pack, members)| members[..] == [*pack]);
    if !as_they_are.is_empty() {
        backend.download(key, &Vec::from_iter(as_they_are.iter().map(|(blob, _)| *blob)), blobs)?;
    }
    let scratch = download(key, packed.iter().map(|(pack, _)| *pack), backend, blobs)?;
    let unpack = |(pack, members): &&(Digest, Vec<Digest>)| {
        let mut content = open(&scratch, pack)?;
        for blob in members {
            let mut length = [u8::MAX; 8];
            if members.len() > 1 {
                content.read_exact(&mut length).map_err(|_| RemoteError::Corrupt)?;
            }
            let mut member = content.by_ref().take(u64::from_le_bytes(length));
            match wanted.contains(blob) {
                true => receive(blobs, blob, member)?,
                false => _ = io::copy(&mut member, &mut io::sink())?,
            }
        }
        Ok(())
    };
    POOL.install(|| packed.par_iter().try_for_each(unpack))
}

fn download(
    key: &Digest,
    packs: impl Iterator<Item = Digest>,
    backend: &dyn Backend,
    blobs: &Blobs,
) -> RemoteResult<Scratch> {
    let (scratch, packs) = (Scratch::new(blobs)?, Vec::from_iter(Set::from_iter(packs)));
    if !packs.is_empty() {
        backend.download(key, &packs, &scratch.packs)?;
    }
    Ok(scratch)
}

fn open(scratch: &Scratch, pack: &Digest) -> io::Result<impl Read + use<>> {
    Decompressed::new(File::open(scratch.packs.path(pack, Encoding::Plain))?)
}

/// Blames the remote for a frame that cannot be decoded.
struct Decompressed<R: Read>(zstd::Decoder<'static, io::BufReader<R>>);

impl<R: Read> Decompressed<R> {
    fn new(frame: R) -> io::Result<Self> {
        zstd::Decoder::new(frame).map(Self)
    }
}

impl<R: Read> Read for Decompressed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() { error } else { RemoteError::Corrupt.into() }
        })
    }
}
