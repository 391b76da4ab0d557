//! Stores what `docker save` wrote as pieces that add up to the same bytes.
//!
//! Each large member of the tar file is a piece, so a layer that two images share is stored once.
//! No member is looked into, which makes the engine's layout, old or OCI, of no concern. Only the
//! headers cross into the plugin.

use tenon_sdk::disk::{self, Reader};
use tenon_sdk::{Context, Result, blobs};

/// A smaller member stays with the headers around it: sharing it would save less than a blob costs.
const WORTH_SHARING: u64 = 8 << 10;

/// Returns the digests of the pieces, in order.
pub fn store(archive: &str) -> Result<Vec<String>> {
    let cuts = cuts(archive).context("cannot read the image that the engine saved")?;
    cuts.windows(2)
        .filter(|piece| piece[0] < piece[1])
        .map(|piece| blobs::store_range(archive, piece[0], piece[1] - piece[0]))
        .collect()
}

/// The offsets at which pieces start and end.
fn cuts(archive: &str) -> Result<Vec<u64>> {
    let mut cuts = vec![0];
    for member in tar::Archive::new(Reader::new(archive)).entries_with_seek()? {
        let member = member?;
        let start = member.raw_file_position();
        if member.size() >= WORTH_SHARING {
            cuts.extend([start, start.saturating_add(member.size())]);
        }
    }
    let size = disk::stat(archive)?.map(|file| file.size).filter(|&size| size > 0);
    cuts.push(size.context("it is empty")?);
    Ok(cuts)
}
