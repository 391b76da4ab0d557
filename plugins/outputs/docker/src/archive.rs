//! Stores what `docker save` wrote as chunks that concatenate to the same bytes.
//!
//! Each large member of the tar file is a chunk, so a layer that two images share is stored once.
//! No member is looked into, which makes the engine's layout, old or OCI, of no concern. Only the
//! headers cross into the plugin.

use tenon_sdk::disk::{self, Reader};
use tenon_sdk::{Context, Result, blobs};

/// A smaller member stays with the headers around it: sharing it would save less than a blob costs.
const MIN_CHUNK_SIZE: u64 = 8 << 10;

/// Returns the digests of the chunks, in order.
pub fn store(archive: &str) -> Result<Vec<String>> {
    let boundaries = boundaries(archive).context("cannot read the image that the engine saved")?;
    boundaries
        .windows(2)
        .filter(|chunk| chunk[0] < chunk[1])
        .map(|chunk| blobs::store_range(archive, chunk[0], chunk[1] - chunk[0]))
        .collect()
}

/// The offsets at which chunks start and end.
fn boundaries(archive: &str) -> Result<Vec<u64>> {
    let mut boundaries = vec![0];
    for member in tar::Archive::new(Reader::new(archive)).entries_with_seek()? {
        let member = member?;
        let start = member.raw_file_position();
        if member.size() >= MIN_CHUNK_SIZE {
            boundaries.extend([start, start.saturating_add(member.size())]);
        }
    }
    let size = disk::stat(archive)?.map(|file| file.size).filter(|&size| size > 0);
    boundaries.push(size.context("it is empty")?);
    Ok(boundaries)
}
