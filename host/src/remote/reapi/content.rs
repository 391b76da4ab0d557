//! Content as Bazel's protocols name it: by SHA-256 and size.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::{self, Cursor, Read, Write};
use std::path::PathBuf;

use sha2::{Digest as _, Sha256};

use super::proto;
use crate::base::Digest;
use crate::remote::error::{RemoteError, RemoteResult};
use crate::store::hashing;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ContentId {
    pub sha256: [u8; 32],
    pub size: u64,
}

impl ContentId {
    pub fn of(bytes: &[u8]) -> Self {
        Self { sha256: Sha256::digest(bytes).into(), size: bytes.len() as u64 }
    }

    /// Reads a file once, for its name there and its name here.
    pub fn of_file(file: &File) -> io::Result<(Self, Digest)> {
        let mut hasher = Hasher::default();
        let digest = hashing::copy(file, &mut hasher, file.metadata()?.len())?;
        Ok((hasher.id(), digest))
    }

    /// Checks a digest that a server sent.
    pub fn from_proto(digest: Option<&proto::Digest>) -> RemoteResult<Self> {
        let parse = |digest: &proto::Digest| {
            let sha256 = digest.hash.parse::<Digest>().ok()?.0;
            Some(Self { sha256, size: digest.size_bytes.try_into().ok()? })
        };
        digest.and_then(parse).ok_or(RemoteError::Corrupt)
    }

    pub fn to_proto(self) -> proto::Digest {
        proto::Digest { hash: self.hex(), size_bytes: self.size as i64 }
    }

    pub fn hex(&self) -> String {
        Digest(self.sha256).to_string()
    }

    /// A reader that fails, at the end at the latest, unless it has read just this content.
    pub fn verifying(self, content: impl Read) -> impl Read {
        Verifying { content, expected: self, hasher: Hasher::default() }
    }
}

/// As in a resource name: `HASH/SIZE`.
impl Display for ContentId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.hex(), self.size)
    }
}

#[derive(Default)]
struct Hasher {
    state: Sha256,
    size: u64,
}

impl Hasher {
    fn id(&self) -> ContentId {
        ContentId { sha256: self.state.clone().finalize().into(), size: self.size }
    }
}

impl Write for Hasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.state.update(bytes);
        self.size += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Verifying<R> {
    content: R,
    expected: ContentId,
    hasher: Hasher,
}

impl<R: Read> Read for Verifying<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.content.read(buffer)?;
        self.hasher.write_all(&buffer[..length])?;
        let has_ended = length == 0 && !buffer.is_empty();
        if self.hasher.size > self.expected.size || has_ended && self.hasher.id() != self.expected {
            return Err(RemoteError::Corrupt.into());
        }
        Ok(length)
    }
}

/// Something to upload.
#[derive(Clone)]
pub struct Content {
    pub id: ContentId,
    pub source: Source,
}

#[derive(Clone)]
pub enum Source {
    Bytes(Vec<u8>),
    /// Opened only if it has to be sent.
    File(PathBuf),
    /// There is no other copy.
    Server,
}

impl Content {
    pub fn bytes(bytes: Vec<u8>) -> Self {
        Self { id: ContentId::of(&bytes), source: Source::Bytes(bytes) }
    }

    pub fn message(message: &impl prost::Message) -> Self {
        Self::bytes(message.encode_to_vec())
    }

    pub fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        Ok(match &self.source {
            Source::Bytes(bytes) => Box::new(Cursor::new(bytes.clone())),
            Source::File(path) => Box::new(File::open(path)?.take(self.id.size)),
            Source::Server => return Err(io::Error::other("it has lost a dependency's output")),
        })
    }
}
