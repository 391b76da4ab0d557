//! Reads what `docker save` wrote, and stores it as chunks that concatenate to a tar file again.
//!
//! Each large member is a chunk, so a layer that two images share is stored once. Only the headers
//! and a few JSON files cross into the plugin.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::Value;
use tenon_sdk::disk::{self, Reader};
use tenon_sdk::{Context, Result, bail, blobs};

/// A smaller member stays with the headers around it: sharing it would save less than a blob costs.
const MIN_CHUNK_SIZE: u64 = 8 << 10;
const MAX_JSON_SIZE: u64 = 16 << 20;
const BLOCK_SIZE: u64 = 512;

pub struct Archive {
    path: String,
    /// Where the content of each regular file lies.
    files: BTreeMap<String, Range<u64>>,
    /// The offsets at which chunks start and end. The last is where the members end.
    boundaries: Vec<u64>,
}

impl Archive {
    /// The archive that `write` puts at the path that it is given.
    pub fn written_by(write: impl FnOnce(&str) -> Result<()>) -> Result<Self> {
        let path = format!("{}/image.tar", disk::scratch()?);
        write(&path)?;
        Self::open(path).context("cannot read the image that the engine saved")
    }

    fn open(path: String) -> Result<Self> {
        let (mut files, mut boundaries, mut end) = (BTreeMap::new(), vec![0], 0);
        for member in tar::Archive::new(Reader::new(&path)).entries_with_seek()? {
            let member = member?;
            let start = member.raw_file_position();
            end = start.saturating_add(member.size());
            if member.size() >= MIN_CHUNK_SIZE {
                boundaries.extend([start, end]);
            }
            if member.header().entry_type().is_file() {
                files.insert(String::from_utf8_lossy(&member.path_bytes()).into(), start..end);
            }
        }
        if files.is_empty() {
            bail!("it is empty");
        }
        boundaries.push(end.next_multiple_of(BLOCK_SIZE));
        Ok(Self { path, files, boundaries })
    }

    pub fn size_of(&self, name: &str) -> Option<u64> {
        self.files.get(name).map(|range| range.end - range.start)
    }

    pub fn read(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let Some(&Range { start, end }) = self.files.get(name) else { return Ok(None) };
        if end - start > MAX_JSON_SIZE {
            bail!("`{name}` is too large");
        }
        disk::read(&self.path, start, (end - start) as u32).map(Some)
    }

    /// Null if there is no such file.
    pub fn json(&self, name: &str) -> Result<Value> {
        let Some(bytes) = self.read(name)? else { return Ok(Value::Null) };
        serde_json::from_slice(&bytes).context(format_args!("`{name}` is not JSON"))
    }

    /// Stores it with `more_files` at its end, and returns the digests of the chunks, in order.
    pub fn store(&self, more_files: &[(String, String)]) -> Result<Vec<String>> {
        let mut tail = tar::Builder::new(Vec::new());
        for (name, content) in more_files {
            let mut header = tar::Header::new_ustar();
            header.set_size(content.len() as u64);
            header.set_mode(0o644);
            tail.append_data(&mut header, name, content.as_bytes())?;
        }
        (self.boundaries.windows(2))
            .filter(|chunk| chunk[0] < chunk[1])
            .map(|chunk| blobs::store_range(&self.path, chunk[0], chunk[1] - chunk[0]))
            .chain([blobs::store_bytes(&tail.into_inner()?)])
            .collect()
    }
}
