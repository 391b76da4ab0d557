//! The files that an [`OutputKind`](crate::OutputKind) may touch.
//!
//! Those are the path that the current output claims with all below it, and the [`scratch`]
//! directory. Symbolic links there are never followed. The claimed path can be changed only during
//! `clear` and `restore`.

use std::io::{self, Read, Seek, SeekFrom};

use crate::{Result, imports};

/// What is at a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    /// A regular file.
    File(File),
    /// A directory.
    Directory(Directory),
    /// A symbolic link, and what it points to.
    Link(String),
    /// A socket, pipe or device.
    Special,
}

/// A regular file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// The digest that [`blobs::store`](crate::blobs::store) would give.
    pub digest: String,
    /// In bytes.
    pub size: u64,
    /// Unix permission bits, at most `0o777`.
    pub mode: u32,
}

impl File {
    /// Whether its owner may run it. Unlike the rest of the mode, this does not vary with the umask.
    pub fn is_executable(&self) -> bool {
        self.mode & 0o100 != 0
    }
}

/// A directory, apart from its content.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Directory {
    /// Unix permission bits, at most `0o777`.
    pub mode: u32,
}

/// What can be told of a path without reading it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metadata {
    /// What is there.
    pub file_type: FileType,
    /// In bytes for a file, and otherwise 0.
    pub size: u64,
    /// Unix permission bits, at most `0o777`.
    pub mode: u32,
}

/// The cases of an [`Entry`], without their content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileType {
    /// A regular file.
    File,
    /// A directory.
    Directory,
    /// A symbolic link.
    Link,
    /// A socket, pipe or device.
    Special,
}

/// What is at `path`, if anything. A file is hashed, unless Tenon remembers its digest.
pub fn inspect(path: &str) -> Result<Option<Entry>> {
    imports::disk::inspect(path)
}

/// What can be told of `path` without reading it, if anything is there.
pub fn stat(path: &str) -> Result<Option<Metadata>> {
    imports::disk::stat(path)
}

/// Everything below the directory at `path`, by paths relative to it. Each directory comes before
/// its content, and siblings are sorted by name.
pub fn walk(path: &str) -> Result<Vec<(String, Entry)>> {
    imports::disk::walk(path)
}

/// Up to `length` bytes of a file from `offset`, and at most 64 MiB. Fewer means the end.
pub fn read(path: &str, offset: u64, length: u32) -> Result<Vec<u8>> {
    imports::disk::read(path, offset, length)
}

/// Adds bytes to the end of a file, which is created if absent.
pub fn append(path: &str, bytes: &[u8]) -> Result<()> {
    imports::disk::append(path, bytes)
}

/// Makes `path` a directory, with its parents. Anything else at `path` is replaced.
pub fn make_directory(path: &str) -> Result<()> {
    imports::disk::make_directory(path)
}

/// Makes `path` a symbolic link to `target`, with its parents. Anything at `path` is replaced.
pub fn make_link(path: &str, target: &str) -> Result<()> {
    imports::disk::make_link(path, target)
}

/// Sets the permission bits of a file or a directory. Those above `0o777` are ignored.
pub fn set_mode(path: &str, mode: u32) -> Result<()> {
    imports::disk::set_mode(path, mode)
}

/// Removes whatever is at `path`, with all below it. It may be absent.
pub fn remove(path: &str) -> Result<()> {
    imports::disk::remove(path)
}

/// The absolute path of an empty directory that is removed when the current call returns.
pub fn scratch() -> Result<String> {
    imports::disk::scratch()
}

/// A file as [`Read`] and [`Seek`], for libraries that parse one.
///
/// Every read is a call to Tenon, so wrap it in a [`BufReader`](io::BufReader) if they are small.
#[derive(Clone, Debug)]
pub struct Reader {
    path: String,
    position: u64,
}

impl Reader {
    /// Starts at the beginning of the file at `path`. A missing file shows at the first read.
    pub fn new(path: impl Into<String>) -> Self {
        Self { path: path.into(), position: 0 }
    }

    fn size(&self) -> io::Result<u64> {
        match stat(&self.path).map_err(|error| io::Error::other(error.message))? {
            Some(Metadata { file_type: FileType::File, size, .. }) => Ok(size),
            _ => Err(io::Error::other(format!("`{}` is not a file", self.path))),
        }
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = u32::try_from(buffer.len()).unwrap_or(u32::MAX);
        let bytes = read(&self.path, self.position, length)
            .map_err(|error| io::Error::other(error.message))?;
        let count = bytes.as_slice().read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.size()?.checked_add_signed(distance),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
