//! What a pattern matched. Directories may be shared with others, so their modes are not kept.
//!
//! ```text
//! "tenon-glob 1\n", then for each item in order of path: PATH NUL ITEM NUL
//! ITEM is "file MODE DIGEST" with the mode in octal, "link TARGET", or "dir" for an empty directory
//! ```

use std::collections::BTreeMap;

use tenon_sdk::disk::Entry;
use tenon_sdk::{Context, Result, bail, blobs, path};

const HEADER: &str = "tenon-glob 1\n";
const DAMAGED: &str = "the manifest is damaged, or from a newer version";

#[derive(PartialEq)]
pub struct Manifest(pub BTreeMap<String, Item>);

#[derive(PartialEq)]
pub enum Item {
    File { mode: u32, digest: String },
    Link(String),
    EmptyDirectory,
}

impl Manifest {
    pub fn of(entries: &BTreeMap<String, Entry>) -> Result<Self> {
        let mut items = BTreeMap::new();
        for (name, entry) in entries.iter().filter(|(name, _)| !has_below(entries, name)) {
            let item =
                Item::of(entry).context(format_args!("`{name}` is a socket, pipe or device"))?;
            items.insert(name.clone(), item);
        }
        Ok(Self(items))
    }

    pub fn encode(&self) -> Vec<u8> {
        self.encode_with(0o777)
    }

    /// Of a mode, only the owner's right to execute matters to dependents.
    pub fn identity(&self) -> Vec<u8> {
        blobs::digest(&self.encode_with(0o100)).into()
    }

    fn encode_with(&self, mask: u32) -> Vec<u8> {
        let mut text = String::from(HEADER);
        for (name, item) in &self.0 {
            text += &match item {
                Item::File { mode, digest } => format!("{name}\0file {:o} {digest}\0", mode & mask),
                Item::Link(target) => format!("{name}\0link {target}\0"),
                Item::EmptyDirectory => format!("{name}\0dir\0"),
            };
        }
        text.into()
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let body = str::from_utf8(bytes).ok().and_then(|text| text.strip_prefix(HEADER));
        let mut fields =
            body.filter(|body| body.ends_with('\0')).context(DAMAGED)?.split_terminator('\0');
        let mut items = BTreeMap::new();
        while let Some(name) = fields.next() {
            if name.is_empty()
                || name.starts_with('/')
                || path::join("x", name) != format!("x/{name}")
            {
                bail!("the manifest lists `{name}`, which is not inside the output");
            }
            items.insert(name.to_owned(), fields.next().and_then(Item::parse).context(DAMAGED)?);
        }
        if items.keys().any(|name| has_below(&items, name)) {
            bail!("{DAMAGED}");
        }
        Ok(Self(items))
    }
}

impl Item {
    /// `None` for what cannot be kept.
    pub fn of(entry: &Entry) -> Option<Self> {
        match entry {
            Entry::File(file) => Some(Self::File { mode: file.mode, digest: file.digest.clone() }),
            Entry::Link(target) => Some(Self::Link(target.clone())),
            Entry::Directory(_) => Some(Self::EmptyDirectory),
            Entry::Special => None,
        }
    }

    fn parse(field: &str) -> Option<Self> {
        match field.split_once(' ').unwrap_or((field, "")) {
            ("dir", "") => Some(Self::EmptyDirectory),
            ("link", target) if !target.is_empty() => Some(Self::Link(target.into())),
            ("file", rest) => {
                let (mode, digest) = rest.split_once(' ')?;
                let mode = u32::from_str_radix(mode, 8).ok().filter(|mode| *mode <= 0o777)?;
                blobs::is_digest(digest).then(|| Self::File { mode, digest: digest.into() })
            }
            _ => None,
        }
    }
}

/// Whether any of the paths lies below `directory`.
pub fn has_below<T>(paths: &BTreeMap<String, T>, directory: &str) -> bool {
    let prefix = format!("{directory}/");
    paths.range(prefix.clone()..).next().is_some_and(|(next, _)| next.starts_with(&prefix))
}
