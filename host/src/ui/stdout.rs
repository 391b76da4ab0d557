//! Writes a command's result to stdout.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use super::style::sanitize;
use crate::base::{Context, Result};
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

/// A script gets names as they are, but on a terminal they must not act as escape sequences.
pub fn print_text(text: &str) -> Result<()> {
    let sanitized = io::stdout().is_terminal().then(|| sanitize(text));
    print(|out| out.write_all(sanitized.as_deref().unwrap_or(text).as_bytes()))
}
