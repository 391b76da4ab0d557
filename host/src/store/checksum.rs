//! Bytes that prove that they are whole, and say which format they are in.
//!
//! Layout: the payload, an eight-byte tag that names the format and its version, and the XXH3-128
//! of the payload seeded with that tag. This detects accidents; it is no defence against forgery.

use xxhash_rust::xxh3::xxh3_128_with_seed;

pub type Tag = [u8; 8];

fn checksum(tag: &Tag, payload: &[u8]) -> [u8; 16] {
    xxh3_128_with_seed(payload, u64::from_le_bytes(*tag)).to_le_bytes()
}

pub fn append(tag: &Tag, mut payload: Vec<u8>) -> Vec<u8> {
    let checksum = checksum(tag, &payload);
    payload.extend(tag);
    payload.extend(checksum);
    payload
}

/// The payload, unless the bytes are damaged or in another format.
pub fn verify<'a>(tag: &Tag, bytes: &'a [u8]) -> Option<&'a [u8]> {
    let (rest, stored) = bytes.split_last_chunk()?;
    let payload = rest.strip_suffix(tag)?;
    (*stored == checksum(tag, payload)).then_some(payload)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_damage_is_noticed() {
        let whole = append(b"sample/1", b"payload".to_vec());
        assert_eq!(verify(b"sample/1", &whole), Some(&b"payload"[..]));
        assert_eq!(verify(b"sample/2", &whole), None);
        for index in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[index] ^= 1;
            assert_eq!(verify(b"sample/1", &flipped), None);
            assert_eq!(verify(b"sample/1", &whole[..index]), None);
        }
    }
}
