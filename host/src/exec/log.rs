//! Takes what a command prints, in bounded memory: all of it to a file, the end of it to keep.

use crate::store::disk;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

const TAIL: usize = 64 << 10;

/// A line longer than this is passed on in pieces.
const LONGEST_LINE: usize = 16 << 10;

#[derive(Default)]
pub struct Log<'a> {
    path: Option<PathBuf>,
    /// Created by the first write, since most commands print nothing.
    file: Option<File>,
    tail: Vec<u8>,
    length: usize,
    listener: Option<&'a dyn Fn(&str)>,
    unfinished_line: Vec<u8>,
}

/// What a finished command printed.
#[derive(Clone, Debug, Default)]
pub struct LogTail {
    /// The end of it.
    pub tail: String,
    /// Whether there was more before that.
    pub is_cut: bool,
    /// Where all of it is, if it was kept.
    pub path: Option<PathBuf>,
}

impl<'a> Log<'a> {
    /// Replaces the log at `path`, and tells `listener` each line as it comes.
    pub fn new(path: PathBuf, listener: Option<&'a dyn Fn(&str)>) -> Self {
        fs::remove_file(&path).ok();
        Self { path: Some(path), listener, ..Self::default() }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        if let (None, Some(path)) = (&self.file, &self.path) {
            self.file = disk::creating(disk::parent(path), || File::create(path)).ok();
        }
        // A full disk costs the log, not the build.
        if self.file.as_ref().is_none_or(|mut file| file.write_all(bytes).is_err()) {
            (self.file, self.path) = (None, None);
        }
        self.length += bytes.len();
        self.tail.extend(bytes);
        if self.tail.len() > 4 * TAIL {
            self.tail.drain(..self.tail.len() - TAIL);
        }
        if self.listener.is_some() {
            for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
                self.unfinished_line.extend(piece);
                if piece.ends_with(b"\n") || self.unfinished_line.len() > LONGEST_LINE {
                    self.pass_on_line();
                }
            }
        }
    }

    fn pass_on_line(&mut self) {
        if let Some(listener) = self.listener.filter(|_| !self.unfinished_line.is_empty()) {
            listener(String::from_utf8_lossy(&self.unfinished_line).trim_end_matches(['\n', '\r']));
            self.unfinished_line.clear();
        }
    }

    pub fn finish(mut self) -> LogTail {
        self.pass_on_line();
        let tail = &self.tail[self.tail.len().saturating_sub(TAIL)..];
        LogTail {
            tail: String::from_utf8_lossy(tail).into(),
            is_cut: tail.len() < self.length,
            path: self.path.filter(|_| self.length > 0),
        }
    }
}

impl LogTail {
    /// For a log that a command wrote itself.
    pub fn from_file(path: PathBuf) -> std::io::Result<Self> {
        let mut file = File::open(&path)?;
        let skipped =
            file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL as u64)))?;
        let mut tail = Vec::new();
        file.take(TAIL as u64).read_to_end(&mut tail)?;
        let tail = String::from_utf8_lossy(&tail).into();
        Ok(Self { tail, is_cut: skipped > 0, path: Some(path) })
    }
}
