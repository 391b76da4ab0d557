//! Digesting files and streams in bounded memory.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;

use blake3::hazmat::{self, ChainingValue, HasherExt, Mode};

use crate::base::Digest;
use crate::base::threads::POOL;

/// Small enough to stay in a core's cache between being read and being hashed.
const BUFFER: u64 = 256 << 10;

/// From this size on, a file is worth spreading over all cores.
const PARALLEL: u64 = 4 << 20;

/// Digests a file that is expected to hold `size` bytes.
///
/// It is read rather than mapped: a mapped file that someone truncates would kill the process.
pub fn digest_file(file: &File, size: u64) -> io::Result<Digest> {
    if size < BUFFER {
        // Asking for a byte more shows the end in the same call.
        let mut bytes = vec![0; size as usize + 1];
        if file.read_at(&mut bytes, 0).is_ok_and(|read| read as u64 == size && size > 0) {
            return Ok(Digest::of(&bytes[..size as usize]));
        }
    }
    if size < PARALLEL {
        return copy(file, io::sink(), size);
    }
    let (left, right) = POOL.install(|| halves(file, 0, size))?;
    Ok(hazmat::merge_subtrees_root(&left, &right, Mode::Hash).into())
}

fn halves(file: &File, offset: u64, length: u64) -> io::Result<(ChainingValue, ChainingValue)> {
    let split = hazmat::left_subtree_len(length);
    let (left, right) = rayon::join(
        || subtree(file, offset, split),
        || subtree(file, offset + split, length - split),
    );
    Ok((left?, right?))
}

fn subtree(file: &File, offset: u64, length: u64) -> io::Result<ChainingValue> {
    if length > PARALLEL {
        let (left, right) = halves(file, offset, length)?;
        return Ok(hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash));
    }
    let mut hasher = blake3::Hasher::new();
    hasher.set_input_offset(offset);
    let mut buffer = vec![0; BUFFER as usize];
    for done in (0..length).step_by(BUFFER as usize) {
        let piece = &mut buffer[..BUFFER.min(length - done) as usize];
        file.read_exact_at(piece, offset + done)?;
        hasher.update(piece);
    }
    Ok(hasher.finalize_non_root())
}

/// Copies a stream of about `size` bytes and returns its digest.
pub fn copy(mut from: impl Read, mut to: impl Write, size: u64) -> io::Result<Digest> {
    let mut hasher = blake3::Hasher::new();
    let mut buffer = vec![0; size.clamp(4096, BUFFER) as usize];
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return Ok(hasher.finalize().into()),
            Ok(length) => {
                hasher.update(&buffer[..length]);
                to.write_all(&buffer[..length])?;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashing_in_parallel_gives_the_plain_digest() {
        for size in [0, 1, PARALLEL - 1, PARALLEL, PARALLEL + 1, 3 * PARALLEL + 1025] {
            let bytes: Vec<u8> = (0..251).cycle().take(size as usize).collect();
            let mut file = tempfile::NamedTempFile::new().unwrap();
            file.write_all(&bytes).unwrap();
            assert_eq!(digest_file(&file.reopen().unwrap(), size).unwrap(), Digest::of(&bytes));
        }
    }
}
