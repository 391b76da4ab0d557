//! Shows what a failed command printed: its end, in its own colours.

use super::style::DIM;
use crate::exec::LogTail;

const MOST_LINES: usize = 100;
const WIDEST_LINE: usize = 2000;

/// The end of what a command printed, and where the rest is.
pub fn excerpt(log_tail: &LogTail) -> String {
    let lines: Vec<_> = log_tail.tail.trim_end().lines().collect();
    let shown = &lines[lines.len().saturating_sub(MOST_LINES)..];
    let mut is_cut = log_tail.is_cut || shown.len() < lines.len();
    let mut text = String::new();
    for line in shown {
        let start = line.ceil_char_boundary(line.len().saturating_sub(WIDEST_LINE));
        is_cut |= start > 0;
        let line = only_colors(&line[start..]);
        text += &format!("\n  {line}{}", if line.contains('\x1b') { "\x1b[0m" } else { "" });
    }
    if let Some(path) = log_tail.path.as_ref().filter(|_| is_cut) {
        text += &format!("\n{DIM}that is only the end; the whole log is {}{DIM:#}", path.display());
    }
    text
}

/// Keeps a compiler's colours, and drops whatever else would steer the terminal.
fn only_colors(line: &str) -> String {
    let plain =
        |text: &str| anstream::adapter::strip_str(text).to_string().replace(['\r', '\x0c'], "");
    let mut pieces = line.split('\x1b');
    let first = plain(pieces.next().unwrap_or_default());
    pieces.fold(first, |all, piece| {
        let after = piece
            .strip_prefix('[')
            .map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';'));
        match after.and_then(|after| after.strip_prefix('m')) {
            Some(text) => format!("{all}\x1b{}{}", &piece[..piece.len() - text.len()], plain(text)),
            None => all + &plain(&format!("\x1b{piece}")),
        }
    })
}
