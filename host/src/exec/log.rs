//! Takes what a command prints, in bounded memory: all of it to a file, and both ends to keep.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use crate::base::terminal_text::{LONGEST_LINE, LineCleaner, SCREEN};
use crate::base::units::Size;
use crate::store::disk;

const HEAD: usize = 64 << 10;
const TAIL: usize = 64 << 10;

/// Starts a log whose colours are there only because Tenon had a terminal. It shows as nothing.
pub const FROM_TERMINAL: &[u8] = b"\x1b[m";

#[derive(Default)]
pub struct Log<'a> {
    path: Option<PathBuf>,
    /// Created by the first write, since most commands print nothing.
    file: Option<File>,
    head: Vec<u8>,
    tail: Vec<u8>,
    length: usize,
    cleaner: Option<LineCleaner>,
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

    /// Forgets what has been printed so far.
    pub fn restart(&mut self) {
        if let Some(path) = self.path.take() {
            *self = Self::new(path, self.listener);
        }
    }

    /// From now on it keeps only text and colours.
    pub fn expect_terminal_text(&mut self) {
        let held = if self.listener.is_some() { 0 } else { SCREEN };
        self.cleaner.get_or_insert_with(|| LineCleaner::new(held));
    }

    pub fn write(&mut self, bytes: &[u8]) {
        if let Some(cleaner) = &mut self.cleaner {
            let lines = cleaner.write(bytes);
            return self.write_clean(lines);
        }
        self.keep(bytes);
        if self.listener.is_some() {
            for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
                self.unfinished_line.extend(piece);
                if piece.ends_with(b"\n") || self.unfinished_line.len() > LONGEST_LINE {
                    self.pass_on_line();
                }
            }
        }
    }

    /// Writes all that `source` holds.
    pub fn copy_from(&mut self, mut source: impl Read) -> std::io::Result<()> {
        let mut buffer = [0; 16 << 10];
        while let length @ 1.. = source.read(&mut buffer)? {
            self.write(&buffer[..length]);
        }
        Ok(())
    }

    /// Writes what was held back in case the command redrew it.
    pub(super) fn flush(&mut self) {
        let lines = self.cleaner.as_mut().map(LineCleaner::flush);
        self.write_clean(lines.unwrap_or_default());
    }

    fn write_clean(&mut self, lines: Vec<String>) {
        if lines.is_empty() {
            return;
        }
        if self.length == 0 {
            self.keep(FROM_TERMINAL);
        }
        self.keep((lines.join("\n") + "\n").as_bytes());
        self.listener.iter().for_each(|listener| lines.iter().for_each(|line| listener(line)));
    }

    fn keep(&mut self, bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        if let (None, Some(path)) = (&self.file, &self.path) {
            self.file = disk::creating(disk::parent(path), || File::create(path)).ok();
        }
        // A full disk costs the log, not the build.
        if self.file.as_ref().is_none_or(|mut file| file.write_all(bytes).is_err()) {
            (self.file, self.path) = (None, None);
        }
        self.length += bytes.len();
        self.head.extend(&bytes[..bytes.len().min(HEAD - self.head.len())]);
        self.tail.extend(bytes);
        if self.tail.len() > 4 * TAIL {
            self.tail.drain(..self.tail.len() - TAIL);
        }
    }

    /// All of it, or if that is too much to store with a result, its start and its end.
    pub fn abridged(&mut self) -> Vec<u8> {
        self.flush();
        let rest = self.length - self.head.len();
        let gap = match rest.saturating_sub(TAIL) {
            0 => String::new(),
            left_out => format!("\n[{} of this log is left out]\n", Size(left_out as u64)),
        };
        [&self.head, gap.as_bytes(), &self.tail[self.tail.len() - rest.min(TAIL)..]].concat()
    }

    fn pass_on_line(&mut self) {
        if let Some(listener) = self.listener.filter(|_| !self.unfinished_line.is_empty()) {
            listener(String::from_utf8_lossy(&self.unfinished_line).trim_end_matches(['\n', '\r']));
            self.unfinished_line.clear();
        }
    }

    pub fn finish(mut self) -> LogTail {
        self.flush();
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
