//! Digests what an archive holds, streaming, so that its size is no concern.

use std::io::{self, BufReader, Read, Seek};

use blake3::{Hash, Hasher};
use flate2::bufread::MultiGzDecoder;
use tenon_sdk::Result;
use tenon_sdk::disk::{self, Reader};

/// The extended tar headers that change whenever an archive is packed again.
const TIMESTAMPS: [&[u8]; 4] = [b"mtime", b"atime", b"ctime", b"LIBARCHIVE.creationtime"];

struct Member {
    name: Vec<u8>,
    /// Its type, mode and whatever else the format records, times apart.
    attributes: String,
    content: Hash,
}

pub fn digest(path: &str) -> Result<Hash> {
    let file = BufReader::with_capacity(64 << 10, Reader::new(path));
    let mut members = match disk::read(path, 0, 4)?[..] {
        [b'P', b'K', 3, 4] | [b'P', b'K', 5, 6] => zip_members(file)?,
        [0x1f, 0x8b, ..] => tar_members(MultiGzDecoder::new(file))?,
        _ => tar_members(file)?,
    };
    // The sort is stable: among members of one name order matters, since the last one wins.
    members.sort_by(|a, b| a.name.cmp(&b.name));

    let mut whole = Hasher::new();
    for Member { name, attributes, content } in members {
        for part in [blake3::hash(&name), blake3::hash(attributes.as_bytes()), content] {
            whole.update(part.as_bytes());
        }
    }
    Ok(whole.finalize())
}

fn tar_members(file: impl Read) -> Result<Vec<Member>> {
    let mut members = Vec::new();
    for entry in tar::Archive::new(file).entries()? {
        let mut entry = entry?;
        let header = entry.header();
        let mut attributes = format!(
            "tar {} {:?} {:?} {:?} {:?}",
            header.entry_type().as_byte(),
            header.mode().ok(),
            (header.uid().ok(), header.gid().ok()),
            (header.device_major().ok(), header.device_minor().ok()),
            entry.link_name_bytes(),
        );
        for extension in entry.pax_extensions()?.into_iter().flatten() {
            let extension = extension?;
            if !TIMESTAMPS.contains(&extension.key_bytes()) {
                attributes += &format!(" {:?}", (extension.key_bytes(), extension.value_bytes()));
            }
        }
        members.push(Member { name: entry.path_bytes().into(), attributes, content: hash(entry)? });
    }
    Ok(members)
}

fn zip_members(file: impl Read + Seek) -> Result<Vec<Member>> {
    let mut archive = zip::ZipArchive::new(file)?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index(index)?;
        let attributes = format!("zip {:?}", entry.unix_mode());
        members.push(Member { name: entry.name_raw().into(), attributes, content: hash(entry)? });
    }
    Ok(members)
}

fn hash(content: impl Read) -> io::Result<Hash> {
    Ok(Hasher::new().update_reader(content)?.finalize())
}
