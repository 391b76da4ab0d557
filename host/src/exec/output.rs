//! What a job prints to: a pipe, or a pseudo-terminal, which makes tools colour their output.
//!
//! Nobody types at that terminal, yet `git` starts a pager for it. So it is tall enough for almost
//! any output to fit one page, and whatever still waits for input is told that there is none.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::termios::{self, LocalModes, OptionalActions, OutputModes, SpecialCodeIndex, Winsize};

use super::job::Streams;
use crate::os::{pty, terminal};

const ROWS: u16 = 10_000;
const NARROWEST: u16 = 40;

/// A command that has taken this many answers and still asks will never be content.
const MAX_ANSWERS: u32 = 200;

pub struct Output {
    reader: File,
    /// Kept open, so that the output's end does not wake us a moment before the shell's.
    writer: OwnedFd,
    pty: Option<Pty>,
}

#[derive(Default)]
struct Pty {
    margin: u16,
    columns: u16,
    /// Not the blank ones, with which some pagers fill a page.
    lines_since_answer: usize,
    answers: u32,
}

impl Output {
    /// `None` if the job shares Tenon's streams. If the system has no more terminals, a pipe must do.
    pub fn open(streams: Streams) -> io::Result<Option<Self>> {
        if let Streams::Pty { margin } = streams
            && let Ok(output) = Self::pty(margin)
        {
            return Ok(Some(output));
        }
        // A pipe and not the log itself, which `> /dev/stderr` would truncate.
        let pipe = (!streams.are_tenons()).then(io::pipe).transpose()?;
        Ok(pipe.map(|(reader, writer)| Self {
            reader: OwnedFd::from(reader).into(),
            writer: writer.into(),
            pty: None,
        }))
    }

    fn pty(margin: u16) -> io::Result<Self> {
        let (reader, writer) = pty::open()?;
        let mut modes = termios::tcgetattr(&writer)?;
        modes.output_modes -= OutputModes::OPOST;
        modes.local_modes -= LocalModes::ECHO;
        termios::tcsetattr(&writer, OptionalActions::Now, &modes)?;
        let pty = Some(Pty { margin, ..Pty::default() });
        let mut output = Self { reader, writer: writer.into(), pty };
        output.follow_resize();
        Ok(output)
    }

    pub fn is_terminal(&self) -> bool {
        self.pty.is_some()
    }

    pub fn reader(&self) -> BorrowedFd<'_> {
        self.reader.as_fd()
    }

    pub fn writer(&self) -> BorrowedFd<'_> {
        self.writer.as_fd()
    }

    /// Reads once. Call it only when there is something to read.
    pub fn read<'b>(&mut self, buffer: &'b mut [u8]) -> &'b [u8] {
        let length = self.reader.read(buffer).unwrap_or(0);
        if let Some(pty) = &mut self.pty {
            let lines = buffer[..length].split(|byte| *byte == b'\n');
            pty.lines_since_answer +=
                lines.filter(|line| line.iter().any(u8::is_ascii_graphic)).count();
        }
        &buffer[..length]
    }

    /// At least as much as has been printed and not read yet.
    pub fn max_unread(&self) -> usize {
        match self.pty {
            // Some of it may still be on its way through the kernel, and is not counted.
            Some(_) => 256 << 10,
            None => rustix::io::ioctl_fionread(&self.reader).unwrap_or(0) as usize,
        }
    }

    pub fn has_unread(&self) -> bool {
        is_readable(self.reader())
    }

    /// Takes the width of Tenon's terminal, and says whether that has changed.
    pub fn follow_resize(&mut self) -> bool {
        let Some(pty) = &mut self.pty else { return false };
        let size = terminal::size_of(io::stderr()).or_else(|| terminal::size_of(io::stdout()));
        let columns =
            size.map_or(80, |(columns, _)| columns).saturating_sub(pty.margin).max(NARROWEST);
        let size = Winsize { ws_row: ROWS, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 };
        std::mem::replace(&mut pty.columns, columns) != columns
            && termios::tcsetwinsize(&self.writer, size).is_ok()
    }

    /// Leaves an answer for a job that has gone quiet, unless the last is still unread. Returns
    /// `false` once that is hopeless.
    pub fn answer(&mut self) -> bool {
        let Some(pty) = &mut self.pty else { return true };
        let modes = termios::tcgetattr(&self.writer).ok();
        let Some(modes) = modes.filter(|_| !is_readable(self.writer.as_fd())) else { return true };
        let is_page_full = std::mem::take(&mut pty.lines_since_answer) >= usize::from(ROWS) / 8;
        pty.answers = if is_page_full { 0 } else { pty.answers + 1 };
        let key = match modes.local_modes.contains(LocalModes::ICANON) {
            true => modes.special_codes[SpecialCodeIndex::VEOF],
            // Every pager takes these for "next page" and "quit".
            false if is_page_full => b' ',
            false => b'q',
        };
        self.reader.write_all(&[key]).ok();
        pty.answers < MAX_ANSWERS
    }
}

fn is_readable(handle: BorrowedFd) -> bool {
    let mut polled = [PollFd::new(&handle, PollFlags::IN)];
    rustix::io::retry_on_intr(|| poll(&mut polled, Some(&Timespec::default()))) == Ok(1)
}
