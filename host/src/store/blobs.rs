//! File content, named by its digest.
//!
//! Content is always copied, never linked, so nothing done in a workspace can reach the store.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempDir, TempPath};

use super::eviction::AddedBytes;
use super::layout::{Store, sharded};
use super::{disk, eviction, hashing};
use crate::base::{Context, Digest, Error, Result};

pub(super) const COMPRESSED_EXTENSION: &str = "zst";

/// Hundreds of megabytes a second, and most of the gain.
const COMPRESSION_LEVEL: i32 = 1;

/// How a blob is to be kept. It is found and read alike either way.
#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    /// Every release can read this.
    Plain,
    Compressed,
}

/// A file that holds a blob uncompressed.
pub enum PlainFile {
    Stored(PathBuf),
    /// Removed when dropped.
    Decompressed(TempPath),
}

impl PlainFile {
    pub fn path(&self) -> &Path {
        match self {
            Self::Stored(path) => path,
            Self::Decompressed(path) => path,
        }
    }
}

#[derive(Clone)]
pub struct Blobs {
    directory: PathBuf,
    compressed: PathBuf,
    temporary: PathBuf,
    pub(super) added_bytes: AddedBytes,
    pub is_read_only: bool,
}

impl Blobs {
    pub fn new(store: &Store) -> Self {
        Self {
            directory: store.blobs(),
            compressed: store.compressed_blobs(),
            temporary: store.temporary(),
            added_bytes: AddedBytes::default(),
            is_read_only: store.is_read_only,
        }
    }

    pub fn mark_used(&self, file: &File) {
        if !self.is_read_only {
            eviction::mark_used(file);
        }
    }

    pub fn path(&self, digest: &Digest, encoding: Encoding) -> PathBuf {
        match encoding {
            Encoding::Plain => sharded(&self.directory, digest),
            Encoding::Compressed => {
                sharded(&self.compressed, digest).with_extension(COMPRESSED_EXTENSION)
            }
        }
    }

    /// Every path at which the blob may be stored.
    pub(super) fn paths(&self, digest: &Digest) -> [PathBuf; 2] {
        [Encoding::Plain, Encoding::Compressed].map(|encoding| self.path(digest, encoding))
    }

    /// Whether the blob is here, damaged or not.
    pub fn contains(&self, digest: &Digest) -> bool {
        self.paths(digest).iter().any(|path| path.exists())
    }

    /// The length of its content, if that can be told without reading it all.
    pub fn size(&self, digest: &Digest) -> Option<u64> {
        let [plain, compressed] = self.paths(digest);
        plain.metadata().map(|file| file.len()).ok().or_else(|| {
            let mut header = [0; 18];
            let length = File::open(compressed).ok()?.read(&mut header).ok()?;
            zstd::zstd_safe::get_frame_content_size(&header[..length]).ok()?
        })
    }

    /// Whether the blob is here and undamaged. Reading it is cheaper than writing it again.
    pub fn is_valid(&self, digest: &Digest) -> bool {
        self.copy_to(digest, io::sink()).is_ok()
    }

    pub fn put_bytes(&self, digest: &Digest, bytes: &[u8], encoding: Encoding) -> io::Result<()> {
        if self.is_valid(digest) {
            return Ok(());
        }
        let compressed = (encoding == Encoding::Compressed)
            .then(|| zstd::bulk::compress(bytes, COMPRESSION_LEVEL))
            .transpose()?;
        let bytes = compressed.as_deref().unwrap_or(bytes);
        self.added_bytes.add(bytes.len() as u64);
        disk::write_atomically(&self.path(digest, encoding), bytes)
    }

    /// Stores a stream of about `size` bytes, and returns the digest of what it really held.
    pub fn put(&self, content: impl Read, size: u64, encoding: Encoding) -> io::Result<Digest> {
        let (file, digest) = self.stage(content, size, encoding)?;
        self.commit(file, &digest, encoding).map(|()| digest)
    }

    /// Stores a download if it is the blob that was asked for, and says whether it was.
    pub fn put_if_matching(&self, expected: &Digest, content: impl Read) -> io::Result<bool> {
        match self.stage(content, 64 << 10, Encoding::Plain)? {
            (file, digest) if digest == *expected => {
                self.commit(file, expected, Encoding::Plain).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    fn stage(
        &self,
        content: impl Read,
        size: u64,
        encoding: Encoding,
    ) -> io::Result<(NamedTempFile, Digest)> {
        let mut file = disk::temporary(&self.temporary)?;
        let digest = match encoding {
            Encoding::Plain => hashing::copy(content, &mut file, size)?,
            Encoding::Compressed => {
                let mut encoder = zstd::Encoder::new(&mut file, COMPRESSION_LEVEL)?;
                let digest = hashing::copy(content, &mut encoder, size)?;
                encoder.finish().map(|_| digest)?
            }
        };
        Ok((file, digest))
    }

    fn commit(
        &self,
        mut file: NamedTempFile,
        digest: &Digest,
        encoding: Encoding,
    ) -> io::Result<()> {
        self.added_bytes.add(file.stream_position()?);
        disk::persist(file, &self.path(digest, encoding))
    }

    /// For what reads a blob in parts, or more than once. A stored file has not been verified.
    pub fn plain_file(&self, digest: &Digest) -> Result<PlainFile> {
        let stored = self.path(digest, Encoding::Plain);
        if stored.exists() {
            return Ok(PlainFile::Stored(stored));
        }
        let mut file = disk::temporary(&self.temporary).or_else(|_| NamedTempFile::new())?;
        self.copy_to(digest, &mut file)?;
        Ok(PlainFile::Decompressed(file.into_temp_path()))
    }

    /// Writes a blob out. Damage shows only at the end, so discard what was written after an error.
    pub fn copy_to(&self, digest: &Digest, to: impl Write) -> Result<()> {
        let mut path = self.path(digest, Encoding::Plain);
        let copy = || {
            let (file, is_compressed) = match File::open(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    path = self.path(digest, Encoding::Compressed);
                    (File::open(&path)?, true)
                }
                file => (file?, false),
            };
            self.mark_used(&file);
            let size = file.metadata()?.len();
            match is_compressed {
                true => hashing::copy(UntilDamage(zstd::Decoder::new(file)?), to, size * 4),
                false => hashing::copy(&file, to, size),
            }
        };
        match { copy }() {
            Ok(actual) if actual == *digest => Ok(()),
            Ok(_) => {
                // Whoever next has the content will store it again.
                if !self.is_read_only {
                    fs::remove_file(&path).ok();
                }
                Err(Error::failed(format!("the cached blob {digest:.12} is damaged")))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Err(Error::failed(format!("the blob {digest:.12} is not in the cache")))
            }
            Err(error) => Err(error).context(|| format!("cannot copy the blob {digest:.12}")),
        }
    }

    /// A directory for large temporary files: on the store's disk unless that is full, since `/tmp` may
    /// be in memory.
    pub fn scratch(&self) -> Result<TempDir> {
        let parent = if self.is_read_only { &std::env::temp_dir() } else { &self.temporary };
        disk::creating(parent, || TempDir::new_in(parent))
            .and_then(|made| tempfile::tempfile_in(&made)?.write_all(b"room").map(|()| made))
            .or_else(|_| TempDir::new())
            .context(|| "cannot make a temporary directory")
    }
}

/// Ends where a frame cannot be decoded, so that damage shows as a wrong digest like any other.
struct UntilDamage<R>(R);

impl<R: Read> Read for UntilDamage<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .or_else(|error| if error.raw_os_error().is_some() { Err(error) } else { Ok(0) })
    }
}
