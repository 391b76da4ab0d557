//! The `dir::` kind: a directory with its files, links and empty directories, and their modes.
//!
//! Links are kept as links and never followed, so nothing outside the directory is read or changed.
//! `any::` is the same if the command makes a directory, and otherwise is `file::`.

mod listing;
mod restore;
#[cfg(test)]
mod tests;

use tenon_output_file_kind::File;
use tenon_sdk::disk::{self, Entry, FileType};
use tenon_sdk::{Error, Output, OutputKind, Result, Snapshot, bail, blobs};

use crate::listing::Listing;

tenon_sdk::plugin! { name: "dir", output: Dir }

const ANY: &str = "any";

struct Dir;

fn is_of_one_file(output: &Output, snapshot: &Snapshot) -> bool {
    output.kind == ANY && !Listing::is_manifest(&snapshot.manifest)
}

impl OutputKind for Dir {
    const KINDS: &[&str] = &["dir", ANY];

    fn capture(output @ Output { id, place, .. }: &Output) -> Result<Option<Snapshot>> {
        if output.kind == ANY
            && disk::stat(place)?.is_some_and(|found| found.file_type != FileType::Directory)
        {
            return File::capture(output);
        }
        let not_a_directory = |what| {
            Error::new(format!("the output `{place}` is {what}, not a directory"))
                .hint(format!("declare it as `{id}`, without `dir::`"))
        };
        let mode = match disk::inspect(place)? {
            None => return Ok(None),
            Some(Entry::Directory(directory)) => directory.mode,
            Some(Entry::File(_)) => return Err(not_a_directory("a file")),
            Some(Entry::Link(_)) => return Err(not_a_directory("a symbolic link")),
            Some(Entry::Special) => bail!("the output `{place}` is a socket, pipe or device"),
        };

        let mut entries = disk::walk(place)?;
        let mut blobs = Vec::new();
        for (name, entry) in &mut entries {
            if let Entry::File(file) = entry {
                // If the file changed since the walk, the manifest must name the content that was
                // stored.
                file.digest = blobs::store(&format!("{place}/{name}"))?;
                blobs.push(file.digest.clone());
            }
        }
        blobs.sort_unstable();
        blobs.dedup();

        let listing = Listing::of(place, mode, &entries)?;
        Ok(Some(Snapshot { identity: listing.identity(), manifest: listing.encode(), blobs }))
    }

    fn matches(output @ Output { place, .. }: &Output, snapshot: &Snapshot) -> Result<bool> {
        if is_of_one_file(output, snapshot) {
            return File::matches(output, snapshot);
        }
        let Some(Entry::Directory(root)) = disk::inspect(place)? else { return Ok(false) };
        Ok(Listing::of(place, root.mode, &disk::walk(place)?)?.encode() == snapshot.manifest)
    }

    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
        if is_of_one_file(output, snapshot) {
            return File::restore(output, snapshot);
        }
        restore::restore(&output.place, &Listing::decode(&snapshot.manifest)?)
    }
}
