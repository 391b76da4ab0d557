//! Lays out an error or a warning: what, where with the line shown, and what to try.

use std::path::Path;

use unicode_width::UnicodeWidthStr;

use super::style::{BOLD, DIM, FAILURE, NOTE, WARNING, sanitize};
use crate::base::{Error, Location, path, text, url};

const WIDEST_LINE: usize = 160;

#[derive(Clone, Copy)]
pub enum Severity {
    Error,
    Warning,
}

/// `source` gives a file's text, if it can.
pub fn render(
    severity: Severity,
    error: &Error,
    source: impl Fn(&str) -> Option<String>,
) -> String {
    let (style, word) = match severity {
        Severity::Error => (FAILURE, "error"),
        Severity::Warning => (WARNING, "warning"),
    };
    let message = sanitize(&error.message);
    let (headline, details) = message.split_once('\n').unwrap_or((&message, ""));
    let mut lines = vec![format!("{style}{word}:{style:#} {BOLD}{headline}{BOLD:#}")];
    if let Some(location) = error.location.as_ref().filter(|location| !location.file.is_empty()) {
        lines.push(format!("  {DIM}-->{DIM:#} {}", sanitize(&location.to_string())));
        lines.extend(excerpt(location, source).into_iter().flatten());
    }
    lines.extend(details.lines().map(|line| format!("  {line}")));
    for hint in &error.hints {
        lines.push(format!("{NOTE}hint:{NOTE:#} {}", sanitize(hint).replace('\n', "\n      ")));
    }
    lines.join("\n")
}

fn excerpt(location: &Location, source: impl Fn(&str) -> Option<String>) -> Option<Vec<String>> {
    let index = location.line.checked_sub(1)? as usize;
    let written = sanitize(source(&location.file)?.lines().nth(index)?).replace('\t', " ");
    let line = url::redact(&written);
    // Of a very long line, such as minified JSON, show the part around the column.
    let column = location.column.saturating_sub(1) as usize;
    let skipped = if column < WIDEST_LINE { 0 } else { column - WIDEST_LINE / 2 };
    let shown: String = line.chars().skip(skipped).take(WIDEST_LINE).collect();
    let number = format!("{:>4}", location.line);
    let mut lines = vec![format!("{DIM}{number} |{DIM:#} {shown}")];
    if location.column > 0 && line == written {
        let indent = shown.chars().take(column - skipped).collect::<String>().width();
        let (margin, indent) = (" ".repeat(number.len()), " ".repeat(indent));
        lines.push(format!("{DIM}{margin} |{DIM:#} {indent}{FAILURE}^{FAILURE:#}"));
    }
    Some(lines)
}

/// A plugin chooses its errors' locations, so only a regular file inside the workspace is read.
pub fn read_source(root: &Path, file: &str) -> Option<String> {
    let real =
        root.join(path::to_os(file)).canonicalize().ok().filter(|real| real.starts_with(root))?;
    real.metadata()
        .ok()
        .filter(|metadata| metadata.is_file() && metadata.len() <= text::MAX_SIZE)?;
    Some(text::decode_lossily(&std::fs::read(real).ok()?).0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_the_line_and_points_at_the_column() {
        let location = Location { file: "api/rules".into(), line: 2, column: 4 };
        let error = Error::input("no such kind\x1b[2J").at(location).hint("try this:\nthat");
        let rendered = render(Severity::Error, &error, |_| Some("first\né: second\n".into()));
        assert_eq!(
            anstream::adapter::strip_str(&rendered).to_string(),
            "error: no such kind\u{FFFD}[2J\n  --> api/rules:2\n   2 | é: second\n     |    ^\nhint: try this:\n      that"
        );
    }
}
