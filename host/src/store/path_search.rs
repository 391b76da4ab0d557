//! Looks for a checkout's absolute path in content, as it streams into the store.

use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub struct PathSearch<'a> {
    path: &'a [u8],
    /// The end of what has been seen, in which a mention may have begun.
    tail: Vec<u8>,
    is_found: bool,
}

impl<'a> PathSearch<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { path: path.as_os_str().as_bytes(), tail: Vec::new(), is_found: false }
    }

    pub fn is_in(path: &'a Path, bytes: &[u8]) -> bool {
        let search = Self::new(path);
        search.is_followed_in(bytes) || search.ends(bytes)
    }

    /// Searches whatever is read from `content`.
    pub fn reading<R: Read>(&mut self, content: R) -> impl Read {
        Searched { content, search: self }
    }

    pub fn finish(self) -> bool {
        self.is_found || self.ends(&self.tail)
    }

    fn feed(&mut self, bytes: &[u8]) {
        let length = self.path.len();
        self.tail.extend(&bytes[..bytes.len().min(length)]);
        self.is_found =
            self.is_found || self.is_followed_in(&self.tail) || self.is_followed_in(bytes);
        self.tail.extend(&bytes[bytes.len().saturating_sub(length).max(length).min(bytes.len())..]);
        self.tail.drain(..self.tail.len().saturating_sub(length));
    }

    /// Whether the path occurs, followed by something other than more of its last name.
    fn is_followed_in(&self, bytes: &[u8]) -> bool {
        let ends_name = |byte: &u8| !byte.is_ascii_alphanumeric() && !b"-_".contains(byte);
        let mut starts = memchr::memmem::find_iter(bytes, self.path);
        self.path != b"/"
            && starts.any(|start| bytes.get(start + self.path.len()).is_some_and(ends_name))
    }

    fn ends(&self, bytes: &[u8]) -> bool {
        self.path != b"/" && bytes.ends_with(self.path)
    }
}

impl Write for PathSearch<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.feed(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Searched<'s, 'a, R> {
    content: R,
    search: &'s mut PathSearch<'a>,
}

impl<R: Read> Read for Searched<'_, '_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.content.read(buffer).inspect(|length| self.search.feed(&buffer[..*length]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mention_is_found_however_the_content_is_cut() {
        let path = Path::new("/w/one");
        for (text, is_found) in [
            ("#!/bin/sh\nexec /w/one/bin/tool and more", true),
            ("a long way before root=/w/one", true),
            ("/w/one2/bin /w/one-b /w/on /w/o ne/", false),
        ] {
            assert_eq!(PathSearch::is_in(path, text.as_bytes()), is_found);
            for size in 1..=text.len() {
                let mut search = PathSearch::new(path);
                text.as_bytes().chunks(size).for_each(|piece| search.feed(piece));
                assert_eq!(search.finish(), is_found, "{text} in pieces of {size}");
            }
        }
    }
}
