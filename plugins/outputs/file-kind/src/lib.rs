//! The `file::` kind, which an output with no prefix also has: a regular file or a symbolic link.
//!
//! A manifest is one of these lines, whose first word is also its version:
//!
//! ```text
//! file 644 DIGEST
//! link TARGET
//! ```
//!
//! The identity is the same line with the mode reduced to 644 or 755. The other bits follow each
//! machine's umask, and must not make dependents run.

use tenon_sdk::disk::{self, Entry, FileType, Metadata};
use tenon_sdk::{Context, Error, Output, OutputKind, Result, Snapshot, bail, blobs};

#[cfg(test)]
mod tests;

pub struct File;

fn not_a_file(id: &str, place: &str) -> Error {
    Error::new(format!("the output `{place}` is a directory, not a file"))
        .hint(format!("declare it as `dir::{id}`"))
}

impl OutputKind for File {
    const KINDS: &[&str] = &["file"];

    /// Keeps a directory that has content: a forgotten `dir::`, or a target named like a directory,
    /// must not delete it.
    fn clear(Output { id, place, .. }: &Output) -> Result<()> {
        match disk::stat(place)?.map(|found| found.file_type) {
            None => Ok(()),
            Some(FileType::Directory) if !disk::walk(place)?.is_empty() => {
                Err(not_a_file(id, place).hint("or remove it, if it is a leftover"))
            }
            Some(_) => disk::remove(place),
        }
    }

    fn capture(Output { id, place, .. }: &Output) -> Result<Option<Snapshot>> {
        // Storing a file hashes it, which `inspect` would do once more.
        if let Some(Metadata { file_type: FileType::File, mode, .. }) = disk::stat(place)? {
            let digest = &blobs::store(place)?;
            let portable_mode = if mode & 0o100 == 0 { 0o644 } else { 0o755 };
            return Ok(Some(Snapshot {
                identity: Manifest::File { mode: portable_mode, digest }.encode(),
                manifest: Manifest::File { mode, digest }.encode(),
                blobs: vec![digest.clone()],
            }));
        }
        match disk::inspect(place)? {
            None => Ok(None),
            Some(Entry::Link(target)) => {
                let manifest = Manifest::Link(&target).encode();
                Ok(Some(Snapshot { identity: manifest.clone(), manifest, blobs: Vec::new() }))
            }
            Some(Entry::Directory(_)) => Err(not_a_file(id, place)),
            Some(Entry::File(_)) => bail!("the output `{place}` changed while it was being stored"),
            Some(Entry::Special) => {
                bail!("the output `{place}` is a socket, pipe or device, which cannot be cached")
            }
        }
    }

    fn matches(output: &Output, snapshot: &Snapshot) -> Result<bool> {
        Ok(match (Manifest::decode(&snapshot.manifest)?, disk::inspect(&output.place)?) {
            (Manifest::File { mode, digest }, Some(Entry::File(file))) => {
                file.mode == mode && file.digest == digest
            }
            (Manifest::Link(wanted), Some(Entry::Link(target))) => target == wanted,
            _ => false,
        })
    }

    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
        match Manifest::decode(&snapshot.manifest)? {
            Manifest::File { mode, digest } => blobs::place(&[digest], &output.place, mode),
            Manifest::Link(target) => disk::make_link(&output.place, target),
        }
    }
}

enum Manifest<'a> {
    File { mode: u32, digest: &'a str },
    Link(&'a str),
}

impl<'a> Manifest<'a> {
    fn encode(&self) -> Vec<u8> {
        match self {
            Self::File { mode, digest } => format!("file {mode:o} {digest}").into(),
            Self::Link(target) => format!("link {target}").into(),
        }
    }

    fn decode(bytes: &'a [u8]) -> Result<Self> {
        let manifest = str::from_utf8(bytes).ok().and_then(Self::parse);
        manifest.context("the file's manifest is damaged, or from a newer Tenon")
    }

    fn parse(line: &'a str) -> Option<Self> {
        match line.split_once(' ')? {
            ("file", rest) => {
                let (mode, digest) = rest.split_once(' ')?;
                let mode = u32::from_str_radix(mode, 8).ok()?;
                (mode <= 0o777 && blobs::is_digest(digest)).then_some(Self::File { mode, digest })
            }
            ("link", target) if !target.is_empty() => Some(Self::Link(target)),
            _ => None,
        }
    }
}
