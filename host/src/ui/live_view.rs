//! The live view, as a function from a moment in a build to lines that fit the terminal.

use std::time::Duration;

use rustix::process::Signal;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::style::{BOLD, DIM, FAILURE, NOTE, elapsed};

const MAX_ROWS: usize = 12;

pub struct BuildProgress<'a> {
    pub total: usize,
    pub finished: usize,
    pub failed: usize,
    pub elapsed: Duration,
    /// The signal that is stopping the build, if one is.
    pub signal: Option<Signal>,
    /// Labels, and how long each has been running, oldest first.
    pub running: Vec<(&'a str, Duration)>,
}

/// No line is as wide as the terminal: one that wrapped could not be erased.
pub fn draw(progress: &BuildProgress, (columns, rows): (usize, usize)) -> Vec<String> {
    if columns < 40 || rows < 5 {
        return Vec::new();
    }
    let BuildProgress { total, finished, failed, .. } = *progress;
    let word = if progress.signal.is_some() { "Stopping" } else { "Building" };
    let counts = format!("{finished}/{total}");
    let failures = if failed > 0 { format!(", {failed} failed") } else { String::new() };
    let time = whole_seconds(progress.elapsed);
    let width =
        columns.saturating_sub(word.len() + counts.len() + failures.len() + time.len() + 6).min(30);
    let filled = (width * finished / total.max(1)).min(width);
    let (done, left) = ("━".repeat(filled), "─".repeat(width - filled));
    let mut lines = vec![format!(
        "{BOLD}{word}{BOLD:#} {NOTE}{done}{NOTE:#}{DIM}{left}{DIM:#} \
         {counts}{FAILURE}{failures}{FAILURE:#} {DIM}{time}{DIM:#}"
    )];
    let room = MAX_ROWS.min(rows - 4);
    for (label, running_for) in progress.running.iter().take(room) {
        lines.push(format!(
            "{DIM}{:>8}{DIM:#} {}",
            whole_seconds(*running_for),
            shorten(label, columns - 10)
        ));
    }
    if progress.running.len() > room {
        lines.push(format!("{DIM}         and {} more{DIM:#}", progress.running.len() - room));
    }
    if progress.signal == Some(Signal::INT) && !progress.running.is_empty() {
        lines.push(format!("{DIM}         Ctrl-C again kills at once{DIM:#}"));
    }
    lines
}

/// Milliseconds would only flicker.
fn whole_seconds(duration: Duration) -> String {
    if duration.as_secs() < 60 {
        format!("{:.1}s", duration.as_secs_f64())
    } else {
        elapsed(duration)
    }
}

/// Keeps a label's end, which says the most.
fn shorten(label: &str, width: usize) -> String {
    if label.width() <= width {
        return label.into();
    }
    let mut used = 1;
    let fits = |(_, c): &(usize, char)| {
        used += c.width().unwrap_or(0);
        used <= width
    };
    let start =
        label.char_indices().rev().take_while(fits).last().map_or(label.len(), |(start, _)| start);
    format!("…{}", &label[start..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fits_a_small_terminal() {
        let second = Duration::from_secs(1);
        let running = vec![
            ("//a/very/long/way/down/to/the/package:name", second),
            ("//b:c", second),
            ("//d:e", second),
        ];
        let progress = BuildProgress {
            total: 10,
            finished: 5,
            failed: 1,
            elapsed: 2 * second,
            signal: None,
            running,
        };
        let lines: Vec<_> = draw(&progress, (40, 6))
            .iter()
            .map(|line| anstream::adapter::strip_str(line).to_string())
            .collect();
        assert_eq!(
            lines,
            [
                "Building ━━━━──── 5/10, 1 failed 2.0s",
                "    1.0s …/way/down/to/the/package:name",
                "    1.0s //b:c",
                "         and 1 more"
            ]
        );
    }
}
