//! Lays out an error or a warning: what, where with the line shown, and what to try.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use parking_lot::Mutex;
use unicode_width::UnicodeWidthStr;

use super::style::{BOLD, DIM, FAILURE, NOTE, WARNING, sanitize};
use crate::base::{Error, Location, path, text, url};

const WIDEST_LINE: usize = 160;

#[derive(Clone, Copy)]
pub enum Severity {
    Error,
    Warning,
}

/// `source` gives one line of a file, by its index, if it can.
pub fn render(
    severity: Severity,
    error: &Error,
    source: impl Fn(&str, usize) -> Option<String>,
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

fn excerpt(
    location: &Location,
    source: impl Fn(&str, usize) -> Option<String>,
) -> Option<Vec<String>> {
    let index = location.line.checked_sub(1)? as usize;
    let written = sanitize(&source(&location.file, index)?).replace('\t', " ");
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
pub fn source_line(root: &Path, file: &str, index: usize) -> Option<String> {
    /// A generated file may have a warning on each of its thousands of lines.
    static LAST: Mutex<Option<(Version, Vec<String>)>> = Mutex::new(None);
    type Version = (PathBuf, u64, Option<SystemTime>);

    let real =
        root.join(path::to_os(file)).canonicalize().ok().filter(|real| real.starts_with(root))?;
    let metadata = real.metadata().ok().filter(|it| it.is_file() && it.len() <= text::MAX_SIZE)?;
    let (version, mut last) = ((real, metadata.len(), metadata.modified().ok()), LAST.lock());
    if last.as_ref().is_none_or(|(read, _)| *read != version) {
        let (text, _) = text::decode_lossily(&std::fs::read(&version.0).ok()?);
        *last = Some((version, text.lines().map(String::from).collect()));
    }
    last.as_ref()?.1.get(index).cloned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_the_line_and_points_at_the_column() {
        let location = Location { file: "api/rules".into(), line: 2, column: 4 };
        let error = Error::input("no such kind\x1b[2J").at(location).hint("try this:\nthat");
        let rendered =
            render(Severity::Error, &error, |_, index| (index == 1).then(|| "é: second".into()));
        assert_eq!(
            anstream::adapter::strip_str(&rendered).to_string(),
            "error: no such kind\u{FFFD}[2J\n  --> api/rules:2\n   2 | é: second\n     |    ^\nhint: try this:\n      that"
        );
    }
}
