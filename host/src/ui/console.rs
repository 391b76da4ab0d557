//! Standard error: lines that stay, and below them a live view that is redrawn in place.
//!
//! The cursor is never hidden and no mode is changed, so however Tenon ends, the terminal is sane.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use anstream::ColorChoice;
use anstyle::Style;
use parking_lot::Mutex;

use super::diagnostic::{self, Severity};
use super::style::sanitize;
use crate::base::Error;
use crate::base::notice::{self, Notice};
use crate::config::{Color, Config, LogLevel};
use crate::os::{Blocking, clock};

static CONSOLE: Mutex<Console> = Mutex::new(Console {
    color: Color::Auto,
    level: LogLevel::Info,
    root: None,
    live: Vec::new(),
    suspended_for: Duration::ZERO,
});

struct Console {
    color: Color,
    level: LogLevel,
    /// Where the files that errors point at are.
    root: Option<PathBuf>,
    /// The lines of the live view that are on the screen.
    live: Vec<String>,
    /// As of the last drawing.
    suspended_for: Duration,
}

impl Console {
    /// Prints `text` above the live view, which becomes `live`, all in one write.
    fn draw(&mut self, text: &str, live: Option<Vec<String>>) {
        // After Ctrl-Z and `fg`, the lines above the cursor are the shell's.
        let before = std::mem::replace(&mut self.suspended_for, clock::suspended_for());
        let mut frame = match self.live.len() {
            _ if before != self.suspended_for => String::new(),
            0 => String::new(),
            lines => format!("\r\x1b[{lines}A\x1b[J"),
        };
        if let Some(live) = live {
            self.live = live;
        }
        if !self.live.is_empty() && is_in_background() {
            self.live.clear();
        }
        let styled = self.live.iter().fold(text.to_owned(), |all, line| all + line + "\n");
        match self.uses_color() {
            true => frame += &styled,
            false => frame.extend(anstream::adapter::strip_str(&styled)),
        }
        Blocking(std::io::stderr()).write_all(frame.as_bytes()).ok();
    }

    fn uses_color(&mut self) -> bool {
        if let Color::Auto = self.color {
            let is_plain = anstream::AutoStream::choice(&std::io::stderr()) == ColorChoice::Never;
            self.color = if is_plain { Color::No } else { Color::Yes };
        }
        matches!(self.color, Color::Yes)
    }
}

/// Then the last lines on the screen belong to someone else.
fn is_in_background() -> bool {
    let foreground = rustix::termios::tcgetpgrp(std::io::stderr());
    foreground.is_ok_and(|group| group != rustix::process::getpgrp())
}

pub fn print_notices() {
    notice::listen(|notice| match notice {
        Notice::Warning(warning) => say_at(LogLevel::Warn, &render(Severity::Warning, &warning)),
        Notice::Status(status) => say(&sanitize(&status)),
    });
}

/// Applies what is known of the configuration so far.
pub fn configure(config: Option<&Config>, root: Option<PathBuf>) {
    let mut console = CONSOLE.lock();
    console.root = root.or(console.root.take());
    if let Some(config) = config {
        console.color = config.color;
        console.level = config.effective_log_level();
    }
}

pub(super) fn level() -> LogLevel {
    CONSOLE.lock().level
}

/// Prints a line of progress, unless the user has asked for quiet.
pub fn say(line: &str) {
    say_at(LogLevel::Info, line);
}

pub(super) fn say_at(level: LogLevel, text: &str) {
    let mut console = CONSOLE.lock();
    if level <= console.level {
        console.draw(&format!("{text}\n"), None);
    }
}

pub fn error(error: &Error) {
    say_at(LogLevel::Error, &render(Severity::Error, error));
}

pub(super) fn render(severity: Severity, error: &Error) -> String {
    let root = CONSOLE.lock().root.clone();
    diagnostic::render(severity, error, |file| diagnostic::read_source(root.as_deref()?, file))
}

pub(super) fn show_live(lines: Vec<String>) {
    let mut console = CONSOLE.lock();
    if console.live != lines {
        console.draw("", Some(lines));
    }
}

/// Columns and rows, if standard error is a terminal that can be drawn on.
pub(super) fn terminal_size() -> Option<(usize, usize)> {
    let stderr = std::io::stderr();
    if !stderr.is_terminal() || std::env::var("TERM").is_ok_and(|term| term == "dumb") {
        return None;
    }
    let size = rustix::termios::tcgetwinsize(&stderr)
        .ok()
        .filter(|size| size.ws_col > 0 && size.ws_row > 0);
    Some(size.map_or((80, 24), |size| (size.ws_col.into(), size.ws_row.into())))
}

/// Says what has been done, with the verb in the column that all progress shares.
pub fn done(style: Style, verb: &str, what: impl Display) {
    say(&format!("{style}{verb:>8}{style:#} {}", sanitize(&what.to_string())));
}
