//! The ignore files that apply to discovery, as a chain from a directory up to the root.

use std::sync::Arc;

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::base::path;

/// The ignore files in force in a directory, nearest first.
#[derive(Clone, Default)]
pub struct IgnoreRules(Option<Arc<(String, Gitignore, IgnoreRules)>>);

impl IgnoreRules {
    /// `outer` with the patterns in `texts`, if there are any.
    pub fn of(directory: &str, outer: &Self, texts: &[String]) -> Option<Self> {
        let lines = texts.iter().flat_map(|text| text.lines());
        let mut lines = lines.filter(|line| !line.starts_with('#')).peekable();
        lines.peek()?;
        let mut builder = GitignoreBuilder::new(".");
        for line in lines {
            // Git, too, passes over a pattern that it cannot read.
            builder.add_line(None, &with_braces_escaped(line)).ok();
        }
        Some(Self(Some(Arc::new((directory.into(), builder.build().ok()?, outer.clone())))))
    }
    pub fn ignore(&self, path: &str, is_directory: bool) -> bool {
        let mut chain =
            std::iter::successors(self.0.as_deref(), |(_, _, outer)| outer.0.as_deref());
        let is_ignored = chain.find_map(|(directory, patterns, _)| {
            match patterns.matched(path::below(directory, path)?, is_directory) {
                Match::None => None,
                matched => Some(matched.is_ignore()),
            }
        });
        is_ignored.unwrap_or(false)
    }
}

/// To git a brace is an ordinary character, and to the `ignore` crate it is not.
fn with_braces_escaped(pattern: &str) -> String {
    let (mut escaped, mut chars, mut in_class) = (String::new(), pattern.chars(), false);
    while let Some(c) = chars.next() {
        match c {
            '[' | ']' => in_class = c == '[',
            '{' | '}' if !in_class => escaped.push('\\'),
            _ => {}
        }
        escaped.push(c);
        escaped.extend((c == '\\').then(|| chars.next()).flatten());
    }
    escaped
}

/// Turns a `path = DIRECTORY` line into a pattern that ignores that directory.
pub fn submodule_pattern(line: &str) -> Option<String> {
    let directory =
        line.trim().strip_prefix("path")?.trim_start().strip_prefix('=')?.trim().trim_matches('"');
    Some(format!("/{}", globset::escape(directory)))
}
