//! A directory's content, and the manifest that records it.
//!
//! A manifest is UTF-8 fields, each ended by NUL, which no name or link can hold. The first is the
//! version, `dir 1`, and the second the directory's own mode. Each entry then has two: its relative
//! path, and one of
//!
//! ```text
//! dir 755
//! file 644 DIGEST
//! link TARGET
//! ```
//!
//! Entries are in the order of `disk::walk`, so equal trees have equal manifests and comparing them
//! needs no decoding. The identity is the digest of the manifest with each mode reduced to 644 or
//! 755: the other bits follow each machine's umask, and must not make dependents run.

use std::collections::BTreeMap;

use tenon_sdk::disk::Entry;
use tenon_sdk::{Context, Error, Result, bail, blobs};

const VERSION: &str = "dir 1\0";

pub struct Listing<'a> {
    /// Of the directory itself.
    pub mode: u32,
    /// Everything below it, by relative path.
    pub items: Vec<(&'a str, Item<'a>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Item<'a> {
    Directory { mode: u32 },
    File { mode: u32, digest: &'a str },
    Link(&'a str),
}

impl<'a> Listing<'a> {
    /// Whether it is a directory's manifest, of any version.
    pub fn is_manifest(manifest: &[u8]) -> bool {
        manifest.starts_with(b"dir ")
    }

    /// Lists what a walk of `directory` found.
    pub fn of(directory: &str, mode: u32, entries: &'a [(String, Entry)]) -> Result<Self> {
        let items = entries.iter().map(|(name, entry)| match Item::of(entry) {
            Some(item) => Ok((name.as_str(), item)),
            None => Err(Error::new(format!(
                "`{directory}/{name}` is a socket, pipe or device, which cannot be cached"
            ))
            .hint("have the command remove it, or make it outside the output")),
        });
        Ok(Self { mode, items: items.collect::<Result<_>>()? })
    }

    pub fn encode(&self) -> Vec<u8> {
        self.encode_with(|mode| mode)
    }

    pub fn identity(&self) -> Vec<u8> {
        let portable = self.encode_with(|mode| if mode & 0o100 == 0 { 0o644 } else { 0o755 });
        blobs::digest(&portable).into()
    }

    fn encode_with(&self, adjust_mode: fn(u32) -> u32) -> Vec<u8> {
        let mut manifest = format!("{VERSION}{:o}\0", adjust_mode(self.mode));
        for &(name, item) in &self.items {
            manifest.extend([name, "\0"]);
            match item {
                Item::Directory { mode } => manifest += &format!("dir {:o}", adjust_mode(mode)),
                Item::File { mode, digest } => {
                    manifest.extend(["file ", &format!("{:o} ", adjust_mode(mode)), digest]);
                }
                Item::Link(target) => manifest.extend(["link ", target]),
            }
            manifest.push('\0');
        }
        manifest.into()
    }

    /// Reads a manifest, which may be hostile. Every entry of the result has a plain name of its own
    /// in a listed directory, so restoring it cannot climb out or write through a link.
    pub fn decode(manifest: &'a [u8]) -> Result<Self> {
        const DAMAGED: &str = "the directory's manifest is damaged, or from a newer Tenon";
        let body = str::from_utf8(manifest).ok().and_then(|text| text.strip_prefix(VERSION));
        let body = body.filter(|body| body.ends_with('\0')).context(DAMAGED)?;

        let mut items = Vec::new();
        let mut seen = BTreeMap::new();
        let mut fields = body.split_terminator('\0');
        let mode = fields.next().and_then(parse_mode).context(DAMAGED)?;
        while let Some(path) = fields.next() {
            let item = fields.next().and_then(Item::parse).context(DAMAGED)?;
            let (in_directory, name) = match path.rsplit_once('/') {
                Some((parent, name)) => {
                    (matches!(seen.get(parent), Some(Item::Directory { .. })), name)
                }
                None => (true, path),
            };
            if !in_directory || matches!(name, "" | "." | "..") {
                bail!("the directory's manifest lists `{path}`, which is not inside it");
            }
            if seen.insert(path, item).is_some() {
                bail!("the directory's manifest lists `{path}` twice");
            }
            items.push((path, item));
        }
        Ok(Self { mode, items })
    }
}

impl<'a> Item<'a> {
    /// `None` for what cannot be kept.
    pub fn of(entry: &'a Entry) -> Option<Self> {
        match entry {
            Entry::Directory(directory) => Some(Self::Directory { mode: directory.mode }),
            Entry::File(file) => Some(Self::File { mode: file.mode, digest: &file.digest }),
            Entry::Link(target) => Some(Self::Link(target)),
            Entry::Special => None,
        }
    }

    fn parse(field: &'a str) -> Option<Self> {
        match field.split_once(' ')? {
            ("dir", mode) => Some(Self::Directory { mode: parse_mode(mode)? }),
            ("file", rest) => {
                let (mode, digest) = rest.split_once(' ')?;
                blobs::is_digest(digest).then_some(Self::File { mode: parse_mode(mode)?, digest })
            }
            ("link", target) if !target.is_empty() => Some(Self::Link(target)),
            _ => None,
        }
    }
}

fn parse_mode(octal: &str) -> Option<u32> {
    u32::from_str_radix(octal, 8).ok().filter(|&mode| mode <= 0o777)
}
