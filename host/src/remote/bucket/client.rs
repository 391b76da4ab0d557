//! Reads and writes results as objects:
//!
//! ```text
//! PREFIX/tenon-v1/records/ab/abcd…
//! PREFIX/tenon-v1/blobs/ab/abcd…      a blob's first 4 MiB
//! PREFIX/tenon-v1/blobs/ab/abcd….1    its next 4 MiB, and so on until a part that is not full
//! ```
//!
//! Parts need nothing but `PUT` and `GET`, which every imitation of these services gets right, and
//! they go up in parallel and in bounded memory. The first goes up last, so it vouches for the rest.

use std::fs::File;
use std::io::{self, Read, Take};
use std::os::unix::fs::FileExt;

use futures_util::TryStreamExt;
use memmap2::MmapMut;
use opendal::{ErrorKind, Operator};
use prost::bytes::Bytes;

use crate::base::Digest;
use crate::remote::backend::{Backend, LAYOUT, MAX_RECORD, UploadMode, damaged_locally, receive};
use crate::remote::endpoint::redact;
use crate::remote::error::{RemoteError, RemoteResult, root_cause};
use crate::remote::link::{Link, UploadSlot};
use crate::remote::retry::with_retries;
use crate::remote::tls::Tls;
use crate::remote::transfer::{self, Direction, read_up_to};
use crate::store::{Blobs, PlainFile, Record};

const PART: u64 = 4 << 20;

pub struct BucketClient {
    pub(super) operator: Operator,
    pub(super) link: Link,
    pub(super) errors: ErrorTranslator,
}

impl BucketClient {
    fn call<T>(&self, request: impl Future<Output = opendal::Result<T>>) -> RemoteResult<T> {
        self.link.wait(0, request)?.map_err(|error| self.errors.explain(&error))
    }

    fn get(&self, name: &str) -> RemoteResult<impl Read + use<'_>> {
        let open = async { self.operator.reader(name).await?.into_bytes_stream(..).await };
        let pieces = self.call(open)?.map_err(|error| match error.downcast() {
            Ok(error) => self.errors.explain(&error),
            Err(error) => RemoteError::Transient(error.kind().to_string()),
        });
        Ok(self.link.reader(0, pieces))
    }

    /// The caller has reserved room for it.
    fn put(&self, name: &str, bytes: Bytes) -> RemoteResult<()> {
        match self.call(self.operator.write(name, bytes)) {
            Err(RemoteError::NotFound) => {
                Err(RemoteError::Refused("there is no such bucket".into()))
            }
            answer => answer.map(drop),
        }
    }

    fn put_part(&self, blob: &Digest, index: u64, file: &PlainFile) -> RemoteResult<()> {
        let file = File::open(file.path()).map_err(|_| damaged_locally(blob))?;
        let size = file.metadata()?.len().saturating_sub(index * PART).min(PART);
        let _room = UploadSlot::reserve(size);
        // Straight from the kernel: the allocator would hold on to a few parts for each thread.
        let mut bytes = MmapMut::map_anon(size as usize)?;
        file.read_exact_at(&mut bytes, index * PART)?;
        self.put(&part_name(blob, index), Bytes::from_owner(bytes))
    }
}

impl Backend for BucketClient {
    fn lookup(&self, key: &Digest) -> RemoteResult<Record> {
        let name = name("records", key);
        let bytes = with_retries(|| Ok(read_up_to(self.get(&name)?, MAX_RECORD)?))?;
        Record::from_bytes(&bytes, key).ok_or(RemoteError::Corrupt)
    }

    fn download(&self, _: &Digest, wanted: &[Digest], blobs: &Blobs) -> RemoteResult<()> {
        Direction::Down.transfer(wanted, |blob| {
            let open = |index| Ok(self.get(&part_name(blob, index))?.take(PART));
            receive(blobs, blob, Parts { part: open(0)?, index: 0, open })
        })
    }

    fn upload(&self, record: &Record, blobs: &Blobs, send: UploadMode) -> RemoteResult<()> {
        let wanted = match send {
            UploadMode::WhatIsMissing => transfer::missing(&record.blobs(), |blob| {
                self.call(self.operator.exists(&part_name(blob, 0)))
            })?,
            UploadMode::Everything => record.blobs(),
        };
        let valid = |blob| {
            blobs
                .plain_file(blob)
                .ok()
                .filter(|_| blobs.is_valid(blob))
                .ok_or_else(|| damaged_locally(blob))
        };
        let files: Vec<_> =
            wanted.iter().map(|blob| Ok((blob, valid(blob)?))).collect::<RemoteResult<_>>()?;
        let mut later_parts = Vec::new();
        for (blob, file) in &files {
            let size = file.path().metadata().map_err(|_| damaged_locally(blob))?.len();
            later_parts.extend((1..=size / PART).map(|index| (blob, index, file)));
        }
        Direction::Up
            .transfer(&later_parts, |(blob, index, file)| self.put_part(blob, *index, file))?;
        Direction::Up.transfer(&files, |(blob, file)| self.put_part(blob, 0, file))?;
        let bytes = Bytes::from(record.to_bytes());
        let _room = UploadSlot::reserve(bytes.len() as u64);
        with_retries(|| self.put(&name("records", &record.key), bytes.clone()))
    }
}

fn name(area: &str, digest: &Digest) -> String {
    format!("{LAYOUT}/{area}/{digest:.2}/{digest}")
}

fn part_name(blob: &Digest, index: u64) -> String {
    match index {
        0 => name("blobs", blob),
        _ => format!("{}.{index}", name("blobs", blob)),
    }
}

/// Turns OpenDAL's errors into ours, without their secrets.
pub struct ErrorTranslator {
    pub secrets: Vec<String>,
    pub tls: Tls,
    /// The variable that names an authority to trust.
    pub setting: &'static str,
}

impl ErrorTranslator {
    /// Leaves out the error's context, which quotes URLs and headers.
    pub fn explain(&self, error: &opendal::Error) -> RemoteError {
        let why = match std::error::Error::source(error) {
            Some(cause) => format!("{}: {}", error.message(), root_cause(cause)),
            None => format!("{}: {}", error.kind(), error.message()),
        };
        let why = redact(why.trim_end_matches([':', ' ']), self.secrets.iter().map(String::as_str));
        match error.kind() {
            ErrorKind::NotFound => RemoteError::NotFound,
            _ if let Some(refusal) = self.tls.handshake_error(&why, self.setting) => refusal,
            _ if error.is_temporary() => {
                // That context is the only place where the library keeps the response.
                let context = error.to_string();
                let after = |start, end| Some(context.split_once(start)?.1.split_once(end)?.0);
                let status = after("Parts { status: ", ',').and_then(|it| it.parse().ok());
                let status =
                    if error.kind() == ErrorKind::RateLimited { 429 } else { status.unwrap_or(0) };
                RemoteError::of_http(status, after("\"retry-after\": \"", '"'), why)
            }
            _ => RemoteError::Refused(why),
        }
    }
}

/// Reads a blob's parts, one after another.
struct Parts<R, F> {
    part: Take<R>,
    index: u64,
    open: F,
}

impl<R: Read, F: Fn(u64) -> RemoteResult<Take<R>>> Read for Parts<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.part.limit() == 0 {
            // Only a response that was read to its end leaves its connection fit for the next.
            if self.part.get_mut().read(&mut [0])? > 0 {
                return Err(RemoteError::Corrupt.into());
            }
            self.index += 1;
            self.part = (self.open)(self.index)?;
        }
        self.part.read(buffer)
    }
}
