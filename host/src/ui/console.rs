//! Standard error: lines that stay, and below them a live view that is redrawn in place.
//!
//! The cursor is never hidden and no mode is changed, so however Tenon ends, the terminal is sane.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use anstream::ColorChoice;
use anstyle::Style;
use parking_lot::Mutex;
use unicode_width::UnicodeWidthStr;

use super::diagnostic::{self, Severity};
use super::github;
use super::style::sanitize;
use crate::base::Error;
use crate::base::notice::{self, Notice};
use crate::base::terminal_text::without_colors;
use crate::build::services::TerminalEvent;
use crate::config::{Color, Config, LogLevel};
use crate::os::{Blocking, clock, terminal};

/// How much is kept for later while a command has the terminal to itself.
const MAX_HELD: usize = 1 << 20;

static CONSOLE: Mutex<Console> = Mutex::new(Console {
    color: Color::Auto,
    level: LogLevel::Info,
    root: None,
    live: Vec::new(),
    suspended_for: Duration::ZERO,
    borrowers: 0,
    held: None,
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
    /// How many commands are printing to the terminal themselves. A live view would erase their lines.
    borrowers: usize,
    /// What has to wait until one has finished with it.
    held: Option<String>,
}

impl Console {
    /// Prints `text` above the live view, which becomes `live`, all in one write.
    fn draw(&mut self, text: &str, live: Option<Vec<String>>) {
        if let Some(held) = &mut self.held {
            return held.extend((held.len() < MAX_HELD).then_some(text));
        }
        // After Ctrl-Z and `fg`, the lines above the cursor are the shell's.
        let before = std::mem::replace(&mut self.suspended_for, clock::suspended_for());
        let mut frame = match self.live_rows() {
            _ if before != self.suspended_for => String::new(),
            0 => String::new(),
            rows => format!("\r\x1b[{rows}A\x1b[J"),
        };
        if let Some(live) = live {
            self.live = live;
        }
        if !self.live.is_empty() && (self.borrowers > 0 || is_in_background()) {
            self.live.clear();
        }
        let styled = self.live.iter().fold(text.to_owned(), |all, line| all + line + "\n");
        match self.uses_color() {
            true => frame += &styled,
            false => frame.extend(anstream::adapter::strip_str(&styled)),
        }
        Blocking(std::io::stderr()).write_all(frame.as_bytes()).ok();
    }

    /// A terminal that has been made narrower has wrapped some lines.
    fn live_rows(&self) -> usize {
        let columns = || terminal_size().map_or(usize::MAX, |(columns, _)| columns);
        self.live.iter().map(|line| without_colors(line).width().div_ceil(columns()).max(1)).sum()
    }

    fn uses_color(&self) -> bool {
        static BY_DEFAULT: LazyLock<bool> = LazyLock::new(|| wants_color(&std::io::stderr()));
        self.color_or(&BY_DEFAULT)
    }

    fn stdout_uses_color(&self) -> bool {
        static BY_DEFAULT: LazyLock<bool> = LazyLock::new(|| wants_color(&std::io::stdout()));
        self.color_or(&BY_DEFAULT)
    }

    fn color_or(&self, default: &LazyLock<bool>) -> bool {
        match self.color {
            Color::Auto => **default,
            color => matches!(color, Color::Yes),
        }
    }
}

fn wants_color(stream: &impl anstream::stream::RawStream) -> bool {
    anstream::AutoStream::choice(stream) != ColorChoice::Never
}

pub(super) fn is_color_terminal() -> bool {
    std::io::stderr().is_terminal() && CONSOLE.lock().uses_color()
}

pub(super) fn stdout_uses_color() -> bool {
    CONSOLE.lock().stdout_uses_color()
}

/// Prints to standard output, above the live view.
pub(super) fn print_program_line(line: String) {
    let mut console = CONSOLE.lock();
    if console.held.is_some() {
        return console.draw(&line, None);
    }
    let line = if console.stdout_uses_color() { line } else { without_colors(&line) };
    let live = console.live.clone();
    console.draw("", Some(Vec::new()));
    Blocking(std::io::stdout()).write_all(github::defuse(&line).as_bytes()).ok();
    console.draw("", Some(live));
}

pub(super) fn lend(event: TerminalEvent) {
    let mut console = CONSOLE.lock();
    match event {
        TerminalEvent::Taken { is_alone } => {
            console.borrowers += 1;
            console.draw("", None);
            console.held = console.held.take().or(is_alone.then(String::new));
        }
        TerminalEvent::Returned { was_alone } => {
            console.borrowers -= 1;
            let held = console.held.take_if(|_| was_alone).unwrap_or_default();
            console.draw(&held, None);
        }
    }
}

/// In the background, the last lines on the screen belong to another program.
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
        let text = if console.uses_color() { text.into() } else { without_colors(text) };
        console.draw(&format!("{}\n", github::defuse(&text)), None);
    }
}

/// For the lines that a CI system is meant to act on.
pub(super) fn print_verbatim(text: &str) {
    CONSOLE.lock().draw(text, None);
}

pub(super) fn root() -> Option<PathBuf> {
    CONSOLE.lock().root.clone()
}

pub fn error(error: &Error) {
    say_at(LogLevel::Error, &render(Severity::Error, error));
    if github::is_active() && error.location.is_some() {
        github::annotate("Tenon", error);
    }
}

pub(super) fn render(severity: Severity, error: &Error) -> String {
    let root = root();
    diagnostic::render(severity, error, |file, index| {
        diagnostic::source_line(root.as_deref()?, file, index)
    })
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
    Some(
        terminal::size_of(&stderr)
            .map_or((80, 24), |(columns, rows)| (columns.into(), rows.into())),
    )
}

/// Says what has been done, with the verb in the column that all progress shares.
pub fn done(style: Style, verb: &str, what: impl Display) {
    say(&format!("{style}{verb:>8}{style:#} {}", sanitize(&what.to_string())));
}
