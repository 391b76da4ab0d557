//! The `archive::` kind: a tar or zip file whose identity is what it holds.
//!
//! The file itself is cached and restored byte for byte. Only the identity, which decides whether
//! dependents run, overlooks timestamps, compression and the order of entries.

mod contents;
#[cfg(test)]
mod tests;

use tenon_sdk::disk::{self, Entry};
use tenon_sdk::{Context, Output, OutputKind, Result, Snapshot, bail, blobs};

tenon_sdk::plugin! { name: "archive", output: Archive }

struct Archive;

/// The first byte of a manifest. The other two are the file's mode.
const VERSION: u8 = 1;

impl OutputKind for Archive {
    const KINDS: &[&str] = &["archive"];

    fn capture(Output { place, .. }: &Output) -> Result<Option<Snapshot>> {
        let file = match disk::inspect(place)? {
            None => return Ok(None),
            Some(Entry::File(file)) => file,
            Some(_) => bail!("the output `{place}` is not a regular file"),
        };
        let identity = contents::digest(place)
            .context(format_args!("cannot read `{place}` as a tar, tar.gz or zip file"))?;
        let [.., high, low] = file.mode.to_be_bytes();
        Ok(Some(Snapshot {
            identity: identity.as_bytes().into(),
            manifest: vec![VERSION, high, low],
            blobs: vec![blobs::store(place)?],
        }))
    }

    fn matches(output: &Output, snapshot: &Snapshot) -> Result<bool> {
        let Some(Entry::File(file)) = disk::inspect(&output.place)? else { return Ok(false) };
        Ok(file.mode == mode(snapshot)? && snapshot.blobs == [file.digest])
    }

    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
        blobs::place(&snapshot.blobs, &output.place, mode(snapshot)?)
    }
}

fn mode(snapshot: &Snapshot) -> Result<u32> {
    match snapshot.manifest[..] {
        [VERSION, high, low] => Ok(u32::from_be_bytes([0, 0, high, low]) & 0o777),
        _ => bail!("the archive's manifest is damaged, or from a newer plugin"),
    }
}
