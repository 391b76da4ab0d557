//! Writes a command's result to stdout.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, BufWriter, IsTerminal, Read, Write};

use super::console;
use super::style::sanitize;
use crate::base::terminal_text::{LineCleaner, without_colors};
use crate::base::{Context, Result};
use crate::exec::FROM_TERMINAL;
use crate::os::Blocking;

/// A reader that has had enough, such as `head`, is no error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut stdout = BufWriter::new(Blocking(io::stdout()));
    match write(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context(|| "cannot write to standard output"),
    }
}

pub fn print_lines(lines: impl IntoIterator<Item: Display>) -> Result<()> {
    let is_terminal = io::stdout().is_terminal();
    print(|out| {
        lines.into_iter().try_for_each(|line| match is_terminal {
            true => writeln!(out, "{}", sanitize(&line.to_string())),
            false => writeln!(out, "{line}"),
        })
    })
}

/// A script gets a log as the command would have written it to a pipe. A terminal gets only its text
/// and colours, since it may come from another machine.
pub fn print_log(log: impl Read) -> Result<()> {
    let mut log = BufReader::new(log);
    if !io::stdout().is_terminal() && !log.fill_buf()?.starts_with(FROM_TERMINAL) {
        return print(|out| io::copy(&mut log, out).map(drop));
    }
    let (mut cleaner, uses_color) = (LineCleaner::new(0), console::stdout_uses_color());
    print(|out| {
        loop {
            let piece = log.fill_buf()?;
            let length = piece.len();
            for line in if length == 0 { cleaner.flush() } else { cleaner.write(piece) } {
                writeln!(out, "{}", if uses_color { line } else { without_colors(&line) })?;
            }
            if length == 0 {
                return Ok(());
            }
            log.consume(length);
        }
    })
}

/// A script gets names as they are, but on a terminal they must not act as escape sequences.
pub fn print_text(text: &str) -> Result<()> {
    let sanitized = io::stdout().is_terminal().then(|| sanitize(text));
    print(|out| out.write_all(sanitized.as_deref().unwrap_or(text).as_bytes()))
}
