//! Shows what a failed command printed: its end, in its own colours.

use super::style::DIM;
use crate::base::terminal_text::clean_lines;
use crate::exec::LogTail;

const MAX_LINES: usize = 100;
const WIDEST_LINE: usize = 2000;

/// The end of what a command printed, and where the rest is.
pub fn excerpt(log_tail: &LogTail) -> String {
    let lines: Vec<_> = clean_lines(log_tail.tail.trim_end().as_bytes());
    let shown = &lines[lines.len().saturating_sub(MAX_LINES)..];
    let mut is_cut = log_tail.is_cut || shown.len() < lines.len();
    let mut text = String::new();
    for line in shown {
        let start = line.ceil_char_boundary(line.len().saturating_sub(WIDEST_LINE));
        is_cut |= start > 0;
        text += &format!("\n  {}", &line[start..]);
    }
    if let Some(path) = log_tail.path.as_ref().filter(|_| is_cut) {
        text += &format!("\n{DIM}that is only the end; the whole log is {}{DIM:#}", path.display());
    }
    text
}
