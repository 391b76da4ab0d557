//! Turns events, errors and summaries into text. Results go to stdout, and all else to stderr.

mod console;
mod critical_path;
mod diagnostic;
pub mod forecast;
pub mod graph;
mod live_view;
mod log_excerpt;
mod plugin_entry;
mod progress;
pub mod reports;
mod summary;

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::time::Duration;

use anstyle::{AnsiColor, Style};

pub use console::{configure, error, print_notices, say};
pub use plugin_entry::Entry;
pub use progress::Progress;

use crate::base::{Context, Result};
use crate::os::stdio::Blocking;

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const SUCCESS: Style = AnsiColor::Green.on_default().bold();
pub const FAILURE: Style = AnsiColor::Red.on_default().bold();
pub const WARNING: Style = AnsiColor::Yellow.on_default().bold();
pub const NOTE: Style = AnsiColor::Cyan.on_default().bold();

/// Writes a command's result to stdout. A reader that has had enough, such as `head`, is no error.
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

/// Says what has been done, with the verb in the column that all progress shares.
pub fn done(style: Style, verb: &str, what: impl Display) {
    say(&format!("{style}{verb:>8}{style:#} {}", sanitize(&what.to_string())));
}

/// A time at the precision that a person cares about.
fn elapsed(duration: Duration) -> String {
    match duration.as_secs() {
        0 => format!("{}ms", duration.as_millis()),
        1..60 => format!("{:.1}s", duration.as_secs_f64()),
        seconds => format!("{}m{:02}s", seconds / 60, seconds % 60),
    }
}

/// Makes text from a file or a plugin safe to show: it must not be able to steer the terminal.
fn sanitize(text: &str) -> String {
    text.replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{FFFD}")
}
